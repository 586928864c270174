"""Points near the edges of a real part, whose faces do not lie quite where the nominal ones do.

The nearest nominal face is the wrong one for a point that is nearer to an edge than its own face is displaced. Once
the other points have shown where each face really lies, such a point goes to the face that it fits.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.tolerances import EDGE
from ...geometry.surface import Located, Nominal, Role
from ..contacts import Probed, rows_without
from ..deviations import chunks_of, locate_all, robust_std, rows_outside, shuffled_rows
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


def beyond_capture(nominal: Nominal, probed: Probed, located: Located, bands: Bands) -> None:
    """Also match the points that lie within twice the widest limit of their nearest face."""
    strays = np.flatnonzero(located.surface < 0)
    if not bands.characteristics or not 0 < len(strays) <= _MOST_STRAYS * len(located.surface) + _MOST_SUSPECTS:
        return
    allowed = np.array([bands.loose(index) for index in range(len(nominal.surfaces))])
    reach, probed = 2 * np.nan_to_num(np.abs(allowed).max(axis=1)), probed.take(strays)
    found = locate_all(nominal, probed, float(reach.max()))
    _stock_in_corners(nominal, probed, found, allowed)
    _adopt(located, strays, found, np.abs(found.deviation) <= reach[found.surface])


def _stock_in_corners(nominal: Nominal, probed: Probed, found: Located, allowed: Floats) -> None:
    """Stock that one rough face may have hides the foot of the next: give it the points that its own limits explain."""
    is_rough = np.array([face.role is Role.OTHER and face.limits is not None for face in nominal.surfaces])
    for index in np.flatnonzero(is_rough):
        most = allowed[found.surface, 1]
        rows = np.flatnonzero(is_rough[found.surface] & (found.deviation > most))
        if len(rows):
            some = probed.take(rows)
            other = nominal.surfaces[index].project(some.centres())
            deviation = other.distance - some.radius
            # Where a face slopes down from an end face, the stock on its last strip stands over no point of it.
            past = np.maximum(other.beyond - EDGE, 0)
            fits = (past <= deviation) & (np.hypot(deviation, past) <= allowed[index, 1])
            rows = rows[fits]
            found.surface[rows], found.deviation[rows], found.uv[rows] = index, deviation[fits], other.uv[fits]
            found.normals[rows] = other.normals[fits]


def settle_edges(nominal: Nominal, probed: Probed, located: Located, bands: Bands) -> None:
    """Move points that do not fit their face, or lie on none, to a face that they do fit."""
    surface, strays = located.surface, np.flatnonzero(located.surface < 0)
    faces = _survey(probed, located, strays, len(nominal.surfaces))
    if np.isnan(faces.median).all() or np.count_nonzero(faces.count) < 2:
        return
    odd = np.concatenate(list(_misfits(located, faces)))
    if not 0 < len(odd) + len(strays) <= _MOST_SUSPECTS or len(strays) > _MOST_STRAYS * len(surface):
        return
    is_misfit = np.abs(located.deviation[odd] - faces.median[surface[odd]]) > faces.reach[surface[odd]]
    needed = np.append(np.where(is_misfit, 0, _DWARFED * faces.count[surface[odd]]), np.zeros(len(strays)))
    some = probed.take(rows := np.append(odd, strays))
    radii = np.broadcast_to(some.radius, len(rows))
    found = _on_real_faces(nominal, some.centres(), radii, surface[rows], needed, faces, bands)
    _adopt(located, rows, found, found.surface >= 0)


def _on_real_faces(
    nominal: Nominal, centres: Floats, radii: Floats, own: Ints, needed: Floats, faces: _Faces, bands: Bands
) -> Located:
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
    return Located(surface, deviations, normals, uv)


def _survey(probed: Probed, located: Located, strays: Ints, count: int) -> _Faces:
    sample = rows_without(strays)(shuffled_rows(len(located.surface) - len(strays), 200_000))
    surface = located.surface[sample]
    median, reach = np.full((2, count), np.nan)
    faces = _Faces(np.bincount(surface, minlength=count), median, reach, np.zeros((count, 2, 3)))
    for index, rows in enumerate(np.split(sample[np.argsort(surface, kind="stable")], np.cumsum(faces.count)[:-1])):
        if len(rows) >= _FEWEST:
            deviation, points = located.deviation[rows], probed.take(rows).contacts(located.normals.take(rows, axis=0))
            faces.median[index] = np.median(deviation)
            faces.reach[index] = _SIGMAS * robust_std(deviation - faces.median[index], 1)
            box = np.array([(axis.min(), axis.max()) for axis in points.T]).T
            slack = (box[1] - box[0]).max() * min(_FEWEST / np.sqrt(len(rows)), 1.0)
            faces.boxes[index] = box[0] - slack, box[1] + slack
    return faces


def _misfits(located: Located, faces: _Faces) -> Iterator[Ints]:
    is_sparse = (faces.count < _SPARSE) & (_DWARFED * faces.count < faces.count.max())
    is_sparse = np.append(is_sparse, False)  # for the points on no surface
    far = rows_outside(located.deviation, faces.median - faces.reach, faces.median + faces.reach)
    for part, rows in zip(chunks_of(len(located.surface)), far, strict=True):
        is_odd, own = is_sparse.take(located.surface[part]), located.surface.take(rows)
        is_odd[rows - part.start] |= np.abs(located.deviation.take(rows) - faces.median[own]) > faces.reach[own]
        yield part.start + np.flatnonzero(is_odd)


def _adopt(located: Located, rows: Ints, found: Located, chosen: Bools) -> None:
    """Give the `chosen` of the `rows` what was `found` for them."""
    for name, values in vars(found).items():
        getattr(located, name)[rows[chosen]] = values[chosen]
