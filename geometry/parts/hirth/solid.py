"""The ring's solid, put together from its faces.

One boolean for each groove takes minutes on a fine ring. Here the curves of one pitch are fitted once and turned into
place, and neighbouring faces share their edges from the start, so that nothing is intersected or sewn.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import cadquery as cq
import numpy as np
from OCP.BRep import BRep_Builder
from OCP.Geom import (
    Geom_BSplineCurve,
    Geom_Circle,
    Geom_ConicalSurface,
    Geom_CylindricalSurface,
    Geom_Line,
    Geom_Plane,
)
from OCP.Geom2d import Geom2d_BSplineCurve, Geom2d_Line
from OCP.gp import gp, gp_Ax2, gp_Ax3, gp_Dir, gp_Dir2d, gp_Pnt, gp_Pnt2d, gp_Trsf, gp_Vec2d
from OCP.TColgp import TColgp_Array1OfPnt, TColgp_Array1OfPnt2d
from OCP.TColStd import TColStd_Array1OfInteger, TColStd_Array1OfReal
from OCP.TopAbs import TopAbs_FORWARD, TopAbs_REVERSED
from OCP.TopLoc import TopLoc_Location
from OCP.TopoDS import TopoDS_Edge, TopoDS_Face, TopoDS_Shell, TopoDS_Solid, TopoDS_Vertex, TopoDS_Wire

from ....core.arrays import Floats
from ....core.errors import RefusedError
from ...bodies import proven_solid
from .design import HirthGeometry
from .serration import Serration

_TOLERANCE = 1e-6
"""Of the kernel's vertices and edges, in mm."""
_FIT = 1e-7
"""How closely a fitted edge follows the exact one: well inside that tolerance."""
_SEAM_ANGLE = 37.3
"""An odd angle keeps a hole's seam off the edges of the teeth."""
_MANY = 100
"""Teeth. Checking bore and rim takes time by their square, and `build` does that on the STEP file anyway."""
_BUILDER = BRep_Builder()
_HERE = TopLoc_Location()

Mapping = Callable[[Floats], Floats]


def make_solid(geometry: HirthGeometry, name: str) -> cq.Solid:
    """The ring with its holes, proven against the exact volume."""
    shape, typical = _plain_ring(geometry)
    if geometry.bores:
        over = float(geometry.serration.tip(geometry.serration.outer)) + 1
        drills = []
        for bore in geometry.bores:
            bottom = bore.bottom - 1 if bore.bottom == -geometry.base_height else bore.bottom
            top = over if bore.top is None else bore.top
            drill = cq.Solid.makeCylinder(bore.radius, top - bottom, cq.Vector(bore.x, bore.y, bottom))
            drills.append(drill.rotate((bore.x, bore.y, 0), (bore.x, bore.y, 1), _SEAM_ANGLE))
        shape, typical = shape.cut(*drills), None
    return proven_solid(shape, name, geometry.volume, typical=typical)


@dataclass(frozen=True)
class _Curve:
    """An edge of the first pitch: its points for parameters from 0 to `end`, and the kernel's curve."""

    at: Mapping
    end: float
    curve: Any

    def on(self, to_uv: Mapping, size: float) -> Any:
        """The edge in a surface's own coordinates, one unit of which is at most `size` mm."""
        return _spline(lambda t: to_uv(self.at(t)), self.end, _FIT / size)


@dataclass(frozen=True)
class _Strip:
    """A face of the first pitch that runs from bore to rim.

    `across(radius, share)` gives its points, anticlockwise as the share goes from 0 to 1. `to_uv` is None for a
    plane, where the kernel needs no help. An `inward` surface has its own normal towards the material.
    """

    across: Callable[[Any, Any], Floats]
    surface: Any
    to_uv: Mapping | None = None
    inward: bool = False


