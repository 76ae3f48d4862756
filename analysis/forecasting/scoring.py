"""Compare methods by rolling origin: forecast windows that are held out, and score the answers."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ...policies.forecasting.series import observed_mean
from ...policies.forecasting.tracker import Method
from ...scenarios.errors import InputError
from ...scenarios.tables.usage.history import History
from .tracking import mean_and_quantiles, start

_SHORTEST_TRAINING = 4


def quantile_label(quantile: float) -> str:
    return f"q{quantile:.10g}"


def rolling_origin(
    history: History,
    methods: Mapping[str, Method],
    horizon: int,
    family: str,
    quantiles: Sequence[float],
    origins: int,
) -> pd.DataFrame:
    """A row per method, best first: `method, quantile_loss, mse, bias, coverage_q...`.

    The windows are the last `origins` of the history. Each part's quantile loss is divided by its
    mean demand for such a window before it; parts without any are left out.
    """
    periods, levels = len(history.labels), np.array(quantiles)[:, None]
    cuts = [
        cut
        for cut in range(periods - horizon, periods - horizon * origins - 1, -horizon)
        if cut >= _SHORTEST_TRAINING
    ]
    pieces: dict[str, list[np.ndarray]] = {name: [] for name in (*methods, "zero")}
    for cut in cuts:
        actual = history.demand[:, cut : cut + horizon].sum(axis=1)
        scale = observed_mean(history.demand[:, :cut]) * horizon
        scored = (scale > 0) & ~np.isnan(actual)
        for name in pieces:
            mean, found = np.zeros(len(actual)), np.zeros((len(levels), len(actual)))
            if name in methods:
                tracker = start(methods[name], history.first(cut), family)
                mean, found = mean_and_quantiles(
                    tracker, methods[name], len(actual), horizon, family, quantiles
                )
            missed = (actual - found)[:, scored]
            loss = np.maximum(levels * missed, (levels - 1) * missed).mean(axis=0) / scale[scored]
            pieces[name].append(
                np.vstack(
                    [loss, (mean - actual)[scored] ** 2, (mean - actual)[scored], missed <= 1e-9]
                )
            )
    if not sum(piece.shape[1] for piece in pieces["zero"]):
        raise InputError(
            f"the history is too short to hold out {horizon} periods and still learn from"
            f" {_SHORTEST_TRAINING} with some demand in them; use a shorter --horizon"
        )
    columns = [
        "quantile_loss",
        "mse",
        "bias",
        *(f"coverage_{quantile_label(q)}" for q in quantiles),
    ]
    table = pd.DataFrame(
        [np.hstack(found).mean(axis=1) for found in pieces.values()], columns=columns
    )
    table.insert(0, "method", list(pieces))
    table["windows"] = len(cuts)
    return table.sort_values("quantile_loss", kind="stable", ignore_index=True)
