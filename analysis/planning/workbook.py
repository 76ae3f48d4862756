"""A stock list as a formatted Excel workbook."""

import io
import tempfile
from collections.abc import Sequence
from typing import Any

import pandas as pd

_MONEY = ("investment", "investment_change", "stock_value", "unit_cost")
_WIDTHS = {"part": 18, "description": 28, "reason": 110}


def _write_table(book: Any, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    header = book.add_format(
        {"bold": True, "bg_color": "#E8F2F9", "bottom": 1, "text_wrap": True, "valign": "top"}
    )
    for column, title in enumerate(table.columns):
        pattern = (
            "0.0%" if title.endswith("fill_rate") else "#,##0.00" if title in _MONEY else "General"
        )
        look = book.add_format({"num_format": pattern, "bold": title in ("min", "max")})
        sheet.set_column(
            column, column, _WIDTHS.get(title, max(len(title) + 4, 14 * (title in _MONEY))), look
        )
        sheet.write_string(0, column, title, header)
    for row, values in enumerate(table.itertuples(index=False), start=1):
        for column, value in enumerate(values):
            # By type, so that a part called =SUM(A1) or 007 stays that text.
            if isinstance(value, str):
                sheet.write_string(row, column, value)
            elif not pd.isna(value):
                sheet.write_number(row, column, value)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(table), len(table.columns) - 1)


def to_workbook(table: pd.DataFrame, curve: pd.DataFrame, notes: Sequence[str]) -> bytes:
    """Temporary files spare the memory, unless there is no room for them."""
    from xlsxwriter.exceptions import FileCreateError

    try:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            return _built(table, curve, notes, {"constant_memory": True, "tmpdir": folder})
    except (OSError, FileCreateError):
        return _built(table, curve, notes, {"in_memory": True})


def _built(
    table: pd.DataFrame, curve: pd.DataFrame, notes: Sequence[str], options: dict[str, Any]
) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, options) as book:
        _write_table(book, "Stock list", table)
        _write_table(book, "Curve", curve)
        sheet = book.add_worksheet("Notes")
        sheet.set_column(0, 0, 110, book.add_format({"text_wrap": True}))
        for row, note in enumerate(notes):
            sheet.write_string(row, 0, note)
    return data.getvalue()
