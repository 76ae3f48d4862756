import math

import pytest

import sparesim
from helpers import base_stock, events, one_part, refusal
from sparesim.policies import plugins

PART = {"lead_time": 3, "demand": {"rate": 1, "size": {"dist": "geometric", "mean": 2}}}
PLUGIN = """
import sparesim

class TopUp(sparesim.Policy):
    level: int
    pause: sparesim.Duration = 0

    def order(self, view):
        return max(0, self.level - view.position) if view.now >= self.pause else 0
"""


class Plain:
    def __init__(self, level):
        self.level = level

    def order(self, view):
        return max(0, self.level - view.position)


def same_numbers(scenario):
    first, second = (
        rows["mean"].tolist() for _, rows in sparesim.run(scenario).table.groupby("policy")
    )
    return first == second


@pytest.mark.parametrize("review", [None, 7])
def test_a_plugin_file_gives_the_same_numbers_as_the_rule_that_it_copies(write, review):
    mine = {"mine": {"type": "top_up", "level": 9, "pause": "0 days", "review": review}}
    scenario = one_part(PART, base_stock(9, review=review))
    assert same_numbers(sparesim.load(scenario, policies=mine, plugins=[write("mine.py", PLUGIN)]))


def test_an_object_or_a_class_works_through_the_python_api():
    scenario, named = one_part(PART, base_stock(9)), {"mine": {"type": "plain", "level": 9}}
    assert same_numbers(sparesim.load(scenario, policies={"mine": Plain(9)}))
    assert same_numbers(sparesim.load(scenario, policies=named, plugins=[Plain]))
    assert "--plugin" in refusal(sparesim.load, scenario, policies=named)


def test_an_installed_entry_point_is_found(write, tmp_path, monkeypatch):
    write("acme_rules.py", PLUGIN)
    write("acme-1.dist-info/METADATA", "Name: acme\nVersion: 1\n")
    write("acme-1.dist-info/entry_points.txt", "[sparesim.policies]\nacme = acme_rules:TopUp\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(plugins, "_entry_points", plugins._entry_points.__wrapped__)
    assert same_numbers(
        sparesim.load(
            one_part(PART, base_stock(9)), policies={"mine": {"type": "acme", "level": 9}}
        )
    )


def test_a_plugins_parameters_are_checked(write):
    stated = one_part(PART, {"type": "top_up", "levle": 9, "pause": "soon"})
    message = refusal(sparesim.load, stated, plugins=[write("mine.py", PLUGIN)])
    assert "did you mean level?" in message
    assert "pause: expected a duration" in message


def test_a_plugin_that_does_not_load_is_a_clear_error(write):
    scenario = one_part(PART, base_stock(1))
    assert "NameError: name 'oops' is not defined (bad.py, line 2)" in refusal(
        sparesim.load, scenario, plugins=[write("bad.py", "\noops")]
    )
    assert "no class with an order" in refusal(
        sparesim.load, scenario, plugins=[write("empty.py", "x = 1")]
    )


@pytest.mark.parametrize(
    "answer", [None, -1, 2.5, math.nan, math.inf, "3", True, ZeroDivisionError("no")]
)
def test_a_bad_answer_names_the_policy_the_part_and_the_time(answer):
    class Faulty:
        def order(self, view):
            if view.now >= 4 and isinstance(answer, Exception):
                raise answer
            return answer if view.now >= 4 else 0

    scenario = sparesim.load(one_part({"lead_time": 1, "demand": {"every": 2}}, Faulty()))
    assert refusal(sparesim.run, scenario).startswith("policy 'p', part 'a', day 4: order() ")


def test_the_view_shows_the_past_and_present_and_cannot_be_changed():
    views = []

    class Watcher(sparesim.Policy):
        review = 5

        def order(self, view):
            views.append(
                (
                    view.now,
                    view.on_hand,
                    view.on_order,
                    view.backorders,
                    view.position,
                    view.demand(3),
                )
            )
            with pytest.raises(AttributeError):
                view.on_hand = 99
            return 4

    sparesim.run(
        one_part({"lead_time": 7, "initial": 6, "demand": {"every": 1, "size": 2}}, Watcher(), 11)
    )
    assert views == [(0, 6, 0, 0, 6, 0), (5, 0, 4, 4, 0, 6), (10, 0, 4, 10, -6, 6)]


def test_each_part_and_replication_gets_its_own_copy_of_a_policy_with_state():
    class Once(sparesim.Policy):
        def __init__(self):
            self.orders = []

        def order(self, view):
            self.orders.append(view.now)
            return 5 if len(self.orders) == 1 else 0

    part = {**PART, "initial": 0}
    result = sparesim.run({**one_part(part, Once(), 365), "parts": {"a": part, "b": part}})
    assert result.replications["orders"].tolist() == [2, 2]
    assert events(result, "order") == [0, 0]
