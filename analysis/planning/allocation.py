"""Order every part's worthwhile steps by the service that they buy for their cost."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Ladder:
    """Each step takes one part from its last option to `option`."""

    start: np.ndarray  # each part's option before any step
    part: np.ndarray
    option: np.ndarray

    def choice(self, steps: int) -> np.ndarray:
        chosen = self.start.copy()
        np.maximum.at(chosen, self.part[:steps], self.option[:steps])
        return chosen

    def totals(self, values: np.ndarray, weights: np.ndarray | float = 1.0) -> np.ndarray:
        """The sum of [part, option] values over the parts, after 0, 1, 2, ... steps."""
        weights = np.broadcast_to(weights, self.start.shape)
        by_part = np.argsort(self.part, kind="stable")
        part, reached = self.part[by_part], self.option[by_part]
        left = np.where(np.diff(part, prepend=-1) > 0, self.start[part], np.roll(reached, 1))
        changes = np.empty(len(part))
        changes[by_part] = (values[part, reached].astype(float) - values[part, left]) * weights[
            part
        ]
        return weights @ values[np.arange(len(values)), self.start] + np.append(0, changes.cumsum())


def ladder(
    cost: np.ndarray,
    gain: np.ndarray,
    weights: np.ndarray,
    start: np.ndarray,
    least_gain: float = 1e-4,
) -> Ladder:
    """`cost` and `gain` are [part, option]; the steps follow each part's concave hull."""
    parts, options = cost.shape
    stack = np.zeros((parts, options), dtype=np.int16)
    height = np.ones(parts, dtype=np.int64)
    rows = np.arange(parts)
    stack[:, 0] = start
    for option in range(1, options):
        active = np.flatnonzero(
            (option > start) & (gain[:, option] > gain[rows, stack[rows, height - 1]] + least_gain)
        )
        checked = active[height[active] > 1]
        while len(checked):
            first, second = stack[checked, height[checked] - 2], stack[checked, height[checked] - 1]
            rise = gain[checked, option] - gain[checked, first]
            run = cost[checked, option] - cost[checked, first]
            is_below = (gain[checked, second] - gain[checked, first]) * run <= rise * (
                cost[checked, second] - cost[checked, first]
            )
            height[checked[is_below]] -= 1
            checked = checked[is_below & (height[checked] > 1)]
        stack[active, height[active]] = option
        height[active] += 1
    part, place = np.nonzero(np.arange(1, options) < height[:, None])
    reached, left = stack[part, place + 1], stack[part, place]
    worth = (
        weights[part]
        * (gain[part, reached] - gain[part, left])
        / np.maximum(cost[part, reached] - cost[part, left], 1e-12)
    )
    order = np.argsort(-worth, kind="stable")
    order = order[worth[order] > 0]
    return Ladder(start, part[order], reached[order].astype(np.int64))
