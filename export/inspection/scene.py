"""The report's 3D view: the shaded nominal, with each measured point's deviation painted on its own face."""

from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.threads import meanwhile
from ...geometry.part import Part
from ...geometry.surface import Nominal, Surface
from ..html.viewer import Cloud, Scene, Shape
from ..model.tessellation import FaceMesh, tessellate
from .findings import LISTED, Findings

_LARGEST_SPOT = 0.012
"""The greatest radius that one point colours, as a share of the part's diagonal."""
_NEIGHBOUR = 6
"""Spots reach the sixth nearest point, so that random points leave e^-6 of a scanned area blank."""
_TRIALS = 15
"""Points of a surface at which that distance is taken."""
_DEFLECTION = 1 / 1000
"""How far a mesh is taken to lie from the part, as a share of the diagonal."""


def report_scene(findings: Findings) -> Scene:
    """Neighbouring parts are shown only where they were measured."""
    inspection, matched, rows = findings.inspection, findings.inspection.matched, findings.drawn
    surfaces, surface, points = inspection.nominal.surfaces, matched.surface[rows], matched.points[rows]
    measured = np.unique(surface).tolist()
    shown = sorted({*measured, *(index for index, face in enumerate(surfaces) if not face.neighbour)})
    shapes = [
        Shape(mesh.vertices, mesh.triangles, mesh.edges, normals=mesh.normals, name_index=index)
        for index, mesh in zip(shown, _meshes(inspection.nominal, shown), strict=True)
    ]
    diagonal = float(np.linalg.norm(np.ptp(np.concatenate([shape.vertices for shape in shapes]), axis=0)))
    radii = np.zeros(len(surfaces))
    for index in measured:
        largest = min(_LARGEST_SPOT * diagonal, np.sqrt(surfaces[index].area) / 6)
        radii[index] = min(_spacing(points[surface == index]), largest)
    slack = 2 * _DEFLECTION * diagonal + float(np.abs(matched.deviation[rows]).max(initial=0))
    names = tuple(face.name for face in surfaces)

    def dots(rows: Ints, **look: Any) -> Cloud:
        values, numbers = 1000 * matched.deviation[rows], findings.numbers(rows) + 1
        look |= {"slack": slack, "pale": findings.is_pale.tolist()}
        return Cloud(matched.points[rows], values, names, matched.surface[rows], numbers, **look)

    stray, places = findings.strays[:2]
    clouds = [
        dots(rows, size=3 if len(rows) > 1000 else 7, radii=radii, normals=matched.normals[rows]),
        dots(findings.worst[:LISTED], size=9),
        Cloud(places, np.full(len(stray), np.nan), ("on no surface",), np.zeros_like(stray), stray + 1, size=6),
    ]
    return Scene(tuple(shapes), tuple(cloud for cloud in clouds if len(cloud.points)), findings.scale)


def meshing_ahead(nominal: Nominal) -> AbstractContextManager[object]:
    """Beside the block, mesh a design for the reports to come. If that fails, it fails again there."""
    own = tuple(face for face in nominal.surfaces if not face.neighbour)
    return meanwhile(lambda: _part_meshes(own), if_so=isinstance(nominal, Part))


def _spacing(points: Floats) -> float:
    """The usual distance from one of the points (n, 3) to its sixth nearest, or infinity if they are too few."""
    if len(points) <= _NEIGHBOUR:
        return np.inf
    points = points - points[0]
    trials = points[:: max(len(points) // _TRIALS, 1)]
    squares = (trials**2).sum(axis=1)[:, None] - 2 * trials @ points.T + (points**2).sum(axis=1)
    return float(np.sqrt(max(np.median(np.partition(squares, _NEIGHBOUR, axis=1)[:, _NEIGHBOUR]), 0)))


def _meshes(nominal: Nominal, shown: list[int]) -> list[FaceMesh]:
    surfaces: list[Any] = [nominal.surfaces[index] for index in shown]
    if not hasattr(surfaces[0], "boundary"):
        return _part_meshes(tuple(surfaces))
    from ..model.tessellation_step import tessellate_step

    return tessellate_step(surfaces)


@lru_cache(maxsize=1)
def _part_meshes(surfaces: tuple[Surface, ...]) -> list[FaceMesh]:
    return tessellate(surfaces)
