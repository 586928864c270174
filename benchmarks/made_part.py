"""Simulated points of the part that a job's text would make, on a machine without errors.

From the job come the text, the outlines of form tools and drills, the blank, and how a straight programme clamps it:
what the set-up sheet tells the operator. No path, aim or result of verification is used.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np
from programme_text import gcode_moves, table_moves
from swept_volume import Sweep

from flankwright.cam import Job, Programme
from flankwright.cam.prismatic.simulate import in_blank
from flankwright.core.arrays import Bools, Floats
from flankwright.geometry import Part
from flankwright.geometry.machining import StraightMachining, Tool
from flankwright.geometry.parts.cams.envelope.cut_back import CutBack
from flankwright.geometry.surface import Surface

_CUT = {
    "hirth": "flank|roots",
    "gripper": "upper|lower|bore|mitre",
    "bed": "seat|shoulder|back|scale face|start face|end face|hole|pocket",
}
"""Words in the names of the faces that a job is to make. A cam's are its flanks, floor and holes."""
_ELSEWHERE = {"knife edges": "cut-back", "mill the floor|mill off": "floor|^rough", "make the holes": "hole"}
"""Words in the list of work for other machines, and the faces which that takes from a cam's job."""
_ROTARY = ("roughing", "floor", "rib-ends", "finishing")
_CAM_ON_MACHINE = np.array([[0.0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
_WORKING_POINTS, _OTHER_POINTS, _LEAST_POINTS = 1000, 60, 8
_PAST_LIMIT = 0.05


def made_points(job: Job) -> Floats:
    """Points (n, 3) of all faces. One that the job does not make lies mid-band, unless a tool cuts into it."""
    part = job.part
    faces = [face for face in part.surfaces if not face.neighbour]
    working = sum(face.role == "working" for face in faces)
    counts = [
        max(_WORKING_POINTS // working, _LEAST_POINTS)
        if face.role == "working"
        else max(
            _OTHER_POINTS * (1 + 3 * bool(re.search("^floor$|cut-back", face.name))), _LEAST_POINTS * len(face.elements)
        )
        for face in faces
    ]
    samples = [face.sample(count) for face, count in zip(faces, counts, strict=True)]
    owner = np.repeat(np.arange(len(faces)), [len(sample.points) for sample in samples])
    points, normals = (np.concatenate([getattr(sample, key) for sample in samples]) for key in ("points", "normals"))
    sweeps = []
    for programme in job.sequence:
        clamped = {face.name for face in programme.playback.surfaces}
        rows = np.array([face.name in clamped or part.kind != "gripper" for face in faces])[owner]
        sweeps += [(sweep, rows) for sweep in _sweeps(programme)]

    def is_air(rows: Bools, extra: Floats) -> Bools:
        gone, places = np.zeros(len(points), dtype=bool), points + extra[:, None] * normals
        for sweep, clamped in reversed(sweeps):
            asked = rows & clamped & ~gone
            gone[asked] = sweep.holds(places[asked], resolutions[asked] / 2)
        return gone

    low, high = np.array([_band(part, face) for face in faces])[owner].T
    is_cut = np.array([_is_cut(job, face.name) for face in faces])[owner]
    if "knife edges" in " ".join(job.elsewhere):  # That work takes the floor under them along.
        under = np.max([face.depth(points) for face in faces if isinstance(face, CutBack)], axis=0) > 0
        is_cut &= ~under
    is_rough = np.array([face.role == "other" and face.limits is not None for face in faces])[owner]
    resolutions = np.minimum((high - low) / 500, 0.005)
    start = np.where(is_rough, np.clip(0, low, high), (low + high) / 2)
    in_air = is_air(np.ones(len(points), dtype=bool), start)
    end = np.where(in_air, low - _PAST_LIMIT, np.where(is_cut, high + _PAST_LIMIT, start))
    extra, is_found = _boundary(is_air, in_air, start, end, resolutions)
    places = points + extra[:, None] * normals
    kept = is_found | (start == end)
    kept[~kept] = _is_wrong(part, places[~kept], in_air[~kept])
    if part.kind == "groove-cam" and (blank := part.shape.blank).through:  # The bore, mid-band, has taken that strip.
        kept &= (blank.level(places) > blank.floor + _PAST_LIMIT) | ~is_cut
    return places[kept & ((extra <= start) | _in_blank(part, places))]


def _in_blank(part: Part, places: Floats) -> Bools:
    if isinstance(machining := part.machining(), StraightMachining):
        return in_blank([block for setup in machining.setups for block in setup.blank], places)
    blank = part.shape.blank
    is_within = (np.hypot(*places[:, :2].T) <= blank.outer_radius) & (np.abs(places[:, 2]) <= blank.length / 2)
    return is_within & (blank.level(places) <= blank.top)


def _band(part: Part, face: Surface) -> tuple[float, float]:
    return face.limits or part.band(face.name) or (-0.1, 0.1)


def _is_cut(job: Job, name: str) -> bool:
    listed = " ".join(job.elsewhere)
    return bool(re.search(_CUT.get(job.part.kind, "flank|floor|hole"), name)) and not any(
        re.search(work, listed) and re.search(faces, name) for work, faces in _ELSEWHERE.items()
    )


def _boundary(
    is_air: Callable[[Bools, Floats], Bools], in_air: Bools, start: Floats, end: Floats, resolutions: Floats
) -> tuple[Floats, Bools]:
    """Where metal and air first meet on each ray from `start` to `end`, and whether they do; else the ray's end."""
    near, far, is_found, step = start, start, np.zeros(len(start), dtype=bool), 32 * resolutions
    while (going := ~is_found & (far != end)).any():
        near, far = np.where(going, far, near), np.where(going, np.clip(end, start - step, start + step), far)
        is_found |= going & (is_air(going, far) != in_air)
        step = 2 * step
    while (going := is_found & (np.abs(far - near) > resolutions)).any():
        middle = (near + far) / 2
        is_past = is_air(going, middle) != in_air
        near, far = np.where(going & ~is_past, middle, near), np.where(going & is_past, middle, far)
    return far, is_found


def _is_wrong(part: Part, places: Floats, in_air: Bools) -> Bools:
    """Whether air or metal has no business at the ends of rays. Beside an edge they end in another face's band."""
    bands = np.array([_band(part, face) for face in part.surfaces])
    found = part.locate(places, capture=2 * np.abs(bands).max() + 1)
    low, high = bands[found.surface].T
    return ~np.where(in_air, found.deviation >= low, found.deviation <= high)


def _sweeps(programme: Programme) -> Iterator[Sweep]:
    """A keyway's slotting tool is no body of revolution, and is left out."""
    texts = [text for name, text in programme.files.items() if "/" in name] or list(programme.files.values())
    is_table, playback = texts[0].startswith(";"), programme.playback
    read = {} if programme.name == "keyway" else table_moves(texts) if is_table else gcode_moves(*texts)
    for (number, diameter), moves in read.items():
        if programme.name in _ROTARY:
            facing = -1 if "END FOR END" in texts[0].upper() else 1
            words = f"diameter {diameter}{texts[0].lower()}" if is_table else texts[0].partition("(Tool")[2]
            pose = _CAM_ON_MACHINE * [[facing], [facing], [1], [1]]
            yield Sweep(*_cam_tool(words.splitlines()[0]), moves * [1, 1, 1, -facing, 1], pose)
        elif not (tool := playback.safety.tools[number].tool).name.startswith("tap"):
            (heights, radii), pose = _outline(tool), playback.work_pose(0.0)
            moves = moves * [1, 1, 1, (pose.T @ playback.work_pose(90.0))[1, 0].round(), 1]
            moves[..., 3] -= moves[:, :1, 3] // 360 * 360
            order = np.lexsort((moves[:, 0, 3], moves[:, 0, 3] != moves[:, 1, 3]))
            # The length offset stays that of the new wheel.
            worn = tool.radius - diameter / 2 if diameter else 0.0
            yield Sweep(heights, radii - worn, moves[order], pose, tool.radius * (tool.axis == "y"))


def _cam_tool(words: str) -> tuple[Floats, Floats]:
    """Heights and radii of the tool that the text names. It is as long as need be."""
    radius, corner, taper = (
        float(found[1]) if (found := re.search(rf"{key} ([\d.]+)", words)) else 0.0
        for key in ("diameter", "corner radius", "cone")
    )
    radius, taper = radius / 2, np.radians(taper)
    corner = radius if "ball" in words else corner
    angles = np.linspace(0, np.pi / 2 - taper, 40 if corner else 1)
    flat = radius - corner * (1 - np.sin(taper)) / np.cos(taper)
    heights, radii = corner * (1 - np.cos(angles)), flat + corner * np.sin(angles)
    return np.append(heights, 1e4), np.append(radii, radius + 1e4 * np.tan(taper))


def _outline(tool: Tool) -> tuple[Floats, Floats]:
    """Heights and radii up the tool's side, with its arcs as many lines."""
    corners = [complex(*corner) for corner in tool.profile]
    for index, bulge in reversed(list(enumerate(tool.bulges))):
        if bulge:
            first, last, turn = corners[index], corners[index + 1], 4 * np.arctan(bulge)
            arc = first + (last - first) * np.expm1(1j * turn * np.linspace(0, 1, 101)) / np.expm1(1j * turn)
            corners[index : index + 2] = arc
    return np.imag(corners).copy(), np.real(corners).copy()
