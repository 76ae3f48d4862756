"""Each part's forecast, and what can be asked of the model behind it."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...policies.distributions.base import DemandDistribution
from ...policies.distributions.goodness import goodness_of_fit
from ...policies.distributions.registry import FAMILIES
from ...policies.forecasting.tracker import Method, Tracker
from ...scenarios.errors import InputError, unknown
from ...scenarios.tables.usage.history import History

if TYPE_CHECKING:
    from ...policies.forecasting.regression import GlmFit
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True, eq=False, repr=False)
class ForecastValues:
    """`regression` is the fit of the method `glm`, and else None."""

    table: pd.DataFrame
    history: History
    method: Method
    tracker: Tracker
    horizon: float
    family: str
    regression: "GlmFit | None"
    warnings: list[str]
    inputs: Sequence[Path] = ()

    def fitted(self) -> pd.DataFrame:
        """What the method makes of each past period, with a row for each part."""
        return self.history.to_frame() * 0 + self.method.fitted(self.history.demand)

    def distribution(self, part: str) -> DemandDistribution:
        """Of one part's total demand over the horizon."""
        if part not in self.history.parts:
            raise InputError(unknown("part", part, self.history.parts))
        one = self.tracker.select(np.array([self.history.parts.index(part)]))
        return one.forecast().over(self.horizon, self.family)

    def goodness_of_fit(self, most: int | None = None) -> pd.DataFrame:
        """How well each distribution fits the demand per period of the `most` busiest parts."""
        rows = []
        for index in np.argsort(-self.table["mean"].to_numpy(), kind="stable")[:most]:
            sample = self.history.demand[index][~np.isnan(self.history.demand[index])]
            if len(sample) > 1 and sample.any():
                rows += [
                    (self.history.parts[index], name, *goodness_of_fit(family, sample))
                    for name, family in FAMILIES.items()
                ]
        return pd.DataFrame(
            rows,
            columns=[
                "part",
                "distribution",
                "largest_gap",
                "chi_square",
                "degrees_of_freedom",
                "p_value",
            ],
        )
