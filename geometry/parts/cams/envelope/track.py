"""The one envelope: the surface that a roller sweeps on a turning cam.

The cam angle ψ is in radians. A point at polar angle φ on the cam (from +y towards +x) is at φ + ψ in the fixed frame.
A left-hand cam is the mirror image in x of all this, fixed frame included.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .....core.arrays import Bools, Floats
from ....motion.curve import Motion
from .follower import Carrier, Follower, seen_from_roller, turned_to_fixed
from .roller import CYLINDER, Roller

MAX_STEPS = 40
MAX_STEP = 0.4
"""The longest step of Newton's method, in radians: a longer one could land on another turn of the flank."""
CONVERGED = 1e-9
END_ANGLE = np.radians(20)
"""Past a blind end the cam angle counts on by this much, while the flank goes a quarter turn round the roller."""


@dataclass(frozen=True)
class Contact:
    """Where a roller touches its flank. `points` and outward `normals` are (..., 3), in the part frame.

    `polar` is the points' polar angle on the right-hand cam, counted on through the turns. `pressure` is the angle in
    radians between the normal and the roller's direction of travel. `lever` is the movement along the normal for a
    unit of the follower's position, and `rolling` the flank's speed past the roller in mm for a radian of the cam.
    `equivalent_radius` is that of the cylinder that would press on a plane as the roller does on the flank; it falls to
    zero where the flank comes to an edge, and is negative where it is undercut. `roller_radius` is the roller's there.
    """

    points: Floats
    normals: Floats
    polar: Floats
    pressure: Floats
    lever: Floats
    rolling: Floats
    equivalent_radius: Floats
    roller_radius: Floats


@dataclass(frozen=True)
class Approach:
    """For each point: the cam angle at which the roller passes nearest, and the point's height `h` along it.

    `offset` is the size of the roller that would touch it, negative on side −1: for a cylinder, the distance from the
    axis. It counts along the unit normal `direction` (n, 3), which points to side +1.
    """

    psi: Floats
    h: Floats
    offset: Floats
    direction: Floats
    found: Bools


def newton_step(seen: Any, slope: float) -> Any:
    """The change of cam angle towards a point's least distance from the roller; always downhill.

    `seen` is what `seen_from_roller` gives, and `slope` the growth of the roller's radius with its height.
    """
    u, _, w, du, dw, ddu, ddw, dh, ddh = seen
    speed = du * du + dw * dw
    first, second = u * du + w * dw, speed + u * ddu + w * ddw
    if slope:
        radius = np.sqrt(u * u + w * w) + 1e-12
        first, second = first - slope * radius * dh, second - slope * (radius * ddh + first / radius * dh)
    step = -first / (np.maximum(second, 0.02 * speed) + 1e-300)
    return np.minimum(np.maximum(step, -MAX_STEP), MAX_STEP)


