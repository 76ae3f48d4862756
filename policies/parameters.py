"""The parameters of a user's class, and reading them from a scenario."""

import inspect
import typing
from typing import Any, ClassVar, TypeVar

from pydantic import Field, PlainValidator, ValidationError, create_model

from ..scenarios import units
from ..scenarios.fields import Context, Flag, Model, Number, Text, Whole
from .plugins import explain

Made = TypeVar("Made")
Base = TypeVar("Base", bound=Model)


class Parameterised:
    """Takes its annotated attributes as keyword arguments."""

    def __init__(self, **parameters: Any) -> None:
        known = {"review", *parameters_of(type(self))}
        if stray := sorted(set(parameters) - known):
            raise TypeError(f"{type(self).__name__} has no parameter {stray[0]!r}")
        self.__dict__.update(parameters)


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


def set_up(
    cls: type[Made], stated: dict[str, Any], base: type[Base], context: Context
) -> tuple[Made, Base]:
    """An instance with the stated parameters, and the settings that `base` takes from them."""
    try:
        known = parameters_of(cls)
        # The alias keeps a parameter called `levels` or `copy` from hiding a method of the model.
        fields: Any = {
            f"{name}_": (hint, Field(default, alias=name))
            for name, (hint, default) in known.items()
        }
        settings = create_model(cls.__name__, __base__=base, **fields).model_validate(
            stated, context=context
        )
        return cls(**{name: getattr(settings, f"{name}_") for name in known}), settings
    except ValidationError:
        raise
    except Exception as error:
        raise ValueError(f"{cls.__name__} cannot be set up: {explain(error)}") from error
