"""Deviations of any number of points, in bounded memory, and the outliers among them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.progress import Progress, silent
from ..core.threads import in_order
from ..geometry.part import Measured
from ..geometry.surface import Located, Nominal
from ..geometry.transforms import moved

OUTLIER_SIGMAS = 5.0
LEAST_STD = 2e-4
"""A standard deviation is taken as at least this, in mm, so that nothing within 1 µm of the rest is an outlier."""

CHUNK = 1 << 17
_LEAN = 2_000_000
"""Beyond this many points, normals and map coordinates are kept in single precision."""

_NEIGHBOURS = 7


def measure(
    nominal: Nominal, points: Floats, pose: Floats, radius: float | Floats, capture: float, progress: Progress = silent
) -> tuple[Ints, Measured]:
    """The surface (n,) of each of the points (n, 3), -1 for none, and all about those that lie on one.

    `radius` is the stylus's: one for all points, or (n,). Where all the points lie on the part as they are, the result
    holds the very same array of them.
    """
    count = len(points)
    lean = np.float32 if count > _LEAN else np.float64
    surface = np.empty(count, dtype=np.int32)
    deviation = np.empty(count)
    normals: Floats = np.empty((count, 3), dtype=lean)
    uv: Floats = np.empty((count, 2), dtype=lean)
    is_moved = not np.array_equal(pose, np.eye(4))
    contacts = np.empty((count, 3)) if is_moved or np.any(radius) or points.dtype != float else points

    def drop(rows: slice) -> None:
        placed = moved(pose, points[rows]) if is_moved else points[rows]
        radii = radius[rows] if isinstance(radius, np.ndarray) else radius
        located = _locate(nominal, placed, radii, capture)
        surface[rows], deviation[rows] = located.surface, located.deviation
        normals[rows], uv[rows] = located.normals, located.uv
        if contacts is not points:
            contacts[rows] = placed - np.reshape(radii, (-1, 1)) * located.normals if np.any(radii) else placed

    # No short last chunk: a nominal's fast search may be for large batches only.
    ends = np.linspace(0, count, max(count // CHUNK, 1) + 1).astype(int) if count else ()
    chunks, filled = [slice(*pair) for pair in pairwise(ends)], count
    progress("deviations", 0.0)
    for rows, _ in zip(chunks, in_order(drop, chunks), strict=True):
        progress("deviations", rows.stop / count)
    if surface.min(initial=0) < 0:
        contacts, filled = points.copy() if contacts is points else contacts, 0
        for rows in chunks:
            on = np.flatnonzero(surface[rows] >= 0)
            for array in (contacts, deviation, normals, uv):
                array[filled : filled + len(on)] = array[rows].take(on, axis=0)
            filled += len(on)
    matched = surface if filled == count else surface[surface >= 0]
    return surface, Measured(contacts[:filled], matched, deviation[:filled], normals[:filled], uv[:filled])


def _locate(nominal: Nominal, points: Floats, radius: float | Floats, capture: float) -> Located:
    if not isinstance(radius, np.ndarray):
        return nominal.locate(points, radius, capture)
    located = Located.nowhere(len(points))
    for value in np.unique(radius):
        rows = np.flatnonzero(radius == value)
        for name, array in vars(nominal.locate(points[rows], float(value), capture)).items():
            getattr(located, name)[rows] = array
    return located


def chunks_of(count: int) -> list[slice]:
    """Rows in pieces whose working arrays are small."""
    return [slice(start, start + CHUNK) for start in range(0, count, CHUNK)]


def shuffled_rows(count: int, most: int) -> Ints:
    """Up to `most` of `count` rows in random order, the same at every call."""
    return np.random.default_rng(0).choice(count, min(count, most), replace=False)


def robust_std(residual: Floats, unknowns: int = 0) -> float:
    """A standard deviation about zero that up to half of the values cannot inflate, after fitting `unknowns`."""
    count = len(residual)
    rank = min((count + unknowns) // 2, count - 1)
    middle = np.partition(np.abs(residual), rank)[rank]
    return max(float(1.4826 * middle * (1 + 5 / max(count - unknowns, 1))), LEAST_STD)


def find_outliers(measured: Measured, group: Ints) -> Bools:
    """The spikes: points far from the run of their `group` (n,) of surfaces, and from their neighbours too.

    A bump, a lead error or a misplaced tooth is an error of the part, which neighbours share, and no outlier.
    """
    deviation = measured.deviation
    outlier = np.zeros(len(deviation), dtype=bool)
    if not len(deviation):
        return outlier
    sample = shuffled_rows(len(deviation), 200_000)
    groups, values = group[sample], deviation[sample]
    middle, reach = np.zeros(int(group.max()) + 1), np.full(int(group.max()) + 1, np.inf)
    for index in np.flatnonzero(np.bincount(groups) >= 5):
        own = values[groups == index]
        middle[index] = np.median(own)
        reach[index] = OUTLIER_SIGMAS * robust_std(own - middle[index], 1)

    def mark(part: slice) -> None:
        outlier[part] = np.abs(deviation[part] - middle.take(group[part])) > reach.take(group[part])

    list(in_order(mark, chunks_of(len(deviation))))
    suspects = np.flatnonzero(outlier)
    if len(suspects):
        step = np.abs(deviation[suspects] - _local_level(measured, suspects, sample))
        outlier[suspects] = step > reach[group[suspects]]
    return outlier


def _local_level(measured: Measured, rows: Ints, among: Ints) -> Floats:
    """The median deviation of the points nearest to each of `rows` on its own surface."""
    # A fourth coordinate keeps the surfaces apart.
    known = np.column_stack([measured.points[among], 1e7 * measured.surface[among]])
    asked = np.column_stack([measured.points[rows], 1e7 * measured.surface[rows]])
    levels, result = measured.deviation[among], np.empty(len(rows))
    for part, nearest in _nearest(known, asked, min(_NEIGHBOURS, len(among))):
        same = known[nearest, 3] == asked[part, 3:]
        ranked = np.sort(np.where(same, levels[nearest], np.inf), axis=1)
        found = same.sum(axis=1, keepdims=True)
        result[part] = np.take_along_axis(ranked, np.hstack([(found - 1) // 2, found // 2]), 1).mean(axis=1)
    return result


def _nearest(known: Floats, asked: Floats, count: int) -> Iterator[tuple[slice, Ints]]:
    if len(known) * len(asked) <= 4_000_000:
        # Noise alone gives a suspect or two among millions, which are not worth loading scipy for.
        gaps = np.array([np.einsum("ij,ij->i", known - place, known - place) for place in asked])
        yield slice(None), np.argpartition(gaps, count - 1, axis=1)[:, :count]
        return
    from scipy.spatial import KDTree

    tree = KDTree(known, balanced_tree=False)
    for start in range(0, len(asked), CHUNK):
        yield slice(start, start + CHUNK), tree.query(asked[start : start + CHUNK], count)[1]
