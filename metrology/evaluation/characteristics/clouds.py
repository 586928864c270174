"""The measured points of each feature, and whether they are spread enough to speak for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.arrays import Floats, Ints
from ....geometry.characteristics.features import NominalFeature, features
from ....geometry.elements import Element, NominalCylinder, NominalPlane
from ....geometry.part import Measured
from ....geometry.surface import Points, Surface
from ...alignment.twists import extent, sensitivities
from ...deviations import CHUNK, chunks_of, shuffled_rows
from ...fits.shapes import frame_along
from ..statistics import Tally

LEAST_SPREAD = 0.22
"""Points go round a cylinder if they spread this well, against points all over it: on an arc of 150°."""
LEAST_REACH = 0.4
"""The same along a plane or an axis: evenly over the middle 40 %, or in two rows a quarter of the length apart."""
MOST_POINTS = 20_000
"""A feature with more keeps so many at random, and the highest and the lowest in each cell of a grid."""
_CELLS = 64
_SECTIONS = 16
"""A scan is cut into at most so many cross-sections."""
_TERM_SHOWS = 0.25
"""A term of size 1 is fitted if this much of it, RMS, is unlike the terms before it."""
_ONE_PLACE = 0.05
_SAME_DEVIATION = 1e-3
_PAST_END = 1.0
"""How far past its end, in mm, a point may still belong to one of a surface's several holes."""


@dataclass(frozen=True, kw_only=True)
class Actual:
    """What the points say of one feature or zone: its `greatest` value, and for two limits its `least` and `mean`.

    `lacking` says why they cannot prove it good, if so. `error` is how far weak datums may put the value out.
    """

    greatest: float | None = None
    least: float | None = None
    mean: float | None = None
    bonus: float = 0.0
    error: float = 0.0
    lacking: str = ""
    place: str = ""
    remark: str = ""


@dataclass(frozen=True, eq=False)
class FeaturePoints:
    """The measured `points` (n, 3) of a feature with their nominal `normals`, and a `whole` sample of its faces.

    `probe_radius` (n,) has been taken off the points along those normals.
    """

    name: str
    feature: NominalFeature
    points: Floats
    normals: Floats
    deviation: Floats
    probe_radius: Floats
    whole: Points

    @property
    def element(self) -> Element | None:
        """The nominal plane or cylinder."""
        return self.feature.element

    @cached_property
    def frame(self) -> Floats:
        """Rows x, y and z, with z along the normal or the axis. A plane's x runs along its greatest length."""
        if isinstance(self.element, NominalCylinder):
            return frame_along(self.element.axis)
        frame = frame_along(self.whole.normals[0])
        flat = (self.whole.points - self.whole.points.mean(axis=0)) @ frame[:2].T
        along = np.linalg.eigh(flat.T @ flat)[1][:, 1] @ frame[:2]
        return np.array([along, np.cross(frame[2], along), frame[2]])

    def local(self, points: Floats) -> Floats:
        """Points (n, 3) in `frame`, from the element's origin."""
        assert self.element is not None
        return (points - self.element.origin) @ self.frame.T


def spread(measured: Floats, whole: Floats) -> float:
    """How well points show the worst-shown combination of some terms: 1 for points all over the face, 0 for not at all.

    `measured` (n, k) and `whole` (m, k) are the terms' values at the points and all over the face.
    """
    if len(measured) < measured.shape[1]:
        return 0.0
    _, sizes, directions = np.linalg.svd(whole / np.sqrt(len(whole)), full_matrices=False)
    shown = sizes > 1e-9 * sizes[0]
    whitened = measured @ directions[shown].T / sizes[shown] / np.sqrt(len(measured))
    return float(np.linalg.svd(whitened, compute_uv=False)[-1])


def reaches_along(measured: Floats, whole: Floats) -> bool:
    """Whether places (n,) spread far enough along a line, of which `whole` (m,) covers the length."""
    return spread(*(np.vander(places, 2) for places in (measured, whole))) >= LEAST_REACH


def plane_lacks(planes: Sequence[FeaturePoints], fewest: int) -> str:
    """Why the points on these faces of one plane cannot speak for them, if so."""
    points = np.vstack([plane.points for plane in planes])
    if (count := distinct(points, fewest)) < fewest:
        return too_few(count, fewest)
    measured, whole = (
        np.column_stack([planes[0].local(places)[:, :2], np.ones(len(places))])
        for places in (points, np.vstack([plane.whole.points for plane in planes]))
    )
    return "the points cover too little of the face" if spread(measured, whole) < LEAST_REACH else ""


