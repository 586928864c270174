"""The exact path of a tool along a cam, at any cam angle, before rows are chosen."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np

from ...core.arrays import Bools, Floats
from ...core.errors import RefusedError
from ...geometry.parts.cams.envelope.flank import TURN, Flank
from ...geometry.parts.cams.envelope.roller import CYLINDER
from ...geometry.parts.cams.shape import FlankPair
from .setup import Clamping

Allowance: TypeAlias = Callable[[Floats], Floats]
"""The material to leave on a flank, in mm, at cam angles."""

LEAD = np.radians(15)
"""On a closed flank the tool eases in over this angle, and out again."""
OVERLAP = np.radians(2)
"""A closed pass runs this far past its own start, so that no step is left there."""
NOSE = np.radians(0.5)
SMALL_OFFSET = 0.35
"""Up to this distance from the roller's axis, a tool's errors are of the first order."""
_CONE_ROUNDS = 4
"""Each leaves a few hundredths of the error before it, and that error acts on a gap in the second order."""


def constant(stock: float) -> Allowance:
    """The same allowance everywhere."""
    return lambda psi: np.full(np.shape(psi), stock)


def at_nose(flank: Flank, psi: Floats) -> Bools:
    """Whether cam angles are at the very tip of a blind end. The flanks meet there, and a point has no side."""
    return bool(flank.track.ends) & ((psi < flank.span[0] + NOSE) | (psi > flank.span[1] - NOSE))


def tool_gap(flank: Flank, points: Floats, axes: Floats, radius: Floats | float, start: Floats) -> tuple[Floats, ...]:
    """For the circles of a tool about points (n, 3) of its axis: the gap to the flank's envelope, negative in it.

    Also the foot's cam angle, its height along the roller, and the foot (n, 3). The search begins at `start`.

    The tool has the roller's taper. Each cone is the envelope of the balls inside it, so the search goes from the
    centre of the tool's ball through a circle to the roller's ball whose normal passes through that centre. Raised
    along the roller to the height of that ball, the centre lies square to the roller's axis, as for a cylinder.
    """
    roller, track = flank.track.roller, replace(flank.track, roller=CYLINDER)
    centres = raised = points + np.reshape(roller.slope * radius, (-1, 1)) * axes
    up = 0 * centres
    for _ in range(_CONE_ROUNDS if roller.taper else 1):
        near = track.nearest(raised, start)
        is_across = at_nose(flank, near.psi) & (flank.side * near.offset < 0)
        way, start = np.where(is_across, -flank.side, flank.side), near.psi
        if roller.taper:
            up = track.axis(near.psi, 1.0) - track.axis(near.psi, 0.0)
            raised = centres + (roller.slope * way * near.offset)[:, None] * up
    ball = flank.radius + flank.lean * (near.h - roller.end)
    distance = np.where(near.found, ball - way * near.offset / roller.cosine, np.nan)
    inwards = roller.cosine * way[:, None] * near.direction - flank.lean * up
    lean = np.einsum("ij,ij->i", inwards, axes)
    gap = distance + radius * (roller.slope * lean - np.sqrt(1 - lean * lean))
    return gap, near.psi, near.h - flank.lean * ball, centres + distance[:, None] * inwards


@dataclass(frozen=True)
class CutterLocation:
    """Where a tool is: along a roller at the follower's `position` (n,), moved by `shift` (n, 3) in the fixed frame.

    `normals` (2, n, 3) are the directions, at the foot and the top of the cut, in which an error shows on the work.
    """

    position: Floats
    shift: Floats
    normals: Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class CutterPath(ABC):
    """The way of a tool of the roller's taper with `radius` at its end, which cuts from the height `foot` up."""

    clamping: Clamping
    radius: float
    foot: float

    @property
    def size(self) -> float:
        """That of the roller which the tool is like, with its end at the foot."""
        return float(self.clamping.shape.roller.size(self.radius, self.foot))

    @abstractmethod
    def location(self, psi: Floats) -> CutterLocation:
        """The tool at cam angles (n,)."""

    @abstractmethod
    def trace(self, psi: Floats, height: float) -> Floats:
        """The points (k, n, 3) of the part at which the feed counts, for a tool whose end is at `height`."""

    @property
    @abstractmethod
    def guides(self) -> tuple[tuple[Flank, float, float], ...]:
        """The flanks that it follows, each with its lead in cam angle and its share."""

    @property
    def closed(self) -> bool:
        """Whether it comes round to its own start."""
        return self.guides[0][0].closed

    @property
    def runs_out(self) -> bool:
        """Whether it begins and ends in the air, beyond an end face."""
        return not self.closed and self.guides[0][0].track.ends is None

    @property
    def error(self) -> tuple[float, float]:
        """The gouge and the leftover on its flank that no choice of rows could avoid."""
        return 0.0, 0.0

    @property
    def shortfall(self) -> float:
        """How far above the tool's end its cut begins, at worst: an offset tool leans against the roller's axis."""
        return 0.0

    def refined(self, psi: Floats) -> Floats:
        """The cam angles of rows, with any more that the tool's depth needs."""
        return psi

    def poses(self, psi: Floats) -> Floats:
        """The poses (n, 5) with the tool's end at its `foot`."""
        return self.posed(psi, self.location(psi))

    def posed(self, psi: Floats, place: CutterLocation) -> Floats:
        """The same for a location that is known. Round a blind end, the cam stands still."""
        return self.clamping.pose(self.guides[0][0].track.cam_angle(psi), place.position, place.shift, self.foot)

    def breaks(self, low: float, high: float) -> Floats:
        """The cam angles at which the path is not smooth."""
        found = [flank.track.breaks(low + lead, high + lead) - lead for flank, lead, _ in self.guides]
        return np.sort(np.concatenate(found))

    @property
    def middle(self) -> float:
        """The cam angle at which a roller in its place passes mid-length at a constant ratio; else 0."""
        if not self.guides[0][0].track.motion.is_uniform:
            return 0.0
        states = [(flank.track.position(lead, 1), share) for flank, lead, share in self.guides]
        return float(sum(-share * position / speed for (position, speed), share in states))

    @cached_property
    def span(self) -> tuple[float, float]:
        """The cam angles at which the tool is the run-in away from the end faces, or has eased in and out."""
        if self.closed:
            return -LEAD, TURN + OVERLAP + LEAD
        if not self.runs_out:
            return self.guides[0][0].span
        run_in = self.clamping.machine.passes.run_in

        def gap(psi: Floats) -> Floats:
            return self.clamping.gap_to_ends(self.poses(psi), self.radius) - run_in

        spans = np.array([np.subtract(flank.span, lead) for flank, lead, _ in self.guides])
        low, high = spans.min(), spans.max()
        spare = 2 * max(TURN, self.guides[0][0].track.motion.span * self.guides[0][0].track.motion.periodic)
        psi = np.concatenate(
            [np.linspace(low - spare, low, 60), np.linspace(low, high, 200), np.linspace(high, high + spare, 60)]
        )
        near = gap(psi) < 0
        inside, clear = np.flatnonzero(near & (psi >= low) & (psi <= high)), np.flatnonzero(~near)
        if not len(inside) or not len(clear) or clear[0] > inside[0] or clear[-1] < inside[-1]:
            raise RefusedError(
                f"a tool of diameter {2 * self.radius:g} cannot get {run_in:g} clear of the cam's ends; "
                "use a smaller tool, or reduce passes.run_in in the machine profile"
            )
        before, after = clear[clear < inside[0]][-1], clear[clear > inside[-1]][0]
        ends = psi[[[before, before + 1], [after, after - 1]]]
        grid = np.linspace(ends[:, 0], ends[:, 1], 129, axis=1)
        gaps = gap(grid.ravel()).reshape(grid.shape)
        pairs = np.maximum(np.argmax(gaps < 0, axis=1), 1)[:, None] + [-1, 0]
        ends, gaps = np.take_along_axis(grid, pairs, 1), np.take_along_axis(gaps, pairs, 1)
        first, last = ends[:, 0] + (ends[:, 1] - ends[:, 0]) * gaps[:, 0] / (gaps[:, 0] - gaps[:, 1])
        return float(first), float(last)


