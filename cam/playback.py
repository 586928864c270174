"""All that the set-up sheet needs to play a programme. The moves are those that were read back from its text."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ..core.arrays import Floats
from ..geometry.surface import Surface
from .posts.emit import Emitted
from .safety import Safety


@dataclass(frozen=True, kw_only=True, eq=False)
class Playback:
    """`work_pose` gives the pose (4, 4) of the part in the work frame at an angle of the rotary axis.

    `surfaces` are those to show. `error` gives the predicted deviation (n,) in mm at points (n, 3) of one of them,
    with NaN where the programme does not finish it. On the surfaces named `alike` it depends on the points alone.
    """

    emitted: Emitted
    safety: Safety
    work_pose: Callable[[float], Floats]
    surfaces: tuple[Surface, ...]
    error: Callable[[Surface, Floats], Floats]
    alike: Collection[str] = ()

    def errors(self, points: Sequence[Floats]) -> list[Floats]:
        """The `error` at points of each surface. A ring's hundreds of flanks take one sweep of the tool together."""
        rows = [row for row, surface in enumerate(self.surfaces) if surface.name in self.alike]
        found = {}
        if rows:
            together = self.error(self.surfaces[rows[0]], np.concatenate([points[row] for row in rows]))
            found = dict(zip(rows, np.split(together, np.cumsum([len(points[row]) for row in rows])), strict=False))
        return [found[row] if row in found else self.error(self.surfaces[row], own) for row, own in enumerate(points)]

    def work_poses(self, angles: Floats) -> Floats:
        """The poses (n, 4, 4) at many angles. A turn about a fixed axis is linear in its cosine and sine."""
        zero, quarter, half = (self.work_pose(angle) for angle in (0.0, 90.0, 180.0))
        cos, sin = (part(np.radians(angles))[:, None, None] for part in (np.cos, np.sin))
        poses: Floats = (zero + half) / 2 + cos * (zero - half) / 2 + sin * (quarter - (zero + half) / 2)
        return poses
