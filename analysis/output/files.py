"""Write results so that files appear whole or not at all, and users' text stays text."""

import contextlib
import json
import os
import re
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.errors import InputError, Problem, printable
from ...scenarios.units import is_number

if TYPE_CHECKING:
    import pandas as pd

RESULTS_FORMAT = 1


def as_inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula, nor a terminal for a command."""
    text = printable(text)
    return f"'{text}" if re.match(r"\s*[-=+@]", text) and not is_number(text) else text


def to_csv(table: "pd.DataFrame") -> str:
    safe = table.rename(columns=lambda name: as_inert(str(name)))
    for name in safe.columns:
        if safe[name].dtype.kind not in "biuf":
            changed = {
                x: as_inert(x)
                for x in safe[name].unique()
                if isinstance(x, str) and as_inert(x) != x
            }
            safe[name] = safe[name].replace(changed) if changed else safe[name]
    return safe.to_csv(index=False, float_format="%.10g", lineterminator="\n")


def to_json(content: Mapping[str, Any]) -> str:
    """Tables become lists of records, and a missing figure becomes null."""

    def encode(value: Any) -> Any:
        if hasattr(value, "columns"):
            return value.astype(object).where(value.notna(), None).to_dict("records")
        return value.item()

    return json.dumps({"format": RESULTS_FORMAT, **content}, default=encode, indent=1) + "\n"


def check_folder(folder: Path) -> None:
    """Find out before a long run that its results could not be written."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(Problem("is a file, but --out needs a folder", str(existing)))
    if not os.access(existing, os.W_OK):
        raise InputError(
            Problem("cannot be written to; choose another folder for --out", str(existing))
        )


def write_files(
    folder: Path, files: Mapping[str, str | bytes], inputs: Iterable[Path] = ()
) -> None:
    """Every file is written in full before any takes its name.

    None replaces one of the `inputs`.
    """
    contents = {
        folder / name: text.encode() if isinstance(text, str) else text
        for name, text in files.items()
    }
    protected = {path.resolve() for path in inputs}
    for path, content in contents.items():
        if path.resolve() in protected and path.read_bytes() != content:
            raise InputError(
                Problem(
                    "is an input and would be overwritten; choose another folder for --out",
                    str(path),
                )
            )
    drafts: dict[Path, str] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            handle, drafts[path] = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
            with os.fdopen(handle, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(handle)
            # A temporary file is private; a result should be as readable as its folder.
            Path(drafts[path]).chmod(path.parent.stat().st_mode & 0o666)
        for path, draft in drafts.items():
            Path(draft).replace(path)
    except OSError as error:
        raise InputError(
            Problem(f"cannot be written: {error.strerror}", str(error.filename2 or folder))
        ) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                Path(draft).unlink()
