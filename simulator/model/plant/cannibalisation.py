"""Gather a fleet's missing parts on as few machines as possible."""

from collections.abc import Iterable

from ...tallies import Tally
from .lives import Removal
from .machine import Machine
from .position import Position


def consolidate(troubled: Iterable[Machine]) -> None:
    """Rob machines that are down waiting for parts, whenever that makes another one whole."""
    holes = {machine: found for machine in troubled if (found := _holes(machine))}
    donors = [m for m in holes if m.account and m.account[0] is Tally.DOWN_WAITING_DAYS]
    donors.sort(key=lambda machine: -len(holes[machine]))
    exhausted: set[int] = set()
    # Fewest holes first, and of those the latest to fail, so that one machine stays the donor.
    for machine in sorted(holes, key=lambda machine: -len(holes[machine]))[::-1]:
        if machine.waits_on_outage or any(index in exhausted for index, _ in holes[machine]):
            continue
        # An earlier move may have robbed this machine, so look again.
        if moves := _find_units(machine, _holes(machine), donors, exhausted):
            for receiver, robbed in moves:
                _move(receiver, robbed)
            donors = [donor for donor in donors if donor is not machine]


def _holes(machine: Machine) -> list[tuple[int, Position]]:
    """The positions that must be filled for the machine to run, with their assembly's index."""
    return [
        (assembly.kind.index, position)
        for assembly in machine.short
        for position in [p for p in assembly.out if p.claims][: max(assembly.lacking, 0)]
    ]


def _find_units(
    machine: Machine, holes: list[tuple[int, Position]], donors: list[Machine], exhausted: set[int]
) -> list[tuple[Position, Position]]:
    """A unit for every hole, or nothing: a move that leaves the machine down is wasted work."""
    moves: dict[Position, Position] = {}
    for index, hole in holes:
        if [claim.part for claim in hole.claims] != [hole.assembly.kind.component.part]:
            return []
        units = (
            unit
            for donor in donors
            if donor is not machine and donor.assemblies[index].working
            for unit in donor.assemblies[index].in_place()
            if unit not in moves
        )
        unit = next(units, None)
        if unit is None:
            if not moves and not machine.assemblies[index].working:
                exhausted.add(index)
            return []
        moves[unit] = hole
    return [(hole, unit) for unit, hole in moves.items()]


def _move(receiver: Position, robbed: Position) -> None:
    """The unit keeps its age, and the robbed position waits for the spare in its place."""
    claim = receiver.claims[0]
    robbed.claims.append(claim)
    receiver.used_unit = robbed.remove(Removal.ROBBED)
    receiver.settle(claim)
    claim.position = robbed
    receiver.assembly.machine.fleet.count(claim.part, Tally.CANNIBALISED, 1)
