"""A flank: one side of a roller's envelope, trimmed to the blank."""

from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .....core.arrays import Floats
from .....core.tolerances import ROUNDING
from ....elements import Element
from ....primitives import lattice
from ....surface import Points, Projection, Surface
from ..blank import Blank, level_of
from .follower import initial_guess
from .track import Approach, Contact, Track

TURN = 2 * np.pi

SINK = 0.01
"""The share of its size by which a floor radius dips into the floor, so that it runs out at 8°: the CAD kernel cannot
trim faces that only touch."""
LEDGE = 0.005
"""The finishing tool's end leaves a ledge of stock. Points of it may lie this far above the roller's end."""
TOP_OVERSIZE = 0.1
"""How far above the blank's top a point still counts: flank curves for lofting are commonly drawn that much proud."""


def estimated_distance(position: Any, travel: Any, radius: Any, roller: Any, speed: Any, offset: float) -> Any:
    """Roughly how far a circle of the cam lies from the flank, with the follower at `roller` moving at `speed`."""
    slope = travel * speed / radius
    return np.abs((position - roller) * travel - offset * np.sqrt(1 + slope * slope))


def is_rough(height: Any, tip: float, deviation: Any) -> Any:
    """Whether a point at a height along the roller belongs to the rough zone."""
    return height < tip + np.minimum(np.maximum(deviation, 0.0), LEDGE)


