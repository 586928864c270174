"""The radius between a flank and the floor: the surface that a ball sweeps as it rolls along both."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .....core.arrays import Floats, Ints
from ....elements import Element
from ....primitives import lattice, unit
from ....surface import Points, Projection, Surface
from .flank import SINK, Flank

RUN_OUT = float(np.arccos(1 - SINK))
"""The angle at which the radius meets the floor."""
_STEP = 1e-4
"""Of the cam angle, for the differences that give the direction and the bend of the ball's path."""
_CONVERGED = 1e-7
"""After a step of Newton's so short, in radians, what is left is of the order of its square."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Fillet(Surface):
    """The floor radius of a `flank`, less what `trim` takes, as for a PlaneFace.

    Its map is the cam angle in degrees, against the share of the way from the floor to the flank.
    """

    flank: Flank
    trim: Callable[[Floats], Floats] | None = None
    map_axes: tuple[str, str] = ("cam angle, °", "from floor to flank")

    @property
    def radius(self) -> float:
        """The ball's."""
        return self.flank.blank.floor_radius

    def ball(self, psi: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """In the right-hand fixed frame: the ball's centre, the direction to the floor, the one square to that towards
        the flank, each (..., 3), and the angle (...) from the floor to the flank."""
        flank, h = self.flank, self.flank.ball_height(psi)
        centre, touch = (
            np.stack(flank.track.touching(psi, h + flank.lean * off, flank.side * (flank.radius - off)), axis=-1)
            for off in (self.radius, 0.0)
        )
        down, wall = -flank.blank.upwards(centre), (touch - centre) / self.radius
        cosine = (down * wall).sum(axis=-1)
        return centre, down, unit(wall - cosine[..., None] * down), np.arccos(cosine)

    def arc(self, psi: ArrayLike, shares: ArrayLike, start: float = RUN_OUT) -> tuple[Floats, Floats]:
        """Points and outward normals (..., 3) in the fixed frame, at shares from the angle `start` to the flank."""
        centre, down, aside, opening = self.ball(psi)
        angle = (start + np.asarray(shares) * (opening - start))[..., None]
        inwards = np.cos(angle) * down + np.sin(angle) * aside
        return centre + self.radius * inwards, -inwards

    def _in_part(self, psi: Floats, vectors: Floats) -> Floats:
        return self.flank.track.to_part(psi, *np.moveaxis(vectors, -1, 0))

    def _past_edges(self, points: Floats) -> Floats:
        blank = self.flank.blank
        ends = np.maximum(np.abs(points[:, 2]) - blank.length / 2, np.hypot(points[:, 0], points[:, 1]) - blank.rim)
        return np.maximum(ends if self.trim is None else np.maximum(ends, self.trim(points)), 0.0)

    def grids(self) -> tuple[Floats, ...]:
        span = self.flank.span
        psi = np.linspace(*span, int(np.degrees(span[1] - span[0]) / 2.5) + 2)[:, None]
        return (self._in_part(psi, self.arc(psi, np.linspace(0, 1, 5))[0]),)

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return ()

    @cached_property
    def area(self) -> float:
        (grid,) = self.grids()
        one, other = grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]
        kept = self._past_edges((grid[:-1, :-1] + one / 2).reshape(-1, 3)) == 0
        return float(np.linalg.norm(np.cross(one, other), axis=-1).ravel()[kept].sum() / 2)

    def sample(self, count: int) -> Points:
        along, across = lattice(count).T
        psi = np.interp(along, [0, 1], self.flank.span)
        points, normals = (self._in_part(psi, vectors) for vectors in self.arc(psi, across))
        kept = self._past_edges(points) == 0
        return Points(points[kept], normals[kept])

    def near(self, points: Floats, reach: Floats) -> Ints:
        flank, reach = self.flank, 2 * self.radius + np.broadcast_to(reach, len(points))
        rows = np.flatnonzero(flank.blank.level(points) <= flank.blank.floor + reach)
        passing = flank.nearest(points[rows])
        return rows[~(passing.found & (np.abs(flank.radius - flank.side * passing.offset) > reach[rows]))]

    def project(self, points: Floats) -> Projection:
        found = self.untrimmed(points)
        feet = points - found.distance[:, None] * found.normals
        beyond = np.nan_to_num(np.maximum(found.beyond, self._past_edges(feet)), nan=np.inf, posinf=np.inf)
        return Projection(found.distance, found.normals, beyond, found.uv)

    def untrimmed(self, points: Floats) -> Projection:
        """The projection, with `beyond` counting only from the ends of the arc."""
        span = (-np.inf, np.inf) if self.flank.closed else self.flank.span
        psi, rows = np.clip(self.flank.nearest(points).psi, *span), np.arange(len(points))
        for _ in range(5):
            beside = psi[rows] + _STEP * np.array([[-1], [0], [1]])
            before, centre, after = self._in_part(beside, self.ball(beside)[0])
            away, heading, bend = points[rows] - centre, (after - before) / (2 * _STEP), (after + before - 2 * centre)
            speed = (heading * heading).sum(axis=1)
            step = (away * heading).sum(axis=1) / np.maximum(speed - (away * bend).sum(axis=1) / _STEP**2, 0.1 * speed)
            psi[rows] = np.clip(beside[1] + np.clip(np.nan_to_num(step), -0.1, 0.1), *span)
            if not len(rows := rows[np.abs(psi[rows] - beside[1]) > _CONVERGED]):
                break
        *vectors, opening = self.ball(psi)
        centre, down, aside = (self._in_part(psi, vector) for vector in vectors)
        away = points - centre
        x, y, size = (away * down).sum(axis=1), (away * aside).sum(axis=1), np.linalg.norm(away, axis=1)
        angle = np.arctan2(y, x)
        past = np.maximum(self.radius * np.maximum(RUN_OUT - angle, angle - opening), size - np.hypot(x, y))
        uv = np.column_stack([np.degrees(psi), (angle - RUN_OUT) / (opening - RUN_OUT)])
        return Projection(self.radius - size, -unit(away), past, uv)

    def at_level(self, psi: Floats, levels: Floats) -> tuple[Floats, Floats]:
        """The polar angle and z (n, m) of the radius, or of the flank above it, at cam angles (n,) and levels (m,)."""
        flank, psi = self.flank, psi[:, None]
        centre, down, aside, opening = self.ball(psi)
        low, width = np.zeros((len(psi), len(levels))), opening
        for _ in range(24):
            width = width / 2
            angle = (low + width)[..., None]
            points = centre + self.radius * (np.cos(angle) * down + np.sin(angle) * aside)
            low = low + width * (flank.blank.level(points) < levels)
        above, wall = low + 2 * width > opening, flank.at_level(psi, levels)
        polar = np.arctan2(points[..., 0], points[..., 1]) - flank.track.cam_angle(psi)
        return np.where(above, wall.polar, polar), np.where(above, wall.points[..., 2], points[..., 2])
