"""Levels where demand in the resupply time is not plain, against independent calculations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sparesim
from helpers import base_stock, mean, one_part

COUNTS = np.arange(400)
UNCERTAIN = {"lead_time": 365, "demand": {"rate": {"failures": 2, "exposure": "6 months"}}}
RANDOM_LEAD_TIME = {"lead_time": {"dist": "lognormal", "mean": 30, "sd": 15}, "demand": {"rate": 1}}
INTERRUPTED = {
    "lead_time": 10,
    "demand": {"rate": 0.3},
    "supplier_outages": [{"every": 305, "duration": 60}],
}
PERISHABLE = {"lead_time": 60, "demand": {"rate": 0.01}, "shelf_life": 90}
DEPOT_AND_BASE = {"depot": {}, "base": {"supplier": "depot", "transit": 3}}
MIN_COST = {"type": "min_cost"}
COSTS = {"holding": 1, "backorder": 49}


def fill_rate(target=0.95, **more):
    return {"type": "service_level", "target": target, "measure": "fill_rate", **more}


def cycle(target=0.95, **more):
    return {"type": "service_level", "target": target, **more}


def level(part, policy, site="", **settings):
    scenario = sparesim.load(one_part({"unit_cost": 100, **part}, policy, **settings))
    return scenario.cases[0].controls["a", site].levels.highest


def quantile(pmf, chance):
    return int(np.searchsorted(np.cumsum(pmf), chance))


def poisson_mixture(means, weights=None):
    return np.average(stats.poisson.pmf(COUNTS, np.asarray(means)[:, None]), 0, weights)


def assert_levels_follow(pmf, part, policy=None, **settings):
    """`pmf` is that of the units on order, which single Poisson demands see as it is."""
    for target in (0.9, 0.95, 0.99):
        more, covering = policy or {}, quantile(pmf, target)
        assert level(part, cycle(target, **more), **settings) == covering
        assert level(part, fill_rate(target, **more), **settings) == covering + 1


def test_an_uncertain_rate_gives_the_negative_binomial():
    # More demands come where the rate is high, so they see a gamma shape that is larger by one.
    assert level(UNCERTAIN, fill_rate()) == stats.nbinom.ppf(0.95, 3.5, 1 / 3) + 1 == 17
    assert level(UNCERTAIN, cycle()) == stats.nbinom.ppf(0.95, 2.5, 1 / 3)
    costs = {"holding": "100 / year", "backorder": "10000 / year"}
    assert level(UNCERTAIN, MIN_COST, costs=costs) == stats.nbinom.ppf(100 / 101, 2.5, 1 / 3) == 17


def test_a_mean_life_within_a_range_is_shared_by_all_who_fit_the_part():
    fleet = {"count": 5, "components": [{"part": "a", "mtbur": {"min": 10, "max": 90}}]}
    means = 10 * 30 / np.linspace(10, 90, 2001)
    plant, part = {"one": fleet, "two": fleet}, {"lead_time": 30}
    assert level(part, cycle(), equipment=plant) == quantile(poisson_mixture(means), 0.95)
    seen = poisson_mixture(means, means)
    assert level(part, fill_rate(), equipment=plant) == quantile(seen, 0.95) + 1


def test_orders_that_overtake_follow_palms_theorem():
    assert_levels_follow(stats.poisson.pmf(COUNTS, 30), RANDOM_LEAD_TIME)


def test_a_supplier_outage_adds_its_age_to_the_lead_time():
    pmf = poisson_mixture(0.3 * (10 + np.maximum(np.arange(-305, 60, 0.1) + 0.05, 0)))
    assert_levels_follow(pmf, INTERRUPTED)
    assert level(INTERRUPTED, MIN_COST, costs=COSTS) == quantile(pmf, 0.98)


@pytest.mark.parametrize("distribution", ["poisson", "empirical"])
def test_a_forecast_in_weeks_allows_for_an_outage_in_days(distribution):
    history = pd.DataFrame({"week": range(120), "a": np.random.default_rng(1).poisson(7, 120)})
    part = {**INTERRUPTED, "demand": {"history": history, "train": "100 weeks"}}
    rate = history["a"][:100].mean() / 7
    pmf = poisson_mixture(rate * (17 + np.maximum(np.arange(-305, 60) + 0.5, 0)))
    found = level(part, cycle(forecast="mean", review=7, distribution=distribution))
    assert found == pytest.approx(quantile(pmf, 0.95), abs=1 + (distribution == "empirical") * 2)


def test_a_shelf_life_cuts_off_the_age_of_the_oldest_unit():
    levels = np.arange(1, 12)
    used = stats.poisson.sf(levels - 1, 1.5)
    short = stats.poisson.sf(levels - 1, 0.6) / used
    assert level(PERISHABLE, fill_rate()) == levels[short <= 0.05][0] == 5
    expired = 0.01 * stats.poisson.pmf(levels - 1, 1.5) / used
    cheapest = levels[(100 * expired + 1000 * 0.01 * short).argmin()]
    assert level(PERISHABLE, MIN_COST, costs={"holding": 1e-6, "stockout": 1000}) == cheapest


@pytest.mark.parametrize("benches", [1, 3])
def test_the_wait_for_a_bench_gives_the_queues_own_distribution(benches):
    tat = {"dist": "exponential", "mean": 0.8 * benches}
    part = {"repair": {"tat": tat, "shop": "s"}, "demand": {"rate": 1}}
    pmf = np.append(1, np.cumprod(0.8 * benches / np.minimum(COUNTS[1:], benches)))
    pmf, shops = pmf / pmf.sum(), {"s": {"capacity": benches}}
    assert_levels_follow(pmf, part, shops=shops)
    assert level(part, MIN_COST, shops=shops, costs=COSTS) == quantile(pmf, 0.98)


def with_share_of_backorders(own, upstream, held, share):
    """Graves (1985)."""
    owed = np.bincount(np.maximum(COUNTS - held, 0), stats.poisson.pmf(COUNTS, upstream), 400)
    return np.convolve(
        stats.poisson.pmf(COUNTS, own), stats.binom.pmf(COUNTS[:, None], COUNTS, share) @ owed
    )


@pytest.mark.parametrize("held", [0, 24, 36])
def test_a_base_allows_for_the_level_of_its_depot_under_another_rule(held):
    demand = {"demand": {"rate": 0.5}}
    part = {"lead_time": 30, "sites": {"depot": demand, "base": demand}}
    pmf, policy = with_share_of_backorders(1.5, 30, held, 0.5), {"depot": base_stock(held)}
    assert_levels_follow(pmf, part, {"sites": policy}, site="base", sites=DEPOT_AND_BASE)


def test_a_repair_allows_for_the_level_of_its_sub_part():
    part = {"repair": {"tat": 5, "needs": {"b": 0.5}}, "demand": {"rate": 0.5}}
    scenario = one_part(part, cycle(parts={"b": base_stock(3)}))
    scenario["parts"]["b"] = {"lead_time": 30}
    found = sparesim.load(scenario).cases[0].controls["a", ""].levels.highest
    assert found == quantile(with_share_of_backorders(2.5, 7.5, 3, 1), 0.95)


def test_an_uncertain_rate_at_a_base_drains_its_depot_too():
    part = {"lead_time": 362, "sites": {"base": {"demand": UNCERTAIN["demand"]}}}
    # With nothing at the depot, the base is a lone store with both times as its lead time.
    policy = fill_rate(sites={"depot": base_stock(0)})
    assert level(part, policy, site="base", sites=DEPOT_AND_BASE) == 17
    # A depot that holds 5 takes them off the base's pipeline whenever that is long.
    policy = fill_rate(sites={"depot": base_stock(5)})
    assert level(part, policy, site="base", sites=DEPOT_AND_BASE) == 12


def test_outages_on_fixed_dates_are_counted():
    controls = sparesim.load("nuclear-cards").cases[1].controls
    failures = np.array([656 / 4189, 1696 / 3463, 240 / 2813, 48 / 336])
    failures[:2] += failures[1::-1] / 2
    in_three_years = 3 * failures + 3 * np.array([5.9, 13.8, 4.8, 2.9])
    found = [control.levels.highest for control in controls.values()]
    assert found == stats.poisson.ppf(0.9999, in_three_years).tolist() == [37, 70, 31, 22]


@pytest.mark.parametrize(
    ("stagger", "plan_ahead", "needed"), [(0, 0, 80), (25, 0, 60), (0, 130, 0), (0, 50, 40)]
)
def test_a_sure_take_needs_no_safety_stock(stagger, plan_ahead, needed):
    outage = {"every": 100, "stagger": stagger, "parts": {"a": 10}}
    plant = {"m": {"count": 4, "outages": [outage]}}
    for rule in (cycle, fill_rate):
        policy = rule(0.999, plan_ahead=plan_ahead)
        assert level({"lead_time": 130}, policy, equipment=plant) == needed


def test_min_cost_counts_the_new_unit_that_an_emergency_buys():
    part = {
        "unit_cost": 50000,
        "demand": {"rate": "12 / year"},
        "repair": {"tat": "1 month", "cost": 8000},
        "when_out": "expedite",
        "expedite": {"lead_time": 2, "premium": "10%"},
    }
    levels = np.arange(10)
    lost = stats.poisson.pmf(levels, 1) / stats.poisson.cdf(levels, 1)
    yearly = 10000 * levels + 12 * (55000 * lost + 8000 * (1 - lost))
    assert yearly[[0, 4]] == pytest.approx([660000, 144677], abs=1)
    assert level(part, MIN_COST, costs={"carrying_rate": "20% / year"}) == yearly.argmin() == 4


@pytest.mark.parametrize(
    ("part", "more"),
    [
        (RANDOM_LEAD_TIME, {"quantity": 30}),
        (RANDOM_LEAD_TIME, {"review": 14}),
        (INTERRUPTED, {"review": 14, "quantity": 5}),
    ],
)
def test_lots_and_reviews_reach_the_target_in_the_simulator_with_little_to_spare(part, more):
    scenario = one_part(part, fill_rate(**more), 15000, warmup=300, replications=4)
    assert 0.945 < mean(sparesim.run(scenario), "fill_rate") < 0.975


def test_a_service_target_says_what_it_leaves_out():
    def warnings(part, **settings):
        return " ".join(sparesim.load(one_part(part, cycle(), warmup=999, **settings)).warnings)

    queued = {"repair": {"tat": 1, "shop": "s"}, "demand": {"rate": 0.2}}
    assert not warnings(queued, shops={"s": {"capacity": 1}})
    once = {**INTERRUPTED, "supplier_outages": [{"start": 10, "duration": 60}]}
    assert "leaves out a supplier outage that comes only once" in warnings(once)
