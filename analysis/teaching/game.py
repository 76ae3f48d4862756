"""The student places the orders, week by week, and is scored against the optimised policy."""

import functools
from dataclasses import dataclass, replace
from functools import cached_property

from ...policies.rules.custom import Policy, View
from ...scenarios.errors import InputError, silenced
from ...simulator.loading.load import load
from ...simulator.loading.scenario import Scenario
from ..comparing.run import run
from ..comparing.run_result import Result
from ..optimising.optimize import optimize
from .lessons import SHIPPED

STUDENT, RIVAL = "you", "optimised"
WEEK = 7.0
LARGEST_ORDER = 999


@functools.cache
def store() -> Scenario:
    return load(SHIPPED / "game.yaml")


@functools.cache
def rival() -> dict[str, object]:
    """Tuned on other random numbers than any game's, so it has no hindsight."""
    with silenced():
        return optimize(store(), RIVAL, replications=2000, jobs=1).scenario.document.tree[
            "policies"
        ][RIVAL]


class _Scripted(Policy):
    review = WEEK
    orders: tuple[int, ...]

    def order(self, view: View) -> int:
        week = round(view.now / WEEK)
        return self.orders[week] if week < len(self.orders) else 0


@dataclass(frozen=True)
class Standing:
    """Just before this week's order."""

    on_hand: float
    backorders: float
    on_order: float
    last_demand: float
    cost: float


@dataclass(frozen=True)
class Game:
    """The orders so far are replayed from the start, so the game is the simulator's own run."""

    seed: int
    orders: tuple[int, ...] = ()

    @property
    def weeks(self) -> int:
        return round(store().span.horizon / WEEK)

    @property
    def is_over(self) -> bool:
        return len(self.orders) == self.weeks

    def after(self, order: object) -> "Game":
        if not isinstance(order, int | float) or not 0 <= order <= LARGEST_ORDER or order % 1:
            raise InputError(f"order a whole number from 0 to {LARGEST_ORDER}")
        return self if self.is_over else replace(self, orders=(*self.orders, int(order)))

    @cached_property
    def result(self) -> Result:
        """Up to this instant's deliveries; with the rival once the game is over."""
        policies = {
            STUDENT: _Scripted(orders=self.orders),
            **({RIVAL: rival()} if self.is_over else {}),
        }
        seconds = len(self.orders) * WEEK * 86400 + (not self.is_over)
        with silenced():
            return run(
                load(store(), set={"policies": policies, "horizon": f"{seconds} seconds"}),
                replications=1,
                seed=self.seed,
            )

    def cost(self, policy: str) -> float:
        return (
            float(self.result.summary["total_cost"][policy])
            * self.result.scenario.span.horizon
            / 365
        )

    @cached_property
    def standing(self) -> Standing:
        log = self.result.trace().query("policy == @STUDENT")
        last, since = log.iloc[-1], (len(self.orders) - 1) * WEEK
        demand = log.loc[(log["event"] == "demand") & (log["day"] >= since), "quantity"].sum()
        on_order = last["position"] - last["on_hand"] + last["backorders"]
        return Standing(
            last["on_hand"], last["backorders"], on_order, float(demand), self.cost(STUDENT)
        )
