"""The things that a scenario simulates, with every default and inheritance worked out."""

import graphlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..errors import InputError, Problem
from ..files.document import Document
from ..schema.distribution import Distribution
from ..schema.equipment import Equipment
from ..schema.parts import (
    NO_TIME,
    Costs,
    Demand,
    Expedite,
    LocalRepair,
    OpenOrder,
    Part,
    PartAtSite,
    SupplierOutage,
)
from ..schema.settings import Lateral, Settings, Shop, Site
from .usage_history import HistoryFiles, UsageHistory

ONE_STORE = ""
Key = tuple[str, str]  # part, site


@dataclass(frozen=True, eq=False)
class Point:
    """A stock point: one part at one site."""

    part: str
    site: str
    supplier: str | None  # None at a top site, which buys from outside
    top: str
    depth: int
    unit_cost: float
    costs: Costs
    lead_time: Distribution | None  # from the supplier site, or from outside
    min_order: int
    pack_size: int
    transport_cost: float
    supplier_outages: tuple[tuple[str, SupplierOutage], ...]  # each with a name for its stream
    lateral: Lateral | None
    demand: Demand | None
    history: UsageHistory | None
    when_out: str
    expedite: Expedite | None
    repairable: bool
    repair: LocalRepair | None  # what this site does with the failed units that reach it
    shelf_life: float | None
    initial: float | None
    open_orders: tuple[OpenOrder, ...]

    @property
    def key(self) -> Key:
        return self.part, self.site

    @property
    def label(self) -> str:
        return f"{self.part} at {self.site}" if self.site else self.part


@dataclass(frozen=True, eq=False)
class World:
    """`points` runs upstream: a site before its supplier, a part before its sub-parts."""

    points: dict[Key, Point]
    equipment: dict[str, Equipment]  # each with its site filled in
    shops: dict[str, Shop]
    include_purchases: bool = False

    def supplier_of(self, point: Point) -> Point | None:
        return None if point.supplier is None else self.points[point.part, point.supplier]

    def split(self, groups: Sequence[Sequence[str]], shop_parts: dict[str, str]) -> list["World"]:
        """A world for each group of parts. The groups must not interact.

        A shop goes with the part that `shop_parts` names for it. Equipment that uses no part,
        and shops that get no work, go with the first group.
        """
        home = {part: index for index, group in enumerate(groups) for part in group}
        worlds = [World({}, {}, {}, self.include_purchases) for _ in groups]
        for key, point in self.points.items():
            worlds[home[point.part]].points[key] = point
        for name, fleet in self.equipment.items():
            worlds[home[fleet.parts_used[0]] if fleet.parts_used else 0].equipment[name] = fleet
        for name, shop in self.shops.items():
            worlds[home[shop_parts[name]] if name in shop_parts else 0].shops[name] = shop
        return worlds


def build_world(
    settings: Settings, document: Document, files: HistoryFiles
) -> tuple[World, list[Problem]]:
    builder = _Builder(settings, document, files)
    return builder.build(), builder.problems


class _Builder:
    def __init__(self, settings: Settings, document: Document, files: HistoryFiles) -> None:
        self._settings, self._document, self._files = settings, document, files
        self._sites = settings.sites or {ONE_STORE: Site()}
        self._first_top = self._upward(next(iter(self._sites)))[-1]
        self._nothing_local = PartAtSite()
        self.problems: list[Problem] = []

    def build(self) -> World:
        equipment = {
            name: fleet.model_copy(update={"site": fleet.site or self._first_top})
            for name, fleet in self._settings.equipment.items()
        }
        used_at: dict[str, set[str]] = {
            name: set(part.sites) for name, part in self._settings.parts.items()
        }
        for fleet in equipment.values():
            for part in fleet.parts_used:
                used_at[part].add(fleet.site or ONE_STORE)
        points = {}
        for name in self._parts_before_their_sub_parts():
            sites = {
                site for used in used_at[name] or [self._first_top] for site in self._upward(used)
            }
            ordered = [site for site in self._sites if site in sites]
            for site in sorted(ordered, key=lambda site: -len(self._upward(site))):
                point = points[name, site] = self._point(name, site)
                for sub_part in point.repair.needs if point.repair else ():
                    used_at[sub_part].add(site)
        settings = self._settings
        return World(points, equipment, settings.shops, settings.costs.include_purchases)

    def _upward(self, site: str) -> list[str]:
        path = [site]
        while (supplier := self._sites[path[-1]].supplier) is not None:
            path.append(supplier)
        return path

    def _parts_before_their_sub_parts(self) -> Iterable[str]:
        order = graphlib.TopologicalSorter({name: [] for name in self._settings.parts})
        for name, part in self._settings.parts.items():
            for repair in filter(
                None, (part.repair, *(local.repair for local in part.sites.values()))
            ):
                for sub_part in repair.needs:
                    order.add(sub_part, name)
        return order.static_order()

    def _point(self, name: str, site_name: str) -> Point:
        part, site = self._settings.parts[name], self._sites[site_name]
        local = part.sites.get(site_name, self._nothing_local)
        is_top, upward = site.supplier is None, self._upward(site_name)
        demand = local.demand or part.demand
        outages = [(f"/{i}", outage) for i, outage in enumerate(self._settings.supplier_outages)]
        outages += [(f"{name}/{i}", outage) for i, outage in enumerate(part.supplier_outages)]
        return Point(
            part=name,
            site=site_name,
            supplier=site.supplier,
            top=upward[-1],
            depth=len(upward) - 1,
            unit_cost=part.unit_cost or 0.0,
            costs=self._settings.costs.overridden_by(part.costs).overridden_by(local.costs),
            lead_time=part.lead_time if is_top else local.transit or site.transit or NO_TIME,
            min_order=part.min_order if is_top else 1,
            pack_size=part.pack_size if is_top else 1,
            transport_cost=site.transport_cost,
            supplier_outages=tuple(outages) if is_top else (),
            lateral=site.lateral,
            demand=demand,
            history=self._history(demand, name, site_name, is_local=bool(local.demand)),
            when_out=local.when_out if "when_out" in local.model_fields_set else part.when_out,
            expedite=local.expedite or part.expedite,
            repairable=part.is_repairable,
            repair=_repair_at(part, local, is_top),
            shelf_life=part.shelf_life,
            initial=part.initial if local.initial is None else local.initial,
            open_orders=local.open_orders or part.open_orders,
        )

    def _history(
        self, demand: Demand | None, part: str, site: str, is_local: bool
    ) -> UsageHistory | None:
        if demand is None or demand.history is None:
            return None
        try:
            return self._files.usage(demand, part, site)
        except InputError as error:
            self.problems += error.problems
        except ValueError as error:
            path = ("parts", part, *(("sites", site) if is_local else ()), "demand", "history")
            self.problems.append(self._document.problem(path, str(error)))
        return None


def _repair_at(part: Part, local: PartAtSite, is_top: bool) -> LocalRepair | None:
    """A site's own repair takes cost, scrap and sub-parts from the part's unless it states them."""
    if part.repair is None:
        return local.repair
    inherited = dict(part.repair)
    if not is_top:
        inherited = {key: inherited[key] for key in ("cost", "scrap", "needs")}
    if local.repair:
        return local.repair.model_copy(
            update={k: v for k, v in inherited.items() if k not in local.repair.model_fields_set}
        )
    return LocalRepair.model_construct(**inherited) if is_top else None
