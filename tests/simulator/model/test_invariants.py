"""What must hold in any scenario."""

from collections import Counter, defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sparesim
from random_scenarios import networks, one_store
from sparesim.simulator.case import Span
from sparesim.simulator.model.simulation import Simulation
from sparesim.simulator.tallies import Tally


def audit(scenario):
    """Rebuild every part's books from the event log, and set them against the final state."""
    loaded = sparesim.load(scenario)
    case, logged = loaded.cases[0], defaultdict(Counter)

    def log(store, event, quantity):
        assert store.shelf.level >= 0
        assert not (store.shelf.level and store.queue)
        logged[store.point.key][event] += quantity

    simulation = Simulation(case, loaded.settings.seed, 0, log)
    entries = case.entries()
    counts = simulation.run(Span(0, loaded.span.end), entries)[0].sum(axis=1)
    for part in loaded.parts:
        stores = [store for key, store in simulation.stores.items() if key[0] == part]
        total = counts[
            [i for i, e in enumerate(entries) if e.part == part and not e.equipment]
        ].sum(axis=0)
        check_books(stores, total, logged, simulation.holdings[part, stores[0].point.top])
    return simulation, counts, entries


def check_books(stores, total, logged, holdings):
    def summed(event, where=stores):
        return sum(logged[store.point.key][event] for store in where)

    top = [store for store in stores if store.point.supplier is None]
    due = sum(order.quantity for store in top for order in store.point.open_orders)
    on_order = due + total[Tally.BOUGHT] - summed("delivery", top)
    on_hand = sum(store.shelf.level for store in stores)
    in_repair = sum(
        g.level for store in stores if store.repair_loop for g in store.repair_loop.stages.values()
    )
    # Sites' orders are the only inner requests that a unit does not leave the stock for.
    sub_parts = total[Tally.INNER_DEMAND] - summed(
        "order", [store for store in stores if store not in top]
    )
    sites_wait = sum(
        r.queued
        for s in stores
        for r in s.queue
        if getattr(r.receiver, "__name__", "") == "_dispatch"
    )
    owed = sum(store.backorders for store in stores) - sites_wait
    lost = sum(total[Tally.STOCKOUTS] for store in stores if store.point.when_out == "lose")
    predicted = total[Tally.DEMAND] + sub_parts - lost - total[Tally.EMERGENCY_UNITS]
    on_its_way = summed("emergency order") - summed("emergency delivery")
    being_lent = summed("lent") - summed("borrowed")
    came_back = predicted if stores[0].point.repairable else 0

    came_in = summed("start") + total[Tally.BOUGHT] + came_back
    is_here = on_order + on_hand + holdings.in_transit.level - being_lent + in_repair
    went_out = predicted - owed + total[Tally.SCRAPPED] + total[Tally.EXPIRED]
    assert came_in == pytest.approx(is_here + went_out, abs=1e-5)
    assert on_order > -1e-6
    assert sum(store.position + store.reserved for store in stores) == pytest.approx(
        is_here - owed, abs=1e-5
    )
    users_owed = sum(r.queued for store in stores for r in store.queue if r.service is store.users)
    waiting = sum(store.users.waiting.level for store in stores)
    assert waiting == pytest.approx(users_owed + on_its_way + being_lent, abs=1e-5)
    if stores[0].point.repairable:
        assert holdings.balance == pytest.approx(is_here - on_order - owed)


@settings(max_examples=150)
@given(one_store())
def test_units_are_conserved_at_one_store(scenario):
    _, counts, _ = audit(scenario)
    assert (counts[:, Tally.STOCKOUTS] <= counts[:, Tally.DEMAND] + 1e-6).all()


@settings(max_examples=200)
@given(networks())
def test_units_and_machine_time_are_conserved_with_all_features_mixed(scenario):
    simulation, counts, entries = audit(scenario)
    for name, fleet in simulation.fleets.items():
        own = counts[[index for index, entry in enumerate(entries) if entry.equipment == name]].sum(
            axis=0
        )
        lost = own[Tally.DOWN_WAITING_DAYS : Tally.SLOWED_DAYS + 1]
        assert lost.min() >= 0
        assert lost.sum() <= own[Tally.IN_SERVICE_DAYS] + 1e-9
        for machine in fleet.troubled:
            for assembly in machine.assemblies:
                assert len(assembly.in_place()) == assembly.working
                assert (assembly in machine.short) == (assembly.working < assembly.kind.needed)


@settings(max_examples=40)
@given(st.one_of(one_store(), networks()))
def test_equal_policies_give_equal_numbers(scenario):
    result = sparesim.run(sparesim.load(scenario, policies={"twin": scenario["policies"]["p"]}))
    first, second = (
        rows.drop(columns="policy").reset_index(drop=True)
        for _, rows in result.table.groupby("policy")
    )
    assert first.equals(second)
    assert result.best is None
