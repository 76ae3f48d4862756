"""Goods movements as systems export them: only consumption is demand."""

import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from exports import CASES, WAYS, case, monthly, offered, saved
from helpers import refusal, shared_file
from sparesim.scenarios.tables.cells import grid, text_files


def totals(source, **options):
    return sparesim.read_history(source, **options).to_frame().sum(axis=1).to_dict()


def forecasts(source, **options):
    return sparesim.forecast(source, **options).table.set_index("part")["mean"].to_dict()


def totals_by_command(cli, *arguments):
    done = cli("read", *arguments, "--format", "json")
    assert done.code == 0, done.err
    return {row["part"]: row["units"] for row in json.loads(done.out)["totals"]}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "expected", "said"),
    [
        ("unknown-date-header", {"BRG-A": 24}, "as a list"),
        ("unknown-date-header-2", {"BRG-A": 24, "OIL-B": 24}, "as a list"),
        ("no-quantity", {"SEAL-A": 24, "FAN-B": 12}, "each row counts as one unit"),
        ("odometer", {"PAD-A": 24, "OIL-B": 12}, "each row counts as one unit"),
        ("in-and-out", {"BELT-A": 24}, "2 rows of receipts (IN)"),
        ("in-and-out-columns", {"BRG-A": 24}, "1 row of receipts"),
        ("movement-types", {"BRG-A": 24, "OIL-B": 12}, "2 rows of receipts (101)"),
        ("issue-type", {"BRG-A": 23}, "1 return of 1 unit"),
        ("cancelled", {"BRG-A": 24}, "1 row of cancelled lines"),
        ("subtotals", {"BRG-A": 24, "OIL-B": 60}, "2 rows of totals"),
        ("two-plants", {"FLT-A": 72}, "Rows of every Centro were summed (NORTE, SUR)"),
        ("stray-date", {"FLT-A": 120}, "2025-11-15 on line"),
        ("one-reversal", {"FLT-A": 120, "OIL-B": 44, "RARE-C": 6}, "1 return of 4 units"),
    ],
)
def test_a_year_of_movements(name, expected, said, way, tmp_path):
    history = sparesim.read_history(case(f"reading/{name}", way, tmp_path))
    assert dict(zip(history.parts, history.demand.sum(axis=1), strict=True)) == expected
    assert history.labels == tuple(f"2024-{month:02}" for month in range(1, 13))
    assert said in " ".join([history.summary, *history.notes])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("name", "by_option"),
    [("transfers", [24, 72]), ("signs-only", [108, 12, 120]), ("two-units", [1200, 606])],
)
def test_a_doubt_stops_the_reading_and_the_first_option_is_right(
    cli, name, by_option, way, tmp_path
):
    path = case(f"reading/{name}", way, tmp_path)
    done = cli("forecast", path)
    assert done.code == 2
    found = [sum(totals_by_command(cli, path, *option).values()) for option in offered(done.err)]
    assert found == by_option


@pytest.mark.parametrize("way", WAYS)
def test_two_days_are_not_a_month(way, tmp_path):
    path = case("reading/partial-month", way, tmp_path)
    assert forecasts(path, method="mean") == {"FLT-A": 20}
    assert totals(path) == {"FLT-A": 245}
    assert forecasts(path, method="mean", until="2025-01") == {"FLT-A": pytest.approx(245 / 13)}


def test_most_of_a_month_is_filled_up_in_whole_requests(write):
    days = pd.date_range("2024-01-28", "2024-04-20")
    rows = [f"A,{day:%F},2" for day in days] + ["ROTOR,2024-04-03,1"]
    history = sparesim.read_history(write("h.csv", "\n".join(["part,date,qty", *rows])))
    np.testing.assert_equal(history.demand, [[np.nan, 58, 62, 60], [np.nan, 0, 0, 1]])
    assert history.to_frame().loc["A"].tolist() == [8, 58, 62, 40]


def test_one_parts_reversal_or_zero_does_not_change_another_parts_history(write):
    plain = (CASES / "reading/no-reversal.csv").read_text()
    for row in ("OIL-B,2024-05-31,-4", "OIL-B,2024-05-31,0"):
        changed = write("h.csv", plain + row)
        assert sparesim.read_history(changed).demand[2].tolist() == [0, 6, *[0] * 10]
        assert forecasts(changed)["RARE-C"] == pytest.approx(0.38, rel=0.06)


