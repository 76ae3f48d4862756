"""Machines, against cases worked by hand, Markov chains and renewal formulas."""

import numpy as np
import pytest
from scipy import integrate, stats

import sparesim
from helpers import assert_covers, base_stock, covers, events, mean, row
from markov import stationary

AMPLE = {"lead_time": 0}


def plant(components, parts=None, level=0, horizon=1000, replications=16, fleet=None, **settings):
    return {
        "time_unit": "day",
        "horizon": horizon,
        "replications": replications,
        "parts": parts or {component["part"]: AMPLE for component in components},
        "equipment": {"m": {"components": components, **(fleet or {})}},
        "policies": {"p": level if isinstance(level, dict) else base_stock(level)},
        **settings,
    }


def run(*arguments, **named):
    return sparesim.run(plant(*arguments, **named))


def repaired_in(days):
    return {"repair": {"tat": {"dist": "exponential", "mean": days}}}


@pytest.mark.parametrize("standby", ["running", "cold"])
def test_two_out_of_three_follows_its_markov_chain(standby):
    def moves(failed):
        ageing = 0 if failed > 1 else 2 if standby == "cold" else 3 - failed
        return [(failed + 1, ageing / 40), (failed - 1, failed / 10)]

    component = {"part": "a", "quantity": 3, "needed": 2, "mtbur": 40, "standby": standby}
    result = run([component], {"a": repaired_in(10)}, horizon=30_000)
    assert_covers(row(result, "availability"), 1 - stationary(0, moves)[2], within=0.004)


def test_age_replacement_follows_the_renewal_formula():
    life = stats.weibull_min(3, scale=100)
    running, failing = integrate.quad(life.sf, 0, 70)[0], life.cdf(70)
    cycle = running + 12 * failing + 2 * (1 - failing)
    component = {
        "part": "a",
        "life": {"dist": "weibull", "shape": 3, "scale": 100},
        "replace_at": 70,
    }
    result = run([{**component, "replace_time": 12, "planned_replace_time": 2}], horizon=60_000)
    assert_covers(row(result, "availability"), running / cycle, within=0.002)
    assert_covers(row(result, "shutdowns"), 365 * failing / cycle, within=0.05)
    assert_covers(row(result, "downtime_planned"), 365 * 2 * (1 - failing) / cycle, within=0.1)
    assert_covers(row(result, "downtime_replacing"), 365 * 12 * failing / cycle, within=0.6)


def test_cannibalisation_follows_its_markov_chain():
    # With the holes gathered, as many machines are down as the scarcest part has units in repair.
    def moves(state):
        a, b = state
        running = 4 - max(a, b)
        return [
            ((a + 1, b), running / 30),
            ((a, b + 1), running / 45),
            ((a - 1, b), a / 10),
            ((a, b - 1), b / 20),
        ]

    exact = 1 - sum(chance * max(state) for state, chance in stationary((0, 0), moves).items()) / 4
    components = [{"part": "a", "mtbur": 30}, {"part": "b", "mtbur": 45}]
    scenario = plant(
        components, {"a": repaired_in(10), "b": repaired_in(20)}, horizon=10_000, fleet={"count": 4}
    )
    robbing = {**base_stock(0), "set": {"equipment.m.cannibalise": True}}
    result = sparesim.run(sparesim.load(scenario, policies={"rob": robbing}))
    assert_covers(row(result, "availability", "rob"), exact, within=0.006)
    assert not covers(row(result, "availability", "p"), exact)


def test_a_cannibalised_unit_keeps_its_age_and_the_robbed_machine_waits_in_its_place():
    components = [
        {"part": "a", "life": 100, "age": [90, 0]},
        {"part": "b", "life": 100, "age": [60, 80]},
    ]
    result = run(
        components,
        {"a": {"lead_time": 200}, "b": {"lead_time": 200}},
        horizon=150,
        fleet={"count": 2, "cannibalise": True},
    )
    # Day 10: the first lacks a. Day 20: the second takes its b, which has 30 days left.
    assert events(result, "demand") == [10, 20, 50]
    assert mean(result, "availability") == pytest.approx((10 + 50) / 300)


