"""Cost and service as one or two values vary."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...scenarios import units
from .style import canvas, colour, label, legend, marker, percentages, plain_numbers


def _places(values: Sequence[str]) -> list[float]:
    """Values stand to scale if they are all numbers, durations or rates, and else evenly."""
    for read in (units.amount, units.duration, units.rate):
        try:
            return [read(value) for value in values]
        except ValueError:
            continue
    return list(range(len(values)))


def sweep_chart(totals: pd.DataFrame, paths: Sequence[str], axis_labels: dict[str, str]) -> Figure:
    """A row of panels for each metric, and a column for each value of the second path."""
    values = list(dict.fromkeys(totals[paths[0]]))
    places = np.array(_places(values))
    panels = list(totals.groupby(paths[1], sort=False)) if len(paths) > 1 else [("", totals)]
    width = max(8.0, 2.2 * len(panels))
    figure, axes = canvas(5.6, len(axis_labels), len(panels), width, sharex=True, sharey="row")
    grid, order = axes.reshape(len(axis_labels), len(panels)), np.argsort(places)
    for row, (metric, axis_label) in zip(grid, axis_labels.items(), strict=True):
        for axis, (_, rows) in zip(row, panels, strict=True):
            for index, (policy, line) in enumerate(
                rows[rows["metric"] == metric].groupby("policy", sort=False)
            ):
                mean, low, high = line[["mean", "ci_low", "ci_high"]].to_numpy()[order].T
                axis.plot(
                    places[order],
                    mean,
                    marker=marker(index),
                    color=colour(index),
                    label=label(str(policy)),
                )
                axis.fill_between(
                    places[order], low, high, color=colour(index), alpha=0.18, linewidth=0
                )
        row[0].set_ylabel(axis_label)
        (plain_numbers if metric.endswith("_cost") else percentages)(row[0].yaxis)
    is_crowded = sum(len(value) + 2 for value in values) * len(panels) > 70
    slant = {"rotation": 40, "ha": "right"} if is_crowded else {}
    for top, bottom, (second, _) in zip(grid[0], grid[-1], panels, strict=True):
        bottom.set_xticks(places, [label(value, 16) for value in values], **slant)
        if second:
            top.set_title(label(f"{paths[1].rpartition('.')[2]}: {second}"), fontsize="medium")
    figure.supxlabel(f"{label(paths[0], 70)} (bands are 95% intervals)", fontsize="medium")
    legend(figure, grid[0, 0])
    return figure
