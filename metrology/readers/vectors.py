"""Directions and repeated points in arrays of any length."""

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.threads import in_order

_BLOCK = 100_000


def lengths(vectors: Floats) -> Floats:
    """The length of each row."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def are_directions(vectors: Floats) -> bool:
    """Whether all rows but empty and zero ones have length 1, as far as two decimals can say."""
    sizes = lengths(vectors)
    sizes = sizes[sizes > 0]
    return len(sizes) > 0 and bool(np.abs(sizes - 1).max() < 0.02)


def is_rotation(rows: Floats) -> bool:
    """Whether three rows are a right-handed frame, as far as five decimals can say."""
    return bool(np.abs(rows @ rows.T - np.eye(3)).max() < 3e-5 and np.linalg.det(rows) > 0)


def normalise(vectors: Floats) -> Floats | None:
    """Scale the rows to length 1 in place, with NaN for a zero row. None if no row has a direction."""
    sizes = lengths(vectors)
    sizes[~((sizes > 1e-12) & np.isfinite(sizes))] = np.nan
    vectors /= sizes[:, None]
    return None if np.isnan(sizes).all() else vectors


def count_repeats(points: Floats) -> int:
    """How many points are exactly the same as an earlier one."""
    keys = _keys(points)
    keys.sort()
    return len(points) - len(first_occurrences(points)) if (keys[1:] == keys[:-1]).any() else 0


def first_occurrences(points: Floats) -> Ints:
    """The rows at which each distinct point first stands, in order."""
    keys = _keys(points)
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    repeats = np.flatnonzero(keys[1:] == keys[:-1])
    is_new = np.ones(len(points), bool)
    for at in range(0, len(repeats), _BLOCK):
        earlier, later = order[repeats[at : at + _BLOCK]], order[repeats[at : at + _BLOCK] + 1]
        is_new[later] = (points[earlier] != points[later]).any(axis=1)
    return np.flatnonzero(is_new)


def _keys(points: Floats) -> Ints:
    """A hash of each row: sorting one integer is many times faster than sorting by three floats."""
    keys = np.zeros(len(points), np.uint64)

    def mix(at: int) -> None:
        key = keys[at : at + _BLOCK]
        for axis in range(3):
            key ^= (points[at : at + _BLOCK, axis] + np.float64(0.0)).view(np.uint64)
            key ^= key >> np.uint64(31)
            key *= np.uint64(0x9E3779B97F4A7C15)
            key ^= key >> np.uint64(29)

    list(in_order(mix, range(0, len(points), _BLOCK)))
    return keys


def single_precision_note(points: Floats) -> str:
    """What storing these points as 32-bit numbers may have cost."""
    largest = max(abs(points.min(initial=0.0)), abs(points.max(initial=0.0)))
    return (
        f"The file stores single precision, which rounds these coordinates by up to {1000 * largest * 2**-24:.2g} µm."
    )
