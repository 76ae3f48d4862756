"""Write a tuned policy into the user's own scenario file, leaving the rest as it is."""

import json
import re
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

from ruamel.yaml import YAML, events

from ...scenarios.errors import InputError
from ...scenarios.files import document as documents
from ...scenarios.files import yaml_text
from ...simulator.loading.load import apply_changes
from ...simulator.loading.scenario import Scenario
from ..output.scenario_files import plugin_copies, resolved_scenario


def _policy_key(text: str, policy: str) -> tuple[Any, bool] | None:
    """The event of the policy's name, and whether the policies are written in braces."""
    open_ones: list[
        list[Any]
    ] = []  # of each mapping or list: its start, its items so far, its last key
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.CollectionEndEvent):
            open_ones.pop()
        elif isinstance(event, events.NodeEvent):
            if open_ones:
                if open_ones[-1][1] % 2 == 0 and isinstance(event, events.ScalarEvent):
                    open_ones[-1][2] = event.value
                    if [entry[2] for entry in open_ones] == ["policies", policy]:
                        return event, bool(open_ones[-1][0].flow_style)
                open_ones[-1][1] += 1
            if isinstance(event, events.CollectionStartEvent):
                open_ones.append([event, 0, None])
    return None


def _spliced(text: str, policy: str, before: str, tuned: dict[str, Any]) -> str:
    """The old policy is only renamed, so its comments and any anchors on it go on working."""
    found = _policy_key(text, policy)
    if found is None:
        return text
    (key, in_braces), renamed = found, yaml_text.dump([before]).removeprefix("- ").strip()
    if in_braces:
        added = json.dumps({policy: tuned}, ensure_ascii=False)[1:-1] + ", "
        renamed = json.dumps(before, ensure_ascii=False)
    else:
        added = yaml_text.dump({policy: tuned}).replace("\n", "\n" + " " * key.start_mark.column)
    return text[: key.start_mark.index] + added + renamed + text[key.end_mark.index :]


def _has_changed_on_disk(source: documents.Document) -> bool:
    """If so, a file that is named where it lies is no longer the one that was used."""
    try:
        return any(path.read_bytes() != content for path, content in source.contents.items())
    except OSError:
        return True


def tuned_files(
    original: Scenario, tuned: Scenario, policy: str, before: str
) -> dict[str, str | bytes]:
    """`tuned` has both policies.

    If the text cannot say all that it does, it is written out afresh.
    """
    source, files = original.document, dict[str, str | bytes]()
    text = source.text or ""
    try:
        text = _spliced(text, policy, before, tuned.document.tree["policies"][policy])
        spliced = documents.from_text(text, source.file, source.folder)
        is_faithful = (
            apply_changes(replace(spliced, contents=source.contents), {}).tree
            == tuned.document.tree
        )
    except (InputError, TypeError):
        is_faithful = False
    if not is_faithful or _has_changed_on_disk(source):
        files = resolved_scenario(tuned)
        comments = "".join(
            f"{comment}\n" for comment in re.findall(r"(?:^|\s)(# .*)", source.text or "")
        )
        return {**files, "scenario.yaml": f"{comments}{files['scenario.yaml']}"}
    for name in (*original.data_files, *source.tables):
        relative = PurePosixPath(name.replace("\\", "/"))
        if ".." in relative.parts:
            text = text.replace(name, source.locate(name).resolve().as_posix())
        elif not documents.stated_path(name).is_absolute():
            files[str(relative)] = source.contents[source.locate(name)]
    return {**files, "scenario.yaml": text, **plugin_copies(original)}
