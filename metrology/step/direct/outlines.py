"""The faces' outlines in their parameters, and the range that each face needs of its surface."""

from math import comb
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Ints
from ..entities import Entities
from ..polynomials import DEGREE, fit_curves
from ..tables import Curves, joined, runs, starts
from .columns import columns, expect
from .geometry import Sort, curves_of

_NODES = np.linspace(0, 1, DEGREE + 1)
_TO_POLES = np.linalg.solve(
    np.column_stack([comb(DEGREE, k) * _NODES**k * (1 - _NODES) ** (DEGREE - k) for k in range(DEGREE + 1)]),
    np.vander(2 * _NODES - 1, increasing=True),
)
"""From a piece's coefficients to its Bézier poles, between which it lies."""


class Uses(NamedTuple):
    """Each use of an edge, loop by loop: its face, loop and edge, and 1 or -1 as the loop runs with the edge or not."""

    faces: Ints
    loops: Ints
    edges: Ints
    ways: Ints

    def following(self) -> Ints:
        """The next use in the same loop."""
        first, following = starts(np.bincount(self.loops)), np.arange(len(self.loops)) + 1
        following[first[1:] - 1] = first[:-1]
        return following


def outlines(
    entities: Entities, uses: Uses, edges: Curves, pcurves: Ints, surfaces: Ints, sorts: list[Sort]
) -> tuple[Curves, Floats]:
    """The curve of each use, and the spans (faces, 4). `pcurves` (edges, 2) and `surfaces` (faces,) are labels."""
    limits, planes = np.empty((len(surfaces), 2, 3)), np.zeros((len(surfaces), 4, 3))
    is_plane = np.zeros(len(surfaces), dtype=bool)
    for sort in sorts:
        limits[sort.rows] = sort.limits
        if sort.kind == "plane":
            planes[sort.rows], is_plane[sort.rows] = sort.frames, True
    flat, bent = np.flatnonzero(is_plane[uses.faces]), np.flatnonzero(~is_plane[uses.faces])
    tables = [_projected(_picked(edges, uses.edges[flat]), planes[uses.faces[flat]])]
    if len(bent):
        labels = _pcurves(entities, pcurves, uses.edges[bent], surfaces[uses.faces[bent]])
        # No face is longer than about three times the solids' size, in one period or from end to end.
        periods, longest = limits[uses.faces[bent], :, 2], np.pi * np.ptp(edges.coefficients[:, 0], axis=0).max()
        scales = np.where(periods > 0, longest / periods, 1)
        tables.append(_stated(entities, labels, edges.ranges(uses.edges[bent]), scales))
    trims = _picked(joined(*tables), np.concatenate([flat, bent]).argsort())
    return trims, _close_loops(trims, uses, limits)


def _picked(table: Curves, curves: Ints) -> Curves:
    _, pieces = table.pieces(curves)
    first = starts(np.diff(table.first)[curves])
    return Curves(first, table.spans[pieces], table.orders[pieces], table.coefficients.take(pieces, axis=0))


def _projected(curves: Curves, frames: Floats) -> Curves:
    """In a plane, an edge's own curve serves."""
    frames = frames[runs(np.diff(curves.first))[0]]
    curves.coefficients[:, 0] -= frames[:, 0]
    axes = np.ascontiguousarray(frames[:, 1:].swapaxes(1, 2)) * [1, 1, 0]
    return curves._replace(coefficients=curves.coefficients @ axes)


def _pcurves(entities: Entities, listed: Ints, edges: Ints, surfaces: Ints) -> Ints:
    """The curves of edges on surfaces. Either of a seam's two will do, since they are a period apart."""
    bases, definitions = columns(entities, listed[edges].ravel(), "PCURVE(~,#,#)")
    is_on = bases.reshape(-1, 2) == surfaces[:, None]
    expect(is_on.any(axis=1))
    chosen = definitions[2 * np.arange(len(edges)) + is_on.argmax(axis=1)]
    return np.asarray(columns(entities, chosen, "DEFINITIONAL_REPRESENTATION(~,(#),#)")[0])


def _stated(entities: Entities, labels: Ints, ranges: Floats, scales: Floats) -> Curves:
    """They share their edges' parameters. An angle on a circle, though, is known only but for whole turns."""
    sorts = list(curves_of(entities, labels, 2))
    for sort in (sort for sort in sorts if sort.frames is None):
        own, domains = ranges[sort.rows], sort.limits[:, 0, :2]
        is_outside = (own.mean(axis=1) < domains[:, 0]) | (own.mean(axis=1) > domains[:, 1])
        ranges[sort.rows] += (2 * np.pi * np.round((domains - own).mean(axis=1) / (2 * np.pi)) * is_outside)[:, None]
    return fit_curves([(sort.rows, sort.shapes) for sort in sorts], ranges, scales)


def _close_loops(trims: Curves, uses: Uses, limits: Floats) -> Floats:
    """Shift the curves by whole periods, so that each loop closes and all lie in one period. Gives the faces' spans."""

    def periods_in(steps: Floats, faces: Ints) -> Floats:
        periods = limits[faces, :, 2]
        return np.round(steps / np.where(periods > 0, periods, np.inf))

    ends, rows = trims.ends()[..., :2], np.arange(len(uses.ways))
    tails, heads = ends[rows, (1 - uses.ways) // 2], ends[rows, (1 + uses.ways) // 2]
    jumps = periods_in(heads - tails[uses.following()], uses.faces)
    first_use = starts(np.bincount(uses.loops))[:-1]
    expect(np.add.reduceat(jumps, first_use) == 0)
    shifts = (np.cumsum(jumps, axis=0) - jumps) * limits[uses.faces, :, 2]

    owners = runs(np.diff(trims.first))[0]
    hulls = np.tensordot(_TO_POLES, trims.coefficients[..., :2], (1, 1)) + shifts[owners]
    low = np.minimum.reduceat(hulls.min(axis=0), trims.first[first_use])
    high = np.maximum.reduceat(hulls.max(axis=0), trims.first[first_use])
    faces = uses.faces[first_use]
    first_loop = starts(np.bincount(faces))[:-1]
    outer = np.lexsort([-(high - low).prod(axis=1), faces])[first_loop]
    middles = np.where(np.isfinite(limits[..., 0]), limits[..., :2].mean(axis=2), (low + high)[outer] / 2)
    moves = periods_in(middles[faces] - (low + high) / 2, faces) * limits[faces, :, 2]
    trims.coefficients[:, 0, :2] += (shifts + moves[uses.loops])[owners]
    spans = np.stack([np.minimum.reduceat(low + moves, first_loop), np.maximum.reduceat(high + moves, first_loop)], -1)
    return np.clip(spans, limits[..., :1], limits[..., 1:2]).reshape(-1, 4)
