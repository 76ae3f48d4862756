"""Policies that users write as a Python class."""

import copy
import inspect
import typing
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from pydantic import Field, PlainValidator, create_model

from ..scenarios import units
from ..scenarios.fields import Flag, Model, Number, Text, Whole
from ..scenarios.world import Point
from .rule import Control, Rule, Situation

Made = TypeVar("Made")


@dataclass(frozen=True)
class View:
    """A stock point as a policy sees it. Times are in days."""

    part: str
    site: str
    now: float
    on_hand: float
    on_order: float  # ordered, in transit or in repair
    backorders: float
    position: float
    unit_cost: float
    lead_time: float  # the stated mean
    demand: Callable[[float], float]  # units asked for in the last so many days
    planned: Callable[[float], float]  # units that planned outages will take in the next so many


class Policy:
    """Subclass this and write `order`.

    `name` is the `type` that a scenario uses. Annotated attributes, or else the arguments of
    `__init__`, are the parameters that it may set. Each stock point gets its own copy of the
    object in each replication, so the object may keep state.
    """

    name: ClassVar[str] = ""
    review: float | None = None  # days between reviews; None reviews after every demand

    def __init__(self, **parameters: Any) -> None:
        known = {"review", *parameters_of(type(self))}
        if stray := sorted(set(parameters) - known):
            raise TypeError(f"{type(self).__name__} has no parameter {stray[0]!r}")
        self.__dict__.update(parameters)

    def order(self, view: View) -> float:
        """How many units to order now: a whole number, 0 for none."""
        raise NotImplementedError("a policy needs an order(self, view) method")


def _number_or_text(value: Any) -> Any:
    if isinstance(value, list):
        return [_number_or_text(item) for item in value]
    if isinstance(value, dict):
        return {key: _number_or_text(item) for key, item in value.items()}
    if not units.is_number(str(value).removesuffix("%")):
        return value
    number = units.amount(value)
    return int(number) if number.is_integer() else number


_ANYTHING = typing.Annotated[Any, PlainValidator(_number_or_text)]
_STRICT_TYPES: dict[Any, Any] = {int: Whole, float: Number, bool: Flag, str: Text, Any: _ANYTHING}


def parameters_of(cls: type) -> dict[str, tuple[Any, Any]]:
    """Each parameter of a plugin class, with its type and default (`...` if it has none)."""
    if getattr(cls.__init__, "__module__", "").partition(".")[0] == __name__.partition(".")[0]:
        hints = typing.get_type_hints(cls, include_extras=True)
        stated = {
            name: (hint, getattr(cls, name, ...))
            for name, hint in hints.items()
            if typing.get_origin(hint) is not ClassVar and not name.startswith("_")
        }
    else:
        hints = typing.get_type_hints(cls.__init__, include_extras=True)
        stated = {
            name: (hints.get(name, Any), ... if arg.default is arg.empty else arg.default)
            for name, arg in inspect.signature(cls).parameters.items()
            if arg.kind not in (arg.VAR_KEYWORD, arg.VAR_POSITIONAL)
        }
    return {
        name: (_STRICT_TYPES.get(hint, hint), default)
        for name, (hint, default) in stated.items()
        if name not in ("review", "name")
    }


def settings_model(cls: type, base: type[Model]) -> Any:
    """The schema of a plugin class's parameters."""
    # The alias keeps a parameter called `levels` or `copy` from hiding one of the model's methods.
    fields: Any = {
        f"{name}_": (hint, Field(default, alias=name))
        for name, (hint, default) in parameters_of(cls).items()
    }
    return create_model(cls.__name__, __base__=base, **fields)


def instance_from(cls: type[Made], settings: Model) -> Made:
    return cls(**{name: getattr(settings, f"{name}_") for name in parameters_of(cls)})


@dataclass(frozen=True, eq=False)
class CustomRule:
    template: Policy
    review: float | None = None
    plan_ahead: float = 0.0

    def fresh(self) -> Policy:
        return copy.deepcopy(self.template)

    def controls(self, points: Sequence[Point], situation: Situation) -> list[Control]:
        return [Control(None, self.review, self.plan_ahead, custom=self)] * len(points)


def custom_rule(policy: Policy, stated: Rule | None = None) -> CustomRule:
    """Raises ValueError if the object's own `review` is not a period."""
    review = stated.review if stated and stated.review else getattr(policy, "review", None)
    if review is not None:
        review = units.duration(review, time_unit=1.0)
        if review < units.UNITS["second"]:
            raise ValueError("review must be at least one second")
    return CustomRule(policy, review, stated.plan_ahead if stated else 0.0)
