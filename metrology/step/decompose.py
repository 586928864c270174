"""A shape of the CAD kernel, taken apart into the arrays of a Brep."""

from collections import defaultdict
from collections.abc import Iterator
from operator import sub
from typing import Any

import numpy as np
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Curve2d, BRepAdaptor_Surface
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum
from OCP.TopExp import TopExp, TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...core.arrays import Floats
from ...core.errors import InputError
from .brep import Brep
from .curves import CurveFitter, Vector
from .polynomials import WORST_FIT
from .surfaces import Fitted, fit_surface, pack_cells
from .tables import Placements

_Kind = TopAbs_ShapeEnum
_BOUNDING = (TopAbs_Orientation.TopAbs_FORWARD, TopAbs_Orientation.TopAbs_REVERSED)
_SURFACES = {
    getattr(GeomAbs_SurfaceType, f"GeomAbs_{kind.title()}"): kind
    for kind in ("plane", "cylinder", "cone", "sphere", "torus")
}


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
        self._kinds: list[str] = []
        self._cylinders: list[tuple[float, ...]] = []
        self._surfaces: list[Fitted] = []
        self._curves = CurveFitter()
        self._edges: list[tuple[int, ...]] = []
        self._outlines: list[tuple[int, ...]] = []
        self._vertex_count = 0

    def add_body(self, body: int, faces: Iterator[Any]) -> None:
        edges, vertices = TopTools_IndexedMapOfShape(), TopTools_IndexedMapOfShape()
        uses: dict[int, list[tuple[int, int]]] = defaultdict(list)
        ends: dict[int, list[int]] = {}
        for face in map(TopoDS.Face, faces):
            index, scale = len(self.faces), self._add_face(body, face)
            for edge in map(TopoDS.Edge, parts_of(face, _Kind.TopAbs_EDGE)):
                if edge.Orientation() not in _BOUNDING:
                    continue
                number = edges.Add(edge)
                if number not in ends:
                    pair = TopExp.FirstVertex_s(edge), TopExp.LastVertex_s(edge)
                    ends[number] = [self._vertex_count + vertices.Add(vertex) - 1 for vertex in pair]
                trim = self._curves.add(BRepAdaptor_Curve2d(edge, face), index, scale)
                uses[number].append((index, trim))
                self._outlines.append((index, trim, *ends[number]))
            if not self._outlines or self._outlines[-1][0] != index:
                raise InputError(f"face {index + 1} has no boundary")
        corners = [BRep_Tool.Pnt_s(TopoDS.Vertex(vertex)) for vertex in _keys(vertices)]
        marked: set[int] = set()
        for number, edge in enumerate(_keys(edges), start=1):
            points = [corners[end - self._vertex_count].Coord() for end in ends[number]]
            self._add_edge(TopoDS.Edge(edge), ends[number], points, uses[number], marked)
        self._vertex_count += len(corners)

    def _add_face(self, body: int, face: Any) -> Vector:
        """Returns about how many mm a unit of u and of v is."""
        number = len(self.faces) + 1
        if BRep_Tool.Surface_s(face) is None:
            raise InputError(f"face {number} is a mesh without a surface; export the exact geometry")
        surface = BRepAdaptor_Surface(face)
        fitted = fit_surface(surface)
        u_steps, v_steps = (breaks[1:] - breaks[:-1] for breaks in fitted.breaks)
        if not (fitted.error <= WORST_FIT and u_steps.min() > 0 and v_steps.min() > 0):
            raise InputError(f"face {number} is degenerate or has no bounds; repair it in the CAD system")
        self.faces.append(face)
        self._bodies.append(body)
        self._kinds.append(_SURFACES.get(surface.GetType(), "free-form"))
        self._cylinders.append(_cylinder(surface.Cylinder()) if self._kinds[-1] == "cylinder" else (0.0,) * 7)
        self._surfaces.append(fitted)
        u_speed = np.abs(fitted.coefficients[:, :, 1, 0]).max(axis=(1, 2)) / u_steps
        v_speed = np.abs(fitted.coefficients[:, :, 0, 1]).max(axis=(0, 2)) / v_steps
        return 2 * u_speed.max(), 2 * v_speed.max()

    def _add_edge(
        self, edge: Any, ends: list[int], points: list[Vector], uses: list[tuple[int, int]], marked: set[int]
    ) -> None:
        (face, trim), (other_face, other_trim) = uses[0], uses[min(1, len(uses) - 1)]
        sides = face, other_face, trim, other_trim

        def add_point(end: int) -> None:
            curve = self._curves.add_point(points[end], face, like=trim)
            self._edges.append((curve, ends[end], ends[end], *sides, BRep_Tool.Degenerated_s(edge)))
            marked.add(ends[end])

        if BRep_Tool.Degenerated_s(edge):
            add_point(0)
            return
        curve = BRepAdaptor_Curve(edge)
        self._edges.append((self._curves.add(curve, face), *ends, *sides, False))
        # In a loosely joined model a vertex stands off its edges, and may itself be the nearest point.
        for end, t in enumerate(self._curves.ranges[-1]):
            if ends[end] not in marked and max(map(abs, map(sub, points[end], curve.Value(t).Coord()))) > 1e-6:
                add_point(end)

    def finish(self, solids: int) -> Brep:
        edges = np.array(self._edges, dtype=np.int64)
        is_reversed = [face.Orientation() == TopAbs_Orientation.TopAbs_REVERSED for face in self.faces]
        return Brep(
            curves=self._curves.finish(),
            cells=pack_cells(self._surfaces),
            kinds=tuple(self._kinds),
            cylinders=np.array(self._cylinders),
            bodies=np.array(self._bodies),
            solids=solids,
            senses=np.where(is_reversed, -1.0, 1.0),
            spans=np.array([[u[0], u[-1], v[0], v[-1]] for u, v in (fitted.breaks for fitted in self._surfaces)]),
            edge_curves=edges[:, 0],
            edge_vertices=edges[:, 1:3],
            edge_faces=edges[:, 3:5],
            edge_trims=edges[:, 5:7],
            collapsed=edges[:, 7].astype(bool),
            outlines=np.array(self._outlines, dtype=np.int64),
            fit_error=max(self._curves.error, *(fitted.error for fitted in self._surfaces)),
        )


def _cylinder(cylinder: Any) -> tuple[float, ...]:
    return (*cylinder.Location().Coord(), *cylinder.Axis().Direction().Coord(), cylinder.Radius())


def _keys(shapes: Any) -> list[Any]:
    return [shapes.FindKey(index) for index in range(1, shapes.Extent() + 1)]
