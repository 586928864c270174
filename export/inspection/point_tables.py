"""The tables with a row for each point: deviations.csv, and a simulated measurement."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.formats import csv_text
from ...core.progress import Progress
from ...core.threads import in_order
from ...geometry.transforms import moved
from ...metrology.evaluation.inspection import Inspection
from ...metrology.evaluation.statistics import excess, zones
from ...metrology.measurement import Measurement
from .digits import Choices, Column, table_text

STATUSES = ("pass", "fail", "undecided", "unknown", "unmatched")

_ROWS = 1 << 13
"""Rows at a time: few enough to stay in the processor's cache."""
BULK, _BULK_ROWS = 1_000_000, 1 << 15
"""From so many rows on, compiled code repays its loading. It runs on threads, which need larger batches."""

_NEEDS_CARE = re.compile(r'[",\r\n\t]|\0\s*[-=+@]')


def status_index(inspection: Inspection, surface: Ints, deviation: Floats) -> Ints:
    """Each point's place in STATUSES."""
    past = excess(deviation, surface, inspection.limits)
    beyond, doubtful = zones(past, inspection.uncertainty or 0.0)
    return beyond + 2 * doubtful + 3 * np.isnan(past) + (surface < 0)


def deviations_csv(inspection: Inspection, progress: Progress) -> Iterator[bytes | memoryview]:
    """One row for each measured point, in input order, a block at a time."""
    measurement, matched = inspection.measurement, inspection.matched
    header = ["point", "x", "y", "z", "surface", "deviation", "u", "v", "status", "outlier"]
    header += ["simulated"] * measurement.simulated + ["name"] * (measurement.names is not None)
    surfaces = Choices([*(" ".join(surface.name.splitlines()) for surface in inspection.nominal.surfaces), ""])
    statuses, flags = Choices(STATUSES), Choices(["0", "1"])
    count, pose = len(measurement), inspection.alignment.pose
    as_text: Callable[[Sequence[Column]], bytes | memoryview] = table_text
    if count >= BULK:
        from .bulk_rows import bulk_text

        as_text = bulk_text
    rows = _BULK_ROWS if count >= BULK else _ROWS
    starts = range(0, count, rows)
    taken = np.cumsum([0, *(np.count_nonzero(inspection.surface[start : start + rows] >= 0) for start in starts)])

    def batch(start: int) -> bytes | memoryview:
        part, own = slice(start, start + rows), slice(*taken[start // rows :][:2])
        surface, deviation, uv = inspection.surface[part].astype(np.intp), matched.deviation[own], matched.uv[own]
        if len(deviation) < len(surface):
            deviation, uv = np.full(len(surface), np.nan), np.full((len(surface), 2), np.nan)
            deviation[surface >= 0], uv[surface >= 0] = matched.deviation[own], matched.uv[own]
        points = measurement.points[part] if np.array_equal(pose, np.eye(4)) else moved(pose, measurement.points[part])
        text = as_text(
            [
                (np.arange(start + 1, start + 1 + len(surface)), 0),
                *((axis, 6) for axis in points.T),
                (surface, surfaces),
                (deviation, 7),
                *((axis, 3) for axis in uv.T),
                (status_index(inspection, surface, deviation), statuses),
                (inspection.outlier[part].astype(int), flags),
                *[(np.ones(len(surface), dtype=int), flags)] * measurement.simulated,
            ]
        )
        return text if measurement.names is None else _with_names(bytes(text), measurement.names[part].tolist())

    yield csv_text([header]).encode()
    for start, text in zip(starts, (in_order if count >= BULK else map)(batch, starts), strict=True):
        progress("deviations.csv", start / count)
        yield text


def _with_names(text: bytes, names: Sequence[str]) -> bytes:
    if _NEEDS_CARE.search("\0" + "\0".join(names)):
        names = [csv_text([("", name.replace("\r", " "))])[1:-1] for name in names]
    return "".join([f"{row},{name}\n" for row, name in zip(text.decode().split("\n"), names, strict=False)]).encode()


def write_points(measurement: Measurement, path: Path) -> None:
    """A simulated measurement as a table that reads back with its stylus radius."""
    radius = float(np.max(measurement.probe_radius or 0.0))
    comments = ["simulated measurement made by Flankwright", "units: mm"]
    comments += [f"probe radius: {radius:.9g}", "compensated: no"] if radius else ["compensated: yes"]
    comments += [f"{key}: {text}" for key, text in (("part", measurement.part), ("serial", measurement.serial)) if text]
    with path.open("wb") as file:
        # A separator would start a cell of its own in a spreadsheet, and that cell could be a formula.
        file.write("".join("# " + re.sub(r'[\s,;"]+', " ", comment) + "\n" for comment in comments).encode())
        file.write(b"x,y,z\n")
        for start in range(0, len(measurement), _ROWS):
            file.write(table_text([(axis, 6) for axis in measurement.points[start : start + _ROWS].T]))
