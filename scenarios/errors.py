"""Bad input and warnings, worded for the person who has to act on them."""

import contextlib
import contextvars
import difflib
import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 50
NO_MEMORY = "there is not enough memory; use fewer --jobs, fewer parts or a shorter horizon"

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


@dataclass(frozen=True)
class Problem:
    """One fault in the input: where it is, its cause and, where known, its fix."""

    message: str
    file: str = ""
    line: int | None = None
    key: str = ""

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else ""]))
        return printable(": ".join(filter(None, [place, self.key, self.message])))


class InputError(ValueError):
    """Input that cannot be used. `problems` lists every fault that was found."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        found = [problems] if isinstance(problems, Problem) else dict.fromkeys(problems)
        self.problems = tuple(sorted(found, key=lambda problem: problem.line or 0))
        super().__init__(self.problems)

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > len(lines):
            lines.append(f"... and {len(self.problems) - len(lines)} more")
        return "\n".join(lines)


class WorkerError(RuntimeError):
    """The work could not be finished, through no fault of the input."""


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    return _CONTROL.sub(lambda match: match.group().encode("unicode_escape").decode(), text)


def quoted(value: object) -> str:
    text = str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def listed(names: Iterable[object], most: int = 5) -> str:
    """Join names for a message: "a, b, c and 4 more"."""
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def counted(count: float, noun: str) -> str:
    return f"{count:,.10g} {noun}" + ("" if count == 1 else "s")


def closest(name: str, known: Iterable[str]) -> str | None:
    by_lowercase = {candidate.lower(): candidate for candidate in known}
    # Comparing with a whole catalogue for each of many faults would take minutes.
    candidates = list(by_lowercase)[:500]
    if name.lower() in by_lowercase:
        return by_lowercase[name.lower()]
    matches = difflib.get_close_matches(name.lower()[:100], candidates, n=1, cutoff=0.7)
    return by_lowercase[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is not known, and offer the nearest one or else the list."""
    known = list(known)
    head = f"unknown {kind} {quoted(name)}"
    if match := closest(str(name), known):
        return f"{head}; did you mean {match}?"
    return f"{head}; choose from {listed(known, 30)}" if known else f"{head}; none is defined"


_is_silenced = contextvars.ContextVar("is_silenced", default=False)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """For a caller that makes many runs, and reports their warnings itself."""
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def announce(warnings: Iterable[str]) -> None:
    """Send warnings to the `sparesim` logger, which writes to standard error by default."""
    for warning in () if _is_silenced.get() else warnings:
        logging.getLogger("sparesim").warning(printable(warning))
