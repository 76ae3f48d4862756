"""What the kernel can run."""

from ...scenarios.errors import quoted
from ..case import Case


def obstacles(case: Case) -> dict[str, str]:
    """For each part that the kernel cannot run under this policy, the reason."""
    found: dict[str, str] = {}
    for name, fleet in case.world.equipment.items():
        found |= dict.fromkeys(fleet.parts_used, f"is used by the equipment {quoted(name)}")
    for key, point in case.world.points.items():
        repair = point.repair
        reasons = {
            "is run by a custom policy": case.controls[key].custom,
            "moves between sites": point.supplier is not None or point.lateral,
            "queues for a shop": repair and repair.shop,
            "needs sub-parts": repair and repair.needs,
            "has a shelf life": point.shelf_life,
            "has supplier outages": point.supplier_outages,
        }
        if reason := next((text for text, applies in reasons.items() if applies), None):
            found.setdefault(point.part, reason)
        for sub_part in repair.needs if repair else ():
            found.setdefault(sub_part, f"is a sub-part of {quoted(point.part)}")
    return found
