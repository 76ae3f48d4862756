"""Check a document against the schema, finding every fault in one pass."""

import contextlib
import graphlib
from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from .. import units
from ..errors import Problem
from ..fields import Context, Fault, faults_of
from ..files.document import Document, mapping_at
from .settings import Settings


def context_for(tree: dict[str, Any]) -> Context:
    time_unit = None
    if "time_unit" in tree:
        time_unit = 1.0  # if it is misspelt, that is one fault and not one for every duration
        with contextlib.suppress(ValueError):
            time_unit = units.unit(tree["time_unit"])
    sections = {"part": "parts", "site": "sites", "shop": "shops"}
    return Context(time_unit, {kind: mapping_at(tree, key) for kind, key in sections.items()})


def validate(document: Document) -> tuple[Settings | None, list[Problem]]:
    faults = list(_loops(document.tree))
    settings = None
    try:
        settings = Settings.model_validate(document.tree, context=context_for(document.tree))
    except ValidationError as error:
        faults += faults_of(error)
    return None if faults else settings, [document.problem(*fault) for fault in faults]


def _sub_parts(part: Any) -> list[str]:
    places = [part, *mapping_at(part, "sites").values()]
    stated = [mapping_at(place, "repair").get("needs") or [] for place in places]
    return [
        str(name) for names in stated for name in ([names] if isinstance(names, str) else names)
    ]


def _loop_in(links: dict[str, list[str]]) -> list[str]:
    try:
        graphlib.TopologicalSorter(links).prepare()
    except graphlib.CycleError as error:
        return error.args[1][::-1]
    return []


def _loops(tree: dict[str, Any]) -> Iterator[Fault]:
    sites = {name: mapping_at(site) for name, site in mapping_at(tree, "sites").items()}
    suppliers = {
        name: [str(site["supplier"])] for name, site in sites.items() if "supplier" in site
    }
    if loop := _loop_in(suppliers):
        message = f"the suppliers form a loop ({' -> '.join(loop)}); the top site has no supplier"
        yield ("sites", loop[0], "supplier"), message
    if loop := _loop_in(
        {name: _sub_parts(part) for name, part in mapping_at(tree, "parts").items()}
    ):
        message = f"the sub-parts form a loop ({' -> '.join(loop)}); a part cannot contain itself"
        yield ("parts", loop[0], "repair", "needs"), message
