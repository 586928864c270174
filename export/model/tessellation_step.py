"""Triangles of a STEP file's faces, for pictures: a Delaunay mesh of each face's parameters, cut to its outline."""

import numpy as np
from scipy.spatial import Delaunay, QhullError

from ...core.arrays import Floats, Ints
from ...geometry.primitives import unit
from ...metrology.step.boundary import Boundary
from ...metrology.step.brep import Brep
from ...metrology.step.faces import StepSurface
from .tessellation import FaceMesh

_TURN = np.radians(8)
"""The most that a curve turns from one vertex to the next."""
_STEPS = 40
"""A straight line as long as the part's diagonal gets so many steps."""
_SLIVER = 1e-3
"""A triangle that is thinner than this, in cells of the grid, is left out."""
_SURVEY = 129
"""Points along each line on which lengths and turns are taken."""


def tessellate_step(surfaces: list[StepSurface]) -> list[FaceMesh]:
    """A mesh for each surface of one file."""
    boundary = surfaces[0].boundary
    brep, step = boundary.brep, float(np.linalg.norm(np.ptp(boundary.extremes, axis=0))) / _STEPS
    is_seam = (brep.edge_faces[:, 0] == brep.edge_faces[:, 1]) & (brep.edge_trims[:, 0] != brep.edge_trims[:, 1])
    seams = set(brep.edge_trims[is_seam].ravel().tolist())
    meshes = []
    for surface in surfaces:
        faces = [_face_mesh(boundary, face, step, seams) for face in surface.faces.tolist()]
        firsts = np.cumsum([0, *(len(face.vertices) for face in faces)])
        meshes.append(
            FaceMesh(
                np.concatenate([face.vertices for face in faces]),
                np.concatenate([face.normals for face in faces]),
                np.concatenate([face.triangles + first for face, first in zip(faces, firsts, strict=False)]),
                np.concatenate([face.edges + first for face, first in zip(faces, firsts, strict=False)]),
            )
        )
    return meshes


def _face_mesh(boundary: Boundary, face: int, step: float, seams: set[int]) -> FaceMesh:
    brep = boundary.brep
    lines = [_grid_lines(brep, face, axis, step) for axis in range(2)]

    def in_cells(uv: Floats) -> Floats:
        return np.column_stack([np.interp(uv[:, k], line, np.arange(len(line))) for k, line in enumerate(lines)])

    outline: list[Floats] = []
    edges: list[np.ndarray] = [np.zeros((0, 2), dtype=np.int64)]
    for curve in brep.outlines[brep.outlines[:, 0] == face, 1].tolist():
        pieces = brep.curves.first[curve + 1] - brep.curves.first[curve]
        start, end = brep.curves.ranges(np.array([curve]))[0]
        t = np.linspace(start, end, _SURVEY + 4 * pieces)
        uv = _on_curve(brep, curve, t)
        costs = np.fmax(_costs(_on_face(brep, face, uv)[0], step), np.abs(np.diff(in_cells(uv), axis=0)).max(axis=1))
        t = _spaced(t, costs)
        if curve not in seams:
            edges.append(sum(map(len, outline)) + np.arange(len(t) - 1)[:, None] + [0, 1])
        outline.append(_on_curve(brep, curve, t))
    inner = np.stack(np.meshgrid(*((line[1:] + line[:-1]) / 2 for line in lines)), axis=-1).reshape(-1, 2)
    uv = np.concatenate([*outline, inner[boundary.contains(np.full(len(inner), face), inner)]])
    flat = in_cells(uv)
    try:
        triangles: Ints = Delaunay(flat).simplices
    except (QhullError, ValueError):  # a sliver without area
        triangles = np.zeros((0, 3), dtype=np.int64)
    # Three points on one side of the outline have no area here, but would span a bore in space.
    sides = flat[triangles[:, 1:]] - flat[triangles[:, :1]]
    triangles = triangles[np.linalg.det(sides) > _SLIVER * np.abs(sides).max(axis=(1, 2))]
    triangles = triangles[boundary.contains(np.full(len(triangles), face), uv[triangles].mean(axis=1))]
    points, _, _, crossed = _on_face(brep, face, uv)
    sense = int(brep.senses[face])
    return FaceMesh(points, sense * unit(crossed), triangles[:, ::sense], np.concatenate(edges))


def _on_face(brep: Brep, face: int, uv: Floats) -> Floats:
    return brep.on_faces(np.full(len(uv), face), uv)


def _on_curve(brep: Brep, curve: int, t: Floats) -> Floats:
    return brep.on_curves(np.full(len(t), curve), t)[0, :, :2]


def _grid_lines(brep: Brep, face: int, axis: int, step: float) -> Floats:
    """Values of u or v, as close as the face's length and curvature ask for on any of five lines across it."""
    low, high = brep.spans[face].reshape(2, 2).T
    along = np.linspace(low[axis], high[axis], _SURVEY)
    uv = np.stack(np.meshgrid(along, np.linspace(low[1 - axis], high[1 - axis], 5)), axis=-1)[..., :: 1 - 2 * axis]
    return _spaced(along, _costs(_on_face(brep, face, uv.reshape(-1, 2))[0].reshape(5, -1, 3), step).max(axis=0))


def _costs(points: Floats, step: float) -> Floats:
    """How many steps (..., n - 1) each stretch of lines (..., n, 3) needs, for its length or for its turn."""
    chords = np.diff(points, axis=-2)
    lengths = np.linalg.norm(chords, axis=-1)
    turns = np.linalg.norm(np.diff(unit(chords), axis=-2), axis=-1) * (lengths[..., 1:] > 1e-9 * step)
    return np.maximum(lengths / step, np.concatenate([turns[..., :1], turns], axis=-1) / _TURN) + 1e-9


def _spaced(values: Floats, costs: Floats) -> Floats:
    total = np.append(0, np.cumsum(costs))
    return np.interp(np.linspace(0, total[-1], int(np.ceil(total[-1])) + 1), total, values)
