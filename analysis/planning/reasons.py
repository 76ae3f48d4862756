"""One line for each part on why it gets the stock that it does."""

import numpy as np

from ...policies.forecasting import classes
from ...scenarios.units import YEAR, spell_duration
from .stock_lists import StockLists


def reasons(lists: StockLists, choice: np.ndarray, fills: np.ndarray) -> list[str]:
    catalogue, facts, view = lists.catalogue, lists.catalogue.facts, lists.outlook
    silence = classes.silence(catalogue.history.demand)
    was_used = np.nansum(catalogue.history.demand, axis=1) > 0
    waits = catalogue.waits
    spelt = {days: spell_duration(days, 3) for days in set(waits.tolist())}
    what = "lines" if lists.terms.measure == "line_fill_rate" else "units"
    lines_a_year, is_repairable = view.chance * YEAR / lists.period, catalogue.is_repairable
    sizes, found = np.exp(view.log_size), []
    for row, (option, fill) in enumerate(zip(choice.tolist(), fills.tolist(), strict=True)):
        use = f"{lines_a_year[row]:.2g} requests a year, each for about {sizes[row]:,.0f}"
        use += f"; {'TAT' if is_repairable[row] else 'lead time'} {spelt[waits[row]]}"
        price = f"{lists.price[row]:,.6g}"
        if not view.chance[row]:
            held = "Held for its service floor" if option else "Not stocked"
            text = f"{held}: it has never been used."
        elif not option:
            text = f"Not stocked: at {price} each, the money fills more {what} elsewhere ({use})."
        elif option == lists.ladder.start[row]:
            text = f"Held for its service floor of {lists.floor[row]:.0%} ({use})."
        else:
            text = f"Fills {min(fill, 0.999):.1%} of its {what} ({use}; price {price})."
        extras = {
            f" Ordered in quantities of {lists.order_quantity[row]:,.0f}.": option
            and lists.order_quantity[row] > 1,
            f" Criticality {facts['criticality'][row]:g}.": facts["criticality"][row] != 1,
            f" Dormant for {silence[row]} periods.": silence[row],
            " Not used so far.": view.chance[row] and not was_used[row],
        }
        found.append(
            text
            + "".join(extra for extra, applies in extras.items() if applies)
            + catalogue.assumed[row]
        )
    return found
