"""A log-linear model of counts: Poisson or negative binomial, fitted by statsmodels."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ...scenarios.errors import InputError, listed, unknown

FAMILIES = ("poisson", "negative_binomial")
_MOST_LEVELS = 300


@dataclass(frozen=True, eq=False, repr=False)
class GlmFit:
    """Made by `sparesim.fit_glm`.

    `coefficients` has `term, coefficient, std_error, ci_low, ci_high, p_value, factor`; `records`
    has `actual, fitted, residual, leverage`. The variance of a count is mean + `dispersion` x
    mean².
    """

    coefficients: pd.DataFrame
    records: pd.DataFrame
    dispersion: float
    dropped: tuple[str, ...]  # terms that the others already determine
    _levels: dict[str, list[str] | None]
    _exposure: str | None

    @property
    def rmse(self) -> float:
        return float(np.sqrt(((self.records["actual"] - self.records["fitted"]) ** 2).mean()))

    @property
    def r_squared(self) -> float:
        spread = float(np.var(self.records["actual"].to_numpy()))
        return 1 - self.rmse**2 / spread if spread else np.nan

    def predict(self, records: pd.DataFrame) -> np.ndarray:
        design = _design(records, self._levels)[list(self.coefficients["term"])].to_numpy()
        rate = np.exp(design @ self.coefficients["coefficient"].to_numpy())
        return rate * records[self._exposure].to_numpy(float) if self._exposure else rate

    def __repr__(self) -> str:
        return self.coefficients.to_string(index=False)


def _design(records: pd.DataFrame, levels: dict[str, list[str] | None]) -> pd.DataFrame:
    """A column for each number, and for each category but the first."""
    columns = {"intercept": np.ones(len(records))}
    for name, known in levels.items():
        if known is None:
            columns[name] = records[name].to_numpy(float)
        else:
            values = records[name].astype(str).to_numpy()
            if new := set(values) - set(known):
                raise InputError(unknown(name, min(new), known))
            columns |= {f"{name}={level}": (values == level) * 1.0 for level in known[1:]}
    return pd.DataFrame(columns)


def _independent(design: pd.DataFrame) -> list[str]:
    """The terms that earlier ones do not already determine."""
    scaled = design.to_numpy() / np.maximum(np.linalg.norm(design.to_numpy(), axis=0), 1e-300)
    products, kept = scaled.T @ scaled, []
    for index in range(len(products)):
        overlap = products[kept, index]
        explained = (
            overlap @ np.linalg.solve(products[np.ix_(kept, kept)], overlap) if kept else 0.0
        )
        if products[index, index] - explained > 1e-10:
            kept.append(index)
    return [str(design.columns[index]) for index in kept]


def _best_dispersion(actual: np.ndarray, fitted: np.ndarray) -> float:
    def surprise(log_dispersion: float) -> float:
        successes = np.exp(-log_dispersion)
        return -float(
            stats.nbinom.logpmf(np.round(actual), successes, successes / (successes + fitted)).sum()
        )

    best: Any = optimize.minimize_scalar(surprise, bounds=(-12, 6), method="bounded")
    return float(np.exp(best.x))


def _fit(
    actual: np.ndarray, design: np.ndarray, exposure: np.ndarray | None, family: str
) -> tuple[Any, float]:
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    fit: Any = GLM(actual, design, families.Poisson(), exposure=exposure).fit()
    dispersion = 0.0
    # The coefficients and the dispersion hardly depend on each other, so a few turns are enough.
    for _ in range(3 if family == "negative_binomial" else 0):
        dispersion = _best_dispersion(actual, np.maximum(fit.mu, 1e-12))
        fit = GLM(
            actual, design, families.NegativeBinomial(alpha=dispersion), exposure=exposure
        ).fit(fit.params)
    return fit, dispersion


def fit_glm(
    records: pd.DataFrame,
    response: str,
    covariates: Sequence[str] = (),
    *,
    exposure: str | None = None,
    family: str = "poisson",
) -> GlmFit:
    """Model the column `response` on `covariates`, which may be numbers or categories.

    The expected count is proportional to the column `exposure`, such as hours run.
    """
    if family not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES))
    names = [response, *covariates, *filter(None, [exposure])]
    for name in names:
        if name not in records:
            raise InputError(unknown("column", name, map(str, records.columns)))
    if gaps := [name for name in names if records[name].isna().any()]:
        raise InputError(
            f"the regression needs a value in every record, but {listed(gaps)} has gaps"
        )
    actual = records[response].to_numpy(float)
    exposed = records[exposure].to_numpy(float) if exposure else None
    if (actual < 0).any() or not actual.any() or (exposed is not None and (exposed <= 0).any()):
        raise InputError(
            "the regression needs counts that are not negative nor all zero, and exposure"
            " above zero"
        )
    levels = {
        n: None if pd.api.types.is_numeric_dtype(records[n]) else sorted(set(map(str, records[n])))
        for n in covariates
    }
    if sum(len(known or "") for known in levels.values()) > _MOST_LEVELS:
        raise InputError(f"the covariates have more than {_MOST_LEVELS} categories between them")
    design = _design(records, levels)
    terms = _independent(design)
    if len(records) <= len(terms):
        raise InputError(f"{len(records)} records are too few for {len(terms)} terms")
    matrix = design[terms].to_numpy()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a category with no demand shows as a vast standard error
        fit, dispersion = _fit(actual, matrix, exposed, family)
        low, high = fit.conf_int().T
        estimates = {
            "coefficient": fit.params,
            "std_error": fit.bse,
            "ci_low": low,
            "ci_high": high,
            "p_value": fit.pvalues,
        }
        leverage = (
            fit.mu
            / (1 + dispersion * fit.mu)
            * ((matrix @ fit.normalized_cov_params) * matrix).sum(axis=1)
        )
        return GlmFit(
            pd.DataFrame({"term": terms, **estimates, "factor": np.exp(fit.params)}),
            pd.DataFrame(
                {
                    "actual": actual,
                    "fitted": fit.mu,
                    "residual": fit.resid_deviance,
                    "leverage": leverage,
                }
            ),
            dispersion,
            tuple(str(term) for term in design.columns if term not in terms),
            levels,
            exposure,
        )
