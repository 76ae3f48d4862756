"""The result of a backtest, laid out."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...scenarios.errors import counted
from ..files import to_csv
from ..forecasts.outcomes import reading_notes
from ..outcome import Outcome
from ..report.figures import LABELS
from ..report.page import Chart, Heading, Page, Paragraph, Table
from ..wording import number, percent
from .catalogue import Catalogue
from .doubts import doubts
from .model import Terms

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_LINES = 100


class Backtest(Outcome):
    """Made by `sparesim.backtest`. `table` has each method at the target, and `curves` at many."""

    _table_file = "backtest.csv"

    def __init__(
        self,
        curves: pd.DataFrame,
        catalogue: Catalogue,
        terms: Terms,
        target: float,
        cuts: list[int],
    ) -> None:
        self.curves, self.history, measure = curves, catalogue.history, terms.measure
        self.warnings = list(doubts(catalogue.first(cuts[0]), terms.review))
        if (scored := int((self.history.demand[:, cuts[0] :] > 0).sum())) < _FEW_LINES:
            self.warnings.append(
                f"Only {counted(scored, 'request')} could be scored, so luck decides much of this."
            )
        self._measure, self._cuts, self._inputs = measure, cuts, catalogue.history.paths
        chosen = curves[(curves["target"] == target) | (curves["method"] == "current")].reset_index(
            drop=True
        )
        self.table = chosen.assign(
            plan_stock_value_at_same_service=[
                chosen["stock_value"].iloc[0],
                *(self.stock_value_at("plan", x) for x in chosen[measure].iloc[1:]),
            ]
        )

    def stock_value_at(self, method: str, service: float) -> float:
        """What `plan` or `textbook` holds to achieve that service; NaN outside its range."""
        rows = self.curves[self.curves["method"] == method].sort_values("stock_value")
        achieved = np.maximum.accumulate(rows[self._measure].to_numpy())
        rises = np.diff(achieved, prepend=-1) > 0
        return float(
            np.interp(
                service,
                achieved[rises],
                rows["stock_value"].to_numpy()[rises],
                left=math.nan,
                right=math.nan,
            )
        )

    def plot(self) -> "Figure":
        from ..charts.curves import curves

        groups = {
            str(name): (rows["stock_value"], rows[self._measure])
            for name, rows in self.curves.groupby("method", sort=False)
        }
        current = groups.pop("current", None)
        marks = {"current levels": (current[0].item(), current[1].item())} if current else None
        return curves(
            None,
            groups,
            "Stock value on hand (money)",
            f"Achieved {LABELS[self._measure].lower()} (%)",
            marks,
            "y",
        )

    def _summary_page(self) -> Page:
        labels, name = self.history.labels, LABELS[self._measure].lower()
        again = f", made {counted(len(self._cuts), 'time')}" * (len(self._cuts) > 1)
        page = Page(
            "Backtest",
            f"Plans from {labels[0]} to {labels[self._cuts[0] - 1]}{again}; scored on"
            f" {labels[self._cuts[0]]} to {labels[-1]}.",
        )
        own = self.table.iloc[0]
        page.add(
            Paragraph(
                f"The plan promised a {name} of {percent(own['promised'])} and achieved"
                f" {percent(own[self._measure])}.",
                "headline",
            )
        )
        if (theirs := self.stock_value_at("textbook", own[self._measure])) > 0:
            page.add(
                Paragraph(
                    f"It held {own['stock_value'] / theirs:.2f} times the stock that the"
                    " textbook method needs for the same service."
                )
            )
        rows = [
            [
                row["method"],
                *(percent(row[key]) for key in ("promised", "line_fill_rate", "fill_rate")),
                *(number(row[key]) for key in ("stock_value", "plan_stock_value_at_same_service")),
            ]
            for row in self.table.to_dict("records")
        ]
        page.add(
            Table(
                [
                    "Method",
                    "Promised",
                    "Line fill rate",
                    "Fill rate",
                    "Stock value",
                    "The plan's, at equal service",
                ],
                rows,
            )
        )
        equal = [
            [
                percent(level),
                *(number(self.stock_value_at(method, level)) for method in ("plan", "textbook")),
            ]
            for level in (0.8, 0.85, 0.9, 0.95, 0.98)
        ]
        page.add(
            Heading(f"Stock value at equal achieved {name}"),
            Table(
                ["Achieved", "Plan", "Textbook"], [row for row in equal if row[1:] != ["-", "-"]]
            ),
        )
        page.add(
            Paragraph(
                "The textbook is SBA with a normal safety stock; its promise is the chance"
                " of no shortage in a cycle. This is one history, without intervals.",
                "note",
            )
        )
        return page

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.add(
            Chart(self.plot, "Achieved service against stock value for each method"),
            *reading_notes(self.history),
        )
        return page.with_warnings(self.warnings)

    def _json_fields(self) -> dict[str, Any]:
        return {"read": self.history.summary, "curves": self.curves}

    def _other_files(self) -> dict[str, str | bytes]:
        return {"curves.csv": to_csv(self.curves)}
