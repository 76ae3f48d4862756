"""Open a text file, a workbook or a pandas table."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ... import limits
from ...files.text import decode, read_bytes
from .frames import grid_of_frame
from .grid import Grid
from .text_files import grid_of_text
from .workbooks import grids_of_workbook, is_workbook


def paths_among(*sources: Any) -> tuple[Path, ...]:
    return tuple(Path(source) for source in sources if isinstance(source, str | Path))


def read_grids(
    source: Any, sheet: str | None, encoding: str | None, note: Callable[[str], None]
) -> Iterator[Grid]:
    """The one grid of a text file or pandas table, or a workbook's sheets in turn."""
    if not isinstance(source, str | Path):
        yield grid_of_frame(source)
        return
    data, file = read_bytes(Path(source), limits.TABLE_BYTES), str(source)
    if is_workbook(data):
        yield from grids_of_workbook(data, file, sheet)
    else:
        text = decode(data, file, encoding, note)
        del data
        yield grid_of_text(text, file)
