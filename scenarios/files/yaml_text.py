"""YAML text to plain dicts and lists and back.

Every scalar stays the text that was typed. The schema decides what is a number, so a part
called `007` or `no` keeps its name and `1e4` is still a price.
"""

import io
import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from .. import limits
from ..errors import InputError, Problem, quoted

KeyPath = tuple[str | int, ...]

_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq", "null")
}
# Pasted from a web page or a word processor, these look like indentation but are not.
_ODD_SPACES = re.compile("[\u00a0\u2007\u202f]")


@dataclass
class _Open:
    """A mapping or list whose end has not been read yet."""

    value: Any
    path: KeyPath
    anchor: str | None
    values_before: int
    key: str | None = None
    depth: int = 1
    merges: list[Any] = field(default_factory=list)


class _TreeBuilder:
    def __init__(self, file: str) -> None:
        self.file = file
        self.root: Any = None
        self.lines: dict[KeyPath, int] = {}
        self.problems: list[Problem] = []
        self._open: list[_Open] = []
        self._anchors: dict[str, tuple[Any, int, int]] = {}
        self._values = 0
        self._line = 1

    def feed(self, event: Any) -> None:
        self._line = event.start_mark.line + 1
        if isinstance(event, events.ScalarEvent | events.CollectionStartEvent):
            if event.tag not in _PLAIN_TAGS:
                self._refuse(
                    f"the tag {quoted(event.tag)} is not allowed: a scenario is plain data"
                )
            self._values += 1
        if isinstance(event, events.ScalarEvent):
            value = None if not event.style and event.value == "" else event.value
            if event.anchor:
                self._anchors[event.anchor] = (value, 1, 0)
            self._add(value, 0)
        elif isinstance(event, events.CollectionStartEvent):
            self._start({} if isinstance(event, events.MappingStartEvent) else [], event.anchor)
        elif isinstance(event, events.CollectionEndEvent):
            self._end()
        elif isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                self._refuse(f"the alias *{event.anchor} has no complete &{event.anchor} above it")
            value, size, depth = self._anchors[event.anchor]
            self._values += size
            self._check_depth(depth)
            self._add(value, depth)
        if self._values > limits.VALUES:
            self._refuse(f"over the limit of {limits.VALUES:,} values, with aliases expanded")

    def _start(self, value: Any, anchor: str | None) -> None:
        self._check_depth(1)
        path: KeyPath = ()
        if self._open:
            parent = self._open[-1]
            is_list = isinstance(parent.value, list)
            path = (*parent.path, len(parent.value) if is_list else parent.key or "")
        self.lines.setdefault(path, self._line)
        self._open.append(_Open(value, path, anchor, self._values - 1))

    def _end(self) -> None:
        done = self._open.pop()
        for merged in done.merges:
            if not isinstance(merged, dict):
                self._refuse("'<<' merges mappings only")
            for key, value in merged.items():
                done.value.setdefault(key, value)
        if done.anchor:
            self._anchors[done.anchor] = (done.value, self._values - done.values_before, done.depth)
        self._add(done.value, done.depth)

    def _add(self, value: Any, depth: int) -> None:
        if not self._open:
            if self.root is not None and value is not None:
                self._refuse("a second YAML document starts here; keep one scenario in a file")
            self.root = self.root if value is None else value
            return
        parent = self._open[-1]
        parent.depth = max(parent.depth, depth + 1)
        if isinstance(parent.value, list):
            self.lines.setdefault((*parent.path, len(parent.value)), self._line)
            parent.value.append(value)
        elif parent.key is None:
            self._add_key(parent, value)
        else:
            if parent.key == "<<":
                parent.merges += value if isinstance(value, list) else [value]
            else:
                parent.value[parent.key] = value
            parent.key = None

    def _add_key(self, parent: _Open, key: Any) -> None:
        if not isinstance(key, str):
            self._refuse("a key must be text; put a name like [a] or {a} in quotes")
        path = (*parent.path, key)
        if key in parent.value:
            message = f"{quoted(key)} is given twice (first on line {self.lines[path]}); keep one"
            self.problems.append(Problem(message, self.file, self._line))
        self.lines[path] = self._line
        parent.key = key

    def _check_depth(self, added: int) -> None:
        if len(self._open) + added > limits.NESTING:
            self._refuse(f"nested deeper than the limit of {limits.NESTING} levels")

    def _refuse(self, message: str) -> None:
        raise InputError([*self.problems, Problem(message, self.file, self._line)])


def parse(text: str, file: str) -> tuple[Any, dict[KeyPath, int], list[Problem]]:
    """Return the tree, the line of each key, and the faults that did not stop the reading."""
    builder = _TreeBuilder(file)
    text = re.sub(r"[ \t]+$", "", _ODD_SPACES.sub(" ", text), flags=re.M) if _untidy(text) else text
    try:
        for event in YAML(typ="safe").parse(text):
            builder.feed(event)
    except MarkedYAMLError as error:
        raise InputError([*builder.problems, _syntax_problem(error, text, file)]) from None
    except YAMLError as error:
        raise InputError(Problem(f"not valid YAML: {str(error).splitlines()[0]}", file)) from None
    return builder.root, builder.lines, builder.problems


def _untidy(text: str) -> bool:
    # The length test keeps the trailing-space pattern from taking quadratic time.
    return bool(_ODD_SPACES.search(text) or "\t\n" in text) and not re.search(r"[ \t]{300}", text)


def _syntax_problem(error: MarkedYAMLError, text: str, file: str) -> Problem:
    mark = error.problem_mark or error.context_mark
    line = mark.line + 1 if mark else 1
    typed = "".join(text.split("\n")[line - 1 : line])
    fix = "check the indentation, colons and brackets here and just above"
    if "\t" in typed[: len(typed) - len(typed.lstrip())]:
        fix = "indent with spaces, not tabs"
    elif error.context_mark and error.context_mark.line + 1 < line:
        fix = f"check the indentation, colons and brackets from line {error.context_mark.line + 1}"
    return Problem(f"not valid YAML ({error.problem}); {fix}", file, line)


def dump(tree: Any) -> str:
    """Write a tree so that `parse` gives it back."""
    yaml = YAML(typ="safe")
    yaml.width = 10_000
    yaml.allow_unicode = True
    text = io.StringIO()
    opening = [events.StreamStartEvent(), events.DocumentStartEvent(explicit=False)]
    closing = [events.DocumentEndEvent(explicit=False), events.StreamEndEvent()]
    yaml.emit([*opening, *_events(tree, depth=0), *closing], text)
    return text.getvalue()


def _events(value: Any, depth: int) -> list[Any]:
    if isinstance(value, dict | list):
        items = [x for pair in value.items() for x in pair] if isinstance(value, dict) else value
        on_one_line = depth > 1 and not any(isinstance(x, dict | list | None) for x in items)
        start, end = (
            (events.MappingStartEvent, events.MappingEndEvent)
            if isinstance(value, dict)
            else (events.SequenceStartEvent, events.SequenceEndEvent)
        )
        inner = [event for item in items for event in _events(item, depth + 1)]
        return [start(None, None, True, flow_style=on_one_line), *inner, end()]
    text = "" if value is None else str(value)
    return [events.ScalarEvent(None, None, (True, True), text, style="'" if value == "" else None)]
