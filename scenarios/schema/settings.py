"""The schema of a whole scenario file."""

from typing import Annotated, Any

from pydantic import Field, PlainValidator

from .. import limits, units
from ..fields import (
    Amount,
    Context,
    Count,
    Model,
    Period,
    PositiveCount,
    Rate,
    SiteName,
    Text,
    at_least,
    described,
    reader,
)
from .distribution_fields import RandomTime
from .equipment import Equipment
from .parts import NO_TIME, Part, ScenarioCosts, SupplierOutage

FORMAT_VERSION = 1
AUTO = "auto"


class Lateral(Model):
    neighbours: tuple[SiteName, ...] = Field(alias="from")
    transit: RandomTime = NO_TIME
    cost: Amount = 0.0
    keep: Count = 0


class Site(Model):
    supplier: SiteName | None = None
    transit: RandomTime | None = None
    transport_cost: Amount = 0.0
    lateral: Lateral | None = None


class Shop(Model):
    capacity: PositiveCount
    cost: Rate = 0.0


def _read_version(value: Any) -> int:
    version = at_least(1, units.whole(value))
    if version > FORMAT_VERSION:
        raise ValueError(f"format {version} is newer than this sparesim can read; upgrade sparesim")
    return version


def _read_warmup(value: Any, context: Context) -> float | str:
    return AUTO if str(value).lower() == AUTO else units.duration(value, context.time_unit)


def read_replications(value: Any) -> int:
    count = at_least(1, units.whole(value))
    if count > limits.REPLICATIONS:
        raise ValueError(f"is over the limit of {limits.REPLICATIONS:,}")
    return count


def read_seed(value: Any) -> int:
    text = str(value).strip()
    return int(text) if text.isdecimal() and len(text) < 100 else at_least(0, units.whole(value))


_WHOLE = described("A whole number", "integer")


class Settings(Model):
    """Everything that a scenario file states. Policies are read by the `policies` package."""

    version: Annotated[int, PlainValidator(_read_version), _WHOLE] = FORMAT_VERSION
    made_by: Text = ""
    name: Text = ""
    description: Text = ""
    currency: Text = ""
    time_unit: Annotated[float, PlainValidator(units.unit), described("day, week, ...")] | None = (
        None
    )
    horizon: Period
    warmup: Annotated[float | str, reader(_read_warmup), described("A duration, or auto")] = 0.0
    replications: Annotated[int, PlainValidator(read_replications), _WHOLE] = 100
    seed: Annotated[int, PlainValidator(read_seed), _WHOLE] = 1
    costs: ScenarioCosts = Field(default_factory=ScenarioCosts)
    sites: dict[Text, Site] = {}
    shops: dict[Text, Shop] = {}
    supplier_outages: tuple[SupplierOutage, ...] = ()
    parts: dict[Text, Part] = Field(min_length=1)
    equipment: dict[Text, Equipment] = {}
    policies: dict[Text, Any] = Field(min_length=1)
