"""The kernel's surfaces, restated as piecewise polynomials."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import chain, product, starmap
from typing import Any

import numpy as np
from OCP.GeomAbs import GeomAbs_SurfaceType
from OCP.gp import gp_Pnt

from ...core.arrays import Bools, Floats
from .polynomials import MOST_SAMPLES, ROUNDS, TOLERANCE, Rule, angles, knots, rule_for, values_of
from .tables import Cells, runs, starts

_Surface = GeomAbs_SurfaceType


@dataclass(frozen=True)
class Fitted:
    """Polynomial pieces between `breaks` (an array for u and for v), and the largest `error` found, in mm.

    `coefficients` have the shape (u piece, v piece, u power, v power, axis).
    """

    breaks: tuple[Floats, Floats]
    coefficients: Floats
    error: float


def fit_surface(surface: Any) -> Fitted:
    """Restate a surface adaptor over its range of parameters."""
    (u_rule, u_start), (v_rule, v_start) = _directions(surface)
    u_breaks, v_breaks, evaluate = np.array(u_start), np.array(v_start), _evaluator(surface)
    for remaining in reversed(range(ROUNDS)):
        values = evaluate(u_rule.spread(u_breaks), v_rule.spread(v_breaks))
        values = values.reshape(len(u_breaks) - 1, len(u_rule.places), len(v_breaks) - 1, len(v_rule.places), 3)
        u_errors = np.abs(u_rule.residual @ values.reshape(*values.shape[:2], -1)).max(axis=(1, 2))
        values = np.ascontiguousarray(values.transpose(2, 3, 0, 1, 4))
        v_errors = np.abs(v_rule.residual @ values.reshape(*values.shape[:2], -1)).max(axis=(1, 2))
        error = float(max(u_errors.max(), v_errors.max()))
        if error <= TOLERANCE or not remaining or values.size > 3 * MOST_SAMPLES:
            break
        u_breaks, v_breaks = _halved(u_breaks, u_errors > TOLERANCE), _halved(v_breaks, v_errors > TOLERANCE)
    nodes = values[:, : v_rule.order, :, : u_rule.order]
    along_v = (v_rule.solve @ nodes.reshape(*nodes.shape[:2], -1)).reshape(nodes.shape).transpose(2, 3, 0, 1, 4)
    both = (u_rule.solve @ along_v.reshape(*along_v.shape[:2], -1)).reshape(along_v.shape)
    return Fitted((u_breaks, v_breaks), both.swapaxes(1, 2), error)


def pack_cells(surfaces: list[Fitted]) -> Cells:
    """The table of them all."""
    shapes = np.array([surface.coefficients.shape[:4] for surface in surfaces], dtype=np.int64)
    counts = shapes[:, 0] * shapes[:, 1]
    faces, place = runs(counts)
    spans = []
    for axis, piece in enumerate(np.divmod(place, shapes[faces, 1])):
        breaks = np.concatenate([surface.breaks[axis] for surface in surfaces])
        low = starts(shapes[:, axis] + 1)[faces] + piece
        spans += [breaks[low], breaks[low + 1]]
    orders = shapes[faces, 2:]
    return Cells(
        np.column_stack([starts(counts)[:-1], shapes[:, :2]]),
        np.column_stack(spans),
        np.column_stack([starts(orders.prod(axis=1))[:-1], orders]),
        np.concatenate([surface.coefficients.reshape(-1, 3) for surface in surfaces]),
    )


def _directions(surface: Any) -> tuple[tuple[Rule, list[float]], tuple[Rule, list[float]]]:
    """For u and for v: the rule, and the breaks to start from."""
    kind = surface.GetType()
    u, v = (surface.FirstUParameter(), surface.LastUParameter()), (surface.FirstVParameter(), surface.LastVParameter())
    if kind == _Surface.GeomAbs_Plane:
        return (rule_for(1), list(u)), (rule_for(1), list(v))
    if kind in (_Surface.GeomAbs_Cylinder, _Surface.GeomAbs_Cone):
        return (rule_for(None), angles(*u)), (rule_for(1), list(v))
    if kind in (_Surface.GeomAbs_Sphere, _Surface.GeomAbs_Torus):
        return (rule_for(None), angles(*u)), (rule_for(None), angles(*v))
    u_degree, v_degree = None, 1 if kind == _Surface.GeomAbs_SurfaceOfExtrusion else None
    is_spline = kind in (_Surface.GeomAbs_BSplineSurface, _Surface.GeomAbs_BezierSurface)
    if is_spline and not surface.IsURational() and not surface.IsVRational():
        u_degree, v_degree = surface.UDegree(), surface.VDegree()
    if kind == _Surface.GeomAbs_SurfaceOfRevolution:
        u_breaks = angles(*u)
    else:
        u_breaks = knots(*u, surface.NbUIntervals, surface.UIntervals)
    return (rule_for(u_degree), u_breaks), (rule_for(v_degree), knots(*v, surface.NbVIntervals, surface.VIntervals))


def _evaluator(surface: Any) -> Callable[[Floats, Floats], Floats]:
    """A function that gives the points (m, n, 3) on the grid of m values of u and n of v."""
    kind = surface.GetType()
    if kind == _Surface.GeomAbs_Cylinder:
        shape = surface.Cylinder()
        return _turned(shape, lambda v: (np.full_like(v, shape.Radius()), v))
    if kind == _Surface.GeomAbs_Cone:
        shape = surface.Cone()
        angle = shape.SemiAngle()
        return _turned(shape, lambda v: (shape.RefRadius() + v * np.sin(angle), v * np.cos(angle)))
    if kind == _Surface.GeomAbs_Sphere:
        shape = surface.Sphere()
        return _turned(shape, lambda v: (shape.Radius() * np.cos(v), shape.Radius() * np.sin(v)))
    if kind == _Surface.GeomAbs_Torus:
        shape = surface.Torus()
        minor = shape.MinorRadius()
        return _turned(shape, lambda v: (shape.MajorRadius() + minor * np.cos(v), minor * np.sin(v)))
    if kind == _Surface.GeomAbs_BSplineSurface and not surface.IsUPeriodic() and not surface.IsVPeriodic():
        return _from_poles(surface.BSpline())
    return lambda us, vs: np.array([[surface.Value(u, v).Coord() for v in vs.tolist()] for u in us.tolist()])


def _turned(shape: Any, profile: Callable[[Floats], tuple[Floats, Floats]]) -> Callable[[Floats, Floats], Floats]:
    """The evaluator of a `profile` (radius and height at v) turned by u. It saves a kernel call for each point."""
    frame = shape.Position()
    parts = frame.Location(), frame.XDirection(), frame.YDirection(), frame.Direction()
    origin, x, y, z = np.array([part.Coord() for part in parts])

    def evaluate(u: Floats, v: Floats) -> Floats:
        radius, height = profile(v)
        outwards = np.cos(u)[:, None] * x + np.sin(u)[:, None] * y
        return origin + outwards[:, None] * radius[:, None] + height[:, None] * z

    return evaluate


def _from_poles(spline: Any) -> Callable[[Floats, Floats], Floats]:
    """The evaluator of a B-spline surface, which has far fewer poles than it needs samples."""
    indices = list(product(range(1, spline.NbUPoles() + 1), range(1, spline.NbVPoles() + 1)))
    points = map(gp_Pnt.Coord, starmap(spline.Pole, indices))
    poles = np.fromiter(chain.from_iterable(points), float).reshape(spline.NbUPoles(), -1, 3)
    if is_rational := spline.IsURational() or spline.IsVRational():
        weights = np.fromiter(starmap(spline.Weight, indices), float).reshape(len(poles), -1, 1)
        poles = np.concatenate([poles * weights, weights], axis=2)
    u_knots, v_knots = np.array(values_of(spline.UKnotSequence())), np.array(values_of(spline.VKnotSequence()))

    def evaluate(u: Floats, v: Floats) -> Floats:
        rows = _blend(v_knots, spline.VDegree(), poles.swapaxes(0, 1), v)
        found = _blend(u_knots, spline.UDegree(), rows.swapaxes(0, 1), u)
        return found[..., :3] / found[..., 3:] if is_rational else found

    return evaluate


def _blend(sequence: Floats, degree: int, poles: Floats, t: Floats) -> Floats:
    """Points (n, m, k) at `t` (n,) of m B-splines with the `poles` (count, m, k), by the Cox–de Boor recurrence."""
    first = sequence[degree + 1 : len(poles)].searchsorted(t, side="right")
    near = sequence[first + np.arange(1, 2 * degree + 1)[:, None]]
    basis = np.zeros((degree + 1, len(t)))
    basis[0] = 1
    for order in range(1, degree + 1):
        low, high = near[degree - order : degree], near[degree : degree + order]
        rising = basis[:order] * (t - low) / (high - low)
        basis[:order] -= rising
        basis[1 : order + 1] += rising
    chosen = poles.reshape(len(poles), -1).take(first[:, None] + np.arange(degree + 1), axis=0)
    return (np.ascontiguousarray(basis.T)[:, None] @ chosen).reshape(len(t), *poles.shape[1:])


def _halved(breaks: Floats, which: Bools) -> Floats:
    return np.sort(np.concatenate([breaks, (breaks[:-1] + breaks[1:])[which] / 2]))
