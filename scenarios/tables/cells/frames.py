"""The cells of a pandas table."""

from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from .grid import BLANK, Codebook, Grid, too_large


def grid_of_frame(table: Any) -> Grid:
    import pandas as pd

    if isinstance(table, pd.Series):
        table = table.to_frame(table.name or "demand")
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"expected a file name or a pandas table, not {type(table).__name__}")
    table = table.set_axis(pd.Index(list(table.columns), dtype=object, tupleize_cols=False), axis=1)
    if table.index.names != [None] or not pd.api.types.is_integer_dtype(table.index):
        table = table.reset_index(
            names=[name or "" for name in table.index.names], allow_duplicates=True
        )
    if table.size > limits.TABLE_CELLS:
        raise too_large("table")

    def cell(value: Any) -> Any:
        value = " ".join(map(str, value)) if isinstance(value, tuple) else value
        if isinstance(value, pd.Period):
            return value.start_time
        if isinstance(value, int | np.integer):
            return float(value) if abs(int(value)) < 2**53 else str(value)
        return float(value) if isinstance(value, np.floating) else value

    book = Codebook()
    codes = np.zeros((len(table) + 1, table.shape[1]), dtype=np.int32)
    for index, (label, column) in enumerate(table.items()):
        positions, distinct = pd.factorize(column)
        codes[0, index] = book[cell(label)]
        codes[1:, index] = np.array([*(book[cell(value)] for value in distinct), BLANK])[positions]
    return Grid("table", codes, book.cells, np.arange(1, len(codes) + 1)).trimmed()
