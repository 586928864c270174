"""report.json, which `core.stored_reports` reads back, and its characteristics as a table."""

import json
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.formats import csv_text, json_text
from ...core.rowwise import add_at, bin_of, for_rows
from ...core.stored_reports import POINT_COLUMNS, REPORT_FORMAT
from ...metrology.evaluation.inspection import Inspection
from .digits import number_cells, rows_text
from .findings import Findings

STORED_POINTS = 20_000
"""Beyond this many points, the report stores means over cells of each surface's map."""

_STORED_OUTLIERS = 2000
_LISTED = 20


def report_values(findings: Findings) -> dict[str, Any]:
    """The report without its points, as JSON values."""
    inspection, measurement = findings.inspection, findings.inspection.measurement
    surfaces = {surface.name: surface for surface in inspection.nominal.surfaces}
    radius = inspection.probe_radius
    return {
        "format": REPORT_FORMAT,
        "verdict": inspection.verdict.value,
        "reasons": list(inspection.reasons),
        "warnings": list(inspection.warnings),
        "doubts": list(inspection.doubts),
        "characteristics": [row.as_dict() for row in inspection.characteristics],
        "simulated": measurement.simulated,
        "serial": inspection.serial or None,
        "software": findings.software,
        "nominal": findings.nominal,
        "measurement": {
            "file": measurement.file_name or None,
            "sha256": measurement.sha256 or None,
            "file_format": measurement.format or None,
            "probe_radius": None if isinstance(radius, np.ndarray) else radius,
            "notes": list(inspection.notes),
        },
        "uncertainty": inspection.uncertainty,
        "capture": inspection.capture,
        "alignment": inspection.alignment.as_dict(),
        "counts": {
            "points": len(measurement),
            "unmatched": inspection.unmatched,
            "outliers": len(findings.outliers),
            "beyond": sum(row.beyond for row in inspection.statistics),
            "doubtful": sum(row.doubtful for row in inspection.statistics),
        },
        "statistics": [row.as_dict() for row in inspection.statistics],
        "surfaces": [
            row.as_dict() | {"group": surfaces[row.name].group or row.name, "role": surfaces[row.name].role.value}
            for row in inspection.surface_statistics
        ],
        "worst": findings.described(findings.worst[:_LISTED]),
        "outliers": findings.described(findings.outliers[:_LISTED]),
        "unmatched": findings.described_strays(_LISTED),
        "sections": {section.key: section.as_dict() for section in inspection.sections},
    }


def characteristics_csv(inspection: Inspection) -> str:
    """The first-article table. Each row names the part, so that the tables of many parts can be stacked."""
    keys = ["number", "name", "requirement", "actual", "verdict", "unit", "nominal", "lower", "upper", "least"]
    keys += ["greatest", "bonus", "kind", "points", "remark"]
    part = (inspection.serial, int(inspection.measurement.simulated))
    rows = [row.as_dict() for row in inspection.characteristics]
    return csv_text([(*keys, "serial", "simulated"), *((*(csv_cell(row[key]) for key in keys), *part) for row in rows)])


def csv_cell(value: object) -> object:
    """A length in plain digits, and an empty cell for none."""
    return f"{value:z.7f}" if isinstance(value, float) else "" if value is None else value


def report_json(findings: Findings) -> str:
    """The whole report, with the points last and one to a line."""
    surface, table = _stored(findings)
    order = np.argsort(surface, kind="stable")
    blocks = []
    for rows in np.split(order, np.flatnonzero(np.diff(surface[order])) + 1) if len(order) else ():
        cells = [
            number_cells(column, decimals) for column, decimals in zip(table[rows].T, (6, 6, 6, 7, 0, 0), strict=True)
        ]
        lines = rows_text(cells).decode().rstrip().replace("\n", "],\n        [")
        name = json.dumps(findings.inspection.nominal.surfaces[surface[rows[0]]].name)
        blocks.append(f"\n      {name}: [\n        [{lines}]\n      ]")
    is_binned = len(findings.inspection.matched.deviation) > STORED_POINTS
    text = json_text(
        report_values(findings) | {"points": {"columns": POINT_COLUMNS, "binned": is_binned, "surfaces": 0}}
    )
    before, _, after = text.rpartition("0")
    return f"{before}{{{','.join(blocks)}\n    }}{after}"