class Zone(Enum):
    """The part of a flank's depth that is meant."""

    WHOLE = auto()
    FINISHED = auto()
    """From the roller's end outwards."""
    ROUGH = auto()
    """Under the roller's end, where the finishing tool does not reach."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Flank(Surface):
    """The surface that a roller of size `radius` sweeps on a track, on `side` +1 (its +z side) or −1.

    It lies within the cam angles `span` (radians), between the blank's floor and top, and within `z_range`. A `closed`
    flank meets itself after one turn. The roller's end is at the height `tip`, which parts the two zones, and it bears
    on the flank between the cam angles `bearing`. The flank's map is the cam angle of contact in degrees, against the
    level.
    """

    track: Track
    side: int
    radius: float
    tip: float
    blank: Blank
    span: tuple[float, float]
    z_range: tuple[float, float]
    closed: bool = False
    bearing: tuple[float, float] = (-np.inf, np.inf)
    zone: Zone = Zone.WHOLE
    curve_levels: tuple[float, ...] = ()
    curve_step: float = 1.0
    map_axes: tuple[str, str] = ("cam angle, °", "radius, mm")

    @property
    def offset(self) -> float:
        """The signed distance from the track."""
        return self.side * self.radius

    @property
    def lean(self) -> float:
        """How far the outward normal rises along the roller: the sine of its taper."""
        return self.track.roller.slope * self.track.roller.cosine

    @property
    def knife_edge(self) -> tuple[float, float] | None:
        """Where the rib's knife edge is cut back: z at the cut, and z of the end face."""
        end, cut = self.side * self.blank.length / 2, self.z_range[self.side > 0]
        return None if cut == end else (cut, end)

    def contact(self, psi: ArrayLike, h: ArrayLike) -> Contact:
        """The envelope at cam angles and heights along the roller, untrimmed."""
        return self.track.contact(psi, h, self.offset)

    def height(self, psi: ArrayLike, level: ArrayLike) -> Floats:
        """The height along the roller at which the envelope crosses a level; NaN where it never does."""
        psi, motion = np.asarray(psi, dtype=float), self.track.position(psi, 1)
        target = np.broadcast_arrays(psi, np.asarray(level, dtype=float))[1]

        def excess(h: Floats) -> Floats:
            x, y, z = self.track.touching(psi, h, self.offset, motion)
            return level_of(self.blank.throat, np.hypot(x, y), z) - target

        # The secant method, from above: the level grows with the height there.
        before, h = target + 0.01 * self.radius, target
        excess_before = excess(before)
        for _ in range(30):
            now = excess(h)
            unconverged = np.abs(now) > 1e-11 * self.blank.top
            if not unconverged.any():
                break
            with np.errstate(divide="ignore", invalid="ignore"):
                step = np.where(unconverged, now * (h - before) / (now - excess_before), 0.0)
            before, excess_before, h = h, now, h - step
            h = np.where(h > 0, h, np.nan)
        return np.where(np.abs(now) < 1e-9 * self.blank.top, h, np.nan)

    def at_level(self, psi: ArrayLike, level: ArrayLike) -> Contact:
        """The envelope at cam angles and levels, untrimmed."""
        return self.contact(psi, self.height(psi, level))

    def ball_height(self, psi: ArrayLike) -> Floats:
        """The height along the roller at which a ball of the floor radius, rolling on the floor, touches the flank."""
        blank = self.blank
        centres = replace(self, radius=self.radius - blank.floor_radius)
        return centres.height(psi, blank.floor + (1 - SINK) * blank.floor_radius) - self.lean * blank.floor_radius

    def levels(self, psi: Floats, shares: ArrayLike) -> Floats:
        """The levels at shares from 0 to 1 of the way across the zone, at cam angles."""
        blank = self.blank
        low, high = np.full_like(psi, blank.floor), np.full_like(psi, blank.top)
        if blank.floor_radius:
            low = blank.level(self.contact(psi, self.ball_height(psi)).points)
        if self.zone is not Zone.WHOLE:
            edge = np.clip(blank.level(self.contact(psi, self.tip).points), low, high)
            low, high = (edge, high) if self.zone is Zone.FINISHED else (low, edge)
        return low + np.asarray(shares) * (high - low)

    def within_ends(self, points: Floats) -> Any:
        """Whether points (..., 3) lie within `z_range` and the blank's rim."""
        x, y, z = np.moveaxis(points, -1, 0)
        return (z >= self.z_range[0]) & (z <= self.z_range[1]) & (x * x + y * y <= self.blank.rim**2)

    def angles(self, step: float = 1.0) -> Floats:
        """Cam angles over the span; see Track.angles."""
        return self.track.angles(*self.span, step=step)

    def crossing(self, level: ArrayLike, z: float) -> Floats:
        """The cam angles at which an open flank passes z on some levels."""
        rising = self.track.position(self.span[1], 0)[0] > self.track.position(self.span[0], 0)[0]
        before, past = self.span if rising else self.span[::-1]
        start, width = np.full(np.shape(level), before), past - before
        for _ in range(6):  # each round narrows the place 32 times
            width /= 32
            tried = start[..., None] + width * np.arange(1, 32)
            short = self.at_level(tried, np.asarray(level)[..., None]).points[..., 2] <= z
            start = start + width * short.sum(axis=-1)
        return start + width / 2

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """The edges in cam angle of narrow strips across the flank, and the area of each."""
        edges = np.linspace(*self.span, max(int(np.degrees(self.span[1] - self.span[0]) / 2) + 2, 60))
        grid = self._grid(edges, 9)
        one, other = grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]
        areas = np.linalg.norm(np.cross(one, other), axis=-1) / 2
        return edges, np.nansum(areas * self.within_ends(grid[:-1, :-1] + one / 2), axis=1)

    def _grid(self, psi: Floats, rows: int) -> Floats:
        psi = psi[:, None]
        heights = self.height(psi, self.levels(psi, np.linspace(0, 1, rows)))
        return self.track.to_part(psi, *self.track.touching(psi, heights, self.offset))

    def grids(self) -> tuple[Floats, ...]:
        return (self._grid(np.linspace(*self.span, int(np.degrees(self.span[1] - self.span[0]) / 2.5) + 2), 5),)

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        return ()

    @property
    def area(self) -> float:
        return float(self._cells[1].sum())

    def sample(self, count: int) -> Points:
        edges, areas = self._cells
        along, across = lattice(count).T
        psi = np.interp(along * areas.sum(), np.append(0, np.cumsum(areas)), edges)
        found = self.at_level(psi, self.levels(psi, across))
        inside = self.within_ends(found.points)
        return Points(found.points[inside], found.normals[inside])

    def curves(self) -> tuple[Points, ...]:
        return () if self.zone is Zone.ROUGH else self._curves

    @cached_property
    def _curves(self) -> tuple[Points, ...]:
        step = np.radians(self.curve_step)
        psi = step * np.arange(np.ceil(self.span[0] / step - 1e-9), np.ceil(self.span[1] / step - 1e-9))
        curves = []
        for level in self.curve_levels:
            found = self.at_level(psi, level)
            inside = np.flatnonzero(self.within_ends(found.points))
            runs = [run for run in np.split(inside, np.flatnonzero(np.diff(inside) > 1) + 1) if len(run) > 1]
            for number, run in enumerate(runs, start=1):
                label = f"R{level:g}" + (f"-{number}" if len(runs) > 1 else "")
                curves.append(Points(found.points[run], found.normals[run], label))
        return tuple(curves)

    def nearest(self, points: Floats) -> Approach:
        """The roller's nearest approach to points (n, 3), on the turn of the flank that is nearest to each."""
        x, y, z = points.T
        follower = self.track.follower
        radius = np.hypot(x, y) + 1e-9
        position, travel, lean = initial_guess(follower.carrier, follower.reach, radius, z)
        low, high = self.search_span
        offset = self.side * self.track.roller.radius(self.radius, self.blank.level(points))
        first = low + (lean - np.arctan2(self.track.mirror * x, y) - low) % TURN
        best, least = first, np.full(len(points), np.inf)
        for turn in range(int(np.ceil((high - low) / TURN))):
            psi = first + turn * TURN
            roller, speed = self.track.position(psi, 1)
            distance = estimated_distance(position, travel, radius, roller, speed, offset)
            if self.track.ends:
                u, _, w = self.track.beside(points, psi)
                distance = np.where(self.track.cam_angle(psi) == psi, distance, np.abs(np.hypot(u, w) - np.abs(offset)))
            distance = np.where(psi <= high, distance, np.inf)
            best, least = np.where(distance < least, psi, best), np.minimum(distance, least)
        return self.track.nearest(points, best)

    @property
    def search_span(self) -> tuple[float, float]:
        """The cam angles from which a search may start: the rough start can lie a little outside the span."""
        return self.span if self.closed else (self.span[0] - 1.0, self.span[1] + 1.0)

    def project(self, points: Floats) -> Projection:
        return self.dropped(points)[0]

    def dropped(self, points: Floats) -> tuple[Projection, Floats]:
        """The projection of points (n, 3), and the heights (n,) of their feet along the roller."""
        near = self.nearest(points)
        distance = self.radius - self.side * near.offset
        normals = -self.side * near.direction
        feet = points - distance[:, None] * normals
        radius, z = np.hypot(feet[:, 0], feet[:, 1]), feet[:, 2]
        level = level_of(self.blank.throat, radius, z)
        psi, h = near.psi % TURN if self.closed else near.psi, near.h - self.lean * distance
        # Stock on the rough zone goes on along an end face after the flank itself has left the cam.
        is_stock = (h < self.tip) & (distance > 0) & (np.abs(points[:, 2]) < np.abs(z))
        is_stock &= (np.abs(z) > self.blank.length / 2) & (self.track.ends is None)
        along = np.where(is_stock, points[:, 2], z), np.where(is_stock, np.clip(psi, *self.span), psi)
        beyond = np.maximum(past_edges(level, radius, *along, h, self.bounds), 0.0)
        if self.knife_edge:
            # The flank runs out so gently that a little in z is a long way along it.
            slope = np.maximum(np.hypot(normals[:, 0], normals[:, 1]), 1e-9)
            beyond = np.maximum(beyond, (self.side * (z - self.knife_edge[0]) - ROUNDING) / slope)
        if self.zone is not Zone.WHOLE:
            beyond = np.maximum(beyond, (h - self.tip) * (1 if self.zone is Zone.ROUGH else -1))
        if self.zone is Zone.ROUGH and self.blank.floor_radius:
            beyond = np.fmax(beyond, self.ball_height(psi) - h)
        uv = np.column_stack([np.degrees(psi), level])
        return Projection(distance, normals, np.where(near.found, beyond, np.inf), uv), h

    @property
    def bounds(self) -> tuple[float, ...]:
        """The limits that `past_edges` takes."""
        return (self.blank.floor, self.blank.top + TOP_OVERSIZE, self.blank.rim, *self.z_range, *self.span)


