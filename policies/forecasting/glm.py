"""`glm`: one regression for the whole catalogue, with a level for each part."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator, PrivateAttr

from ...scenarios.errors import InputError
from ...scenarios.fields import Text, one_of
from .forecast import Forecast
from .series import observed_mean, ratio, total_of
from .tracker import Method, Prior, Tracker

if TYPE_CHECKING:
    from .regression import GlmFit

TREND = "period"
_MOST_PART_TERMS = 60


def _split(value: Any) -> Any:
    return [name.strip() for name in value.split(",")] if isinstance(value, str) else value


class _Regressed(Tracker):
    """The coefficients stay as fitted, and each part's level follows its demand.

    `shape` is what the covariates make of the next period, and `growth` its step on a log scale.
    """

    def __init__(
        self,
        history: np.ndarray,
        expected: np.ndarray,
        shape: np.ndarray,
        growth: np.ndarray,
        prior: Prior,
    ) -> None:
        self.shape, self.growth, self.trusted_for = shape, growth, history.shape[1]
        self.units = np.nansum(history, axis=1) + np.nan_to_num(prior.mean) * prior.weight
        self.expected = np.nansum(expected + 0 * history, axis=1) + shape * prior.weight
        fitted = self.in_sample = ratio(self.units, self.expected)[:, None] * expected
        self.lumpiness = np.where(
            prior.is_stated,
            ratio(prior.variance, prior.mean),
            ratio(observed_mean((history - fitted) ** 2), observed_mean(history), 1.0),
        )
        self.is_poisson = False
        self.fit: GlmFit | None = None

    def observe(self, demand: np.ndarray) -> None:
        self.units = self.units + np.nan_to_num(demand)
        self.expected = self.expected + np.where(np.isnan(demand), 0, self.shape)
        self.shape = self.shape * np.exp(self.growth * (self.trusted_for > 0))
        self.trusted_for -= 1

    def forecast(self) -> Forecast:
        rate = ratio(self.units, self.expected) * self.shape
        growth = self.growth
        reach = max(self.trusted_for, 0)
        # A trend is carried no further ahead than the history that it was fitted to is long.
        total = total_of(
            lambda steps: rate[:, None] * np.exp(growth[:, None] * np.minimum(steps - 1, reach))
        )
        variance = rate * (1 if self.is_poisson else np.maximum(self.lumpiness, 1))
        return Forecast(rate, variance, ratio(rate * variance, self.units), total=total)


class Glm(Method):
    """Without `covariates`, the one covariate is the period's number: a trend.

    Ahead, a number that has moved by the same step each period goes on doing so, other numbers
    and the exposure keep their last value, and categories come up as often as they have.
    """

    family: Annotated[str, one_of("poisson", "negative_binomial")] = "poisson"
    covariates: Annotated[tuple[Text, ...], BeforeValidator(_split)] = ()
    exposure: Text | None = None
    _columns: Mapping[str, np.ndarray] = PrivateAttr(default_factory=dict)
    _parts: tuple[str, ...] = PrivateAttr(())

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(name for name in (*self.covariates, self.exposure) if name and name != TREND)

    def with_columns(self, columns: Mapping[str, np.ndarray], parts: tuple[str, ...]) -> Self:
        bound = self.model_copy()
        bound._columns, bound._parts = columns, parts
        return bound

    def begin(self, history: np.ndarray, prior: Prior) -> _Regressed:
        if missing := [name for name in self.columns if name not in self._columns]:
            raise InputError(f"the column {missing[0]} is known to 'sparesim forecast' only")
        parts, periods = history.shape
        columns = {name: _carried(self._columns[name][:, :periods]) for name in self.columns}
        columns[TREND] = np.tile(np.arange(periods, dtype=float), (parts, 1))
        exposure = (
            np.nan_to_num(columns[self.exposure].astype(float))
            if self.exposure
            else np.ones(history.shape)
        )
        if ((history > 0) & (exposure <= 0)).any():
            raise InputError(
                f"there is demand in a period whose {self.exposure} is zero or missing"
            )
        covariates = {
            name: columns[name] for name in self.covariates or [TREND] * (not self.exposure)
        }
        fit = (
            self._fit(history, covariates, exposure)
            if (history > 0).sum() > 1 and periods > 3
            else None
        )
        numeric = np.zeros(history.shape)
        categorical = np.zeros(history.shape)
        growth = np.zeros(parts)
        for term, effect in fit.coefficients[["term", "coefficient"]].to_numpy() if fit else ():
            name, _, level = term.partition("=") if term not in covariates else (term, "", "")
            if name in covariates and level:
                categorical += effect * (covariates[name] == level)
            elif name in covariates:
                numeric += effect * np.nan_to_num(covariates[name] - covariates[name][:, -1:])
                growth += effect * _steady_step(covariates[name])
        growth, numeric = growth.clip(-1, 1), numeric.clip(-50, 50)
        categorical = np.exp(categorical.clip(-50, 50))
        shape = (
            exposure[:, -1] * np.exp(growth) * categorical.mean(axis=1)
            if periods
            else np.ones(parts)
        )
        tracker = _Regressed(
            history, exposure * np.exp(numeric) * categorical, shape, growth, prior
        )
        tracker.fit, tracker.is_poisson = fit, self.family == "poisson"
        return tracker

    def fitted(self, history: np.ndarray) -> np.ndarray:
        tracker = self.begin(history, Prior.none(len(history)))
        return tracker.in_sample

    def _fit(
        self, history: np.ndarray, covariates: dict[str, np.ndarray], exposure: np.ndarray
    ) -> "GlmFit":
        import pandas as pd

        from .regression import fit_glm

        usable = ~np.isnan(history) & (exposure > 0) & (history > 0).any(axis=1, keepdims=True)
        part = np.nonzero(usable)[0]
        records = pd.DataFrame({name: values[usable] for name, values in covariates.items()})
        records["demand "], records["exposure "] = history[usable], exposure[usable]
        if len(set(part)) <= _MOST_PART_TERMS:
            records["part"] = np.array(self._parts or range(len(history))).astype(str)[part]
            return fit_glm(
                records, "demand ", [*covariates, "part"], exposure="exposure ", family=self.family
            )
        # Too many parts for a term each, so their levels go into the exposure, and are refined in
        # turn.
        expected = exposure[usable]
        for _ in range(3):
            levels = ratio(np.bincount(part, history[usable]), np.bincount(part, expected))
            records["exposure "] = exposure[usable] * levels[part]
            fit = fit_glm(
                records, "demand ", list(covariates), exposure="exposure ", family=self.family
            )
            expected = fit.records["fitted"].to_numpy() / levels[part]
        return fit  # pyright: ignore[reportPossiblyUnboundVariable]


def _carried(values: np.ndarray) -> np.ndarray:
    """Fill the periods that have no row: numbers along a line, text with the part's commonest."""
    filled = values.copy()
    is_text = values.dtype == object
    gaps = values == "" if is_text else np.isnan(values)
    for row in np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1)):
        known = np.flatnonzero(~gaps[row])
        if is_text:
            kinds, counts = np.unique(values[row, known], return_counts=True)
            filled[row, gaps[row]] = kinds[counts.argmax()]
        else:
            filled[row] = np.interp(np.arange(values.shape[1]), known, values[row, known])
    return filled


def _steady_step(values: np.ndarray) -> np.ndarray:
    steps = np.nan_to_num(np.diff(values[:, -4:], axis=1))
    return np.where(
        np.isclose(steps, steps[:, -1:], rtol=0.15).all(axis=1), steps.mean(axis=1), 0.0
    )
