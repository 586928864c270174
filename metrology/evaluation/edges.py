"""Points near the edges of a real part, whose faces do not lie quite where the nominal ones do.

The nearest nominal face is the wrong one for a point that is nearer to an edge than its own face is displaced. Once
the other points have shown where each face really lies, such a point goes to the face that it fits.
"""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.threads import in_order
from ...core.tolerances import EDGE
from ...geometry.part import Measured
from ...geometry.surface import Nominal, Role
from ...geometry.transforms import moved
from ..deviations import chunks_of, measure, robust_std, shuffled_rows
from .bands import Bands

_SIGMAS = 4.0
"""A point is a suspect this many standard deviations from its face's median, and fits another face within as many."""
_FEWEST = 5
"""So many points show where a face lies."""
_SPARSE, _DWARFED = 100, 10
"""A face with fewer points than the first may have none but those of a face with ten times as many."""
_MOST_SUSPECTS = 300_000
_MOST_STRAYS = 0.25
"""If more than this share of the points is on no face, something else is wrong than their edges."""


@dataclass(frozen=True)
class _Faces:
    """For each surface, the median and the reach of its deviations (m,), NaN if unknown, and its box (m, 2, 3).

    `count` (m,) is how many points of the sample lie on it.
    """

    count: Ints
    median: Floats
    reach: Floats
    boxes: Floats


def beyond_capture(
    nominal: Nominal,
    points: Floats,
    pose: Floats,
    radius: float | Floats,
    surface: Ints,
    matched: Measured,
    bands: Bands,
) -> Measured:
    """Also match the points that lie within twice the widest limit of their nearest face. Updates `surface`."""
    strays = np.flatnonzero(surface < 0)
    if not len(strays) or not bands.characteristics or len(strays) > _MOST_STRAYS * len(surface) + _MOST_SUSPECTS:
        return matched
    allowed = np.array([bands.loose(index) for index in range(len(nominal.surfaces))])
    reach = 2 * np.nan_to_num(np.abs(allowed).max(axis=1))
    found_on, found = measure(nominal, points[strays], pose, _radii(radius, strays), float(reach.max()))
    _stock_in_corners(nominal, found, _radii(radius, strays[found_on >= 0]), allowed)
    fits = np.abs(found.deviation) <= reach[found.surface]
    new = Measured(**{name: values[fits] for name, values in vars(found).items()})
    return _with_rows(surface, matched, strays[found_on >= 0][fits], new)


def _stock_in_corners(nominal: Nominal, found: Measured, radius: float | Floats, allowed: Floats) -> None:
    """Stock that one rough face may have hides the foot of the next: give it the points that its own limits explain."""
    is_rough = np.array([face.role is Role.OTHER and face.limits is not None for face in nominal.surfaces])
    for index in np.flatnonzero(is_rough):
        most = allowed[found.surface, 1]
        rows = np.flatnonzero(is_rough[found.surface] & (found.deviation > most))
        if len(rows):
            radii = np.broadcast_to(_radii(radius, rows), len(rows))
            centres = found.points[rows] + radii[:, None] * found.normals[rows]
            other = nominal.surfaces[index].project(centres)
            deviation = other.distance - radii
            # Where a face slopes down from an end face, the stock on its last strip stands over no point of it.
            past = np.maximum(other.beyond - EDGE, 0)
            fits = (past <= deviation) & (np.hypot(deviation, past) <= allowed[index, 1])
            rows = rows[fits]
            found.surface[rows], found.deviation[rows], found.uv[rows] = index, deviation[fits], other.uv[fits]
            found.normals[rows] = other.normals[fits]
            found.points[rows] = centres[fits] - radii[fits, None] * other.normals[fits]


def settle_edges(
    nominal: Nominal,
    points: Floats,
    pose: Floats,
    radius: float | Floats,
    surface: Ints,
    matched: Measured,
    bands: Bands,
) -> Measured:
    """Move points that do not fit their face, or lie on none, to a face that they do fit. Updates `surface`."""
    faces = _survey(matched, len(nominal.surfaces))
    if np.isnan(faces.median).all() or np.count_nonzero(faces.count) < 2:
        return matched
    odd = np.concatenate(list(in_order(lambda part: _misfits(matched, part, faces), chunks_of(len(matched.surface)))))
    strays = np.flatnonzero(surface < 0)
    if len(odd) + len(strays) > _MOST_SUSPECTS or len(strays) > _MOST_STRAYS * len(surface):
        return matched
    rows = np.append(np.flatnonzero(surface >= 0)[odd] if len(strays) else odd, strays)
    if not len(rows):
        return matched
    is_misfit = np.abs(matched.deviation[odd] - faces.median[matched.surface[odd]]) > faces.reach[matched.surface[odd]]
    needed = np.append(np.where(is_misfit, 0, _DWARFED * faces.count[matched.surface[odd]]), np.zeros(len(strays)))
    radii = np.broadcast_to(_radii(radius, rows), len(rows))
    new = _on_real_faces(nominal, moved(pose, points[rows]), radii, surface[rows], needed, faces, bands)
    changed = np.flatnonzero(new.surface[: len(odd)] >= 0)
    surface[rows[changed]] = new.surface[changed]
    for name, values in vars(new).items():
        if not np.may_share_memory(own := getattr(matched, name), points):  # then they stay where they were measured
            own[odd[changed]] = values[changed]
    added = len(odd) + np.flatnonzero(new.surface[len(odd) :] >= 0)
    return _with_rows(surface, matched, rows[added], Measured(**{k: v[added] for k, v in vars(new).items()}))


