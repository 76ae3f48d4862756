"""Shorthand that the tests share."""

from dataclasses import dataclass
from pathlib import Path

import pytest

import sparesim

ROOT = Path(__file__).parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"
# A 95% interval this much wider is missed 1 time in 5,000, which allows for a hundred checks.
WIDENING = 1.9


def one_part(part, policy, horizon=100, **settings):
    """A scenario in bare days, with one part and one policy."""
    top = {"time_unit": "day", "horizon": horizon, "replications": 2, **settings}
    return {**top, "parts": {"a": part}, "policies": {"p": policy}}


def base_stock(level, **more):
    return {"type": "base_stock", "level": level, **more}


def row(result, metric, policy=None, part="", site="", equipment=""):
    table = result.table
    policy = policy or table["policy"].iloc[0]
    wanted = [policy, part, site, equipment, metric]
    found = table[(table[["policy", "part", "site", "equipment", "metric"]] == wanted).all(axis=1)]
    assert len(found) == 1, wanted
    return found.iloc[0]


def mean(result, metric, *where, **named):
    return row(result, metric, *where, **named)["mean"]


def covers(found, exact):
    return abs(found["mean"] - exact) <= WIDENING * (found["ci_high"] - found["ci_low"]) / 2 + 1e-6


def assert_covers(found, exact, within):
    """`within` is the largest half-width that still makes the check worth something."""
    assert (found["ci_high"] - found["ci_low"]) / 2 <= within, dict(found)
    assert covers(found, exact), (dict(found), exact)


def events(result, kind, column="day"):
    log = result.trace()
    return log.loc[log["event"] == kind, column].tolist()


def refusal(action, *arguments, **named):
    with pytest.raises(sparesim.InputError) as caught:
        action(*arguments, **named)
    return str(caught.value)


def shared_file(name):
    if not (SHARED_DATA / name).exists():
        pytest.skip(f"the public data set {name} is not beside the checkout")
    return SHARED_DATA / name


@dataclass
class Finished:
    code: int
    out: str
    err: str
