"""What lengthens a resupply beyond its stated times: a closed supplier, a queue, an unsure mean."""

import functools
import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from scipy import special

from ...scenarios.schema.distribution import Distribution, Uncertainty
from ...scenarios.world.flows import Flow
from ...scenarios.world.world import Key, Point, World
from ..numerics.delay import NO_DELAY, Delay, delay_of_cases, gamma_delay
from .resupply import shares_of

_AGES = 400


@functools.lru_cache(maxsize=256)
def outage_age(every: Distribution | None, duration: Distribution) -> Delay:
    """How long the supplier has been closed, at a moment taken at random.

    All that was ordered in that time is still to come, a lead time later. The age has the density
    P(duration > age) / (mean duration + mean gap), by renewal theory.
    """
    if every is None or not duration.mean:
        return NO_DELAY
    durations = duration.typical_values(5 * _AGES)
    width = durations[-1] / _AGES
    ages = (np.arange(_AGES) + 0.5) * width
    lasting = len(durations) - np.searchsorted(durations, ages)
    closed = duration.mean / (duration.mean + every.mean)
    return delay_of_cases(
        np.append(1 - closed, closed * lasting / lasting.sum()), np.append(0, ages)
    )


def shop_queues(world: World, flows: Mapping[Key, Flow]) -> dict[str, Delay]:
    """The wait for a bench, at each shop that can keep up with its work."""
    totals: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(4))
    for key, point in world.points.items():
        flow, repair = flows[key], point.repair
        if repair and repair.shop and flow.repaired and repair.tat.mean:
            tat, kept = repair.tat, min(1.0, flow.repaired / flow.units)
            dispersion = kept * flow.variance / flow.units + 1 - kept
            totals[repair.shop] += flow.repaired * np.array(
                [1, tat.mean, tat.variance + tat.mean**2, dispersion]
            )
    queues = {}
    for shop, (jobs, load, square, dispersion) in totals.items():
        if load < (benches := world.shops[shop].capacity):
            variability = (dispersion / jobs + square * jobs / load**2 - 1) / 2
            queues[shop] = _queue(jobs, load, benches, variability)
    return queues


def _queue(jobs: float, load: float, benches: int, variability: float) -> Delay:
    """The wait in which Poisson arrivals add to the jobs on the benches what queueing adds.

    The jobs in the shop are those of an M/M/c queue, with the waiting line scaled by Allen and
    Cunneen's `variability`, the mean of the squared variation of arrivals and of bench times.
    """
    busy = np.arange(benches + 1)
    logs = np.append(0, np.log(load / busy[1:]).cumsum())
    chances = np.exp(logs - logs.max())
    chances[-1] /= 1 - load / benches
    chances /= chances.sum()
    line = variability * load / (benches - load)  # its mean, while every bench is busy
    waiting = chances[-1] * line
    if waiting < 1e-9:
        return NO_DELAY
    mean = load + waiting
    square = chances @ busy**2 + waiting * (2 * benches + 1 + 2 * line)
    excess = max(0.0, square - mean**2 - mean)
    # An exponential wait gives the line's geometric tail. Its chance is set to give the variance,
    # and a shift to give the mean.
    chance = 1 - math.sqrt(max(0.0, 1 - excess / line**2))
    wait = gamma_delay(line, max(excess, line**2))
    return delay_of_cases(
        np.append(1 - chance, chance * wait.chance),
        np.append(0, wait.mean) + waiting - chance * line,
        np.append(0, wait.variance),
    ).times(1 / jobs)


def own_delay(point: Point, flow: Flow, queues: Mapping[str, Delay]) -> Delay:
    """All but the waits for other stock points, which depend on their levels."""
    repaired, ordered = shares_of(point, flow)
    delay, legs = NO_DELAY, [(point.lead_time, ordered)]
    for _, outage in point.supplier_outages if ordered else ():
        if (age := outage_age(outage.every, outage.duration)) is not NO_DELAY:
            delay = delay.plus(age.times(ordered))
    if repair := point.repair:
        legs += [(repair.return_time, repaired), (repair.tat, repaired)]
        if repair.shop and (queue := queues.get(repair.shop, NO_DELAY)) is not NO_DELAY:
            delay = delay.plus(queue.times(repaired))
    for time, share in legs:
        if time and time.uncertainty and share:
            delay = delay.plus(_error(time.mean * share, time.uncertainty))
    return delay


def _error(stated: float, uncertainty: Uncertainty) -> Delay:
    """How much longer than stated a time's true mean is, which may be less than nothing."""
    chances = (np.arange(_AGES) + 0.5) / _AGES
    if uncertainty.failures is None:
        factors = uncertainty.low + (uncertainty.high - uncertainty.low) * chances
    else:
        shape = uncertainty.failures + 0.5
        factors = shape / special.gammaincinv(shape, chances)
    return delay_of_cases(np.ones(len(factors)), stated * (factors - 1))
