"""The result of `ledger`."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..output.page import Chart, Heading, Page, Paragraph, frame_table
from ..output.result import BaseResult
from ..wording import number

if TYPE_CHECKING:
    from matplotlib.figure import Figure
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

_MOST_ROWS_SHOWN = 120


@dataclass(frozen=True, eq=False, repr=False)
class PeriodLedger(BaseResult):
    """Made by `sparesim.period_ledger`."""

    table: pd.DataFrame
    errors: tuple[float, ...]  # of the regression in percent, in and out of sample
    warnings: list[str]
    inputs: Sequence[Path] = ()
    _table_file = "ledger.csv"

    def plot(self) -> "Figure":
        from ..charts.curves import curves

        names = [
            name
            for name in ("excess_cost", "shortage_cost", "predicted_cost")
            if name in self.table
        ]
        totals = self.table.groupby("period", sort=False)[names].sum()
        return curves(
            np.arange(len(totals)) + 1,
            {name.replace("_", " "): totals[name] for name in names},
            "Period",
            "Money",
        )

    def summary_page(self) -> Page:
        table, page = self.table, Page("Excess and shortage cost by period")
        page.headline(
            f"Excess stock costs {number(table['excess_cost'].sum())} and shortages"
            f" {number(table['shortage_cost'].sum())}."
        )
        if self.errors:
            text = (
                "The regression is off by {:.2f}% in sample and {:.2f}% out of it, but it is"
                " given the closing stock that the cost is a multiple of."
            )
            page.add(Paragraph(text.format(*self.errors)))
        shown = table.drop(
            columns=["excess_cost", "shortage_cost", *["part"] * (table["part"].nunique() == 1)]
        )
        page.add(frame_table(shown.head(_MOST_ROWS_SHOWN)))
        if len(table) > _MOST_ROWS_SHOWN:
            page.note(
                f"These are the first {_MOST_ROWS_SHOWN} of {len(table):,} rows; --format"
                " csv gives all."
            )
        return page

    def report_page(self) -> Page:
        page = self.summary_page()
        page.add(
            Heading("Cost over time"),
            Chart(self.plot, "The excess and shortage cost of each period"),
        )
        return page
