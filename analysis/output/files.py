"""Write results so that files appear whole or not at all, and users' text stays text."""

import contextlib
import errno
import json
import os
import re
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.errors import InputError, Problem, printable
from ...scenarios.units import is_number

if TYPE_CHECKING:
    import pandas as pd

RESULTS_FORMAT = 1


def looks_like_formula(text: str) -> bool:
    return bool(re.match(r"\s*[-=+@]", text)) and not is_number(text)


def as_inert(text: str) -> str:
    """Text that a spreadsheet will not take for a formula, nor a terminal for a command."""
    text = printable(text)
    return f"'{text}" if looks_like_formula(text) else text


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


def for_excel(csv: str) -> str:
    """Excel reads UTF-8 only after a byte-order mark, which other programs take for text."""
    return csv if csv.isascii() else f"\ufeff{csv}"


def to_json(content: Mapping[str, Any]) -> str:
    """Tables become lists of records, and a missing figure becomes null."""

    def encode(value: Any) -> Any:
        if hasattr(value, "columns"):
            return value.astype(object).where(value.notna(), None).to_dict("records")
        return value.item()

    return json.dumps({"format": RESULTS_FORMAT, **content}, default=encode, indent=1) + "\n"


def as_bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    inputs: Iterable[Path] = (),
    removing: Iterable[str] = (),
) -> None:
    """Write the `files` and remove those named in `removing`, all or none.

    None replaces one of the `inputs`.
    """
    contents = {folder / name: as_bytes(content) for name, content in files.items()}
    protected, stale = {path.resolve() for path in inputs}, [folder / name for name in removing]
    drafts: dict[Path, Path] = {}
    path = folder
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise IsADirectoryError(errno.EISDIR, "it is a folder")
            if path.resolve() in protected and path.exists() and path.read_bytes() != content:
                message = "is an input and would be overwritten; choose another folder for --out"
                raise InputError(Problem(message, str(path)))
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            drafts[path] = _hidden_beside(path)
            with drafts[path].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            drafts[path].chmod(path.parent.stat().st_mode & 0o666)  # as readable as its folder
        _swap_in(drafts, stale)
    except OSError as error:
        raise InputError(Problem(f"cannot be written: {error.strerror}", str(path))) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
    for emptied in {path.parent for path in stale} - {folder}:
        with contextlib.suppress(OSError):
            emptied.rmdir()


def _hidden_beside(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}")


def _swap_in(drafts: Mapping[Path, Path], stale: Iterable[Path]) -> None:
    """Every old file steps aside before a new one comes, so that even a kill mixes nothing."""
    aside = {path: _hidden_beside(path) for path in (*drafts, *stale) if os.path.lexists(path)}
    moves = [*aside.items(), *((draft, path) for path, draft in drafts.items())]
    begun: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            begun.append((source, target))
            source.replace(target)
    except BaseException as error:
        for source, target in reversed(begun):
            if not os.path.lexists(source):
                with contextlib.suppress(OSError):
                    target.replace(source)
        if not isinstance(error, OSError):
            raise
        source, target = begun[-1]
        fix = "; if it is open in Excel, close it" if isinstance(error, PermissionError) else ""
        message = f"cannot be replaced, so nothing was saved: {error.strerror}{fix}"
        raise InputError(Problem(message, str(source if source in aside else target))) from None
    for old in aside.values():
        with contextlib.suppress(OSError):
            old.unlink()
