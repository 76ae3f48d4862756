"""Replacement records that the simulator generates, in place of Jung and Kim's unpublished ones."""

import numpy as np
import pandas as pd

from ..comparing.run import run

YEARS = 16
PLANTS = 6
# An outage replaces this many times the cards that fail between two outages.
OUTAGE_FACTOR = 19.0
_CYCLE = 1.5  # years


def generated_records(cards: pd.DataFrame) -> pd.DataFrame:
    """A row for each plant, card, year and kind of maintenance.

    `exposure` is in card-years: the year for corrective work, and the cycle for an outage.
    """
    installed = dict(zip(cards["card"], cards["installed_qty"] // PLANTS, strict=True))
    mtbf = dict(zip(cards["card"], cards["mtbf_years"], strict=True))
    taken = {
        card: {"dist": "poisson", "mean": OUTAGE_FACTOR * count * _CYCLE / mtbf[card]}
        for card, count in installed.items()
    }
    components = [
        {"part": card, "quantity": count, "mtbf": mtbf[card]} for card, count in installed.items()
    ]
    # The plants' outages are staggered, and none falls on the turn of a year.
    firsts = {
        f"plant {chr(65 + index)}": (index + 0.5) * _CYCLE / PLANTS for index in range(PLANTS)
    }
    scenario = {
        "time_unit": "year",
        "horizon": YEARS,
        "replications": 1,
        "sites": {plant: {} for plant in firsts},
        "parts": {card: {"lead_time": 0} for card in installed},
        "equipment": {
            f"unit at {plant}": {
                "site": plant,
                "components": components,
                "outages": [{"every": _CYCLE, "first": first, "parts": taken}],
            }
            for plant, first in firsts.items()
        },
        "policies": {"ample": {"type": "base_stock", "level": 100}},
    }
    log = run(scenario).trace()
    log = log[log["event"] == "demand"]
    rows = []
    for plant, first in firsts.items():
        outages = np.arange(first, YEARS, _CYCLE)
        for card, count in installed.items():
            own = log[(log["site"] == plant) & (log["part"] == card)]
            times, units = own["day"].to_numpy() / 365, own["quantity"].to_numpy()
            at_outage = np.isclose(times[:, None], outages, rtol=0, atol=1e-9)
            failures = np.bincount(times.astype(int), units * ~at_outage.any(axis=1), YEARS)
            rows += [
                (plant, card, year + 1, year + 0.5, "corrective", count, n)
                for year, n in enumerate(failures)
            ]
            rows += [
                (plant, card, int(t) + 1, t, "outage", count * _CYCLE, n)
                for t, n in zip(outages, units @ at_outage, strict=True)
            ]
    records = pd.DataFrame(
        rows, columns=["plant", "card", "year", "uptime", "maintenance", "exposure", "quantity"]
    )
    return records.assign(mtbf=records["card"].map(mtbf))
