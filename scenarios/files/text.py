"""Turn a file into text, however it was saved."""

import codecs
import contextlib
import contextvars
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import InputError, Problem, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has accents here and there; other scripts come in runs of high bytes.
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{4}|(?:[\x81-\x8f][\x40-\xfc]){3}")


_kept = contextvars.ContextVar[dict[Path, bytes] | None]("kept", default=None)


@contextlib.contextmanager
def kept_in(contents: dict[Path, bytes]) -> Iterator[None]:
    """Within this a file is read from disk only once, and from `contents` ever after."""
    token = _kept.set(contents)
    try:
        yield
    finally:
        _kept.reset(token)


def read_bytes(path: Path, most: int) -> bytes:
    """Read a file, refusing it at once if it is longer than `most` bytes."""
    contents = _kept.get()
    if contents is None:
        return _read_from_disk(path, most)
    if path not in contents:
        contents[path] = _read_from_disk(path, most)
    return contents[path]


def _read_from_disk(path: Path, most: int) -> bytes:
    too_large = InputError(Problem(f"the file is over the limit of {most // 10**6} MB", str(path)))
    try:
        if path.stat().st_size > most:
            raise too_large
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
    if len(data) > most:
        raise too_large
    return data


def decode(data: bytes, name: str, encoding: str | None, note: Callable[[str], None]) -> str:
    """Decode with plain newlines. A code page that had to be guessed is passed to `note`."""
    try:
        text = data.decode(encoding) if encoding else _decode_unstated(data, name, note)
    except LookupError:
        raise InputError(f"unknown encoding {quoted(encoding)}; try utf-8 or cp1252") from None
    except UnicodeError as error:
        raise InputError(
            Problem(f"is not readable text ({error}); save it as UTF-8", name)
        ) from None
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(Problem("is not a text file; save it as UTF-8 text", name))
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_unstated(data: bytes, name: str, note: Callable[[str], None]) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:2000]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4 > head[1 - offset :: 2].count(0):
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        text = data.decode("utf-8", "replace")
        damaged = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) >= 3 * damaged:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(Problem("has a damaged character; retype it", name, line)) from None
        encoding = _guess_code_page(data)
    note(f"{name} is not UTF-8 and was read as {encoding}; if names look wrong, save it as UTF-8.")
    return data.decode(encoding)


def _guess_code_page(data: bytes) -> str:
    if _OTHER_SCRIPT.search(data):
        from charset_normalizer import from_bytes

        common = ["cp1252", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949"]
        if best := from_bytes(data, cp_isolation=common).best():
            return best.encoding
    try:
        data.decode("cp1252")
    except UnicodeDecodeError:
        return "cp850"
    return "cp1252"
