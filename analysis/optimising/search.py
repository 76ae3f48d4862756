"""Local search over each group's settings, and the sharing of a constraint among the groups."""

import math
from collections.abc import Callable, Generator, Sequence

import numpy as np

from .groups import Candidate, Group

Score = Callable[[np.ndarray], np.ndarray]  # from [candidate, measure]; lower is better
Measure = Callable[[dict[Group, list[Candidate]]], None]
_MOST_ROUNDS = 200
_MOST_PRICES = 14


def best_of(group: Group, score: Score) -> Candidate:
    candidates, values = group.measured()
    return candidates[int(np.argmin(score(values)))]


def _descend(group: Group, score: Score, thorough: bool) -> Generator[list[Candidate], None, None]:
    """Yields the candidates that it needs measured. Strides grow while they pay, and end at one."""

    def value(candidate: Candidate) -> float:
        return float(score(group.tried[candidate][None])[0])

    best, stride, is_stuck = best_of(group, score), 1, False
    for _ in range(_MOST_ROUNDS):
        changes = list(group.neighbours(best, stride, is_stuck))
        yield [group.changed(best, change) for change in changes]
        gains = [change for change in changes if value(group.changed(best, change)) < value(best)]
        gains.sort(key=lambda change: value(group.changed(best, change)), reverse=True)
        # Changes to different points mostly add up, so the best for each are also tried together.
        yield [
            group.changed(best, {k: v for change in gains[start:] for k, v in change.items()})
            for start in {0, len(gains) // 2}
        ]
        if value(found := best_of(group, score)) < value(best):
            is_large = max((abs(x) for setting in found for x in setting), default=0) > 8 * stride
            best, stride, is_stuck = found, stride * 2 if is_large else stride, False
        elif stride > 1:
            stride = max(1, stride // 4)
        elif is_stuck or not thorough:
            return
        else:
            is_stuck = True


def descend(scores: dict[Group, Score], measure: Measure, thorough: bool = True) -> None:
    """All groups step together, so that their simulations can share the workers."""
    searches = {group: _descend(group, score, thorough) for group, score in scores.items()}
    while searches:
        wanted = {
            group: asked
            for group, search in searches.items()
            if (asked := next(search, None)) is not None
        }
        measure(wanted)
        searches = {group: searches[group] for group in wanted}


def linear(weights: np.ndarray) -> Score:
    return lambda values: values @ weights


def total(groups: Sequence[Group], chosen: Sequence[Candidate]) -> np.ndarray:
    return np.sum(
        [group.tried[candidate] for group, candidate in zip(groups, chosen, strict=True)], axis=0
    )


class Constrained:
    """The least of `objective` with `burden` at most `limit`; both weigh the summed measures.

    The burden gets a price, which is raised or lowered until the groups' own best settings just
    meet the limit. What slack is left is then handed to whichever group can do most with it.
    """

    def __init__(
        self,
        groups: Sequence[Group],
        measure: Measure,
        objective: np.ndarray,
        burden: np.ndarray,
        limit: float,
    ) -> None:
        self._groups, self._measure = groups, measure
        self._objective, self._burden, self._limit = objective, burden, limit

    def _chosen_at(self, price: float) -> list[Candidate]:
        return [
            best_of(group, linear(self._objective + price * self._burden)) for group in self._groups
        ]

    def _is_met(self, chosen: Sequence[Candidate]) -> bool:
        return bool(total(self._groups, chosen) @ self._burden <= self._limit)

    def _clearing_price(self, guess: float) -> float:
        """The lowest price at which the settings tried so far meet the limit."""
        low, high = math.log(guess) - 25, math.log(guess) + 25
        for _ in range(22):
            middle = (low + high) / 2
            low, high = (
                (low, middle) if self._is_met(self._chosen_at(math.exp(middle))) else (middle, high)
            )
        return math.exp(high)

    def solve(self, price: float) -> list[Candidate] | None:
        """`price` is a first guess. None if no setting was found that meets the limit."""
        for _ in range(_MOST_PRICES):
            known = sum(len(group.tried) for group in self._groups)
            descend(
                dict.fromkeys(self._groups, linear(self._objective + price * self._burden)),
                self._measure,
                thorough=False,
            )
            if self._is_met(self._chosen_at(0.0)):
                break
            clearing = self._clearing_price(price)
            if (
                known == sum(len(group.tried) for group in self._groups)
                and 0.5 < clearing / price < 2
            ):
                break
            price = min(max(clearing, price / 8), price * 8)
        chosen = self._chosen_at(self._clearing_price(price))
        if not self._is_met(chosen):
            return None
        for _ in range(2):
            slack = self._limit - total(self._groups, chosen) @ self._burden
            descend(
                {
                    g: self._within(float(g.tried[c] @ self._burden + slack))
                    for g, c in zip(self._groups, chosen, strict=True)
                },
                self._measure,
            )
            self._follow_the_limit(chosen)
            chosen = self._best_mix(chosen)
        return chosen

    def _within(self, allowance: float) -> Score:
        return lambda values: np.where(
            values @ self._burden <= allowance, values @ self._objective, np.inf
        )

    def _follow_the_limit(self, chosen: Sequence[Candidate]) -> None:
        """Along the limit a better setting is often two steps away, with one on the wrong side."""
        wanted = {}
        for group, candidate in zip(self._groups, chosen, strict=True):
            if len(group.dials) <= 2 and len(self._groups) <= 50:
                near = [
                    group.changed(candidate, change)
                    for change in group.neighbours(candidate, 1, thorough=True)
                ]
                wanted[group] = [
                    group.changed(start, change)
                    for start in near
                    for change in group.neighbours(start, 1, thorough=False)
                ]
        self._measure(wanted)

    def _best_mix(self, chosen: list[Candidate]) -> list[Candidate]:
        """The best choice among the settings tried, by dynamic programming over efficient sums."""
        now = np.array(
            [
                [g.tried[c] @ w for w in (self._objective, self._burden)]
                for g, c in zip(self._groups, chosen, strict=True)
            ]
        )
        slack, price = self._limit - now[:, 1].sum(), self._clearing_price(1.0)
        sums, trail = np.zeros((1, 2)), []
        for group, own in zip(self._groups, now, strict=True):
            candidates, values = group.measured()
            changes = values @ np.column_stack([self._objective, self._burden]) - own
            options = (sums[:, None] + changes).reshape(-1, 2)
            order = np.lexsort((options[:, 0], options[:, 1]))
            kept = order[
                options[order, 0] < np.append(np.inf, np.minimum.accumulate(options[order, 0])[:-1])
            ]
            if len(kept) > 300:  # those that can still be made good, and the best that already are
                merit = options[kept] @ [1, price] + price * 0.1 * np.abs(options[kept, 1] - slack)
                kept = np.union1d(
                    kept[np.argsort(merit)[:300]], kept[options[kept, 1] <= slack][-1:]
                )
            sums = options[kept]
            trail.append((kept, candidates))
        state, mixed = int(np.argmin(np.where(sums[:, 1] <= slack, sums[:, 0], np.inf))), []
        for kept, candidates in reversed(trail):
            state, option = divmod(int(kept[state]), len(candidates))
            mixed.append(candidates[option])
        return mixed[::-1] if self._is_met(mixed[::-1]) else chosen
