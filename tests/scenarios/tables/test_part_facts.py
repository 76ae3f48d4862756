"""Prices, lead times and levels, as exports really state them."""

import io

import numpy as np
import pandas as pd
import pytest

import sparesim
from exports import CASES, WAYS, case, monthly, offered, saved
from helpers import refusal
from sparesim.scenarios.tables.options import TableOptions
from sparesim.scenarios.tables.parts.parts_table import read_parts_table

USAGE = CASES / "reading/usage.csv"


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
    table = read_parts_table(write("parts.csv", text), TableOptions())
    facts, notes = table.facts, table.notes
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


def planned(cli, *arguments):
    done = cli("plan", *arguments, "--format", "csv")
    assert done.code == 0, done.err
    return pd.read_csv(io.StringIO(done.out)), done.err


@pytest.mark.parametrize("way", WAYS)
def test_the_latest_price_is_the_latest_by_date(cli, way, tmp_path):
    assert planned(cli, case("reading/newest-first", way, tmp_path))[0]["unit_cost"].item() == 40


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("other-headers", {"unit_cost": [10, 5], "lead_time_days": [180, 20]}, "used Material"),
        (
            "price-per-100",
            {
                "unit_cost": [10, 5],
                "lead_time_days": [180, 20],
                "current_min": [3, 2],
                "current_max": [6, 5],
            },
            "Per",
        ),
        ("two-suppliers", {"unit_cost": [10, 5], "lead_time_days": [20, 20]}, "first by Priority"),
    ],
)
def test_parts_tables_as_systems_export_them(cli, name, expected, said, way, tmp_path):
    table, notes = planned(cli, USAGE, "--parts", case(f"reading/parts-{name}", way, tmp_path))
    assert table[list(expected)].to_dict("list") == expected and said in notes


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("text", "column", "by_option"),
    [
        ((CASES / "reading/parts-no-unit.csv").read_text(), "lead_time_days", [180, 1260, 5475]),
        ((CASES / "reading/parts-two-currencies.csv").read_text(), "unit_cost", [1500, 10]),
        ("Part,Tarifi\nBRG-A,10\nOIL-B,5\n", "unit_cost", [10]),
        ("Part,Unit price,Unit cost\nBRG-A,10,8\nOIL-B,5,4\n", "unit_cost", [10, 8]),
        ("Part,Supplier,Price\nBRG-A,X,10\nBRG-A,Y,12\nOIL-B,X,4\n", "unit_cost", [10]),
    ],
    ids=["no unit", "currencies", "unknown header", "two prices", "two suppliers"],
)
def test_what_a_parts_table_asks_for_works_when_pasted(cli, text, column, by_option, way, tmp_path):
    files = (USAGE, "--parts", saved(text, way, tmp_path))
    done = cli("plan", *files)
    assert done.code == 2
    assert [
        planned(cli, *files, *option)[0][column][0] for option in offered(done.err)
    ] == by_option


def test_prices_are_converted_to_one_currency_and_to_the_unit_that_is_used(write):
    prices = CASES / "reading/parts-two-currencies.csv"
    assert sparesim.plan(USAGE, prices, currency="USD,JPY=0.01").table["unit_cost"].tolist() == [
        15,
        10,
    ]
    usage = write(
        "use.csv", "Date,Part,Qty,Unit\n" + monthly("{day},A,500,G") + monthly("{day},B,5,EA")
    )
    plan = sparesim.plan(usage, write("parts.csv", "Part,Price,Unit,Max\nA,20,KG,2\nB,90,BOX,1\n"))
    assert (plan.table["unit_cost"][0], plan.table["current_max"][0]) == (0.02, 2000)
    assert "No price for 1 part (B)" in " ".join(plan.warnings)


def test_a_lines_amount_gives_the_price(write):
    text = "Date,Part,Qty,Line total\n" + monthly("{day},A,-2,-21.00") + "2024-12-30,A,-4,-48.00\n"
    assert sparesim.read_history(write("h.csv", text)).facts["unit_cost"].item() == 12
