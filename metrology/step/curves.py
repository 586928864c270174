"""The kernel's curves, restated as piecewise polynomials. They are many and small, so all are fitted together."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from math import pi
from typing import Any

import numpy as np
from OCP.GeomAbs import GeomAbs_CurveType

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from .polynomials import DEGREE, MOST_SAMPLES, ROUNDS, TOLERANCE, WORST_FIT, Rule, angles, knots, rule_for
from .tables import Curves, starts

_Type = GeomAbs_CurveType
_CONICS = (_Type.GeomAbs_Circle, _Type.GeomAbs_Ellipse)
_SPLINES = (_Type.GeomAbs_BSplineCurve, _Type.GeomAbs_BezierCurve)
_BATCH = 4096

Vector = tuple[float, ...]
_Pieces = tuple[Ints, Floats, Floats]
"""The curve (n,) of each, its span (n, 2) and its coefficients (n, power, axis)."""


class CurveFitter:
    """Takes curves one by one, and numbers them. `ranges` are their first and last parameters.

    After `finish`, `error` is the largest that was found, in mm.
    """

    def __init__(self) -> None:
        self.ranges: list[tuple[float, float]] = []
        self.error = 0.0
        self._faces: list[int] = []
        self._scales: list[Vector] = []
        self._straight: dict[tuple[int, int], list[Vector]] = defaultdict(list)
        self._bent: dict[tuple[int | None, int, bool], list[tuple[int, Any, list[float]]]] = defaultdict(list)

    def add(self, curve: Any, face: int, scale: Vector = (1.0, 1.0, 1.0)) -> int:
        """Add a 2D or 3D curve adaptor on the outline of a `face`. `scale` turns each of its coordinates into mm."""
        first, last, kind = curve.FirstParameter(), curve.LastParameter(), curve.GetType()
        number = self._numbered(first, last, face, scale)
        if kind == _Type.GeomAbs_Line:
            self._straight[2, len(scale)].append((number, *curve.Value(first).Coord(), *curve.Value(last).Coord()))
        elif kind in _CONICS:
            vertices = [curve.Value(angle).Coord() for angle in (0.0, pi / 2, pi)]
            self._bent[None, len(scale), True].append((number, vertices, angles(first, last)))
        else:
            degree = curve.Degree() if kind in _SPLINES and not curve.IsRational() else None
            breaks = knots(first, last, curve.NbIntervals, curve.Intervals)
            self._bent[degree, len(scale), False].append((number, curve, breaks))
        return number

    def add_point(self, point: Vector, face: int, like: int) -> int:
        """Add a curve that stays at one point, over the range of the curve `like`."""
        number = self._numbered(*self.ranges[like], face, (1.0, 1.0, 1.0))
        self._straight[1, 3].append((number, *point))
        return number

    def finish(self) -> Curves:
        """The table of them all."""
        found: list[_Pieces] = []
        ranges = np.array(self.ranges)
        for (order, _), rows in self._straight.items():
            table = np.array(rows)
            numbers, ends = table[:, 0].astype(np.int64), table[:, 1:].reshape(len(rows), order, -1)
            found.append((numbers, ranges[numbers], ends if order == 1 else np.array([[0.5, 0.5], [-0.5, 0.5]]) @ ends))
        for (degree, _, are_conics), members in self._bent.items():
            labels, shapes, breaks = zip(*members, strict=True)
            evaluate = partial(_on_conics, np.array(shapes)) if are_conics else partial(_sampled, shapes)
            found += self._refined(np.array(labels), breaks, rule_for(degree), evaluate)
        curves, spans = np.concatenate([each[0] for each in found]), np.concatenate([each[1] for each in found])
        orders, coefficients = np.empty_like(curves), np.zeros((len(curves), DEGREE + 1, 3))
        for start, (_, _, terms) in zip(starts([len(each[0]) for each in found]), found, strict=False):
            count, order, axes = terms.shape
            orders[start : start + count], coefficients[start : start + count, :order, :axes] = order, terms
        by_curve = np.lexsort([spans[:, 0], curves])
        return Curves(starts(np.bincount(curves)), spans[by_curve], orders[by_curve], coefficients[by_curve])

    def _numbered(self, first: float, last: float, face: int, scale: Vector) -> int:
        if not last > first:
            raise _degenerate(face)
        self.ranges.append((first, last))
        self._faces.append(face)
        self._scales.append(scale)
        return len(self.ranges) - 1

    def _refined(
        self, numbers: Ints, breaks: tuple[list[float], ...], rule: Rule, evaluate: Callable[[Ints, Floats], Floats]
    ) -> Iterator[_Pieces]:
        """Pieces are halved until they fit. The halves come first, so that a hopeless curve is soon refused."""
        counts, scales = np.array([len(each) - 1 for each in breaks]), np.array([self._scales[n] for n in numbers])
        ends = [[t for each in breaks for t in each[part]] for part in (slice(-1), slice(1, None))]
        waiting = [(np.repeat(np.arange(len(counts)), counts), np.column_stack(ends), 1)]
        while waiting:
            rows, spans, round_ = waiting.pop()
            if len(rows) > _BATCH:
                waiting.append((rows[_BATCH:], spans[_BATCH:], round_))
                rows, spans = rows[:_BATCH], spans[:_BATCH]
            values = evaluate(rows, spans[:, :1] * (1 - rule.places) + spans[:, 1:] * rule.places)
            errors = np.abs(rule.residual @ values * scales[rows, None]).max(axis=(1, 2))
            halve = (errors > TOLERANCE) & (round_ < ROUNDS) & (counts[rows] * values[0].size <= MOST_SAMPLES)
            if len(lost := rows[~halve & ~(errors <= WORST_FIT)]):
                raise _degenerate(self._faces[numbers[lost[0]]])
            self.error = float(errors[~halve].max(initial=self.error))
            yield numbers[rows[~halve]], spans[~halve], rule.solve @ values[~halve, : rule.order]
            if halve.any():
                np.add.at(counts, rows[halve], 1)
                low, high = spans[halve].T
                halves = np.column_stack([low, (low + high) / 2, (low + high) / 2, high]).reshape(-1, 2)
                waiting.append((np.repeat(rows[halve], 2), halves, round_ + 1))


def _degenerate(face: int) -> InputError:
    return InputError(f"an edge of face {face + 1} is degenerate; repair it in the CAD system")


def _on_conics(vertices: Floats, rows: Ints, t: Floats) -> Floats:
    """Points (n, m, axes) at `t` (n, m) of circles or ellipses, from their `vertices` at 0°, 90° and 180°."""
    right, top, left = vertices[rows, :, None].swapaxes(0, 1)
    centre = (right + left) / 2
    return centre + np.cos(t)[..., None] * (right - centre) + np.sin(t)[..., None] * (top - centre)


def _sampled(curves: tuple[Any, ...], rows: Ints, t: Floats) -> Floats:
    """The same for any curve adaptors, by the kernel."""
    points = (
        point.Coord() for row, at in zip(rows.tolist(), t.tolist(), strict=True) for point in map(curves[row].Value, at)
    )
    return np.fromiter(chain.from_iterable(points), float).reshape(*t.shape, -1)