@pytest.mark.parametrize("typo", ["4006381333931", "900000", "500", "60"])
def test_one_wrong_cell_is_named_and_moves_no_other_part(write, typo):
    path = write(
        "h.csv", (CASES / "reading/barcode.csv").read_text().replace("4006381333931", typo)
    )
    right, found = forecasts(CASES / "reading/barcode-mended.csv"), forecasts(path)
    del right["TYPO"], found["TYPO"]
    assert found == pytest.approx(right, rel=0.05)
    assert "of TYPO (line 10, 2023-09)" in " ".join(sparesim.read_history(path).notes)
    levels = [
        sparesim.plan(p).table["max"][:8] for p in (path, CASES / "reading/barcode-mended.csv")
    ]
    assert (levels[0] - levels[1]).abs().max() <= 2


def test_a_part_counted_in_millions_moves_no_other_part(write):
    text = (CASES / "reading/barcode-mended.csv").read_text()
    found = forecasts(write("h.csv", f"{text}BULK,1,30{',2000000' * 24}\n"))
    del found["BULK"]
    assert found == pytest.approx(forecasts(write("plain.csv", text)), rel=1e-6)


SAP = "Material;Buchungsdatum;Bewegungsart;Menge;Betrag Hauswähr;Materialbeleg;Pos\n"
MAXIMO = "ITEMNUM,STORELOC,LOCATION,TRANSDATE,ISSUETYPE,QUANTITY,LINECOST\n"
ORACLE = "Item,Subinventory,Transaction Date,Transaction Type,Primary Quantity\n"
DYNAMICS = "Posting Date,Entry Type,Document No.,Item No.,Quantity,Remaining Quantity,Entry No.\n"
ERPNEXT = "posting_date,item_code,voucher_type,actual_qty,qty_after_transaction,is_cancelled\n"


@pytest.mark.parametrize(
    "text",
    [
        SAP
        + monthly("A;{day:%d.%m.%Y};261;2,000-;20,50-;49000001{n:02};1")
        + "A;03.02.2024;261;5,000-;51,25-;4900000200;1\nA;04.02.2024;262;5,000;51,25;4900000201;1\n"
        + "A;05.02.2024;311;9,000-;0,00;4900000202;1\nA;06.02.2024;Z51;7,000-;1,00-;4900000203;1\n"
        + "A;07.02.2024;101;40,000;410,00;5000000001;1\n"
        + "A;08.02.2024;551;3,000-;9,00-;4900000204;2\n",
        "Item,Material,Posting Date,MvT,Quantity\n" + monthly("{n},A,{day},201,-2"),
        MAXIMO + monthly("A,CENTRAL,PUMP-{n},{day} 08:30:00,ISSUE,-2,20.50"),
        ORACLE
        + monthly("A,MRO,{day:%d-%b-%Y},Miscellaneous issue,-2")
        + "A,MRO,01-FEB-2024,PO Receipt,30\nA,MRO,02-FEB-2024,Subinventory Transfer,-4\n"
        + "A,MRO,03-FEB-2024,Return to Vendor,-3\n",
        DYNAMICS
        + monthly("{day:%m/%d/%Y},Consumption,WO{n},A,-2,0,10{n:02}")
        + "02/01/2024,Purchase,P1,A,30,6,1100\n02/02/2024,Negative Adjmt.,J1,A,-1,0,1101\n",
        ERPNEXT
        + monthly("{day},A,Delivery Note,-2,{n},0")
        + "2024-02-01,A,Purchase Receipt,30,30,0\n2024-02-02,A,Delivery Note,-9,21,1\n",
        "Date,Product,From,To,Quantity,Status\n"
        + monthly("{day},A,WH/Stock,Virtual Locations/Production,2,Done")
        + "2024-02-01,A,WH/Stock,Virtual Locations/Production,50,Cancelled\n",
        "Date;Référence article;Mouvement;Quantité\n"
        + monthly("{day:%d/%m/%Y};A;Sortie;2")
        + "01/02/2024;A;Entrée;30\n02/02/2024;A;Sortie;1\n03/02/2024;A;Retour;1\n",
        "Data;Código do produto;Tipo;Quantidade;Valor\n"
        + monthly("{day:%d/%m/%Y};A;Saída;2;R$ 10,50")
        + "01/02/2024;A;Entrada;30;R$ 157,50\n",
        "Data;Articolo;Causale;Quantità\n"
        + monthly("{day};A;Scarico;2")
        + "2024-02-01;A;Carico;30\n",
        "Datum;Artikel;Soort;Aantal\n"
        + monthly("{day};A;Uitgifte;2")
        + "2024-02-01;A;Ontvangst;9\n",
        "Fecha,Código,Entradas,Salidas,Saldo\n2024-01-02,A,30,,30\n" + monthly("{day},A,,2,{n}"),
        "Date,Part,Issued,Returned\n" + monthly("{day},A,3,1"),
        "Date,Part,Qty,Type\n"
        + monthly("{day},A,2,Issue")
        + "2024-03-01,A,7,Issue\n2024-03-02,A,7,Reversal\n"
        "2024-03-03,A,40,Receipt\n2024-03-04,A,40,Reversal\n",
        "Date,Part,Qty,Type\n" + monthly("{day},A,1,Corrective") + monthly("{day},A,1,Preventive"),
        "Date,Part,Qty,UoM\n" + monthly("{day},A,1,KG") + monthly("{day},A,2000,G", 6),
        "Date,Part,Qty,UoM\n" + monthly("{day},A,1,EA") + monthly("{day},A,1,Stk"),
        "Date,Part,Work order,Cost\n" + monthly("{day},A,700{n},18.37") * 2,
        "Zeitpunkt,Część,Ilość\n" + monthly("{day},A,2"),
        monthly("A,{day},2"),
        "Part,Date,Qty\nAll quantities are in base units\n(code),(day),(pcs)\n"
        + monthly("A,{day},2"),
        "Part,Date,Qty\n"
        + monthly("A,{day},1")
        + "A Total,,12\nPart,Date,Qty\n"
        + monthly("A,{day},1")
        + "A,,12\n",
        "Part,Date,Qty\n" + monthly("A,{day},2") + "A,9999-12-31,5\nA,1900-01-01,5\n",
    ],
    ids=lambda text: text[:30],
)
def test_other_systems_and_languages(write, text):
    history = sparesim.read_history(write("h.csv", text))
    assert (history.parts, history.demand.tolist()) == (("A",), [[2] * 12]) or (
        "UoM" in text and history.demand.sum() == 24
    )


