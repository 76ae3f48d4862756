"""Run one of the papers."""

import importlib
import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from ...scenarios.errors import InputError, counted, silenced
from ..files import to_csv
from ..outcome import Outcome
from ..report.figures import Figures
from ..report.page import Block, Chart, Heading, Page, Paragraph, Table
from ..report.run_summary import comparison_table, footnote
from .workbook import Line, Workbook

# Each paper's module and citation.
PAPERS = {
    "ekin-2022": (
        "ekin",
        "Ekin (2022), An Application on Demand Forecasting and Stock Control for Aircraft"
        " Components",
    ),
    "jung-kim-2020": (
        "jung_kim",
        "Jung and Kim (2020), Safety Critical I&C Component Inventory Management Method for"
        " Nuclear Power Plant using Linear Data Analysis Technic",
    ),
    "ibrahim-2015": (
        "ibrahim",
        "Ibrahim et al. (2015), Risk Based Prediction Technique on Critical Spare Parts"
        " Requirement for Plant Producer",
    ),
    "liu-2015": (
        "liu",
        "Liu et al. (2015), Application of a Combined Model to Spare Parts Consumption Prediction",
    ),
    "oke-2015": (
        "oke",
        "Oke et al. (2015), A Robust Regression Approach for Excess/Shortage Spare Parts"
        " Cost Estimation",
    ),
}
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


class Paper(Outcome):
    """Made by `sparesim.paper`. `simulation` is the `Result` of trying the paper's advice."""

    _table_file = "tables.csv"

    def __init__(self, book: Workbook) -> None:
        self._book, self.simulation, self.findings, self.warnings = (
            book,
            book.simulation,
            book.findings,
            [],
        )
        self.table = pd.DataFrame([asdict(line) for line in book.lines])

    def _page(self, with_charts: bool) -> Page:
        book, page = self._book, Page(self._book.name, PAPERS[self._book.name][1])
        checked = [line.agrees for line in book.lines if line.agrees is not None]
        page.add(
            Paragraph(
                f"{sum(checked)} of {counted(len(checked), 'printed figure')} come out; ≠"
                " marks the rest.",
                "headline",
            )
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
            page.add(comparison_table(result, Figures(result, result._rows())), footnote(result))
            page.add(Chart(result.plot, "Each policy's cost a year, split by kind"))
        return page

    def _summary_page(self) -> Page:
        return self._page(with_charts=False)

    def _report_page(self) -> Page:
        return self._page(with_charts=True)

    def _json_fields(self) -> dict[str, Any]:
        return {
            "findings": self.findings,
            "simulation": self.simulation and self.simulation._rows(),
        }

    def _other_files(self) -> dict[str, str | bytes]:
        return {"simulation.csv": to_csv(self.simulation.table)} if self.simulation else {}


def paper(name: str) -> Paper:
    """Recompute a paper's tables beside the printed ones, and simulate its advice."""
    if name not in PAPERS:
        raise InputError(f"unknown paper {name!r}; choose from {', '.join(PAPERS)}")
    book = Workbook(name)
    with silenced():  # a paper's flaws are given as findings, once
        importlib.import_module(f".{PAPERS[name][0]}", __package__).work(book)
    return Paper(book)
