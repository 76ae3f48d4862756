"""A tuned policy, laid out."""

from typing import Any

import pandas as pd

from ...scenarios.errors import listed
from ...simulator.scenario import Scenario
from ...simulator.warmup import outlasting_lots
from ..files import to_csv
from ..outcome import Outcome
from ..report.figures import LABELS, Figures
from ..report.page import Heading, Page, Paragraph, Table
from ..report.run_summary import comparison_table, footnote, opening
from ..result import Result
from ..saving import inputs_of
from ..wording import money, percent
from .rewriting import tuned_files
from .tuning import Goal

_ROWS_IN_TERMINAL = 40


class Tuned(Outcome):
    """Made by `sparesim.optimize`.

    `scenario` has the tuned policy, and `result` its measurement.
    """

    _table_file = "parameters.csv"

    def __init__(
        self, table: pd.DataFrame, original: Scenario, tuned: Scenario, result: Result, goal: Goal
    ) -> None:
        self.table, self.scenario, self.result = table, tuned, result
        self._original, self._goal, self._inputs = original, goal, inputs_of(original)
        self._before, self._policy = result.scenario.policies
        self._totals = Figures(result, result._rows())
        self.warnings = [
            warning
            for warning in result.warnings
            if not (goal.share and "costs nothing" in warning)
        ]
        if lasting := outlasting_lots(tuned.case(self._policy), tuned.span.warmup):
            self.warnings.append(
                f"The opening stock of {listed(lasting)} outlasts the warm-up. It is free, so the"
                " cost is understated and large lots are favoured. Set 'warmup: auto'."
            )
        if not original.is_random:
            self.warnings.append(
                "Nothing here is random, so the policy is measured on the very history that"
                " it was tuned to. Expect less of it."
            )
        if goal.share and (found := self._totals.get(self._policy, goal.share)).mean < goal.target:
            advice = (
                "that is within the noise" if found.high >= goal.target else "raise --replications"
            )
            self.warnings.append(
                f"On fresh random numbers the {LABELS[goal.share].lower()} is"
                f" {found.mean:.3%}, below the target; {advice}."
            )

    def _opening(self, most: int) -> Page:
        goal, result, currency = self._goal, self.result, self._original.settings.currency
        page = Page(
            self._original.name,
            opening(result).subtitle
            + " The search did not see these random numbers." * self._original.is_random,
        )
        terms = [f"a {LABELS[goal.share].lower()} of {percent(goal.target)}"] if goal.share else []
        terms += [f"a budget of {money(goal.budget, currency)}"] if goal.budget is not None else []
        cost = money(self._totals.get(self._policy, "total_cost").mean, currency)
        page.add(
            Paragraph(
                f"Tuned{' for ' * bool(terms)}{' and '.join(terms)}, {self._policy} costs"
                f" {cost} a year.",
                "headline",
            )
        )
        if goal.budget is not None:
            bound = "The budget bounds the sum of price times highest level"
            page.add(Paragraph(f"{bound}; the old levels may exceed it."))
        table = comparison_table(result, self._totals, goal.share)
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
            page.add(
                Paragraph(
                    f"These are the first {most:,} of {len(rows):,}; --format csv gives all.",
                    "note",
                )
            )
        return page

    def _summary_page(self) -> Page:
        return self._opening(_ROWS_IN_TERMINAL)

    def _report_page(self) -> Page:
        page, details = self._opening(2000), self.result._report_page().blocks
        page.add(
            *details[
                next(index for index, block in enumerate(details) if isinstance(block, Heading)) :
            ]
        )
        return page.with_warnings(self.warnings)

    def _json_fields(self) -> dict[str, Any]:
        return {"policy": self._policy, "measured": self.result._rows()}

    def _other_files(self) -> dict[str, str | bytes]:
        return {
            "results.csv": to_csv(self.result.table),
            **tuned_files(self._original, self.scenario, self._policy, self._before),
        }
