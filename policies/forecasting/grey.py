"""The grey model GM(1,1) (Deng 1982): an exponential curve through the running total."""

from dataclasses import dataclass

import numpy as np

from .forecast import Forecast
from .recomputing import RecomputingMethod, around
from .series import by_length, observed_count, observed_mean, ratio, total_of

SHORTEST = 4
# Mean relative error and sd ratio at most, and share of small errors at least, for grades 1 to 4
# (Liu et al. 2015). A fit that meets none has grade 5.
_GRADES = ((0.01, 0.35, 0.9), (0.05, 0.5, 0.8), (0.1, 0.65, 0.7), (0.2, 0.8, 0.6))


@dataclass(frozen=True)
class GreyFit:
    """x(k) = b - a z(k), where z is the midpoint of the running total; a row for each series."""

    series: np.ndarray
    a: np.ndarray
    b: np.ndarray

    def curve(self, periods: np.ndarray) -> np.ndarray:
        """The model's value in periods counted from 0, which it takes as given."""
        a, first = self.a[:, None], self.series[:, :1]
        growth = np.where(np.abs(a) > 1e-12, np.expm1(a) / np.where(np.abs(a) > 1e-12, a, 1), 1.0)
        values = (self.b[:, None] - a * first) * growth * np.exp(np.minimum(-a * periods, 200))
        return np.where(periods == 0, first, values)

    @property
    def fitted(self) -> np.ndarray:
        return self.curve(np.arange(self.series.shape[1]))

    @property
    def is_sound(self) -> np.ndarray:
        """On sporadic demand the curve can go negative, or run away from the data."""
        following = self.curve(np.array([self.series.shape[1]]))[:, 0]
        return (
            (self.series[:, 1:] > 0).any(axis=1)
            & (following >= 0)
            & (following <= 3 * self.series.max(axis=1))
        )

    def accuracy(self) -> dict[str, np.ndarray]:
        errors, spread = self.series - self.fitted, self.series.std(axis=1)
        relative = ratio(np.abs(errors), self.series, np.nan)
        off_centre = np.abs(errors - errors.mean(axis=1, keepdims=True))
        found = {
            "relative_error": np.where(
                (self.series > 0).all(axis=1), observed_mean(relative), np.nan
            ),
            "sd_ratio": ratio(errors.std(axis=1), spread),
            "small_errors": (off_centre < 0.6745 * spread[:, None] + 1e-9).mean(axis=1),
        }
        error, sd_ratio, small = found.values()
        meets = [(error <= e) & (sd_ratio <= c) & (small >= p - 1e-12) for e, c, p in _GRADES]
        return {"grade": 5.0 - np.sum(meets, axis=0), **found, "a": self.a, "b": self.b}


def fit_grey(series: np.ndarray) -> GreyFit:
    midpoints, values = (np.cumsum(series, axis=1) - series / 2)[:, 1:], series[:, 1:]
    centred = midpoints - midpoints.mean(axis=1, keepdims=True)
    a = -ratio((centred * values).sum(axis=1), (centred**2).sum(axis=1))
    return GreyFit(series, a, values.mean(axis=1) + a * midpoints.mean(axis=1))


def _sound_fits(history: np.ndarray) -> list[tuple[np.ndarray, GreyFit]]:
    found = []
    for rows, series in by_length(history):
        if series.shape[1] >= SHORTEST:
            sound = fit_grey(series).is_sound
            found.append((rows[sound], fit_grey(series[sound])))
    return found


class Grey(RecomputingMethod):
    """A series that the model cannot take gets its mean, and a note that says why."""

    def predict(self, history: np.ndarray) -> Forecast:
        fits, mean = _sound_fits(history), observed_mean(history)

        def path(steps: np.ndarray) -> np.ndarray:
            values = np.repeat(mean[:, None], len(steps), axis=1)
            for rows, fit in fits:
                values[rows] = fit.curve(fit.series.shape[1] - 1 + steps)
            return values

        variance = around(mean, history).variance
        for rows, fit in fits:
            variance[rows] = ((fit.series - fit.fitted) ** 2).sum(axis=1) / (
                fit.series.shape[1] - 3
            )
        return Forecast(path(np.array([1]))[:, 0], variance, total=total_of(path))

    def fitted(self, history: np.ndarray) -> np.ndarray:
        values = np.where(np.isnan(history), np.nan, observed_mean(history)[:, None])
        for rows, fit in _sound_fits(history):
            block = values[rows]
            block[~np.isnan(block)] = fit.fitted.ravel()
            values[rows] = block
        return values

    def describe(self, history: np.ndarray) -> dict[str, np.ndarray]:
        why = np.select(
            [observed_count(history) < SHORTEST, ~(history > 0).any(axis=1)],
            [f"needs at least {SHORTEST} periods", "needs some demand, and the series is all zero"],
            "finds no exponential curve in so uneven a series",
        )
        found = {"method": np.full(len(history), "mean", dtype=object)}
        found["note"] = np.array(
            [f"grey {reason}; the mean took its place" for reason in why], dtype=object
        )
        for rows, fit in _sound_fits(history):
            found["method"][rows], found["note"][rows] = "grey", ""
            for name, values in fit.accuracy().items():
                found.setdefault(name, np.full(len(history), np.nan))[rows] = values
        return found
