"""The plan against the textbook on the RAF's history, and what it costs to make."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import in_fresh_process, seconds, show

import sparesim
from sparesim.scenarios.tables.usage.history import History


def copies(history: History, count: int) -> History:
    return replace(
        history,
        parts=tuple(f"{copy}-{part}" for copy in range(count) for part in history.parts),
        demand=np.tile(history.demand, (count, 1)),
        facts={role: np.tile(values, count) for role, values in history.facts.items()},
    )


def plan_of(path: str) -> int:
    return len(sparesim.plan(path).table)


def main(data: Path) -> None:
    raf = sparesim.read_history(data / "raf.xls")
    for measure, most in (("line_fill_rate", 0.28), ("fill_rate", 0.15)):
        found = sparesim.backtest(raf, train=60, **{measure: 0.9})
        ratio = found.stock_value_at("plan", 0.9) / found.stock_value_at("textbook", 0.9)
        show(f"stock value over the textbook's at 90% achieved {measure}", ratio, at_most=most)
        for row in found.curves.query("method == 'plan' and target in (0.9, 0.95)").to_dict(
            "records"
        ):
            show(
                f"achieved {measure} for a prediction of {row['target']:.0%}",
                row[measure],
                round(row["target"] - 0.02, 2),
                round(row["target"] + 0.02, 2),
            )
    planning = seconds(lambda: sparesim.plan(raf).table, repeats=2)
    show(
        "time of the plan over that of the forecast alone",
        planning / seconds(lambda: sparesim.forecast(raf), 2),
        at_most=2,
    )
    larger = copies(raf, 10)
    show(
        "time for ten times the parts",
        seconds(lambda: sparesim.plan(larger).table) / planning,
        at_most=12,
    )
    show("peak MB", in_fresh_process("plans", "plan_of", str(data / "raf.xls"))[1], at_most=1000)
