"""The building blocks of the schema: a strict base model and the types of its values."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, NoReturn

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import PydanticCustomError

from . import units
from .errors import closest, quoted, unknown
from .files.yaml_text import KeyPath

Fault = tuple[KeyPath, str]
_NAME_KEYS = {"part", "site", "shop", "supplier", "name", "series"}


@dataclass(frozen=True)
class Context:
    """What a value's meaning depends on elsewhere in the file."""

    time_unit: float | None = None
    names: Mapping[str, Collection[str]] = field(default_factory=dict)
    plugins: Any = None  # set by the `policies` package, which knows what they are


def context_of(info: ValidationInfo) -> Context:
    return info.context if isinstance(info.context, Context) else Context()


def refuse(faults: Iterable[Fault]) -> NoReturn:
    """Raise several faults from one validator, each at its own key."""
    details: list[Any] = [
        {"type": PydanticCustomError("input", "{text}", {"text": text}), "loc": path, "input": None}
        for path, text in faults
    ]
    raise ValidationError.from_exception_data("scenario", details)


MISSING = "is required"
_PLAIN_WORDS = {
    "missing": MISSING,
    "dict_type": "expected names with their settings, as 'name: ...'",
    "model_type": "expected settings, as 'key: value'",
    "tuple_type": "expected a list, as [a, b] or lines that start with '- '",
    "too_short": "needs at least one entry",
}


def faults_of(error: ValidationError) -> list[Fault]:
    return [
        (
            tuple(step for step in detail["loc"] if step != "[key]"),
            _PLAIN_WORDS.get(detail["type"], detail["msg"].removeprefix("Value error, ")),
        )
        for detail in error.errors(include_url=False, include_input=False)
    ]


def unknown_key(key: str, known: Iterable[str]) -> str:
    if key[:1].isdigit():
        return f"{quoted(key)} is not a key; a comma inside a number splits it, so write 1200.5"
    if ":" in key:
        return f"{quoted(key)} needs a space after the colon"
    return unknown("key", key, known)


class Model(BaseModel):
    """A frozen group of settings that refuses unknown keys and blank values."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _explain_keys(cls, data: Any, handler: Callable[[Any], Any]) -> Any:
        data = {} if data is None or data in ("null", "~") else data
        if not isinstance(data, dict):
            return handler(data)
        known = [info.alias or name for name, info in cls.model_fields.items()]
        faults: list[Fault] = []
        explained: set[str | None] = set()
        given = {}
        for key, value in data.items():
            if key not in known:
                faults.append(((key,), unknown_key(key, known)))
                explained.add(closest(key, known))
            elif value is None:
                faults.append(((key,), "has no value; give one or remove the key"))
                explained.add(key)
            elif key in _NAME_KEYS or not (isinstance(value, str) and value in ("null", "~")):
                given[key] = value
        try:
            result = handler(given)
        except ValidationError as error:
            # A misspelt key is one fault, not also a missing one.
            follows = {((key,), MISSING) for key in explained}
            found = [f for f in faults_of(error) if f not in follows and (f[0] or not faults)]
            refuse(faults + found)
        return refuse(faults) if faults else result


def reader(read: Callable[[Any, Context], Any]) -> PlainValidator:
    return PlainValidator(lambda value, info: read(value, context_of(info)))


def described(text: str, *types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types or ("string", "number")), "description": text})


def at_least(least: float, value: float) -> Any:
    if value < least:
        raise ValueError(f"must be at least {least:g}, not {value:g}")
    return value


def above_zero(value: float) -> float:
    if value <= 0:
        raise ValueError("must be above zero")
    return value


def read_period(value: Any, context: Context) -> float:
    days = units.duration(value, context.time_unit)
    if days < units.UNITS["second"] * 0.999:
        raise ValueError("must be at least one second")
    return days


def read_text(value: Any, _: Context | None = None) -> str:
    if isinstance(value, dict | list) or value is None or not str(value).strip():
        raise ValueError("expected text; put a name like [a] or {a} in quotes")
    return str(value)


def read_choice(value: Any, kind: str, choices: Collection[str]) -> str:
    text = str(value).strip().lower().replace("-", "_").replace(" ", "_")
    if text not in choices:
        raise ValueError(unknown(kind, value, choices))
    return text


def one_of(*choices: str) -> PlainValidator:
    return PlainValidator(lambda value: read_choice(value, "choice", choices))


def choices_schema(*choices: str) -> WithJsonSchema:
    return WithJsonSchema({"enum": list(choices)})


def _name_of(kind: str) -> PlainValidator:
    def read(value: Any, context: Context) -> str:
        name = read_text(value)
        if kind in context.names and name not in context.names[kind]:
            raise ValueError(unknown(kind, name, context.names[kind]))
        return name

    return reader(read)


_NUMBER = described("A number")
_DURATION = described("A duration, such as '10 days'")
_NAME = described("A name", "string", "number", "boolean")

Text = Annotated[str, reader(read_text), _NAME]
Flag = Annotated[bool, PlainValidator(units.flag), described("true or false", "boolean")]
Number = Annotated[float, PlainValidator(units.number), _NUMBER]
Amount = Annotated[float, PlainValidator(lambda v: at_least(0, units.number(v))), _NUMBER]
Positive = Annotated[float, PlainValidator(lambda v: above_zero(units.number(v))), _NUMBER]
Whole = Annotated[int, PlainValidator(units.whole), _NUMBER]
Count = Annotated[int, PlainValidator(lambda v: at_least(0, units.whole(v))), _NUMBER]
PositiveCount = Annotated[int, PlainValidator(lambda v: at_least(1, units.whole(v))), _NUMBER]
Share = Annotated[float, PlainValidator(units.share), described("A share: 96% or 0.96")]
Duration = Annotated[float, reader(lambda v, c: units.duration(v, c.time_unit)), _DURATION]
Period = Annotated[float, reader(read_period), _DURATION]
Rate = Annotated[
    float, reader(lambda v, c: units.rate(v, c.time_unit)), described("A rate, such as '2 / week'")
]
PartName = Annotated[str, _name_of("part"), _NAME]
SiteName = Annotated[str, _name_of("site"), _NAME]
ShopName = Annotated[str, _name_of("shop"), _NAME]
