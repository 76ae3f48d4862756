"""The demand that each part's stock has to cover until it is replaced."""

import numpy as np

from ...policies.forecasting.outliers import without_lone_figures
from ...policies.forecasting.pooled import PooledTracker
from ...policies.forecasting.pooled_model import size_weights
from .catalogue import Catalogue
from .level_options import Options, Outlook, outlook
from .sizes import log_sizes

_CYCLES = 60  # of reviews, over which their timing against the periods is averaged
_SLACK = 1e-9


def _timing(catalogue: Catalogue, review_days: float) -> tuple[np.ndarray, ...]:
    """Lines come at the start of a period, after that instant's deliveries and review."""
    facts, period = catalogue.facts, catalogue.history.known_period()
    review, is_repairable = review_days / period, catalogue.is_repairable
    waits, kind = np.unique(facts["lead_time"] / period, return_inverse=True)
    lines = np.arange(round(_CYCLES * max(review, 1)))
    # The periods between each line and the last review whose order has come by then.
    ordered = review * np.floor((lines - waits[:, None]) / review + _SLACK)
    between = np.floor(lines - ordered + _SLACK)
    fewest = between.min(axis=1)
    extra = between - fewest[:, None]
    extra_period_shares = np.array(
        [(extra == n).mean(axis=1) for n in range(int(extra.max()) + 1)]
    ).T[kind]
    extra_period_shares[is_repairable] = np.arange(extra_period_shares.shape[1]) == 0
    repaired = np.ceil(facts["tat"] / period - _SLACK) - 1
    lead_periods = np.where(is_repairable, repaired, fewest[kind])
    purchase_periods = between.max(axis=1)[kind]
    return lead_periods, extra_period_shares, facts["scrap"] * is_repairable, purchase_periods + 1


def outlook_of(
    catalogue: Catalogue, tracker: PooledTracker, review_days: float, order_quantity: np.ndarray
) -> Outlook:
    history = catalogue.history
    recency = size_weights(tracker.settings, len(history.labels))
    sizes = log_sizes(without_lone_figures(history.demand), recency, catalogue.facts["unit_cost"])
    stated = tracker.prior.is_stated  # by its MTBUR a part is used one at a time
    sizes.mean[stated], sizes.variance[stated] = np.log(tracker.prior.size[stated]), 0.05
    return outlook(tracker.forecast(), sizes, _timing(catalogue, review_days), order_quantity)


def by_measure(
    view: Outlook, options: Options
) -> tuple[dict[str, np.ndarray], dict[str, np.ndarray]]:
    """For each measure of service: its [part, option] values, and what each part counts for."""
    return (
        {"line_fill_rate": options.line_fill, "fill_rate": options.unit_fill},
        {"line_fill_rate": view.chance, "fill_rate": options.units},
    )
