"""Losses so rare that a run may have missed them, and how far they could move its verdict."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ..accounting.run_sums import RunSums
from ..accounting.stated_losses import Loss, Occasion, shortage_of, stop_of
from ..accounting.statistics import Estimate

ENOUGH = 10  # events, for an interval to be trusted
_ROUGHNESS = 3  # the true loss may be this many times the rough figure
_DEVIATIONS = 2.5
_MATERIAL = 0.05  # of a policy's cost
_NOTHING = 1e-3  # a variance, of money, too small to speak of


class HiddenLoss(NamedTuple):
    """What a policy may lose beyond what the run shows."""

    at_most: float = 0.0  # a year
    expected: float = 0.0  # a year, from the loss that matters most
    cause: str = ""
    replications: float = 0.0  # in which enough of it would be seen
    variance: float = 0.0  # that it adds to one replication's cost

    def replications_to_bound(self, amount: float) -> float:
        """After which it is measured, or can hide no more than `amount` a year."""
        spread = _DEVIATIONS**2 * _ROUGHNESS * self.variance
        return min(self.replications, spread / amount**2 if amount > 0 else math.inf)

    def undermines(self, cost: Estimate) -> bool:
        return self.expected > max(_MATERIAL * cost.mean, (cost.high - cost.mean) / 2)


def _seen_losses(sums: RunSums) -> list[dict[Occasion, Loss]]:
    """For each policy, the costs that came from few replications under any of them."""
    found: list[dict[Occasion, Loss]] = [{} for _ in sums.scenario.cases]
    for rows, moments in sums.own_moments():
        for metric in ("penalty_cost", "expedite_cost", "downtime_cost"):
            mean = moments.mean[..., sums.names.index(metric)]
            second = moments.squares[..., sums.names.index(metric)] / sums.count + mean**2
            few = (mean > 0) & (mean**2 * sums.count < ENOUGH * second)
            for policy, index in zip(*np.nonzero(few.any(axis=0) & (mean > 0)), strict=True):
                part, site, equipment = rows[index]
                is_stop = metric == "downtime_cost"
                if not site and (bool(part), bool(equipment)) == (not is_stop, is_stop):
                    size = float(second[policy, index] / mean[policy, index])
                    cause = stop_of(equipment) if is_stop else shortage_of(part)
                    found[policy][cause, metric, "seen"] = Loss(
                        float(mean[policy, index]) / size, size
                    )
    return found


class RareLosses:
    """Judged twice, from the stated rates and from what was seen; the graver one counts."""

    def __init__(self, sums: RunSums) -> None:
        self._count, scenario = sums.count, sums.scenario
        self._views: list[list[dict[Occasion, Loss]]] = []
        if scenario.is_random:
            stated = [self._as_stated(sums, policy) for policy in range(len(scenario.cases))]
            self._views = [stated, _seen_losses(sums)]

    def _as_stated(self, sums: RunSums, policy: int) -> dict[Occasion, Loss]:
        case = sums.scenario.cases[policy]
        losses = dict(sums.stated_losses[policy])
        own_rule = {shortage_of(key[0]) for key, control in case.controls.items() if control.custom}
        # What a user's rule holds is not known, so any shortage too rare to show may be there.
        for occasion, (chance, size) in losses.items():
            if occasion[0] in own_rule and chance > 1 / self._count:
                times = -math.log1p(-min(chance, 0.999))
                losses[occasion] = Loss(min(0.4, 1 / self._count), size * chance / times)
        return losses

    def hidden(self, policy: int, rival: int | None = None) -> HiddenLoss:
        """With a rival, only what the policy risks beyond it: they meet the same events."""
        found = [
            self._hidden(view[policy], {} if rival is None else view[rival]) for view in self._views
        ]
        return max(found, default=HiddenLoss())

    def _hidden(self, own: dict[Occasion, Loss], rival: dict[Occasion, Loss]) -> HiddenLoss:
        means: dict[str, float] = defaultdict(float)
        variances: dict[str, float] = defaultdict(float)
        fourth = 0.0
        for occasion, (chance, size) in own.items():
            extra = chance * size - math.prod(rival.get(occasion, (0.0,)))
            if extra > 1e-9 * chance * size and chance < 0.5:
                means[occasion[0]] += extra
                variances[occasion[0]] += extra * size
                fourth += extra * size**3
        variance = sum(variances.values())
        if variance < _NOTHING:
            return HiddenLoss()
        # Many rare losses of like size add up to a common one, whose interval can be trusted.
        needed = ENOUGH * fourth / variance**2
        if self._count >= needed:
            return HiddenLoss()
        at_most = min(
            _ROUGHNESS * sum(means.values()),
            _DEVIATIONS * math.sqrt(_ROUGHNESS * variance / self._count),
        )
        cause = max(variances, key=variances.__getitem__)
        return HiddenLoss(at_most, means[cause], cause, needed, variance)
