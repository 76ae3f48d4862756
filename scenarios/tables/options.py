"""The settings that settle what a table leaves ambiguous."""

from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationError

from ..errors import InputError, Problem
from ..fields import Model, Period, Text, choices_schema, faults_of, one_of


def _pairs(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not all("=" in pair for pair in value.split(",")):
        raise ValueError("write role=header pairs, such as part=Material,quantity=Issued")
    pairs = (pair.partition("=") for pair in value.split(","))
    return {role.strip(): header.strip() for role, _, header in pairs}


class TableOptions(Model):
    sheet: Text | None = None
    period: Period | None = None
    layout: (
        Annotated[str, one_of("list", "columns", "rows"), choices_schema("list", "columns", "rows")]
        | None
    ) = None
    columns: Annotated[dict[Text, Text], BeforeValidator(_pairs)] = {}
    blanks: Annotated[str, one_of("zero", "missing"), choices_schema("zero", "missing")] | None = (
        None
    )
    dates: (
        Annotated[str, one_of("dmy", "mdy", "ymd"), choices_schema("dmy", "mdy", "ymd")] | None
    ) = None
    decimal: Annotated[str, one_of("point", "comma"), choices_schema("point", "comma")] | None = (
        None
    )
    issues: (
        Annotated[str, one_of("positive", "negative"), choices_schema("positive", "negative")]
        | None
    ) = None
    encoding: Text | None = None

    def only_table_options(self) -> "TableOptions":
        stated = {key: getattr(self, key) for key in TableOptions.model_fields}
        return TableOptions.model_construct(**stated)


def table_options(**stated: Any) -> TableOptions:
    try:
        return TableOptions.model_validate({k: v for k, v in stated.items() if v is not None})
    except ValidationError as error:
        problems = (Problem(text, key=f"--{path[0]}") for path, text in faults_of(error))
        raise InputError(problems) from None


def option(name: str, *values: str) -> str:
    """How to name an option in a message, for the command line and for a scenario."""
    flags = " or ".join(f"--{name} {value}" for value in values)
    return f"{flags} (the key '{name}' in a scenario)"
