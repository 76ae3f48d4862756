"""Open a demand history for any command."""

from collections.abc import Sequence
from typing import Any

from ...scenarios.tables.saved_reading import table_options
from ...scenarios.tables.usage import reader
from ...scenarios.tables.usage.history import History


def read_history(source: Any, *, covariates: Sequence[str] = (), **options: Any) -> History:
    """Read past usage from CSV, TSV, xlsx, xls, ods or a pandas table, in any of the three layouts.

    The options choose rows (`where`, `since`, `until`), or settle what a file leaves open: `sheet`,
    `period`, `layout`, `columns`, `ignore`, `count_rows`, `blanks`, `dates`, `decimal`, `issues`,
    `units`, `currency`, `lead_time_unit` and `encoding`. `reading` names a file that holds such
    options. `covariates` names other columns to keep.
    """
    if isinstance(source, History):
        return source
    return reader.read_history(source, table_options(**options), covariates=covariates)
