"""Reports that name each part on a line of its own, above its rows."""

import re
from dataclasses import replace

import numpy as np

from ..cells.grid import Grid, as_name
from ..vocabulary.lookup import header_ranks
from .header import mentions_total
from .roles import rank
from .table import Table

_HEADER = "Part number"


def _is_part_word(text: str) -> bool:
    return header_ranks(text).get("part", 9) < 2


def _names(lines: dict[int, str]) -> dict[int, str]:
    """From "Item: A1 - Bearing"; or from "A1   Bearing" under SAP's "Material   Description"."""
    captions = {row: text.partition(":") for row, text in lines.items()}
    named = {row: rest for row, (caption, _, rest) in captions.items() if _is_part_word(caption)}
    if not named:
        heads = {text for text in lines.values() if _is_part_word(re.split(r"\s\s", text)[0])}
        is_plain = re.compile(r"[^\W_].*\s\s").match
        named = {
            r: text for r, text in lines.items() if heads and text not in heads and is_plain(text)
        }
    return {r: re.split(r"\s\s| - ", text.strip())[0] for r, text in named.items() if text.strip()}


def with_section_column(table: Table) -> Grid | None:
    """The grid with those names as a further column; None if it is not such a report."""
    grid, parts = table.grid, (c for c in table.columns if rank(c, "part") in (0, 1))
    if len(table.columns) < 2 or any(not c.contents.looks_like_line_numbers for c in parts):
        return None
    short = np.flatnonzero(np.count_nonzero(grid.codes, axis=1) <= 2)[:100_000].tolist()
    lines = {row: "  ".join(as_name(c) for c in grid.row(row) if c != "") for row in short}
    names = _names({row: text for row, text in lines.items() if not mentions_total(text)})
    if not names or table.header_row is None or min(names) > table.heading.first_record + 1:
        return None
    if len(names) == 1 and not any(column.contents.has_dates for column in table.columns[:50]):
        return None
    codes = np.zeros(len(grid.codes), dtype=np.int32)
    distinct = {
        name: len(grid.cells) + n
        for n, name in enumerate(dict.fromkeys([_HEADER, *names.values()]))
    }
    for row, name in names.items():
        codes[row:] = distinct[name]
    header = max(table.heading.rows, key=lambda row: np.count_nonzero(grid.codes[row]))
    codes[(grid.codes == grid.codes[header]).all(axis=1)] = distinct[_HEADER]
    # Besides the names, the lines of one cell are titles and rules.
    kept = (np.count_nonzero(grid.codes, axis=1) > 1) & (np.arange(len(codes)) >= header)
    kept[list(names)] = False
    joined = np.column_stack([grid.codes, codes])[kept]
    return replace(
        grid, codes=joined, cells=[*grid.cells, *distinct], lines=grid.lines[kept], merged=None
    ).trimmed()
