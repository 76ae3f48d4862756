"""A sweep's result."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ...simulator.loading.scenario import Scenario
from ..output.page import Chart, Page, Table
from ..output.result import BaseResult, Files
from ..output.scenario_files import resolved_scenario
from ..wording import LABELS
from .estimate_table import EstimateTable
from .run_result import Result
from .run_summary import footnote, service_metric

if TYPE_CHECKING:
    from matplotlib.figure import Figure
from dataclasses import dataclass


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(BaseResult):
    """Made by `sparesim.sweep`. `results` holds the `Result` for each combination of values."""

    scenario: Scenario
    paths: list[str]
    results: dict[tuple[str, ...], Result]
    warnings: list[str]
    inputs: Sequence[Path] = ()

    @cached_property
    def table(self) -> pd.DataFrame:
        """The varied paths, and then the columns of a run's table."""
        tables = {values: result.table for values, result in self.results.items()}
        return (
            pd.concat(tables, names=[*self.paths, None])
            .reset_index(self.paths)
            .reset_index(drop=True)
        )

    @cached_property
    def _totals(self) -> dict[tuple[str, ...], EstimateTable]:
        return {
            values: EstimateTable(result, result.rows_for())
            for values, result in self.results.items()
        }

    @property
    def _cost(self) -> str:
        return next(iter(self.results.values())).cost_metric

    @property
    def _service(self) -> str:
        return service_metric(next(iter(self._totals.values())))

    def plot(self) -> "Figure":
        from ..charts.comparison import a_year
        from ..charts.sweep import sweep_chart

        totals = self.table[(self.table[["part", "site", "equipment"]] == "").all(axis=1)]
        cost = a_year("Cost", self.scenario.settings.currency)
        return sweep_chart(
            totals, self.paths, {self._cost: cost, self._service: f"{LABELS[self._service]} (%)"}
        )

    def summary_page(self) -> Page:
        rows, marked = [], []
        for values, totals in self._totals.items():
            table = totals.table([self._cost, self._service], self.results[values].advised)
            marked += [len(rows) + index for index in table.marked]
            for index, (policy, *cells) in enumerate(table.rows):
                mark = " *" if index in table.marked else ""
                rows.append(
                    [*(value if index == 0 else "" for value in values), policy + mark, *cells]
                )
        names = [path.rpartition(".")[2] for path in self.paths]
        page = Page(
            self.scenario.name, f"Varying {' and '.join(self.paths)}, on the same random numbers."
        )
        header = [*names, "Policy", LABELS[self._cost], LABELS[self._service]]
        page.add(Table(header, rows, range(len(names) + 1), marked))
        money = footnote(next(iter(self.results.values()))).text.partition(" A bad year")[0]
        page.note(money + " * marks a policy that is clearly cheapest." * bool(marked))
        return page

    def report_page(self) -> Page:
        page = self.summary_page()
        page.blocks.insert(0, Chart(self.plot, "Cost and service of each policy at each value"))
        return page

    def _other_files(self) -> Files:
        from ..charts.style import to_png

        return {"sweep.png": to_png(self.plot()), **resolved_scenario(self.scenario)}
