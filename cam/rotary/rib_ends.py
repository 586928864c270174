"""The programme that cuts a rib's knife edges back, and its verification."""

import math
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.checks import Check
from ...geometry.machining import Tool
from ...geometry.part import Part
from ...geometry.parts.cams.envelope.cut_back import CutBack
from ...geometry.surface import Surface
from ...geometry.transforms import moved
from ..posts.emit import emit
from ..posts.moves import Move, Moves
from ..programme import Programme
from ..toolpath import A, B, Spindle, Step, ToolChange
from .floor_milling import floor_aim
from .rib_strokes import RibStrokes
from .setup_sheet import axes_section, datum_facts
from .simulate import DEPTH_SLACK
from .tools import cutter_speed, tooling_of
from .verify import millimetres
from .writer import CamWriter


def cut_back_faces(part: Part) -> list[CutBack]:
    """Those that the channels leave something of."""
    return [surface for surface in part.surfaces if isinstance(surface, CutBack) and len(surface.sample(200).points)]


def rib_ends_programme(writer: CamWriter, faces: list[CutBack], radius: float) -> Programme:
    """With the ball-end cutter of that radius."""
    clamping, settings, part = writer.clamping, writer.machine.floor, writer.order.part
    reach = clamping.shape.blank.outer_radius - clamping.shape.blank.floor
    length = settings.cutting_length or math.ceil(reach)
    tool = Tool(
        name=f"ball end, diameter {2 * radius:g}",
        profile=((radius, 0.0), (radius, length)),
        tooling=tooling_of(settings),
    )
    steps: list[Step] = [
        ToolChange(settings.tool, tool.name),
        Spindle(cutter_speed(settings, 2 * radius, writer.machine)),
    ]
    for face in faces:
        lower, upper = part.band(face.name) or (0.0, 0.0)
        strokes = RibStrokes(clamping, face, radius, (lower, min(upper, writer.limits.corner)), writer.limits)
        steps += strokes.steps(from_home=face is faces[0])
    emitted = emit(writer.tool_path("rib-ends", steps, 2 * radius), writer.machine, writer.order.post)

    def error(surface: Surface, points: Floats) -> Floats:
        return _gaps(writer, emitted.moves, radius, points) if surface in faces else np.full(len(points), np.nan)

    programme = writer.checked(emitted, settings.tool, tool, _checks(writer, faces, emitted.moves, radius), error)
    facts = (*datum_facts(clamping, tables=False), *clamping.kinematics.settings(), *programme.facts)
    return replace(programme, facts=facts, sections=(*programme.sections, axes_section(clamping, emitted)))


def _gaps(writer: CamWriter, moves: Moves, radius: float, points: Floats) -> Floats:
    """How near (n,) the ball and its shank come to points of the part, on any move that is a cut."""
    least, rows = np.full(len(points), np.inf), np.flatnonzero(moves.kind == Move.FEED)
    for angle in np.unique(moves.poses[rows, A]):
        own = rows[moves.poses[rows, A] == angle]
        starts, travel = moves.poses[own - 1, :3], np.diff(moves.poses[:, :3], axis=0)[own - 1]
        placed = moved(writer.clamping.work_pose(angle), points)
        box = np.vstack([starts, starts + travel])[:, :2]
        near = np.flatnonzero(
            ((placed[:, :2] > box.min(axis=0) - 3 * radius) & (placed[:, :2] < box.max(axis=0) + 3 * radius)).all(
                axis=1
            )
        )
        x, y, z = np.moveaxis(placed[near, None] - starts, -1, 0)
        flat = (travel[:, :2] ** 2).sum(axis=1)
        along = np.clip((x * travel[:, 0] + y * travel[:, 1]) / np.maximum(flat, 1e-12), 0, 1)
        along = np.where(flat > 1e-12, along, travel[:, 2] < 0)
        under = np.maximum(radius + along * travel[:, 2] - z, 0)
        gaps = np.sqrt((x - along * travel[:, 0]) ** 2 + (y - along * travel[:, 1]) ** 2 + under**2) - radius
        least[near] = np.minimum(least[near], gaps.min(axis=1))
    return least


def _in_corner(writer: CamWriter, face: CutBack, moves: Moves, radius: float) -> float:
    """The most that stands between a face and the floor, on the line that is equally far from both."""
    blank, z = face.flank.blank, np.linspace(*face.flank.knife_edge or (0.0, 0.0), 9)
    low, width = np.zeros(len(z)), 2 * radius + 1
    for _ in range(12):
        width /= 2
        radii = wanted = blank.radius(blank.floor + low + width, z)
        for _ in range(5):
            places = face.at(radii, z) + (low + width)[:, None] * face.normals(radii)
            radii = np.clip(radii + wanted - np.hypot(places[:, 0], places[:, 1]), *face.radii)
        low += width * (_gaps(writer, moves, radius, places) > 0) * (wanted < blank.outer_radius)
    return float(low.max() + width)


def _checks(writer: CamWriter, faces: list[CutBack], moves: Moves, radius: float) -> list[Check]:
    """From the text: the faces against their band, the flanks and the floor, and the moves that are no cuts."""
    clamping, blank = writer.clamping, writer.clamping.shape.blank
    lower, upper = writer.order.part.band(faces[0].name) or (-DEPTH_SLACK, math.inf)
    points = np.vstack([face.sample(200).points for face in faces])
    gaps = _gaps(writer, moves, radius, points)
    is_reached = blank.level(points) > blank.floor + 2.5 * radius
    corner = max(_in_corner(writer, face, moves, radius) for face in faces)
    flanks, step = [], float(np.clip(np.degrees(radius / 2 / blank.outer_radius), 0.2, 1.0))
    for flank in clamping.shape.flanks:
        grid = flank.at_level(flank.angles(step)[:, None], np.linspace(blank.floor, blank.top, 9)).points
        grid = grid[flank.within_ends(grid)]
        # A cut-back face that lies low in its band takes the flank's last strip with it.
        grid = grid[np.max([face.depth(grid) for face in faces], axis=0) < min(lower, 0)]
        gap = _gaps(writer, moves, radius, grid).min(initial=radius)
        flanks.append((gap, (writer.limits.flanks[flank.name] or (0.0,))[0]))
    is_cut, known = moves.kind == Move.FEED, ~np.isnan(moves.values).any(axis=1)
    cuts = np.flatnonzero(is_cut)
    end, axis = clamping.in_part(np.linspace(moves.poses[cuts - 1], moves.poses[cuts], 5).reshape(-1, 5))
    is_rapid = known & (~is_cut | np.roll(~is_cut, -1))
    least = {
        "least stock on the cut-back faces": (gaps.min(), lower),
        "tool's distance from the flanks": min(flanks, key=lambda pair: pair[0] - pair[1]),
        "tool's end above the floor": (
            blank.level(end + radius * axis).min() - radius - blank.floor,
            min(floor_aim(writer.limits), 0) - DEPTH_SLACK,
        ),
        "rapid moves above the blank": (clamping.gap_above(moves.poses[is_rapid], radius).min(), 0.05),
    }
    turning = np.abs(np.diff(moves.poses[:, [A, B]], axis=0))[cuts - 1].max() + np.abs(moves.poses[cuts, B]).max()
    return [
        millimetres("left on the cut-back faces", gaps[is_reached].max(initial=0), upper),
        millimetres("left in their corners at the floor", corner, min(upper, writer.limits.corner)),
        *(replace(millimetres(name, *figures), sense="min", blocking=True) for name, figures in least.items()),
        Check(name="turning during a cut", value=float(turning), unit="°", limit=0, blocking=True),
    ]
