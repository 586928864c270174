"""What every format of the report says of an inspection: its facts, its worst points and the points to draw."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.report import Table
from ...geometry.part import Part
from ...geometry.surface import Role
from ...geometry.transforms import moved
from ...metrology.alignment.result import Align
from ...metrology.contacts import rows_without
from ...metrology.deviations import chunks_of, measure, rows_outside, shuffled_rows
from ...metrology.evaluation.inspection import Inspection
from ...metrology.evaluation.statistics import Statistics, worst_rows
from ...metrology.nominal import grouped
from ...metrology.wording import counted, spaced
from ..html.viewer import ColourScale
from .point_tables import STATUSES, status_index

LISTED = 10
"""Rows in the lists of worst points, outliers and points on no surface."""

BEYOND_SCALE = "Beyond the scale, violet is less material and pink more: pale on a face where that is no fault."

MOST_DRAWN = 60_000
_ALWAYS_DRAWN = 1000
_MOST_STRAYS = 20_000
_STRAY_REACH = 10.0


@dataclass(frozen=True)
class Findings:
    """An inspection, prepared for a report. Rows count the matched points; `numbers` gives their place in the file."""

    inspection: Inspection

    @cached_property
    def groups(self) -> tuple[list[str], Ints]:
        """The groups' names, and each surface's group."""
        return grouped(self.inspection.nominal.surfaces)

    @cached_property
    def numbers(self) -> Callable[[Ints], Ints]:
        """The index in the measurement of some of the matched points."""
        return rows_without(self._strays)

    @cached_property
    def _strays(self) -> Ints:
        return np.flatnonzero(self.inspection.surface < 0)

    @cached_property
    def worst(self) -> Ints:
        """The worst rows, worst first."""
        return worst_rows(self.inspection.matched, self.inspection.limits, _ALWAYS_DRAWN)

    @cached_property
    def outliers(self) -> Ints:
        """The rows of the outliers, largest first."""
        rows = np.flatnonzero(self.inspection.outlier)
        rows -= np.searchsorted(self._strays, rows)
        return rows[np.argsort(-np.abs(self.inspection.matched.deviation[rows]), kind="stable")]

    @cached_property
    def drawn(self) -> Ints:
        """The rows to draw, in the order to paint them: a random sample, and on top all that must be seen."""
        matched = self.inspection.matched
        count = len(matched.deviation)
        if count <= MOST_DRAWN:
            rows, on_top = shuffled_rows(count, count), [self.outliers[::-1], self.worst[:LISTED][::-1]]
        else:
            rows = shuffled_rows(count, MOST_DRAWN)
            on_top = [self._of_every_surface(), self.outliers[:_ALWAYS_DRAWN][::-1], self.worst[::-1]]
        backwards = np.concatenate([rows, *on_top])[::-1]
        return backwards[np.sort(np.unique(backwards, return_index=True)[1])][::-1]

    def _of_every_surface(self) -> Ints:
        """Each surface's highest and lowest point, and all of a surface that has few."""
        matched, surfaces = self.inspection.matched, self.inspection.nominal.surfaces
        named = {row.name: row for row in self.inspection.surface_statistics}
        figures = [named.get(surface.name) for surface in surfaces]
        least, most, count = np.array(
            [(row.minimum, row.maximum, row.count) if row else (np.nan,) * 3 for row in figures]
        ).T
        is_sparse, kept = count <= MOST_DRAWN / len(named) / 10, []
        for part, far in zip(
            chunks_of(len(matched.surface)), rows_outside(matched.deviation, least, most), strict=True
        ):
            kept += [part.start + np.flatnonzero(is_sparse.take(matched.surface[part]))] if is_sparse.any() else []
            for extreme in (least, most):
                rows = far[matched.deviation.take(far) == extreme.take(matched.surface.take(far))]
                kept.append(rows[np.unique(matched.surface[rows], return_index=True)[1]])
        return np.concatenate(kept)

    @cached_property
    def strays(self) -> tuple[Ints, Floats, Ints, Floats]:
        """Points on no surface: index, place, the surface they stand over (or -1) and how far. Those nearest first."""
        inspection = self.inspection
        index = self._strays[np.sort(shuffled_rows(len(self._strays), _MOST_STRAYS))]
        points, pose, radius = inspection.measurement.points[index], inspection.alignment.pose, inspection.probe_radius
        radius = radius[index] if isinstance(radius, np.ndarray) else radius
        surface, found = measure(inspection.nominal, points, pose, radius, inspection.capture + _STRAY_REACH)
        distance = np.full(len(index), np.nan)
        distance[surface >= 0] = found.deviation
        order = np.argsort(np.abs(distance), kind="stable")
        return index[order], moved(pose, points[order]), surface[order], distance[order]

    @cached_property
    def scale(self) -> ColourScale:
        """Colours in µm, centred on zero and wide enough for the limits and nearly all of the working surfaces."""
        inspection, matched = self.inspection, self.inspection.matched
        rows = self.drawn[~inspection.outlier[self.numbers(self.drawn)]]
        is_working = np.array([face.role is Role.WORKING for face in inspection.nominal.surfaces])[
            matched.surface[rows]
        ]
        rows = rows[is_working] if is_working.any() else rows
        limits = inspection.limits[np.unique(matched.surface[rows])]
        bands = np.unique(1000 * limits[~np.isnan(limits[:, 0])], axis=0)
        largest = 1000 * float(np.abs(matched.deviation[rows]).max(initial=1e-4))
        reach = 1.02 * max(largest, np.abs(bands).max(axis=1).min() if len(bands) else 0.0)
        return ColourScale("deviation", "µm", -reach, reach, marks=tuple(bands[0].tolist()) if len(bands) == 1 else ())

    @cached_property
    def is_pale(self) -> Bools:
        """For each surface, whether to lie beyond the scale is no fault: it is not working, and does not fail."""
        inspection, faults = self.inspection, ("fail", "undecided")
        faulty = {row.name for row in inspection.surface_statistics if row.verdict in faults}
        for row in inspection.characteristics:
            faulty.update(row.characteristic.surfaces if row.verdict in faults else ())
        return np.array([s.role is not Role.WORKING and s.name not in faulty for s in inspection.nominal.surfaces])

    @cached_property
    def nominal(self) -> dict[str, Any]:
        """What the points were compared with, as JSON values."""
        nominal = self.inspection.nominal
        source: Path | None = getattr(nominal, "source", None)
        digest = None
        if source and source.is_file():
            with source.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        return {
            "name": nominal.name,
            "kind": nominal.kind if isinstance(nominal, Part) else None,
            "file": source and source.name,
            "sha256": digest,
            "parameters": nominal.model_dump(mode="json", by_alias=True) if isinstance(nominal, Part) else {},
        }

    @cached_property
    def software(self) -> str:
        """The program and its release."""
        return f"Flankwright {version('flankwright')}"

    @property
    def subtitle(self) -> str:
        """The line under the part's name."""
        inspection = self.inspection
        words = [inspection.serial and f"Serial number {inspection.serial}", inspection.measurement.file_name]
        return " · ".join(filter(None, [*words, "simulated measurement" * inspection.measurement.simulated]))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader must know before trusting the verdict."""
        simulated = ("The measurement is simulated: no real part was measured.",)
        return simulated * self.inspection.measurement.simulated + self.inspection.warnings

    def map_note(self, more_maps: int) -> str:
        """What the colour maps show, and what they leave out."""
        note = f"The ring marks each map's largest deviation. {BEYOND_SCALE}"
        if len(self.drawn) < len(self.inspection.matched.deviation):
            note += (
                f" {counted(len(self.drawn), 'point')} are drawn, the worst among them; "
                f"every figure counts all {spaced(len(self.inspection.matched.deviation))}."
            )
        return note + f" {more_maps} surfaces with lesser deviations have no map here." * bool(more_maps)

    def facts(self) -> list[tuple[str, str]]:
        """What was inspected, against what, and by which rule."""
        inspection, measurement, nominal = self.inspection, self.inspection.measurement, self.nominal
        rule = "not stated: a point on its limit passes"
        if inspection.uncertainty:
            rule = f"{1000 * inspection.uncertainty:g} µm, applied by the decision rule of ISO 14253-1"
        count = f"{len(measurement)}: {inspection.unmatched} on no surface, {counted(len(self.outliers), 'outlier')}"
        facts = [
            ("Part", f"{nominal['name']} ({nominal['kind'] or 'STEP file'})"),
            ("Serial number", inspection.serial or "not given"),
            ("Part named in the file", measurement.part if measurement.part != nominal["name"] else ""),
            ("Points", count + ", simulated" * measurement.simulated),
            ("Alignment", str(inspection.alignment)),
            ("Measurement uncertainty", rule),
            ("Nominal file", nominal["file"]),
            ("SHA-256 of the nominal", nominal["sha256"]),
            ("Measured file", measurement.file_name),
            ("SHA-256 of the measurement", measurement.sha256),
            ("Evaluated by", self.software),
        ]
        return [(label, text) for label, text in facts if text]

    def alignment_facts(self) -> list[tuple[str, str]]:
        """The pose, and what it leaves open."""
        alignment = self.inspection.alignment
        if alignment.method is Align.NONE:
            return []
        rivals = [rival.description for rival in alignment.rivals]
        return [
            ("Turned about x, y, z, °", ", ".join(f"{angle:z.6f}" for angle in alignment.rotation)),
            ("Then shifted, mm", ", ".join(f"{length:z.5f}" for length in alignment.translation)),
            ("Undetermined directions", "; ".join(map(str, alignment.undetermined)) or "none"),
            (
                "Rival poses",
                "; ".join(rivals[:4] + [f"and {len(rivals) - 4} more"] * (len(rivals) > 4)) or "none found",
            ),
        ]

    def characteristics_table(self) -> Table:
        """The first-article table: one row for each characteristic, measured or not."""
        rows = tuple(
            (row.number, row.name, row.requirement, row.actual_text, row.verdict.value, row.remark)
            for row in self.inspection.characteristics
        )
        return Table("", ("No.", "Characteristic", "Requirement", "Actual", "Verdict", "Remark"), rows)

    def statistics_table(self) -> Table:
        """One row for each group of surfaces."""
        results = [row for row in self.inspection.characteristics if row.verdict in ("pass", "fail", "undecided")]
        named = {name for row in results for name in row.characteristic.surfaces}
        judged = {face.group or face.name for face in self.inspection.nominal.surfaces if face.name in named}
        has_doubt = bool(self.inspection.uncertainty)
        counts = ["Out", *["Undecided"] * has_doubt, "Outliers"]
        rows = [
            (
                row.name,
                row.count,
                *(1000 * value for value in (row.mean, row.standard_deviation, row.minimum, row.maximum)),
                1000 * (row.maximum - row.minimum),
                limits_text(row),
                *(row.beyond, *[row.doubtful] * has_doubt, row.outliers),
                row.verdict.value if row.verdict != "unknown" else "see above" if row.name in judged else "not judged",
            )
            for row in self.inspection.statistics
        ]
        columns = ("Surface", "Points", "Mean", "Std. dev.", "Min", "Max", "Range", "Limits", *counts, "Result")
        return Table("Deviations in µm, along the outward normal: positive is extra material", columns, tuple(rows), 2)

    def described(self, rows: Ints) -> list[dict[str, Any]]:
        """Matched points as JSON values."""
        inspection, matched = self.inspection, self.inspection.matched
        statuses = status_index(inspection, matched.surface[rows], matched.deviation[rows])
        return [
            self._identified(index, moved(inspection.alignment.pose, inspection.measurement.points[index]))
            | {
                "surface": inspection.nominal.surfaces[matched.surface[row]].name,
                "deviation": round(float(matched.deviation[row]), 9) + 0.0,
                "status": STATUSES[status],
                "outlier": bool(inspection.outlier[index]),
            }
            for row, index, status in zip(rows, self.numbers(rows), statuses, strict=True)
        ]

    def described_strays(self, most: int) -> list[dict[str, Any]]:
        """Points on no surface as JSON values."""
        surfaces = self.inspection.nominal.surfaces
        return [
            self._identified(index, point)
            | {"over": surfaces[face].name if face >= 0 else None, "distance": round(float(distance), 6)}
            for index, point, face, distance in zip(*(values[:most] for values in self.strays), strict=True)
        ]

    def _identified(self, index: int, point: Floats) -> dict[str, Any]:
        measurement = self.inspection.measurement
        return {
            "point": int(index) + 1,
            "name": None if measurement.names is None else str(measurement.names[index]),
            "line": None if measurement.lines is None else int(measurement.lines[index]),
            **dict(zip("xyz", (point.round(6) + 0.0).tolist(), strict=True)),
        }

    def point_tables(self) -> list[Table]:
        """The worst points, the outliers and the points on no surface."""
        measurement = self.inspection.measurement
        keys = ["point", *["name"] * (measurement.names is not None), *["line"] * (measurement.lines is not None)]
        heads = (*(key.capitalize() for key in keys), "x", "y", "z")
        keys += "xyz"
        tables = []
        for title, rows in (("Worst points", self.worst), (_some("Outliers", len(self.outliers)), self.outliers)):
            cells = tuple(
                (
                    *(p[key] for key in keys),
                    p["surface"],
                    1000 * p["deviation"],
                    p["status"].replace("unknown", "not judged"),
                )
                for p in self.described(rows[:LISTED])
            )
            tables.append(
                Table(title, (*heads, "Surface", "Deviation, µm", "Result"), cells, (3,) * len(heads) + (2,) * 3)
            )
        cells = tuple((*(p[key] for key in keys), p["over"], p["distance"]) for p in self.described_strays(LISTED))
        title = _some("Points on no surface", self.inspection.unmatched)
        tables.append(Table(title, (*heads, "Stands over", "By, mm"), cells))
        return [table for table in tables if table.rows]


def limits_text(row: Statistics) -> str:
    """A row's limits in µm."""
    if row.limits is None:
        return "none" if row.verdict == "unknown" else "by surface"
    lower, upper = (1000 * limit for limit in row.limits)
    return f"±{upper:g}" if lower == -upper else f"{lower:+zg} … {upper:+zg}"


def _some(title: str, count: int) -> str:
    return title if count <= LISTED else f"{title}: {LISTED} of {count}; deviations.csv has them all"
