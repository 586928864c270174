"""Curves and surfaces by their formulas. A part has many of a few sorts, so all of one sort are evaluated together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from .tables import runs, starts

Pieces = tuple[Ints, Floats]
"""Of each piece, its shape (n,) and its span (n, 2) of one parameter, in order."""

_WIDEST_ANGLE = np.pi / 4
_MOST_ANGLES = 1000


@dataclass(frozen=True)
class Parameter:
    """The `degree` of shapes in it, None if they are no polynomials, and their smooth `pieces` within ranges (n, 2)."""

    degree: int | None
    pieces: Callable[[Floats], Pieces]


@dataclass(frozen=True)
class Shapes:
    """Curves or surfaces of one sort.

    `at(rows, t)` gives points (n, m, axes) of the curves `rows` (n,) at `t` (n, m), and `at(rows, u, v)` the grids
    (n, m, k, 3) of surfaces. Each row of parameters lies within one smooth piece.
    """

    parameters: tuple[Parameter, ...]
    at: Callable[..., Floats]


def cut(ranges: Floats, rows: Ints, breaks: Floats) -> Pieces:
    """The `ranges` (n, 2), cut at those of the `breaks` (m,) of their `rows` (m,) that lie inside. Both are sorted."""
    low, high = ranges[rows].T
    # A sliver between a knot and the end of the range would have derivatives made of rounding error.
    sliver = 1e-7 * (high - low)
    is_inner = (breaks > low + sliver) & (breaks < high - sliver)
    is_inner[1:] &= (breaks[1:] != breaks[:-1]) | (rows[1:] != rows[:-1])
    rows, breaks = rows[is_inner], breaks[is_inner]
    owners = np.repeat(np.arange(len(ranges)), np.bincount(rows, minlength=len(ranges)) + 1)
    spans, before = ranges[owners], np.arange(len(rows)) + rows
    spans[before, 1] = spans[before + 1, 0] = breaks
    return owners, spans


def _whole(ranges: Floats) -> Pieces:
    return np.arange(len(ranges)), ranges


def _sectors(ranges: Floats) -> Pieces:
    widths = ranges[:, 1] - ranges[:, 0]
    counts = np.clip(np.ceil(widths / _WIDEST_ANGLE - 1e-6), 1, _MOST_ANGLES).astype(np.int64)
    rows, place = runs(counts)
    return cut(ranges, rows, ranges[rows, 0] + place * (widths / counts)[rows])


LENGTH, ANGLE = Parameter(1, _whole), Parameter(None, _sectors)


def dots(places: Floats) -> Shapes:
    """Curves that stay at their `places` (n, 3)."""
    return Shapes((Parameter(0, _whole),), lambda rows, t: places[rows, None] + 0 * t[..., None])


def lines(origins: Floats, rates: Floats) -> Shapes:
    """Straight lines, from two vectors (n, axes) of each."""
    return Shapes((LENGTH,), lambda rows, t: origins[rows, None] + t[..., None] * rates[rows, None])


def conics(centres: Floats, first: Floats, second: Floats) -> Shapes:
    """Circles and ellipses, with the radius vectors (n, axes) at 0° and 90°."""
    radii = np.stack([first, second], axis=1)
    return Shapes((ANGLE,), lambda rows, t: centres[rows, None] + np.stack([np.cos(t), np.sin(t)], -1) @ radii[rows])


def extruded(curves: Shapes, rates: Floats) -> Shapes:
    """The surfaces that curves in u sweep, as they move by `rates` (n, 3) for each unit of v."""

    def at(rows: Ints, u: Floats, v: Floats) -> Floats:
        return curves.at(rows, u)[:, :, None] + (v[..., None] * rates[rows, None])[:, None]

    return Shapes((*curves.parameters, LENGTH), at)


def turned(frames: Floats, profiles: Floats) -> Shapes:
    """Cylinders and cones, or else spheres and tori. `frames` (n, 4, 3) are the origin and the three axes.

    `profiles` (n, 4) are the radius at v = 0 of a line or a circle's centre, the line's rates of radius and of height,
    and the circle's radius.
    """

    def at(rows: Ints, u: Floats, v: Floats) -> Floats:
        (radius, flare, rise, tube), frame = profiles[rows].T[..., None], frames[rows]
        outwards = np.stack([np.cos(u), np.sin(u)], -1) @ frame[:, 1:3]
        on_axis = frame[:, :1] + (rise * v + tube * np.sin(v))[..., None] * frame[:, 3:]
        return on_axis[:, None] + outwards[:, :, None] * (radius + flare * v + tube * np.cos(v))[:, None, :, None]

    return Shapes((ANGLE, ANGLE if profiles[:, 3].any() else LENGTH), at)


class Knots:
    """The knot sequences of B-splines of one `degree`, laid end to end in `values`, with `counts` (n,) in each."""

    def __init__(self, degree: int, values: Floats, counts: Ints) -> None:
        self.degree, self.pole_counts = degree, counts - degree - 1
        self._values, self._first, self._rows = values, starts(counts)[:-1], np.repeat(np.arange(len(counts)), counts)
        self._keys = self._rows + 1j * values  # complex numbers sort by their real part first
        self.domains = np.column_stack([values[self._first + degree], values[self._first + self.pole_counts]])

    def pieces(self, ranges: Floats) -> Pieces:
        """The ranges, cut at the knots."""
        return cut(ranges, self._rows, self._values)

    def blend(self, rows: Ints, t: Floats) -> tuple[Ints, Floats]:
        """The poles (n, order) that act at `t` (n, m), and their shares (n, m, order), by Cox and de Boor."""
        degree, first = self.degree, self._first[rows]
        span = self._keys.searchsorted(rows + 1j * t.mean(axis=1), side="right") - 1
        span = np.clip(span, first + degree, first + self.pole_counts[rows] - 1)
        near = self._values[span + np.arange(1 - degree, degree + 1)[:, None]][:, None]
        t = np.ascontiguousarray(t.T)
        shares = np.zeros((degree + 1, *t.shape))
        shares[0] = 1
        for order in range(1, degree + 1):
            low, high = near[degree - order : degree], near[degree : degree + order]
            rising = t - low
            rising *= shares[:order]
            rising /= high - low
            shares[:order] -= rising
            shares[1 : order + 1] += rising
        return (span - first)[:, None] + np.arange(-degree, 1), np.ascontiguousarray(shares.T)


def splines(knots: tuple[Knots, ...], poles: Floats, weights: Floats | None) -> Shapes:
    """B-spline curves, or surfaces with v running fastest. Their `poles` (n, axes) are laid end to end."""
    first = starts(np.prod([each.pole_counts for each in knots], axis=0))
    if weights is not None:
        poles = np.column_stack([poles * weights[:, None], weights])

    def at(rows: Ints, u: Floats, v: Floats | None = None) -> Floats:
        acting, shares = knots[0].blend(rows, u)
        if v is None:
            points = shares @ poles.take(first[rows, None] + acting, axis=0)
        else:
            across, v_shares = knots[1].blend(rows, v)
            net = (first[rows, None] + acting * knots[1].pole_counts[rows, None])[:, None] + across[..., None]
            curves = v_shares @ poles.take(net, axis=0).reshape(*across.shape, -1)
            curves = curves.reshape(*v.shape, acting.shape[1], -1).swapaxes(1, 2).reshape(*acting.shape, -1)
            points = (shares @ curves).reshape(*u.shape, v.shape[1], -1)
        return points if weights is None else points[..., :-1] / points[..., -1:]

    return Shapes(tuple(Parameter(each.degree if weights is None else None, each.pieces) for each in knots), at)
