"""The exact surfaces that the teeth shape: flanks, roots, tips, and the walls that end in them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.tolerances import EDGE
from ...primitives import CylinderFace, lattice, unit
from ...surface import Points, Projection, Surface
from .serration import Serration

_POLAR_MAP = ("angle, °", "radius, mm")


@dataclass(frozen=True, kw_only=True, eq=False)
class _ToothedFace(Surface):
    """A face between bore and rim, less the `holes` (x, y, radius) that come out through the teeth."""

    serration: Serration
    holes: tuple[tuple[float, float, float], ...] = ()
    map_axes: tuple[str, str] = _POLAR_MAP

    def _projection(self, points: Floats, distance: Floats, normals: Floats, beyond: Floats) -> Projection:
        feet = points - distance[:, None] * normals
        radius = np.hypot(feet[:, 0], feet[:, 1])
        beyond = np.maximum(beyond, np.maximum(self.serration.inner - radius, radius - self.serration.outer))
        uv = np.column_stack([np.degrees(np.arctan2(feet[:, 1], feet[:, 0])) % 360, radius])
        return Projection(distance, normals, np.maximum(beyond, self._in_hole(feet)), uv)

    def _in_hole(self, points: Floats, margin: float = 0.0) -> Floats:
        depth = np.zeros(len(points))
        for x, y, radius in self.holes:
            depth = np.maximum(depth, radius + margin - np.hypot(points[:, 0] - x, points[:, 1] - y))
        return depth

    def _kept(self, points: Floats, normals: Floats, label: str = "", margin: float = 0.0) -> Points:
        kept = self._in_hole(points, margin) == 0
        return Points(points[kept], normals[kept], label)

    @property
    def _stations(self) -> Floats:
        """The radii of a picture's grid: more of them where holes are to be seen."""
        return self._radii(np.linspace(0, 1, 13 if self.holes and self.serration.teeth <= 180 else 3))

    def _around(self, grid: Floats) -> tuple[Floats, ...]:
        """A grid of the first pitch, in every pitch."""
        teeth, flat = self.serration, grid.reshape(-1, 3)
        return tuple(teeth.from_groove(flat, groove, 1.0).reshape(grid.shape) for groove in range(teeth.teeth))

    def _radii(self, shares: Floats) -> Floats:
        return self.serration.inner + shares * (self.serration.outer - self.serration.inner)


@dataclass(frozen=True, kw_only=True, eq=False)
class ToothFlank(_ToothedFace):
    """One plane flank, from the root radius to the tip."""

    groove: int
    side: float

    @property
    def area(self) -> float:
        if not self.holes:
            return self.serration.flank_area
        return self.serration.flank_area * len(self.sample(400).points) / 400

    def sample(self, count: int) -> Points:
        return self._points(_flank_sample(self.serration, count))

    def curves(self) -> tuple[Points, ...]:
        """Three lines on the band where mated flanks touch, and one between that band and the root radius.

        The band is the same on the mate, so points on it alone would fit the ring turned over just as well.
        """
        margin = 0.025 * (self.serration.outer - self.serration.inner)
        curves = [self._points(local, label, margin) for label, local in _flank_lines(self.serration).items()]
        return tuple(curve for curve in curves if len(curve.points))

    def grids(self) -> tuple[Floats, ...]:
        teeth, radius = self.serration, self._stations[:, None]
        local = teeth.flank_points(radius, teeth.fillet_angle(radius) + np.array([0, 1]) * _span(teeth, radius))
        return (teeth.from_groove(local.reshape(-1, 3), self.groove, self.side).reshape(local.shape),)

    def project(self, points: Floats) -> Projection:
        return self.project_onto(points, self.groove, self.side)

    def project_onto(self, points: Floats, groove: Ints | int, side: Floats | float) -> Projection:
        """As `project`, with a flank of its own for each point."""
        teeth = self.serration
        local = teeth.to_groove(points, groove, side)
        distance = local @ teeth.normal
        x, y, z = (local - distance[:, None] * teeth.normal).T
        under_foot = (teeth.fillet_width - y) / math.sin(teeth.half_angle)
        over_tip = (z - teeth.tip(np.hypot(x, y))) * math.hypot(1, 1 / teeth.slope)
        normals = teeth.from_groove(np.broadcast_to(teeth.normal, points.shape), groove, side)
        return self._projection(points, distance, normals, np.maximum(under_foot, over_tip))

    @cached_property
    def _normal(self) -> Floats:
        return self.serration.from_groove(self.serration.normal[None], self.groove, self.side)

    def _points(self, local: Floats, label: str = "", margin: float = 0.0) -> Points:
        points = self.serration.from_groove(local, self.groove, self.side)
        return self._kept(points, self._normal.repeat(len(local), axis=0), label, margin)


