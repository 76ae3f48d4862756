"""What a cell says happened: an issue, a receipt, a cancelled line, a repair."""

import re
from collections import Counter
from collections.abc import Callable
from enum import StrEnum

from ..cells.grid import as_name
from ..cells.numbers import is_placeholder, readings
from ..structure.contents import Kind
from ..structure.table import Column
from ..vocabulary.lookup import sap_movement, value_classes


class Movement(StrEnum):
    """Each value is the vocabulary's name for it."""

    REVERSAL = "reversal"
    CANCELLED = "cancelled"
    TRANSFER = "transfer"
    ADJUSTMENT = "adjustment"
    SCRAP = "scrap"
    RETURN = "return"
    RECEIPT = "receipt"
    ISSUE = "issue"
    CUSTOMER_RETURN = "customer_return"


WORK = ("replacement", "service", "corrective", "preventive")
STATES = ("cancelled", "open", "done")


def movement_of(text: str) -> Movement | None:
    code = re.match(r"(\d{3})(?![\d.,])", as_name(readings(text)[0] or text))
    if code and (standard := sap_movement(code[1])):
        return Movement(standard)
    found = [Movement(name) for name in value_classes(text, Movement)]
    if Movement.RETURN in found and Movement.RECEIPT in found:
        found.remove(Movement.RETURN)  # to the supplier
    if len(found) > 1 and found[0] in (Movement.REVERSAL, Movement.CANCELLED):
        undone = found[-1] if found[1] is Movement.CANCELLED else found[1]
        opposite = {Movement.ISSUE: Movement.RETURN, Movement.RETURN: Movement.ISSUE}
        return opposite.get(undone, undone) if found[0] is Movement.REVERSAL else found[0]
    return found[0] if found else None


def state_of(text: str) -> str | None:
    return next(iter(value_classes(text, STATES)), None)


def work_of(text: str) -> list[str]:
    return value_classes(text, WORK)


def known_share(column: Column, meaning_of: Callable[[str], object]) -> float:
    """The share of its cells that have a meaning."""
    counts = Counter(as_name(cell) for cell in column.contents.sample if not is_placeholder(cell))
    return sum(n for text, n in counts.items() if meaning_of(text)) / max(counts.total(), 1)


def holds_movements(column: Column) -> bool:
    """By its cells alone. Machines can be numbered 101 and 201, but seldom 261 too."""
    texts = set(map(as_name, column.contents.sample))
    if column.contents.kind is Kind.NUMBER:
        return "261" in texts and len(texts) > 1 and known_share(column, movement_of) >= 0.9
    kinds = (
        {movement_of(text) for text in texts if not text[:1].isdecimal()}
        if len(texts) < 30
        else set()
    )
    return (
        bool(kinds & {Movement.ISSUE, Movement.RECEIPT}) and known_share(column, movement_of) >= 0.8
    )


def holds_states(column: Column) -> bool:
    texts = set(map(as_name, column.contents.sample))
    is_few_words = column.contents.kind is Kind.TEXT and len(texts) < 12
    return is_few_words and "done" in map(state_of, texts) and known_share(column, state_of) >= 0.9


def describes_rows(column: Column) -> bool:
    """Whether a column holds kinds of rows, and so is neither the part nor the quantity."""
    return holds_movements(column) or holds_states(column)
