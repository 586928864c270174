"""How a follower carries its roller.

In the fixed frame z is the cam axis, and at position 0 the roller's axis is the y axis. The roller's own frame has
h along its axis, w in its direction of travel, and u across both.

The functions use plain arithmetic on components, so numpy runs them on arrays and numba compiles the very same code.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from .....core.arrays import Floats


class Carrier(IntEnum):
    """What holds the roller."""

    SLIDE = 0
    """Moves along z; its position is in mm."""
    ARM = 1
    """Swings about an axis parallel to y through x = reach, z = 0; its position is in radians."""
    TURRET = 2
    """Turns radial rollers about an axis parallel to x through y = reach, z = 0; its position is in radians."""


def seen_from_roller(carrier: int, reach: float, x: Any, y: Any, z: Any, motion: Any, cos: Any, sin: Any) -> Any:
    """A point of the turning cam, now at (x, y, z), in the roller's frame.

    `motion` is the follower's position and its two derivatives by cam angle; `cos` and `sin` are of that position.
    Returns u, h, w, then u′, w′, u″, w″ by cam angle, and last h′ and h″.
    """
    position, speed, acceleration = motion
    if carrier == 0:
        return x, y, z - position, y, -speed, -x, -acceleration, -x, -y
    q, dq = (x, y) if carrier == 1 else (y, -x)
    m = (q - reach) * cos - z * sin
    w = (q - reach) * sin + z * cos
    dm = dq * cos - speed * w
    dw = dq * sin + speed * m
    ddm = -q * cos - dq * speed * sin - acceleration * w - speed * dw
    ddw = -q * sin + dq * speed * cos + acceleration * m + speed * dm
    if carrier == 1:
        return m + reach, y, w, dm, dw, ddm, ddw, -x, -y
    return x, m + reach, w, y, dw, -x, ddw, dm, ddm


def turned_to_fixed(carrier: int, u: Any, h: Any, w: Any, cos: Any, sin: Any) -> Any:
    """A direction of the roller's frame in the fixed frame."""
    if carrier == 0:
        return u, h, w
    if carrier == 1:
        return u * cos + w * sin, h, w * cos - u * sin
    return u, h * cos + w * sin, w * cos - h * sin


def initial_guess(carrier: int, reach: float, radius: Any, z: Any) -> Any:
    """Roughly how the roller's axis meets the circle (radius, z) of the cam.

    Returns the follower's position, the roller's travel for a unit of it, and the polar angle in the fixed frame.
    """
    if carrier == 0:
        return z, 1.0 + 0.0 * z, 0.0 * z
    if carrier == 1:
        sine = np.minimum(np.maximum(z / reach, -0.999), 0.999)
        aside = reach * (1 - np.sqrt(1 - sine * sine))
        return np.arcsin(sine), reach + 0.0 * z, np.arcsin(np.minimum(aside / radius, 0.999))
    return np.arctan2(z, reach - radius), np.sqrt(z * z + (reach - radius) ** 2), 0.0 * z


@dataclass(frozen=True)
class Follower:
    """A carrier, with `reach` from its own axis to the cam's."""

    carrier: Carrier
    reach: float = 0.0

    @property
    def slides(self) -> bool:
        """Whether the position is a length, not an angle."""
        return self.carrier is Carrier.SLIDE

    def to_fixed(self, position: Floats, u: Any, h: Any, w: Any) -> tuple[Floats, Floats, Floats]:
        """A point of the roller's frame in the fixed frame."""
        if self.slides:
            return u, h, w + position
        cos, sin = np.cos(position), np.sin(position)
        pivot_x, pivot_y = (self.reach, 0.0) if self.carrier is Carrier.ARM else (0.0, self.reach)
        x, y, z = turned_to_fixed(self.carrier, u - pivot_x, h - pivot_y, w, cos, sin)
        return x + pivot_x, y + pivot_y, z

    def passing(self, position: Floats, speed: Floats, h: Any) -> tuple[Any, Any]:
        """u′ and w′ of `seen_from_roller`, for the cam's point that is now at the height `h` of the roller's axis."""
        if self.slides:
            return h, -speed
        if self.carrier is Carrier.ARM:
            return h * np.cos(position), h * np.sin(position) - speed * self.reach
        return self.reach + (h - self.reach) * np.cos(position), speed * (h - self.reach)

    def lever(self, h: Floats) -> Floats:
        """The travel of the roller's axis at `h` for a unit of the follower's position."""
        if self.carrier is Carrier.TURRET:
            return self.reach - h
        return np.full_like(h, 1.0 if self.slides else self.reach)

    def spin(self, position: Floats, speed: Floats) -> tuple[Any, Any, Any]:
        """The angular velocity of the roller's frame against the cam, by cam angle, as (u, h, w)."""
        if self.slides:
            return 0.0, 0.0, 1.0
        if self.carrier is Carrier.ARM:
            return -np.sin(position), speed, np.cos(position)
        return -speed, -np.sin(position), np.cos(position)
