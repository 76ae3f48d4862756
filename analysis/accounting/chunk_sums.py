"""Price a chunk's tallies, and boil them down to what the result needs."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...scenarios.units import YEAR
from ...simulator.case import Span
from ...simulator.running.batches import Batch
from ...simulator.running.chunks import ChunkSums
from ...simulator.tallies import Entry, Tallies, Tally
from . import aims
from .costs import TOTAL, price_list
from .metrics import Metric, features_of, ratio_columns, weights
from .purchases import purchase_prices
from .statistics import Moments


class Row(NamedTuple):
    """What a line of results is about; a blank means all. A shop stands under `equipment`."""

    part: str = ""
    site: str = ""
    equipment: str = ""


def rows_with(entry: Entry) -> list[Row]:
    part, site, equipment, shop = entry
    rows = [Row(), Row(site=site), Row(part), Row(part, site), Row(equipment=equipment or shop)]
    return list(dict.fromkeys([*rows, Row(part, "", equipment)]))


def entry_features(batch: Batch) -> list[set[str]]:
    worlds = dict.fromkeys(case.world for case in batch.cases)
    return [
        set().union(*(features_of(entry, world) for world in worlds)) for entry in batch.entries
    ]


class BatchSummariser:
    """Rows that lie within the batch are kept as moments, and shared rows for each replication."""

    def __init__(
        self,
        batch: Batch,
        span: Span,
        metrics: Sequence[Metric],
        shared: Sequence[Row],
        include_purchases: bool,
        bought_differently: frozenset[str],
    ) -> None:
        self._bought_differently = bought_differently
        self._batch, self._span, self._include_purchases = batch, span, include_purchases
        self._weights = [weights(metrics, span.horizon, of_site) for of_site in (False, True)]
        self._ratios = ratio_columns(metrics)
        self.members: dict[Row, list[int]] = defaultdict(list, {row: [] for row in shared})
        for index, entry in enumerate(batch.entries):
            for row in rows_with(entry):
                self.members[row].append(index)
        self._shared = len(shared)
        self.own_rows = list(self.members)[len(shared) :]

    def prices(self) -> np.ndarray:
        """[policy, entry, tally, money]. Made when needed: for a whole catalogue it is large."""
        cases, entries = self._batch.cases, self._batch.entries
        by_world = {
            w: price_list(entries, w, self._include_purchases)
            for w in dict.fromkeys(c.world for c in cases)
        }
        return np.array([by_world[case.world] for case in cases])

    @cached_property
    def _grouping(self) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For rows without a site and with one: their numbers, entries and first entries."""
        found = []
        for of_site in (False, True):
            chosen = [
                (i, m)
                for i, (row, m) in enumerate(self.members.items())
                if m and bool(row.site) == of_site
            ]
            sizes = np.array([len(members) for _, members in chosen], dtype=int)
            flat = np.array([index for _, members in chosen for index in members], dtype=int)
            found.append(
                (np.array([i for i, _ in chosen], dtype=int), flat, np.cumsum(sizes) - sizes)
            )
        return found

    def columns(self, totals: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """From [replication, policy, entry, tally] to [replication, policy, row, column]."""
        width = totals.shape[-1]
        by_entry = totals.transpose(1, 2, 0, 3)
        values = np.zeros(
            (totals.shape[1], len(self.members), len(totals), self._weights[0].shape[1])
        )
        for matrix, (rows, entries, starts) in zip(self._weights, self._grouping, strict=True):
            if len(rows):
                direct = matrix[:width] + prices[:, :, :width] @ matrix[len(Tally) :]
                values[:, rows] = np.add.reduceat((by_entry @ direct)[:, entries], starts, axis=1)
        return values.transpose(2, 0, 1, 3)

    def _purchases(self, totals: np.ndarray) -> ChunkSums:
        if not self._bought_differently:
            return {}
        entries, parts = self._batch.entries, self._bought_differently
        prices = np.array([purchase_prices(entries, c.world, parts) for c in self._batch.cases])
        spent = np.einsum("rpet,pet->rp", totals, prices[..., : totals.shape[-1]])
        return {"purchases": spent * YEAR / self._span.horizon}

    def _misses(self, totals: np.ndarray) -> ChunkSums:
        if not (aimed := aims.aimed_points(self._batch)):
            return {}
        found = Moments.of(aims.misses(aimed, totals, self._span), aims.RATIOS)
        return {
            "miss_mean": found.mean,
            "miss_squares": found.squares,
            "miss_products": found.products,
        }

    def __call__(self, tallies: Tallies) -> ChunkSums:
        prices, counts = self.prices(), tallies.counts
        totals = np.einsum("rpeyt->rpet", counts)
        values = self.columns(totals, prices)
        own = Moments.of(values[:, :, self._shared :], self._ratios)
        years = counts[:, :, :, : self._span.whole_years]
        return {
            **self._purchases(totals),
            **self._misses(totals),
            "mean": own.mean,
            "squares": own.squares,
            "products": own.products,
            "shared": np.ascontiguousarray(values[:, :, : self._shared]),
            "year_cost": np.einsum(
                "rpeyt,pet->rpy", years, prices[:, :, : counts.shape[-1], TOTAL]
            ),
            "year_stockouts": years[..., Tally.STOCKOUTS].sum(axis=2),
            "uptime": tallies.uptime.sum(axis=0),
        }
