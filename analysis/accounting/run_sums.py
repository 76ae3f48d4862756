"""The running sums of a run, and the table of estimates that they give."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ...simulator.loading.scenario import Scenario
from ...simulator.running.batches import Batch
from ...simulator.running.chunks import Chunk, ChunkSums
from ...simulator.tallies import TIME_BINS
from . import aims
from .chunk_sums import BatchSummariser, Row, entry_features
from .costs import COSTS
from .metrics import metrics_for, ratio_columns
from .purchases import COMPARED, DIFFERING, bought_differently
from .stated_losses import Loss, Occasion, stated_losses
from .statistics import (
    Moments,
    linearised,
    mean_with_interval,
    none_seen_bound,
    quantile_with_interval,
    share_with_interval,
)

COLUMNS = ["policy", "part", "site", "equipment", "metric", "mean", "ci_low", "ci_high"]


class RunSums:
    def __init__(self, scenario: Scenario, batches: Sequence[Batch]) -> None:
        self.scenario, self.batches = scenario, batches
        features = [entry_features(batch) for batch in batches]
        self.metrics = metrics_for(
            feature for batch in features for entry in batch for feature in entry
        )
        self.names = [metric.name for metric in self.metrics]
        self._ratios = ratio_columns(self.metrics)
        self.shared_rows = [Row(), *(Row(site=site) for site in scenario.settings.sites)]
        purchases = scenario.settings.costs.include_purchases
        self.bought_differently = scenario.bought_differently | bought_differently(scenario.cases)
        self.summarisers = [
            BatchSummariser(
                b, scenario.span, self.metrics, self.shared_rows, purchases, self.bought_differently
            )
            for b in batches
        ]
        self._features: dict[Row, set[str]] = defaultdict(set)
        for summariser, found in zip(self.summarisers, features, strict=True):
            for row, members in summariser.members.items():
                self._features[row].update(*(found[index] for index in members))
        policies, years = len(scenario.cases), scenario.span.whole_years
        self._own: dict[int, Moments] = {}
        self.misses: dict[int, Moments] = {}  # of each batch's points that have a target
        self.differing_purchases = np.zeros((0, policies))
        self._shared = np.zeros(
            (0, policies, len(self.shared_rows), len(self.metrics) + len(self._ratios))
        )
        self.year_cost = np.zeros((0, policies, years))
        self.year_stockouts = np.zeros((0, policies, years))
        self.uptime = {
            name: np.zeros((policies, TIME_BINS, 2)) for name in scenario.settings.equipment
        }

    @property
    def count(self) -> int:
        return len(self._shared)

    def make_room(self, replications: int) -> None:
        def grown(array: np.ndarray) -> np.ndarray:
            return np.concatenate([array, np.zeros((replications - len(array), *array.shape[1:]))])

        self.differing_purchases = grown(self.differing_purchases)
        self._shared, self.year_cost, self.year_stockouts = map(
            grown, (self._shared, self.year_cost, self.year_stockouts)
        )

    def add(self, chunk: Chunk, chunk_sums: ChunkSums) -> None:
        """Chunks must come in their planned order, for the sums to be the same in every digit."""
        these = slice(chunk.start, chunk.stop)
        self._shared[these] += chunk_sums["shared"]
        self.year_cost[these] += chunk_sums["year_cost"]
        self.year_stockouts[these] += chunk_sums["year_stockouts"]
        if self.bought_differently:
            self.differing_purchases[these] += chunk_sums["purchases"]
        for kept, prefix, ratios in (
            (self._own, "", self._ratios),
            (self.misses, "miss_", aims.RATIOS),
        ):
            if f"{prefix}mean" in chunk_sums:
                mean, squares, products = (
                    chunk_sums[prefix + name] for name in ("mean", "squares", "products")
                )
                new = Moments(chunk.stop - chunk.start, mean, squares, products, ratios)
                kept[chunk.batch] = kept[chunk.batch].joined(new) if chunk.batch in kept else new
        for index, name in enumerate(self.batches[chunk.batch].fleets):
            self.uptime[name] += chunk_sums["uptime"][:, index]

    def own_moments(self) -> Iterator[tuple[list[Row], Moments]]:
        """Of each batch: the rows that lie within it, and theirs as [policy, row, column]."""
        return ((self.summarisers[batch].own_rows, own) for batch, own in self._own.items())

    @cached_property
    def stated_losses(self) -> list[dict[Occasion, Loss]]:
        return [stated_losses(case, self.scenario.span) for case in self.scenario.cases]

    def as_shown(self, values: np.ndarray) -> np.ndarray:
        return np.where([metric.complement for metric in self.metrics], 1 - values, values)

    def plain_values(self, columns: np.ndarray) -> np.ndarray:
        """Each metric from one set of sums, such as a single replication's."""
        values, below = columns[..., : len(self.metrics)].copy(), columns[..., len(self.metrics) :]
        values[..., self._ratios] /= np.where(below > 0, below, np.nan)
        return self.as_shown(values)

    def per_replication(self) -> np.ndarray:
        """[replication, policy, metric] for the whole scenario."""
        return self.plain_values(self._shared[:, :, 0])

    def for_pairing(self) -> np.ndarray:
        """As `per_replication`, but ratios average to the ratio of the sums."""
        return self.as_shown(linearised(self._shared[:, :, 0], self._ratios))

    def total_costs(self) -> np.ndarray:
        return self._shared[:, :, 0, self.names.index("total_cost")]

    def compared_costs(self) -> np.ndarray:
        """Total cost and the purchases that differ, as [replication, policy]."""
        return self.total_costs() + self.differing_purchases

    def purchase_metrics(self) -> dict[str, np.ndarray]:
        """Each as [replication, policy]; none where all policies buy alike."""
        if not self.bought_differently:
            return {}
        return {DIFFERING: self.differing_purchases, COMPARED: self.compared_costs()}

    def table(self) -> pd.DataFrame:
        parts = [
            Moments.of(self._shared, self._ratios),
            *(self._own[i] for i in range(len(self.batches))),
        ]
        estimates = [moments.estimates() for moments in parts]
        mean, half = (np.concatenate([pair[side] for pair in estimates], axis=1) for side in (0, 1))
        rows = self.shared_rows + [
            row for summariser in self.summarisers for row in summariser.own_rows
        ]
        low, high = self._intervals(mean, half, rows)
        order = sorted(range(len(rows)), key=self._place(rows).__getitem__)
        applies = {
            key: [bool(key.intersection(m.features)) for m in self.metrics]
            for key in set(map(frozenset, self._features.values()))
        }
        shown = np.array([applies[frozenset(self._features[rows[index]])] for index in order])
        position, metric = np.nonzero(shown)
        row = np.array(order)[position]
        labels = np.array(rows, dtype=object)[row].T
        frames = []
        for policy, name in enumerate(self.scenario.policies):
            figures = (values[policy, row, metric] for values in (self.as_shown(mean), low, high))
            frame = pd.DataFrame(
                dict(
                    zip(
                        COLUMNS,
                        [name, *labels, np.array(self.names)[metric], *figures],
                        strict=True,
                    )
                )
            )
            totals = int((row == 0).sum())
            frames += [frame[:totals], self._whole_only(policy), frame[totals:]]
        return pd.concat([frame for frame in frames if len(frame)], ignore_index=True)

    def _place(self, rows: list[Row]) -> list[tuple[int, ...]]:
        """Totals, sites, equipment and shops, then each part, all in the order of the file."""
        settings = self.scenario.settings
        part, site, equipment = (
            {name: index for index, name in enumerate(["", *names])}
            for names in (settings.parts, settings.sites, [*settings.equipment, *settings.shops])
        )
        return [(part[row.part], equipment[row.equipment], site[row.site]) for row in rows]

    def _intervals(
        self, mean: np.ndarray, half: np.ndarray, rows: list[Row]
    ) -> tuple[np.ndarray, np.ndarray]:
        """An event that was never seen gets a bound that needs no model, or else none."""
        low, high = np.where(mean >= 0, np.maximum(mean - half, 0), mean - half), mean + half
        bound = none_seen_bound(self.count) if self.count > 1 else np.nan
        priced = self._priced(rows)
        for index, metric in enumerate(self.metrics):
            if metric.is_share:
                high[..., index] = np.minimum(high[..., index], 1)
            if metric.rests_on in self.names:
                unseen = (mean[..., self.names.index(metric.rests_on)] == 0) & (
                    mean[..., index] == 0
                )
                if metric.name in COSTS:
                    unseen &= priced[..., COSTS.index(metric.name)]
                limit = np.full(unseen.shape, bound if metric.complement else np.nan)
                if metric.name == "stockouts":
                    demand = mean[..., self.names.index("demand")]
                    limit = np.where(demand > 0, bound * demand, np.nan)
                high[..., index] = np.where(unseen, limit, high[..., index])
                low[..., index] = np.where(unseen & np.isnan(limit), np.nan, low[..., index])
        flipped = [metric.complement for metric in self.metrics]
        return np.where(flipped, 1 - high, low), np.where(flipped, 1 - low, high)

    def _priced(self, rows: list[Row]) -> np.ndarray:
        """[policy, row, cost]: whether anything in the row can incur that cost."""
        place = {row: index for index, row in enumerate(rows)}
        priced = np.zeros((len(self.scenario.cases), len(rows), len(COSTS)), dtype=bool)
        for summariser in self.summarisers:
            has_price = np.abs(summariser.prices()[..., : len(COSTS)]).sum(axis=2) > 0
            for row, members in summariser.members.items():
                priced[:, place[row]] |= has_price[:, members].any(axis=1)
        return priced

    def _whole_only(self, policy: int) -> pd.DataFrame:
        found = {
            name: mean_with_interval(values[:, policy])
            for name, values in self.purchase_metrics().items()
        }
        if self.scenario.span.whole_years:
            found["stockout_year_chance"] = share_with_interval(self.year_stockouts[:, policy] > 0)
            found["year_cost_p95"] = quantile_with_interval(self.year_cost[:, policy], 0.95)
        name = self.scenario.policies[policy]
        return pd.DataFrame(
            [(name, "", "", "", metric, *x) for metric, x in found.items()], columns=COLUMNS
        )
