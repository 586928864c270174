"""The flanks' deviations, averaged along the cam. A scan of millions needs no working arrays of its own size."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ....core.arrays import Bools, Floats, Ints
from ....core.report import Series
from ....core.rowwise import add_at, bin_of, for_rows, widen_at
from ...part import Measured
from .envelope.flank import Flank

MICRONS = 1000.0
MAX_CURVES = 8
MAX_DRAWN = 720

_CHUNK = 1 << 17
_RUN, _SETS = MAX_CURVES, MAX_CURVES + 2
"""Each flank has so many sets of points: its curves, then those that the roller runs over, and the rest."""


def binned_means(angle: Floats, values: Floats, width: float) -> tuple[Floats, Floats]:
    """The mean angle and value in each bin of that width that has points."""
    if not len(angle):
        return angle, values
    least, sums = angle.min(), np.zeros((3, int(np.ptp(angle) / width) + 1))
    for start in range(0, len(angle), _CHUNK):
        part = slice(start, start + _CHUNK)
        _add(sums, bin_of((angle[part] - least) / width, sums.shape[1]), angle[part], values[part])
    return _averaged(sums)


def flank_means(
    measured: Measured, flanks: Mapping[int, Flank], count: int, width: float
) -> Iterator[tuple[Flank, tuple[Floats, Floats], tuple[Series, ...]]]:
    """Each flank, the `binned_means` of the points that the roller runs over, and its curves as they are drawn.

    `flanks` are some of `count` surfaces, by their index.
    """
    kind, size = measured.uv.dtype, (len(flanks) + 1) * _SETS
    first, edges = np.full(count, size - _SETS), np.full((count, MAX_CURVES - 1), np.inf)
    ends = np.tile([-np.inf, np.inf], (count, 1))
    for number, (index, flank) in enumerate(flanks.items()):
        own = _curve_edges(measured, index)
        first[index], edges[index, : len(own)], ends[index] = number * _SETS, own, flank.track.ends or ends[index]
    columns, parting = (measured.surface, measured.uv, measured.deviation), (first, edges, ends)

    low, high, totals = np.full((2, size), np.inf, kind), np.full((2, size), -np.inf, kind), np.zeros((2, size))
    for_rows(columns, _sets, parting, _survey, (low, high, totals))
    spans = np.fmax(high[0] - low[0], 0)
    steps = spans / MAX_DRAWN + 1e-9
    steps[_RUN::_SETS], steps[-_SETS:] = width, np.inf
    starts = np.append(0, np.cumsum((spans / steps).astype(np.intp) + 1))
    sums = np.zeros((3, starts[-1]))
    for_rows(columns, _bins, (parting, low[0], steps, starts), _sum_up, sums)
    means = [_averaged(own) for own in np.split(sums, starts[1:-1], axis=1)]

    is_few = (totals[0] > 0) & (totals[0] <= 2 * MAX_DRAWN) & (np.arange(size) < size - _SETS)
    rows, curves = _rows_of(columns, parting, is_few)

    def series(at: int) -> Series:
        is_level = high[1, at] - low[1, at] < 1.5
        label = f"R{totals[1, at] / totals[0, at]:.1f}" if is_level else f"R{low[1, at]:.1f} to {high[1, at]:.1f}"
        own = rows[curves == at]
        angle, deviation = (measured.uv[own, 0], measured.deviation[own]) if is_few[at] else means[at]
        return Series(label if is_few[at] else f"{label}, means", angle, MICRONS * deviation, "points")

    for flank, at in zip(flanks.values(), range(0, size, _SETS), strict=False):
        yield flank, means[at + _RUN], tuple(series(curve) for curve in range(at, at + _RUN) if totals[0, curve])


def _curve_edges(measured: Measured, index: int) -> Floats:
    """Levels that part a surface's points into the curves they were measured on, or else into five bands."""
    is_own, rows, before = measured.surface == index, [], 0
    if not (count := int(np.count_nonzero(is_own))):
        return np.empty(0)
    step = max(1, count // 20_000)
    for start in range(0, len(is_own), _CHUNK):
        own = np.flatnonzero(is_own[start : start + _CHUNK])
        rows.append(start + own[-before % step :: step])
        before += len(own)
    some = np.sort(measured.uv[np.concatenate(rows), 1])
    gaps = np.flatnonzero(np.diff(some) > 0.25)
    edges = (some[gaps] + some[gaps + 1]) / 2
    widest = max(np.ptp(group) for group in np.split(some, gaps + 1))
    return edges if len(edges) < MAX_CURVES and widest < 1.5 else np.linspace(some[0], some[-1], 6)[1:-1]


def _rows_of(columns: Any, parting: Any, is_chosen: Bools) -> Ints:
    """The rows on the chosen curves, and the curve of each (2, n)."""
    found = [np.empty((2, 0), np.intp)]
    for start in range(0, len(columns[0]), _CHUNK) if is_chosen.any() else ():
        curves = _sets(slice(start, start + _CHUNK), columns, parting)[0]
        rows = np.flatnonzero(is_chosen[curves])
        found.append(np.array([start + rows, curves[rows]]))
    return np.hstack(found)


def _sets(row: Any, columns: Any, parting: Any) -> tuple[Any, Any]:
    """The two sets that a point belongs to."""
    (surface, uv, _), (first, edges, ends) = columns, parting
    own, angle = surface[row], np.radians(uv[row, 0])
    curve = first[own]
    for edge in range(MAX_CURVES - 1):
        curve = curve + (uv[row, 1] > edges[own, edge])
    return curve, first[own] + _RUN + ((angle < ends[own, 0]) | (angle > ends[own, 1]))


def _survey(row: Any, columns: Any, sets: Any, found: Any) -> None:
    """The range of angles in each set; and each curve's range of levels, count, and sum of levels."""
    (low, high, totals), angle, level = found, columns[1][row, 0], columns[1][row, 1]
    widen_at(low[0], high[0], sets[0], angle)
    widen_at(low[0], high[0], sets[1], angle)
    widen_at(low[1], high[1], sets[0], level)
    add_at(totals[0], sets[0], 1.0)
    add_at(totals[1], sets[0], level)


def _bins(row: Any, columns: Any, given: Any) -> tuple[Any, Any]:
    """A point's bin in each of its two sets."""
    (parting, least, steps, starts), angle = given, columns[1][row, 0]
    one, other = _sets(row, columns, parting)
    return (
        starts[one] + bin_of((angle - least[one]) / steps[one], starts[one + 1] - starts[one]),
        starts[other] + bin_of((angle - least[other]) / steps[other], starts[other + 1] - starts[other]),
    )


def _sum_up(row: Any, columns: Any, bins: Any, sums: Floats) -> None:
    for which in range(2):
        _add(sums, bins[which], columns[1][row, 0], columns[2][row])


def _add(sums: Floats, bins: Any, angle: Any, value: Any) -> None:
    add_at(sums[0], bins, 1.0)
    add_at(sums[1], bins, angle)
    add_at(sums[2], bins, value)


def _averaged(sums: Floats) -> tuple[Floats, Floats]:
    counts, angles, totals = sums[:, sums[0] > 0]
    return angles / counts, totals / counts
