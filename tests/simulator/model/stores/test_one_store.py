"""The rules of the simulation at one store, on cases worked by hand."""

import numpy as np
import pytest

import sparesim
from helpers import assert_covers, base_stock, events, mean, one_part, refusal, row

DAILY = {"every": 1}


def run(part, policy, horizon=365, **settings):
    return sparesim.run(one_part(part, policy, horizon, **settings))


def test_stock_on_order_counts_in_the_position():
    result = run({"lead_time": 60, "demand": DAILY}, {"type": "min_max", "min": 70, "max": 100})
    assert mean(result, "orders") == 12
    assert mean(result, "stockouts") == 0


def test_several_lots_are_ordered_at_once_as_one_order():
    policy = {"type": "reorder_point", "reorder_point": 2, "quantity": 4}
    result = run({"lead_time": 1, "demand": {"every": 2, "size": 10}}, policy, costs={"order": 7})
    assert events(result, "order", "quantity")[:4] == [8, 12, 8, 12]
    assert result.trace()["backorders"].max() == 6
    assert mean(result, "order_cost") == 7 * 183


@pytest.mark.parametrize(
    ("policy", "on_hand"),
    [(base_stock(0), 0), ({"type": "reorder_point", "reorder_point": -1, "quantity": 3}, 1)],
)
def test_zeros_and_negative_points_are_values_and_a_unit_that_waits_no_time_is_filled(
    policy, on_hand
):
    result = run({"lead_time": 0, "demand": DAILY}, policy, 300)
    assert mean(result, "fill_rate") == mean(result, "line_fill_rate") == 1
    assert mean(result, "on_hand") == pytest.approx(on_hand)
    assert events(result, "stockout") == []


def test_negative_opening_stock_is_backorders():
    result = run({"lead_time": 10, "initial": -3}, base_stock(2), 100, costs={"backorder": 1})
    assert events(result, "order", "quantity") == [5]
    assert mean(result, "backorders") == pytest.approx(3 * 10 / 100)
    assert mean(result, "on_hand") == pytest.approx(2 * 90 / 100)
    assert mean(result, "demand") == mean(result, "stockouts") == 0


@pytest.mark.parametrize(
    ("gap", "horizon", "count"),
    [("1 hour", "24 hours", 24), ("0.1 days", "3 days", 30), ("1/7 day", "2 days", 14)],
)
def test_times_that_are_equal_on_paper_are_equal(gap, horizon, count):
    assert (
        len(
            events(
                run({"lead_time": 0, "demand": {"every": gap}}, base_stock(1), horizon), "demand"
            )
        )
        == count
    )


def test_a_delivery_is_there_for_the_demand_of_the_same_instant():
    result = run({"lead_time": 0.3, "demand": {"every": 0.1}}, base_stock(3), 30)
    assert mean(result, "stockouts") == 0
    assert result.trace().query("day > 1")["on_hand"].max() == 1


def test_a_request_is_filled_in_part_and_backorders_go_first_come_first_served(write):
    history = write("h.csv", "part,day,quantity\na,1,5\na,2,1\na,3,0\na,4,0\na,5,0\na,6,0\n")
    part = {
        "lead_time": 99,
        "initial": 3,
        "demand": {"history": history},
        "open_orders": [{"quantity": 2, "due": 3}],
    }
    result = run(part, {"type": "min_max", "min": -9, "max": 0}, 6)
    assert result.trace().query("event == 'demand'")[["on_hand", "backorders"]].values.tolist() == [
        [0, 2],
        [0, 3],
    ]
    assert mean(result, "fill_rate") == 0.5
    assert mean(result, "line_fill_rate") == 0
    assert mean(result, "wait") == pytest.approx((2 * 3 + 1 * 5) / 6)


def test_an_emergency_order_does_not_also_take_the_next_delivery():
    part = {
        "unit_cost": 100,
        "lead_time": 5,
        "demand": {"every": 10, "size": 3},
        "when_out": "expedite",
    }
    part["expedite"] = {"lead_time": 2, "premium": "30%", "cost": 5}
    result = run(part, base_stock(2), 730, costs={"backorder": 1, "include_purchases": True})
    assert set(events(result, "delivery", "on_hand")) == {2}
    assert mean(result, "emergency_units") == 36.5
    assert mean(result, "expedite_cost") == pytest.approx(36.5 * 35)
    assert mean(result, "penalty_cost") == pytest.approx(36.5 * 2)
    assert mean(result, "total_cost") == pytest.approx(36.5 * (35 + 2 + 300))


def test_a_lost_sale_changes_no_position_and_sends_nothing_to_repair():
    result = run(
        {"demand": {"every": 10, "size": 3}, "when_out": "lose", "repair": {"tat": 4, "cost": 9}},
        base_stock(2),
        730,
    )
    assert mean(result, "repair_cost") == pytest.approx(36.5 * 2 * 9)
    assert mean(result, "fill_rate") == pytest.approx(2 / 3)
    assert mean(result, "orders") == mean(result, "backorders") == 0