def test_downtime_is_split_by_cause_and_priced():
    component = {"part": "a", "life": 60, "replace_time": 3}
    fleet = {"downtime_cost": 100, "shutdown_cost": 7}
    result = run(
        [component], {"a": {"lead_time": 10}}, horizon=730, fleet=fleet, costs={"backorder": 1}
    )
    for where in ({}, {"equipment": "m"}, {"part": "a"}, {"part": "a", "equipment": "m"}):
        assert mean(result, "downtime_waiting", **where) == pytest.approx(5 * 10)
        assert mean(result, "downtime_replacing", **where) == pytest.approx(5 * 3)
        assert mean(result, "downtime_cost", **where) == pytest.approx(5 * (1300 + 7))
    assert mean(result, "penalty_cost") == pytest.approx(5 * 10)


def test_usage_scales_ageing_and_a_swap_that_takes_no_time_is_no_shutdown():
    result = run(
        [{"part": "a", "life": "1000 hours"}], horizon=365, fleet={"usage": "3000 hours / year"}
    )
    assert events(result, "demand") == pytest.approx([365 / 3, 730 / 3])
    assert (mean(result, "availability"), mean(result, "shutdowns")) == (1, 0)


def test_slowed_equipment_is_up_but_loses_output():
    components = [
        {"part": "a", "life": 50, "replace_time": 20, "slows": "50%"},
        {"part": "b", "life": 60, "replace_time": 20, "slows": "20%"},
    ]
    result = run(components, horizon=100, fleet={"downtime_cost": 1})
    lost = 10 * 0.5 + 10 * (1 - 0.5 * 0.8) + 10 * 0.2
    assert mean(result, "availability") == 1
    assert mean(result, "output") == pytest.approx(1 - lost / 100)
    assert mean(result, "downtime_cost") == pytest.approx(lost * 3.65)


@pytest.mark.parametrize(
    ("lead_time", "hours_down", "shutdowns"), [(1, 0, 0), (1.5, 0, 0), (5, 3.5, 1)]
)
def test_a_missing_part_forces_a_shutdown_only_after_the_grace_time(
    lead_time, hours_down, shutdowns
):
    component = {"part": "a", "life": 5000, "replace_time": 0.5, "grace": 2}
    result = run([component], {"a": {"lead_time": lead_time}}, horizon="1 year", time_unit="hour")
    assert mean(result, "downtime") * 24 == pytest.approx(hours_down)
    assert mean(result, "shutdowns") == shutdowns


def test_wear_sets_the_life_and_spares_are_lost_in_fitting():
    by_torque = {"part": "a", "wear": {"limit": 0.5, "torque": 30, "hardness": 600, "time": 10}}
    assert events(run([by_torque], horizon=250), "demand") == pytest.approx([100, 200])
    lossy = run(
        [{"part": "a", "wear": {"limit": 2, "rate": 1}, "fitting_loss": "20%"}], horizon=2001
    )
    assert_covers(row(lossy, "demand"), 1000 / 0.8 * 365 / 2001, within=3)


def test_a_unit_breaks_before_the_wear_limit_as_often_as_its_strength_says():
    wear = {"limit": 4, "rate": 1, "fails_at": {"dist": "uniform", "min": 2, "max": 10}}
    result = run([{"part": "a", "wear": wear}], horizon=5000)
    cycle = 0.25 * 3 + 0.75 * 4
    assert_covers(row(result, "failures"), 365 * 0.25 / cycle, within=1)
    assert_covers(row(result, "demand"), 365 / cycle, within=0.5)


def test_no_fault_found_adds_removals_that_are_never_scrapped():
    parts = {"a": {"lead_time": 0, "repair": {"tat": 0, "scrap": 1}}}
    result = run([{"part": "a", "mtbf": 10, "no_fault_found": "20%"}], parts, horizon=10_000)
    assert_covers(row(result, "demand"), 365 / 8, within=1)
    assert_covers(row(result, "scrapped"), 365 / 10, within=1)


def test_a_failure_takes_associated_parts_out_with_it():
    components = [
        {"part": "a", "life": 30, "takes_out": ["b", "gasket"]},
        {"part": "b", "life": 45},
    ]
    result = run(components, {"a": AMPLE, "b": AMPLE, "gasket": {"lead_time": 5}}, horizon=70)
    demands = result.trace().query("event == 'demand'").groupby("part")["day"].apply(list)
    assert demands.to_dict() == {"a": [30, 65], "b": [30, 65], "gasket": [30, 65]}
    assert mean(result, "downtime_waiting", part="gasket") == pytest.approx(10 * 365 / 70)


