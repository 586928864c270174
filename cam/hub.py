"""The holes and the keyway of a cam. It stands upright on a mill for these, before anything else is cut."""

import math
import textwrap
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..core.arrays import Floats
from ..core.checks import Check
from ..core.errors import RefusedError
from ..geometry.aims import Aims
from ..geometry.machining import Block, Setup, StraightMachining, Tool, infeed_levels
from ..geometry.parts.cams.hub import KEYWAY_SIDES, drilled_holes
from ..geometry.parts.cams.machining import CamMachining
from ..geometry.surface import Surface
from ..geometry.transforms import rotation, translation
from .machine.profile import Machine, load_machine
from .playback import Playback
from .posts import find_post
from .posts.emit import emit
from .posts.moves import Move, Moves
from .prismatic.generate import PrismaticGenerator
from .programme import Order, Programme, attempted, refuse_if_unsafe
from .rotary.writer import NUMBERS, STAGES
from .safety import check_safety
from .toolpath import Comment, Feed, Orient, Rapid, Step, ToolChange, ToolPath, X, Y, Z, approach, poses
from .workspace import on_the_table

_SLOTTING_INFEED, _SLOTTING_FEED = 0.05, 5000.0
"""For each stroke, in mm; and in mm/min."""
_RELIEF = 0.3
"""How far inside the bore a slotting tool returns, in mm."""
_OVERRUN = 3.0
_HUB_TOOLS = 10
"""The slotting tool and the drills take a run of so many numbers, from a multiple of it."""
_LONGEST_SLOT = 6.0
"""In diameters of the bore: a longer slotting bar bends too much."""


