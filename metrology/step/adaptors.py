"""The CAD kernel's curves and surfaces as Shapes. Those without a formula of ours are evaluated by the kernel."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import chain, product, starmap
from math import cos, pi, sin
from typing import Any

import numpy as np
from OCP.GeomAbs import GeomAbs_CurveType, GeomAbs_Shape, GeomAbs_SurfaceType
from OCP.gp import gp_Pnt
from OCP.TColStd import TColStd_Array1OfReal

from ...core.arrays import Floats, Ints
from .polynomials import Family
from .shapes import ANGLE, Knots, Parameter, Shapes, conics, cut, dots, extruded, lines, splines, turned
from .tables import runs

_Curve, _Surface = GeomAbs_CurveType, GeomAbs_SurfaceType
_SMOOTH = GeomAbs_Shape.GeomAbs_CN
_PROFILES: dict[str, Callable[[Any], tuple[float, ...]]] = {
    "Cylinder": lambda shape: (shape.Radius(), 0, 1, 0),
    "Cone": lambda shape: (shape.RefRadius(), sin(shape.SemiAngle()), cos(shape.SemiAngle()), 0),
    "Sphere": lambda shape: (0, 0, 0, shape.Radius()),
    "Torus": lambda shape: (shape.MajorRadius(), 0, 0, shape.MinorRadius()),
}
ELEMENTARY = {getattr(_Surface, f"GeomAbs_{name}"): name for name in ("Plane", *_PROFILES)}
"""By the kernel's type of surface, the adaptor's method that gives it."""

_Sort = tuple[Callable[..., Shapes], *tuple[Hashable, ...]]
"""The function that makes Shapes of a list of adaptors, and its further arguments."""


def curve_families(curves: Sequence[Any]) -> Iterator[Family]:
    """Of 2D or of 3D curve adaptors. A gp_Pnt stands for a curve that stays there."""
    return _families(curves, _sort_of_curve)


def surface_families(surfaces: Sequence[Any]) -> Iterator[Family]:
    """Of surface adaptors."""
    return _families(surfaces, _sort_of_surface)


def _families(adaptors: Sequence[Any], sort_of: Callable[[Any], _Sort]) -> Iterator[Family]:
    sorts = defaultdict(list)
    for number, adaptor in enumerate(adaptors):
        sorts[sort_of(adaptor)].append(number)
    for (make, *more), numbers in sorts.items():
        yield np.array(numbers), make([adaptors[number] for number in numbers], *more)


def _sort_of_curve(curve: Any) -> _Sort:
    if isinstance(curve, gp_Pnt):
        return (_dots,)
    kind = curve.GetType()
    if kind == _Curve.GeomAbs_Line:
        return (_lines,)
    if kind in (_Curve.GeomAbs_Circle, _Curve.GeomAbs_Ellipse):
        return (_conics,)
    is_polynomial = kind in (_Curve.GeomAbs_BSplineCurve, _Curve.GeomAbs_BezierCurve) and not curve.IsRational()
    return _any_curves, curve.Degree() if is_polynomial else None


def _dots(points: list[Any]) -> Shapes:
    return dots(np.array([point.Coord() for point in points]))


def _lines(curves: list[Any]) -> Shapes:
    vectors = np.array([(line.Location().Coord(), line.Direction().Coord()) for line in (c.Line() for c in curves)])
    return lines(vectors[:, 0], vectors[:, 1])


def _conics(curves: list[Any]) -> Shapes:
    right, top, left = (np.array([curve.Value(angle).Coord() for curve in curves]) for angle in (0.0, pi / 2, pi))
    centres = (right + left) / 2
    return conics(centres, right - centres, top - centres)


def _any_curves(curves: list[Any], degree: int | None) -> Shapes:
    def at(rows: Ints, t: Floats) -> Floats:
        points = (map(curves[row].Value, each) for row, each in zip(rows.tolist(), t.tolist(), strict=True))
        return _coordinates(chain.from_iterable(points)).reshape(*t.shape, -1)

    return Shapes((_smooth(degree, [(curve.NbIntervals, curve.Intervals) for curve in curves]),), at)


def _sort_of_surface(surface: Any) -> _Sort:
    kind = surface.GetType()
    if kind in ELEMENTARY:
        return _elementary, ELEMENTARY[kind]
    if kind not in (_Surface.GeomAbs_BSplineSurface, _Surface.GeomAbs_BezierSurface):
        is_extruded = kind == _Surface.GeomAbs_SurfaceOfExtrusion
        return _any_surfaces, None, 1 if is_extruded else None, kind == _Surface.GeomAbs_SurfaceOfRevolution
    degrees, is_rational = (surface.UDegree(), surface.VDegree()), surface.IsURational() or surface.IsVRational()
    if kind == _Surface.GeomAbs_BSplineSurface and not surface.IsUPeriodic() and not surface.IsVPeriodic():
        return _from_poles, *degrees, is_rational
    u_degree, v_degree = (None, None) if is_rational else degrees
    return _any_surfaces, u_degree, v_degree, False


def _elementary(surfaces: list[Any], name: str) -> Shapes:
    shapes = [getattr(surface, name)() for surface in surfaces]
    axes = [(f.Location(), f.XDirection(), f.YDirection(), f.Direction()) for f in (s.Position() for s in shapes)]
    frames = np.array([[vector.Coord() for vector in each] for each in axes])
    if name == "Plane":
        return extruded(lines(frames[:, 0], frames[:, 1]), frames[:, 2])
    return turned(frames, np.array(list(map(_PROFILES[name], shapes)), dtype=float))


def _from_poles(surfaces: list[Any], u_degree: int, v_degree: int, is_rational: bool) -> Shapes:
    """A B-spline surface has far fewer poles than it needs samples."""
    shapes = [surface.BSpline() for surface in surfaces]
    nets = [(each, list(product(range(1, each.NbUPoles() + 1), range(1, each.NbVPoles() + 1)))) for each in shapes]
    poles = _coordinates(chain.from_iterable(starmap(each.Pole, net) for each, net in nets)).reshape(-1, 3)
    weights = np.array([w for each, net in nets for w in starmap(each.Weight, net)]) if is_rational else None
    u_knots = Knots(u_degree, *_end_to_end([each.UKnotSequence() for each in shapes]))
    v_knots = Knots(v_degree, *_end_to_end([each.VKnotSequence() for each in shapes]))
    return splines((u_knots, v_knots), poles, weights)


def _any_surfaces(surfaces: list[Any], u_degree: int | None, v_degree: int | None, is_revolved: bool) -> Shapes:
    def at(rows: Ints, u: Floats, v: Floats) -> Floats:
        grids = zip(rows.tolist(), map(product, u.tolist(), v.tolist()), strict=True)
        points = chain.from_iterable(starmap(surfaces[row].Value, grid) for row, grid in grids)
        return _coordinates(points).reshape(*u.shape, -1, 3)

    along_u = ANGLE if is_revolved else _smooth(u_degree, [(each.NbUIntervals, each.UIntervals) for each in surfaces])
    return Shapes((along_u, _smooth(v_degree, [(each.NbVIntervals, each.VIntervals) for each in surfaces])), at)


def _smooth(degree: int | None, intervals: list[tuple[Any, Any]]) -> Parameter:
    """From each adaptor's two methods for its smooth intervals."""
    arrays = [TColStd_Array1OfReal(1, count(_SMOOTH) + 1) for count, _ in intervals]
    for array, (_, fill) in zip(arrays, intervals, strict=True):
        fill(array, _SMOOTH)
    breaks, counts = _end_to_end(arrays)
    rows = runs(counts)[0]
    return Parameter(degree, lambda ranges: cut(ranges, rows, breaks[np.lexsort([breaks, rows])]))


def _end_to_end(arrays: list[Any]) -> tuple[Floats, Ints]:
    """The values of the kernel's arrays, and how many each has."""
    values = chain.from_iterable(map(each.Value, range(each.Lower(), each.Upper() + 1)) for each in arrays)
    return np.fromiter(values, float), np.array([each.Length() for each in arrays])


def _coordinates(points: Iterator[Any]) -> Floats:
    return np.fromiter(chain.from_iterable(point.Coord() for point in points), float)