def _span(teeth: Serration, radius: Floats) -> Floats:
    return teeth.pitch / 4 + teeth.contact_angle(radius) - teeth.fillet_angle(radius)


@lru_cache(maxsize=4)
def _flank_sample(teeth: Serration, count: int) -> Floats:
    """In the groove's frame, and so the same for all flanks."""
    along, up = lattice(count).T
    # The flank widens outwards in proportion, so even spacing needs more points there.
    narrow, wide = (radius * _span(teeth, np.array(radius)) for radius in (teeth.inner, teeth.outer))
    width = np.sqrt(narrow**2 + along * (wide**2 - narrow**2))
    radius = teeth.inner + along * (narrow + wide) / (narrow + width) * (teeth.outer - teeth.inner)
    return teeth.flank_points(radius, teeth.fillet_angle(radius) + up * _span(teeth, radius))


@lru_cache(maxsize=4)
def _flank_lines(teeth: Serration) -> dict[str, Floats]:
    radius = teeth.inner + np.linspace(0.1, 0.9, 5) * (teeth.outer - teeth.inner)
    middle, half = np.full(len(radius), teeth.pitch / 4), teeth.contact_angle(radius)
    lines = {"low": middle - 0.6 * half, "pitch": middle, "high": middle + 0.6 * half}
    if teeth.corner_clearance > EDGE:
        lines["foot"] = (middle - half + teeth.fillet_angle(radius)) / 2
    return {label: teeth.flank_points(radius, angle) for label, angle in lines.items()}


@dataclass(frozen=True, kw_only=True, eq=False)
class Roots(_ToothedFace):
    """The root radii of all grooves."""

    @property
    def area(self) -> float:
        teeth = self.serration
        length = (teeth.outer - teeth.inner) / math.cos(teeth.inclination)
        return teeth.teeth * length * teeth.root_radius * (math.pi - 2 * teeth.half_angle)

    def sample(self, count: int) -> Points:
        teeth = self.serration
        groove, along, across = _distribute(count, teeth.teeth)
        turn = (across - 0.5) * (math.pi - 2 * teeth.half_angle)
        normals = np.column_stack([0 * turn, -np.sin(turn), np.cos(turn)]) @ teeth.root_frame
        points = teeth.root_points(self._radii(along), turn)
        return self._kept(teeth.from_groove(points, groove, 1.0), teeth.from_groove(normals, groove, 1.0))

    def grids(self) -> tuple[Floats, ...]:
        turn = np.linspace(-0.5, 0.5, 5) * (math.pi - 2 * self.serration.half_angle)
        return self._around(self.serration.root_points(self._stations[:, None], turn))

    def project(self, points: Floats) -> Projection:
        teeth = self.serration
        groove, side = teeth.nearest_flank(points)
        _, across, up = (teeth.to_groove(points, groove, side) @ teeth.root_frame.T).T
        under_axis = teeth.root_radius / math.sin(teeth.half_angle) - up
        turn = np.arctan2(across, under_axis)
        normals = np.column_stack([0 * turn, -np.sin(turn), np.cos(turn)]) @ teeth.root_frame
        distance = teeth.root_radius - np.hypot(across, under_axis)
        beyond = teeth.root_radius * (turn - math.pi / 2 + teeth.half_angle)
        beyond = np.where(under_axis < 0, np.inf, beyond)
        return self._projection(points, distance, teeth.from_groove(normals, groove, side), beyond)