def _stored(findings: Findings) -> tuple[Ints, Floats]:
    """The surface (n,) and the POINT_COLUMNS (n, 6) of each stored row."""
    matched = findings.inspection.matched
    is_outlier = np.zeros(len(matched.deviation), dtype=bool)
    is_outlier[findings.outliers] = True
    few = len(is_outlier) <= STORED_POINTS
    rows = np.arange(len(is_outlier)) if few else np.sort(findings.outliers[:_STORED_OUTLIERS])
    single = np.column_stack([matched.points[rows], matched.deviation[rows], np.ones(len(rows)), is_outlier[rows]])
    if few:
        return matched.surface, single

    low, step, shape = _grids(findings)
    first = np.append(0, np.cumsum(shape.prod(axis=1)))
    sums = np.zeros((5, first[-1] + 1))
    columns = matched.surface, matched.uv, matched.points, matched.deviation, is_outlier
    for_rows(columns, _cell, (low, step, shape, first), _sum_up, sums)
    cells = np.flatnonzero(sums[4, :-1])
    owner = np.searchsorted(first, cells, side="right") - 1
    means = np.column_stack([(sums[:4, cells] / sums[4, cells]).T, sums[4, cells], np.zeros(len(cells))])
    for index in np.unique(owner):
        # The mean of points on a curved surface lies off it.
        own = means[owner == index]
        found = findings.inspection.nominal.surfaces[index].project(own[:, :3])
        means[owner == index, :3] += np.nan_to_num((own[:, 3] - found.distance)[:, None] * found.normals)
    return np.concatenate([owner, matched.surface[rows]]), np.vstack([means, single])


def _cell(row: Any, columns: Any, grids: Any) -> tuple[Any]:
    """Outliers go to a last cell of their own."""
    (surface, uv, _, _, is_outlier), (low, step, shape, first) = columns, grids
    own = surface[row]
    along = bin_of((uv[row, 0] - low[own, 0]) / step[own, 0], shape[own, 0])
    across = bin_of((uv[row, 1] - low[own, 1]) / step[own, 1], shape[own, 1])
    return (np.maximum(first[own] + along * shape[own, 1] + across, first[-1] * is_outlier[row]),)


def _sum_up(row: Any, columns: Any, cell: Any, sums: Floats) -> None:
    """Each cell's sums of x, y, z and deviation, and its count."""
    _, _, points, deviation, _ = columns
    for axis in range(3):
        add_at(sums[axis], cell[0], points[row, axis])
    add_at(sums[3], cell[0], deviation[row])
    add_at(sums[4], cell[0], 1.0)


def _grids(findings: Findings) -> tuple[Floats, Floats, Ints]:
    """For each surface's map (m, 2): where its cells begin, their size, and how many there are each way."""
    inspection, rows = findings.inspection, findings.drawn
    surface, uv = inspection.matched.surface[rows], inspection.matched.uv[rows].astype(float)
    count = len(inspection.nominal.surfaces)
    low, high = np.full((count, 2), np.inf), np.full((count, 2), -np.inf)
    np.minimum.at(low, surface, uv)
    np.maximum.at(high, surface, uv)
    span = np.maximum(high - low, 1e-6)
    cells = np.maximum(np.bincount(surface, minlength=count) / len(rows) * STORED_POINTS, 1)
    across = np.clip(np.sqrt(cells * span[:, 1] / span[:, 0]), np.minimum(5, np.sqrt(cells)), cells).astype(int)
    shape = np.column_stack([np.maximum(cells // across, 1), across]).astype(int)
    return low, span / shape, shape
