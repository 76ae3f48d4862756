"""The result of `risk-table`."""

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..output.page import Chart, Page, Table
from ..output.result import BaseResult
from ..wording import number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class RiskTable(BaseResult):
    """Made by `sparesim.risk_table`. `best` is the stock with the least exposure."""

    table: pd.DataFrame
    best: int
    warnings: list[str]
    inputs: Sequence[Path] = ()
    _table_file = "risk.csv"

    def plot(self) -> "Figure":
        from ..charts.curves import curves

        lines = {
            name.replace("_", " "): self.table[name]
            for name in ("exposure", "risk", "inventory_cost")
        }
        return curves(self.table["stock"], lines, "Stock (units)", "Money for one period")

    def summary_page(self) -> Page:
        page, table = Page("Risk table"), self.table
        page.headline(
            f"A stock of {self.best} has the least exposure,"
            f" {number(table['exposure'][self.best])}."
        )
        rows = [
            [
                str(row["stock"]),
                percent(row["confidence"]),
                *(
                    number(row[key])
                    for key in ("expected_shortage", "risk", "inventory_cost", "exposure")
                ),
            ]
            for row in table.to_dict("records")
        ]
        page.add(
            Table(
                ["Stock", "Confidence", "Units short", "Risk", "Inventory cost", "Exposure"],
                rows,
                (),
                [self.best],
            )
        )
        return page

    def report_page(self) -> Page:
        page = self.summary_page()
        page.add(Chart(self.plot, "Risk, inventory cost and their sum against the stock held"))
        return page
