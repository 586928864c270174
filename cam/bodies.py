"""Convex bodies, and how far one that moves stays from one that stands.

A plane with one body on each side proves them apart, and the best plane gives their distance. Only some planes are
tried, so a gap that is found is never more than the true one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Bools, Floats, Ints
from ..geometry.primitives import Vector
from .toolpath import B

_CHUNK = 64
"""So many moves that follow each other are first tried together, as the box round them."""
_BATCH = 6
"""So many moves are searched at a time: the nearest, and some of the others."""
_SUM = np.ones(3)
"""numpy multiplies by this several times as fast as it sums over so short an axis."""
_SQUARE = np.array([(1.0, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)])
_ROUND = np.array([(np.cos(angle), np.sin(angle), 0.0) for angle in np.radians(np.arange(0, 360, 10))])
_FAN = np.concatenate([_ROUND, _ROUND[:, [0, 2, 1]], _ROUND[:, [2, 0, 1]]]).round(15)
_NEIGHBOURS = np.array(list(product((0.0, -1.0, 1.0), repeat=3)))


@dataclass(frozen=True, eq=False)
class ConvexBody:
    """The hull of discs of `radius`, square to the unit `axis`, about `points` (k, 3)."""

    name: str
    points: Floats
    radius: float = 0.0
    axis: Vector = (0.0, 0.0, 1.0)

    @classmethod
    def cylinder(cls, name: str, origin: ArrayLike, axis: ArrayLike, span: ArrayLike, diameter: float) -> Self:
        """The cylinder over a `span` of distances from `origin` along the unit `axis`."""
        x, y, z = np.asarray(axis, dtype=float).tolist()
        return cls(name, np.asarray(origin) + np.outer(np.asarray(span), (x, y, z)), diameter / 2, (x, y, z))

    @classmethod
    def box(cls, name: str, low: Sequence[float], high: Sequence[float]) -> Self:
        """The box between two corners. Like any prism, it lists the corners of its bottom and then those of its top."""
        ring = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
        return cls(name, np.array([(x, y, z) for z in (low[2], high[2]) for x, y in ring], dtype=float))

    def extent(self, directions: Floats) -> Floats:
        """How far (...) the body reaches along unit `directions` (..., 3)."""
        aside = np.sqrt(np.maximum(1 - (directions @ self.axis) ** 2, 0))
        farthest = (self.points @ directions.reshape(-1, 3).T).max(axis=0).reshape(directions.shape[:-1])
        reach: Floats = farthest + self.radius * aside
        return reach


@dataclass(frozen=True, eq=False)
class Segments:
    """Straight moves of a tool from the poses `starts` to `ends` (n, 5), over which its tilt changes little.

    Controls differ in the path that they take in a `rapid` (n,) move, so that may lie anywhere in its box.
    """

    starts: Floats
    ends: Floats
    rapid: Bools

    def least_gap(self, body: ConvexBody, obstacle: ConvexBody, enough: float) -> tuple[float, int]:
        """How near a body on the tool comes to an obstacle, and on which move. A gap above `enough` may be wider."""
        firsts = np.arange(0, len(self.starts), _CHUNK)
        low = np.minimum.reduceat(np.minimum(self.starts, self.ends), firsts)
        high = np.maximum.reduceat(np.maximum(self.starts, self.ends), firsts)
        sagitta = (np.linalg.norm(body.points, axis=1).max() + body.radius) * np.radians(high - low)[:, B] ** 2 / 8
        rough = Segments(low, high, np.ones(len(low), dtype=bool))._square_gaps(body, obstacle) - sagitta
        gaps = np.repeat(rough, _CHUNK)[: len(self.starts)]
        rows = np.flatnonzero(gaps < enough)
        if len(rows):
            gaps[rows] = self._some(rows)._square_gaps(body, obstacle)
        rows = rows[gaps[rows] < enough]
        rows = rows[np.argsort(gaps[rows], kind="stable")]
        while len(rows):
            picks = np.unique(np.linspace(0, 1, _BATCH) ** 2 * (len(rows) - 1) // 1).astype(int)
            batch, rows = rows[picks], np.delete(rows, picks)
            found, planes = self._some(batch)._best_gaps(body, obstacle)
            gaps[batch] = np.maximum(gaps[batch], found)
            if gaps[batch].min() < enough:
                return float(gaps[batch].min()), int(batch[gaps[batch].argmin()])
            # A plane that clears one move mostly clears many.
            others = self._some(rows)._gaps(body, obstacle, planes[None])
            gaps[rows] = np.maximum(gaps[rows], others.max(axis=1))
            rows = rows[gaps[rows] < enough]
        return float(gaps.min()), int(gaps.argmin())

    def _some(self, rows: Ints) -> "Segments":
        return Segments(self.starts[rows], self.ends[rows], self.rapid[rows])

    def _square_gaps(self, body: ConvexBody, obstacle: ConvexBody) -> Floats:
        """By the planes square to the machine's axes, to the obstacle's, and to the tool's."""
        tilt = self._tilts.mean(axis=0)[:, 0]
        along = np.column_stack([np.sin(tilt), 0 * tilt, np.cos(tilt)])[:, None]
        fixed = np.broadcast_to([*_SQUARE, obstacle.axis, np.negative(obstacle.axis)], (len(tilt), 8, 3))
        gaps: Floats = self._gaps(body, obstacle, np.concatenate([fixed, along], axis=1)).max(axis=1)
        return gaps

    def _best_gaps(self, body: ConvexBody, obstacle: ConvexBody) -> tuple[Floats, Floats]:
        """By a pattern search from the best plane of a fan; and the direction (n, 3) of each plane."""
        each, directions = np.arange(len(self.starts)), np.broadcast_to(_FAN, (len(self.starts), *_FAN.shape))
        for step in 0.3 * 0.6 ** np.arange(14):
            gaps = self._gaps(body, obstacle, directions)
            best = directions[each, gaps.argmax(axis=1)]
            directions = best[:, None] + step * _NEIGHBOURS
            directions /= np.linalg.norm(directions, axis=-1, keepdims=True)
        return gaps.max(axis=1), best

    @cached_property
    def _tilts(self) -> Floats:
        """In radians, at the starts and the ends (2, n, 1). If all are alike, as on most machines, one (1, 1, 1)."""
        tilts = np.radians([self.starts[:, B, None], self.ends[:, B, None]])
        return tilts[:1, :1] if (tilts == tilts[:1, :1]).all() else tilts

    def _gaps(self, body: ConvexBody, obstacle: ConvexBody, directions: Floats) -> Floats:
        """The gaps (n, k) along unit `directions` (n or 1, k, 3), which point from the obstacle to the body."""
        x, y, z = directions[..., 0], directions[..., 1], directions[..., 2]
        cos, sin = np.cos(self._tilts), np.sin(self._tilts)
        back = np.empty((len(cos), *np.broadcast_shapes(x.shape, cos.shape[1:]), 3))
        back[..., 0], back[..., 1], back[..., 2] = z * sin - x * cos, -y, -(x * sin + z * cos)
        backs = body.extent(back)
        first, last = directions * self.starts[:, None, :3], directions * self.ends[:, None, :3]
        on_line = np.minimum(first @ _SUM - backs[0], last @ _SUM - backs[-1])
        in_box = np.minimum(first, last) @ _SUM - np.maximum(backs[0], backs[-1])
        return np.where(self.rapid[:, None], in_box, on_line) - obstacle.extent(directions)
