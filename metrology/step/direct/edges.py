"""The stretch of its curve that an edge takes up. A file gives only the vertices at its ends."""

import numpy as np

from ....core.arrays import Floats, Ints
from ..entities import Entities
from ..polynomials import fit_curves
from ..tables import Curves, starts
from .geometry import Sort, curves_of

_AT_THE_END = 1e-6
"""In mm."""
_TRIALS = np.linspace(0, 1, 9)
_STEPS = 8


def edge_curves(entities: Entities, labels: Ints, ends: Floats) -> Curves:
    """The curves with these labels, each between its two `ends` (n, 2, 3)."""
    sorts, ranges = list(curves_of(entities, labels, 3)), np.empty((len(labels), 2))
    for sort in sorts:
        ranges[sort.rows] = (
            _on_splines(sort, ends[sort.rows]) if sort.frames is None else _in_frames(sort, ends[sort.rows])
        )
    return fit_curves([(sort.rows, sort.shapes) for sort in sorts], ranges)


def _in_frames(sort: Sort, ends: Floats) -> Floats:
    axes = sort.frames[:, 1:]
    along = (ends - sort.frames[:, :1]) @ axes.swapaxes(1, 2) / (axes**2).sum(axis=2)[:, None]
    if sort.kind == "line":
        return along[..., 0]
    first, last = np.arctan2(along[..., 1], along[..., 0]).T
    return np.column_stack([first, first + 2 * np.pi - (first - last) % (2 * np.pi)])


def _on_splines(sort: Sort, ends: Floats) -> Floats:
    """Most edges are whole splines. Other ends are sought by the nearest of some trials, then along the tangent."""
    at, domains = sort.shapes.at, sort.limits[:, 0, :2]
    rows, points, t = np.repeat(np.arange(len(ends)), 2), ends.reshape(-1, 3), domains.flatten()
    inner = np.flatnonzero(np.abs(at(rows, t[:, None])[:, 0] - points).max(axis=1) > _AT_THE_END)
    if len(inner):
        rows, points = rows[inner], points[inner]
        owners, spans = sort.shapes.parameters[0].pieces(domains)
        trials = spans[:, :1] + np.diff(spans) * _TRIALS
        tried, first = at(owners, trials), starts(np.bincount(owners))
        for end, row, point in zip(inner.tolist(), rows.tolist(), points, strict=True):
            own = slice(first[row], first[row + 1])
            t[end] = trials[own].flat[((tried[own] - point) ** 2).sum(axis=2).argmin()]
        low, high = domains[rows].T
        nudge = 1e-6 * (high - low)
        for _ in range(_STEPS):
            before, here, after = at(rows, t[inner, None] + nudge[:, None] * [-1, 0, 1]).swapaxes(0, 1)
            rate = (after - before) / (2 * nudge[:, None])
            step = ((points - here) * rate).sum(axis=1) / (rate**2).sum(axis=1)
            t[inner] = np.clip(t[inner] + step, low, high)
            if (np.abs(step) < nudge).all():
                break
    return t.reshape(-1, 2)