def past_edges(level: Any, radius: Any, z: Any, psi: Any, h: Any, bounds: Any) -> Any:
    """About how far a point of the envelope lies outside the flank; negative within it."""
    floor, top, rim, z0, z1, psi0, psi1 = bounds
    across = np.maximum(np.maximum(floor - level, level - top), np.maximum(radius - rim, -h))
    along = np.maximum(np.maximum(z0 - z, z - z1), floor * np.maximum(psi0 - psi, psi - psi1))
    return np.maximum(across, along)


def open_span(flank: Flank) -> tuple[float, float] | None:
    """The part of a flank's span in which it, or its floor radius, lies within the blank's length, if there is any.

    Raises ValueError unless it lies wholly outside at both ends of its span.
    """
    blank = flank.blank
    psi = flank.angles(max(1.0, np.degrees(flank.span[1] - flank.span[0]) / 3000))
    levels = np.linspace(blank.floor - blank.margin, blank.top + blank.margin, 5)
    heights = flank.height(psi[:, None], levels)
    # Where the roller passes beside a level, its lowest point is the one that counts.
    z = flank.track.touching(psi[:, None], np.where(np.isnan(heights), 0.1 * blank.floor, heights), flank.offset)[2]
    end = blank.length / 2 + blank.margin + 2 * blank.floor_radius
    inside = np.flatnonzero((z.min(axis=1) < end) & (z.max(axis=1) > -end))
    if not len(inside):
        return None
    if inside[0] == 0 or inside[-1] == len(psi) - 1:
        raise ValueError("the roller does not pass through the cam from one end face to the other")
    return float(psi[inside[0] - 1]), float(psi[inside[-1] + 1])
