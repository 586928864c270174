"""A programme as a scene for the 3D view: the moves of its text, with tool, holder and fixtures."""

from collections.abc import Sequence

import numpy as np

from ..cam.bodies import ConvexBody
from ..cam.playback import Playback
from ..cam.posts.moves import Move
from ..cam.safety import MountedTool
from ..cam.toolpath import A, B, Z
from ..core.arrays import Floats, Ints
from ..geometry.part import Part
from ..geometry.transforms import moved
from .html.viewer import ColourScale, Scene, Shape
from .model.tessellation import FaceMesh

_FRAMES = 1500
_SECONDS = 60.0
_SIDES = 24
_MOST_BANDS = 8
"""Of so many faces the limits are looked up: a ring's hundreds of flanks have the same."""
_TOOL, _HOLDER, _FIXTURE = (0.85, 0.55, 0.15), (0.36, 0.40, 0.46), (0.78, 0.76, 0.70)


def playback_scene(playback: Playback, part: Part, meshes: Sequence[FaceMesh]) -> Scene:
    """`meshes` are those of the playback's surfaces. The finished part is shown, so the tool is seen to follow it."""
    emitted, safety = playback.emitted, playback.safety
    moves = emitted.moves
    rows, poses, minutes = _frames(playback)
    work, scale = _work(
        playback, part, meshes, playback.work_poses(poses[: len(poses) if np.ptp(poses[:, A]) else 1, A])
    )
    cos, sin, placed = np.cos(np.radians(poses[:, B])), np.sin(np.radians(poses[:, B])), np.zeros((len(rows), 4, 4))
    placed[:, 0, 0], placed[:, 0, 2], placed[:, 2, 0], placed[:, 2, 2] = cos, sin, -sin, cos
    placed[:, 1, 1], placed[:, :3, 3] = 1, poses[:, :3]
    shapes = [work, _shape([_body(each) for each in safety.fixtures], _FIXTURE, np.eye(4)[None])]
    for number, held in safety.tools.items():
        # A tool that is not in the spindle shrinks to a point.
        own = placed * (moves.tool[rows] == number)[:, None, None]
        shapes.append(_shape([_cutter(held), _body(held.bodies[1])], _TOOL, own))
        shapes.append(_shape([_body(each) for each in held.bodies[2:]], _HOLDER, own))
    return Scene(
        shapes=tuple(shapes),
        scale=scale,
        slider_label="minutes",
        slider_values=minutes.round(1),
        focus=(0,),
        slider_captions=_captions(playback, rows),
        play_seconds=_SECONDS,
    )


def _frames(playback: Playback) -> tuple[Ints, Floats, Floats]:
    """At even steps of time: the move, the pose and the minutes. No move is so quick that it could not be seen."""
    moves = playback.emitted.moves
    values, known = moves.values.copy(), ~np.isnan(np.delete(moves.values, Z, axis=1)).any(axis=1)
    bodies = (*playback.safety.work, *playback.safety.fixtures)
    top = max(float(body.extent(np.eye(3)[Z])) for body in bodies) + moves.kinematics.zeros[Z]
    values[moves.at_home, Z] = max(np.nanmax(values[:, Z]), top) + 2 * moves.kinematics.machine.passes.clearance
    is_loaded = np.isin(moves.tool, list(playback.safety.tools))
    rows = np.flatnonzero(known & np.roll(known, 1) & is_loaded & (moves.kind != Move.PLACED))
    spans = np.maximum(moves.minutes[rows], moves.minutes.mean() * (moves.kind[rows] != Move.CUT) / 4)
    place = np.interp(np.linspace(0, spans.sum(), _FRAMES), np.append(0, np.cumsum(spans)), np.arange(len(rows) + 1))
    index = np.minimum(place.astype(int), len(rows) - 1)
    at, share = rows[index], place - index
    poses = moves.kinematics.poses(values[at - 1] + share[:, None] * (values[at] - values[at - 1]))
    return at, poses, np.cumsum(moves.minutes)[at] - (1 - share) * moves.minutes[at]


def _captions(playback: Playback, rows: Ints) -> list[str]:
    """The line of the text that each frame is on."""
    emitted, moves = playback.emitted, playback.emitted.moves
    labels, numbers = moves.label[rows].tolist(), moves.line[rows].tolist()
    texts = [output.text.splitlines() for output in emitted.outputs]
    return [
        f"{moves.labels[label]}, line {number + 1}: {texts[label if emitted.post.file_per_cut else 0][number]}"
        for label, number in zip(labels, numbers, strict=True)
    ]


