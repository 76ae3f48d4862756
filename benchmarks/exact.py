"""The exact methods beside stockpyl's, on its larger cases."""

import functools
from pathlib import Path

from measure import from_peer, seconds, show

import sparesim

PERIODIC = [[mean, 1, 9, 64] for mean in (10, 15, 20, 25, 35, 50, 63, 75)]
CONTINUOUS = [[50, 1, 10, 25, order_cost] for order_cost in (1, 5, 25, 100, 1000)]


def main(_: Path | None) -> None:
    calls = [functools.partial(sparesim.optimal_min_max, *case) for case in PERIODIC]
    calls += [functools.partial(sparesim.optimal_reorder_point, *case) for case in CONTINUOUS]
    theirs = from_peer("stockpyl_optima", PERIODIC, CONTINUOUS)
    gaps = [abs(call().cost / cost - 1) for call, (cost, _) in zip(calls, theirs, strict=True)]
    ratios = [
        taken / seconds(call, repeats=20) for call, (_, taken) in zip(calls, theirs, strict=True)
    ]
    show("largest relative gap to stockpyl's costs", max(gaps), at_most=1e-9)
    show(
        "(s, S): speed over stockpyl's, in the worst case",
        min(ratios[: len(PERIODIC)]),
        at_least=20,
    )
    show(
        "(r, Q): speed over stockpyl's, in the worst case",
        min(ratios[len(PERIODIC) :]),
        at_least=20,
    )