USED = monthly("{day},A,2,{{0}}")
DOUBTS = {
    "an open status": (
        "Date,Part,Qty,Status\n" + USED.format("Posted") + "2024-03-01,A,9,Draft\n",
        24,
    ),
    "an unknown status": ("Date,Part,Qty,Status\n" + USED.format("X1") + "2024-03-01,A,9,X7\n", 24),
    "an unknown type": ("Date,Part,Qty,Type\n" + USED.format("K") + "2024-03-01,A,9,W\n", 24),
    "a quote in a value": (
        "Date,Part,Qty,Type\n" + USED.format('"$5 ""K"", x"') + "2024-03-01,A,9,W\n",
        24,
    ),
    "only own codes": (
        "Date,Part,Qty,Movement type\n" + USED.format("Z61") + "2024-03-01,A,9,101\n",
        24,
    ),
    "mostly own codes": (
        "Date,Part,Qty,Movement type\n" + USED.format("Z61") + "2024-03-01,A,9,261\n",
        9,
    ),
    "large rows": ("Date,Part,Qty,Ruch\n" + USED.format("RW") + "2024-03-01,A,24,PZ\n", 24),
    "another language": (
        "Dzień,Część,Ilość,Ruch\n" + USED.format("RW") + "2024-03-01,A,3,PZ\n",
        None,
    ),
    "two dates": ("Booked,Picked,Part,Qty\n" + monthly("{day},2024-12-{n:02},A,2"), 24),
    "two quantities": ("Date,Part,Qty,Quantity\n" + USED.format("3"), 24),
    "two parts": ("Date,Part,Qty,Material\n" + USED.format("Steel"), 24),
    "asked and moved": ("Date,Product,Quantity,Demand\n" + USED.format("3"), 24),
    "money or quantity": ("Date,Part,Amount\n" + monthly("{day},A,18.37"), None),
    "a machine or a quantity": (
        "Date,Part,Maszyna\n" + monthly("{day},A,416") + monthly("{day},A,429"),
        24,
    ),
    "receipts alone": ("Date,Part,Qty,Movement type\n" + USED.format("101"), 24),
    "a column of receipts": ("Date,Part,Qty received\n" + monthly("{day},A,2"), 24),
    "purchases": ("Receipt date,Part,Qty,Supplier\n" + USED.format("Acme"), 24),
    "no part": ("Date,Part,Qty\n" + monthly("{day},A,2") + "2024-03-01,,9\n", 24),
    "boxes": (
        "Date,Part,Qty,Unit\n" + USED.format("EA") + "2024-03-01,B,9,EA\n2024-03-02,B,1,BOX\n",
        24,
    ),
    "jobs": ("Date,Part,Action\n" + monthly("{day},A,Replace") + monthly("{day},A,Repair"), 12),
    "mostly negative": ("Date,Part,Qty\n" + monthly("{day},A,-2") + "2024-03-20,A,1\n", 23),
    "receipts below issues": ("Part,Line,2024-01,2024-02\nA,Issues,2,3\nA,Receipts,9,0\n", 5),
    "day and month": ("Date,Part,Qty\n03/04/2024,A,1\n05/04/2024,A,2\n", 3),
    "a decimal mark": ("Date;Part;Qty\n2024-01-03;A;1.200\n", 1.2),
    "numbered periods": ("x,y1,z\na,1,5\na,2,6\n", 11),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_every_option_that_is_offered_works_when_pasted(cli, write, name):
    text, expected = DOUBTS[name]
    path = write("h.csv", text)

    def followed(*options):
        """The totals at the end of every path through the questions."""
        done = cli("forecast", path, *options)
        if done.code == 0:
            return [sum(totals_by_command(cli, path, *options).values())]
        assert done.code == 2 and offered(done.err) and len(options) < 7, (options, done.err)
        assert not any(o == list(options[-len(o) :]) for o in offered(done.err)), done.err
        return [total for option in offered(done.err) for total in followed(*options, *option)]

    assert cli("forecast", path).code == 2
    found = followed()
    assert expected is None or found[0] == expected


def test_a_file_of_receipts_alone_is_refused_as_such(write):
    for name in ("receipts alone", "a column of receipts", "purchases"):
        assert "holds only" in refusal(sparesim.read_history, write("h.csv", DOUBTS[name][0]))


def test_a_column_that_describes_the_parts_raises_no_doubt(write):
    text = (
        "Date,Part,Qty,Status,Type\n"
        + monthly("{day},A,2,Active,Purchase")
        + monthly("{day},B,1,Obsolete,Make")
    )
    assert totals(write("h.csv", text)) == {"A": 24, "B": 12}


def test_own_codes_are_counted_in_the_summary_and_can_be_named(cli, write):
    path = write(
        "h.csv",
        "Date,Part,Qty,Movement type\n"
        + monthly("{day},A,-2,261")
        + "2024-03-01,A,-5,Z61\n2024-03-02,A,1,262\n",
    )
    history = sparesim.read_history(path)
    assert history.demand.sum() == 23 and "1 row of unknown type (Z61)" in history.summary
    assert totals_by_command(cli, path, *offered(history.notes[0])[0]) == {"A": 28}


def test_rows_are_chosen_by_their_cells_and_dates(write):
    text = (
        "Date,Part,Qty,Plant\n"
        + monthly("{day},A,2,North")
        + monthly('{day},A,5,"South, 2"')
        + "2024-06-01,B,1,East\n"
    )
    path = write("h.csv", text)
    assert totals(path, where="plant=north") == {"A": 24}
    assert totals(path, where=["Plant!=South, 2", "Part=A,B"]) == {"A": 24, "B": 1}
    assert totals(
        path, where={"Plant": ["North", "East"]}, since="2024-07", until="2024-09-18"
    ) == {"A": 6}
    assert totals(path, count_rows=True) == {"A": 24, "B": 1}
    assert "which holds North, South, 2, East" in refusal(totals, path, where="Plant=West")
    assert "dates run from 2024-01-10 to 2024-12-21" in refusal(totals, path, since="2025")
    # One part's rows alone would not show that the other months had no demand.
    assert sparesim.read_history(path, where="Part=B").demand.tolist() == [[0] * 5 + [1] + [0] * 6]
    assert len(sparesim.read_history(path, since="2023-11", until="2025-03").labels) == 17


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Part,2023,,2024,\n,51,52,1,2\nA,2,0,3,1\n", ("2023-12-18", "2024-01-08")),
        (",2024,2024,2024,2024\nWeek,1,2,3,4\nA,2,0,3,1\n", ("2024-01-01", "2024-01-22")),
        (
            ",Jan-24,,Feb-24,,Mar-24,,Apr-24,\nPart,Qty,Value,Qty,Value,Qty,Value,Qty,Value\nA,2,9,0,0,3,8,1,7\n",
            ("2024-01", "2024-04"),
        ),
        (
            "Part,2024-01,2024-02,2024-03,2024-04\nA,1,0,1,1\nA,1,0,2,0\nSeals total,2,0,3,1\n",
            ("2024-01", "2024-04"),
        ),
    ],
)
def test_headers_of_two_rows_and_subtotals_among_parts(write, text, labels):
    history = sparesim.read_history(write("h.csv", text))
    assert (history.parts, history.demand.tolist()) == (("A",), [[2, 0, 3, 1]])
    assert (history.labels[0], history.labels[-1]) == labels


