"""Deviations summed up and held against their limits, by surface and by group."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...geometry.part import Measured
from ..deviations import chunks_of, rows_outside

RESOLUTION = 1e-5
"""Reports show deviations to this, in mm. One that rounds to its limit is on the limit, and so within it."""


class Verdict(StrEnum):
    """The outcome of an inspection."""

    PASS = "pass"
    FAIL = "fail"
    UNDECIDED = "undecided"
    """The measurement proves neither conformity nor its opposite."""
    UNKNOWN = "unknown"
    """There is no tolerance to judge by."""


@dataclass(frozen=True, kw_only=True)
class Statistics:
    """The deviations on one surface or group of surfaces, in mm.

    `limits` is None where there are none, or where they differ within the group. `beyond` points are past a limit by
    more than the measurement uncertainty; `doubtful` ones are within the uncertainty of a limit.
    """

    name: str
    count: int
    mean: float
    standard_deviation: float
    minimum: float
    maximum: float
    limits: tuple[float, float] | None
    beyond: int
    doubtful: int
    outliers: int
    verdict: Verdict

    def as_dict(self) -> dict[str, Any]:
        """The figures as JSON values."""
        values = {
            key: round(value, 9) + 0.0 if isinstance(value, float) else value for key, value in asdict(self).items()
        }
        return values | {"verdict": self.verdict.value}


def excess(deviation: Floats, surface: Ints, limits: Floats) -> Floats:
    """How far each deviation lies past its nearer limit: negative within them, NaN where there are none."""
    return np.maximum(limits[:, 0].take(surface) - deviation, deviation - limits[:, 1].take(surface))


def zones(past: Floats, uncertainty: float) -> tuple[Bools, Bools]:
    """Which excesses prove nonconformity, and which prove nothing, by the decision rule of ISO 14253-1."""
    beyond = past > uncertainty + RESOLUTION / 2
    return beyond, ~beyond & (past > -uncertainty + RESOLUTION / 2)


class Tally:
    """Sums over the points of each surface, and the `least` and the `most` deviation (m,) on each."""

    def __init__(
        self, measured: Measured, outlier: Bools, limits: Floats, uncertainty: float, *, is_placed: bool
    ) -> None:
        size = len(limits)
        self._limits, self._is_placed = limits, is_placed
        self._sums = np.zeros((6, size))
        self.least, self.most = np.full(size, np.inf), np.full(size, -np.inf)
        for part in chunks_of(len(outlier)):
            surface, deviation = measured.surface[part].astype(np.intp), measured.deviation[part]
            self._sums[:3] += [np.bincount(surface, weights, size) for weights in (None, deviation, deviation**2)]
            np.minimum.at(self.least, surface, deviation)
            np.maximum.at(self.most, surface, deviation)
        lower, upper = limits[self.counts > 0].T
        for rows in rows_outside(measured.deviation, lower + uncertainty, upper - uncertainty):
            own = measured.surface.take(rows)
            found = zones(excess(measured.deviation.take(rows), own, limits), uncertainty)
            self._sums[3:5] += [np.bincount(own[some], None, size) for some in found]
        self._sums[5] = np.bincount(measured.surface[outlier], None, size)

    @property
    def counts(self) -> Floats:
        """How many points lie on each surface."""
        return self._sums[0]

    @property
    def totals(self) -> Floats:
        """The sum of the deviations on each surface."""
        return self._sums[1]

    def statistics(self, names: Sequence[str], group: Ints) -> tuple[Statistics, ...]:
        """One entry for each named group that has points. `group` (m,) is each surface's."""
        has_points = self.counts > 0
        return tuple(
            self._of(names[index], np.flatnonzero(has_points & (group == index)))
            for index in np.unique(group[has_points])
        )

    def _of(self, name: str, surfaces: Ints) -> Statistics:
        count, total, squares, beyond, doubtful, outliers = self._sums[:, surfaces].sum(axis=1)
        limits = self._limits[surfaces]
        if np.isnan(limits).all():
            verdict = Verdict.UNKNOWN
        elif beyond and self._is_placed:
            verdict = Verdict.FAIL
        else:
            verdict = Verdict.UNDECIDED if doubtful or not self._is_placed else Verdict.PASS
        return Statistics(
            name=name,
            count=int(count),
            mean=float(total / count),
            standard_deviation=float(np.sqrt(max(squares - total**2 / count, 0) / max(count - 1, 1))),
            minimum=float(self.least[surfaces].min()),
            maximum=float(self.most[surfaces].max()),
            limits=(float(limits[0, 0]), float(limits[0, 1])) if (limits == limits[0]).all() else None,
            beyond=int(beyond),
            doubtful=int(doubtful),
            outliers=int(outliers),
            verdict=verdict,
        )


def worst_rows(measured: Measured, limits: Floats, count: int) -> Ints:
    """The rows furthest past, or nearest to, their limits, worst first. Rows without limits follow, largest first."""

    def badness(rows: slice | Ints) -> Floats:
        deviation = measured.deviation[rows]
        past = excess(deviation, measured.surface[rows], limits)
        return np.where(np.isnan(past), np.abs(deviation) - 1e4, past)

    worst, bar = np.empty(0, dtype=int), -np.inf
    for part in chunks_of(len(measured.deviation)):
        rows = np.append(worst, part.start + np.flatnonzero(badness(part) > bar))
        values = badness(rows)
        top = np.sort(np.argpartition(-values, min(count, len(rows)) - 1)[:count])
        worst, bar = rows[top], values[top].min() if len(top) == count else bar
    return worst[np.argsort(-badness(worst), kind="stable")]
