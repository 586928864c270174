"""Triangles of a solid, face by face, with its edges and the exact faces behind them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, product

import cadquery as cq
import numpy as np
from OCP.Bnd import Bnd_Box
from OCP.BRep import BRep_Tool
from OCP.BRepAdaptor import BRepAdaptor_Curve, BRepAdaptor_Surface
from OCP.BRepBndLib import BRepBndLib
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.BRepGProp import BRepGProp_Face
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.BRepTopAdaptor import BRepTopAdaptor_FClass2d
from OCP.GeomAbs import GeomAbs_CurveType
from OCP.gp import gp_Pnt, gp_Pnt2d, gp_Vec
from OCP.IMeshTools import IMeshTools_Parameters
from OCP.TColStd import TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_Orientation, TopAbs_ShapeEnum, TopAbs_State
from OCP.TopExp import TopExp_Explorer
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS
from OCP.TopTools import TopTools_IndexedMapOfShape

from ...core.arrays import Bools, Floats, Ints
from ...core.errors import RefusedError
from ...geometry.primitives import unit

_SMOOTH = np.cos(np.radians(1.0))
"""Faces whose normals differ by less meet without a visible edge."""
_ANGLE = 0.5
"""The largest turn of a curve or a surface from one triangle to the next, in radians."""


@dataclass(frozen=True)
class Circle:
    """The circle on which an edge lies."""

    centre: Floats
    axis: Floats
    radius: float


@dataclass(frozen=True)
class Edge:
    """An edge of the solid: its mesh vertices in order on each of its two faces, and its circle if it is an arc."""

    vertices: Ints
    twins: Ints
    is_sharp: bool
    circle: Circle | None


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` (n, 3) and outward `triangles` (m, 3). Each face has vertices of its own.

    `face` (n,) is each vertex's face in the order of `solid.Faces()`, and `uv` (n, 2) its parameters there.
    """

    solid: cq.Shape
    vertices: Floats
    uv: Floats
    face: Ints
    triangles: Ints

    @cached_property
    def _faces(self) -> list[cq.Face]:
        return list(self.solid.Faces())

    @cached_property
    def _firsts(self) -> Ints:
        """Where each face's vertices from the kernel begin. Those that refining adds come after all of them."""
        return np.unique(self.face, return_index=True)[1]

    @cached_property
    def _evaluators(self) -> list[Callable[..., None]]:
        return [BRepGProp_Face(face.wrapped).Normal for face in self._faces]

    @cached_property
    def flat(self) -> Bools:
        """Which faces are planes."""
        return np.array([face.geomType() == "PLANE" for face in self._faces])

    def exact(self, face: Ints, uv: Floats) -> tuple[Floats, Floats]:
        """Points (k, 3) and outward normals (k, 3) of the faces themselves, at the parameters `uv` (k, 2)."""
        point, normal, values, evaluators = gp_Pnt(), gp_Vec(), [], self._evaluators
        for index, u, v in zip(face.tolist(), *uv.T.tolist(), strict=True):
            evaluators[index](u, v, point, normal)
            values += point.Coord() + normal.Coord()
        found = np.reshape(values, (-1, 6))
        return found[:, :3], unit(found[:, 3:])

    @cached_property
    def normals(self) -> Floats:
        """The faces' outward normals (n, 3) at the vertices."""
        own = np.where(self.flat[self.face], self._firsts[self.face], np.arange(len(self.face)))
        rows, back = np.unique(own, return_inverse=True)
        return self.exact(self.face[rows], self.uv[rows])[1][back]

    @cached_property
    def sides(self) -> tuple[Ints, Ints]:
        """The pairs of vertices (k, 2) that triangles join, and each triangle's three (m, 3), from its first corner."""
        return sides_of(self.triangles, len(self.vertices))

    @cached_property
    def middles(self) -> tuple[Floats, Floats]:
        """Points (k, 3) and normals (k, 3) of the faces half way along the `sides`."""
        pairs = self.sides[0]
        points, normals = self.vertices[pairs].mean(axis=1), self.normals[pairs[:, 0]]
        curved = ~self.flat[self.face[pairs[:, 0]]]
        points[curved], normals[curved] = self.exact(self.face[pairs[curved, 0]], self.uv[pairs[curved]].mean(axis=1))
        return points, normals

    def extended(self, vertices: Floats, normals: Floats, uv: Floats, face: Ints, triangles: Ints) -> "Mesh":
        """A mesh with further vertices after these. It keeps what is already known of the faces."""
        mesh = Mesh(self.solid, vertices, uv, face, triangles)
        vars(mesh).update(normals=normals, flat=self.flat, _faces=self._faces, _evaluators=self._evaluators)
        return mesh

    def at_poles(self) -> tuple[Ints, Floats]:
        """Faces (k,) and parameters (k, 2) within the B-spline faces: where each pole pulls most, and half way between.

        Every bump that such a face can have shows at these, however large the triangles are.
        """
        found: list[tuple[float, ...]] = []
        for number, face in enumerate(self._faces):
            if not self.flat[number] and face.geomType() == "BSPLINE":
                spline, within = (
                    BRepAdaptor_Surface(face.wrapped).BSpline(),
                    BRepTopAdaptor_FClass2d(face.wrapped, 1e-9),
                )
                us = _greville(spline.UKnotSequence(), spline.UDegree())
                vs = _greville(spline.VKnotSequence(), spline.VDegree())
                grid = chain(product(us, vs), product((us[1:] + us[:-1]) / 2, (vs[1:] + vs[:-1]) / 2))
                found += [(number, *uv) for uv in grid if within.Perform(gp_Pnt2d(*uv)) == TopAbs_State.TopAbs_IN]
        rows = np.reshape(found, (-1, 3))
        return rows[:, 0].astype(int), rows[:, 1:]

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        """The edges between the faces."""
        known = TopTools_IndexedMapOfShape()
        uses: dict[int, list[Ints]] = {}
        for face, first in zip(self._faces, self._firsts, strict=True):
            location = TopLoc_Location()
            triangulation = BRep_Tool.Triangulation_s(face.wrapped, location)
            explorer = TopExp_Explorer(face.wrapped, TopAbs_ShapeEnum.TopAbs_EDGE)
            while explorer.More():
                edge = TopoDS.Edge(explorer.Current())
                polygon = BRep_Tool.PolygonOnTriangulation_s(edge, triangulation, location)
                if polygon is not None and not BRep_Tool.Degenerated_s(edge):
                    nodes = np.fromiter(map(polygon.Node, range(1, polygon.NbNodes() + 1)), dtype=np.int64)
                    uses.setdefault(known.Add(edge), []).append(nodes + first - 1)
                explorer.Next()
        edges = []
        for number, (one, *others) in uses.items():
            twins = others[0] if others and len(others[0]) == len(one) else one
            smooth = np.einsum("ij,ij->i", self.normals[one], self.normals[twins]) > _SMOOTH
            is_sharp = twins is one or 2 * int(smooth.sum()) < len(one)
            edges.append(Edge(one, twins, is_sharp, _circle(BRepAdaptor_Curve(TopoDS.Edge(known.FindKey(number))))))
        return tuple(edges)

    @property
    def sharp_sides(self) -> Ints:
        """The pairs of vertices (k, 2) along the edges that show."""
        lines = [np.column_stack([edge.vertices[:-1], edge.vertices[1:]]) for edge in self.edges if edge.is_sharp]
        return np.concatenate([np.zeros((0, 2), dtype=int), *lines])