@pytest.mark.parametrize(
    "name", ["error-cells.xlsx", "formulas-without-values.xlsx", "error-cells.csv"]
)
def test_an_error_or_a_formula_without_a_value_is_unknown(name):
    history = sparesim.read_history(CASES / "reading" / name)
    np.testing.assert_equal(history.demand[0], [5, 6, 7, 5, 6, 7, *[np.nan] * 6])
    assert "line 2, 2023-07" in " ".join(history.notes)


def test_merged_cells_far_formats_and_padded_numbers(tmp_path):
    merged = CASES / "reading/merged-cells.xlsx"
    as_text = saved(
        pd.read_excel(merged, engine="calamine").to_csv(index=False), "as it is", tmp_path
    )
    assert totals(merged) == totals(as_text) == {"P0": 40, "P1": 40, "P2": 40}
    assert sum(totals(CASES / "reading/format-in-last-cell.xlsx").values()) == 432
    assert sparesim.read_history(CASES / "reading/zero-padded.xlsx").parts[:2] == (
        "000123",
        "000124",
    )


def test_a_merged_quantity_counts_once_and_a_far_value_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Part", "Date", "Qty"],
        [7, "2024-01-05", 2],
        [None, "2024-02-05", None],
        [8, "2024-02-06", 1],
        [7, "2024-03-05", 4],
    ):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("C2:C3")
    book.save(tmp_path / "h.xlsx")
    assert totals(tmp_path / "h.xlsx") == {"7": 6, "8": 1}
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "h.xlsx")
    assert "over the limit" in refusal(totals, tmp_path / "h.xlsx")


