"""The compiled kernel counts exactly as SimPy does."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from helpers import base_stock, one_part, refusal
from random_scenarios import one_store, rules
from sparesim.policies.forecasting.registry import METHODS
from sparesim.simulator.running import engines
from sparesim.simulator.running.batches import batch_of
from sparesim.simulator.tallies import IS_INTEGRAL, STOCK_POINT_TALLIES, Tally

POISSON = {"unit_cost": 1, "lead_time": 3, "demand": {"rate": 1}}


def assert_same_tallies(stated, replications=2):
    scenario = sparesim.load(stated)
    slow, fast = (
        batch_of(scenario.cases, scenario.span, (compiled,) * len(scenario.cases))
        .simulate(scenario.span, scenario.settings.seed, range(replications))
        .counts
        for compiled in (False, True)
    )
    assert not slow[..., STOCK_POINT_TALLIES:].any()
    np.testing.assert_allclose(fast, slow[..., :STOCK_POINT_TALLIES], rtol=1e-9, atol=1e-9)
    is_whole = not (slow[..., Tally.DEMAND] % 1).any() and all(
        p.history or p.demand is None or p.demand.size.is_whole
        for p in scenario.cases[0].world.points.values()
    )
    counts = (
        np.flatnonzero(~IS_INTEGRAL[:STOCK_POINT_TALLIES])
        if is_whole
        else [Tally.LINES, Tally.LINES_SHORT, Tally.ORDERS, Tally.BOUGHT]
    )
    assert (fast[..., counts] == slow[..., counts]).all()
    return slow


@settings(max_examples=250)
@given(one_store(), rules())
def test_random_scenarios(scenario, rival):
    assert_same_tallies({**scenario, "policies": {**scenario["policies"], "q": rival}})


@settings(max_examples=60)
@given(
    st.lists(st.sampled_from([0, 0, 1, 2, 2.5, 9]), min_size=30, max_size=30),
    st.sampled_from(["start", "spread"]),
    st.sampled_from(["replay", "resample"]),
    st.sampled_from([0, 7, 10]),
    rules(),
)
def test_histories(series, timing, mode, lead_time, rule):
    demand = {
        "history": pd.DataFrame({"week": range(30), "a": series}),
        "timing": timing,
        "mode": mode,
        "train": 35,
    }
    assert_same_tallies(one_part({"lead_time": lead_time, "demand": demand}, rule, 175))


@pytest.mark.parametrize("method", METHODS)
def test_every_forecaster(method):
    rule = {"type": "service_level", "target": 0.9, "forecast": method, "review": 7}
    assert assert_same_tallies(one_part(POISSON, rule, 70))[..., Tally.ORDERS].sum() > 5


@pytest.mark.parametrize(
    "part",
    [
        {"lead_time": {"dist": "gamma", "mean": 40, "sd": 20}, "demand": {"rate": 20}},
        {
            "repair": {"tat": {"dist": "exponential", "mean": 30}},
            "demand": {"rate": 0.05, "size": 300},
        },
        {"lead_time": 0, "demand": {"every": {"dist": "poisson", "mean": 0.3}, "size": 2}},
        {"lead_time": 1, "initial": -2},
    ],
    ids=["many blocks and orders", "large removals", "many requests at an instant", "no demand"],
)
def test_beyond_the_kernels_first_allocations(part):
    scenario = one_part(part, {"type": "min_max", "min": -3, "max": 1}, 500)
    assert_same_tallies(
        {
            **scenario,
            "policies": {**scenario["policies"], "q": base_stock(5, set={"parts.a.lead_time": 2})},
        }
    )


def test_a_site_that_repairs_only_a_share():
    part = {
        "lead_time": 4,
        "sites": {"s": {"demand": {"rate": 1}, "repair": {"tat": 2, "share": 0.6}}},
    }
    assert (
        assert_same_tallies(one_part(part, base_stock(3), sites={"s": {}}))[
            ..., Tally.SCRAPPED
        ].sum()
        > 50
    )


class TopUp:
    def order(self, view):
        return max(0, 4 - view.position)


def mixed():
    scenario = one_part(
        POISSON,
        base_stock(4),
        400,
        costs={"holding": 1},
        shops={"idle": {"capacity": 1, "cost": 1}},
    )
    scenario["parts"]["b"] = {**POISSON, "shelf_life": 9}
    return sparesim.load(scenario, policies={"mine": TopUp()})


def test_auto_sends_each_group_to_an_engine_that_can_run_it_and_says_why(monkeypatch):
    plain = sparesim.run(mixed(), engine="simpy")
    monkeypatch.setattr(engines, "WORTH_COMPILING", 0)
    split = sparesim.run(mixed())
    pd.testing.assert_frame_equal(split.table, plain.table, rtol=1e-9)
    assert split.engines == [
        "The compiled kernel ran 1 part that nothing else acts on.",
        "SimPy ran a: it is run by a custom policy.",
        "SimPy ran b: it has a shelf life.",
    ]


def test_asking_for_the_kernel_where_it_cannot_run_is_an_error():
    assert "'b' has a shelf life" in refusal(sparesim.run, mixed(), engine="compiled")
    assert "lead_time: is required" in refusal(
        sparesim.run,
        one_part({"initial": 1, "repair": {"tat": 5}}, base_stock(3)),
        engine="compiled",
    )


def in_new_process(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script],
        env={**os.environ, **environment},
        check=True,
        capture_output=True,
        text=True,
    ).stdout


def test_a_small_run_does_not_load_the_compiler():
    script = (
        f"import sparesim, sys; print(sparesim.run({one_part(POISSON, base_stock(4))}).engines,"
        " 'numba' in sys.modules)"
    )
    assert in_new_process(script).endswith("too short to gain from compiling.'] False\n")


def test_compiled_code_is_cached_even_when_neither_the_install_nor_the_home_can_be_written(
    tmp_path,
):
    script = f"""
import sparesim
from numba.core import caching
def refuse(self): raise PermissionError
caching.InTreeCacheLocator.ensure_cache_path = refuse
caching.UserWideCacheLocator.ensure_cache_path = refuse
sparesim.run({one_part(POISSON, base_stock(4))}, engine='compiled')
from sparesim.simulator.kernel.entry_points import simulate
print(len(simulate.stats.cache_hits), simulate.stats.cache_path)
"""
    first, second = (in_new_process(script, TMPDIR=str(tmp_path)).split() for _ in range(2))
    assert (first[0], second[0]) == ("0", "1")
    assert second[1].startswith(str(tmp_path))
