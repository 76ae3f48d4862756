"""Cut the replications of some batches into chunks, and run them."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .batches import Batch
from .case import Span
from .tallies import Tallies, Tally

Digest = dict[str, np.ndarray]
# Boils a chunk's tallies down where they were made, so that they need not travel or be kept.
Digester = Callable[[Tallies], Digest]

_CHUNK_SECONDS = 0.25
_CHUNK_NUMBERS = 2_000_000
_SECONDS_PER_EVENT = 5e-6


class Chunk(NamedTuple):
    batch: int
    start: int
    stop: int


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to run any chunk."""

    batches: Sequence[Batch]
    digesters: Sequence[Digester]
    span: Span
    seed: int

    def run(self, chunk: Chunk) -> Digest:
        tallies = self.batches[chunk.batch].simulate(
            self.span, self.seed, range(chunk.start, chunk.stop)
        )
        return self.digesters[chunk.batch](tallies)

    def seconds(self, chunk: Chunk) -> float:
        """A rough guess, for sizing chunks and showing progress."""
        batch = self.batches[chunk.batch]
        return (
            (chunk.stop - chunk.start) * len(batch.cases) * (batch.events + 30) * _SECONDS_PER_EVENT
        )

    def chunks(self, start: int, stop: int) -> list[Chunk]:
        found = []
        years = len(self.span.year_ends())
        for index, batch in enumerate(self.batches):
            numbers = len(batch.cases) * len(batch.entries) * years * len(Tally)
            size = int(
                max(
                    1,
                    min(
                        _CHUNK_SECONDS / self.seconds(Chunk(index, 0, 1)), _CHUNK_NUMBERS / numbers
                    ),
                )
            )
            edges = [start, *range(start - start % size + size, stop, size), stop]
            found += [Chunk(index, *pair) for pair in itertools.pairwise(edges)]
        return found


def run_here(job: Job, chunks: Sequence[Chunk]) -> Iterator[Digest]:
    return map(job.run, chunks)
