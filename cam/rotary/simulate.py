"""The tool swept along a programme that was read back, against the exact flanks.

Nothing here knows what was planned: the tool's place comes from the text and the machine's kinematics alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...geometry.parts.cams.envelope.flank import TURN, Flank
from ...geometry.parts.cams.envelope.follower import initial_guess
from ...geometry.parts.cams.shape import FlankPair
from ..posts.moves import Move, Moves
from ..toolpath import A, B, X, Y, Z
from .cutter_location import SMALL_OFFSET, Allowance, at_nose, tool_gap
from .setup import Clamping

STRIDE = 2.0
"""The most that the cam or the swivel turns from one sample to the next, in degrees; and a slide moves, in mm."""
_SHORT = 0.6
"""A longer move gets at least four samples, since its error may change sign on the way."""
_FAR = 2.0
"""A flank whose stock is sure to be this far from the tool is not searched."""
DEPTH_SLACK = 0.02
"""How much of the working band's lower edge may be missed: no real tool has a sharper corner."""


@dataclass(frozen=True)
class ChannelLocation:
    """For n points: the `channel` that each is in or nearest to, and the cam angle `psi` of that channel there.

    `position` is the follower's that would bring a roller to the point. `inside` (2, n) is how far the point lies
    within the track of the channel's lower and upper edge, along the roller's travel.
    """

    channel: Ints
    psi: Floats
    position: Floats
    inside: Floats


def locate_in_channels(clamping: Clamping, points: Floats) -> ChannelLocation:
    """Find the channel and its turn for points (n, 3) of the part."""
    shape, (x, y, z) = clamping.shape, points.T
    position, travel, lean = initial_guess(shape.follower.carrier, shape.follower.reach, np.hypot(x, y) + 1e-9, z)
    angle = lean - np.arctan2(shape.flanks[0].track.mirror * x, y)
    best, channels = np.full(len(points), -np.inf), np.zeros(len(points), dtype=int)
    psi, inside = np.zeros(len(points)), np.full((2, len(points)), -np.inf)
    for index, channel in enumerate(shape.channels):
        lead = TURN * channel.turns
        low = min(channel.below.span[0], channel.above.span[0] - lead) - TURN * (not channel.below.closed)
        high = max(channel.below.span[1], channel.above.span[1] - lead) + TURN * (not channel.below.closed)
        ends = channel.below.track.ends or (low + TURN, high - TURN)
        first = low + (angle - low) % TURN
        for turn in range(int(np.ceil((high - low) / TURN - 1e-9))):
            at = first + turn * TURN
            over = (position - channel.below.track.position(at, 0)[0]) * travel
            under = (channel.above.track.position(at + lead, 0)[0] - position) * travel
            # Grooves may lie side by side round the cam, and each ends where its span does.
            past = np.maximum(np.maximum(ends[0] - at, at - ends[1]), 0) * shape.blank.floor
            depth = np.minimum(over, under) - past * (shape.grooved and not channel.below.closed)
            wins = depth > best
            for kept, new in ((best, depth), (channels, index), (psi, at), (inside[0], over), (inside[1], under)):
                np.copyto(kept, new, where=wins)
    return ChannelLocation(channels, psi, position, inside)


@dataclass(frozen=True)
class Proximity:
    """The tool against one flank, at the samples `rows` (n,) that come near it, and at k places up the tool.

    `error` (k, n) is the gap less the target, so a gouge is negative. `psi` and `feet` (k, n, 3) are where it falls on
    the flank's envelope. `foot_height` and `top_height` (n,) are the heights along the roller of the first and last.
    """

    flank: Flank
    rows: Ints
    error: Floats
    psi: Floats
    feet: Floats
    foot_height: Floats
    top_height: Floats

    def during(self, samples: slice) -> "Proximity":
        """The part that belongs to one pass."""
        part = slice(*np.searchsorted(self.rows, [samples.start, samples.stop]))
        return Proximity(
            self.flank,
            self.rows[part],
            self.error[:, part],
            self.psi[:, part],
            self.feet[:, part],
            self.foot_height[part],
            self.top_height[part],
        )

    @property
    def on_flank(self) -> Bools:
        """Which feet (k, n) are on the real flank."""
        on: Bools = self.flank.within_ends(self.feet)
        return on