def _strips(teeth: Serration) -> list[_Strip]:
    """Root, left flank, tip and the next groove's right flank, less any that has no width."""

    def tip_corner(radius: Floats) -> Floats:
        return teeth.pitch / 4 + teeth.contact_angle(radius)

    def left(radius: Floats, share: Floats) -> Floats:
        return teeth.flank_points(radius, (1 - share) * teeth.fillet_angle(radius) + share * tip_corner(radius))

    def right(radius: Floats, share: Floats) -> Floats:
        return teeth.from_groove(left(radius, 1 - share), 1, -1.0)

    def root(radius: Floats, share: Floats) -> Floats:
        return teeth.root_points(radius, (share - 0.5) * (math.pi - 2 * teeth.half_angle))

    def tip(radius: Floats, share: Floats) -> Floats:
        angle = tip_corner(radius) + share * (teeth.pitch - 2 * tip_corner(radius))
        return np.column_stack(np.broadcast_arrays(radius * np.cos(angle), radius * np.sin(angle), teeth.tip(radius)))

    outwards, _, up = teeth.root_frame
    axis_point = up * teeth.root_radius / math.sin(teeth.half_angle)

    def on_root(points: Floats) -> Floats:
        along, across, above = ((points - axis_point) @ teeth.root_frame.T).T
        return np.column_stack([np.arctan2(-across, above) % (2 * math.pi), along])

    def on_tip(points: Floats) -> Floats:
        slant = (np.hypot(points[:, 0], points[:, 1]) - teeth.inner) / math.cos(teeth.inclination)
        return np.column_stack([np.arctan2(points[:, 1], points[:, 0]) % (2 * math.pi), slant])

    strips = []
    if teeth.root_radius:
        frame = gp_Ax3(gp_Pnt(*axis_point), gp_Dir(*outwards), gp_Dir(*up))
        strips.append(_Strip(root, Geom_CylindricalSurface(frame, teeth.root_radius), on_root, inward=True))
    strips.append(_Strip(left, Geom_Plane(gp_Pnt(), gp_Dir(*teeth.normal))))
    if teeth.tip_drop:
        frame = gp_Ax3(gp_Pnt(0, 0, float(teeth.tip(teeth.inner))), gp.DZ_s(), gp.DX_s())
        cone = Geom_ConicalSurface(frame, math.pi / 2 - teeth.inclination, teeth.inner)
        strips.append(_Strip(tip, cone, on_tip, inward=True))
    strips.append(_Strip(right, Geom_Plane(gp_Pnt(), gp_Dir(*teeth.from_groove(teeth.normal[None], 1, -1.0)[0]))))
    return strips