def distinct(points: Floats, enough: int) -> int:
    """How many different places there are, up to `enough`. Repeated touches of one place count once."""
    count = 0
    while len(points) and count < enough:
        points, count = points[np.abs(points - points[0]).max(axis=1) > _ONE_PLACE], count + 1
    return count


def too_few(count: int, fewest: int) -> str:
    """The words for too few points."""
    return f"{count} of the {fewest} points that it needs" if count else "no points"


def sections(along: Floats, length: float, fewest: int) -> list[Ints]:
    """The rows of each cross-section: the rings in which they were probed, or else slices of a scan."""
    order = np.argsort(along, kind="stable")
    rings = np.split(order, np.flatnonzero(np.diff(along[order]) > length / (2 * _SECTIONS)) + 1)
    if sum(len(ring) for ring in rings if len(ring) >= fewest) < 0.8 * len(order):
        rings = [order]
    slices: list[Ints] = []
    for ring in (ring for ring in rings if len(ring)):
        count = min(int(_SECTIONS * np.ptp(along[ring]) / length + 0.5), len(ring) // (3 * fewest))
        slices += np.array_split(ring, max(count, 1))
    return slices


def trend(base: Floats, terms: Sequence[Floats], values: Floats) -> list[Floats | None]:
    """The least-squares factors of each group of `terms` (n, k), beside the columns `base`, in order.

    A group has None if the points cannot tell it from those before it, or if it explains no more than noise would.
    """
    columns, starts = base, []
    for group in terms:
        both = np.column_stack([group, values])
        unlike = both - columns @ np.linalg.lstsq(columns, both, rcond=None)[0]
        spare = len(values) - np.linalg.matrix_rank(columns) - group.shape[1]
        bases, sizes, _ = np.linalg.svd(unlike[:, :-1], full_matrices=False)
        explained, total = float(np.sum((unlike[:, -1] @ bases) ** 2)), float(unlike[:, -1] @ unlike[:, -1])
        shows = spare >= 3 and sizes[-1] >= _TERM_SHOWS * np.sqrt(len(values))
        shows = shows and explained / group.shape[1] > _significant(spare) * (total - explained) / spare
        starts.append(columns.shape[1] if shows else None)
        columns = np.hstack([columns, group]) if shows else columns
    factors = np.asarray(np.linalg.lstsq(columns, values, rcond=None)[0], dtype=float)
    return [None if at is None else factors[at : at + group.shape[1]] for at, group in zip(starts, terms, strict=True)]


def _significant(spare: int) -> float:
    """About the F ratio that noise exceeds once in a hundred times, with so many degrees of freedom to spare."""
    return 4 + 48 / spare


def summed(terms: Sequence[Floats], factors: Sequence[Floats | None]) -> Floats:
    """The value (n,) of a `trend`."""
    parts = [group @ own for group, own in zip(terms, factors, strict=True) if own is not None]
    return np.sum(parts, axis=0) if parts else np.zeros(len(terms[0]))


def standard(values: Floats, least_range: float) -> Floats:
    """Values scaled to run from −1 to 1, or zeros if their range is less than `least_range`."""
    low, high = values.min(), values.max()
    return (2 * values - low - high) / (high - low) if high - low > least_range else np.zeros(len(values))


class Clouds:
    """The matched points, sorted by surface and by feature when first asked for."""

    def __init__(self, surfaces: Sequence[Surface], measured: Measured, tally: Tally, radius: float | Floats) -> None:
        self._radii = np.broadcast_to(radius, len(measured.surface))
        self.surfaces, self.measured, self.tally, self.counts = surfaces, measured, tally, tally.counts.astype(int)
        self.index = {face.name: k for k, face in enumerate(surfaces)}
        self._features: dict[tuple[str, ...], list[FeaturePoints]] = {}
        self._samples: dict[str, Points] = {}

    def count(self, names: Sequence[str]) -> int:
        """How many points lie on these surfaces."""
        return int(sum(self.counts[self.index[name]] for name in names))

    def in_frame(self, names: Sequence[str]) -> Actual:
        """The deviations of these surfaces, which have points, as they lie in the inspection's own frame."""
        tally, chosen = self.tally, [self.index[name] for name in names]
        mean = float(tally.totals[chosen].sum() / tally.counts[chosen].sum())
        return Actual(least=float(tally.least[chosen].min()), greatest=float(tally.most[chosen].max()), mean=mean)

    def rows(self, name: str) -> Ints:
        """The rows of one surface."""
        end = int(self.counts[: self.index[name] + 1].sum())
        return self._order[end - self.counts[self.index[name]] : end]

    def whole(self, name: str) -> Points:
        """Points all over a surface."""
        if name not in self._samples:
            face = self.surfaces[self.index[name]]
            self._samples[name] = face.sample(89 * max(len(face.elements), 1))
        return self._samples[name]

    def features(self, names: tuple[str, ...]) -> list[FeaturePoints]:
        """Each feature on these surfaces, with or without points."""
        if names not in self._features:
            found = features([self.surfaces[self.index[name]] for name in names])
            self._features[names] = [self._of(feature) for feature in found]
        return self._features[names]

    def thinned(self, rows: Ints) -> Ints:
        """All the rows of one surface, or of very many a random sample and the extremes about their best fit."""
        if len(rows) <= MOST_POINTS:
            return rows
        measured, even = self.measured, rows[shuffled_rows(len(rows), MOST_POINTS)]
        centre, size = extent(measured.points[even])

        def terms(chosen: Ints) -> Floats:
            motions = sensitivities(measured.points[chosen], measured.normals[chosen], centre, size)
            return np.column_stack([motions, np.ones(len(chosen))])

        factors = np.linalg.lstsq(terms(even), measured.deviation[even], rcond=1e-6)[0]
        low, span = measured.uv[even].min(axis=0), np.maximum(np.ptp(measured.uv[even], axis=0), 1e-9)
        extremes, kept = np.full((2, _CELLS**2), -np.inf), np.full((2, _CELLS**2), even[0])
        for start in range(0, len(rows), CHUNK):
            chunk = rows[start : start + CHUNK]
            residual = measured.deviation[chunk] - terms(chunk) @ factors
            cell = np.clip((measured.uv[chunk] - low) / span * _CELLS, 0, _CELLS - 1).astype(int) @ (_CELLS, 1)
            for side, values in enumerate((residual, -residual)):
                np.maximum.at(extremes[side], cell, values)
                is_extreme = values == extremes[side, cell]
                kept[side, cell[is_extreme]] = chunk[is_extreme]
        return np.union1d(even, kept)

    @cached_property
    def _order(self) -> Ints:
        """A chunk at a time, since sorting them all at once would take four times the room."""
        surface, size = self.measured.surface, len(self.surfaces)
        order, free = np.empty(len(surface), np.int32), np.cumsum(self.counts) - self.counts
        for part in chunks_of(len(surface)):
            # Sixteen-bit keys are sorted by radix, in a time proportional to their number.
            rows = np.argsort(surface[part].astype(np.uint16 if size < 2**16 else np.int32), kind="stable")
            counts = np.bincount(surface[part], minlength=size)
            order[np.arange(len(rows)) + np.repeat(free + counts - np.cumsum(counts), counts)] = part.start + rows
            free += counts
        return order

    def _of(self, feature: NominalFeature) -> FeaturePoints:
        measured, name = self.measured, feature.faces[0].name
        chosen, points, normals = [], [], []
        for face in feature.faces:
            rows, whole = self.rows(face.name), self.whole(face.name)
            own: Ints = np.arange(len(whole.points))
            if len(face.elements) > 1 and feature.element:
                rows = rows[_on(feature.element, measured.points, rows, measured.deviation)]
                own = _on(feature.element, whole.points, own, np.zeros(len(own)))
                name = "{} at ({:zg}, {:zg}, {:zg})".format(face.name, *feature.element.origin.round(2))
            chosen.append(self.thinned(rows))
            points.append(whole.points[own])
            normals.append(whole.normals[own])
        rows, whole = np.concatenate(chosen), Points(np.vstack(points), np.vstack(normals))
        facing = measured.normals[rows].astype(float)
        return FeaturePoints(
            name, feature, measured.points[rows], facing, measured.deviation[rows], self._radii[rows], whole
        )


def _on(element: Element, points: Floats, rows: Ints, deviation: Floats) -> Ints:
    """Which of the `rows` have their deviation from this one of a surface's elements."""
    if isinstance(element, NominalPlane):
        distance = (points[rows] - element.origin) @ element.normal
        return np.flatnonzero(np.abs(distance - deviation[rows]) <= _SAME_DEVIATION)
    across = int(np.argmin(np.abs(element.axis)))
    reach = element.radius + element.length * abs(element.axis[across]) + _PAST_END
    near = np.flatnonzero(np.abs(points[rows, across] - element.origin[across]) <= reach + element.radius)
    places = points[rows[near]]
    distance = (np.linalg.norm(element.offset(places), axis=1) - element.radius) * (-1 if element.hole else 1)
    along = np.abs((places - element.origin) @ element.axis - element.length / 2)
    return near[
        (np.abs(distance - deviation[rows[near]]) <= _SAME_DEVIATION) & (along <= element.length / 2 + _PAST_END)
    ]
