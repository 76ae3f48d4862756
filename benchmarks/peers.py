"""The other tools' side of each comparison. It runs in their environment, not in sparesim's."""

import json
import sys
from typing import Any

import numpy as np
from measure import seconds


def statsforecast(demand: list[list[float]]) -> dict[str, Any]:
    import pandas as pd
    from statsforecast import StatsForecast, models

    parts, periods = np.shape(demand)
    table = pd.DataFrame(
        {
            "unique_id": np.repeat(np.arange(parts), periods),
            "ds": np.tile(np.arange(periods), parts),
            "y": np.ravel(demand),
        }
    )
    methods = {
        "croston": models.CrostonClassic(),
        "sba": models.CrostonSBA(),
        "tsb": models.TSB(0.1, 0.1),
        "adida": models.ADIDA(),
        "imapa": models.IMAPA(),
    }
    found = {}
    for name, model in methods.items():
        peer = StatsForecast([model], freq=1)
        forecasts = peer.forecast(df=table, h=1).iloc[:, -1].tolist()
        found[name] = forecasts, seconds(lambda p=peer: p.forecast(df=table, h=1), repeats=3)
    return found


if __name__ == "__main__":
    function, arguments = json.load(sys.stdin)
    print(json.dumps(globals()[function](*arguments)))
