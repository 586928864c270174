"""A shape of the CAD kernel, taken apart into the arrays of a Brep."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...core.arrays import Floats
from ...core.errors import InputError
from .adaptors import ELEMENTARY, curve_families, surface_families
from .brep import FREE_FORM, Brep, Faces, Topology, assemble
from .polynomials import DegenerateError, fit_curves, fit_faces
from .tables import Cells, Placements

_Kind = TopAbs_ShapeEnum
_BOUNDING = (TopAbs_Orientation.TopAbs_FORWARD, TopAbs_Orientation.TopAbs_REVERSED)


def parts_of(shape: Any, kind: Any, avoid: Any = _Kind.TopAbs_SHAPE) -> Iterator[Any]:
    """The sub-shapes of one kind, placed and oriented as in `shape`, leaving out those within one of kind `avoid`."""
    explorer = TopExp_Explorer(shape, kind, avoid)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def decompose(shape: Any) -> tuple[Brep, Placements, list[Any]]:
    """The faces of a TopoDS_Shape as arrays, the instances of its bodies, and the same faces as the kernel's own.

    Each solid stands in the arrays once, where its first instance is. The loose faces are one more body, the last.
    """
    collector, unplaced = _Collector(), TopTools_IndexedMapOfShape()
    firsts: list[Floats] = []
    known: dict[tuple[int, Any, float], int] = {}
    bodies, poses = [], []
    for solid in parts_of(shape, _Kind.TopAbs_SOLID):
        motion = solid.Location().Transformation()
        pose = np.array([*([motion.Value(row, k) for k in (1, 2, 3, 4)] for row in (1, 2, 3)), (0, 0, 0, 1)])
        identity = unplaced.Add(solid.Located(TopLoc_Location())), solid.Orientation(), motion.ScaleFactor()
        if (body := known.setdefault(identity, len(firsts))) == len(firsts):
            firsts.append(pose)
            collector.add_body(body, parts_of(solid, _Kind.TopAbs_FACE))
        bodies.append(body)
        poses.append(pose @ np.linalg.inv(firsts[body]))
    collector.add_body(len(firsts), parts_of(shape, _Kind.TopAbs_FACE, _Kind.TopAbs_SOLID))
    if not collector.faces:
        raise InputError("it holds no faces; export the part as a solid or as surfaces, not as curves or a mesh")
    placements = Placements(np.array([*bodies, len(firsts)]), np.array([*poses, np.eye(4)]))
    return collector.finish(len(firsts)), placements, collector.faces


class _Collector:
    def __init__(self) -> None:
        self.faces: list[Any] = []
        self._bodies: list[int] = []
        self._surfaces: list[Any] = []
        self._uses: list[tuple[int, int]] = []
        self._trims: list[Any] = []
        self._curves: list[Any] = []
        self._ranges: list[tuple[float, float]] = []
        self._ends: list[list[int]] = []
        self._corners: list[tuple[float, ...]] = []

    def add_body(self, body: int, faces: Iterator[Any]) -> None:
        edges, vertices = TopTools_IndexedMapOfShape(), TopTools_IndexedMapOfShape()
        edges_before, vertices_before = len(self._curves), len(self._corners)
        for face in map(TopoDS.Face, faces):
            index = len(self.faces)
            if BRep_Tool.Surface_s(face) is None:
                raise InputError(f"face {index + 1} is a mesh without a surface; export the exact geometry")
            self.faces.append(face)
            self._bodies.append(body)
            self._surfaces.append(BRepAdaptor_Surface(face))
            for edge in map(TopoDS.Edge, parts_of(face, _Kind.TopAbs_EDGE)):
                if edge.Orientation() not in _BOUNDING:
                    continue
                self._uses.append((index, number := edges_before + edges.Add(edge) - 1))
                self._trims.append(trim := BRepAdaptor_Curve2d(edge, face))
                if number == len(self._curves):
                    pair = TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)
                    self._ends.append([vertices_before + vertices.Add(vertex) - 1 for vertex in pair])
                    is_collapsed = BRep_Tool.Degenerated_s(edge)
                    self._curves.append(BRep_Tool.Pnt_s(pair[0]) if is_collapsed else BRepAdaptor_Curve(edge))
                    self._ranges.append(_range(trim if is_collapsed else self._curves[-1]))
            if not self._uses or self._uses[-1][0] != index:
                raise InputError(f"face {index + 1} has no boundary")
        corners = (TopoDS.Vertex(vertices.FindKey(index)) for index in range(1, vertices.Extent() + 1))
        self._corners += [BRep_Tool.Pnt_s(corner).Coord() for corner in corners]

    def finish(self, solids: int) -> Brep:
        surfaces, (use_faces, use_edges) = self._surfaces, np.array(self._uses).T
        spans = np.array(
            [(s.FirstUParameter(), s.LastUParameter(), s.FirstVParameter(), s.LastVParameter()) for s in surfaces]
        )
        with _refusing(lambda face: f"face {face + 1} is degenerate or has no bounds"):
            cells = fit_faces(surface_families(surfaces), spans)
        with _refusing(lambda use: f"an edge of face {use_faces[use] + 1} is degenerate"):
            ranges = np.array(list(map(_range, self._trims)))
            trims = fit_curves(curve_families(self._trims), ranges, _speeds(cells)[use_faces])
        with _refusing(lambda edge: f"an edge of face {use_faces[use_edges == edge][0] + 1} is degenerate"):
            edges = fit_curves(curve_families(self._curves), np.array(self._ranges))
        kinds = tuple(ELEMENTARY.get(surface.GetType(), FREE_FORM).lower() for surface in surfaces)
        cylinders = np.zeros((len(kinds), 7))
        for face in np.flatnonzero(np.array(kinds) == "cylinder"):
            shape = surfaces[face].Cylinder()
            cylinders[face] = *shape.Location().Coord(), *shape.Axis().Direction().Coord(), shape.Radius()
        senses = [-1.0 if face.Orientation() == TopAbs_Orientation.TopAbs_REVERSED else 1.0 for face in self.faces]
        faces = Faces(cells, kinds, cylinders, np.array(self._bodies), solids, np.array(senses), spans)
        return assemble(
            faces, Topology(use_faces, use_edges, np.array(self._ends), np.array(self._corners)), edges, trims
        )


@contextmanager
def _refusing(fault: Callable[[int], str]) -> Iterator[None]:
    try:
        yield
    except DegenerateError as error:
        raise InputError(f"{fault(error.args[0])}; repair it in the CAD system") from None


def _range(curve: Any) -> tuple[float, float]:
    return curve.FirstParameter(), curve.LastParameter()


def _speeds(cells: Cells) -> Floats:
    """About how many mm (faces, 2) a unit of u and of v is."""
    first, v_order = cells.layout[:, 0], cells.layout[:, 2]
    rates = np.abs(cells.coefficients[np.column_stack([first + v_order, first + 1])]).max(axis=2)
    return np.maximum.reduceat(2 * rates / (cells.spans[:, 1::2] - cells.spans[:, ::2]), cells.grids[:, 0])
