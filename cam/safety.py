"""What holds for every programme, whatever it cuts: no collision, and no wheel beyond its rating."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ..core.arrays import Ints
from ..core.checks import Check
from ..core.report import Cell, Section, Table
from ..geometry.machining import Tool
from ..geometry.tooling import USUAL_RATING
from .bodies import ConvexBody, Segments
from .machine.profile import Machine
from .posts.moves import Move, Moves
from .toolpath import B, Z
from .workspace import HOLDER, SPINDLE, Workspace

LEAST_GAP = 1.0
"""In mm, between any two bodies that are not meant to touch."""
FASTEST_SPINDLE = 60_000.0
"""In rpm. A small tool runs no faster than this, unless the profile's max_speed allows it."""
_USUAL_GAP = 3.0
"""From the holder to the work, where the stick-out is left to us."""
_SLOWEST_RIM = 0.25
"""In m/s: slower than a cutter of high-speed steel, so no wheel's speed at all."""
_FASTEST_CUT = 3000.0
"""In m/min: faster than any cutter runs in steel or iron, so a slip such as rpm in place of m/min."""
_TILT_STEP = 2.0
"""In degrees. Within such a step, a point 500 from the swivel leaves its chord by less than 0.1."""
HOME_LIFT = 1000.0
"""The home height is not known; a descent from it is followed over this distance."""
_MOST_TRIES = 200
"""Of longer stick-outs. Beside a tall boss, each gains only a few mm."""
_TABLE_MARGIN = 60.0


@dataclass(frozen=True, eq=False)
class MountedTool:
    """A tool in the spindle. `bodies` are its cutting part, its shank, the holder and the spindle, about its end."""

    tool: Tool
    stick_out: float
    bodies: tuple[ConvexBody, ...]


@dataclass(frozen=True, eq=False)
class Safety:
    """The `checks`, the `tools` by number, the blank, the fixtures with the table, and all that for the sheet."""

    checks: tuple[Check, ...]
    tools: Mapping[int, MountedTool]
    work: tuple[ConvexBody, ...]
    fixtures: tuple[ConvexBody, ...]
    facts: tuple[tuple[str, str], ...]
    section: Section


def spindle_speed(rim_speed: float, diameter: float, machine: Machine) -> float:
    """The whole rpm at which a rim runs at no more than `rim_speed` in m/s, within the machine's limit."""
    speed = min(60_000 * rim_speed / (math.pi * diameter), machine.max_speed or FASTEST_SPINDLE)
    return float(max(1, math.floor(speed)))


def check_safety(moves: Moves, tools: Mapping[int, Tool], workspace: Workspace) -> Safety:
    """Hold every move of each tool, by its number, against the workspace. The cutting part may touch the work."""
    machine, fixtures = moves.kinematics.machine, (*workspace.fixtures, _table(moves, workspace))
    mounted, gaps, speeds, rows = {}, [], [], []
    for number, tool in tools.items():
        segments, owner = _segments(moves, number)
        if not len(owner):
            continue
        mounted[number] = held = _mount(tool, machine, segments, workspace.work)
        pairs = [(body, each) for body in held.bodies for each in fixtures]
        for body, obstacle in pairs + [(body, each) for body in held.bodies[2:] for each in workspace.work]:
            gap, index = segments.least_gap(body, obstacle, LEAST_GAP)
            where = f"{body.name} and {obstacle.name}, in {moves.labels[moves.label[owner[index]]]}"
            gaps.append((-math.inf if math.isnan(gap) else gap, where, _advice(body, obstacle)))
        diameters = np.nan_to_num(moves.diameter[owner], nan=2 * tool.radius)
        rims = (math.pi * diameters * moves.speed[owner] / 60_000)[moves.kind[owner] != Move.RAPID]
        speeds += _wheel_checks(tool, float(rims.min()), float(rims.max())) if tool.is_wheel and len(rims) else []
        if not tool.is_wheel and (cutting := round(60 * float(rims.max(initial=0)))) > _FASTEST_CUT:
            check = Check(name="cutting speed", value=cutting, unit="m/min", limit=_FASTEST_CUT, where=tool.name)
            speeds.append(replace(check, advice="No cutter survives this; check the speed's unit", blocking=True))
        rows.append(_row(number, held, float(rims.max(initial=0))))
    gap, where, advice = min(gaps, default=(math.inf, "", ""))
    clearance = Check(
        name="clearance of holder and fixtures, at least",
        value=math.floor(10 * gap + 1e-6) / 10 if math.isfinite(gap) else -math.inf,
        unit="mm",
        limit=LEAST_GAP,
        sense="min",
        where=where,
        advice=advice,
        blocking=True,
    )
    columns = ("Tool", "Ø", "Cutting length", "Stick-out", "Holder", "Cutting speed")
    note = (
        "Every move was held against these and the fixtures. "
        "The machine's home height must lie above the work and its fixtures."
    )
    section = Section("tools", "Tools", notes=(note,), tables=(Table("", columns, tuple(rows), (0, 3, 1, 1, 0, 0)),))
    return Safety((clearance, *speeds), mounted, workspace.work, fixtures, workspace.facts, section)


def _advice(body: ConvexBody, obstacle: ConvexBody) -> str:
    """More stick-out takes holder and spindle away, but leaves the tool where it is."""
    if body.name in ("holder", "spindle"):
        return "Give the tool more stick_out, or correct [fixtures] in the machine profile"
    key = "clamps" if obstacle.name.startswith("clamp") else obstacle.name
    return f"Hold the work so that the tool passes the {obstacle.name}, and give fixtures.{key} in the machine profile"


