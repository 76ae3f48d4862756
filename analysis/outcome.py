"""What the results of all commands have in common."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .files import to_csv, to_json, write_files
from .report.page import Page


class Outcome:
    """A main `table`, a short text, a report, and a folder of files to save."""

    warnings: list[str]
    _table_file = "results.csv"
    _inputs: Sequence[Path] = ()  # files that saving must not overwrite

    @cached_property
    def table(self) -> pd.DataFrame:
        raise NotImplementedError

    def _summary_page(self) -> Page:
        raise NotImplementedError

    def _report_page(self) -> Page:
        raise NotImplementedError

    def _json_fields(self) -> dict[str, Any]:
        return {}

    def _other_files(self) -> dict[str, str | bytes]:
        return {}

    def to_csv(self) -> str:
        return to_csv(self.table)

    def to_json(self) -> str:
        return to_json({**self._json_fields(), "warnings": self.warnings, "results": self.table})

    def to_html(self) -> str:
        """The report, as one self-contained page."""
        return self._report_page().to_html()

    def save(self, folder: str | Path) -> Path:
        """Write the tables and the report. Returns the report's path."""
        return self._save(Path(folder), {})

    def _save(self, folder: Path, extra: dict[str, str | bytes]) -> Path:
        files = {
            self._table_file: self.to_csv(),
            **self._other_files(),
            **extra,
            "report.html": self.to_html(),
        }
        write_files(folder, files, self._inputs)
        return folder / "report.html"

    def __repr__(self) -> str:
        return self._summary_page().to_text()

    def _repr_html_(self) -> str:
        return self._summary_page().with_warnings(self.warnings).to_fragment()
