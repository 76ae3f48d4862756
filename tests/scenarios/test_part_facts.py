"""Prices, lead times and levels, as exports really state them."""

import numpy as np
import pytest

import sparesim
from helpers import refusal
from sparesim.scenarios.tables.facts import read_parts_table
from sparesim.scenarios.tables.options import TableOptions


@pytest.mark.parametrize(
    ("text", "role", "expected", "note"),
    [
        ("part,scrap (%)\na,2\nb,0.5", "scrap", [0.02, 0.005], ""),
        ("part,scrap (%)\na,0.8\nb,0.5", "scrap", [0.008, 0.005], "0.8 was read as 0.8%"),
        ("part,floor (%)\na,0.9\nb,0.5", "service_floor", [0.9, 0.5], "0.9 was read as 90%"),
        ("part,scrap\na,0.2\nb,5%", "scrap", [0.2, 0.05], ""),
        ("part,lead time (working days)\na,30\nb,5", "lead_time", [42, 7], "five make a week"),
        ("part,price,price unit\na,1000,100\nb,7,EA", "unit_cost", [10, 7], ""),
        ("part,criticality\na,V\nb,D", "criticality", [10, 1], ""),
        ("part,plant,min\na,N,5\na,S,5\nb,N,1", "current_min", [10, 1], "summed"),
        ("part,plant,price\na,N,5\na,S,9\nb,N,1", "unit_cost", [9, 1], "the last one counts"),
    ],
)
def test_a_parts_table(write, text, role, expected, note):
    _, facts, notes = read_parts_table(write("parts.csv", text), TableOptions())
    assert facts[role].tolist() == pytest.approx(expected)
    assert note in " ".join(notes[1:]) and bool(note) == (len(notes) > 1)


def test_prices_in_two_currencies_are_refused(write):
    path = write("parts.csv", "part,price\na,€10\nb,$10\n")
    assert "line 3: price: has prices in € and $" in refusal(read_parts_table, path, TableOptions())


def test_in_a_list_levels_add_up_over_sites_and_a_lines_total_is_no_price(write):
    rows = ["a,N,2024-01-15,2,20,5", "a,N,2024-02-15,10,100,5", "a,S,2024-03-15,5,50,2"]
    header = "part,plant,date,qty,cost,min"
    history = sparesim.read_history(write("use.csv", "\n".join([header, *rows])))
    assert (history.facts["unit_cost"].item(), history.facts["current_min"].item()) == (10, 7)
    assert "read as a line's total" in " ".join(history.notes)


def test_a_reorder_quantity_gives_the_current_max(write):
    path = write("use.csv", "part,ROP,ROQ,2024-01,2024-02\na,20,50,3,4\n")
    assert sparesim.plan(path).table["current_max"].item() == 70


def test_months_at_the_end_that_nobody_has_filled_in_are_not_zeros(write):
    header = "part,2024-01,2024-02,2024-03,2024-04,2024-05"
    path = write(
        "use.csv",
        "\n".join(
            [header, *(f"p{n},4,,4,," for n in range(3)), *(f"q{n},4,4,4,," for n in range(5))]
        ),
    )
    history = sparesim.read_history(path)
    assert history.demand[0, :3].tolist() == [4, 0, 4] and np.isnan(history.demand[:, 3:]).all()
    assert "2024-04, 2024-05; read as yet to come" in " ".join(history.notes)
    assert not sparesim.read_history(path, blanks="zero").demand[:, 3:].any()
