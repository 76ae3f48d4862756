"""Open a demand history for any command."""

from collections.abc import Sequence
from typing import Any

from ..scenarios.tables import history_reader
from ..scenarios.tables.history import History
from ..scenarios.tables.options import table_options


def read_history(source: Any, *, covariates: Sequence[str] = (), **options: Any) -> History:
    """Read past usage from CSV, TSV, xlsx, xls, ods or a pandas table, in any of the three layouts.

    The options settle what a file leaves open: `sheet`, `period`, `layout`, `columns`, `blanks`,
    `dates`, `decimal`, `issues` and `encoding`. `covariates` names other columns to keep.
    """
    if isinstance(source, History):
        return source
    return history_reader.read_history(source, table_options(**options), covariates=covariates)