def _on_real_faces(
    nominal: Nominal, centres: Floats, radii: Floats, own: Ints, needed: Floats, faces: _Faces, bands: Bands
) -> Measured:
    """For stylus centres (n, 3), the face that each fits best, or -1: not its `own`, and one with `needed` points."""
    count, displaced = len(centres), np.abs(faces.median) + faces.reach
    margin = EDGE + 2 * float(np.nanmax(displaced))
    # A face reaches past its nominal edge by as much as the face beyond that edge stands off its own place.
    overhang, trials = np.full(count, EDGE), []
    for index in np.flatnonzero(~np.isnan(displaced)).tolist():
        low, high = faces.boxes[index] + np.array([[-1.0], [1.0]]) * (margin + radii.max())
        near = np.flatnonzero(((centres >= low) & (centres <= high)).all(axis=1))
        if len(near):
            found, reach = nominal.surfaces[index].project(centres[near]), EDGE + 2 * displaced[index]
            gap = np.minimum(np.abs(found.distance), np.abs(found.distance - radii[near]))
            beside = near[(gap <= reach) & (found.beyond <= margin + radii[near])]
            overhang[beside] = np.maximum(overhang[beside], reach)
            trials.append((index, near, found))
    best, surface = np.full(count, np.inf), np.full(count, -1, dtype=np.int32)
    deviations, normals, uv = np.zeros(count), np.zeros((count, 3)), np.zeros((count, 2))
    for index, near, found in trials:
        deviation, (lower, upper) = found.distance - radii[near], bands.loose(index)
        misfit = np.abs(deviation - faces.median[index])
        fits = (misfit <= faces.reach[index]) & ~((deviation < lower) | (deviation > upper))
        may = (own[near] != index) & (faces.count[index] >= needed[near]) & (found.beyond <= overhang[near])
        wins = fits & may & (misfit < best[near])
        won = near[wins]
        best[won], surface[won], deviations[won] = misfit[wins], index, deviation[wins]
        normals[won], uv[won] = found.normals[wins], found.uv[wins]
    return Measured(centres - radii[:, None] * normals, surface, deviations, normals, uv)


def _radii(radius: float | Floats, rows: Ints) -> float | Floats:
    return radius[rows] if isinstance(radius, np.ndarray) else radius


def _survey(matched: Measured, count: int) -> _Faces:
    sample = shuffled_rows(len(matched.surface), 200_000)
    sample = sample[np.argsort(matched.surface[sample], kind="stable")]
    median, reach = np.full((2, count), np.nan)
    faces = _Faces(np.bincount(matched.surface[sample], minlength=count), median, reach, np.zeros((count, 2, 3)))
    for index, rows in enumerate(np.split(sample, np.searchsorted(matched.surface[sample], np.arange(1, count)))):
        if len(rows) >= _FEWEST:
            deviation, points = matched.deviation[rows], matched.points[rows]
            faces.median[index] = np.median(deviation)
            faces.reach[index] = _SIGMAS * robust_std(deviation - faces.median[index], 1)
            slack = np.ptp(points, axis=0).max() * min(_FEWEST / np.sqrt(len(rows)), 1.0)
            faces.boxes[index] = points.min(axis=0) - slack, points.max(axis=0) + slack
    return faces


def _misfits(matched: Measured, part: slice, faces: _Faces) -> Ints:
    surface = matched.surface[part].astype(np.intp)
    misfit = np.abs(matched.deviation[part] - faces.median.take(surface))
    is_sparse = (faces.count < _SPARSE) & (_DWARFED * faces.count < faces.count.max())
    return np.flatnonzero((misfit > faces.reach.take(surface)) | is_sparse.take(surface)) + int(part.start)


def _with_rows(surface: Ints, matched: Measured, rows: Ints, new: Measured) -> Measured:
    """`matched` with the points `rows`, which were on no surface, in their places."""
    if not len(rows):
        return matched
    places = rows - np.searchsorted(np.flatnonzero(surface < 0), rows)
    surface[rows] = new.surface
    return Measured(**{k: np.insert(values, places, getattr(new, k), axis=0) for k, values in vars(matched).items()})