@dataclass(frozen=True, eq=False)
class ToolSweep:
    """A tool of the roller's taper, with `radius` at its end, along `moves`, which are to leave `targets` by flank.

    Where the text dresses the wheel, it is that much smaller. At most `stock` stands above the targets.
    """

    clamping: Clamping
    moves: Moves
    radius: float
    targets: Mapping[str, Allowance]
    stock: float = 0.0

    @cached_property
    def runs(self) -> list[slice]:
        """The rows of each pass."""
        return self.moves.runs(Move.CUT)

    @cached_property
    def _classes(self) -> tuple[list[slice], list[tuple[int, float]]]:
        kept: dict[bytes, tuple[float, slice]] = {}
        found = []
        for run in self.runs:
            rows = self.moves.poses[run]
            rows = rows[:: 1 if rows[-1, A] >= rows[0, A] else -1].copy()
            rows[:, A] -= 360 * np.floor(rows[0, A] / 360 + 1e-9)
            depth = 0.0
            if not rows[:, B].any():
                depth = rows[0, Z]
                rows[:, Z] -= depth
            key = (
                np.round(np.nan_to_num(np.append(rows, self.moves.diameter[run.stop - 1])) * 1e7)
                .astype(np.int64)
                .tobytes()
            )
            if key not in kept or depth < kept[key][0]:
                kept[key] = depth, run
            found.append((key, depth))
        index = {key: number for number, key in enumerate(kept)}
        return [run for _, run in kept.values()], [(index[key], depth - kept[key][0]) for key, depth in found]

    @property
    def distinct(self) -> list[slice]:
        """The passes that are swept.

        One whose rows are another's, either way round and no deeper, sweeps no space that the other does not.
        """
        return self._classes[0]

    @property
    def equivalents(self) -> list[tuple[int, float]]:
        """For each of `runs`, the index of the distinct pass that has its rows, and how much higher it lies."""
        return self._classes[1]

    @cached_property
    def _samples(self) -> tuple[Floats, Ints, Bools, list[slice]]:
        """Poses along the distinct passes and then all feed moves, the move of each, whether it is midway between two
        samples of one move, and the samples of each pass."""
        feeds = np.flatnonzero(self.moves.kind == Move.FEED)
        pieces = [self.along(run) for run in self.distinct]
        edges = np.cumsum([0, *(len(piece[0]) for piece in pieces)])
        if len(feeds):
            poses, moves, _ = self.within(feeds)
            pieces.append((poses, moves, np.zeros(len(moves), dtype=bool)))
        poses, moves, midway = (np.concatenate(column) for column in zip(*pieces, strict=True))
        return poses, moves, midway, [slice(int(a), int(b)) for a, b in pairwise(edges)]

    @property
    def poses(self) -> Floats:
        """The samples (n, 5)."""
        return self._samples[0]

    @property
    def move_of(self) -> Ints:
        """The move (n,) that each sample lies on."""
        return self._samples[1]

    @property
    def passes(self) -> list[slice]:
        """The samples of each distinct pass."""
        return self._samples[3]

    def along(self, run: slice) -> tuple[Floats, Ints, Bools]:
        """Samples from the first row of a pass to its last."""
        poses, moves, midway = self.within(np.arange(run.start + 1, run.stop))
        return (
            np.vstack([self.moves.poses[run.start], poses]),
            np.append(run.start + 1, moves),
            np.append(False, midway),
        )

    def within(self, moves: Ints) -> tuple[Floats, Ints, Bools]:
        """An even number of samples on each of these moves, as the control interpolates: straight in its own axes."""
        start, end = self.moves.values[moves - 1], self.moves.values[moves]
        travel = np.nan_to_num(np.abs(end - start)[:, [X, Y, A, B]].max(axis=1))
        counts = 2 * np.clip(np.ceil(travel / (2 * STRIDE)), 1 + (travel > _SHORT), 1000).astype(int)
        owner = np.repeat(np.arange(len(moves)), counts)
        step = np.arange(1, len(owner) + 1) - np.repeat(np.cumsum(counts) - counts, counts)
        values = start[owner] + (step / counts[owner])[:, None] * (end - start)[owner]
        return self.moves.kinematics.poses(values), moves[owner], step % 2 == 1

    @cached_property
    def tool(self) -> tuple[Floats, Floats]:
        """The middle of the tool's end (n, 3) and its axis (n, 3), in the part frame."""
        return self.clamping.in_part(self.poses)

    @cached_property
    def heights(self) -> Floats:
        """The height (n,) of the tool's end."""
        return self.clamping.height(self.poses)

    @cached_property
    def sizes(self) -> Floats:
        """The size (n,) of the roller that the undressed tool is like: a cone that is lifted is like a smaller one."""
        return np.broadcast_to(self.clamping.shape.roller.size(self.radius, self.heights), self.heights.shape)

    @cached_property
    def engaged(self) -> Bools:
        """Whether the tool may be in the blank at each sample."""
        low = self.clamping.lowest_level(self.poses, self.radius) < self.clamping.shape.blank.top
        return low & (self.clamping.gap_to_ends(self.poses, self.radius) < 0)

    @cached_property
    def locations(self) -> ChannelLocation:
        """Where the tool's axis leaves the blank."""
        end, axis = self.tool
        return locate_in_channels(self.clamping, end + (self.clamping.shape.blank.top - self.heights)[:, None] * axis)

    @cached_property
    def in_collision(self) -> Bools:
        """Whether the tool's very axis is in the material, or the machine cannot take the position at all."""
        shape = self.clamping.shape
        widest = shape.roller.radius(shape.flanks[0].radius, shape.blank.top)
        reach = widest / min(outline.least_cosine for outline in self.clamping.tops.values())
        between_ends = np.abs(self.tool[0][:, 2]) < shape.blank.length / 2
        in_material = self.engaged & between_ends & (self.locations.inside.min(axis=0) < -reach)
        return in_material | np.isnan(self.poses).any(axis=1)

    @cached_property
    def proximities(self) -> tuple[Proximity, ...]:
        """The tool against each flank."""
        shape = self.clamping.shape
        return tuple(
            self._proximity(index, channel, edge)
            for index, channel in enumerate(shape.channels)
            for edge, wall in enumerate((channel.below, channel.above))
            if wall in shape.flanks
        )

    def _proximity(self, index: int, channel: FlankPair, edge: int) -> Proximity:
        flank = (channel.below, channel.above)[edge]
        outline, places = self.clamping.tops[flank.name], self.locations
        psi = places.psi + edge * TURN * channel.turns
        inside, cosine = places.inside[edge], 0.8 * outline.least_cosine
        least_gap = flank.radius - self.sizes + np.minimum(inside * cosine, inside / cosine)
        in_span = (psi >= flank.search_span[0]) & (psi <= flank.search_span[1])
        lengths = np.maximum(outline.top_at(psi) - self.heights, 0.0)
        target = self.targets[flank.name](outline.psi)
        near = least_gap < _FAR + self.stock + target.max()
        smallest = np.nanmax(self.sizes) - self.radius + np.nanmin(self.moves.diameter / 2, initial=self.radius)
        # Close to the roller's place, the error is all but linear up the tool.
        count = 3 if np.abs(flank.radius - smallest - target).max() < SMALL_OFFSET else 7
        # Beyond an end face, the tool may pass for being in another turn of the channel.
        stretch = np.cumsum(np.abs(np.diff(psi, prepend=0)) > TURN / 2)
        near &= flank.closed | np.isin(stretch, stretch[self.engaged])
        rows = np.flatnonzero((places.channel == index) & in_span & near & (self.heights < outline.top.max()))
        end, axis = self.tool[0][rows], self.tool[1][rows]
        error, at = np.empty((2, count, len(rows)))
        feet, start, heights = np.empty((count, len(rows), 3)), psi[rows], np.empty((count, len(rows)))
        radii = np.nan_to_num(self.moves.diameter[self.move_of[rows]] / 2, nan=self.radius)
        for level in range(count - 1, -1, -1):
            rise = level / (count - 1) * lengths[rows]
            points, circles = end + rise[:, None] * axis, radii + flank.track.roller.slope * rise
            gap, start, heights[level], feet[level] = tool_gap(flank, points, axis, circles, start)
            error[level], at[level] = gap - self.targets[flank.name](start), start
        # The top circle of an offset tool touches a little above or below the flank's edge.
        levels = flank.blank.level(feet[-2:])
        error[-1] += (error[-1] - error[-2]) * np.clip(
            (flank.blank.top - levels[1]) / (levels[1] - levels[0] + 1e-12), -1, 1
        )
        nose = np.logical_or.reduce(at_nose(flank, at))
        is_smooth = (rows[2:] - rows[:-2] == 2) & ~(nose[:-2] | nose[1:-1] | nose[2:])
        _take_peaks(error, np.flatnonzero(self._samples[2][rows[1:-1]] & is_smooth) + 1)
        return Proximity(flank, rows, error, at, feet, heights[0], heights[-1])


def _take_peaks(error: Floats, midway: Ints) -> None:
    """Along a move the error is all but a parabola: its extreme replaces the sample midway between two others."""
    before, middle, after = error[:, midway - 1], error[:, midway], error[:, midway + 1]
    slope, bend = (after - before) / 2, before + after - 2 * middle
    peaks = np.abs(slope) < np.abs(bend)
    error[:, midway] = middle - np.divide(slope * slope, 2 * bend, out=np.zeros_like(bend), where=peaks)
