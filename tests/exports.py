"""Small exports, saved in other ways, and the options that a message offers."""

import csv
import datetime as dt
import io
import re
import shlex

import pandas as pd

from helpers import ROOT

CASES = ROOT / "tests/data/cases"
WAYS = ("as it is", "german", "titled", "utf-16", "xlsx", "ods")
_VALUE = r""""[^"]*"|'[^']*'|(?!or\b)[\w=,-]+"""


def offered(message):
    """Each option after the message's last "set", split as a shell would."""
    options = re.findall(
        rf"--[a-z-]+(?: (?:{_VALUE}))?", message.rpartition("set --")[2].join(["--", ""])
    )
    return [shlex.split(option) for option in options]


def _typed(cell):
    if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
        return dt.datetime.fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None


def _german(cell):
    value = _typed(cell)
    if isinstance(value, dt.datetime):
        return f"{value:%d.%m.%Y}"
    if isinstance(value, float):
        return cell.replace(".", ",").lstrip("-") + "-" * (value < 0)
    return cell


def saved(text, way, folder, name="export"):
    rows = list(csv.reader(io.StringIO(text)))
    if way in ("xlsx", "ods"):
        path = folder / f"{name}.{way}"
        table = pd.DataFrame([rows[0], *([_typed(cell) for cell in row] for row in rows[1:])])
        table.to_excel(path, header=False, index=False, startrow=1, startcol=1)
        return path
    separator, encoding = {"german": (";", "cp1252"), "utf-16": ("\t", "utf-16")}.get(
        way, (",", "utf-8")
    )
    if way == "german":
        rows = [rows[0], *([_german(cell) for cell in row] for row in rows[1:])]
    if way == "titled":
        rows = [["Stores report"], ["Printed:", "2025-02-01"], [], *rows, [], ["End of the report"]]
    path = folder / f"{name}.csv"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    return path


def case(name, way, folder):
    return saved((CASES / f"{name}.csv").read_text(), way, folder, name.rpartition("/")[2])


def monthly(row, months=12):
    """A row for each month of 2024, with {day} on a day that moves, and {n} counting up."""
    return "".join(
        row.format(day=dt.date(2024, n, 9 + n), n=n) + "\n" for n in range(1, months + 1)
    )
