"""A reading saved as a file, so that next month's export is read as this month's was."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, Problem
from ..files import yaml_text
from ..files.text import decode, read_bytes
from ..units import spell_duration
from .options import Options, TableOptions, validated

FORMAT = 1
# The span is of one export: next month it would cut off the new rows, or add months of zeros.
_NOT_SAVED = ("reading", "since", "until")
_HEADER = """\
# How a table is read. Use it with --reading, or with the key 'reading' in a scenario.
# Options that are given beside it are laid over it.
"""


def _load(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, limits.SCENARIO_BYTES), str(path), None, lambda _: None)
    tree, _, problems = yaml_text.parse(text, str(path))
    if problems:
        raise InputError(problems)
    if not isinstance(tree, dict) or "reading_format" not in tree:
        message = "is not a saved reading; make one with sparesim read --save"
        raise InputError(Problem(message, str(path)))
    if tree.pop("reading_format") != str(FORMAT):
        raise InputError(Problem("was saved by a newer sparesim; upgrade to use it", str(path)))
    return tree


def with_saved_reading(options: Options, locate: Callable[[str], Path] = Path) -> Options:
    """The options laid over the reading that they name, if they name one."""
    if options.reading is None:
        return options
    path = locate(options.reading)
    tree = _load(path)
    try:
        saved = validated(type(options), tree)
    except InputError as error:
        named = (Problem(p.message, str(path), key=p.key.lstrip("-")) for p in error.problems)
        raise InputError(named) from None
    stated = {key: value for key, value in options if key != "reading" and value}
    set_aside = {r for r, name in saved.columns.items() if name in options.ignore}
    set_aside |= {"quantity"} if options.count_rows else set()
    columns = {role: name for role, name in saved.columns.items() if role not in set_aside}
    return laid_over(saved.model_copy(update={"reading": None, "columns": columns}), stated)


def laid_over(options: Options, changes: dict[str, Any]) -> Options:
    """Pairs and lists are added to, and any other option is replaced."""

    def joined(earlier: Any, later: Any) -> Any:
        if isinstance(later, dict):
            return earlier | later
        return tuple(dict.fromkeys(earlier + later)) if type(later) is tuple else later

    return options.model_copy(
        update={k: joined(getattr(options, k), v) for k, v in changes.items()}
    )


def table_options(**stated: Any) -> TableOptions:
    """From keyword arguments."""
    return with_saved_reading(validated(TableOptions, stated))


def reading_text(options: TableOptions, settled: dict[str, Any]) -> str:
    """What the user stated, and what the file itself settled."""
    tree = {key: value for key, value in options if value and key not in _NOT_SAVED} | settled
    if options.period:
        tree["period"] = spell_duration(options.period, 12)
    if currency := options.currency:
        rates = (f"{name}={rate:.12g}" for name, rate in currency.rates.items())
        tree["currency"] = ",".join([currency.name, *rates])
    tree = {key: list(value) if isinstance(value, tuple) else value for key, value in tree.items()}
    return _HEADER + yaml_text.dump({"reading_format": FORMAT, **tree})
