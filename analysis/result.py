"""The outcome of a run: tables, a verdict, charts and a report."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..scenarios.errors import InputError, unknown
from ..simulator.scenario import Scenario
from .cautions import cautions
from .checkpoint import Checkpoint
from .closed_forms import exact_values
from .files import to_csv
from .ledger import Ledger
from .outcome import Outcome
from .report.page import Page
from .report.run_summary import run_summary
from .saving import inputs_of, resolved_scenario
from .statistics import mean_with_interval
from .tracing import event_log
from .verdict import Verdict, decide

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Outcome):
    """Made by `sparesim.run`. In its tables a blank part, site or equipment means all."""

    def __init__(
        self,
        ledger: Ledger,
        warnings: Sequence[str],
        engines: Sequence[str],
        checkpoint: Checkpoint | None,
    ) -> None:
        self._ledger, self._checkpoint = ledger, checkpoint
        self.engines = list(engines)  # which engine ran what, and why
        self.scenario: Scenario = ledger.scenario
        self._inputs = inputs_of(self.scenario)
        self.warnings: list[str] = [*self.scenario.warnings, *warnings, *cautions(ledger)]

    @cached_property
    def table(self) -> pd.DataFrame:
        """Every metric: `policy, part, site, equipment, metric, mean, ci_low, ci_high`."""
        return self._ledger.table()

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The means for the whole scenario: a row per policy and a column per metric."""
        totals = self._rows()
        wide = totals.pivot(index="policy", columns="metric", values="mean")
        return wide.loc[self.scenario.policies, list(dict.fromkeys(totals["metric"]))]

    @cached_property
    def differences(self) -> pd.DataFrame:
        """Each policy less the baseline, paired, for every metric of the whole scenario."""
        values, (baseline, *others) = self._ledger.for_pairing(), self.scenario.policies
        rows = [
            (
                policy,
                baseline,
                metric,
                *mean_with_interval(values[:, index, column] - values[:, 0, column]),
            )
            for index, policy in enumerate(others, start=1)
            for column, metric in enumerate(self._ledger.names)
        ]
        return pd.DataFrame(
            rows, columns=["policy", "baseline", "metric", "mean", "ci_low", "ci_high"]
        )

    @cached_property
    def replications(self) -> pd.DataFrame:
        """The whole scenario's metrics, in a row for each policy and replication."""
        values, count = self._ledger.per_replication(), self._ledger.count
        frame = pd.DataFrame(np.concatenate(values.transpose(1, 0, 2)), columns=self._ledger.names)
        frame.insert(0, "replication", np.tile(np.arange(1, count + 1), values.shape[1]))
        frame.insert(0, "policy", np.repeat(self.scenario.policies, count))
        return frame

    @cached_property
    def exact(self) -> pd.DataFrame:
        """Long-run values from formulas, where one applies, beside the simulated ones."""
        simulated = self.table[(self.table["site"] == "") & (self.table["equipment"] == "")]
        both = exact_values(self._ledger).merge(simulated, on=["policy", "part", "metric"])
        return both.loc[
            :, ["policy", "part", "metric", "exact", "mean", "ci_low", "ci_high", "formula"]
        ]

    @cached_property
    def _verdict(self) -> Verdict:
        scenario = self.scenario
        return decide(
            scenario.policies,
            self._ledger.total_costs(),
            scenario.settings.currency,
            scenario.is_random,
        )

    @property
    def verdict(self) -> str:
        return str(self._verdict)

    @property
    def best(self) -> str | None:
        """The cheapest policy, or None if the run cannot single one out."""
        return self._verdict.best

    def _rows(
        self, part: bool = False, site: bool = False, equipment: bool = False
    ) -> pd.DataFrame:
        """The rows that name just these of a part, a site and equipment."""
        named = (self.table[["part", "site", "equipment"]] != "").to_numpy()
        return self.table.loc[(named == [part, site, equipment]).all(axis=1)]

    def trace(self, replication: int = 1) -> pd.DataFrame:
        """Every event of one replication under each policy, from day 0."""
        return event_log(self._ledger, replication)

    def plot(self, chart: str = "costs") -> "Figure":
        """One of the report's charts; an unknown name lists those that this run has."""
        from .report.run_report import charts_of

        charts = charts_of(self)
        if chart not in charts:
            raise InputError(unknown("chart", chart, charts))
        return charts[chart]()

    def save(self, folder: str | Path, *, trace: bool = False) -> Path:
        """Write the tables, the resolved scenario and the report. Returns the report's path."""
        report = self._save(Path(folder), {"trace.csv": to_csv(self.trace())} if trace else {})
        if self._checkpoint:
            self._checkpoint.remove()
        return report

    def _other_files(self) -> dict[str, str | bytes]:
        return {
            "differences.csv": to_csv(self.differences),
            "replications.csv": to_csv(self.replications),
            **resolved_scenario(self.scenario.with_run_settings(self._ledger.count)),
        }

    def _json_fields(self) -> dict[str, Any]:
        return {
            "name": self.scenario.name,
            "replications": self._ledger.count,
            "seed": self.scenario.settings.seed,
            "verdict": self.verdict,
            "best": self.best,
            "engines": self.engines,
            "differences": self.differences,
            "exact": self.exact,
        }

    def _summary_page(self) -> Page:
        return run_summary(self)

    def _report_page(self) -> Page:
        from .report.run_report import run_page

        return run_page(self)