def hub_programmes(cam: CamMachining, order: Order) -> tuple[tuple[Programme, ...], tuple[str, ...]]:
    """The programmes, and in words the work for which there is none."""
    if order.options.operation == "finishing" or order.options.correct:
        return (), ()
    makers: list[tuple[str, str, Callable[[CamMachining, Order, int], Programme]]] = []
    makers += [("holes", "make the holes in the end face", _holes)] * bool(cam.hub.holes)
    makers += [("keyway", "broach or wire-cut the keyway", _keyway)] * bool(cam.hub.keyway_width)
    made, undone, machine = [], [], order.machine
    taken = {tool.tool // _HUB_TOOLS for tool in (machine.roughing, machine.floor, machine.finishing)}
    first_tool = _HUB_TOOLS * min({1, 2, 3, 4} - taken)
    for name, work, make in makers:
        if order.options.operation == "roughing":
            undone.append(f"Before roughing: {work}. Only the whole job has a programme for that.")
            continue
        programme, reason = attempted(partial(make, cam, _on_a_mill(order), first_tool))
        if programme:
            made.append(replace(programme, stage=STAGES.index(name), is_further=True))
        else:
            undone.append(f"Before roughing: {work}. No programme does so: {reason}.")
    return tuple(made), tuple(undone)


def _on_a_mill(order: Order) -> Order:
    """The machine's own slides and control, without what holds for the cam's other clamping; or the built-in mill."""
    machine, post = order.machine, find_post("linuxcnc") if order.post.file_per_cut else order.post
    if "y" not in machine.roles:
        return replace(order, machine=load_machine("mill"), post=post)
    given = machine.model_dump(exclude_unset=True)
    kept = {key: value for key, value in given.items() if not isinstance(value, dict)}
    for role in "xyz":
        axis = given.get("axes", {}).get(role, {})
        kept.setdefault("axes", {})[role] = {key: axis[key] for key in axis.keys() - {"zero", "travel"}}
    for table, keys in (("blocks", ("start", "retract", "tool_change", "end")), ("fixtures", ("holder", "spindle"))):
        kept[table] = {key: value for key, value in given.get(table, {}).items() if key in keys}
    return replace(order, machine=Machine.model_validate(kept | {"kind": "mill"}), post=post)


def _upright(cam: CamMachining, name: str, polar: float = 0.0) -> Setup:
    """With the datum face on top, and the direction of a `polar` angle along +Y."""
    hub, (x, y) = cam.hub, cam.hub.towards(polar)
    blank = [Block.disc(cam.shape.blank.outer_radius, -hub.length / 2, hub.length / 2, sides=24)]
    blank += [Block.disc(hub.journal_diameter / 2, -hub.overall_length / 2, hub.overall_length / 2)] * bool(
        hub.journal_diameter
    )
    pose = rotation((0, 1, 0), 90 - 90 * hub.datum_side) @ rotation((0, 0, 1), math.degrees(math.atan2(x, y)))
    return Setup(
        name=name,
        datum="The cam stands upright, with datum face B on top at Z0 and its axis at X0 Y0. "
        + ("The keyway lies towards +Y" if name == "keyway" else "The drawing's +y lies towards +Y")
        + (f", which is {polar:g} deg from the drawing's +y as the drawing counts." if name == "keyway" else "."),
        blank=tuple(blank),
        pose=translation((0, 0, -hub.length / 2)) @ pose,
    )


def _holes(cam: CamMachining, order: Order, first_tool: int) -> Programme:
    holes = drilled_holes(cam.hub, Aims(order.part.band))
    # A blind hole's depth is that of its full diameter. The drill's point goes deeper, so the bottom is not swept.
    faces = (*(hole.name for hole in holes), "bore", "upper journal", "lower journal")
    machining = StraightMachining("milling", (replace(_upright(cam, "holes"), holes=holes, surfaces=faces),))
    generator = PrismaticGenerator(
        machining, first_tool=first_tool + 1, first_number=NUMBERS.index("holes"), guest=True
    )
    (programme,) = generator.programmes(order)
    if (own := programme.playback) is None:
        return programme

    def error(surface: Surface, points: Floats) -> Floats:
        return own.error(surface, points) if surface.name in faces[: len(holes)] else np.full(len(points), np.nan)

    return replace(programme, playback=replace(own, surfaces=order.part.surfaces, error=error, alike=()))


def _keyway(cam: CamMachining, order: Order, number: int) -> Programme:
    """Slotted with the spindle held still, by a tool of the keyway's width."""
    hub, setup, band = cam.hub, _upright(cam, "keyway", cam.hub.keyway_angle), order.part.band
    if hub.overall_length > _LONGEST_SLOT * hub.bore_diameter:
        raise RefusedError(f"the bore is more than {_LONGEST_SLOT:g} diameters long, too long for a slotting bar")
    sides, bottom = (band(name) or (-_SLOTTING_INFEED, _SLOTTING_INFEED) for name in (KEYWAY_SIDES[0], "keyway bottom"))
    width, depth = hub.keyway_width - sum(sides), hub.bore_diameter / 2 + hub.keyway_depth
    start, top = math.sqrt(hub.bore_diameter**2 - width**2) / 2, (hub.overall_length - hub.length) / 2
    above, below, back = top + _OVERRUN, top - hub.overall_length - _OVERRUN, start - _RELIEF
    name = f"slotting tool, {width:.4f} wide"
    steps: list[Step] = [ToolChange(number, name), Orient(), *approach(poses((0, back, above + setup.clearance)))]
    for count, y in enumerate(np.negative(infeed_levels(-start, sum(bottom) / 2 - depth, _SLOTTING_INFEED)), start=1):
        steps += [Comment(f"stroke {count}"), Rapid(poses((0, back, above))), Rapid(poses((0, y, above)))]
        steps += [Feed(poses([(0, y, below), (0, back, below)]), _SLOTTING_FEED), Rapid(poses((0, back, above)))]
    notes = tuple(f"Datum: {line}" for line in textwrap.wrap(setup.datum.replace("'", ""), 56))
    path = ToolPath(
        stem=order.stem, name="keyway", part=cam.name, steps=tuple(steps), notes=notes, number=NUMBERS.index("keyway")
    )
    emitted = emit(path, order.machine, order.post)
    safety = check_safety(
        emitted.moves, {number: Tool.cylinder(name, width, width)}, on_the_table(setup, order.machine)
    )
    checks = (
        *_slot_checks(emitted.moves, (start, depth), (top - hub.overall_length, top), sides, bottom),
        *safety.checks,
        *emitted.checks,
    )
    refuse_if_unsafe("keyway", checks)
    tool = (
        f"T{number} {name}, set at the middle of its edge. With the spindle oriented, that edge must look to +Y, and "
        f"the bar must pass the bore with the edge at Y {back:.2f}."
    )
    return Programme(
        name="keyway",
        files=emitted.files,
        minutes=emitted.moves.total_minutes,
        gouge=None,
        leftover=None,
        checks=checks,
        facts=(("Datum", setup.datum), ("Tool", tool), *safety.facts),
        sections=(safety.section,),
        warnings=emitted.warnings,
        playback=Playback(
            emitted=emitted,
            safety=safety,
            work_pose=setup.pose_at,
            surfaces=order.part.surfaces,
            error=lambda _, points: np.full(len(points), np.nan),
        ),
    )


def _slot_checks(
    moves: Moves,
    depths: tuple[float, float],
    bore: tuple[float, float],
    sides: tuple[float, float],
    bottom: tuple[float, float],
) -> list[Check]:
    """From the text. `depths` are the Y of the bore's wall and of the keyway's bottom, and `bore` the Z of its ends."""
    rows = np.flatnonzero(~moves.at_home & ~np.roll(moves.at_home, 1))
    starts, ends = moves.poses[rows - 1], moves.poses[rows]
    high, low = np.maximum(starts, ends), np.minimum(starts, ends)
    in_metal = (high[:, Y] >= depths[0]) & (low[:, Z] <= bore[1]) & (high[:, Z] >= bore[0])
    is_stroke = (
        (moves.kind[rows] == Move.FEED) & (starts[:, Z] > bore[1]) & (ends[:, Z] < bore[0]) & (high[:, Y] == low[:, Y])
    )
    reached = np.maximum.accumulate(np.append(depths[0], ends[is_stroke, Y]))
    figures = {
        "moves in the metal that are no strokes": (float((in_metal & ~is_stroke).sum()), 0.0, ""),
        "deepest cut of a stroke": (np.diff(reached).max(initial=0), _SLOTTING_INFEED + 0.001, "mm"),
        "bottom off the middle of its band": (
            abs(depths[1] - reached[-1] - sum(bottom) / 2),
            (bottom[1] - bottom[0]) / 2,
            "mm",
        ),
        "keyway off the axis": (np.abs(ends[:, X]).max(), (sides[1] - sides[0]) / 2, "mm"),
    }
    return [
        Check(name=name, value=round(float(value), 4), limit=round(limit, 4), unit=unit, blocking=True)
        for name, (value, limit, unit) in figures.items()
    ]
