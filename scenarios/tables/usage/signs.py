"""What the signs of quantities mean, where no column says what kind each row is."""

import numpy as np

from ...errors import counted
from ..options import option
from ..structure.roles import Roles
from ..structure.table import Table

# Past these shares of the issues, in rows or in units, the other sign may well be receipts.
_MANY_ROWS, _MANY_UNITS = 0.25, 0.25


def has_mirror(
    roles: Roles, rows: np.ndarray, sizes: np.ndarray, asked: np.ndarray, among: np.ndarray
) -> np.ndarray:
    """Which of the rows `asked` have the part and size of one of those `among`."""
    parts = roles["part"].codes(rows) if "part" in roles else np.zeros(len(rows))
    keys, found = parts + 1j * np.nan_to_num(sizes, posinf=0), np.zeros(len(rows), dtype=bool)
    found[asked] = np.isin(keys[asked], keys[among])
    return found


def issues_are_negative(table: Table, quantities: np.ndarray) -> bool:
    if table.options.issues:
        return table.options.issues.startswith("negative")
    negative = int((quantities < 0).sum())
    positive = int(((quantities > 0) & np.isfinite(quantities)).sum())
    if negative > positive > 0:
        _ask(table, "most quantities are negative", "negative", "negative-only", "positive")
    return negative > 1 and not positive


def oriented(table: Table, quantities: np.ndarray) -> np.ndarray:
    """With the issues above zero."""
    if not issues_are_negative(table, quantities):
        return quantities
    table.note("Negative quantities were read as issues.")
    return np.where(np.isfinite(quantities), 0.0 - quantities, quantities)


def _ask(table: Table, doubt: str, *readings: str) -> None:
    meanings = {
        "negative-only": "the negative ones are issues and the others receipts",
        "negative": "the negative ones are issues and the others returns",
        "positive": "the positive ones are issues and the others returns",
        "positive-only": "the positive ones are issues and the others do not count",
    }
    table.ask(
        f"{doubt}, and no column says what each row is. Either"
        f" {', or '.join(meanings[r] for r in readings)}",
        *(("issues", reading) for reading in readings),
        overlooked={"issues": "positive"} if "positive-only" in readings else None,
    )


def by_sign(
    table: Table, roles: Roles, rows: np.ndarray, quantities: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of a list that are demand, and their quantities with the issues above zero."""
    stated, sizes = table.options.issues or "", np.abs(np.nan_to_num(quantities, posinf=0))
    is_plus, is_minus = (quantities > 0) & (sizes > 0), quantities < 0
    if not stated and is_plus.any() and is_minus.any():
        _check_signs(table, roles, rows, sizes, is_plus, is_minus)
    used = oriented(table, quantities)
    is_other, issued = used < 0, sizes[used > 0].sum()
    # More cannot come back than went out.
    if stated.endswith("only") or (stated == "negative" and sizes[is_other].sum() >= issued):
        reason = "receipts" if stated.startswith("negative") else "negative quantities"
        table.count(rows[is_other], reason, False, sizes[is_other].sum())
        if is_other.all():
            table.grid.refuse(f"no quantity is {stated.partition('_')[0]}; leave out --issues")
        return rows[~is_other], used[~is_other]
    if stated == "negative" and sizes[is_other].sum() > _MANY_UNITS * issued:
        fix = option("issues", "negative-only")
        table.note(f"If the positive quantities are receipts and not returns, set {fix}.")
    return rows, used


def _check_signs(
    table: Table,
    roles: Roles,
    rows: np.ndarray,
    sizes: np.ndarray,
    is_plus: np.ndarray,
    is_minus: np.ndarray,
) -> None:
    counts = f"{counted(is_minus.sum(), 'row')} of {counted(sizes[is_minus].sum(), 'unit')}"
    doubt = f"{counts} are negative and {is_plus.sum():,} of {sizes[is_plus].sum():,.10g} positive"
    if is_minus.sum() > is_plus.sum():
        are_few = sizes[is_plus].sum() < _MANY_UNITS * sizes[is_minus].sum()
        order = ("negative", "negative-only") if are_few else ("negative-only", "negative")
        can_return = sizes[is_plus].sum() < sizes[is_minus].sum()
        _ask(table, doubt, *order[: 1 + can_return], "positive")
    unmatched = is_minus & ~has_mirror(roles, rows, sizes, is_minus, is_plus)
    are_many = is_minus.sum() > max(2, _MANY_ROWS * is_plus.sum())
    if are_many or (
        unmatched.sum() > 1 and sizes[unmatched].sum() > _MANY_UNITS * sizes[is_plus].sum()
    ):
        _ask(table, doubt, "negative-only", "positive", "positive-only")
