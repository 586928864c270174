"""Where the stylus touched the part, worked out when it is asked for: a scan has no room for a second copy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..geometry.transforms import moved

_ROWS = 1 << 16


@dataclass(frozen=True, eq=False)
class Probed:
    """Measured `points` (n, 3), the `pose` that takes them to the part frame, and the stylus `radius`: one, or (n,)."""

    points: Floats
    pose: Floats
    radius: float | Floats

    @property
    def is_moved(self) -> bool:
        """Whether the pose changes anything."""
        return not np.array_equal(self.pose, np.eye(4))

    def take(self, rows: Ints | slice) -> "Probed":
        """Only these points."""
        radius = self.radius[rows] if isinstance(self.radius, np.ndarray) else self.radius
        points = self.points[rows] if isinstance(rows, slice) else self.points.take(rows, axis=0)  # faster than [rows]
        return Probed(points, self.pose, radius)

    def centres(self) -> Floats:
        """The points in the part frame."""
        return moved(self.pose, self.points) if self.is_moved else self.points

    def contacts(self, normals: Floats) -> Floats:
        """The same with the radius taken off, along `normals` (n, 3)."""
        if not np.any(self.radius):
            return self.centres()
        reach = np.broadcast_to(self.radius, len(normals))
        if normals.dtype != float:  # At full length, the rounding shifts a contact only along the surface.
            normals = normals.astype(float)
            reach = reach / np.sqrt(np.einsum("ij,ij->i", normals, normals))
        return self.centres() - reach[:, None] * normals


def rows_without(strays: Ints) -> Callable[[Ints], Ints]:
    """From rows that are counted without the `strays`, which are in order, to rows among all points."""
    before = strays - np.arange(len(strays))
    return lambda rows: rows + np.searchsorted(before, rows, side="right")


class Contacts:
    """The contacts of all `probed` but the rows `strays`. To be indexed as an array (n, 3), or turned into one."""

    def __init__(self, probed: Probed, strays: Ints, normals: Floats) -> None:
        self._probed, self._normals, self._among_all = probed, normals, rows_without(strays)

    def __len__(self) -> int:
        return len(self._normals)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.asarray(self[:], dtype)

    def __getitem__(self, key: Any) -> Floats:
        rows, *axes = key if isinstance(key, tuple) else (key,)
        chosen = np.arange(*rows.indices(len(self))) if isinstance(rows, slice) else np.asarray(rows)
        chosen = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        flat, found = chosen.ravel(), np.empty((chosen.size, 3))
        for start in range(0, len(flat), _ROWS):
            own = flat[start : start + _ROWS]
            normals, own = self._normals.take(own, axis=0), np.where(own < 0, own + len(self), own)
            found[start : start + _ROWS] = self._probed.take(self._among_all(own)).contacts(normals)
        if not axes or isinstance(rows, slice):
            return found.reshape(*chosen.shape, 3)[..., *axes]
        return found[np.arange(chosen.size).reshape(chosen.shape), *axes]
