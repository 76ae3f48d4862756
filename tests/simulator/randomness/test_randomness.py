import numpy as np
import pytest
from scipy import stats

import sparesim
from helpers import assert_covers, base_stock, events, one_part, row
from sparesim.scenarios.fields import Context
from sparesim.scenarios.schema.distribution_fields import read_quantity
from sparesim.simulator.randomness import keys, streams

PART = {"lead_time": {"dist": "lognormal", "mean": 5, "sd": 2}, "demand": {"rate": 1}}


def draws(stated, count=40_000):
    stream = streams.quantities(
        read_quantity(stated, Context()), keys.replication_key(1, 0), keys.SIZE
    )
    return np.fromiter(stream, float, count)


def test_the_generator_is_splitmix64():
    # The published first outputs for the seed 1234567.
    outputs = [keys.mix((1234567 + n * keys.STRIDE) & keys.MASK) for n in (1, 2, 3)]
    assert outputs == [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert keys.uniforms(keys.MASK - 5, 3, 4).tolist() == [
        keys.uniform(keys.MASK - 5, n) for n in range(3, 7)
    ]


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"dist": "exponential", "mean": 3}, stats.expon(scale=3)),
        ({"dist": "weibull", "shape": 2, "scale": 5}, stats.weibull_min(2, scale=5)),
        (
            {"dist": "weibull", "shape": 2, "mean": 5},
            stats.weibull_min(2, scale=10 / np.sqrt(np.pi)),
        ),
        (
            {"dist": "lognormal", "mean": 4, "sd": 3},
            stats.lognorm(np.log(1.5625) ** 0.5, scale=3.2),
        ),
        ({"dist": "gamma", "mean": 6, "sd": 3}, stats.gamma(4, scale=1.5)),
        ({"dist": "gamma", "mean": 600, "sd": 900}, stats.gamma(4 / 9, scale=1350)),
        ({"dist": "normal", "mean": 50, "sd": 5}, stats.norm(50, 5)),
        ({"dist": "uniform", "min": 2, "max": 7}, stats.uniform(2, 5)),
        ({"dist": "triangular", "min": 1, "mode": 2, "max": 6}, stats.triang(0.2, 1, 5)),
    ],
)
def test_continuous_draws_follow_their_distribution(stated, expected):
    assert stats.kstest(draws(stated), expected.cdf).pvalue > 0.001
    distribution = read_quantity(stated, Context())
    assert (distribution.mean, distribution.variance) == pytest.approx(expected.stats("mv"))


@pytest.mark.parametrize(
    ("stated", "expected"),
    [
        ({"dist": "poisson", "mean": 2.5}, stats.poisson(2.5)),
        ({"dist": "geometric", "mean": 4}, stats.geom(0.25)),
        ({"dist": "negative_binomial", "mean": 3, "sd": 3}, stats.nbinom(1.5, 1 / 3)),
        (
            {"dist": "empirical", "values": [5, 1], "weights": [1, 3]},
            stats.rv_discrete(values=([1, 5], [0.75, 0.25])),
        ),
    ],
)
def test_counts_follow_their_distribution(stated, expected):
    found, levels = draws(stated), np.arange(12)
    assert (found[:, None] <= levels).mean(axis=0) == pytest.approx(expected.cdf(levels), abs=0.008)


def test_neighbouring_streams_are_unrelated():
    first = [
        [
            keys.uniform(keys.child(keys.named(keys.replication_key(1, r), p, ""), 0), 0)
            for r in range(20_000)
        ]
        for p in "ab"
    ]
    assert stats.kstest(first[0], "uniform").pvalue > 0.001
    assert abs(np.corrcoef(*first)[0, 1]) < 0.025
    assert abs(np.corrcoef(first[0][1:], first[0][:-1])[0, 1]) < 0.025


def test_500_replications_are_500_different_samples_and_another_seed_shares_none():
    first, second = (
        sparesim.run(one_part(PART, base_stock(9), 40), replications=500, seed=seed)
        for seed in (1, 2)
    )
    assert len({*first.replications["on_hand"], *second.replications["on_hand"]}) == 1000


def test_all_policies_meet_the_same_demands():
    scenario = sparesim.load(
        one_part(PART, base_stock(2)), policies={"q": {"type": "min_max", "min": 5, "max": 30}}
    )
    demands = (
        sparesim.run(scenario)
        .trace()
        .query("event == 'demand'")
        .groupby("policy")["day"]
        .apply(list)
    )
    assert len(demands["p"]) > 50
    assert demands["p"] == demands["q"]


def test_adding_a_part_changes_no_other_parts_numbers():
    alone = one_part(PART, base_stock(4))
    tables = [
        sparesim.run(s).table.query("part == 'a'")
        for s in (alone, {**alone, "parts": {"z": PART, "a": PART}})
    ]
    assert tables[0].reset_index(drop=True).equals(tables[1].reset_index(drop=True))


def test_orders_may_overtake_each_other():
    part = {
        "lead_time": {"dist": "exponential", "mean": 20},
        "demand": {"every": 1, "size": {"dist": "uniform", "min": 1, "max": 999}},
    }
    result = sparesim.run(one_part(part, base_stock(0)))
    placed, arrived = (events(result, kind, "quantity") for kind in ("order", "delivery"))
    assert set(arrived) <= set(placed)
    assert arrived != placed[: len(arrived)]


@pytest.mark.parametrize(
    ("rate", "expected", "variance"),
    [
        ({"failures": 3, "exposure": 10}, 0.35, 3.5 / 100),
        ({"min": 0.1, "max": 0.7}, 0.4, 0.36 / 12),
    ],
)
def test_a_rate_in_doubt_is_drawn_anew_for_each_replication(rate, expected, variance):
    result = sparesim.run(
        one_part({"lead_time": 0, "demand": {"rate": rate}}, base_stock(1), 100), replications=1500
    )
    assert_covers(row(result, "demand"), expected * 365, within=4)
    assert (result.replications["demand"] / 365).var() == pytest.approx(
        variance + expected / 100, rel=0.12
    )
