"""Watertight STL within a chord error that is measured, not assumed."""

from dataclasses import dataclass

import cadquery as cq
import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Floats, Ints
from ...core.errors import RefusedError
from ...core.progress import Progress, silent
from ...geometry.primitives import unit
from .mesh import Mesh, diagonal, triangulate
from .refinement import refined

_ATTEMPTS = 6
_DEFLECTION = 1.55
"""The kernel's edges stay within about 0.6 of the deflection asked for."""
_INSIDE = 8000
"""Within the faces, the kernel is asked for no less than the solid's size divided by this."""
_AIM = 0.99
"""Refining stops just at its limit, so it leaves this room for the terms that the measurement neglects."""
_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


@dataclass(frozen=True)
class ClosedMesh:
    """A mesh, its triangles' `corners` (m, 3, 3) as an STL file holds them, and their error."""

    mesh: Mesh
    corners: Floats
    chord_error: float


def closed_mesh(solid: cq.Shape, name: str, chord_error: float, progress: Progress = silent) -> ClosedMesh:
    """A watertight mesh within `chord_error` mm of the solid."""
    deflection, fault = _DEFLECTION * chord_error, ""
    inside = max(deflection, diagonal(solid) / _INSIDE)
    for _ in range(_ATTEMPTS):
        mesh = triangulate(solid, deflection, inside)
        mesh, error = refined(mesh, _AIM * chord_error - _most_rounding(mesh.vertices), progress)
        stored = mesh.vertices.astype(np.float32) + np.float32(0)  # adding zero makes −0 into 0
        rounding = float(np.linalg.norm(stored - mesh.vertices, axis=1).max())
        error += rounding
        corners = _watertight_corners(stored, mesh.triangles)
        if corners is not None and error <= chord_error:
            return ClosedMesh(mesh, corners, error)
        fault = "has gaps" if corners is None else f"is {error:.2g} mm off"
        if rounding > 0.8 * chord_error:
            break
        deflection *= min(max(0.85 * chord_error / error, 0.4), 0.8)
    raise RefusedError(
        f"{name}: no watertight mesh within {chord_error:g} mm was found (the last {fault}); try a larger `chord_error`"
    )


def stl_bytes(meshes: list[ClosedMesh]) -> bytes:
    """Binary STL in mm."""
    corners = np.concatenate([mesh.corners for mesh in meshes])
    records = np.zeros(len(corners), dtype=_RECORD)
    records["corners"] = corners
    records["normal"] = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    header = f"Flankwright; millimetres; chord error {max(mesh.chord_error for mesh in meshes):.4f} mm"
    return header.encode().ljust(80) + len(records).to_bytes(4, "little") + records.tobytes()


def _most_rounding(vertices: Floats) -> float:
    """How far single precision can move a point among these, in mm."""
    return float(np.linalg.norm(np.spacing(np.float32(1.01) * np.abs(vertices).max(axis=0).astype(np.float32)))) / 2


def _watertight_corners(vertices: NDArray[np.floating], triangles: Ints) -> Floats | None:
    """The corners of the triangles that have three, if every side is used once in each direction."""
    keys = np.ascontiguousarray(vertices).view("V12").ravel()
    _, first, welded = np.unique(keys, return_index=True, return_inverse=True)
    start = welded[triangles]
    start = start[(start != np.roll(start, -1, axis=1)).all(axis=1)]
    end = np.roll(start, -1, axis=1)
    forth, back = (np.sort((a * len(first) + b).ravel()) for a, b in ((start, end), (end, start)))
    if not np.array_equal(forth, back) or not np.diff(forth).all():
        return None
    return vertices[first][start].astype(float)