@dataclass(frozen=True)
class Track:
    """The path of one roller, whose follower stands at `motion(ψ + lead) + shift`.

    A blind groove's roller stops at the cam angles `ends`. There each side of the envelope goes on round the roller,
    until the two meet. A tapered `roller` must not move along its own axis against the cam, as one on an arm does.
    """

    follower: Follower
    motion: Motion
    shift: float = 0.0
    lead: float = 0.0
    left_hand: bool = False
    ends: tuple[float, float] | None = None
    roller: Roller = CYLINDER

    @property
    def mirror(self) -> float:
        """The factor on x: −1 for a left-hand cam."""
        return -1.0 if self.left_hand else 1.0

    def cam_angle(self, psi: ArrayLike) -> Floats:
        """The angle at which the cam really stands: round a blind end, it stands still."""
        psi = np.asarray(psi, dtype=float)
        return psi if self.ends is None else np.clip(psi, *self.ends)

    def position(self, psi: ArrayLike, order: int = 2) -> Floats:
        """The follower's position and its derivatives by cam angle, as (order + 1, ...)."""
        values = self.motion(self.cam_angle(psi) + self.lead, order)
        values[0] += self.shift
        return values

    def breaks(self, low: float, high: float, knots: bool = False) -> Floats:
        """The cam angles between `low` and `high` at which the envelope is not smooth, or with `knots` any joint."""
        found = self.motion.breaks(low + self.lead, high + self.lead, knots) - self.lead
        if self.ends is None:
            return found
        inner = found[(found > self.ends[0] + 1e-6) & (found < self.ends[1] - 1e-6)]
        return np.union1d(inner, [end for end in self.ends if low < end < high])

    def angles(self, low: float, high: float, step: float = 1.0) -> Floats:
        """Cam angles at most `step` degrees apart, on both sides of every joint and along every piece of the motion."""
        edges = np.concatenate([[low], self.breaks(low + 1e-6, high - 1e-6, knots=True), [high]])
        least = 17 if len(edges) < 100 else 7
        counts = np.maximum(np.ceil(np.degrees(np.diff(edges)) / step).astype(int) + 1, least)
        return np.concatenate(
            [np.linspace(a + 1e-9, b - 1e-9, count) for a, b, count in zip(edges, edges[1:], counts, strict=False)]
        )

    def visits(self, extent: float) -> list[tuple[float, float]]:
        """Each stretch of cam angle in which a periodic motion is within ±`extent`; none if it never leaves."""
        span, advance = self.motion.span, self.motion.advance
        one = self.angles(0.0, span, np.degrees(span) / 2000)
        positions = self.position(one, 0)[0]
        if abs(advance) > 1e-9:
            count = int(np.ceil((extent + np.abs(positions).max()) / advance)) + 1
            cycles = np.arange(-count, count + 1)[:, None]
            psi, positions = (one + cycles * span).ravel(), (positions + cycles * advance).ravel()
        else:  # One cycle, from where the follower is farthest out.
            rows = np.argmax(np.abs(positions)) + np.arange(len(one) + 1)
            psi, positions = np.append(one, one + span)[rows], np.tile(positions, 2)[rows]
        inside = np.abs(positions) < extent
        edges = np.flatnonzero(inside[1:] != inside[:-1])
        return [(float(psi[first]), float(psi[last + 1])) for first, last in edges.reshape(-1, 2)]

    def to_part(self, psi: ArrayLike, x: Any, y: Any, z: Any) -> Floats:
        """Points or directions of the right-hand fixed frame, as (..., 3) in the part frame."""
        psi = self.cam_angle(psi)
        cos, sin = np.cos(psi), np.sin(psi)
        return np.stack(np.broadcast_arrays(self.mirror * (x * cos - y * sin), x * sin + y * cos, z), axis=-1)

    def axis(self, psi: ArrayLike, h: ArrayLike) -> Floats:
        """The point (..., 3) at height `h` on the roller's axis, in the part frame."""
        return self.to_part(psi, *self.follower.to_fixed(self.position(psi, 0)[0], 0.0, h, 0.0))

    def touching(
        self, psi: ArrayLike, h: ArrayLike, offset: float, motion: Floats | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """x, y, z in the right-hand fixed frame of the contact point of a roller of size |offset| on that side.

        A caller that asks again and again at the same angles may give their `position` as `motion`.
        """
        motion, radius = self.position(psi, 1) if motion is None else motion, self.roller.radius(abs(offset), h)
        across, along = self._facing(psi, motion, h + self.roller.slope * radius, np.sign(offset))
        return self.follower.to_fixed(motion[0], radius * across, np.asarray(h) + 0.0 * across, radius * along)

    def contact(self, psi: ArrayLike, h: ArrayLike, offset: float) -> Contact:
        """The contact at height `h` of a roller of size |offset|, on side +1 (towards +z) or −1 by its sign."""
        psi, h = np.broadcast_arrays(np.asarray(psi, dtype=float), np.asarray(h, dtype=float))
        motion, radius, side = self.position(psi), self.roller.radius(abs(offset), h), np.sign(offset)
        slope, cosine, stands = self.roller.slope, self.roller.cosine, self.cam_angle(psi)
        across, along = self._facing(psi, motion, h + slope * radius, side)
        x, y, z = self.follower.to_fixed(motion[0], radius * across, h, radius * along)
        u, _, w, du, dw, ddu, ddw, dh, ddh = self._seen(motion, x, y, z)
        # The normal of the roller through a fixed point of the cam turns at this rate; with the second derivative of
        # the point's distance from the roller, that gives the one curvature in which roller and flank differ.
        spin_u, spin_h, spin_w = self.follower.spin(motion[0], motion[1])
        turning = (
            ((du - slope * dh * across) / radius + spin_h * along + slope * spin_w) ** 2
            + (spin_w * across - spin_u * along) ** 2
            + ((dw - slope * dh * along) / radius - spin_h * across - slope * spin_u) ** 2
        )
        receding = (du * du + dw * dw + u * ddu + w * ddw - (slope * dh) ** 2) / radius - slope * ddh
        return Contact(
            points=self.to_part(psi, x, y, z),
            normals=cosine * self._direction(psi, motion[0], -across, slope, -along),
            polar=np.arctan2(x, y) - stands,
            pressure=np.arctan2(np.hypot(across, slope), side * along),
            lever=side * cosine * along * self.follower.lever(h + slope * radius),
            rolling=np.hypot(du, dw),
            equivalent_radius=np.where(stands == psi, receding, np.inf) / (cosine * turning),
            roller_radius=radius + 0.0 * h,
        )

    def beside(self, points: Floats, psi: Floats) -> tuple[Floats, Floats, Floats]:
        """u, h, w in the roller's frame of the cam's points (..., 3) at cam angles (...)."""
        u, h, w = self._in_roller_frame(points, psi)[1][:3]
        return u, h, w

    def nearest(self, points: Floats, psi: ArrayLike) -> Approach:
        """Search from the cam angles `psi` for the nearest approach of the roller to points (n, 3)."""
        psi = np.array(np.broadcast_to(self.cam_angle(psi), len(points)))
        state, slope = np.empty((6, len(points))), self.roller.slope
        rows = np.arange(len(points))
        for _ in range(MAX_STEPS):
            motion, seen = self._in_roller_frame(points[rows], psi[rows])
            state[:, rows] = *seen[:5], motion[0]
            step = newton_step(seen, slope)
            if self.ends:
                step = self.cam_angle(psi[rows] + step) - psi[rows]
            moving = ~(np.abs(step) <= CONVERGED)
            rows = rows[moving]
            psi[rows] += step[moving]
            if not len(rows):
                break
        u, h, w, du, dw, position = state
        speed = np.hypot(du, dw) + 1e-300
        across, along = -dw / speed, du / speed
        # The line of the axis goes on through the cam, and through the centre of a turret; the roller does not.
        found = (h > 0) & (h < (self.follower.reach if self.follower.carrier is Carrier.TURRET else np.inf))
        found[rows] = False
        offset = u * across + w * along
        if self.ends or slope:  # Here a point need not lie square to its own movement past the axis.
            radius = np.hypot(u, w)
            at_end = np.abs(psi[:, None] - (self.ends or [np.inf])).min(axis=1) <= CONVERGED
            rows = np.flatnonzero((at_end | bool(slope)) & (radius > CONVERGED))
            normal_u, normal_w = self._facing(psi[rows], self.position(psi[rows]), (h + slope * radius)[rows], 1.0)
            aside, ahead = u[rows] * normal_u + w[rows] * normal_w, w[rows] * normal_u - u[rows] * normal_w
            offset[rows] = np.copysign(radius[rows], aside)
            across[rows], along[rows] = u[rows] / offset[rows], w[rows] / offset[rows]
            # From an end the count goes only outwards: on the axis itself, `ahead` is rounding noise.
            outwards = np.sign(psi[rows] - np.mean(self.ends or 0.0)) * at_end[rows]
            psi[rows] += END_ANGLE * np.arctan2(ahead, np.abs(aside)) / (np.pi / 2) * (ahead * outwards > 0)
        if not slope:
            return Approach(psi, h, offset, self._direction(psi, position, across, 0.0, along), found)
        side, size = np.where(offset < 0, -1.0, 1.0), np.maximum(self.roller.size(np.abs(offset), h), 0.0)
        direction = self.roller.cosine * self._direction(psi, position, across, -side * slope, along)
        return Approach(psi, h, side * size, direction, found)

    def _in_roller_frame(self, points: Floats, psi: Floats) -> tuple[Floats, Any]:
        x, y, z = self.mirror * points[..., 0], points[..., 1], points[..., 2]
        psi = self.cam_angle(psi)
        motion, cos, sin = self.position(psi), np.cos(psi), np.sin(psi)
        return motion, self._seen(motion, x * cos + y * sin, y * cos - x * sin, z)

    def _seen(self, motion: Floats, x: Any, y: Any, z: Any) -> Any:
        cos, sin = (1.0, 0.0) if self.follower.slides else (np.cos(motion[0]), np.sin(motion[0]))
        return seen_from_roller(self.follower.carrier, self.follower.reach, x, y, z, motion, cos, sin)

    def _facing(self, psi: ArrayLike, motion: Floats, h: ArrayLike, side: float) -> tuple[Floats, Floats]:
        """The unit direction (u, w) to a side: square to the cam's movement past the height `h` of the axis."""
        du, dw = self.follower.passing(motion[0], motion[1], h)
        speed = np.hypot(du, dw)
        speed = np.where(speed > 0, speed, np.nan)  # A resting roller has no side on the cam's own axis.
        if self.ends is None:
            return -side * dw / speed, side * du / speed
        turn = np.subtract(psi, self.cam_angle(psi)) / END_ANGLE * (np.pi / 2)
        aside, ahead = side * np.cos(turn) / speed, np.sin(turn) / speed
        return -aside * dw - ahead * du, aside * du - ahead * dw

    def _direction(self, psi: Floats, position: Floats, across: Floats, up: Any, along: Floats) -> Floats:
        cos, sin = np.cos(position), np.sin(position)
        return self.to_part(psi, *turned_to_fixed(self.follower.carrier, across, up, along, cos, sin))
