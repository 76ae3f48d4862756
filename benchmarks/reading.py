"""Reading a million-line export, against pandas.read_csv."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from measure import in_fresh_process, seconds, show

import sparesim

LINES, PARTS = 1_000_000, 20_000


def movements(is_wide: bool) -> pd.DataFrame:
    """Five years of goods movements. The wide form has a timestamp, a document and an amount."""
    random = np.random.default_rng(1)
    part = (PARTS * random.random(LINES) ** 3).astype(int)
    moment = np.sort(random.integers(0, 1826 * 86_400, LINES)) + np.datetime64(
        "2020-01-01T00:00:00"
    )
    kind = random.choice([261, 201, 262, 101, 311], LINES, p=[0.6, 0.15, 0.02, 0.15, 0.08])
    units = random.geometric(0.3, LINES) * np.where(np.isin(kind, [261, 201]), -1, 1)
    names = np.char.add("M-", (100_000 + part).astype(str))
    if not is_wide:
        return pd.DataFrame({"Part": names, "Date": moment.astype("M8[D]"), "Qty": np.abs(units)})
    price = random.lognormal(3, 1.5, PARTS)[part] * random.uniform(0.95, 1.05, LINES)
    columns = {
        "Material Document": 4_900_000_000 + np.arange(LINES),
        "Material": names,
        "Material Description": np.char.add("Spare part no. ", part.astype(str)),
        "Plant": random.choice(["North", "South", "East"], LINES),
        "Movement Type": kind,
        "Posting Date": moment,
        "Quantity": units,
        "Base Unit of Measure": "EA",
        "Amount in LC": (units * price).round(2),
        "Order": random.integers(7_000_000, 7_200_000, LINES),
    }
    return pd.DataFrame(columns)


def units_read(path: str) -> float:
    return float(sparesim.read_history(path).demand.sum())


def main(_: Path | None) -> None:
    for name, is_wide in (("3 columns", False), ("10 columns", True)):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "movements.csv"
            movements(is_wide).to_csv(path, index=False)
            ours = seconds(lambda path=path: sparesim.read_history(path), repeats=2)
            theirs = seconds(lambda path=path: pd.read_csv(path), repeats=2)
            show(f"A million lines of {name}: time over read_csv's", ours / theirs, at_most=10)
            _, megabytes = in_fresh_process("reading", "units_read", str(path))
            show(f"A million lines of {name}: peak MB", megabytes, at_most=1000)
