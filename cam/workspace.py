"""What stands on the machine, in the work frame. Whatever turns is round about its axis, so it never moves."""

from dataclasses import dataclass

import numpy as np

from ..geometry.machining import Setup
from ..geometry.primitives import unit
from ..geometry.transforms import moved
from .bodies import ConvexBody
from .machine.obedience import require_unset
from .machine.profile import Machine

HOLDER = (50.0, 80.0)
"""Diameter and length of a usual holder: a collet chuck of size 32."""
SPINDLE = (100.0, 150.0)
_CHUCK_LENGTH, _TAILSTOCK_LENGTH = 80.0, 120.0
_TABLE_GAP = 25.0
"""The height of parallels that leave room for a drill to break through."""
_SPARE = 5.0
_AWAY_FROM_CHUCK = np.array([1e-3, 0.0, 1.0])
"""A chuck lies under its work; on a level axis, towards −X."""


@dataclass(frozen=True)
class Workspace:
    """The blank as the bodies `work`, the `fixtures`, and the Z of the table's top. `facts` tell them on the sheet."""

    work: tuple[ConvexBody, ...]
    fixtures: tuple[ConvexBody, ...]
    table: float
    facts: tuple[tuple[str, str], ...]


def on_the_table(setup: Setup, machine: Machine, spacer: float = 0.0) -> Workspace:
    """A blank on parallels, or in the chuck of a dividing head: on a `spacer` so thick, unless a gap is given."""
    given, rings = machine.fixtures, [[(*xy, z) for z in (b.bottom, b.top) for xy in b.outline] for b in setup.blank]
    fixtures, facts = _clamps(machine), []
    if setup.index_axis is None:
        require_unset(machine, ["fixtures.chuck"], "the work lies on the table")
        work = [ConvexBody("blank", moved(setup.pose, np.array(ring, dtype=float))) for ring in rings]
    else:
        own, origin = unit(setup.index_axis), setup.pose[:3, 3]
        own = own * (-1 if (setup.pose[:3, :3] @ own) @ _AWAY_FROM_CHUCK < 0 else 1)
        axis, work = setup.pose[:3, :3] @ own, []
        for ring in map(np.array, rings):
            diameter = 2 * float(np.linalg.norm(np.cross(ring, own), axis=1).max())
            work.append(ConvexBody.cylinder("blank", origin, axis, [min(ring @ own), max(ring @ own)], diameter))
        behind = spacer if given.chuck.gap is None else given.chuck.gap
        face = min(float((np.array(ring) @ own).min()) for ring in rings) - behind
        size = given.chuck.diameter or float(np.floor(2 * max(body.radius for body in work)))
        span = face - (given.chuck.length or _CHUCK_LENGTH), face
        fixtures.append(ConvexBody.cylinder("chuck", origin, axis, span, size))
        between = ": use a spacer no wider than that" * (given.chuck.gap is None and spacer > 0)
        facts.append(("Chuck", f"Ø{size:g} at most, its face {behind:g} behind the work{between}"))
    gap = _TABLE_GAP if given.table.gap is None else given.table.gap
    held = [*work, *fixtures[len(given.clamps) :]]
    lowest = -max(float(body.extent(np.array([0.0, 0.0, -1.0]))) for body in held)
    facts.append(("Table", f"At least {gap:g} under the {'work' if setup.index_axis is None else 'chuck'}"))
    return Workspace(tuple(work), tuple(fixtures), lowest - gap, tuple(facts))


def between_centres(work: tuple[ConvexBody, ...], half_length: float, overrun: float, machine: Machine) -> Workspace:
    """Work along X, between a chuck and a tailstock. The tool's axis goes `overrun` past its end faces.

    By default both stand where a usual holder passes them, or else at the ends of the shaft.
    """
    given, radius = machine.fixtures, max(body.radius for body in work)
    shaft = max(float(body.points[:, 0].max()) for body in work) - half_length
    usual_gap = float(np.ceil(max(shaft, overrun + HOLDER[0] / 2 + _SPARE)))
    side, fixtures, facts = 1 if given.chuck.side == "+x" else -1, _clamps(machine), []
    for name, body, way, usual in (
        ("chuck", given.chuck, side, (float(np.ceil(2 * radius)), _CHUCK_LENGTH)),
        ("tailstock", given.tailstock, -side, (float(np.ceil(radius)), _TAILSTOCK_LENGTH)),
    ):
        gap, size = usual_gap if body.gap is None else body.gap, body.diameter or usual[0]
        span = half_length + gap, half_length + gap + (body.length or usual[1])
        fixtures.append(ConvexBody.cylinder(name, (0, 0, 0), (way, 0, 0), span, size))
        beyond = f", which is {gap - shaft:.0f} beyond the shaft: use a mandrel or centres" * (gap >= shaft + 1)
        facts.append((name.title(), f"Ø{size:g} at most, at least {gap:g} from the cam's end face{beyond}"))
    swing = max(body.radius for body in (*work, *fixtures))
    height = given.table.centre_height or float(np.ceil(swing + _TABLE_GAP))
    facts.append(("Table", f"At least {height:g} under the cam's axis"))
    return Workspace(work, tuple(fixtures), -height, tuple(facts))


def _clamps(machine: Machine) -> list[ConvexBody]:
    return [ConvexBody.box(f"clamp {n}", box.low, box.high) for n, box in enumerate(machine.fixtures.clamps, 1)]
