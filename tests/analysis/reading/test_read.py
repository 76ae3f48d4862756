"""`read`, saved readings, and the reader's options in a scenario."""

import shutil

import pandas as pd
import pytest

import sparesim
from exports import CASES, monthly
from helpers import ROOT, base_stock, mean, refusal

EXPORT = "Tag,Teil,Stk,Ruch,Notiz\n" + monthly("{day:%d/%m/%Y},A,2,RW,x") + "02/03/2024,A,24,PZ,x\n"
NEXT_MONTH = (
    "Tag,Teil,Stk,Ruch,Notiz\n01/02/2025,A,3,RW,x\n01/03/2025,A,4,RW,x\n01/03/2025,A,9,PZ,x\n"
)


def test_it_shows_each_columns_role_the_rows_and_the_totals(cli, tmp_path):
    done = cli("read", CASES / "reading/movement-types.csv", "--out", "out")
    assert "36 units of 2 parts were used" in done.out
    columns, rows, totals = (
        pd.read_csv(tmp_path / f"out/{n}.csv") for n in ("columns", "rows", "totals")
    )
    assert columns[["holds", "role"]].values.tolist() == [
        ["text", "part"],
        ["dates", "date"],
        ["numbers", "movement"],
        ["numbers", "quantity"],
    ]
    assert rows.iloc[:, :4].values.tolist() == [
        [True, "issues", 24, 36],
        [False, "receipts (101)", 2, 24],
    ]
    assert totals.values.tolist() == [["BRG-A", 24], ["OIL-B", 12]]


@pytest.mark.parametrize("path", sorted(CASES.glob("[lr]*/*")), ids=lambda path: path.name)
def test_it_tells_the_kind_of_table_and_accounts_for_every_row(path):
    kind = "lives" if path.parent.name == "lives" else "parts" if "parts-" in path.name else "usage"
    try:
        reading = sparesim.read(path)
    except sparesim.InputError as error:
        assert str(error) == refusal(sparesim.read, path, kind=kind)
    else:
        assert reading.kind == kind
        if path.suffix == ".csv":
            assert reading.rows["rows"].sum() == len(path.read_text().splitlines()) - 1


def test_any_other_table_has_its_columns_shown(write):
    reading = sparesim.read(write("sites.csv", "Site,Supplier,Transit (days)\nd,,\nn,d,2\ns,d,3\n"))
    assert (reading.kind, reading.table["holds"].tolist()) == ("other", ["text", "text", "numbers"])


def test_a_saved_reading_serves_next_months_export(cli, write):
    write("a.csv", EXPORT)
    write("b.csv", NEXT_MONTH)
    options = ("--columns", "quantity=Stk", "--where", "Ruch=RW", "--until", "2024-12-31")
    assert cli("read", "a.csv", *options, "--save", "r.yaml").code == 0
    assert cli("forecast", "b.csv").code == 2
    history = sparesim.read_history("b.csv", reading="r.yaml")
    assert (history.labels, history.demand.tolist()) == (("2025-02", "2025-03"), [[3, 4]])
    assert sparesim.read_history("b.csv", reading="r.yaml", count_rows=True).demand.sum() == 2
    write("c.csv", NEXT_MONTH.replace("Stk", "Ilość"))
    assert "unknown column 'Stk'" in cli("plan", "c.csv", "--reading", "r.yaml").err
    assert "is an input" in cli("read", "a.csv", *options, "--save", "a.csv").err


def test_a_reading_of_format_1_opens_and_a_newer_one_is_refused(write):
    stored = ROOT / "tests/data/reading-format-1.yaml"
    assert sparesim.read_history(write("b.csv", NEXT_MONTH), reading=stored).demand.tolist() == [
        [3, 4]
    ]
    newer = write("r.yaml", stored.read_text().replace("format: 1", "format: 2"))
    assert "a newer sparesim" in refusal(sparesim.read_history, "b.csv", reading=newer)


def scenario(demand, **more):
    part = {"lead_time": "0 days", "demand": {"history": "a.csv", **demand}}
    return {
        "horizon": "1 year",
        "replications": 2,
        "parts": {"A": part},
        "policies": {"p": base_stock(1)},
        **more,
    }


@pytest.mark.parametrize(
    ("demand", "units"),
    [
        ({"where": "Ruch=RW", "columns": "quantity=Stk"}, 24),
        ({"where": {"Ruch": ["RW"]}, "count_rows": True}, 12),
        ({"reading": "r.yaml", "since": "2023-07-01"}, 12),
    ],
)
def test_a_scenario_takes_the_same_options_and_is_saved_with_them(
    cli, write, tmp_path, demand, units
):
    write("a.csv", EXPORT)
    shutil.copy(ROOT / "tests/data/reading-format-1.yaml", "r.yaml")
    result = sparesim.run(scenario(demand))
    result.save("out")
    for name in ("a.csv", "r.yaml"):
        (tmp_path / name).unlink()
    assert mean(result, "demand") == mean(sparesim.run("out/scenario.yaml"), "demand") == units


def test_a_scenario_that_the_first_release_saved_opens_without_a_new_question(cli, write):
    write("a.csv", "Date,Part,Qty,Status\n" + monthly("{day},A,2,X1") + "2024-03-01,A,9,X7\n")
    assert "'Status' holds" in refusal(sparesim.load, scenario({}))
    assert mean(sparesim.run(scenario({}, made_by="sparesim 0.1.0")), "demand") == 33


def test_a_scenario_replays_a_partial_month_but_does_not_draw_from_it(cli, write):
    write("a.csv", (CASES / "reading/partial-month.csv").read_text().replace("FLT-A", "A"))
    assert mean(sparesim.run(scenario({}, horizon="13 months")), "demand") == pytest.approx(
        245 * 12 / 13
    )
    assert mean(sparesim.run(scenario({"mode": "resample"})), "demand") == pytest.approx(240)