def _row(number: int, held: MountedTool, rim: float) -> tuple[Cell, ...]:
    tool, (cutter, _, holder, _) = held.tool, held.bodies
    rating = f"{rim:.1f} m/s; rated {tool.tooling.rated_speed or USUAL_RATING:g} or more"
    length, holder_length = (float(np.ptp(body.points, axis=0).max()) for body in (cutter, holder))
    return (
        f"T{number} {tool.name}" if number else tool.name,
        2.0 * tool.radius,
        length,
        held.stick_out,
        f"Ø{2 * holder.radius:.4g} × {holder_length:g}",
        rating if tool.is_wheel else f"{60 * rim:.0f} m/min",
    )


def _wheel_checks(tool: Tool, slowest: float, fastest: float) -> list[Check]:
    rating = tool.tooling.rated_speed
    assumed = "" if rating else f"; a wheel without a rated_speed is taken to be rated {USUAL_RATING:g} m/s"
    check = Check(name="wheel speed", value=round(fastest, 2), unit="m/s", where=tool.name, blocking=True)
    if slowest < _SLOWEST_RIM:
        advice = "No wheel cuts at this speed; check its unit"
        return [replace(check, value=round(slowest, 3), limit=_SLOWEST_RIM, sense="min", advice=advice)]
    return [replace(check, limit=rating or USUAL_RATING, advice=f"The wheel may burst: lower the speed{assumed}")]


def _segments(moves: Moves, number: int) -> tuple[Segments, Ints]:
    """A tool's moves below the home height, and the move that each segment is part of."""
    values, kinematics = moves.values.copy(), moves.kinematics
    values[moves.at_home, Z] = np.nanmax(values[:, Z] * kinematics.directions[Z], initial=0) + HOME_LIFT
    values[moves.at_home, Z] *= kinematics.directions[Z]
    before = np.roll(values, 1, axis=0)
    # A retract goes straight up, although the place may be forgotten at its end.
    values = np.where(np.isnan(values), before, values)
    below = ~(moves.at_home & np.roll(moves.at_home, 1))
    rows = np.flatnonzero((moves.tool == number) & (moves.kind != Move.PLACED) & below)
    counts = np.ceil(np.nan_to_num(np.abs(values - before)[rows, B]) / _TILT_STEP).clip(1, 200).astype(int)
    owner, parts = np.repeat(rows, counts), np.repeat(counts, counts)
    step, travel = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts), (values - before)[owner]
    starts, ends = (kinematics.poses(before[owner] + (at / parts)[:, None] * travel) for at in (step, step + 1))
    return Segments(starts, ends, (moves.kind[owner] == Move.RAPID) & (np.count_nonzero(travel, axis=1) > 1)), owner


def _mount(tool: Tool, machine: Machine, segments: Segments, work: Sequence[ConvexBody]) -> MountedTool:
    """With the stick-out that is given, or else the least whole one at which the holder clears the work."""
    if tool.tooling.stick_out:
        return _mounted(tool, machine, tool.tooling.stick_out)
    held = _mounted(tool, machine, 0.0 if tool.axis == "y" else math.ceil(tool.profile[-1][1]))
    for index, obstacle in product((2, 3), work):
        for _ in range(_MOST_TRIES):
            gap = segments.least_gap(held.bodies[index], obstacle, _USUAL_GAP)[0]
            if not gap < _USUAL_GAP:
                break
            held = _mounted(tool, machine, held.stick_out + math.ceil(_USUAL_GAP - gap))
    return held


def _mounted(tool: Tool, machine: Machine, stick_out: float) -> MountedTool:
    (_, low), (neck, high), given, diameter = tool.profile[0], tool.profile[-1], machine.fixtures, 2 * tool.radius
    on_side = tool.axis == "y"
    origin, axis = ((0, 0, tool.radius), (0, 1, 0)) if on_side else ((0, 0, 0), (0, 0, 1))
    # A wheel's flanges cover a third of it, and its spindle is slimmer than the wheel.
    usual, spindle = (diameter / 3, diameter / 2) if on_side else (HOLDER[0], SPINDLE[0])
    holder = tool.tooling.holder_diameter or given.holder.diameter or usual
    face = high + stick_out if on_side else stick_out
    nose = face + (tool.tooling.holder_length or given.holder.length or HOLDER[1])
    sizes = {
        "tool": ((low, high), diameter),
        "shank": ((min(high, face), face), min(2 * neck, holder)),
        "holder": ((face, nose), holder),
        "spindle": ((nose, nose + (given.spindle.length or SPINDLE[1])), given.spindle.diameter or spindle),
    }
    bodies = tuple(ConvexBody.cylinder(name, origin, axis, *size) for name, size in sizes.items())
    return MountedTool(tool, float(stick_out), bodies)


def _table(moves: Moves, workspace: Workspace) -> ConvexBody:
    """A slab under all the work and all the moves."""
    ways = np.array([(-1.0, 0, 0), (0, -1, 0), (1, 0, 0), (0, 1, 0)])
    cuts, bodies = moves.poses[:, :3] @ ways.T, workspace.work + workspace.fixtures
    reach = np.nanmax([*cuts[np.nan_to_num(cuts).argmax(axis=0)], *(body.extent(ways) for body in bodies)], axis=0)
    left, front, right, back = (reach + _TABLE_MARGIN).tolist()
    return ConvexBody.box("table", (-left, -front, workspace.table - _TABLE_MARGIN / 3), (right, back, workspace.table))
