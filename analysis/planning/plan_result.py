"""A stock list, laid out."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...scenarios.errors import counted
from ...scenarios.units import spell_duration
from ..output.files import to_csv
from ..output.page import Chart, Heading, Page, Paragraph, Table, frame_table
from ..output.result import BaseResult, Files
from ..wording import LABELS, number, percent
from .plan_values import PlanValues
from .scenario_tree import plan_scenario
from .workbook import to_workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_IN_TERMINAL, _ROWS_IN_REPORT = 15, 5000


class Plan(PlanValues, BaseResult):
    """Made by `sparesim.plan`."""

    _table_file = "plan.csv"

    def plot(self, size: tuple[float, float] = (8.0, 3.8)) -> "Figure":
        from ..charts.curves import curves

        measure = self.lists.terms.measure
        marks = {
            "this plan": (self.totals["investment"], self.totals[measure]),
            **({"current levels": self.today} if self.today else {}),
        }
        line = {"best lists": (self.curve["investment"], self.curve[measure])}
        return curves(
            None,
            line,
            "Investment: price times max (money)",
            f"{LABELS[measure]} (%)",
            marks,
            "y",
            size,
        )

    def _opening(self) -> Page:
        terms, totals = self.lists.terms, self.totals
        page = Page(
            "Stock plan",
            f"{counted(len(self.choice), 'part')}, reviewed every"
            f" {spell_duration(terms.review)}; from {self.history.span}.",
        )
        page.headline(
            f"An investment of {number(totals['investment'])} gives a"
            f" {LABELS[terms.measure].lower()} of {percent(totals[terms.measure])}."
        )
        other = next(name for name in self.fills if name != terms.measure)
        text = (
            f"Investment is price times max. About {number(totals['stock_value'])} of it is on the"
            f" shelf at a time. {(self.choice > 0).sum():,} parts are stocked, and the"
            f" {LABELS[other].lower()} is {percent(totals[other])}. Order up to max when stock and"
            " orders, less backorders, are at or below min."
        )
        page.add(Paragraph(text))
        if self.today:
            change = self.table["investment_change"]
            page.add(
                Paragraph(
                    f"The current levels take {number(self.today[0])} for about"
                    f" {percent(self.today[1])}. The plan raises"
                    f" {counted((change > 0).sum(), 'part')} by"
                    f" {number(change.clip(lower=0).sum())} and lowers {(change < 0).sum():,}"
                    f" by {number(-change.clip(upper=0).sum())}."
                )
            )
        return page

    def largest_rows(self, most: int, with_reasons: bool) -> list[Table | Paragraph]:
        by = "investment_change" if self.current else "investment"
        table = self.table.loc[
            self.table[by].abs().sort_values(ascending=False, kind="stable").index[:most]
        ]
        measure = self.lists.terms.measure
        wanted = [
            "part",
            "min",
            "max",
            *(["current_min", "current_max"] if self.current else []),
            by,
        ]
        shown = table[wanted].assign(
            **{measure: table[measure].map(percent)},
            **({"reason": table["reason"]} if with_reasons else {}),
        )
        found = frame_table(shown.rename(columns=lambda name: name.replace("_", " ").capitalize()))
        found = replace(found, text_columns=[c for c in found.text_columns if c != len(wanted)])
        note = (
            f"These are the {most:,} largest of {len(self.table):,}; the CSV and the workbook"
            " have them all."
        )
        return [found, *[Paragraph(note, "note")] * (len(self.table) > most)]

    def summary_page(self) -> Page:
        page = self._opening()
        page.add(*self.largest_rows(_ROWS_IN_TERMINAL, with_reasons=False))
        return page

    def report_page(self) -> Page:
        page, measure = self._opening(), self.lists.terms.measure
        page.add(
            Heading("What more or less would buy"),
            Chart(self.plot, "The best service for each investment"),
        )
        if shift := self.lists.corrections[measure]:
            way = "lowered" if shift < 0 else "raised"
            page.note(
                f"The prediction is {way} to match how a plan made on the first three"
                " quarters of this history fared in the last."
            )
        page.add_reading(self.history)
        page.add(Heading("The list"), *self.largest_rows(_ROWS_IN_REPORT, with_reasons=True))
        return page

    def _json_fields(self) -> dict[str, Any]:
        return {
            "read": self.history.summary,
            "totals": {k: None if np.isnan(v) else v for k, v in self.totals.items()},
        }

    def to_excel(self) -> bytes:
        """The list, the curve and the notes, as a formatted workbook."""
        lines = [block.text for block in self._opening().blocks if isinstance(block, Paragraph)]
        return to_workbook(
            self.table,
            self.curve,
            [*lines, *self.warnings, self.history.summary, *self.history.notes],
        )

    def _other_files(self) -> Files:
        return {
            "curve.csv": to_csv(self.curve),
            **plan_scenario(self),
            "plan.xlsx": self.to_excel(),
        }
