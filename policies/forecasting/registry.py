"""The forecasting methods that can be named in a scenario or on the command line."""

from typing import Annotated, Any

from pydantic import WithJsonSchema

from ...scenarios.errors import unknown
from ...scenarios.fields import Context, reader
from .aggregation import Adida, Imapa
from .averages import Mean, MovingAverage, WeightedAverage
from .croston import Croston, Sba, Tsb
from .smoothing import DoubleSmoothing, Ses, TripleSmoothing
from .tracker import Method

METHODS: dict[str, type[Method]] = {
    "mean": Mean,
    "moving_average": MovingAverage,
    "weighted_average": WeightedAverage,
    "ses": Ses,
    "double_smoothing": DoubleSmoothing,
    "triple_smoothing": TripleSmoothing,
    "croston": Croston,
    "sba": Sba,
    "tsb": Tsb,
    "adida": Adida,
    "imapa": Imapa,
}


def default_method() -> Method:
    return Mean()


def read_method(stated: Any, context: Context) -> Method:
    """From a name, or from `{method: name, parameter: value}`."""
    parameters = dict(stated) if isinstance(stated, dict) else {"method": stated}
    name = str(parameters.pop("method", "auto")).lower().replace("-", "_")
    if name not in METHODS:
        raise ValueError(unknown("forecasting method", name, METHODS))
    return METHODS[name].model_validate(parameters, context=context)


MethodField = Annotated[
    Method,
    reader(read_method),
    WithJsonSchema({"anyOf": [{"enum": list(METHODS)}, {"type": ["string", "object"]}]}),
]
