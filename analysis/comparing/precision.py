"""How many replications it takes to know the costs as closely as asked."""

import math

from ..accounting.run_sums import RunSums
from ..accounting.statistics import mean_with_interval
from ..wording import about
from .rare_losses import RareLosses
from .verdict import decide

PILOT = 30


def next_count(sums: RunSums, wanted: float, most: int, warnings: list[str]) -> int:
    """Also goes on while a rare loss could move a cost by more, or change the winner."""
    costs, rare, scenario = sums.compared_costs(), RareLosses(sums), sums.scenario
    estimates = [mean_with_interval(own) for own in costs.T]
    reached = max(((e.high - e.mean) / abs(e.mean) for e in estimates if e.mean), default=0.0)
    needed = sums.count * (reached / wanted) ** 2
    obstacle = f"The cost is known to {reached:.2%}, not {wanted:.2%}. That"
    unsettled = [
        (hidden.replications_to_bound(allowed), hidden.cause)
        for policy, cost in enumerate(estimates)
        if (hidden := rare.hidden(policy)).at_most > (allowed := wanted * abs(cost.mean))
    ]
    if decisive := decide(scenario.policies, costs, "", True, rare.hidden).hidden:
        unsettled.append((decisive.replications, decisive.cause))
    if unsettled and max(unsettled)[0] > needed:
        needed, cause = max(unsettled)
        obstacle = f"The cost is not known to {wanted:.2%}, as {cause} is so rare. Measuring it"
    if needed <= sums.count:
        return sums.count
    if sums.count >= most or (needed > 3 * most and sums.count >= 10 * PILOT):
        warnings.append(
            f"{obstacle} would take about {about(needed):,} replications, which is past the limit."
        )
        return sums.count
    # A small pilot's variance is itself uncertain, so grow in bounded steps.
    return min(most, 10 * sums.count, math.ceil(max(1.05 * needed, 1.1 * sums.count)))
