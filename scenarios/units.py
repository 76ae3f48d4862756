"""Numbers, shares, durations and rates as people write them. Time is held in days."""

import math
import re

from . import limits
from .errors import InputError, Problem, quoted, unknown

YEAR = 365.0
MONTH = YEAR / 12
UNITS = {
    "second": 1 / 86400,
    "minute": 1 / 1440,
    "hour": 1 / 24,
    "day": 1.0,
    "week": 7.0,
    "month": MONTH,
    "quarter": YEAR / 4,
    "year": YEAR,
}
_SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}
_SHORT |= {"w": "week", "wk": "week", "mo": "month", "mth": "month", "y": "year", "yr": "year"}

_NUMBER = r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_DURATION = re.compile(rf"({_NUMBER}(?:\s*/\s*{_NUMBER})?)?\s*([A-Za-z]+)?")
_PER = re.compile(r"\s*/\s*|\s+per\s+", re.IGNORECASE)


def _text(value: object, wanted: str) -> str:
    if isinstance(value, dict | list):
        raise ValueError(
            f"expected {wanted}, not a {'list' if isinstance(value, list) else 'mapping'}"
        )
    text = " ".join(str(value).replace("\u2212", "-").split())
    if len(text) > 100:
        raise ValueError(f"expected {wanted}, not {quoted(text)}")
    if re.search(r"\d,\d", text):
        raise ValueError(
            f"the comma in {quoted(text)} is ambiguous; write 1200.5, with a decimal point"
            " and no thousands separator"
        )
    return text


def number(value: object) -> float:
    text = _text(value, "a number")
    if not re.fullmatch(_NUMBER, text):
        raise ValueError(f"expected a number, not {quoted(text)}")
    result = float(text.replace("_", ""))
    if abs(result) > limits.MAGNITUDE or 0 < abs(result) < 1 / limits.MAGNITUDE**2:
        raise ValueError(f"{text} is outside the range that can be simulated")
    return result


def is_number(value: object) -> bool:
    return bool(re.fullmatch(_NUMBER, str(value).strip()[:101]))


def whole(value: object) -> int:
    result = number(value)
    if not result.is_integer():
        raise ValueError(f"expected a whole number, not {value}")
    return int(result)


def amount(value: object) -> float:
    """A number that may be written as a percentage."""
    text = _text(value, "a number")
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)


def share(value: object) -> float:
    result = amount(value)
    if 1 < result <= 100 and is_number(value):
        raise ValueError(f"a share cannot be above 1; did you mean {result:g}%?")
    if not 0 <= result <= 1:
        raise ValueError(f"a share lies between 0% and 100%, not {value}")
    return result


def option_share(option: str, value: object, inside: bool = False) -> float:
    """A share given as an option. With `inside`, 0% and 100% are refused."""
    try:
        result = share(value)
        if inside and result in (0, 1):
            raise ValueError(f"must be above 0% and below 100%, not {value}")
    except ValueError as error:
        raise InputError(Problem(str(error), key=f"--{option}")) from None
    return result


def flag(value: object) -> bool:
    text = str(value).strip().lower()
    if text not in ("true", "yes", "on", "false", "no", "off"):
        raise ValueError(f"expected true or false, not {quoted(value)}")
    return text in ("true", "yes", "on")


def unit_named(name: str) -> float | None:
    name = name.strip().lower()
    for form in (name, name.removesuffix("s") if len(name) > 2 else name):
        if _SHORT.get(form, form) in UNITS:
            return UNITS[_SHORT.get(form, form)]
    return None


def unit(value: object) -> float:
    days = unit_named(str(value))
    if days is None:
        raise ValueError(unknown("unit of time", value, UNITS))
    return days


def duration(value: object, time_unit: float | None = None) -> float:
    """Days in "44 days", "1/26 year", or a bare number when there is a `time_unit`."""
    text = _text(value, "a duration such as '10 days'")
    match = _DURATION.fullmatch(text)
    if not match or not match[1]:
        raise ValueError(f"expected a duration such as '10 days', not {quoted(text)}")
    top, _, bottom = match[1].partition("/")
    if bottom and number(bottom) == 0:
        raise ValueError(f"{quoted(text)} divides by zero")
    count = number(top) / (number(bottom) if bottom else 1)
    if count < 0:
        raise ValueError(f"a duration cannot be negative: {text}")
    if match[2]:
        return count * unit(match[2])
    if time_unit is None:
        raise ValueError(f"{text} needs a unit: write '{text} days', or set time_unit")
    return count * time_unit


def rate(value: object, time_unit: float | None = None) -> float:
    """The amount per day in "1.2 / week", "22% per year" or "3 / 1000 hours"."""
    text = _text(value, "a rate such as '2 / week'")
    top, *bottom = _PER.split(text, maxsplit=1)
    if not is_number(top.removesuffix("%")):
        raise ValueError(f"expected a rate such as '2 / week', not {quoted(text)}")
    if amount(top) < 0:
        raise ValueError(f"a rate cannot be negative: {text}")
    if bottom:
        return amount(top) / _denominator(bottom[0], time_unit)
    if time_unit is None:
        raise ValueError(f"{text} needs a unit: write '{text} / year', or set time_unit")
    return amount(top) / time_unit


def usage(value: object) -> float:
    """The share of the calendar spent running, from "3000 hours / year" or "40%"."""
    text = _text(value, "a usage such as '3000 hours / year'")
    top, *bottom = _PER.split(text, maxsplit=1)
    if bottom:
        result = duration(top) / _denominator(bottom[0], None)
    elif is_number(text.removesuffix("%")) and amount(text) <= 1:
        result = amount(text)
    else:
        raise ValueError(
            f"expected a usage such as '3000 hours / year' or '40%', not {quoted(text)}"
        )
    if not 0 < result <= 1 + 1e-12:
        raise ValueError(f"usage must be above zero and cannot exceed the calendar: {text}")
    return min(result, 1.0)


def _denominator(text: str, time_unit: float | None) -> float:
    days = duration(text, time_unit) if re.match(r"[\d.]", text) else unit(text)
    if days == 0:
        raise ValueError("a rate cannot be per zero time")
    return days


def spell_duration(days: float, digits: int = 4) -> str:
    """Write days in the largest unit that fits them exactly, or else a readable one."""
    for name in ("year", "month", "week", "day", "hour"):
        count = days / UNITS[name]
        if count >= 1 and math.isclose(count, round(count), rel_tol=1e-12):
            return f"{round(count)} {name}" + ("" if round(count) == 1 else "s")
    name = "year" if days >= 2 * YEAR else "hour" if 0 < days < 1 else "day"
    return f"{days / UNITS[name]:.{digits}g} {name}s"
