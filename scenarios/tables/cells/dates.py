"""Dates and period labels in their many spellings."""

import datetime as dt
import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...errors import quoted
from ...units import UNITS
from ..options import option
from ..vocabulary.lookup import time_unit
from .grid import as_name

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?|st|nd|rd|th|of|de|fy"
    r"|demand|qty|quantity|usage|issues|issued|units|pcs|sales|consumption|ending|starting"
)
_CLOCK = re.compile(r"(?:(?<=\d)t|\s)(\d{1,2}):(\d\d)(?::(\d\d))?(.*)$", re.IGNORECASE)
_COUNTERS = {"p": "", "t": "", "per": "", "period": "", "m": "month", "kw": "week", "cw": "week"}
_COUNTERS |= {"w": "week", "wk": "week", "q": "quarter", "qtr": "quarter", "d": "day", "y": "year"}
_EXCEL_DAY_ZERO = dt.date(1899, 12, 30).toordinal()


class Stamp(NamedTuple):
    """A place in time: a date with how coarsely it was given, or a period's number."""

    ordinal: int
    grain: str  # day, week, month, quarter or year; for a number, its unit or ""
    dated: bool = True


# A label's possible stamps, keyed by the order of its fields, or by "" if that is plain.
Readings = dict[str, Stamp]


class AmbiguousDateError(ValueError):
    def __init__(self, message: str, index: int) -> None:
        super().__init__(message)
        self.index = index


def _on(year: str | int, month: str | int, day: str | int, grain: str) -> Stamp | None:
    full = int(year) + (0 if len(str(year)) == 4 else 2000 if int(year) < 60 else 1900)
    try:
        if grain == "week":
            return Stamp(dt.date.fromisocalendar(full, int(month), 1).toordinal(), grain)
        stamp = Stamp(dt.date(full, int(month), int(day)).toordinal(), grain)
    except ValueError:
        return None
    # Systems write 9999-12-31 for "never". It is a date, to be left out as a stray one.
    is_plausible = 1900 <= full <= 2200 or (full == 9999 and grain == "day")
    return stamp if is_plausible and len(str(year)) in (2, 4) else None


def read_label(cell: Any) -> Readings:
    """The readings of a date or a labelled period. Bare numbers have none here."""
    if isinstance(cell, dt.date):
        return {"": Stamp(cell.toordinal(), "day")}
    if not isinstance(cell, str) or len(cell) > 60:
        return {}
    text = unicodedata.normalize("NFKD", _CLOCK.sub("", cell.lower()))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    tokens = re.findall(r"[0-9]+|[^\W\d_年月日]+", text)
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal() and not _FILLER.fullmatch(token)]
    if len(words) > 1 or any(len(number) > 4 for number in numbers):
        return {}
    found = _with_word(words[0], numbers) if words else _all_numbers(numbers, text)
    return {order: stamp for order, stamp in found.items() if stamp}


def _with_word(word: str, numbers: list[str]) -> dict[str, Stamp | None]:
    year_first = numbers if numbers and len(numbers[0]) == 4 else numbers[::-1]
    if month := MONTHS.get(word):
        if len(numbers) == 2:
            return {"": _on(year_first[0], month, year_first[1], "day")}
        if len(numbers) == 1:
            return {"": _on(numbers[0], month, 1, "month")}
        return {} if numbers else {"": Stamp(month, "month name", dated=False)}
    grain = _COUNTERS.get(
        word, word if word in ("day", "week", "month", "quarter", "year") else None
    )
    if grain is None or not 1 <= len(numbers) <= 2:
        return {}
    if len(numbers) == 1:
        return {"": Stamp(int(numbers[0]), grain, dated=False)}
    year, count = year_first
    if grain == "quarter":
        return {"": _on(year, 3 * int(count) - 2, 1, grain)}
    return {"": _on(year, count, 1, grain)} if grain in ("week", "month") else {}


def _all_numbers(numbers: list[str], text: str) -> dict[str, Stamp | None]:
    if len(numbers) == 2 and sum(len(number) == 4 for number in numbers) == 1:
        year, month = sorted(numbers, key=len, reverse=True)
        return {"": _on(year, month, 1, "month")}
    if len(numbers) != 3:
        return {}
    first, second, third = numbers
    if len(first) == 4:
        return {"": _on(first, second, third, "day")}
    found = {"dmy": _on(third, second, first, "day")}
    if "." not in text or found["dmy"] is None:  # dots are written day first
        found["mdy"] = _on(third, first, second, "day")
    if len(third) <= 2 and "-" in text:
        found["ymd"] = _on(first, second, third, "day")
    return found


