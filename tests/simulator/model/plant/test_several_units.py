"""Components with several units: the age of standbys, and the output lost for each unit out."""

import pytest
from scipy import stats

import sparesim
from helpers import assert_covers, base_stock, mean, row
from markov import stationary

FOUR_UNITS = {"part": "a", "quantity": 4, "mtbur": 100}


def plant(component, part=None, fleet=None, **settings):
    return {
        "time_unit": "day",
        "horizon": 1000,
        "replications": 2,
        "parts": {"a": part or {"lead_time": 0}},
        "equipment": {"m": {"components": [component], **(fleet or {})}},
        "policies": {"p": base_stock(0)},
        **settings,
    }


def failures(result, days):
    return row(result, "failures")["mean"] * days / 365


@pytest.mark.parametrize(("quantity", "needed"), [(2, 1), (4, 2)])
def test_cold_standbys_in_a_steady_fleet_add_no_failures(quantity, needed):
    life = {"dist": "weibull", "shape": 4, "mean": 1825}
    component = {"part": "a", "life": life, "quantity": quantity, "needed": needed}
    fleet = {"count": 100 // needed, "age": "steady"}
    scenario = plant({**component, "standby": "cold"}, fleet=fleet, horizon=1825, replications=20)
    assert_covers(row(sparesim.run(scenario), "failures"), 100 * 365 / 1825, within=1)


@pytest.mark.parametrize(
    ("of_component", "of_fleet", "cold", "running"),
    [
        ({"age": 70}, {}, 2, 3),
        ({}, {"age": 70}, 2, 3),
        ({}, {"count": 2, "age": [70, 90]}, 4, 6),
    ],
)
def test_a_stated_age_is_that_of_the_units_that_run(of_component, of_fleet, cold, running):
    component = {"part": "a", "life": 100, "quantity": 3, "needed": 2, **of_component}
    for standby, expected in (("cold", cold), ("running", running)):
        scenario = plant({**component, "standby": standby}, fleet=of_fleet, horizon=100)
        assert failures(sparesim.run(scenario), 100) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("key", "needed", "units_counted"),
    [
        ("slows", 4, [0, 1, 1, 1, 1]),
        ("slows_each", 4, range(5)),
        ("slows_each", 3, [0, 0, 1, 2, 3]),
    ],
)
def test_output_follows_the_binomial_count_of_units_out(key, needed, units_counted):
    component = {**FOUR_UNITS, "needed": needed, key: 0.25}
    scenario = plant(component, {"lead_time": 100}, horizon=10_000, warmup=500, replications=10)
    lost = 0.25 * stats.binom.pmf(range(5), 4, 0.5) @ list(units_counted)
    assert_covers(row(sparesim.run(scenario), "output"), 1 - lost, within=0.015)


def test_a_machine_with_no_output_left_is_down_and_stops_ageing():
    def moves(out):
        return [(out + 1, (4 - out) / 100 * (out < 3)), (out - 1, out / 60)]

    repair = {"repair": {"tat": {"dist": "exponential", "mean": 60}}}
    scenario = plant({**FOUR_UNITS, "slows_each": 0.4}, repair, horizon=15_000, replications=10)
    result, chance = sparesim.run(scenario), stationary(0, moves)
    assert_covers(row(result, "availability"), 1 - chance[3], within=0.015)
    assert_covers(row(result, "output"), chance[0] + 0.6 * chance[1] + 0.2 * chance[2], within=0.02)


def test_each_unit_out_pays_its_share_of_the_downtime_cost():
    component = {"part": "a", "quantity": 3, "life": 50, "replace_time": 20, "slows_each": "10%"}
    result = sparesim.run(plant(component, fleet={"downtime_cost": 1}, horizon=100))
    assert mean(result, "downtime_cost") == pytest.approx(20 * 0.3 * 3.65)


@pytest.mark.parametrize(
    ("stated", "is_warned"),
    [({"slows": 0.25}, True), ({"slows": 0.25, "needed": 1}, False), ({"slows_each": 0.25}, False)],
)
def test_slows_warns_where_several_units_can_be_short(stated, is_warned):
    warnings = sparesim.load(plant({**FOUR_UNITS, **stated})).warnings
    assert any("counts once" in warning for warning in warnings) == is_warned


@pytest.mark.parametrize(
    ("stated", "message"),
    [({"slows": 0.2, "slows_each": 0.2}, "not both"), ({"slows_each": 1}, "below 100%")],
)
def test_contradictory_slowing_is_refused(stated, message):
    with pytest.raises(sparesim.InputError, match=message):
        sparesim.load(plant({**FOUR_UNITS, **stated}))


def test_robbing_restarts_a_machine_that_had_no_output_left():
    components = [
        {"part": "a", "quantity": 2, "life": 100, "age": [90, 0], "slows_each": "50%"},
        {"part": "b", "life": 100, "age": [0, 95]},
    ]
    stated = plant({}, horizon=50)
    stated["parts"] = {"a": {"lead_time": 200}, "b": {"lead_time": 200}}
    stated["equipment"] = {"m": {"count": 2, "cannibalise": True, "components": components}}
    result = sparesim.run(stated)
    # One machine stops on day 5. The other would on day 10, but takes one unit and runs at half.
    assert mean(result, "availability") == pytest.approx((5 + 50) / 100)
    assert mean(result, "output") == pytest.approx((5 + 10 + 40 / 2) / 100)
