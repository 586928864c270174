"""Deviations of any number of points, in bounded memory, and the outliers among them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.progress import Progress, silent
from ..core.threads import in_order
from ..core.tolerances import ROUNDING
from ..geometry.part import Measured
from ..geometry.surface import Located, Nominal
from .contacts import Contacts, Probed

OUTLIER_SIGMAS = 5.0
LEAST_STD = 2e-4
"""A standard deviation is taken as at least this, in mm, so that nothing within 1 µm of the rest is an outlier."""

CHUNK = 1 << 17
_LEAN = 2_000_000
"""Beyond this many points, normals and map coordinates are kept in single precision, and contacts not at all."""

_NEIGHBOURS = 7


def measure(
    nominal: Nominal, points: Floats, pose: Floats, radius: float | Floats, capture: float
) -> tuple[Ints, Measured]:
    """The surface (n,) of each of the points (n, 3), -1 for none, and all about those that lie on one.

    `radius` is the stylus's: one for all points, or (n,).
    """
    probed = Probed(points, pose, radius)
    located = locate_all(nominal, probed, capture)
    matched = keep_matched(located, probed)
    return located.surface, replace(matched, points=np.asarray(matched.points))


def locate_all(nominal: Nominal, probed: Probed, capture: float, progress: Progress = silent) -> Located:
    """`Nominal.locate` in the part frame, a chunk at a time."""
    count = len(probed.points)
    lean = np.float32 if count > _LEAN else np.float64
    located = Located(
        np.empty(count, np.int32), np.empty(count), np.empty((count, 3), lean), np.empty((count, 2), lean)
    )

    def drop(rows: slice) -> None:
        some = probed.take(rows)
        for name, array in vars(_locate(nominal, some.centres(), some.radius, capture)).items():
            getattr(located, name)[rows] = array

    # No short last chunk: a nominal's fast search may be for large batches only.
    ends = np.linspace(0, count, max(count // CHUNK, 1) + 1).astype(int) if count else ()
    chunks = [slice(*pair) for pair in pairwise(ends)]
    progress("deviations", 0.0)
    for rows, _ in zip(chunks, in_order(drop, chunks), strict=True):
        progress("deviations", rows.stop / count)
    return located


def keep_matched(located: Located, probed: Probed) -> Measured:
    """The points that lie on a surface. Their rows are moved up in place, so of `located` only `surface` stays valid.

    Where all the points lie on the part as they are, the result holds the very same array of them. Otherwise a large
    scan has `Contacts` in its place.
    """
    surface, arrays = located.surface, [located.deviation, located.normals, located.uv]
    if len(strays := np.flatnonzero(surface < 0)):
        filled = 0
        for rows in chunks_of(len(surface)):
            on = np.flatnonzero(surface[rows] >= 0)
            for array in arrays:
                array[filled : filled + len(on)] = array[rows].take(on, axis=0)
            filled += len(on)
        surface, arrays = surface[surface >= 0], [array[:filled] for array in arrays]
    points: Any = probed.points
    if len(strays) or probed.is_moved or np.any(probed.radius) or points.dtype != float:
        points = Contacts(probed, strays, arrays[1])
    return Measured(points if len(located.surface) > _LEAN else np.asarray(points), surface, *arrays)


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


def rows_outside(deviation: Floats, low: Floats, high: Floats) -> Iterator[Ints]:
    """Chunk by chunk, the rows that may reach a `low` or a `high` (m,), of which NaN is none. They are seldom many.

    This spares looking up each point's own bounds, which takes several times as long.
    """
    least, most = np.fmax.reduce(low, initial=-np.inf) + ROUNDING, np.fmin.reduce(high, initial=np.inf) - ROUNDING
    for part in chunks_of(len(deviation)):
        yield part.start + np.flatnonzero((deviation[part] <= least) | (deviation[part] >= most))


@lru_cache(maxsize=4)
def shuffled_rows(count: int, most: int) -> Ints:
    """Up to `most` of `count` rows in random order, the same at every call."""
    rows = np.random.default_rng(0).choice(count, min(count, most), replace=False)
    rows.flags.writeable = False
    return rows


def robust_std(residual: Floats, unknowns: int = 0) -> float:
    """A standard deviation about zero that up to half of the values cannot inflate, after fitting `unknowns`."""
    count = len(residual)
    rank = min((count + unknowns) // 2, count - 1)
    middle = np.partition(np.abs(residual), rank)[rank]
    return max(float(1.4826 * middle * (1 + 5 / max(count - unknowns, 1))), LEAST_STD)


def find_outliers(measured: Measured, group: Ints) -> Bools:
    """The spikes: points far from the run of their surface's `group` (m,), and from their neighbours too.

    A bump, a lead error or a misplaced tooth is an error of the part, which neighbours share, and no outlier.
    """
    deviation = measured.deviation
    outlier = np.zeros(len(deviation), dtype=bool)
    if not len(deviation):
        return outlier
    sample = shuffled_rows(len(deviation), 200_000)
    groups, values = group[measured.surface[sample]], deviation[sample]
    middle, reach = np.zeros(int(group.max()) + 1), np.full(int(group.max()) + 1, np.inf)
    for index in np.flatnonzero(np.bincount(groups) >= 5):
        own = values[groups == index]
        middle[index] = np.median(own)
        reach[index] = OUTLIER_SIGMAS * robust_std(own - middle[index], 1)
    for rows in rows_outside(deviation, middle - reach, middle + reach):
        own = group.take(measured.surface.take(rows))
        outlier[rows] = np.abs(deviation.take(rows) - middle.take(own)) > reach.take(own)
    suspects = np.flatnonzero(outlier)
    if len(suspects):
        step = np.abs(deviation[suspects] - _local_level(measured, suspects, sample))
        outlier[suspects] = step > reach[group[measured.surface[suspects]]]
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