@dataclass(frozen=True, kw_only=True, eq=False)
class FlankPath(CutterPath):
    """A tool that leaves `allowance` on a flank, as nearly as a tool of its size can on this machine.

    The flank's normal turns along the roller, so only a tool in the roller's very place makes the exact flank. Any
    other is offset so that its greatest errors either way are equal; a `cautious` one so that none goes into the
    allowance. On a closed flank it starts and ends `lift` farther off.
    """

    flank: Flank
    allowance: Allowance
    cautious: bool = False
    lift: float = 0.0

    @property
    def guides(self) -> tuple[tuple[Flank, float, float], ...]:
        return ((self.flank, 0.0, 1.0),)

    def location(self, psi: Floats) -> CutterLocation:
        grid, trim, _, _ = self._fit
        extra = np.interp(psi, grid, trim, period=TURN if self.flank.closed else None)
        if self.flank.closed:
            easing = np.clip(np.maximum(-psi, psi - TURN - OVERLAP) / LEAD, 0, 1)
            extra = extra + self.lift * easing**2 * (3 - 2 * easing)
        return self._offset(psi, extra)

    def trace(self, psi: Floats, height: float) -> Floats:
        flank, track = self.flank, self.flank.track
        # A tool that fills a groove touches both flanks.
        fills = self.clamping.shape.grooved and np.abs(flank.radius - self.size - self.allowance(psi)).max() < 1e-6
        middle = (height + self._top(psi)) / 2
        sides = (1, -1) if fills else (1,)
        return np.stack([track.to_part(psi, *track.touching(psi, middle, side * flank.offset)) for side in sides])

    @property
    def error(self) -> tuple[float, float]:
        return self._fit[2]

    @property
    def shortfall(self) -> float:
        return self._fit[3]

    def _top(self, psi: Floats) -> Floats:
        return self.clamping.tops[self.flank.name].top_at(psi % TURN if self.flank.closed else psi)

    def _offset(self, psi: Floats, extra: Floats | float) -> CutterLocation:
        """The best offset to the first order, leaving `extra` more."""
        flank, follower = self.flank, self.flank.track.follower
        position = flank.track.position(psi, 0)[0]
        # Lanes go on beside a rib's flank long after it has left the blank, where its normal may have no meaning.
        within = psi if self.clamping.shape.grooved else np.clip(psi, *flank.search_span)
        motion = flank.track.position(within, 1)
        there = motion[0]
        heights = np.stack([np.full(len(psi), self.foot), self._top(within)])
        roller = flank.track.roller
        balls = heights + roller.slope * roller.radius(flank.radius, heights)

        def on_axis(h: Floats) -> Floats:
            return np.stack(np.broadcast_arrays(*follower.to_fixed(there, 0.0, h, 0.0)), axis=-1)

        axis, track = on_axis(balls), replace(flank.track, roller=CYLINDER)
        normals = np.stack(track.touching(within, balls, flank.side, motion), axis=-1) - axis
        distance = (flank.radius - self.size - self.allowance(within) - extra) / roller.cosine
        if not self.clamping.kinematics.has_cross_slide:
            along = normals[..., 0] * np.sin(there) + normals[..., 2] * np.cos(there)
            swing = distance / (flank.side * np.maximum(np.abs(along).mean(axis=0), 0.05)) / follower.reach
            return CutterLocation(position + swing, np.zeros((len(psi), 3)), normals)
        between = normals.mean(axis=0)
        cosine = np.linalg.norm(between, axis=1)
        shift = between * (2 * distance / (cosine * (1 + cosine)))[:, None]
        return CutterLocation(position, shift, roller.cosine * normals - flank.lean * (on_axis(balls + 1) - axis))

    @cached_property
    def _fit(self) -> tuple[Floats, Floats, tuple[float, float], float]:
        """What the first order misses, measured on the exact flank: cam angles, trim, error and shortfall."""
        flank, psi = self.flank, self.clamping.tops[self.flank.name].psi
        trim = np.zeros(len(psi))
        offset = np.abs(flank.radius - self.size - self.allowance(psi)).max()
        if offset < 1e-9:
            return psi, trim, (0.0, 0.0), 0.0
        count, rounds = (3, 1) if offset < SMALL_OFFSET else (7, 4)
        shares, length, deeper = np.linspace(0, 1, count)[:, None], self._top(psi) - self.foot, 0.0
        for _ in range(rounds):
            place = self._offset(psi, trim)
            end, axis = self.clamping.in_part(self.posed(psi, place))
            rise = shares * (length + deeper) - deeper
            points, radii = (end + rise[..., None] * axis).reshape(-1, 3), self.radius + flank.track.roller.slope * rise
            gap, at, height, feet = tool_gap(
                flank, points, np.tile(axis, (count, 1)), radii.ravel(), np.tile(psi, count)
            )
            errors, feet = (gap - self.allowance(at)).reshape(count, -1), feet.reshape(count, -1, 3)
            miss = np.nan_to_num(errors.min(axis=0) if self.cautious else (errors.min(axis=0) + errors.max(axis=0)) / 2)
            trim, errors = trim - miss, errors - miss
            # The stretch of the tool that cuts the band is not quite that of the roller.
            on = np.abs(feet[..., 2]) <= flank.blank.length / 2 + flank.blank.margin
            shortfall = 1.05 * float(np.max(height[: len(psi)] - self.foot + deeper, where=on[0], initial=0))
            deeper = 0.0 if self.cautious else shortfall
            length = length + np.nan_to_num(flank.blank.top - flank.blank.level(feet[-1]))
        error = float(np.nanmax(-errors, where=on, initial=0)), float(np.nanmax(errors, where=on, initial=0))
        return psi, trim, error, shortfall


@dataclass(frozen=True, kw_only=True, eq=False)
class Lane(CutterPath):
    """A path at `share` of the way across a channel, from the one along its lower edge to that along the upper."""

    channel: FlankPair
    edges: tuple[FlankPath, FlankPath]
    share: float

    @property
    def guides(self) -> tuple[tuple[Flank, float, float], ...]:
        return (self.channel.below, 0.0, 1 - self.share), (self.channel.above, TURN * self.channel.turns, self.share)

    def location(self, psi: Floats) -> CutterLocation:
        below, above = self.edges[0].location(psi), self.edges[1].location(psi + TURN * self.channel.turns)
        return CutterLocation(
            below.position + self.share * (above.position - below.position),
            below.shift + self.share * (above.shift - below.shift),
            (below if self.share < 0.5 else above).normals,
        )

    def trace(self, psi: Floats, height: float) -> Floats:
        end, axis = self.clamping.in_part(self.poses(psi))
        return (end + ((self.clamping.shape.blank.top + height) / 2 - self.foot) * axis)[None]
