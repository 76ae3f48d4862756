"""The cost of a critical spare against the loss when it is missing (Ibrahim et al. 2015)."""

from collections.abc import Mapping
from typing import Annotated, NamedTuple

import numpy as np

from ...scenarios.errors import InputError
from ...scenarios.fields import Amount, Count, Period, PositiveCount, one_of
from ...scenarios.units import YEAR
from ...scenarios.world.world import Point
from ..distributions.negative_binomial import NegativeBinomial
from ..forecasting.windows import past_windows
from ..levels import Levels, base_stock_levels
from ..numerics import lattice
from .rule import Rule, Situation

_LARGEST_DEMAND = 100_000


class RiskColumns(NamedTuple):
    """A value for each stock level from 0 to the largest demand."""

    probability: np.ndarray
    confidence: np.ndarray
    expected_shortage: np.ndarray
    impact: np.ndarray
    risk: np.ndarray
    inventory_cost: np.ndarray
    exposure: np.ndarray


def probabilities(
    frequencies: Mapping[int, float], draws: int | None = None, seed: int = 0
) -> np.ndarray:
    """Of a demand of 0, 1, 2, ...: exact, or the shares in so many Monte Carlo draws."""
    demands = np.array(list(frequencies), dtype=float)
    counts = np.array(list(frequencies.values()), dtype=float)
    if (
        not len(demands)
        or (demands % 1).any()
        or not 0 <= demands.min() <= demands.max() <= _LARGEST_DEMAND
    ):
        raise InputError(f"demands must be whole numbers from 0 to {_LARGEST_DEMAND:,}")
    if not (np.isfinite(counts).all() and counts.min() >= 0 and counts.any()):
        raise InputError("frequencies must not be negative, nor all zero")
    if draws is not None and (not 1 <= draws <= 1e12 or seed < 0):
        raise InputError("draws must be at least 1, and the seed not negative")
    exact = np.bincount(demands.astype(int), counts) / counts.sum()
    return np.random.default_rng(seed).multinomial(draws, exact) / draws if draws else exact


def risk_columns(
    chances: np.ndarray, unit_cost: float, loss: float, flat_holding: float, as_published: bool
) -> RiskColumns:
    """`unit_cost` takes in any holding cost per unit.

    The published risk grows with the stock held.
    """
    stock = np.arange(len(chances))
    beyond, shortage = lattice.tail(chances), lattice.shortage(chances, stock)
    impact = loss * stock if as_published else loss * shortage / np.where(beyond > 0, beyond, 1)
    inventory = unit_cost * stock + flat_holding * (stock > 0)
    return RiskColumns(
        chances,
        1 - beyond,
        shortage,
        impact,
        beyond * impact,
        inventory,
        beyond * impact + inventory,
    )


class RiskTable(Rule):
    """Base stock at the level with the least exposure over one `period`.

    Without `frequencies`, they come from the part's history or else from its stated demand.
    `loss` is for each unit short; by default the stockout cost and a day's wait and downtime.
    """

    frequencies: dict[Count, Amount] = {}
    period: Period = YEAR
    loss: Amount | None = None
    holding: Amount = 0.0
    flat_holding: Amount = 0.0
    draws: PositiveCount | None = None
    recipe: Annotated[str, one_of("corrected", "published")] = "corrected"

    def levels(self, point: Point, situation: Situation) -> Levels:
        loss = _daily_loss(point, situation) if self.loss is None else self.loss
        if not loss or not point.unit_cost + self.holding:
            raise ValueError(
                f"a risk table for {point.label} needs a unit_cost, and a loss or a shortage cost"
            )
        chances = probabilities(self.frequencies or self._frequencies(point, situation), self.draws)
        exposure = risk_columns(
            chances,
            point.unit_cost + self.holding,
            loss,
            self.flat_holding,
            self.recipe == "published",
        ).exposure
        best = int(exposure.argmin())
        if self.recipe == "published":
            situation.warnings.append(PUBLISHED_WARNING)
        elif best == len(chances) - 1 and best:
            situation.warnings.append(f"{point.label}: {at_the_edge(best)}")
        return base_stock_levels(best)

    def _frequencies(self, point: Point, situation: Situation) -> dict[int, float]:
        if point.history:
            totals = past_windows(
                point.history.past[None], np.array([self.period / point.history.period])
            )[0]
            if np.isnan(totals).all():
                raise ValueError(
                    f"{point.label} has less than one period of past demand; set 'train' or"
                    " 'frequencies'"
                )
            return dict(
                enumerate(np.bincount(np.ceil(totals[~np.isnan(totals)]).astype(int)).tolist())
            )
        flow = situation.flows[point.key]
        demand = NegativeBinomial(flow.units * self.period, flow.variance * self.period)
        counts = np.arange(min(demand.quantile(1 - 1e-9).item(), _LARGEST_DEMAND) + 2)
        return dict(enumerate(np.diff(demand.cdf(counts), prepend=0).clip(0).tolist()))


PUBLISHED_WARNING = (
    "The published risk grows with the stock held and not with the units short, so by it holding"
    " nothing costs nothing."
)


def at_the_edge(level: int) -> str:
    return (
        f"The best stock, {level}, is the largest demand seen. It looks free of risk only because"
        " no larger one has come yet."
    )


def _daily_loss(point: Point, situation: Situation) -> float:
    fleets = (f for f in situation.world.equipment.values() if point.part in f.parts_used)
    return (
        point.costs.stockout
        + point.costs.backorder
        + max((fleet.downtime_cost for fleet in fleets), default=0.0)
    )
