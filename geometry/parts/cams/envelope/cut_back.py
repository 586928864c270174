"""The face that is left where a knife edge on an end face is cut back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Chebyshev

from .....core.arrays import Floats, Ints
from ....elements import Element
from ....primitives import lattice, unit
from ....surface import Points, Projection, Surface
from ..blank import level_of
from .flank import TURN, Flank

_DEGREE = 12
_BEFORE = np.radians(5)
"""Polar angles round the cam are counted from this far before the face."""


@dataclass(frozen=True, kw_only=True, eq=False)
class CutBack(Surface):
    """Straight along z, from the curve where a `flank` reaches the end of its `z_range` to the end face.

    `trim` is as for a PlaneFace. The map is the radius against z.
    """

    flank: Flank
    trim: Callable[[Floats], Floats] | None = None
    map_axes: tuple[str, str] = ("radius, mm", "z, mm")

    @cached_property
    def z_range(self) -> tuple[float, float]:
        """Of the cut: from beyond the flank and its floor radius, to the end face."""
        cut, end = self._edge
        return cut - np.sign(end) * (self._margin + 2 * self.flank.blank.floor_radius), end

    @cached_property
    def radii(self) -> tuple[float, float]:
        """Of the cut: from under the floor to over the top."""
        blank = self.flank.blank
        return float(
            blank.radius(blank.floor, self.z_range[0])
        ) - blank.margin / 2, blank.outer_radius + blank.margin / 2

    @cached_property
    def polar(self) -> Chebyshev:
        """The face's polar angle on the right-hand cam, against the radius."""
        return Chebyshev.interpolate(self._passing, _DEGREE, self.radii, (self._edge[0],))

    @property
    def way(self) -> int:
        """The sign of the polar angle from the face towards the knife edge. The rollers move towards +z."""
        return -self.flank.side

    @cached_property
    def _far(self) -> Chebyshev:
        """The polar angle at which the cut ends, past the knife edge and its floor radius."""
        radii, (cut, end), blank = np.linspace(*self.radii, 13), self._edge, self.flank.blank
        turns = self._passing(radii, end) - self.polar(radii)
        far = self.polar(radii) + turns * (1 + (2 * blank.floor_radius + self._margin / 2) / abs(end - cut))
        line = Chebyshev.fit(radii, far, 1)
        return line + self.way * np.max(self.way * (far - line(radii)))

    def sweep(self, radius: Floats) -> Floats:
        """The polar angle that the cut takes away at each radius."""
        return np.minimum(self.way * (self._far(radius) - self.polar(radius)), TURN - 2 * _BEFORE)

    @property
    def unevenness(self) -> float:
        """How far the flank's own curve lies from the face. A dwell or a return within the cut tears that curve."""
        flank, radii = self.flank, np.linspace(*self.radii, 24)
        levels, psi = level_of(flank.blank.throat, radii[::6], self._edge[0]), flank.angles(2.0)[:, None]
        z = np.nan_to_num(flank.at_level(psi, levels).points[..., 2], nan=-np.inf)
        if any((np.diff(z > edge, axis=0).sum(axis=0) > 1).any() for edge in self._edge) and np.isfinite(z).all():
            return float(np.ptp(radii))
        return float(np.abs(radii * (self._passing(radii, self._edge[0]) - self.polar(radii))).max())

    @property
    def _margin(self) -> float:
        """How far the cut reaches into the roller's way along z. It must stop short of the flank on the other side."""
        return min(self.flank.blank.margin, self.flank.radius / 3)

    @property
    def _edge(self) -> tuple[float, float]:
        return self.flank.knife_edge or (0.0, 0.0)

    def _passing(self, radii: Floats, z: float) -> Floats:
        levels = level_of(self.flank.blank.throat, radii, z)
        return self.flank.at_level(self.flank.crossing(levels, z), levels).polar

    def at(self, radius: Floats, z: Floats | float, share: Floats | float = 0.0) -> Floats:
        """Points (..., 3) of the face, or of the cut at a `share` of its sweep."""
        polar = self.polar(radius) + (share * self.way * self.sweep(radius) if np.any(share) else 0.0)
        x, y = self.flank.track.mirror * radius * np.sin(polar), radius * np.cos(polar)
        return np.stack(np.broadcast_arrays(x, y, z), axis=-1)

    def far_ends(self) -> Floats:
        """Points (n, 3) within the blank where the cut ends: beyond the flank, and past the knife edge."""
        blank, count = self.flank.blank, int(np.degrees(self.sweep(np.array(self.radii)).max()) / 3) + 2
        shares = np.append(np.linspace(0, 1, count, endpoint=False), np.ones(5))
        z = np.append(np.full(count, self.z_range[0]), np.linspace(*self.z_range, 5))
        low, high = (
            blank.radius(blank.floor + 2 * blank.floor_radius, z),
            np.fmin(blank.radius(blank.top, z), blank.rim),
        )
        return self.at(np.linspace(low, high, 5), z, shares)[:, low < high].reshape(-1, 3)

    def depth(self, points: Floats) -> Floats:
        """About how far points (n, 3) lie within the cut; negative outside it."""
        x, y, z = points.T
        radius = np.clip(np.hypot(x, y), *self.radii)
        turned = self.way * (np.arctan2(self.flank.track.mirror * x, y) - self.polar(radius))
        turned = (turned + _BEFORE) % TURN - _BEFORE
        inner, end = self.z_range
        return np.minimum(radius * np.minimum(turned, self.sweep(radius) - turned), np.sign(end) * (z - inner))

    def normals(self, radius: Floats) -> Floats:
        """The outward normals (n, 3) at radii (n,)."""
        along = self.at(radius + 1e-4, 0.0) - self.at(radius - 1e-4, 0.0)
        return self.way * self.flank.track.mirror * unit(np.cross(along, [0.0, 0.0, 1.0]))

    def _past_edges(self, points: Floats) -> Floats:
        blank, (inner, end), z = self.flank.blank, self.z_range, points[:, 2]
        level = blank.level(points)
        past = [blank.floor - level, level - blank.top, np.abs(z) - abs(end), np.sign(end) * (inner - z), 0.0 * z]
        past.append(np.hypot(points[:, 0], points[:, 1]) - blank.rim)
        return np.max(past if self.trim is None else [*past, self.trim(points)], axis=0)

    def grids(self) -> tuple[Floats, ...]:
        return (self.at(np.linspace(*self.radii, 13)[:, None], np.linspace(*self.z_range, 5)),)

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return ()

    @property
    def area(self) -> float:
        (cut, end), blank = self._edge, self.flank.blank
        edge = self.at(np.linspace(float(blank.radius(blank.floor, end)), blank.outer_radius, 9), end)
        return abs(end - cut) * float(np.linalg.norm(np.diff(edge, axis=0), axis=1).sum())

    def sample(self, count: int) -> Points:
        along, across = lattice(int(np.ceil(count * np.ptp(self.radii) * np.ptp(self.z_range) / self.area))).T
        radius = np.interp(along, [0, 1], self.radii)
        points = self.at(radius, np.interp(across, [0, 1], self.z_range))
        kept = self._past_edges(points) == 0
        return Points(points[kept], self.normals(radius[kept]))

    def near(self, points: Floats, reach: Floats) -> Ints:
        inner, end = self.z_range
        rows = np.flatnonzero(np.sign(end) * (points[:, 2] - inner) > -reach)
        return rows[np.abs(self.depth(points[rows])) <= 3 * reach[rows] + 1] if len(rows) else rows

    def project(self, points: Floats) -> Projection:
        radius, z = np.clip(np.hypot(points[:, 0], points[:, 1]), *self.radii), points[:, 2]
        for _ in range(4):
            along = (self.at(radius + 1e-4, z) - self.at(radius - 1e-4, z)) / 2e-4
            step = ((points - self.at(radius, z)) * along).sum(axis=1) / (along * along).sum(axis=1)
            radius = np.clip(radius + step, *self.radii)
        normals = self.normals(radius)
        distance = ((points - self.at(radius, z)) * normals).sum(axis=1)
        beyond = np.maximum(self._past_edges(points - distance[:, None] * normals), np.abs(step))
        return Projection(distance, normals, beyond, np.column_stack([radius, z]))
