"""What-if: the same scenario and random numbers, with one or two values varied."""

import itertools
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..scenarios.errors import InputError, announce, counted
from ..simulator.loading import load
from ..simulator.scenario import Scenario
from ..simulator.workers import Workers
from ..simulator.workload import check_workload
from .comparison import Comparison, Progress, prepared
from .outcome import Outcome
from .report.figures import LABELS, Figures
from .report.page import Chart, Page, Paragraph, Table
from .report.run_summary import footnote, service_metric
from .result import Result
from .saving import inputs_of, resolved_scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_RUNS = 1000


class Sweep(Outcome):
    """Made by `sparesim.sweep`. `results` holds the `Result` for each combination of values."""

    def __init__(
        self, scenario: Scenario, paths: Sequence[str], results: dict[tuple[str, ...], Result]
    ) -> None:
        self._scenario, self._paths, self.results = scenario, list(paths), results
        found = dict.fromkeys(warning for result in results.values() for warning in result.warnings)
        self.warnings, self._inputs = [], inputs_of(scenario)
        for warning in found:
            where = [
                ", ".join(values)
                for values, result in results.items()
                if warning in result.warnings
            ]
            self.warnings.append(
                warning if len(where) == len(results) else f"At {'; '.join(where)}: {warning}"
            )

    @cached_property
    def table(self) -> pd.DataFrame:
        """The varied paths, and then the columns of a run's table."""
        tables = {values: result.table for values, result in self.results.items()}
        return (
            pd.concat(tables, names=[*self._paths, None])
            .reset_index(self._paths)
            .reset_index(drop=True)
        )

    @cached_property
    def _totals(self) -> dict[tuple[str, ...], Figures]:
        return {values: Figures(result, result._rows()) for values, result in self.results.items()}

    @property
    def _service(self) -> str:
        return service_metric(next(iter(self._totals.values())))

    def plot(self) -> "Figure":
        from .charts.comparison import a_year
        from .charts.sweep import sweep_chart

        totals = self.table[(self.table[["part", "site", "equipment"]] == "").all(axis=1)]
        cost = a_year("Cost", self._scenario.settings.currency)
        return sweep_chart(
            totals, self._paths, {"total_cost": cost, self._service: f"{LABELS[self._service]} (%)"}
        )

    def _summary_page(self) -> Page:
        rows, marked = [], []
        for values, totals in self._totals.items():
            table = totals.table(["total_cost", self._service], self.results[values].best)
            marked += [len(rows) + index for index in table.marked]
            for index, (policy, *cells) in enumerate(table.rows):
                mark = " *" if index in table.marked else ""
                rows.append(
                    [*(value if index == 0 else "" for value in values), policy + mark, *cells]
                )
        names = [path.rpartition(".")[2] for path in self._paths]
        page = Page(
            self._scenario.name, f"Varying {' and '.join(self._paths)}, on the same random numbers."
        )
        header = [*names, "Policy", LABELS["total_cost"], LABELS[self._service]]
        page.add(Table(header, rows, range(len(names) + 1), marked))
        money = footnote(next(iter(self.results.values()))).text.partition(" A bad year")[0]
        page.add(
            Paragraph(money + " * marks a policy that is clearly cheapest." * bool(marked), "note")
        )
        return page

    def _report_page(self) -> Page:
        page = self._summary_page()
        page.blocks.insert(0, Chart(self.plot, "Cost and service of each policy at each value"))
        return page.with_warnings(self.warnings)

    def _other_files(self) -> dict[str, str | bytes]:
        from .charts.style import to_png

        return {"sweep.png": to_png(self.plot()), **resolved_scenario(self._scenario)}


def sweep(
    scenario: Scenario | str | Path | Mapping[str, Any],
    vary: Mapping[str, Sequence[Any]],
    *,
    replications: int | None = None,
    seed: int | None = None,
    engine: str = "auto",
    jobs: int | None = None,
    scheduler: Any = None,
    no_event_limit: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Run the scenario for every combination of the values of one or two paths."""
    base = prepared(scenario, replications, seed)
    if not 1 <= len(vary) <= 2 or any(
        isinstance(values, str) or not len(values) for values in vary.values()
    ):
        raise InputError("vary one or two paths, each over a list of values: --vary path=a,b,c")
    combinations = list(itertools.product(*vary.values()))
    if len(combinations) > MOST_RUNS:
        raise InputError(
            f"{counted(len(combinations), 'combination')} is over the limit of {MOST_RUNS:,}"
        )
    # Every variant is checked before any is run.
    variants = {
        tuple(map(_spelt, values)): load(base, set=dict(zip(vary, values, strict=True)))
        for values in combinations
    }
    for variant in variants.values():
        check_workload(variant, no_event_limit, runs=len(variants))
    results = {}

    def report(share: float) -> None:
        if progress:
            progress((len(results) + share) / len(variants))

    with Workers(jobs, scheduler) as workers:
        for values, variant in variants.items():
            in_all = variant.settings.replications * len(variants)
            results[values] = Comparison(variant, workers, engine, True, in_all).run(
                progress=report
            )
    outcome = Sweep(base, list(vary), results)
    announce(outcome.warnings)
    return outcome


def _spelt(value: Any) -> str:
    return (
        "{" + ", ".join(f"{k}: {_spelt(v)}" for k, v in value.items()) + "}"
        if isinstance(value, dict)
        else str(value)
    )
