"""A tool of revolution that moves in straight lines: how near it comes to points, and whether it clears the blank.

Everything is in the work frame. Positions are those of the tool's programmed point.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...geometry.machining import Block, Setup, Tool
from ...geometry.primitives import unit
from ...geometry.transforms import moved

REACH = 2.0
"""Distances from the tool are exact up to this many mm, and beyond it only known to be greater."""

_PAIRS = 400_000
"""Of points and moves, worked on at once: it bounds the memory."""
_STATIONS = 65
"""Along a sloping move, in the first round of the search for its nearest place."""
_RUN = 16
"""At least so many moves that follow each other are tried together."""
_GENTLE = 0.1
"""The steepest slope that counts as a ramp."""
_DEGREES = np.radians(np.arange(360.0))
_CIRCLE = np.column_stack([np.cos(_DEGREES), np.sin(_DEGREES), 0 * _DEGREES]).round(15)
_FAN = np.concatenate([_CIRCLE, _CIRCLE[:181, [0, 2, 1]], _CIRCLE[:181, [2, 0, 1]]])
"""Directions in the three planes of the machine, none of them downwards: nothing gets under a clamped part."""


class Cutter:
    """A tool's exact shape."""

    def __init__(self, tool: Tool) -> None:
        self.tool = tool
        self.radius = tool.radius
        self._arcs = tool.arcs()
        self._low, self._high = tool.profile[0][1], tool.profile[-1][1]
        self._axis = 2 if tool.axis == "z" else 1
        self._across = [0, 3 - self._axis]
        self._centre = np.array([0.0, 0.0, 0.0 if tool.axis == "z" else self.radius])

    @cached_property
    def box(self) -> Floats:
        """The lowest and the highest corner (2, 3) of the tool about its programmed point."""
        return np.array([self.least(np.eye(3)), -self.least(-np.eye(3))])

    def lifts_clear(self, z: Floats, top: float) -> Bools:
        """Whether the tool, rising straight up from the heights `z`, only leaves space that it fills already."""
        if self.tool.axis == "y":
            return z + self.radius >= top
        return np.full(len(z), self._widens_upwards)

    @cached_property
    def _widens_upwards(self) -> bool:
        radii = [radius for radius, _ in self.tool.profile]
        return all(low <= high for low, high in pairwise(radii)) and not self._arcs

    @cached_property
    def _is_end_mill(self) -> bool:
        return self.tool.axis == "z" and not self._arcs and len({radius for radius, _ in self.tool.profile}) == 1

    def least(self, directions: Floats) -> Floats:
        """How far (n,) the tool's hindmost point lies along each of the unit `directions` (n, 3)."""
        outwards, upwards = np.hypot(*directions[:, self._across].T), -directions[:, self._axis]
        behind = np.max([radius * outwards + height * upwards for radius, height in self.tool.profile], axis=0)
        angle = np.arctan2(upwards, outwards)
        for (radius, height), size, first, last in self._arcs.values():
            on_arc = (first <= angle) & (angle <= last)
            behind = np.maximum(behind, np.where(on_arc, radius * outwards + height * upwards + size, -np.inf))
        return directions @ self._centre - behind

    def distance(self, radius: Floats, height: Floats) -> Floats:
        """The signed distance from the tool of points given about its axis: negative inside."""
        corners = self.tool.profile
        nearest = np.minimum(
            np.hypot(np.maximum(radius - corners[0][0], 0), height - self._low),
            np.hypot(np.maximum(radius - corners[-1][0], 0), height - self._high),
        )
        inside = np.zeros(nearest.shape, dtype=bool)
        for index, ((r0, h0), (r1, h1)) in enumerate(pairwise(corners)):
            is_level = (h0 <= height) & (height <= h1)
            if index in self._arcs:
                (centre_r, centre_h), size, first, last = self._arcs[index]
                out, up = radius - centre_r, height - centre_h
                off_middle = (np.arctan2(up, out) - (first + last) / 2 + math.pi) % (2 * math.pi) - math.pi
                to_ends = np.minimum(np.hypot(radius - r0, height - h0), np.hypot(radius - r1, height - h1))
                gap = np.where(np.abs(off_middle) <= abs(last - first) / 2, np.abs(np.hypot(out, up) - size), to_ends)
                inside |= is_level & (out < math.copysign(1, last - first) * np.sqrt(np.maximum(size**2 - up**2, 0)))
            else:
                dr, dh = r1 - r0, h1 - h0
                along = np.clip(((radius - r0) * dr + (height - h0) * dh) / max(dr * dr + dh * dh, 1e-300), 0, 1)
                gap = np.hypot(radius - r0 - along * dr, height - h0 - along * dh)
                if dh:
                    inside |= is_level & (radius < r0 + (height - h0) * dr / dh)
            nearest = np.minimum(nearest, gap)
        return np.where(inside, -nearest, nearest)

    def swept_distance(self, points: Floats, starts: Floats, ends: Floats) -> Floats:
        """The least signed distance (n,) of points (n, 3) from the tool on the moves from `starts` to `ends` (m, 3)."""
        drop, run = np.abs(ends - starts)[:, 2], np.hypot(*(ends - starts)[:, :2].T)
        is_ramp = self._is_end_mill & (drop > 0) & (drop < _GENTLE * run)
        least = self._swept(points, starts[~is_ramp], ends[~is_ramp])
        if is_ramp.any():
            # Each stair has a height of its own, and most points are far from them all.
            plan = np.unique(np.hstack([starts[is_ramp, :2], ends[is_ramp, :2]]), axis=0)
            near = _from_segments(points[:, :2], plan[:, :2], plan[:, 2:]) < self.radius + REACH
            stairs = _as_stairs(starts[is_ramp], ends[is_ramp])
            least[near] = np.minimum(least[near], self._swept(points[near], *stairs) if near.any() else np.inf)
        return least

    def _swept(self, points: Floats, starts: Floats, ends: Floats) -> Floats:
        least = np.full(len(points), np.inf)
        points = points - self._centre
        heights = starts[:, self._axis]
        is_square = heights == ends[:, self._axis]
        # Square to its axis the tool comes nearest where its axis does, so all moves at one height need one distance.
        for height in np.unique(heights[is_square]):
            above = points[:, self._axis] - height
            rows = np.flatnonzero((above > self._low - REACH) & (above < self._high + REACH))
            moves = is_square & (heights == height)
            flat = [array[:, self._across] for array in (points[rows], starts[moves], ends[moves])]
            least[rows] = np.minimum(least[rows], self.distance(_from_segments(*flat), above[rows]))
        if not is_square.all():
            others = np.unique(np.hstack([starts, ends])[~is_square], axis=0)
            near, which = self._within_reach(points + self._centre, others[:, :3], others[:, 3:])
            step = _PAIRS // _STATIONS
            for first in range(0, len(near), step):
                some, move = near[first : first + step], others[which[first : first + step]]
                np.minimum.at(least, some, self._lengthwise(points[some] - move[:, :3], move[:, 3:] - move[:, :3]))
        return least

    def _within_reach(self, points: Floats, starts: Floats, ends: Floats) -> tuple[Ints, Ints]:
        """The point and the move of each pair in which the point lies in the box about the moving tool."""
        low, high = np.minimum(starts, ends) + self.box[0] - REACH, np.maximum(starts, ends) + self.box[1] + REACH
        order = np.argsort(points[:, 0])
        points = points[order]
        firsts, lasts = np.searchsorted(points[:, 0], [low[:, 0], high[:, 0]])
        rows = [
            order[first:last][((points[first:last] >= least) & (points[first:last] <= most)).all(axis=1)]
            for first, last, least, most in zip(firsts, lasts, low, high, strict=True)
        ]
        return np.concatenate(rows), np.repeat(np.arange(len(rows)), [len(each) for each in rows])

    def _lengthwise(self, offsets: Floats, moves: Floats) -> Floats:
        """The least distance (n,) of points from the tool, each on a move (n, 3) that has a part along the axis."""
        (last_radius, under_top), (top_radius, top) = self.tool.profile[-2:]
        one, other = self._across
        radius, aside = np.hypot(offsets[:, one], offsets[:, other]), np.hypot(moves[:, one], moves[:, other])
        # No nearer than the cylinder about the tool. Most points of its box lie out of reach of that.
        least = radius - aside - self.radius
        is_plunge = (aside == 0) & self._widens_upwards & (last_radius == top_radius)
        # A plunging drill or mill comes nearest with its cylinder, or with what is nearest to that.
        height = offsets[is_plunge, self._axis]
        passed = np.sort([height, height - moves[is_plunge, self._axis]], axis=0)
        least[is_plunge] = self.distance(radius[is_plunge], np.clip((under_top + top) / 2, *passed))
        rows = np.flatnonzero(~is_plunge & ~(least > REACH))
        least[rows] = self._searched(offsets[rows], moves[rows])
        return least

    def _searched(self, offsets: Floats, moves: Floats) -> Floats:
        """As `_lengthwise` for any tool and move, by narrowing in on the best of many stations."""
        level = (offsets[:, [self._axis]] - [self._low - REACH, self._high + REACH]) / moves[:, [self._axis]]
        low, high = np.clip(np.sort(level, axis=1), 0, 1).T
        rows = np.arange(len(offsets))
        least = np.full(len(offsets), np.inf)
        for count in (_STATIONS, *[9] * 9):
            if not len(rows):
                break
            shares = low[:, None] + (high - low)[:, None] * np.linspace(0, 1, count)
            local = offsets[rows, None] - shares[..., None] * moves[rows, None]
            found = self.distance(np.hypot(*local[..., self._across].transpose(2, 0, 1)), local[..., self._axis])
            best, index = found.argmin(axis=1), np.arange(len(rows))
            least[rows] = np.minimum(least[rows], found[index, best])
            low, high = shares[index, np.maximum(best - 1, 0)], shares[index, np.minimum(best + 1, count - 1)]
            # The distance changes no faster than the tool moves, so points that stay clear can be left here.
            near = least[rows] < (high - low) * np.linalg.norm(moves[rows], axis=1) + 0.01
            rows, low, high = rows[near], low[near], high[near]
        return least


