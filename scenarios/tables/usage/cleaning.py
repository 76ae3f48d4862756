"""Settle what a history's blanks, returns and partial periods mean."""

from collections.abc import Sequence

import numpy as np

from ...errors import counted, listed
from ..options import option
from .periods import Timeline

# Blanks are "common" from this share of the cells between parts' first and last figures.
_COMMON = 0.05
_MANY_FIGURES = 5  # in a usual period; then one without any comes less than once in 100


def unfilled_periods(is_blank: np.ndarray, labels: Sequence[str], notes: list[str]) -> np.ndarray:
    """The periods at the end that are blank for every part, where chance cannot explain that."""
    figures = (~is_blank).sum(axis=0)
    is_empty, usual = figures == 0, figures.sum() / max((figures > 0).sum(), 1)
    at_end = np.logical_and.accumulate(is_empty[::-1])[::-1] & (usual >= _MANY_FIGURES)
    for periods, reading in (
        (at_end, "as yet to come"),
        (is_empty & ~at_end, "as other blanks are"),
    ):
        if periods.any() and is_empty.mean() < 0.5 and usual > 1:
            names = listed(labels[index] for index in np.flatnonzero(periods).tolist())
            notes.append(f"No part has a figure for {names}; read {reading}.")
    return at_end & (is_empty.mean() < 0.5)


def fill_blanks(
    demand: np.ndarray,
    unknown: np.ndarray,
    stated: str | None,
    writes_zeros: bool,
    notes: list[str],
    what: str,
) -> np.ndarray:
    """Turn the NaNs that mean zero into zeros; the rest stay as not observed."""
    blank = np.isnan(demand) & ~unknown
    if not blank.any():
        return demand
    figure = ~blank
    inside = np.logical_or.accumulate(figure, axis=1)
    inside &= np.logical_or.accumulate(figure[:, ::-1], axis=1)[:, ::-1]
    between = int((blank & inside).sum())
    if stated:
        zero = blank if stated == "zero" else np.zeros_like(blank)
    elif not writes_zeros or between >= _COMMON * inside.sum():
        zero = blank
    else:
        zero = blank & inside
    zeros, unobserved = int(zero.sum()), int((blank & ~zero).sum())
    said = [f"{counted(zeros, what)} read as zero"] if zeros else []
    if unobserved:
        where = "" if stated else " before a part's first figure or after its last"
        said.append(f"{counted(unobserved, what)}{where} read as not observed")
    change = "" if stated else f"; to change that set {option('blanks', 'zero', 'missing')}"
    notes.append(" and ".join(said) + change + ".")
    return np.where(zero, 0.0, demand)


def net_returns(demand: np.ndarray, parts: Sequence[str], notes: list[str]) -> np.ndarray:
    """Take each return off the latest issues before it, so that no period is negative."""
    rows = np.flatnonzero((demand < 0).any(axis=1))
    if not len(rows):
        return demand
    block, owed = demand[rows], np.zeros(len(rows))
    for period in reversed(range(block.shape[1])):
        seen = ~np.isnan(block[:, period])
        net = np.round(block[seen, period] - owed[seen], 9)
        block[seen, period], owed[seen] = np.maximum(net, 0), np.maximum(-net, 0)
    demand = demand.copy()
    demand[rows] = block
    if owed.any():
        names = listed(parts[row] for row in rows[owed > 0])
        notes.append(f"Returns of {counted(owed.sum(), 'unit')} had no earlier issue ({names}).")
    return demand


def whole_periods(
    demand: np.ndarray,
    requests: np.ndarray,
    timeline: Timeline,
    parts: Sequence[str],
    notes: list[str],
) -> np.ndarray:
    """Two days are not a month: leave out a period that is mostly uncovered, and fill up the rest.

    It is filled pro rata in whole requests, so that a slow mover's one issue keeps its size.
    """
    demand = demand.copy()
    kept = max(timeline.partial, key=lambda partial: partial.share)
    has_other = len(timeline.labels) > len(timeline.partial)
    for partial in timeline.partial:
        period = partial.period
        covers = (
            f"The records cover only {partial.first} to {partial.last} of the period"
            f" {timeline.labels[period]}"
        )
        if partial.share >= 0.5 or (partial is kept and not has_other):
            count = requests[:, period]
            demand[:, period] *= 1 + np.floor(count * (1 / partial.share - 1)) / np.maximum(
                count, 1
            )
            notes.append(f"{covers}, so for forecasts its demand is filled up pro rata.")
        else:
            is_only_here = (demand[:, period] > 0) & (requests.sum(axis=1) == requests[:, period])
            lost = listed(parts[row] for row in np.flatnonzero(is_only_here).tolist())
            demand[:, period] = np.nan
            notes.append(
                f"{covers}, so forecasts leave it out"
                + (f", and with it the only use of {lost}." if lost else ".")
            )
    notes.append("If the records are complete there, state their span with --since and --until.")
    return demand
