"""The rules that a scenario can name as a policy's `type`."""

from .fixed_rules import BaseStock, Budget, MinMax, ReorderPoint
from .min_cost import MinCost
from .risk_table import RiskTable
from .rule import Rule
from .service_level import ServiceLevel

RULES: dict[str, type[Rule]] = {
    "base_stock": BaseStock,
    "reorder_point": ReorderPoint,
    "min_max": MinMax,
    "service_level": ServiceLevel,
    "min_cost": MinCost,
    "budget": Budget,
    "risk_table": RiskTable,
}