def _work(
    playback: Playback, part: Part, meshes: Sequence[FaceMesh], poses: Floats
) -> tuple[Shape, ColourScale | None]:
    """The part as one mesh, with the predicted error in µm, and a scale that marks the narrowest band among those."""
    errors = [1000 * error for error in playback.errors([mesh.vertices for mesh in meshes])]
    values, starts = np.concatenate(errors), np.cumsum([0, *(len(mesh.vertices) for mesh in meshes)])
    values[~np.isfinite(values)] = np.nan
    shape = Shape(
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([mesh.triangles + start for mesh, start in zip(meshes, starts, strict=False)]),
        np.concatenate([mesh.edges + start for mesh, start in zip(meshes, starts, strict=False)]),
        poses=poses,
        normals=np.concatenate([mesh.normals for mesh in meshes]),
        values=None if np.isnan(values).all() else values,
    )
    if shape.values is None:
        return shape, None
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    cut = [surface.name for surface, own in zip(playback.surfaces, errors, strict=True) if np.isfinite(own).any()]
    bands = [(1000 * band[0], 1000 * band[1]) for band in map(part.band, cut[:_MOST_BANDS]) if band]
    marks = min(bands, key=lambda band: band[1] - band[0], default=())
    # What roughing leaves lies far from the band, and would all have one colour.
    marks = marks if marks and low < 2 * marks[1] - marks[0] else ()
    return shape, ColourScale("Predicted error", "µm", min([low, *marks]), max([high, *marks]), marks=marks)


def _cutter(held: MountedTool) -> tuple[Floats, Ints]:
    tool = held.tool
    vertices, triangles = _revolved(tool.profile)
    turned = np.array([[1.0, 0, 0, 0], [0, 0, 1, 0], [0, -1, 0, tool.radius], [0, 0, 0, 1]])
    return (moved(turned, vertices) if tool.axis == "y" else vertices), triangles


def _body(body: ConvexBody) -> tuple[Floats, Ints]:
    """A cylinder, or a prism."""
    if not body.radius:
        count = len(body.points) // 2
        ring, fan = np.arange(count), np.arange(1, count - 1)
        following = (ring + 1) % count
        corners = [(ring, following, following + count), (ring, following + count, ring + count)]
        corners += [(0 * fan, fan + 1, fan), (0 * fan + count, fan + count, fan + count + 1)]
        points = body.points[np.concatenate([np.column_stack(each) for each in corners]).ravel()]
        return points, np.arange(len(points)).reshape(-1, 3)
    axis = np.array(body.axis)
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    across /= np.linalg.norm(across)
    vertices, triangles = _revolved(
        [(body.radius, 0.0), (body.radius, float((body.points[1] - body.points[0]) @ axis))]
    )
    return body.points[0] + vertices @ np.array([across, np.cross(axis, across), axis]), triangles


def _revolved(profile: Sequence[tuple[float, float]]) -> tuple[Floats, Ints]:
    """About Z, with flat ends. Each band has its own vertices, so that edges stay sharp."""
    corners = np.repeat([(0.0, profile[0][1]), *profile, (0.0, profile[-1][1])], 2, axis=0)[1:-1]
    circle = np.exp(2j * np.pi * np.arange(_SIDES) / _SIDES) * corners[:, :1]
    vertices = np.stack(np.broadcast_arrays(circle.real, circle.imag, corners[:, 1:]), axis=-1).reshape(-1, 3)
    low = np.arange(len(vertices)).reshape(-1, _SIDES)[::2]
    following = np.roll(low, -1, axis=1)
    triangles = np.stack([low, following, following + _SIDES, low, following + _SIDES, low + _SIDES], axis=-1)
    return vertices, triangles.reshape(-1, 3)


def _shape(meshes: list[tuple[Floats, Ints]], colour: tuple[float, float, float], poses: Floats) -> Shape:
    starts = np.cumsum([0, *(len(vertices) for vertices, _ in meshes)])
    triangles = [own + start for (_, own), start in zip(meshes, starts, strict=False)]
    return Shape(np.concatenate([each for each, _ in meshes]), np.concatenate(triangles), colour=colour, poses=poses)
