"""What the results of all commands have in common.

A command's figures are a value that knows nothing of pages. Its result class joins that value to
this one, and builds its pages from the value's public attributes.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .files import for_excel, to_csv, to_json
from .folder import save_result
from .page import Page

Files = dict[str, str | bytes]


class BaseResult:
    """A main `table`, a short text, a report, and a folder of files to save."""

    table: Any
    warnings: list[str]
    inputs: Sequence[Path] = ()  # files that saving must not overwrite
    _table_file = "results.csv"

    def summary_page(self) -> Page:
        raise NotImplementedError

    def report_page(self) -> Page:
        """Without the warnings, which are added to every report."""
        return self.summary_page()

    def _json_fields(self) -> dict[str, Any]:
        return {}

    def _other_files(self) -> Files:
        return {}

    def to_csv(self) -> str:
        return to_csv(self.table)

    def to_json(self) -> str:
        return to_json({**self._json_fields(), "warnings": self.warnings, "results": self.table})

    def to_html(self) -> str:
        """The report, as one self-contained page."""
        return self.report_page().with_warnings(self.warnings).to_html()

    def save(self, folder: str | Path) -> Path:
        """Write the tables and the report. Returns the report's path."""
        return self._save(Path(folder), {})

    def _save(self, folder: Path, extra: Files) -> Path:
        files = {self._table_file: self.to_csv(), **self._other_files(), **extra}
        copies = {
            f"{name.removesuffix('.csv')}.excel.csv": for_excel(text)
            for name, text in files.items()
            if name.endswith(".csv") and "/" not in name
            if isinstance(text, str) and not text.isascii()
        }
        save_result(folder, {**files, **copies, "report.html": self.to_html()}, self.inputs)
        return folder / "report.html"

    def __repr__(self) -> str:
        return self.summary_page().to_text()

    def _repr_html_(self) -> str:
        return self.summary_page().with_warnings(self.warnings).to_fragment()
