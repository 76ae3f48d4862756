"""The table reader's options, declared once for every command that reads a table."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Command = Callable[..., None]

_OPTIONS = {
    "reading": ("FILE", "Read as this saved reading says; see read --save."),
    "sheet": ("NAME", "The workbook's sheet, if several fit."),
    "columns": ("ROLE=HEADER,...", "Name columns that are not recognised."),
    "ignore": ("HEADER", "Set a column aside; may be repeated."),
    "where": ("COLUMN=A,B", "Keep only such rows, or with != drop them; may be repeated."),
    "since": ("DATE", "The first day that counts."),
    "until": ("DATE", "The last day that counts."),
    "count_rows": ("", "Each row is one unit."),
    "period": ("TIME", 'The length of a period, such as "1 week".'),
    "layout": ("list|columns|rows", "A list of issues, a column per part, or a row per part."),
    "blanks": ("zero|missing", "What an empty cell means."),
    "issues": ("SIGN", "Of what was used: positive or negative; with -only, the rest is left out."),
    "units": ("UNIT=N,...", "How many pieces a unit holds, as BOX=50."),
    "currency": ("NAME,OTHER=RATE", "The currency to count in, and the others' rates."),
    "lead_time_unit": ("NAME", "Such as days, if the header names none."),
    "failed": ("COLUMN=A,B", "The rows whose unit failed; the others are still running."),
    "times": ("lives|ages", "Each unit's own life, or its machine's age at each replacement."),
    "dates": ("dmy|mdy|ymd", "The order in dates such as 03/04/2024."),
    "decimal": ("point|comma", "The decimal mark."),
    "encoding": ("NAME", "The file's encoding, such as cp1250."),
}
_REPEATED = ("columns", "ignore", "where", "units", "failed")

ANY_TABLE = ("reading", "sheet", "columns", "ignore", "where", "dates", "decimal", "encoding")
LIVES = (*ANY_TABLE, "since", "until", "failed", "times")
USAGE = tuple(name for name in _OPTIONS if name not in ("failed", "times"))
PARTS = tuple(f"parts_{name}" for name in ANY_TABLE)


def _parameter(name: str) -> inspect.Parameter:
    own = name.removeprefix("parts_")
    metavar, text = _OPTIONS[own]
    text = text if own == name else f"As --{own}, for the parts table."
    kind: Any = list[str] | None if own in _REPEATED else str | None if metavar else bool
    declared = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar or None, help=text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None if metavar else False,
        annotation=Annotated[kind, declared],
    )


def with_reading_options(*names: str) -> Callable[[Command], Command]:
    """Give a command these options, which it gets together as `options`."""
    names = tuple(dict.fromkeys(names))

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> None:
            options = {name: value for name in names if (value := given.pop(name))}
            command(**given, options=options)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        parameters = [*own, *map(_parameter, names)]
        wrapper.__signature__ = inspect.Signature(parameters)  # pyright: ignore[reportAttributeAccessIssue]
        wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
        return wrapper

    return decorate
