"""One measured part held against its nominal."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.documents import suggestion
from ...core.errors import InputError
from ...core.progress import Progress, silent
from ...core.report import Section
from ...core.threads import meanwhile
from ...core.tolerances import CAPTURE
from ...geometry.part import Measured, Part
from ...geometry.surface import Datum, Nominal, Role
from ...geometry.transforms import moved
from ..alignment.doubts import is_as_measured
from ..alignment.result import Align, Alignment, DatumFit, Objective
from ..alignment.twists import Freedom
from ..contacts import Probed
from ..deviations import find_outliers, keep_matched, locate_all, shuffled_rows
from ..measurement import Measurement, as_measurement
from ..nominal import grouped, load_nominal
from .bands import Bands
from .characteristics.assessment import Assessment
from .characteristics.clouds import MOST_POINTS, Clouds
from .characteristics.decision import rounding_of
from .diagnosis import diagnose
from .edges import beyond_capture, settle_edges
from .results import CharacteristicResult
from .rivals import among_rivals
from .statistics import Statistics, Tally, Verdict
from .tolerances import MAX_LIMIT, Tolerance, limits_of
from .verdict import as_judged, judge, mostly_unmatched, too_exact

E = TypeVar("E", bound=StrEnum)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Inspection:
    """The result of `inspect`. Lengths are in mm, and arrays have one row for each point, in the measurement's order.

    `surface` (n,) indexes `nominal.surfaces`, with -1 for a point on none. `statistics` has an entry for each group of
    surfaces with points, `surface_statistics` for each such surface. `limits` (m, 2) are those that held for each
    surface, NaN for none. `sections` are what the kind of part makes of its deviations. `characteristics` is the
    first-article table. `doubts` say why the units, the stylus or the pose may be wrong. `matched` serves the
    exporters and may change.
    """

    nominal: Nominal
    measurement: Measurement
    serial: str
    verdict: Verdict
    reasons: tuple[str, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    alignment: Alignment
    statistics: tuple[Statistics, ...]
    surface_statistics: tuple[Statistics, ...]
    sections: tuple[Section, ...]
    surface: Ints
    outlier: Bools
    limits: Floats
    probe_radius: float | Floats
    uncertainty: float | None
    capture: float
    matched: Measured
    inputs: tuple[Path, ...] = ()
    characteristics: tuple[CharacteristicResult, ...] = ()
    doubts: tuple[str, ...] = ()

    @cached_property
    def deviation(self) -> Floats:
        """Along the outward normal (n,): positive is extra material, NaN is on no surface."""
        if not self.unmatched:
            return self.matched.deviation
        deviation = np.full(len(self.surface), np.nan)
        deviation[self.surface >= 0] = self.matched.deviation
        return deviation

    @property
    def unmatched(self) -> int:
        """How many points lie on no surface."""
        return len(self.surface) - len(self.matched.deviation)

    def __repr__(self) -> str:
        return f"<Inspection of {self.nominal.name!r}, {len(self.surface)} points: {self.verdict}>"


def inspect(
    nominal: Nominal | str | Path,
    measurement: Measurement | Floats | str | Path,
    *,
    align: Align | str = Align.NONE,
    objective: Objective | str = Objective.LEAST_SQUARES,
    lock: str | Iterable[str] = (),
    datums: Sequence[str | Datum] = (),
    datum_fit: DatumFit | str = DatumFit.GAUSSIAN,
    probe_radius: float | None = None,
    tolerance: Tolerance | None = None,
    uncertainty: float | None = None,
    capture: float | None = None,
    allow_unmatched: int = 0,
    serial: str | None = None,
    progress: Progress = silent,
) -> Inspection:
    """Compare measured points with a part or a STEP file.

    `objective` and `lock` (of x, y, z, rx, ry, rz) shape a best fit. `datums` name the datum surfaces in order, in
    place of the design's. `datum_fit` is "gaussian" or "contacting" (ISO 5459), for the alignment and for the
    characteristics. `uncertainty` is the expanded measurement uncertainty. A point more than `capture` mm from
    every surface is on none; more than `allow_unmatched` such points keep a part from passing.
    """
    method, aim = _choice(Align, align, "align"), _choice(Objective, objective, "objective")
    association, freedom = _choice(DatumFit, datum_fit, "datum_fit"), Freedom.without(lock)
    datums = [datums] if isinstance(datums, str) else datums
    if method is not Align.BEST_FIT and (freedom.locked or aim is not Objective.LEAST_SQUARES):
        raise InputError('`lock` and `objective` shape a best fit; add `align="best-fit"`')
    if datums and method is not Align.DATUM:
        raise InputError('`datums` names the features of a datum alignment; add `align="datum"`')
    _require_lengths(uncertainty, capture, allow_unmatched)

    nominal = load_nominal(nominal) if isinstance(nominal, str | Path) else nominal
    limits, given = limits_of(nominal.surfaces, tolerance)
    inputs = [*getattr(nominal, "inputs", [getattr(nominal, "source", None)]), getattr(measurement, "path", None)]
    if isinstance(measurement, str | Path):
        from ..readers import read_measurement

        inputs.append(Path(measurement).absolute())
        measurement = read_measurement(measurement, progress=progress)
    measurement = as_measurement(measurement)
    compensation = measurement.compensation(probe_radius)
    radius = compensation.radius
    is_other = np.array([face.role is Role.OTHER for face in nominal.surfaces])
    widest = float(np.nanmax(np.abs(limits[given | ~is_other]), initial=0.0))
    if capture is not None and capture < widest:
        raise InputError(f"`capture={capture:g}` is less than the widest limit, {widest:g} mm; make it larger")
    capture = capture or max(CAPTURE, 2 * widest)

    alignment = Alignment()
    if method is not Align.NONE:
        from ..alignment.align import find_alignment

        alignment = find_alignment(
            nominal,
            measurement,
            radius,
            method=method,
            objective=aim,
            freedom=freedom,
            datums=datums,
            limits=limits,
            capture=capture,
            uncertainty=uncertainty or 0.0,
            datum_fit=association,
            progress=progress,
        )
    probed, bands = Probed(measurement.points, alignment.pose, radius), Bands(nominal, limits)
    located = locate_all(nominal, probed, capture, progress)
    for mend in (beyond_capture, settle_edges):
        mend(nominal, probed, located, bands)
    surface, matched = located.surface, keep_matched(located, probed)

    progress("statistics", 0.0)
    groups, group = grouped(nominal.surfaces)
    outlier = spikes = find_outliers(matched, group)
    if len(spikes) < len(surface):
        outlier = np.zeros(len(surface), dtype=bool)
        outlier[surface >= 0] = spikes
    progress("statistics", 0.3)
    with meanwhile(lambda: Tally(matched, spikes, limits, uncertainty or 0.0, is_placed=not alignment.doubts)) as sums:
        evaluated = nominal.evaluate(matched) if hasattr(nominal, "evaluate") and len(spikes) else ()
    tally = sums()
    statistics = tally.statistics(groups, group)
    progress("statistics", 0.7)

    is_own_work = np.array([face.role is Role.WORKING and not face.neighbour for face in nominal.surfaces])
    judged_by_user = given[is_own_work & (tally.counts > 0)]
    keeps_limits = not (isinstance(nominal, Part) and len(judged_by_user) and judged_by_user.all())
    sections = tuple(
        as_judged(section, uncertainty or 0.0, keeps_limits=keeps_limits, is_placed=not alignment.doubts)
        for section in evaluated
    )
    checks = [check for section in sections for check in section.checks]
    assessment = Assessment(
        nominal=nominal,
        clouds=Clouds(
            nominal.surfaces, matched, tally, radius[surface >= 0] if isinstance(radius, np.ndarray) else radius
        ),
        bands=bands,
        checks=checks,
        alignment=alignment,
        datum_fit=association,
        given=given,
        replaced=frozenset(s.name for s in nominal.surfaces if s.role is Role.WORKING and not keeps_limits),
        uncertainty=uncertainty or 0.0,
        rounding=rounding_of(measurement.points),
    )
    characteristics = assessment.results()
    if alignment.rivals and not is_as_measured(alignment.pose, measurement.points):
        rows = shuffled_rows(len(measurement), MOST_POINTS)
        radii = radius[rows] if isinstance(radius, np.ndarray) else radius
        options = {"datum_fit": association, "tolerance": tolerance, "uncertainty": uncertainty, "capture": capture}
        characteristics = among_rivals(
            characteristics,
            alignment,
            nominal.datums,
            lambda pose: _in_pose(nominal, measurement.points[rows], radii, pose, options),
        )
    unmeasured = np.setdiff1d(group[is_own_work & ~np.isnan(limits[:, 0])], group[tally.counts > 0])
    unmatched = len(surface) - len(spikes)
    verdict, reasons = judge(
        statistics,
        checks,
        characteristics,
        uncertainty=uncertainty or 0.0,
        unmatched=unmatched,
        allow_unmatched=allow_unmatched,
        capture=capture,
        unmeasured=[groups[index] for index in unmeasured],
        untoleranced=[
            face.name for index, face in enumerate(nominal.surfaces) if tally.counts[index] and bands.is_free(index)
        ],
        pose_doubts=alignment.doubts,
    )
    exact = tuple(filter(None, [too_exact(measurement, statistics)]))
    mistakes = diagnose(nominal, measurement, radius, alignment, capture)
    doubts = (*mistakes, *alignment.doubts, mostly_unmatched(unmatched, len(spikes), allow_unmatched))
    warnings = (*measurement.warnings, *getattr(nominal, "warnings", ()), *compensation.warnings, *alignment.warnings)
    return Inspection(
        nominal=nominal,
        measurement=measurement,
        serial=measurement.serial if serial is None else serial,
        verdict=verdict,
        reasons=(*reasons, *exact),
        warnings=(*mistakes, *warnings),
        notes=(*measurement.notes, compensation.note, *getattr(nominal, "notes", ()), *assessment.notes),
        alignment=alignment,
        statistics=statistics,
        surface_statistics=tally.statistics([face.name for face in nominal.surfaces], np.arange(len(limits))),
        sections=sections,
        surface=surface,
        outlier=outlier,
        limits=limits,
        probe_radius=radius,
        uncertainty=uncertainty,
        capture=capture,
        matched=matched,
        inputs=tuple(Path(path) for path in inputs if path),
        characteristics=characteristics,
        doubts=tuple(filter(None, doubts)),
    )


def _in_pose(
    nominal: Nominal, points: Floats, radius: float | Floats, pose: Floats, options: dict[str, Any]
) -> tuple[CharacteristicResult, ...]:
    placed = Measurement(points=moved(pose, points), probe_radius=radius, compensated=not np.any(radius))
    return inspect(nominal, placed, **options).characteristics


def _choice(choices: type[E], word: str, parameter: str) -> E:
    try:
        return choices(word)
    except ValueError:
        raise InputError(
            f"`{parameter}` {word!r} is unknown; {suggestion(str(word), [c.value for c in choices])}"
        ) from None


def _require_lengths(uncertainty: float | None, capture: float | None, allow_unmatched: int) -> None:
    if uncertainty is not None and not 0 <= uncertainty <= MAX_LIMIT:
        raise InputError(f"`uncertainty={uncertainty:g}`: give a length from 0 to {MAX_LIMIT:g} mm")
    if capture is not None and not 0 < capture <= 2 * MAX_LIMIT:
        raise InputError(f"`capture={capture:g}`: give a length above 0, up to {2 * MAX_LIMIT:g} mm")
    if allow_unmatched < 0:
        raise InputError(f"`allow_unmatched={allow_unmatched}`: give a number of points, 0 or more")
