"""The risk table of a critical spare."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..policies.risk_table import PUBLISHED_WARNING, at_the_edge, probabilities, risk_columns
from ..scenarios.errors import InputError, announce
from ..scenarios.tables.cells.sources import paths_among
from ..scenarios.tables.frequencies import read_frequencies
from ..scenarios.tables.saved_reading import table_options
from .outcome import Outcome
from .report.page import Chart, Page, Paragraph, Table
from .wording import number, percent

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class RiskTable(Outcome):
    """Made by `sparesim.risk_table`. `best` is the stock with the least exposure."""

    _table_file = "risk.csv"

    def __init__(self, table: pd.DataFrame, as_published: bool, inputs: tuple[Path, ...]) -> None:
        self.table, self.best, self._inputs = (
            table,
            int(table["exposure"].to_numpy().argmin()),
            inputs,
        )
        self.warnings = (
            [PUBLISHED_WARNING]
            if as_published
            else [at_the_edge(self.best)] * (0 < self.best == len(table) - 1)
        )

    def plot(self) -> "Figure":
        from .charts.curves import curves

        lines = {
            name.replace("_", " "): self.table[name]
            for name in ("exposure", "risk", "inventory_cost")
        }
        return curves(self.table["stock"], lines, "Stock (units)", "Money for one period")

    def _summary_page(self) -> Page:
        page, table = Page("Risk table"), self.table
        page.add(
            Paragraph(
                f"A stock of {self.best} has the least exposure,"
                f" {number(table['exposure'][self.best])}.",
                "headline",
            )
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

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.add(Chart(self.plot, "Risk, inventory cost and their sum against the stock held"))
        return page.with_warnings(self.warnings)


def risk_table(
    frequencies: Any,
    unit_cost: float,
    loss: float,
    *,
    holding: float = 0.0,
    flat_holding: float = 0.0,
    draws: int | None = None,
    seed: int = 0,
    as_published: bool = False,
    **options: Any,
) -> RiskTable:
    """For each stock level, the expected `loss` of the units short plus the cost of the stock.

    `frequencies` maps each demand in a period to how often it came, or is a table with the columns
    `demand` and `frequency`. `holding` is for each unit, and `flat_holding` for any stock at all.
    `draws` estimates the probabilities by Monte Carlo. `as_published` uses the risk of Ibrahim et
    al. (2015), which is wrong.
    """
    if not min(unit_cost, loss, holding, flat_holding) >= 0:
        raise InputError("costs and the loss cannot be negative")
    counts = (
        frequencies
        if isinstance(frequencies, Mapping)
        else read_frequencies(frequencies, table_options(**options))
    )
    columns = risk_columns(
        probabilities(counts, draws, seed), unit_cost + holding, loss, flat_holding, as_published
    )
    found = RiskTable(
        pd.DataFrame({"stock": range(len(columns.risk)), **columns._asdict()}),
        as_published,
        paths_among(frequencies),
    )
    announce(found.warnings)
    return found
