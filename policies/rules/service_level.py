"""Hold what it takes to reach a service target, from stated rates or from a forecast."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import PlainValidator

from ...scenarios import units
from ...scenarios.errors import listed
from ...scenarios.fields import at_least, choices_schema, described, one_of
from ...scenarios.world.flows import planned_rate
from ...scenarios.world.world import Point
from ..distributions.registry import NAMES
from .forecast_led import ServiceTargets
from .forecast_rule import ForecastRule
from .resupply import eoq_scale, resupply_time
from .resupply_demand import cases_of, stacked
from .rule import Aim, Control, Situation
from .waits import delays_of, left_out

EOQ = "eoq"


def _read_target(value: Any) -> float:
    target = units.share(value)
    if not 0 < target < 1:
        raise ValueError("must lie between 0% and 100%: no stock is enough for every demand")
    return target


def _read_quantity(value: Any) -> int | str:
    return EOQ if str(value).lower() == EOQ else at_least(1, units.whole(value))


Target = Annotated[float, PlainValidator(_read_target), described("A share: 96% or 0.96")]


class ServiceLevel(ForecastRule):
    target: Target
    measure: Annotated[str, one_of("cycle", "fill_rate"), choices_schema("cycle", "fill_rate")] = (
        "cycle"
    )
    distribution: Annotated[str, one_of(*NAMES), choices_schema(*NAMES)] = "auto"
    quantity: Annotated[
        int | str, PlainValidator(_read_quantity), described("A number, or eoq")
    ] = 0

    variance_scaling: Annotated[str, one_of("linear", "square")] = "linear"

    follows_upstream: ClassVar[bool] = True

    @property
    def aim(self) -> Aim:
        return Aim(self.measure, self.target)

    @property
    def needs_past_windows(self) -> bool:
        return self.distribution == "empirical"

    def controls(self, points: Sequence[Point], situation: Situation) -> list[Control]:
        reasons: dict[str, list[str]] = defaultdict(list)
        for point in points:
            for reason in left_out(point, situation):
                reasons[reason].append(point.label)
        situation.warnings.extend(
            f"The service target for {listed(labels)} leaves out {reason}, so it may be missed;"
            " optimize allows for that."
            for reason, labels in reasons.items()
        )
        return super().controls(points, situation)

    def setter(
        self, points: Sequence[Point], situation: Situation, period: float | None
    ) -> ServiceTargets:
        is_stated, period = period is None, period or 1.0
        flows = [situation.flows[point.key] for point in points]
        times = [
            resupply_time(point, flow, self.review)
            for point, flow in zip(points, flows, strict=True)
        ]
        cases = [
            cases_of(
                time,
                delays_of(point, situation, is_stated),
                flow.lumps if is_stated else [],
                self.plan_ahead,
                is_closed=self.measure == "cycle",
            )
            for point, flow, time in zip(points, flows, times, strict=True)
        ]
        is_economic = self.quantity == EOQ
        scales = [
            eoq_scale(p, flow) if is_economic else 0.0
            for p, flow in zip(points, flows, strict=True)
        ]
        return ServiceTargets(
            self.target,
            self.measure,
            self.distribution,
            is_squared=self.variance_scaling == "square",
            window=np.array([time.mean for time in times]) / period,
            window_variance=np.array([time.variance for time in times]) / period**2,
            review=np.array([time.review for time in times]) / period,
            order_quantity=np.full(len(points), 1.0 if is_economic else float(self.quantity)),
            eoq_scale=np.array(scales) / np.sqrt(period),
            min_order=np.array([point.min_order for point in points], dtype=float),
            pack_size=np.array([point.pack_size for point in points], dtype=float),
            overlap=np.array([time.overlap for time in times]) / period,
            order_gap=np.array([time.order_gap for time in times]) / period,
            cases=stacked(cases, period),
            planned_rate=np.array([planned_rate(flow) * is_stated for flow in flows]),
            shelf_life=np.array([point.shelf_life or np.inf for point in points]) / period,
        )