def test_minimum_order_and_pack_size_round_orders_up():
    result = run(
        {"lead_time": 1, "demand": DAILY, "min_order": 7, "pack_size": 5}, base_stock(3), 30
    )
    assert events(result, "order", "quantity") == [10, 10, 10]


def test_a_periodic_review_comes_before_the_demand_of_its_instant():
    result = run({"lead_time": 2, "demand": DAILY}, base_stock(9, review=7), 21)
    assert events(result, "order") == [7, 14]
    assert events(result, "order", "quantity") == [7, 7]
    assert mean(result, "stockouts") == 0
    assert (
        mean(run({"lead_time": 2, "demand": DAILY}, base_stock(8, review=7), 21), "stockouts") > 0
    )


def test_a_pool_costs_the_same_to_carry_wherever_its_units_are():
    part = {"unit_cost": 1000, "demand": {"rate": 1}, "repair": {"tat": 8}}
    result = run(
        part,
        base_stock(6),
        costs={"carrying_rate": "20% / year", "interest": "16%", "inflation": "11%"},
    )
    assert mean(result, "backorders") > 1
    assert mean(result, "holding_cost") == pytest.approx(6000 * (0.2 + 0.05 / 1.11))


def test_scrap_is_found_when_the_repair_ends_and_is_bought_anew():
    part = {
        "unit_cost": 10,
        "lead_time": 5,
        "demand": {"every": 50},
        "repair": {"tat": 20, "scrap": 1},
    }
    result = run(part, base_stock(0), 100, costs={"carrying_rate": "1 / year"})
    assert events(result, "order") == [20, 70]
    assert mean(result, "wait") == 25
    assert mean(result, "holding_cost") == 0  # a unit that is owed is not a negative asset


def test_a_share_of_repairs_is_scrapped():
    part = {
        "unit_cost": 10,
        "lead_time": 30,
        "demand": {"rate": 0.5},
        "repair": {"tat": 4, "scrap": "10%"},
    }
    result = run(
        part,
        base_stock(3),
        3000,
        warmup="auto",
        replications=20,
        costs={"carrying_rate": "1 / year"},
    )
    assert_covers(row(result, "orders"), 18.25, within=1)
    for found in result.exact.query("part == ''").to_dict("records"):
        assert_covers(found, found["exact"], within=0.1 * found["exact"])


def test_tallies_start_after_the_warm_up_and_stop_before_the_end():
    result = run({"lead_time": 0, "demand": {"every": 10}}, base_stock(1), 20, warmup=10)
    assert mean(result, "demand") == pytest.approx(2 * 365 / 20)


def test_fractions_of_a_unit_add_up_as_on_paper():
    result = run(
        {"lead_time": 1, "demand": {"every": 1, "size": 0.1}},
        {"type": "min_max", "min": 0, "max": 1},
        100,
    )
    assert events(result, "order") == list(range(9, 100, 10))
    assert mean(result, "stockouts") == 0


def test_a_history_is_replayed_at_the_start_of_each_period_or_spread_over_it(write):
    history = write("h.csv", "part,date,quantity\na,2024-01-01,4\na,2024-03-01,2\nb,2024-04-01,1\n")
    at_start = run({"lead_time": 0, "demand": {"history": history}}, base_stock(1), "4 months")
    assert events(at_start, "demand") == pytest.approx([0, 2 * 365 / 12])
    assert events(at_start, "demand", "quantity") == [4, 2]
    spread = run(
        {"lead_time": 0, "demand": {"history": history, "timing": "spread"}},
        base_stock(1),
        "4 months",
    )
    assert (np.array(events(spread, "demand")) // (365 / 12)).tolist() == [0, 0, 0, 0, 2, 2]
    assert "ends after 4 months" in refusal(
        run, {"lead_time": 0, "demand": {"history": history}}, base_stock(1), "5 months"
    )


def test_a_resampled_history_has_its_mean_and_may_outlast_it(write):
    history = write("h.csv", "week,a\n1,0\n2,6\n3,0\n4,2\n")
    result = run(
        {"lead_time": 0, "demand": {"history": history, "mode": "resample"}},
        base_stock(1),
        3640,
        replications=20,
    )
    assert_covers(row(result, "demand"), 2 * 365 / 7, within=4)
    assert set(events(result, "demand", "quantity")) == {2, 6}


def test_a_full_start_without_warm_up_is_warned_of_and_auto_removes_the_bias():
    part = {"demand": {"rate": 0.1}, "repair": {"tat": 100}}
    cold, warm = (
        run(part, base_stock(8), 100, warmup=warmup, replications=400) for warmup in (0, "auto")
    )
    assert "overstated" in cold.warnings[0]
    assert not warm.warnings
    assert row(cold, "fill_rate")["ci_low"] > 0.6
    assert_covers(row(warm, "fill_rate"), 0.220221, within=0.03)


def test_an_order_for_a_part_without_a_lead_time_is_an_error():
    assert "lead_time: is required" in refusal(
        run, {"initial": 1, "repair": {"tat": 5}}, base_stock(3)
    )
