"""The space that is cut out of a cam's blank: it gives the turned faces their edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.arrays import Floats
from .envelope.cut_back import CutBack
from .envelope.fillet import Fillet
from .envelope.flank import TURN, Flank
from .envelope.follower import initial_guess
from .shape import CamShape, FlankPair


@dataclass(frozen=True)
class Channels:
    """Each method says about how far points (n, 3) lie within a space, and is negative outside it."""

    shape: CamShape

    @cached_property
    def fillets(self) -> tuple[Fillet, ...]:
        """The floor radii, untrimmed."""
        flanks = self.shape.flanks if self.shape.blank.floor_radius else ()
        return tuple(Fillet(name=f"{flank.name}'s floor radius", flank=flank) for flank in flanks)

    @cached_property
    def cut_backs(self) -> tuple[CutBack, ...]:
        """The faces in place of knife edges, untrimmed."""
        return tuple(CutBack(name=f"{f.name}'s cut-back", flank=f) for f in self.shape.flanks if f.knife_edge)

    def between_flanks(self, points: Floats) -> Floats:
        """The channels with their floor radii, taken as going on under the floor and over the top."""
        shape, depth = self.shape, np.full(len(points), -np.inf)
        for wall in shape.walls:
            near = wall.nearest(points)
            depth = np.fmax(depth, np.where(near.found, wall.radius - np.abs(near.offset), -np.inf))
        for channel in shape.channels:
            if not channel.one_roller:
                depth[_between_tracks(channel, points)] = channel.below.radius
        for fillet in self.fillets:
            rows = np.flatnonzero(np.abs(depth) < 2 * fillet.radius)
            rows = rows[fillet.near(points[rows], np.zeros(len(rows)))]
            found = fillet.untrimmed(points[rows])
            on = (found.beyond < 1e-6) & (np.abs(found.distance) < fillet.radius)
            depth[rows[on]] = np.minimum(depth[rows[on]], found.distance[on])
        return depth

    def cut_back(self, points: Floats) -> Floats:
        """What is taken off the knife edges."""
        return np.max([np.full(len(points), -np.inf), *(cut.depth(points) for cut in self.cut_backs)], axis=0)

    def over_floor(self, points: Floats) -> Floats:
        """Both together."""
        return np.maximum(self.between_flanks(points), self.cut_back(points))

    def __call__(self, points: Floats) -> Floats:
        """All that is cut away."""
        blank = self.shape.blank
        if blank.through:
            return self.over_floor(points)
        depth = blank.level(points) - blank.floor
        rows = np.flatnonzero(depth > 0)
        depth[rows] = np.minimum(depth[rows], self.over_floor(points[rows]))
        return depth

    def in_rollers_way(self, points: Floats) -> Floats:
        """The space that the rollers themselves sweep, down to their ends."""
        return np.max([_swept(flank, self.shape.roller_radius, points) for flank in self.shape.flanks], axis=0)


def _between_tracks(channel: FlankPair, points: Floats) -> np.ndarray:
    below, above, lead = channel.below, channel.above, TURN * channel.turns
    x, y, z = points.T
    position, _, lean = initial_guess(
        below.track.follower.carrier, below.track.follower.reach, np.hypot(x, y) + 1e-9, z
    )
    low, high = min(below.span[0], above.span[0] - lead) - TURN, max(below.span[1], above.span[1] - lead) + TURN
    first = low + (lean - np.arctan2(below.track.mirror * x, y) - low) % TURN
    psi = first + TURN * np.arange(np.ceil((high - low) / TURN))[:, None]
    over, under = below.track.position(psi, 0)[0] <= position, position <= above.track.position(psi + lead, 0)[0]
    if not below.closed:  # A roller can rest within the cam's length while its flank lies beyond the end face.
        over, under = over | (psi < below.span[0]), under | (psi + lead > above.span[1])
    return np.flatnonzero((over & under).any(axis=0))


def _swept(flank: Flank, radius: float, points: Floats) -> Floats:
    """A point can pass under the roller's end where it is nearest to the axis, and still strike it before or after."""
    psi = flank.track.cam_angle(flank.nearest(points).psi)[:, None]
    width = min(1.5 * radius / flank.blank.floor, 1.5)
    for _ in range(4):
        tried = psi + width * np.linspace(-1, 1, 17)
        u, h, w = flank.track.beside(points[:, None], tried)
        depth = np.minimum(radius + flank.track.roller.slope * (h - flank.tip) - np.hypot(u, w), h - flank.tip)
        if flank.blank.throat:  # The line of a roller on the turret's far side points at the cam too.
            depth = np.minimum(depth, flank.blank.throat - h)
        psi, width = np.take_along_axis(tried, depth.argmax(axis=1)[:, None], axis=1), width / 8
    return depth.max(axis=1)
