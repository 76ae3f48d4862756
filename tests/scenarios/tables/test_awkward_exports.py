"""Reports, pivot tables and ledgers that are easy to misread. Each total was worked out apart."""

import json

import pytest

import sparesim
from exports import CASES, offered

# The total, and after how many questions, each answered with its first option.
USAGE = {
    "actual_forecast.csv": (9, 0),
    "bw_result.csv": (9, 0),
    "card_particulars.csv": (286, 1),
    "czech.csv": (14, 2),
    "d365.csv": (286, 1),
    "erpnext_transfer.csv": (5, 0),
    "grn.csv": (120, 1),
    "grouped.csv": (10, 0),
    "in_out_balance.csv": (9, 0),
    "inventurabgang.csv": (14, 0),
    "item_year.csv": (28, 0),
    "loan_out.csv": (14, 0),
    "mb51_grouped.txt": (15, 0),
    "months_and_quarters.csv": (94, 0),
    "mpn.csv": (14, 1),
    "odoo.csv": (286, 1),
    "oracle_alias.csv": (25, 0),
    "part_like_date.csv": (10, 0),
    "pivot_groups.csv": (28, 0),
    "pivot_qty_value.csv": (9, 1),
    "reason_regression.csv": (10, 0),
    "sap_months.csv": (13, 0),
    "shkzg.csv": (14, 1),
    "sign.csv": (14, 1),
    "stock_cards.csv": (322, 0),
    "stock_snapshot.csv": (3, 1),
    "swedish.csv": (14, 2),
    "swedish_card.csv": (322, 1),
    "tally.csv": (19, 0),
    "tran_code.csv": (14, 1),
    "wide_money.csv": (9, 0),
}
LIVES = {
    "failure_mode.csv": ((4, 4, 5780), 1),
    "failures_suspensions.csv": ((16, 45, 21_100), 0),
    "gr_date.csv": ((4, 0, 167), 0),
    "in_service.csv": ((4, 4, 5780), 0),
    "km_fitted_removed.csv": ((4, 0, 173_000), 0),
    "lead_time_qty.csv": ((5, 0, 155), 0),
    "log_hours.csv": ((4, 1, 282), 1),
    "we_datum.csv": ((4, 0, 157), 0),
}


def totals(cli, name, kind):
    options, questions = [], 0
    while (
        done := cli("read", CASES / "exports" / name, "--kind", kind, "--format", "json", *options)
    ).code:
        options, questions = options + offered(done.err)[0], questions + 1
        assert questions < 4, done.err
    return json.loads(done.out)["totals"], questions


@pytest.mark.parametrize("name", USAGE)
def test_usage(cli, name):
    rows, questions = totals(cli, name, "usage")
    assert (sum(row["units"] for row in rows), questions) == USAGE[name]


@pytest.mark.parametrize("name", LIVES)
def test_lives(cli, name):
    (row,), questions = totals(cli, name, "lives")
    assert ((row["ended"], row["running"], row["exposure"]), questions) == LIVES[name]


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("price_per_100.csv", "unit_cost", (12.5, 0)),
        ("price_per_box.csv", "unit_cost", (12.5, 1)),
        ("price_and_cost.csv", "unit_cost", (12.5, 1)),
        ("lead_time_unit_column.csv", "lead_time_days", (28, 0)),
        ("criticality.csv", "criticality", (10, 0)),
    ],
)
def test_parts(cli, name, column, expected):
    rows, questions = totals(cli, name, "parts")
    assert (rows[0][column], questions) == expected


def test_parts_named_above_their_rows_and_years_beside_their_months():
    history = sparesim.read_history(CASES / "exports/mb51_grouped.txt")
    assert history.to_frame().sum(axis=1).to_dict() == {"BRG-6205": 6, "SEAL-40": 9}
    assert sparesim.read_history(CASES / "exports/item_year.csv").demand[0, 11:14].tolist() == [
        2,
        0,
        3,
    ]


def test_a_choice_of_movements_keeps_their_reversals_or_says_so():
    path = CASES / "exports/own_code_reversal.csv"
    (_, condition), *_ = offered(sparesim.read_history(path).notes[0])
    assert "Z61" in condition and sparesim.read_history(path, where=condition).demand.sum() == 5
    history = sparesim.read_history(
        CASES / "exports/where_drops_reversal.csv", where="Movement Type=261"
    )
    assert "(262) are not in --where" in history.notes[0]


def test_units_found_failed_among_those_inspected(write):
    fits = sparesim.fit(write("l.csv", "hours,inspected,failed\n100,50,10\n"))
    # 1 - exp(-100 / mean) is 10 / 50.
    assert fits.table["value"].item() == pytest.approx(448.142, rel=1e-5)
