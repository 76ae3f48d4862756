"""Look up a result's figures and spell them for a table."""

import math
from collections.abc import Sequence

import pandas as pd

from ..accounting.metrics import METRICS
from ..accounting.statistics import Estimate
from ..output.page import Table
from ..wording import LABELS, number, percent, plus_minus
from .run_values import RunValues

SHARES = {metric.name for metric in METRICS if metric.is_share} | {"stockout_year_chance"}
_MISSING = Estimate(math.nan, math.nan, math.nan)


class EstimateTable:
    """The estimates of some rows of a result, by policy, metric and the row's names."""

    def __init__(self, result: RunValues, rows: pd.DataFrame, by: Sequence[str] = ()) -> None:
        self.policies, self._is_random = result.scenario.policies, result.scenario.is_random
        self._by = list(by)
        labels = rows[["policy", "metric", *by]].itertuples(index=False, name=None)
        self._found = dict(
            zip(
                labels,
                map(Estimate._make, rows[["mean", "ci_low", "ci_high"]].to_numpy().tolist()),
                strict=True,
            )
        )
        self.subjects: list[tuple[str, ...]] = list(dict.fromkeys(key[2:] for key in self._found))
        self.metrics = {key[1] for key in self._found}

    def get(self, policy: str, metric: str, *names: str) -> Estimate:
        return self._found.get((policy, metric, *names), _MISSING)

    def any_of(self, metrics: Sequence[str]) -> list[str]:
        """Those that are above zero somewhere."""
        seen = {key[1] for key, estimate in self._found.items() if abs(estimate.mean) > 0}
        return [metric for metric in metrics if metric in seen]

    def cell(self, policy: str, metric: str, *names: str, interval: bool = True) -> str:
        mean, low, high = self.get(policy, metric, *names)
        if metric == "stockouts" and self.get(policy, "demand", *names).mean == 0:
            return "-"
        if (
            self._is_random
            and mean == 0
            and metric in ("stockouts", "shutdowns", "stockout_year_chance")
        ):
            return "none seen"
        if interval:
            return plus_minus(mean, low, high, metric in SHARES)
        return percent(mean) if metric in SHARES else number(mean)

    def table(
        self, metrics: Sequence[str], best: str | None = None, interval: bool = True
    ) -> Table:
        """A row for each subject and policy; a subject is named on its first row only."""
        shown = [metric for metric in metrics if metric in self.metrics]
        keys = [
            (names, policy)
            for names in self.subjects
            for policy in self.policies
            if any((policy, metric, *names) in self._found for metric in shown[:1])
        ]
        rows = [
            [
                *(name if policy == self.policies[0] else "" for name in names),
                policy,
                *(self.cell(policy, metric, *names, interval=interval) for metric in shown),
            ]
            for names, policy in keys
        ]
        header = [
            *(name.capitalize() for name in self._by),
            "Policy",
            *(LABELS[metric] for metric in shown),
        ]
        if "availability" in shown and "downtime_cost" in shown:
            header[header.index("Downtime")] = "Downtime cost a year"
        marked = [
            index
            for index, (_, policy) in enumerate(keys)
            if policy == best and len(self.policies) > 1
        ]
        return Table(header, rows, range(len(self._by) + 1), marked)
