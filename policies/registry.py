"""The rules that a scenario can name as a policy's `type`."""

from .fixed_rules import BaseStock, MinMax, ReorderPoint
from .rule import Rule
from .service_level import ServiceLevel

RULES: dict[str, type[Rule]] = {
    "base_stock": BaseStock,
    "reorder_point": ReorderPoint,
    "min_max": MinMax,
    "service_level": ServiceLevel,
}