def _plain_ring(geometry: HirthGeometry) -> tuple[cq.Solid, cq.Shape | None]:
    """The solid and, if it has many teeth, its typical faces: those of the first and last pitch, and of the back."""
    teeth = geometry.serration
    strips, radii = _strips(teeth), (teeth.inner, teeth.outer)
    starts = [strip.across(np.array(radii), np.zeros(2)) for strip in strips]
    spokes = [_curve(partial(_along_spoke, strip, radii)) for strip in strips]
    rims = [[_curve(partial(strip.across, np.array(radius))) for radius in radii] for strip in strips]
    seam = math.atan2(starts[0][0, 1], starts[0][0, 0]), math.atan2(starts[0][1, 1], starts[0][1, 0])

    turns = [_turn(groove * teeth.pitch) for groove in range(teeth.teeth)]
    slots = [(turn, index) for turn in turns for index in range(len(strips))]
    corners = [[_vertex(gp_Pnt(*point).Transformed(turn)) for point in starts[index]] for turn, index in slots]
    spoke_edges = [
        _edge(spokes[index].curve.Transformed(turn), spokes[index].end, *ends)
        for (turn, index), ends in zip(slots, corners, strict=True)
    ]
    pcurves = [_pcurves(strips, index, spokes, rims[index], teeth) for index in range(len(strips))]
    faces, rim_edges = [], []
    for slot, (turn, index) in enumerate(slots):
        after, strip = (slot + 1) % len(slots), strips[index]
        inner, outer = (
            _edge(rim.curve.Transformed(turn), rim.end, corners[slot][end], corners[after][end])
            for end, rim in enumerate(rims[index])
        )
        rim_edges.append((inner, outer))
        surface = strip.surface.Transformed(turn)
        for edge, pcurve in zip((spoke_edges[slot], outer, spoke_edges[after], inner), pcurves[index], strict=False):
            _BUILDER.UpdateEdge(edge, pcurve, surface, _HERE, _TOLERANCE)
        loop = [spoke_edges[slot], outer, spoke_edges[after].Reversed(), inner.Reversed()]
        faces.append(_face(surface, [_backwards(loop)]).Reversed() if strip.inward else _face(surface, [loop]))

    profile = geometry.back_profile
    angles = [seam[0]] * (len(profile) - 1) + [seam[1]]
    circles = [_Circle(radius, z, angle) for (radius, z), angle in zip(profile, angles, strict=True)]
    for end, circle in enumerate((circles[0], circles[-1])):
        first = [rim[end].on(partial(_on_wall, seam[end], teeth.pitch), radii[end]) for rim in rims]
        top = [
            (edges[end], first[slot % len(strips)].Translated(gp_Vec2d(slot // len(strips) * teeth.pitch, 0)))
            for slot, edges in enumerate(rim_edges)
        ]
        wall = _wall(circle, top, corners[0][end], float(starts[0][end, 2]))
        faces.append(wall if end else wall.Reversed())
    faces += [_back_face(*pair) for pair in pairwise(circles)]

    shell, solid = TopoDS_Shell(), TopoDS_Solid()
    _BUILDER.MakeShell(shell)
    for face in faces:
        _BUILDER.Add(shell, face)
    shell.Closed(True)
    _BUILDER.MakeSolid(solid)
    _BUILDER.Add(solid, shell)
    if teeth.teeth < _MANY:
        return cq.Solid(solid), None
    typical = faces[: len(strips)] + faces[len(slots) - len(strips) : len(slots)] + faces[len(slots) + 2 :]
    return cq.Solid(solid), cq.Compound.makeCompound(map(cq.Shape.cast, typical))


def _along_spoke(strip: _Strip, radii: tuple[float, float], share: Floats) -> Floats:
    return strip.across(radii[0] + share * (radii[1] - radii[0]), 0 * share)


def _pcurves(strips: list[_Strip], index: int, spokes: list[_Curve], rims: list[_Curve], teeth: Serration) -> list[Any]:
    """A curved strip's four edges in its surface's coordinates. The last strip is a plane, so none wraps round."""
    to_uv = strips[index].to_uv
    if to_uv is None:
        return []
    return [curve.on(to_uv, max(teeth.outer, 1)) for curve in (spokes[index], rims[1], spokes[index + 1], rims[0])]


def _on_wall(seam: float, pitch: float, points: Floats) -> Floats:
    middle = seam + pitch / 2
    angle = (np.arctan2(points[:, 1], points[:, 0]) - middle + math.pi) % (2 * math.pi) - math.pi + pitch / 2
    return np.column_stack([angle, points[:, 2]])


class _Circle:
    """A whole circle about Z as one anticlockwise edge, which starts at the polar `angle`."""

    def __init__(self, radius: float, z: float, angle: float) -> None:
        self.radius, self.z = radius, z
        self.start = gp_Dir(math.cos(angle), math.sin(angle), 0)
        curve = Geom_Circle(gp_Ax2(gp_Pnt(0, 0, z), gp.DZ_s(), self.start), radius)
        self.point = curve.Value(0)
        self.vertex = _vertex(self.point)
        self.edge = _edge(curve, 2 * math.pi, self.vertex, self.vertex)
        self.pcurve = Geom2d_Line(gp_Pnt2d(0, z), gp_Dir2d(1, 0))


def _wall(bottom: _Circle, top: Sequence[tuple[Any, Any]], top_vertex: Any, top_z: float) -> Any:
    """The cylinder, facing away from the axis, between a circle and the edges above it, each with its pcurve."""
    surface = Geom_CylindricalSurface(gp_Ax3(gp_Pnt(), gp.DZ_s(), bottom.start), bottom.radius)
    seam = _edge(Geom_Line(bottom.point, gp.DZ_s()), top_z - bottom.z, bottom.vertex, top_vertex)
    rising, falling = (Geom2d_Line(gp_Pnt2d(u, bottom.z), gp_Dir2d(0, 1)) for u in (2 * math.pi, 0))
    _BUILDER.UpdateEdge(seam, rising, falling, surface, _HERE, _TOLERANCE)
    for edge, pcurve in [(bottom.edge, bottom.pcurve), *top]:
        _BUILDER.UpdateEdge(edge, pcurve, surface, _HERE, _TOLERANCE)
    return _face(surface, [[bottom.edge, seam, *_backwards([edge for edge, _ in top]), seam.Reversed()]])


def _back_face(first: _Circle, second: _Circle) -> Any:
    """The face between two corners of the back, taken from the bore outwards."""
    if first.z == second.z:
        return _face(Geom_Plane(gp_Pnt(0, 0, first.z), gp.DZ_s()), [[second.edge], [first.edge.Reversed()]]).Reversed()
    low, high = sorted((first, second), key=lambda circle: circle.z)
    wall = _wall(low, [(high.edge, high.pcurve)], high.vertex, high.z)
    return wall if low is first else wall.Reversed()


def _curve(at: Mapping) -> _Curve:
    """The edge through the points `at` gives for 0 to 1: a true line where they are straight."""
    points = at(np.linspace(0, 1, 9))
    length = float(np.linalg.norm(points[-1] - points[0]))
    direction = (points[-1] - points[0]) / length
    if np.linalg.norm(np.cross(points - points[0], direction), axis=1).max() < _FIT / 100:
        line = Geom_Line(gp_Pnt(*points[0]), gp_Dir(*direction))
        return _Curve(lambda t: points[0] + np.outer(t, direction), length, line)
    return _Curve(at, 1.0, _spline(at, 1.0, _FIT))


def _spline(at: Mapping, end: float, tolerance: float) -> Any:
    """The B-spline with the fewest poles that follows `at`, parameter for parameter, in two or three dimensions."""
    for count in (2, 4, 6, 9, 14, 22, 36, 60, 100, 200, 400):
        nodes = end * (1 - np.cos(np.linspace(0, math.pi, count))) / 2
        degree = min(count - 1, 5)
        order, skipped = degree + 1, (degree + 1) // 2  # the not-a-knot condition
        sequence = np.concatenate([[nodes[0]] * order, nodes[skipped:-skipped], [nodes[-1]] * order])
        points = np.linalg.solve(_basis(sequence, degree, nodes), at(nodes))
        between = np.linspace(0, end, 4 * count + 9)
        if np.abs(_basis(sequence, degree, between) @ points - at(between)).max() <= tolerance:
            break
    else:
        raise RefusedError("an edge of the teeth bends too sharply to fit; increase inner_diameter or profile_angle")
    is_flat = points.shape[1] == 2
    poles = (TColgp_Array1OfPnt2d if is_flat else TColgp_Array1OfPnt)(1, count)
    for number, pole in enumerate(points, 1):
        poles.SetValue(number, (gp_Pnt2d if is_flat else gp_Pnt)(*pole))
    values, counts = np.unique(sequence, return_counts=True)
    knots, repeats = TColStd_Array1OfReal(1, len(values)), TColStd_Array1OfInteger(1, len(values))
    for number, (value, repeat) in enumerate(zip(values, counts, strict=True), 1):
        knots.SetValue(number, float(value))
        repeats.SetValue(number, int(repeat))
    return (Geom2d_BSplineCurve if is_flat else Geom_BSplineCurve)(poles, knots, repeats, degree)


def _basis(knots: Floats, degree: int, places: Floats) -> Floats:
    """Every B-spline (columns) at every place (rows), by Cox and de Boor. Loading scipy would take longer than this."""
    spans = np.clip(np.searchsorted(knots, places, side="right") - 1, degree, len(knots) - degree - 2)
    values = np.eye(len(knots) - 1)[spans]
    for step in range(1, degree + 1):
        widths = knots[step:] - knots[:-step]
        rising = values * (places[:, None] - knots[:-step]) / np.where(widths > 0, widths, 1)
        values = rising[:, :-1] + (values - rising)[:, 1:]
    return values


def _turn(angle: float) -> Any:
    turn = gp_Trsf()
    turn.SetRotation(gp.OZ_s(), angle)
    return turn


def _vertex(point: Any) -> Any:
    vertex = TopoDS_Vertex()
    _BUILDER.MakeVertex(vertex, point, _TOLERANCE)
    return vertex


def _edge(curve: Any, end: float, first: Any, last: Any) -> Any:
    edge = TopoDS_Edge()
    _BUILDER.MakeEdge(edge, curve, _TOLERANCE)
    _BUILDER.Add(edge, first.Oriented(TopAbs_FORWARD))
    _BUILDER.Add(edge, last.Oriented(TopAbs_REVERSED))
    _BUILDER.Range(edge, 0.0, end)
    return edge


def _backwards(edges: Sequence[Any]) -> list[Any]:
    return [edge.Reversed() for edge in reversed(edges)]


def _face(surface: Any, loops: Sequence[Sequence[Any]]) -> Any:
    face = TopoDS_Face()
    _BUILDER.MakeFace(face, surface, _TOLERANCE)
    for loop in loops:
        wire = TopoDS_Wire()
        _BUILDER.MakeWire(wire)
        for edge in loop:
            _BUILDER.Add(wire, edge)
        wire.Closed(True)
        _BUILDER.Add(face, wire)
    return face
