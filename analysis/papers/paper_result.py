"""A paper's printed figures beside the recomputed ones."""

import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from ...scenarios.errors import counted
from ..comparing.estimate_table import EstimateTable
from ..comparing.run_summary import comparison_table, footnote
from ..output.files import to_csv
from ..output.page import Block, Chart, Heading, Page, Paragraph, Table
from ..output.result import BaseResult, Files
from .recomputation import Line, Recomputation

_COLUMNS_AT_ONCE = 3


def _spelt(value: float, digits: int = 6) -> str:
    if math.isnan(value):
        return "-"
    return (
        f"{value:,.0f}"
        if abs(value) >= 1e5
        else f"{value:,.{10 if 0.9999995 < value < 1 and digits > 5 else digits}g}"
    )


def _side_by_side(lines: list[Line]) -> list[Block]:
    """One of the paper's tables, a few columns at a time, and the reasons for its mismatches."""
    cells = {(line.row, line.column): line for line in lines}
    columns, blocks = list(dict.fromkeys(line.column for line in lines)), list[Block]()
    printed = {line.column for line in lines if line.agrees is not None}
    step = _COLUMNS_AT_ONCE if printed else 2 * _COLUMNS_AT_ONCE
    for group in (columns[start : start + step] for start in range(0, len(columns), step)):
        header = [
            name for c in group for name in ([f"{c}: printed", "computed"] if c in printed else [c])
        ]
        rows = []
        for row in dict.fromkeys(line.row for line in lines if line.column in group):
            rows.append([row])
            for column in group:
                line = cells.get((row, column))
                rows[-1] += [_spelt(line.printed) if line else ""] * (column in printed)
                rows[-1].append(
                    ("≠ " * (line.agrees is False) + _spelt(line.computed)) if line else ""
                )
        blocks.append(Table(["", *header], rows))
    for column, reason in dict.fromkeys(
        (line.column, line.reason) for line in lines if line.reason
    ):
        blocks.append(Paragraph(f"≠ {column}: {reason}"))
    return blocks


class Paper(BaseResult):
    """Made by `sparesim.paper`. `simulation` is the `Result` of trying the paper's advice."""

    _table_file = "tables.csv"

    def __init__(self, book: Recomputation, citation: str) -> None:
        self._citation = citation
        self._book = book
        self.simulation = book.simulation
        self.findings = book.findings
        self.warnings = []
        self.table = pd.DataFrame([asdict(line) for line in book.lines])

    def _page(self, with_charts: bool) -> Page:
        book, page = self._book, Page(self._book.name, self._citation)
        checked = [line.agrees for line in book.lines if line.agrees is not None]
        page.headline(
            f"{sum(checked)} of {counted(len(checked), 'printed figure')} come out; ≠"
            " marks the rest."
        )
        page.add(*map(Paragraph, book.findings))
        for table in dict.fromkeys(line.table for line in book.lines):
            page.add(
                Heading(table), *_side_by_side([line for line in book.lines if line.table == table])
            )
        if with_charts:
            page.add(Heading("Figures"), *book.figures)
        if result := self.simulation:
            page.add(
                Heading("The advice, simulated"),
                Paragraph(book.simulated),
                Paragraph(result.verdict),
            )
            page.add(
                comparison_table(result, EstimateTable(result, result.rows_for())), footnote(result)
            )
            page.add(Chart(result.plot, "Each policy's cost a year, split by kind"))
        return page

    def summary_page(self) -> Page:
        return self._page(with_charts=False)

    def report_page(self) -> Page:
        return self._page(with_charts=True)

    def _json_fields(self) -> dict[str, Any]:
        return {
            "findings": self.findings,
            "simulation": self.simulation and self.simulation.rows_for(),
        }

    def _other_files(self) -> Files:
        return {"simulation.csv": to_csv(self.simulation.table)} if self.simulation else {}