def without_clock(cell: Any) -> Any:
    """A day has many timestamps, and need be read only once."""
    if isinstance(cell, str):
        if cell[13:14] == ":" and cell[10] in " T":
            return cell[:10]
        return _CLOCK.sub("", cell) if ":" in cell else cell
    return cell.date() if isinstance(cell, dt.datetime) else cell


def time_of_day(cell: Any) -> float:
    """As a share of the day; 0 for a date without a time."""
    if isinstance(cell, dt.datetime):
        hour, minute, second = cell.hour, cell.minute, cell.second
    elif isinstance(cell, str) and (clock := _CLOCK.search(cell)):
        hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
        if half := re.search(r"([ap])\.?m", clock[4].lower()):
            hour = hour % 12 + 12 * (half[1] == "p")
    else:
        return 0.0
    return (hour + minute / 60 + second / 3600) / 24


def is_date(cell: Any) -> bool:
    return any(stamp.dated for stamp in read_label(cell).values())


def whole_number(cell: Any) -> int | None:
    match = re.fullmatch(r"(-?\d{1,9})(?:[.,]0*)?", as_name(cell))
    return int(match[1]) if match else None


def is_year(cell: Any) -> bool:
    return 1900 <= (whole_number(cell) or 0) <= 2200


def read_stamps(
    cells: Sequence[Any], header: str, order: str | None
) -> tuple[list[Stamp | None], str | None]:
    """Read labels that belong together, so that one can settle how the others are meant.

    Also gives the order of day and month, if any label needed one.
    """
    if numbered := _read_numbers(cells, header):
        return numbered, None
    options = [read_label(cell) for cell in cells]
    if order is None and any(found and "" not in found for found in options):
        order = _settle_order(cells, options)
    return [found.get("") or found.get(order or "") for found in options], order


def _settle_order(cells: Sequence[Any], options: list[Readings]) -> str:
    open_ones = [(index, found) for index, found in enumerate(options) if found and "" not in found]
    orders = ["dmy", "mdy", "ymd"]
    for index, found in open_ones:
        orders = [order for order in orders if order in found]
        if not orders:
            message = (
                f"{quoted(cells[index])} has day and month in another order than earlier dates"
            )
            raise AmbiguousDateError(f"{message}; write them all one way", index)
    for index, found in open_ones:
        days = dict.fromkeys(str(dt.date.fromordinal(found[order].ordinal)) for order in orders)
        if len(days) > 1:
            message = f"{quoted(cells[index])} may be {' or '.join(days)}, and no date settles it"
            raise AmbiguousDateError(f"{message}; set {option('dates', *orders)}", index)
    return orders[0]


def grain_named(header: str) -> str:
    """The period that a header's words name, as "week" for Woche."""
    lengths = (time_unit(word) for word in header.split() if len(word) > 2)
    length = next(filter(None, lengths), None)
    return next((name for name, days in UNITS.items() if days == length), "")


def _read_numbers(cells: Sequence[Any], header: str) -> list[Stamp | None] | None:
    """Bare numbers are years, packed dates, a workbook's day counts, or the periods' numbers."""
    packed = [int(c) if isinstance(c, float) and c > 20_000 else whole_number(c) for c in cells]
    # SAP writes 00000000 where there is no date.
    packed = [None if cell == "00000000" else n for cell, n in zip(cells, packed, strict=True)]
    numbers = [number for number in packed if number is not None]
    if 2 * len(numbers) <= len(cells):
        return None
    low, high = min(numbers), max(numbers)
    unit = grain_named(header)

    def stamp(number: int) -> Stamp | None:
        text = str(number)
        if low >= 19000101 and high <= 99991231:
            return _on(text[:4], text[4:6], text[6:], "day")
        if low >= 190001 and high <= 220053:
            return _on(text[:4], text[4:], 1, "week" if unit == "week" else "month")
        if low >= 20_000 and high <= 80_000:
            return Stamp(_EXCEL_DAY_ZERO + number, "day")
        if low >= 1900 and high <= 2200 and unit in ("", "year"):
            return _on(text, 1, 1, "year")
        return Stamp(number, unit, dated=False)

    return [None if number is None else stamp(number) for number in packed]