def sides_of(triangles: Ints, count: int) -> tuple[Ints, Ints]:
    """`Mesh.sides` of any triangles among `count` vertices."""
    ends = np.roll(triangles, -1, axis=1)
    keys, back = np.unique(np.minimum(triangles, ends) * count + np.maximum(triangles, ends), return_inverse=True)
    return np.column_stack(np.divmod(keys, count)), back.reshape(-1, 3)


def chord_errors(heights: Floats) -> Floats:
    """How far triangles lie from their face: the peak of the quadratic with `heights` (m, 3) half way along the sides.

    The peak lies on a side, or else inside, where its three barycentric weights are positive.
    """
    a, b, c = heights.T
    weights = np.array([a * (b + c - a), b * (c + a - b), c * (a + b - c)])
    is_inside = (weights > 0).all(axis=0)
    inside = np.divide(4 * a * b * c, weights.sum(axis=0), out=np.zeros(len(a)), where=is_inside)
    return np.abs([a, b, c, inside]).max(axis=0)


def triangulate(solid: cq.Shape, deflection: float, inside: float) -> Mesh:
    """The kernel's mesh. It aims at a `deflection` in mm along the edges, and loosely at `inside` within the faces."""
    solid = cq.Shape.cast(BRepBuilderAPI_Copy(solid.wrapped, False).Shape())  # the caller's solid stays unmeshed
    settings = IMeshTools_Parameters()
    settings.Deflection, settings.Angle, settings.Relative = deflection, _ANGLE, False
    settings.InParallel = True
    settings.DeflectionInterior, settings.ControlSurfaceDeflection = inside, False
    BRepMesh_IncrementalMesh(solid.wrapped, settings)
    vertices: list[tuple[float, ...]] = []
    uv: list[tuple[float, ...]] = []
    counts, triangles = [], []
    for face in solid.Faces():
        location = TopLoc_Location()
        found = BRep_Tool.Triangulation_s(face.wrapped, location)
        if found is None or not found.NbTriangles():
            raise RefusedError("the CAD kernel cannot divide a face of the solid into triangles")
        corners = np.array([found.Triangle(n).Get() for n in range(1, found.NbTriangles() + 1)], dtype=np.int64)
        is_reversed = face.wrapped.Orientation() == TopAbs_Orientation.TopAbs_REVERSED
        triangles.append((corners[:, ::-1] if is_reversed else corners) + len(vertices) - 1)
        numbers = range(1, found.NbNodes() + 1)
        nodes = map(found.Node, numbers)
        if not location.IsIdentity():
            nodes = map(gp_Pnt.Transformed, nodes, [location.Transformation()] * len(numbers))
        vertices += [node.Coord() for node in nodes]
        uv += [node.Coord() for node in map(found.UVNode, numbers)]
        counts.append(len(numbers))
    face_numbers = np.repeat(np.arange(len(counts)), counts)
    return Mesh(solid, np.array(vertices), np.array(uv), face_numbers, np.concatenate(triangles))


def diagonal(solid: cq.Shape) -> float:
    """Roughly the length across the solid's bounding box, in mm."""
    box = Bnd_Box()
    BRepBndLib.Add_s(solid.wrapped, box, False)
    return float(box.SquareExtent() ** 0.5)


def _greville(knots: TColStd_Array1OfReal, degree: int) -> Floats:
    """The poles' parameters, with the first and the last moved a little off the boundary."""
    inner = [knots.Value(index) for index in range(knots.Lower() + 1, knots.Upper())]
    places = np.convolve(inner, np.ones(degree) / degree, "valid")
    places[[0, -1]] += 0.05 * (places[[1, -2]] - places[[0, -1]])
    return places


def _circle(curve: BRepAdaptor_Curve) -> Circle | None:
    if curve.GetType() != GeomAbs_CurveType.GeomAbs_Circle:
        return None
    circle = curve.Circle()
    return Circle(np.array(circle.Location().Coord()), np.array(circle.Axis().Direction().Coord()), circle.Radius())
