"""Finished chunks kept on disk, so that a broken run can go on where it stopped."""

import contextlib
import hashlib
import inspect
import io
import json
import sys
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...scenarios.errors import InputError, Problem
from ...scenarios.version import VERSION
from ...simulator.loading.scenario import Scenario
from ...simulator.running.chunks import Chunk, ChunkSums, Work
from ...simulator.running.workers import Workers
from ..output.files import write_files
from ..output.scenario_files import resolved_scenario

FORMAT = 1  # raise it, with a migration, when what a chunk holds or means changes


def fingerprint(scenario: Scenario, works: Sequence[Work]) -> str:
    """Of everything that decides the numbers: the scenario, its data, plugins and the engines."""
    batches = [(work.batch.compiled, [[*entry] for entry in work.batch.entries]) for work in works]
    digest = hashlib.sha256(json.dumps(batches).encode())
    files = resolved_scenario(scenario)
    # A later release can resume it, for as long as the chunks' format is the same.
    files["scenario.yaml"] = str(files["scenario.yaml"]).replace(f"sparesim {VERSION}", "", 1)
    for content in [
        *files.values(),
        *(path.read_bytes() for path in scenario.plugins.files),
    ]:
        digest.update(content.encode() if isinstance(content, str) else content)
    for policy in dict.fromkeys(
        c.custom for case in scenario.cases for c in case.controls.values() if c.custom
    ):
        # Arrays and tables are abbreviated unless they are told not to be.
        with (
            np.printoptions(threshold=sys.maxsize, floatmode="unique"),
            pd.option_context("display.max_rows", None, "display.max_columns", None),
        ):
            digest.update(repr(getattr(policy.template, "__dict__", "")).encode())
        with contextlib.suppress(OSError, TypeError):
            digest.update(inspect.getsource(type(policy.template)).encode())
    return digest.hexdigest()


class Checkpoint:
    """Lives in `checkpoint/` under the output folder until the results have been saved."""

    def __init__(self, out: Path, identity: str, resume: bool) -> None:
        self._folder = out / "checkpoint"
        manifest = {"format": FORMAT, "made_by": VERSION, "fingerprint": identity}
        found = self._manifest()
        if resume and found is not None and {**found, "made_by": VERSION} != manifest:
            cause = (
                "the scenario, its data or its options have changed"
                if found.get("format") == FORMAT
                else "a newer sparesim wrote it"
            )
            message = f"cannot be resumed: {cause}. Run without --resume to start again"
            raise InputError(Problem(message, str(out)))
        if not resume or found is None:
            self.remove()
            write_files(self._folder, {"manifest.json": json.dumps(manifest)})

    def _manifest(self) -> dict[str, object] | None:
        try:
            return dict(json.loads((self._folder / "manifest.json").read_text()))
        except (OSError, ValueError, TypeError):
            return None

    def _path(self, chunk: Chunk) -> Path:
        return self._folder / f"chunk-{chunk.batch}-{chunk.start}-{chunk.stop}.npz"

    def _read(self, chunk: Chunk) -> ChunkSums | None:
        try:
            with np.load(io.BytesIO(self._path(chunk).read_bytes())) as stored:
                return dict(stored)
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return None

    def run(
        self, workers: Workers, works: Sequence[Work], chunks: Sequence[Chunk]
    ) -> Iterator[ChunkSums]:
        """As `workers.run`. A chunk that is damaged on disk is run again."""
        missing = dict.fromkeys(chunk for chunk in chunks if not self._path(chunk).exists())
        fresh = workers.run(works, list(missing))
        for chunk in chunks:
            sums = None if chunk in missing else self._read(chunk)
            if sums is None:
                sums = (
                    next(fresh)
                    if chunk in missing
                    else works[chunk.batch].run(chunk.start, chunk.stop)
                )
                data = io.BytesIO()
                np.savez(data, allow_pickle=False, **sums)
                write_files(self._folder, {self._path(chunk).name: data.getvalue()})
            yield sums

    def remove(self) -> None:
        """Only its own files, and the manifest last, so that no chunk outlives it."""
        for pattern in ("chunk-*.npz", ".chunk-*.npz.*", "manifest.json"):
            for path in self._folder.glob(pattern):
                path.unlink()
        with contextlib.suppress(OSError):
            self._folder.rmdir()