def test_a_given_age_conditions_the_life_on_having_lasted():
    life = stats.weibull_min(3, scale=100)
    component = {
        "part": "a",
        "life": {"dist": "weibull", "shape": 3, "scale": 100},
        "replace_time": 99,
    }
    result = run([component], horizon=10, fleet={"count": 1000, "age": 120})
    assert_covers(
        row(result, "failures"), 36.5 * 1000 * (1 - life.sf(130) / life.sf(120)), within=400
    )


@pytest.mark.parametrize("limit", [None, 80])
def test_a_steady_start_fails_at_the_long_run_rate_from_the_first_day(limit):
    component = {
        "part": "a",
        "life": {"dist": "weibull", "shape": 3, "scale": 100},
        "replace_at": limit,
    }
    result = run([component], horizon=30, fleet={"count": 1000, "age": "steady"})
    running = integrate.quad(stats.weibull_min(3, scale=100).sf, 0, limit or 500)[0]
    assert_covers(row(result, "demand"), 365_000 / running, within=130)


def test_a_fleet_grows_and_shrinks_on_its_schedule():
    schedule = [{"at": 25, "count": 3}, {"at": 70, "count": 1}]
    result = run(
        [{"part": "a", "life": 40, "replace_time": 2}],
        horizon=100,
        fleet={"count": 1, "schedule": schedule},
    )
    assert events(result, "demand") == [40, 65, 65, 82]
    assert mean(result, "availability") == pytest.approx(1 - 8 / (100 + 2 * 45))


def test_an_outage_takes_parts_renews_components_and_overruns_when_parts_are_missing():
    outage = {"every": 100, "duration": 10, "parts": {"kit": 4}, "renews": ["a"]}
    parts = {"a": AMPLE, "kit": {"lead_time": 25}}
    fleet = {"outages": [outage], "downtime_cost": 10, "planned_downtime_cost": 1}
    result = run([{"part": "a", "life": 105}], parts, horizon=365, fleet=fleet)
    assert (mean(result, "failures"), mean(result, "shutdowns")) == (0, 0)
    assert mean(result, "demand", part="kit") == 12
    assert (mean(result, "downtime_planned"), mean(result, "downtime_waiting")) == (30, 45)
    assert mean(result, "downtime_cost") == 30 + 450

    ahead = run(
        [{"part": "a", "life": 105}], parts, base_stock(0, plan_ahead=25), horizon=365, fleet=fleet
    )
    assert ahead.trace().query("event == 'order' and part == 'kit'")["day"].tolist() == [
        75,
        175,
        275,
    ]
    assert mean(ahead, "downtime_waiting") == mean(ahead, "on_hand", part="kit") == 0


def test_a_policy_sees_planned_demand_but_not_failures():
    seen = []

    class Watcher(sparesim.Policy):
        review = 50

        def order(self, view):
            seen.append(view.planned(60))
            return 0

    fleet = {"count": 2, "outages": [{"every": 100, "stagger": 30, "parts": {"a": 4}}]}
    scenario = plant(
        [{"part": "a", "life": 20}],
        {"a": {"lead_time": 0, "initial": 99}},
        horizon=150,
        fleet=fleet,
    )
    sparesim.run(sparesim.load(scenario, policies={"p": Watcher()}))
    assert seen == [0, 4, 4]


def test_lives_are_keyed_by_position_so_policies_stay_paired():
    component = {"part": "a", "quantity": 2, "life": {"dist": "weibull", "shape": 2, "scale": 50}}
    scenario = sparesim.load(
        plant([component], {"a": {"lead_time": 30}}), policies={"ample": base_stock(50)}
    )
    log = sparesim.run(scenario).trace().query("event == 'demand'")
    starved, ample = (log.loc[log["policy"] == name, "day"].to_numpy() for name in ("p", "ample"))
    # The starved machine stands 30 days at each failure, and otherwise lives the same life.
    assert len(starved) > 10
    assert starved - 30 * np.arange(len(starved)) == pytest.approx(ample[: len(starved)], abs=1e-6)


def test_an_mtbur_in_doubt_is_one_draw_for_the_whole_fleet():
    component = {"part": "a", "mtbur": {"failures": 3, "exposure": 350}}
    result = run([component], horizon=100, replications=600, fleet={"count": 20})
    assert_covers(row(result, "failures"), 20 * 3.65, within=4)
    assert (result.replications["failures"] / 3.65).var() == pytest.approx(20 + 400 / 3.5, rel=0.2)
