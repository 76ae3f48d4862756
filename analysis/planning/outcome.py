"""A stock list, laid out."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from ...policies.forecasting import classes
from ...scenarios import yaml_text
from ...scenarios.errors import counted, listed
from ...scenarios.schema import FORMAT_VERSION
from ...scenarios.units import YEAR, option_share, spell_duration
from ..files import to_csv
from ..forecasts.outcomes import reading_notes
from ..outcome import Outcome
from ..report.figures import LABELS
from ..report.page import Chart, Heading, Page, Paragraph, Table, frame_table
from ..wording import number, percent
from .model import StockLists
from .reasons import reasons
from .scenario_tree import current_levels, policy_tree, scenario_tree
from .workbook import to_workbook

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROWS_IN_TERMINAL, _ROWS_IN_REPORT, _CURVE_POINTS = 15, 5000, 200


class Plan(Outcome):
    """Made by `sparesim.plan`. `totals` holds what it promises and what it costs."""

    _table_file = "plan.csv"

    def __init__(self, lists: StockLists, choice: np.ndarray) -> None:
        self._lists, self._choice, self._catalogue = lists, choice, lists.catalogue
        self.history, self._inputs = lists.catalogue.history, lists.catalogue.history.paths
        self._levels, self._current = lists.levels(choice), current_levels(lists.catalogue)
        rows = np.arange(len(choice))
        self._fills = {name: fill[rows, choice].astype(float) for name, fill in lists.fills.items()}
        self._on_hand = lists.options.on_hand[rows, choice].astype(float)
        self.totals: dict[str, float] = {
            **{name: self._promised(name) for name in lists.fills},
            "investment": float(self._levels[1] @ lists.price),
            "stock_value": float(self._on_hand @ lists.price),
        }
        self.warnings = list(lists.doubts)
        valued = lists.catalogue.facts["criticality"] > 1
        valued |= self._current[1] > 0 if self._current else False
        if (dropped := valued & (lists.outlook.chance == 0) & (choice == 0)).any():
            self.warnings.append(
                f"Never used, so not stocked: {listed(np.array(self.history.parts)[dropped])}. Give"
                " an insurance spare an mtbur and installed, or a service floor."
            )
        if (below := self._fills[lists.terms.measure] < lists.floor - 1e-4)[
            lists.outlook.chance > 0
        ].any():
            names = listed(np.array(self.history.parts)[below & (lists.outlook.chance > 0)])
            self.warnings.append(
                f"No stock can promise the service floor of {names}; each has the most that helps."
            )

    def at(self, target: float | str) -> "Plan":
        """The plan for another target of the same service measure, without forecasting again."""
        return Plan(
            self._lists, self._lists.choose(option_share("target", target, inside=True), None)
        )

    def _promised(self, measure: str) -> float:
        demand = self._lists.demands[measure]
        return float(self._fills[measure] @ demand / demand.sum()) if demand.any() else np.nan

    @cached_property
    def table(self) -> pd.DataFrame:
        """`part, min, max`, what each gives and costs, the change from today, and the reason."""
        lists, facts, (lowest, highest) = self._lists, self._catalogue.facts, self._levels
        columns: dict[str, Any] = {
            "part": self.history.parts,
            "min": lowest.astype(int),
            "max": highest.astype(int),
        }
        if self._current:
            columns |= {
                "current_min": self._current[0].astype(int),
                "current_max": self._current[1].astype(int),
            }
            columns["investment_change"] = (highest - self._current[1]) * lists.price
        columns |= {
            name: np.where(lists.outlook.chance > 0, fill.round(4), np.nan)
            for name, fill in self._fills.items()
        }
        columns |= {
            "investment": highest * lists.price,
            "stock_value": (self._on_hand * lists.price).round(2),
        }
        columns |= {"unit_cost": lists.price, "lead_time_days": facts["lead_time"].round(2)}
        columns["demand_per_year"] = (lists.forecast.rate * YEAR / lists.period).round(3)
        columns["class"] = classes.demand_classes(self.history.demand)
        if "description" in facts:
            columns["description"] = facts["description"]
        return pd.DataFrame(
            {**columns, "reason": reasons(lists, self._choice, self._fills[lists.terms.measure])}
        )

    @cached_property
    def curve(self) -> pd.DataFrame:
        """The best lists: `investment, stock_value, line_fill_rate, fill_rate`."""
        lists = self._lists
        promised = lists.promised(lists.terms.measure)
        wanted = special.expit(np.linspace(-1, 5.5, _CURVE_POINTS))
        steps = np.unique(
            np.minimum(np.append(0, np.searchsorted(promised, wanted)), len(promised) - 1)
        )
        columns = {
            "investment": lists.investment,
            "stock_value": lists.ladder.totals(lists.options.on_hand, lists.price),
        }
        columns |= {name: lists.promised(name) for name in lists.fills}
        return pd.DataFrame({name: values[steps] for name, values in columns.items()})

    @cached_property
    def _today(self) -> tuple[float, float] | None:
        """The investment in the current levels, and roughly the service that they give."""
        if self._current is None:
            return None
        lists, measure = self._lists, self._lists.terms.measure
        middle = np.where(
            self._current[1] > 0,
            (np.minimum(self._current[0] + 1, self._current[1]) + self._current[1]) / 2,
            0,
        )
        choice = np.clip(
            np.round((middle - (lists.lot - 1) / 2) / lists.options.step),
            middle > 0,
            lists.highest.shape[1] - 1,
        )
        return float(self._current[1] @ lists.price), Plan(lists, choice.astype(int)).totals[
            measure
        ]

    def plot(self, size: tuple[float, float] = (8.0, 3.8)) -> "Figure":
        from ..charts.curves import curves

        measure = self._lists.terms.measure
        marks = {
            "this plan": (self.totals["investment"], self.totals[measure]),
            **({"current levels": self._today} if self._today else {}),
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
        terms, totals = self._lists.terms, self.totals
        page = Page(
            "Stock plan",
            f"{counted(len(self._choice), 'part')}, reviewed every"
            f" {spell_duration(terms.review)}; from {self.history.span}.",
        )
        page.add(
            Paragraph(
                f"An investment of {number(totals['investment'])} gives a"
                f" {LABELS[terms.measure].lower()} of {percent(totals[terms.measure])}.",
                "headline",
            )
        )
        other = next(name for name in self._fills if name != terms.measure)
        text = (
            f"Investment is price times max. About {number(totals['stock_value'])} of it is on the"
            f" shelf at a time. {(self._choice > 0).sum():,} parts are stocked, and the"
            f" {LABELS[other].lower()} is {percent(totals[other])}. Order up to max when stock and"
            " orders, less backorders, are at or below min."
        )
        page.add(Paragraph(text))
        if self._today:
            change = self.table["investment_change"]
            page.add(
                Paragraph(
                    f"The current levels take {number(self._today[0])} for about"
                    f" {percent(self._today[1])}. The plan raises"
                    f" {counted((change > 0).sum(), 'part')} by"
                    f" {number(change.clip(lower=0).sum())} and lowers {(change < 0).sum():,}"
                    f" by {number(-change.clip(upper=0).sum())}."
                )
            )
        return page

    def _list(self, most: int, with_reasons: bool) -> list[Table | Paragraph]:
        by = "investment_change" if self._current else "investment"
        table, measure = (
            self.table.loc[
                self.table[by].abs().sort_values(ascending=False, kind="stable").index[:most]
            ],
            self._lists.terms.measure,
        )
        wanted = [
            "part",
            "min",
            "max",
            *(["current_min", "current_max"] if self._current else []),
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

    def _summary_page(self) -> Page:
        page = self._opening()
        page.add(*self._list(_ROWS_IN_TERMINAL, with_reasons=False))
        return page

    def _report_page(self) -> Page:
        page, measure = self._opening(), self._lists.terms.measure
        page.add(
            Heading("What more or less would buy"),
            Chart(self.plot, "The best service for each investment"),
        )
        if shift := self._lists.corrections[measure]:
            way = "lowered" if shift < 0 else "raised"
            page.add(
                Paragraph(
                    f"The promise is {way} to match how a plan made on the first three"
                    " quarters of this history fared in the last.",
                    "note",
                )
            )
        page.add(
            *reading_notes(self.history),
            Heading("The list"),
            *self._list(_ROWS_IN_REPORT, with_reasons=True),
        )
        return page.with_warnings(self.warnings)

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

    def _other_files(self) -> dict[str, str | bytes]:
        catalogue, terms = self._catalogue, self._lists.terms
        stated = {
            "history": "data/history.csv",
            "mode": "resample",
            "layout": "rows",
            "period": spell_duration(self._lists.period, 12),
            "blanks": "missing",
        }
        longest = float((catalogue.facts["lead_time"] + catalogue.facts["tat"]).max())
        policies = {"current": self._current, "plan": self._levels}
        tree = {
            "version": str(FORMAT_VERSION),
            "name": "Stock plan",
            "horizon": "5 years",
            "warmup": f"{math.ceil(max(YEAR, 3 * longest))} days",
            "replications": "20",
            **scenario_tree(catalogue, terms, stated),
            "policies": {
                name: policy_tree(catalogue, levels, terms)
                for name, levels in policies.items()
                if levels
            },
        }
        header = (
            "# The plan, to simulate further. Demand is drawn from each part's own past, which"
            " the plan has seen.\n"
        )
        header += "# Add a stockout or backorder cost under costs to weigh service against stock.\n"
        history = self.history.to_frame(for_forecasts=True).set_axis(
            [f"t{n + 1}" for n in range(len(self.history.labels))], axis=1
        )
        history[history.isna().all(axis=1)] = 0.0
        files = {
            "curve.csv": to_csv(self.curve),
            "scenario.yaml": header + yaml_text.dump(tree),
            "data/history.csv": to_csv(history.reset_index()),
        }
        return {**files, "plan.xlsx": self.to_excel()}