@dataclass(frozen=True, kw_only=True, eq=False)
class Tips(_ToothedFace):
    """What the grooves leave of the turned cone."""

    @property
    def area(self) -> float:
        teeth = self.serration
        plan = np.pi * (teeth.outer**2 - teeth.inner**2) * float(self._half_land(np.array(teeth.mean_radius)))
        return 2 * plan / teeth.pitch / math.cos(teeth.inclination)

    def sample(self, count: int) -> Points:
        teeth = self.serration
        tooth, along, across = _distribute(count, teeth.teeth)
        radius = self._radii(along)
        angle = (tooth + 0.5) * teeth.pitch + (2 * across - 1) * self._half_land(radius)
        points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), teeth.tip(radius)])
        return self._kept(points, self._normals(angle))

    def project(self, points: Floats) -> Projection:
        teeth = self.serration
        radius, angle = np.hypot(points[:, 0], points[:, 1]), np.arctan2(points[:, 1], points[:, 0])
        distance = (points[:, 2] - teeth.tip(radius)) * math.cos(teeth.inclination)
        foot = np.clip(radius + distance * math.sin(teeth.inclination), teeth.inner, teeth.outer)
        beyond = foot * (np.abs(angle % teeth.pitch - teeth.pitch / 2) - self._half_land(foot))
        return self._projection(points, distance, self._normals(angle), beyond)

    def grids(self) -> tuple[Floats, ...]:
        teeth, radius = self.serration, self._stations[:, None]
        angle = teeth.pitch / 2 + np.array([-1, 1]) * self._half_land(radius)
        return self._around(teeth.face_points(radius, angle))

    def _half_land(self, radius: Floats) -> Floats:
        return self.serration.pitch / 4 - self.serration.contact_angle(radius)

    def _normals(self, angle: Floats) -> Floats:
        lean = -self.serration.height_constant
        return unit(np.column_stack([lean * np.cos(angle), lean * np.sin(angle), np.ones_like(angle)]))


@dataclass(frozen=True, kw_only=True, eq=False)
class ToothedWall(CylinderFace):
    """A cylinder along Z that ends in the teeth. `length` reaches the grooves' bottom, and samples stay below it."""

    serration: Serration

    def grids(self) -> tuple[Floats, ...]:
        teeth, (x, y, bottom) = self.serration, self.origin
        angle = np.linspace(0, 2 * np.pi, 49)
        if not (x or y):
            corners = np.array([teeth.fillet_angle(self.radius), teeth.pitch / 4 + teeth.contact_angle(self.radius)])
            middles = teeth.pitch * np.arange(teeth.teeth)[:, None]
            angle = np.union1d(angle, (middles + np.array([0, *corners, *(teeth.pitch - corners)])).ravel())
        rim = complex(x, y) + self.radius * np.exp(1j * angle)
        top = teeth.face_points(np.abs(rim), np.angle(rim))
        return (np.array([top * [1, 1, 0] + [0, 0, bottom], top]),)

    def project(self, points: Floats) -> Projection:
        found = super().project(points)
        x, y, z = (points - found.distance[:, None] * found.normals).T
        over = z - self.serration.height(np.hypot(x, y), np.arctan2(y, x))
        return replace(found, beyond=np.maximum(np.maximum(over, self.origin[2] - z), 0))


def _distribute(count: int, teeth: int) -> tuple[Ints, Floats, Floats]:
    """A tooth for each of `count` points, and its place on that tooth in the unit square."""
    turn, along = lattice(count).T
    return (turn * teeth).astype(np.int64), along, (np.arange(len(turn)) + 0.5) * math.sqrt(2) % 1
