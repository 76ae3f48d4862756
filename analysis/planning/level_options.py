"""For each part, the service and the stock that each possible max would give.

A period's demand is one line, at the start of the period. It is filled if it fits in the position
at the last review whose order has come, less the demand since.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy import fft, special

from ...policies.forecasting.forecast import Forecast
from .sizes import LogSizes

POINTS = 192  # levels tried for each part; wider ranges are covered in larger steps
_PARTS_AT_ONCE = 1000
_FAMILIAR = 12.0  # demands from which a part's own moments count for more than the long tail
# Three values of the uncertain rate, in standard deviations, with their weights (Gauss-Hermite).
_NODES = ((-(3**0.5), 1 / 6), (0.0, 2 / 3), (3**0.5, 1 / 6))


@dataclass(frozen=True)
class Outlook:
    """What is expected of each part, per period."""

    chance: np.ndarray
    rate_error: np.ndarray  # relative
    log_size: np.ndarray
    log_size_variance: np.ndarray
    size: np.ndarray  # the forecast's own mean and squared variation of a demand
    size_cv2: np.ndarray
    own_data_weight: np.ndarray  # how far those describe the sizes, and not the log-logistic
    lead_periods: (
        np.ndarray
    )  # the fewest periods of demand between an order and a line that it serves
    extra_period_shares: (
        np.ndarray
    )  # [part, n]: the share of lines that have n periods more than that
    scrap: np.ndarray  # the share of a repairable part's demand that must be bought anew
    purchase_periods: np.ndarray  # and the periods that that takes
    order_quantity: np.ndarray

    def select(self, rows: np.ndarray | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))


def outlook(
    forecast: Forecast, sizes: LogSizes, timing: Sequence[np.ndarray], order_quantity: np.ndarray
) -> Outlook:
    lead_periods, extra_period_shares, scrap, purchase_periods = timing
    assert forecast.sizes is not None
    chance, periods = forecast.sizes.chance, lead_periods + (extra_period_shares > 0).sum(axis=1)
    error = np.sqrt(
        (forecast.rate_variance + forecast.drift * periods / 3)
        / np.maximum(forecast.rate, 1e-100) ** 2
    )
    return Outlook(
        chance,
        np.minimum(error, 0.55),
        sizes.mean,
        sizes.variance,
        np.maximum(forecast.rate / np.maximum(chance, 1e-100), 1e-6),
        np.maximum(forecast.sizes.cv2, 1e-4),
        sizes.demands**2 / (sizes.demands**2 + _FAMILIAR**2),
        lead_periods,
        extra_period_shares,
        scrap,
        purchase_periods,
        order_quantity,
    )


@dataclass(frozen=True)
class Options:
    """[part, option]. Option 0 is to hold nothing; option j has its min at j steps less one."""

    step: np.ndarray
    line_fill: np.ndarray
    unit_fill: np.ndarray
    on_hand: np.ndarray
    units: np.ndarray  # each part's expected demand per period


def _step(view: Outlook) -> np.ndarray:
    spread = np.minimum(view.log_size_variance, 3.0)
    size = np.exp(view.log_size + spread / 2)
    periods = (
        view.lead_periods
        + (view.extra_period_shares > 0).sum(axis=1)
        + view.scrap * view.purchase_periods
    )
    mean = periods * view.chance * size
    variance = mean * size * (np.exp(spread) - view.chance) + (mean * view.rate_error) ** 2
    top = mean + 6 * np.sqrt(variance) + np.exp(view.log_size + 3.2 * np.sqrt(spread))
    return np.ceil(top / (POINTS - 1))


def _size_pmf(view: Outlook, step: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """On the grid of steps: a log-logistic while little is known of a part, and then a gamma.

    The logistic is matched to a normal of that variance (Haley's 1.7).
    """
    edges = np.log((np.arange(POINTS, dtype=np.float32) + 0.5) * step[:, None].astype(np.float32))
    centre, scale = (
        x[:, None].astype(np.float32)
        for x in (view.log_size + np.log(factor), np.sqrt(view.log_size_variance) / 1.7)
    )
    cumulative = special.expit((edges - centre) / scale)
    # The cube root of a gamma is nearly normal (Wilson and Hilferty 1931).
    ninth = (np.minimum(view.size_cv2, 4) / 9)[:, None].astype(np.float32)
    root = np.exp((edges - np.log(view.size * factor)[:, None].astype(np.float32)) / 3)
    gamma = special.ndtr((root - 1 + ninth) / np.sqrt(ninth))
    cumulative += view.own_data_weight[:, None].astype(np.float32) * (gamma - cumulative)
    cumulative[:, 0], cumulative[:, -1] = 0, 1
    pmf = np.diff(cumulative, prepend=np.float32(0))
    # A tenth of a litre counts as a whole one, one time in ten.
    kept = np.minimum(view.size, 1).astype(np.float32)
    pmf *= kept[:, None]
    pmf[:, 0] = 1 - kept
    return pmf


def _gamma_transform(mean: np.ndarray, cv2: np.ndarray, argument: np.ndarray) -> np.ndarray:
    """The mean of exp(-argument x size), for sizes that the grid is too coarse to hold."""
    return np.exp(-np.log(1 + (mean * cv2)[:, None] * argument) / cv2[:, None])


def _power(base: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """By repeated squaring, which is many times faster than a complex `**`."""
    result, left = np.ones_like(base), exponents.astype(np.int64)
    while left.any():
        np.multiply(result, base, out=result, where=(left & 1)[:, None] > 0)
        left, base = left >> 1, base * base
    return result


def _over_cycle(
    values: np.ndarray, view: Outlook, step: np.ndarray, slope: np.ndarray | float
) -> np.ndarray:
    """From a value at each position to its mean over the positions of a min and max.

    The position is at the max until a demand comes, and else anywhere above the min.
    """
    span = np.round((view.order_quantity - 1) / step)[:, None]
    if not span.any():
        return values
    levels, slope = np.arange(POINTS), np.reshape(slope, (-1, 1))
    inside = np.minimum(levels + span, POINTS - 1).astype(np.int64)
    beyond = levels + span - inside
    running = np.cumsum(values, axis=1) - values
    last = values[:, -1:]
    between = (
        np.take_along_axis(running, inside, axis=1)
        - running
        + beyond * (last + slope * (beyond - 1) / 2)
    )
    at_top = np.take_along_axis(values, inside, axis=1) + slope * beyond
    sizes = np.maximum(np.exp(view.log_size + view.log_size_variance / 2) / step, 1)[:, None]
    averaged = (sizes * at_top + between) / (sizes + span)
    averaged[:, 0] = values[:, 0]
    return averaged


def _options(view: Outlook) -> Options:
    step = _step(view)
    fine, scrapping = (step > 1) & (view.size < 2 * step), view.scrap > 0
    angles = 1j * np.pi * np.arange(POINTS + 1) / POINTS
    before = after = later = 0j
    lines, units = 0.0, 0.0
    for deviation, weight in _NODES:
        # The error in the rate is in how often a slow part is used, and in how much a fast one is.
        factor = 1 + deviation * view.rate_error
        chance = np.minimum(view.chance * factor ** (1 - view.chance), 1)
        pmf = _size_pmf(view, step, factor**view.chance)
        size = np.asarray(fft.rfft(pmf, 2 * POINTS))
        means = view.size * factor**view.chance
        size[fine] = _gamma_transform((means / step)[fine], view.size_cv2[fine], angles)
        steps = np.where(fine, means / step, pmf @ np.arange(POINTS, dtype=np.float32))
        period = (1 - chance[:, None].astype(np.float32) * (1 - size)).astype(np.complex64)
        since, demand = _power(period, view.lead_periods), np.zeros_like(period)
        scrapped = _gamma_transform(
            (means * view.scrap)[scrapping],
            view.size_cv2[scrapping],
            1 - np.exp(-angles / step[scrapping, None]),
        )
        since[scrapping] *= _power(
            1 - chance[scrapping, None] * (1 - scrapped), view.purchase_periods[scrapping]
        )
        for shares in view.extra_period_shares.T.astype(np.float32):
            demand += since * shares[:, None]
            since = since * period
        # Weighted by lines: a higher rate brings more of them.
        share = (weight * chance / np.maximum(view.chance, 1e-100)).astype(np.float32)[:, None]
        before = before + share * demand
        after = after + share * demand * size
        later = later + weight * demand * period
        lines = lines + share
        units = units + share[:, 0] * steps
    before, after, later = (
        np.asarray(fft.irfft(np.asarray(x)))[:, :POINTS].clip(0).cumsum(axis=1, dtype=float)
        for x in (before, after, later)
    )

    def left_over(cumulative: np.ndarray) -> np.ndarray:
        return np.cumsum(cumulative, axis=1) - cumulative

    lines, units = np.maximum(lines, 1e-30), np.maximum(units, 1e-30)
    line_fill = np.clip(after / lines, 0, 1)
    unit_fill = np.clip((left_over(before) - left_over(after)) / units[:, None], 0, 1)
    line_fill[:, 0] = 0
    unit_fill[fine] = line_fill[fine]  # so small a line is filled whole or not at all
    return Options(
        step,
        _over_cycle(line_fill, view, step, 0.0).astype(np.float32),
        _over_cycle(unit_fill, view, step, 0.0).astype(np.float32),
        _over_cycle(left_over(later) * step[:, None], view, step, step).astype(np.float32),
        view.chance * units / lines[:, 0] * step,
    )


def options_for(view: Outlook) -> Options:
    blocks = [
        _options(view.select(slice(start, start + _PARTS_AT_ONCE)))
        for start in range(0, len(view.chance), _PARTS_AT_ONCE)
    ]
    return Options(
        *(
            np.concatenate([getattr(block, field.name) for block in blocks])
            for field in fields(Options)
        )
    )


def min_and_max(
    choice: np.ndarray, step: np.ndarray, order_quantity: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A part that is not stocked has both at 0: it is ordered when it is asked for."""
    lowest = choice * step - 1
    return np.maximum(lowest, 0), np.where(choice > 0, lowest + order_quantity, 0)