def test_errors_and_padding_in_an_old_workbook(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Usage")
    for column, label in enumerate(["Part", "2024-01", "2024-02", "2024-03"]):
        sheet.write(0, column, label)
    sheet.write(1, 0, 123, xlwt.easyxf(num_format_str="000-000"))
    sheet.write(1, 1, 4)
    sheet.row(1).set_cell_error(2, "#DIV/0!")
    sheet.write(1, 3, 6)
    book.save(tmp_path / "h.xls")
    history = sparesim.read_history(tmp_path / "h.xls")
    np.testing.assert_equal((history.parts, history.demand), (("000-123",), [[4, np.nan, 6]]))


CELLS = st.sampled_from(["", "a", " b ", "1,5", 'x"y', '="007"', "'5", "é", "two\nlines", "NA"])


@settings(max_examples=150)
@given(st.lists(st.lists(CELLS, max_size=4), min_size=1, max_size=6), st.sampled_from(",;\t"))
def test_a_large_file_gives_the_cells_that_a_small_one_does(rows, separator):
    text = io.StringIO()
    text_files.csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)

    def cells():
        found = text_files.grid_of_text(f"sep={separator}\n{text.getvalue()}", "f")
        return [(found.lines[n], found.row(n)) for n in range(len(found.codes))]

    small = cells()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_files, "LARGE", 0)
        patch.setattr(grid, "_MANY", 2)
        assert cells() == small


@pytest.mark.parametrize(
    ("name", "units", "parts"),
    [
        ("supplies-mb51.xlsx", 2_548_657, 50),
        ("paint-mb51.xlsx", 657_626, 1213),
        ("stock-card.xlsx", 154, 1),
        ("frepple.xlsx", 2735, 4),
        ("pdm-replacements.csv", 3286, 4),
        ("pdm-failures.csv", 761, 4),
    ],
)
def test_real_exports_need_no_option(name, units, parts):
    used = np.array(list(totals(shared_file(f"exports/{name}")).values()))
    assert (round(used.sum()), (used > 0).sum()) == (units, parts)


def test_real_work_orders_need_the_option_that_is_offered(cli):
    path = shared_file("exports/excavators.csv")
    option = offered(cli("read", path).err)[0]
    assert sum(totals_by_command(cli, path, *option).values()) == 1514


def test_a_plan_from_real_sap_files_can_be_run(cli, tmp_path):
    usage, stock = (shared_file(f"exports/supplies-mb{n}.xlsx") for n in (51, 52))
    assert cli("plan", usage, "--parts", stock, "--lead-time", "30 days", "--out", "out").code == 0
    sums = (
        pd.read_excel(stock, engine="calamine")
        .groupby("Material")[["Valor libre util.", "Libre utilización"]]
        .sum()
    )
    prices = pd.read_csv(tmp_path / "out/plan.csv").set_index("part")["unit_cost"].sort_index()
    assert prices.tolist() == pytest.approx((sums.iloc[:, 0] / sums.iloc[:, 1]).tolist())
    assert cli("run", "out/scenario.yaml", "--replications", 2).code == 0
