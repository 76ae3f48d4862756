"""Lay dates or period numbers on a row of equal periods."""

import datetime as dt
import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..units import MONTH, spell_duration, unit_named
from .dates import Stamp
from .options import option

_MOST_PERIODS = 200_000
_GRAIN_MONTHS = {"month": 1, "quarter": 3, "year": 12}


@dataclass(frozen=True)
class Timeline:
    index: np.ndarray  # each stamp's period; len(labels) for one in a last, incomplete period
    labels: list[str]
    period: float | None  # days
    note: str = ""


def lay_out(stamps: list[Stamp], wanted: float | None, each_is_a_period: bool) -> Timeline:
    """`each_is_a_period` is false for a list of issues, whose dates fall anywhere.

    Raises ValueError when the stamps cannot be laid out.
    """
    if len({stamp.dated for stamp in stamps}) > 1:
        raise ValueError("dates and period numbers are mixed; use one kind")
    ordinals = np.array([stamp.ordinal for stamp in stamps])
    if stamps[0].dated:
        grains = {stamp.grain for stamp in stamps}
        if len(grains) > 1 and grains != {"day", "month"}:
            raise ValueError(
                f"periods of a {' and a '.join(sorted(grains))} are mixed; use one kind"
            )
        return _on_calendar(ordinals, max(grains), wanted, each_is_a_period)
    grain = stamps[0].grain
    if grain == "month name":
        grain, ordinals = "month", _count_on(ordinals.tolist())
    return _numbered(ordinals, unit_named(grain), wanted)


def _count_on(months: list[int]) -> np.ndarray:
    steps = {(later - earlier) % 12 for earlier, later in itertools.pairwise(months)}
    if steps - {1}:
        raise ValueError("months without a year must follow each other; add the year, as Jan 2024")
    return np.arange(1, len(months) + 1)


def _multiple(wanted: float, own: float) -> int:
    count = round(wanted / own)
    if count < 1 or not math.isclose(count * own, wanted):
        raise ValueError(
            f"periods of {spell_duration(own)} cannot be regrouped into {spell_duration(wanted)};"
            f" leave out --period or give a multiple"
        )
    return count


def _grouped(index: np.ndarray, labels: list[str], size: int, period: float | None) -> Timeline:
    count = len(labels) // size
    if count == 0:
        raise ValueError("the history is shorter than one period")
    note = "The last period is incomplete and was left out." if len(labels) % size else ""
    return Timeline(index // size, labels[::size][:count], period, note)


def _span(index: np.ndarray) -> range:
    if index.max() >= _MOST_PERIODS:
        raise ValueError(f"spans more than {_MOST_PERIODS:,} periods; look for a mistyped date")
    return range(index.max() + 1)


def _numbered(numbers: np.ndarray, own: float | None, wanted: float | None) -> Timeline:
    index = numbers - numbers.min()
    labels = [str(numbers.min() + offset) for offset in _span(index)]
    return _grouped(index, labels, _multiple(wanted, own) if wanted and own else 1, wanted or own)


def _on_calendar(days: np.ndarray, grain: str, wanted: float | None, regular: bool) -> Timeline:
    dates = [dt.date.fromordinal(int(day)) for day in days]
    months = np.array([date.year * 12 + date.month - 1 for date in dates])
    day_step = int(np.gcd.reduce(days - days.min()))
    month_step = _GRAIN_MONTHS.get(grain)
    # A few issues can fall on one weekday, or one day of the month, by chance.
    telling = regular or len(set(days.tolist())) > 3
    days_of_month = {date.day for date in dates}
    if grain == "day" and (
        days_of_month == {1}
        or all((date + dt.timedelta(1)).day == 1 for date in dates)
        or (telling and len(days_of_month) == 1 and day_step > 0 and day_step != 28)
    ):
        step = int(np.gcd.reduce(months - months.min()))
        month_step = step if regular and step else 1
    if month_step:
        return _by_months(months, month_step, wanted)
    if grain == "week" or (telling and day_step and day_step % 7 == 0):
        return _by_days(days, day_step if regular and grain == "day" else 7, wanted)
    in_months = wanted is not None and math.isclose(wanted / MONTH, round(wanted / MONTH))
    densely = len(set(days.tolist())) >= 0.5 * (days.max() - days.min() + 1)
    if regular and densely and not in_months:
        return _by_days(days, 1, wanted)
    return _bucketed(days, months, wanted, in_months)


def _by_months(months: np.ndarray, step: int, wanted: float | None) -> Timeline:
    index = (months - months.min()) // step
    starts = [divmod(int(months.min()) + offset * step, 12) for offset in _span(index)]
    labels = [f"{year}" if step == 12 else f"{year}-{month + 1:02}" for year, month in starts]
    size = _multiple(wanted, step * MONTH) if wanted else 1
    return _grouped(index, labels, size, size * step * MONTH)


def _by_days(days: np.ndarray, step: int, wanted: float | None) -> Timeline:
    index = (days - days.min()) // step
    labels = [str(dt.date.fromordinal(int(days.min()) + offset * step)) for offset in _span(index)]
    size = _multiple(wanted, step) if wanted else 1
    return _grouped(index, labels, size, float(size * step))


def _bucketed(
    days: np.ndarray, months: np.ndarray, wanted: float | None, in_months: bool
) -> Timeline:
    """Sum dated issues into periods.

    The last one is kept, as nothing says where the records end.
    """
    notes = []
    if wanted is None or in_months:
        size = round((wanted or MONTH) / MONTH)
        timeline = _by_months(months.min() + (months - months.min()) // size * size, size, None)
        year, month = divmod(int(months.min()) + len(timeline.labels) * size, 12)
        end = dt.date(year, month + 1, 1).toordinal()
        if wanted is None:
            other = option("period", '"1 week"')
            notes.append(f"Issues were summed by calendar month; for another period set {other}.")
    else:
        size = _multiple(wanted, 1.0)
        start = days.min() - ((days.min() - 1) % 7 if size % 7 == 0 else 0)  # weeks start on Monday
        timeline = _by_days(start + (days - start) // size * size, size, None)
        end = start + len(timeline.labels) * size
    usual_gap = (days.max() - days.min() + 1) / len(set(days.tolist()))
    if end - 1 - days.max() > max(3, 3 * usual_gap):
        last = dt.date.fromordinal(int(days.max()))
        notes.append(f"The records stop on {last}, so the last period may understate demand.")
    return Timeline(timeline.index, timeline.labels, timeline.period, " ".join(notes))
