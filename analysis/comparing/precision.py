"""How many replications it takes to know the costs as closely as asked."""

import math

from ..accounting.run_sums import RunSums
from ..accounting.statistics import mean_with_interval
from ..wording import about

PILOT = 30


def next_count(sums: RunSums, wanted: float, most: int, warnings: list[str]) -> int:
    estimates = [mean_with_interval(costs) for costs in sums.total_costs().T]
    reached = max(((e.high - e.mean) / abs(e.mean) for e in estimates if e.mean), default=0.0)
    if reached <= wanted:
        return sums.count
    needed = sums.count * (reached / wanted) ** 2
    if sums.count >= most or (needed > 3 * most and sums.count >= 10 * PILOT):
        warnings.append(
            f"The cost is known to {reached:.2%}, not {wanted:.2%}. That would take about"
            f" {about(needed):,} replications, which is past the limit."
        )
        return sums.count
    # A small pilot's variance is itself uncertain, so grow in bounded steps.
    return min(most, 10 * sums.count, math.ceil(max(1.05 * needed, 1.1 * sums.count)))
