"""A tuned policy, laid out."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...simulator.loading.scenario import Scenario
from ..comparing.estimate_table import EstimateTable
from ..comparing.run_result import Result
from ..comparing.run_summary import comparison_table, footnote, opening
from ..output.files import to_csv
from ..output.page import Heading, Page, Paragraph, Table
from ..output.result import BaseResult, Files
from ..wording import LABELS, money, percent
from .rewriting import tuned_files
from .tuning import Goal

_ROWS_IN_TERMINAL = 40


@dataclass(frozen=True, eq=False, repr=False)
class Tuned(BaseResult):
    """Made by `sparesim.optimize`.

    `scenario` has the tuned policy, and `result` its measurement.
    """

    table: pd.DataFrame
    original: Scenario
    scenario: Scenario
    result: Result
    goal: Goal
    warnings: list[str]
    inputs: Sequence[Path] = ()
    _table_file = "parameters.csv"

    def _opening(self, most: int) -> Page:
        goal, result, currency = self.goal, self.result, self.original.settings.currency
        totals, policy = EstimateTable(result, result.rows_for()), result.scenario.policies[1]
        page = Page(
            self.original.name,
            opening(result).subtitle
            + " The search did not see these random numbers." * self.original.is_random,
        )
        terms = [f"a {LABELS[goal.share].lower()} of {percent(goal.target)}"] if goal.share else []
        terms += [f"a budget of {money(goal.budget, currency)}"] if goal.budget is not None else []
        cost = money(totals.get(policy, result.cost_metric).mean, currency)
        page.headline(
            f"Tuned{' for ' * bool(terms)}{' and '.join(terms)}, {policy} costs {cost} a year."
        )
        if goal.budget is not None:
            bound = "The budget bounds the sum of price times highest level"
            page.add(Paragraph(f"{bound}; the old levels may exceed it."))
        table = comparison_table(result, totals, goal.share)
        page.add(Table(table.header, table.rows, marked=[1]), footnote(result))
        rows = [
            [
                part,
                site,
                ", ".join(
                    f"{name} {value}" for name, value in own[["parameter", "value"]].to_numpy()
                ),
            ]
            for (part, site), own in self.table.groupby(["part", "site"], sort=False)
        ]
        kept = [index for index in range(3) if any(row[index] for row in rows)]
        header = [("Part", "Site", "Tuned to")[index] for index in kept]
        page.add(
            Heading("Parameters"),
            Table(header, [[str(row[index]) for index in kept] for row in rows[:most]], range(3)),
        )
        if len(rows) > most:
            page.note(f"These are the first {most:,} of {len(rows):,}; --format csv gives all.")
        return page

    def summary_page(self) -> Page:
        return self._opening(_ROWS_IN_TERMINAL)

    def report_page(self) -> Page:
        page, details = self._opening(2000), self.result.report_page().blocks
        page.add(
            *details[
                next(index for index, block in enumerate(details) if isinstance(block, Heading)) :
            ]
        )
        return page

    def _json_fields(self) -> dict[str, Any]:
        return {"policy": self.result.scenario.policies[1], "measured": self.result.rows_for()}

    def _other_files(self) -> Files:
        return {
            "results.csv": to_csv(self.result.table),
            **tuned_files(self.original, self.scenario, *self.result.scenario.policies[::-1]),
        }