def _as_stairs(starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each gentle ramp as a level move at its upper end, and a stop at its lower one: an end mill cuts all of that."""
    stops = np.where(starts[:, 2:] < ends[:, 2:], starts, ends)
    starts, ends = starts.copy(), ends.copy()
    starts[:, 2] = ends[:, 2] = np.maximum(starts, ends)[:, 2]
    return np.concatenate([starts, stops]), np.concatenate([ends, stops])


def _from_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """The distance (n,) of points (n, 2) from the nearest of the segments (m, 2)."""
    step = max(_RUN, math.isqrt(len(starts)))
    runs = [slice(first, first + step) for first in range(0, len(starts), step)]
    # The start of any run of segments bounds the distance, so each run is tried only on points nearer to its box.
    least, (xs, ys) = np.full(len(points), np.inf), np.ascontiguousarray(points.T)
    for run in runs:
        least = np.minimum(least, (xs - starts[run.start, 0]) ** 2 + (ys - starts[run.start, 1]) ** 2)
    for run in runs:
        start, move, corners = starts[run], ends[run] - starts[run], np.concatenate([starts[run], ends[run]])
        (left, front), (right, back) = corners.min(axis=0), corners.max(axis=0)
        rows = np.flatnonzero((xs - xs.clip(left, right)) ** 2 + (ys - ys.clip(front, back)) ** 2 < least)
        x, y = xs[rows, None] - start[:, 0], ys[rows, None] - start[:, 1]
        along = np.clip((x * move[:, 0] + y * move[:, 1]) / np.maximum((move**2).sum(axis=1), 1e-300), 0, 1)
        found = ((x - along * move[:, 0]) ** 2 + (y - along * move[:, 1]) ** 2).min(axis=1)
        least[rows] = np.minimum(least[rows], found)
    return np.sqrt(least)


def block_corners(block: Block) -> Floats:
    """The corners (n, 3) of a block, in the part frame."""
    return np.array([(x, y, z) for z in (block.bottom, block.top) for x, y in block.outline], dtype=float)


def in_blank(blocks: Sequence[Block], points: Floats) -> Bools:
    """Whether points (n, 3) of the part frame lie in any of the blocks."""
    inside = np.zeros(len(points), dtype=bool)
    for block in blocks:
        corners = np.array([complex(*corner) for corner in block.outline])
        sides = ((points[:, :1] + 1j * points[:, 1:2] - corners) * (np.roll(corners, -1) - corners).conj()).imag
        is_level = (block.bottom <= points[:, 2]) & (points[:, 2] <= block.top)
        inside |= is_level & ((sides >= 0).all(axis=1) | (sides <= 0).all(axis=1))
    return inside


def blank_top(setup: Setup) -> float:
    """The highest Z that the blank reaches, however the dividing head is turned."""
    corners = np.concatenate([block_corners(block) for block in setup.blank])
    up, lift = setup.pose[2, :3], setup.pose[2, 3]
    if setup.index_axis is None:
        return float((corners @ up).max() + lift)
    axis = unit(setup.index_axis)
    swing = np.linalg.norm(np.cross(corners, axis), axis=1) * np.linalg.norm(np.cross(up, axis))
    return float((corners @ axis * (up @ axis) + swing).max() + lift)


class BlankClearance:
    """The blank on the table, as seen by one tool.

    A plane with the tool on one side and a block on the other proves them apart. Only a fan of planes is tried, so
    the gap that is found is never more than the true one.
    """

    def __init__(self, blocks: Sequence[Block], pose: Floats, cutter: Cutter) -> None:
        self._planes = []
        for block in blocks:
            corners = moved(pose, block_corners(block))
            sides = np.diff(corners[[*range(len(block.outline)), 0]], axis=0)
            faces = np.concatenate([unit(np.cross(sides, pose[:3, 2])), pose[None, :3, 2]]).round(15)
            directions = np.concatenate([_FAN, faces[faces[:, 2] >= 0], -faces[faces[:, 2] <= 0]])
            self._planes.append((directions, (corners @ directions.T).max(axis=0) - cutter.least(directions)))

    def gap(self, starts: Floats, ends: Floats) -> Floats:
        """How far (m,) the tool certainly stays from the blank on each move; not positive where it may touch."""
        gaps = [
            (np.minimum(starts @ directions.T, ends @ directions.T) - offsets).max(axis=1)
            for directions, offsets in self._planes
        ]
        return np.min(gaps, axis=0)

    def lowest_clear(self, places: Floats, beside: float, above: float) -> Floats:
        """The Z (n,) down to which the tool can come at places (n, 2) with those gaps; -inf where it passes beside."""
        lowest = np.full(len(places), -np.inf)
        for directions, offsets in self._planes:
            rise = directions[:, 2]
            lacking = offsets + beside + (above - beside) * rise - places @ directions[:, :2].T
            over = (lacking[:, rise > 0] / rise[rise > 0]).min(axis=1)
            lowest = np.maximum(lowest, np.where((lacking[:, rise == 0] <= 0).any(axis=1), -np.inf, over))
        return lowest
