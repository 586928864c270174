"""Points from a text table, an xlsx sheet or a LinuxCNC probe log."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.errors import InputError
from ...core.progress import Progress
from ...core.tables.cells import MILLIMETRES, shown
from ...core.tables.encoding import TextFile
from ...core.tables.reader import DataTable, read_table, without_header
from ...core.tables.rows import Runs
from ...core.tables.sniff import Column
from ...core.tables.xlsx import Sheet
from ..measurement import Feature, Measurement
from .headerless import refuse_faces, roles_by_position, without_index_header
from .options import ReadOptions
from .remarks import Statements, read_statements
from .row_kinds import KINDS, flag_of, is_kind_heading, is_switch_heading, row_kinds
from .selection import probed_only, with_frames
from .table_columns import Roles, header_is_title, names_axes, roles_by_heading, roles_by_option
from .units import Units, settle_units
from .vectors import lengths, normalise

_MOST_FEATURES = 10_000


def read_point_table(file: TextFile, options: ReadOptions, progress: Progress) -> Measurement:
    """Read a table with a point in each row."""
    path = file.path
    table = read_table(
        path,
        sheet=options.sheet,
        separator=options.separator,
        decimal=options.decimal,
        encoding=options.encoding,
        is_header=names_axes,
    )
    table = without_index_header(table)
    headings = [column.heading for column in table.columns]
    if options.columns is not None:
        roles = roles_by_option(table, options.columns)
    elif {"planid", "partnb", "actual"} <= {column.name for column in table.columns}:
        raise InputError(f"{path}: a Calypso table of characteristics, which holds no points; export the points")
    elif names_axes(headings) or (any(headings) and not header_is_title(table)):
        roles = roles_by_heading(table, options.units is not None)
    else:
        table = without_header(table)
        roles = roles_by_position(table)
    return _measurement(table, roles, options, progress)


def _measurement(table: DataTable, roles: Roles, options: ReadOptions, progress: Progress) -> Measurement:
    radius = [roles.other["probe-radius"]] if "probe-radius" in roles.other else []
    labelled = {role: column for role, column in roles.other.items() if column not in radius}
    sample = table.layout.sample
    numbers = [*roles.point, *roles.normal, *roles.nominal, *roles.rotary, *radius]
    telling = [
        column
        for column in table.columns
        if column not in numbers
        and column not in [labelled.get(role) for role in ("unit", "compensated", "simulated", "frame")]
        and (
            is_kind_heading(column)
            or (is_switch_heading(column) and all(flag_of(row[column.index]) is not None for row in sample[:5]))
            or (not column.numeric and (column.index < table.layout.width or any(row[column.index] for row in sample)))
        )
    ]
    text_columns = list(dict.fromkeys([*labelled.values(), *telling]))
    rows = table.read(
        numbers=roles.point,
        groups=[roles.normal, roles.nominal, roles.rotary, radius],
        texts=text_columns,
        optional=[*roles.normal, *roles.nominal, *radius],
        progress=progress,
    )
    points, (normals, nominals, rotary, radii) = rows.numbers, rows.groups
    runs = dict(zip(text_columns, rows.runs, strict=True))
    texts = {role: runs[column] for role, column in labelled.items()}
    header = {text.strip() for _, text in table.layout.header}
    stated = read_statements(table.path, [(line, text) for line, text in rows.remarks if text.strip() not in header])
    if roles.is_actual:
        stated.kinds = [(line, kind) for line, kind in stated.kinds if line >= table.layout.first_line]
    units, factor = _units(table.path, roles, texts, stated, options)
    notes, warnings = [*table.notes, _describe(table, roles)], [*rows.warnings, *roles.warnings]
    if not table.layout.header and options.columns is None:
        refuse_faces(table.path, points, rows.lines)

    for columns, values in [(roles.point, points), (roles.nominal, nominals), (radius, radii)]:
        for at, column in enumerate(columns):
            if column.unit and column.unit not in MILLIMETRES:
                raise InputError(f"{table.path}: column {column} is in {column.unit}, which is no unit of length")
            if np.any((scale := MILLIMETRES.get(column.unit, factor)) != 1):
                values[:, at] *= scale
    for columns, values in [(roles.normal, normals), (roles.nominal, nominals)]:
        if np.isnan(values.sum()) and (partly := np.isnan(values).sum(axis=1) % 3 > 0).any():
            place = f"{table.path}, line {rows.lines[partly.argmax()]}"
            raise InputError(f"{place}: of the columns {', '.join(map(str, columns))}, only some are filled")
    if len(roles.point) == 2:
        points = np.column_stack([points, np.zeros(len(points))])
        notes.append("There is no z; it is taken as 0.")
    has_normals = bool(roles.normal)
    if has_normals and 2 * np.count_nonzero(lengths(normals[:10_000]) > 1.5) > len(normals[:10_000]):
        warnings.append(f"Columns {', '.join(map(str, roles.normal))} are no unit vectors, and are not used.")
        has_normals = False
    fields = _labels(table.path, texts, rows.lines)
    if roles.rotary:
        notes.append("Columns 4 to 9 are the axes A B C U V W.")
        if (moves := (rotary != rotary[:1]).any(axis=1)).any():
            raise InputError(
                f"{table.path}, line {rows.lines[moves.argmax()]}: a rotary or further axis moves between contacts; "
                "if X Y Z are in the part's frame all the same, give `columns='x,y,z'` and `probe_radius`"
            )
    if roles.rotary and not stated.flags:
        fields["compensated"] = False
    fields.setdefault("compensated", roles.compensated)
    found = Measurement(
        points=points,
        normals=normalise(normals) if has_normals else None,
        nominals=nominals if roles.nominal else None,
        lines=rows.lines,
        probe_radius=radii[:, 0] if radius else None,
        lacks_z=len(roles.point) == 2 and options.columns is None,
        format="xlsx" if isinstance(table.source, Sheet) else roles.format,
        notes=tuple(notes),
        warnings=tuple(warnings),
        **fields,
    )
    if "frame" in texts and len(found):
        found = with_frames(found, *_categories(texts["frame"]))
    found = _probed_rows(table, roles, options, found, {column: runs[column] for column in telling})
    return stated.applied(found, units)


def _probed_rows(
    table: DataTable, roles: Roles, options: ReadOptions, found: Measurement, texts: dict[Column, Runs]
) -> Measurement:
    """Without the rows that a column calls nominal, constructed or the like."""
    kinds, reason = None, ""
    axes = ",".join(f"{axis}={column.index + 1}" for axis, column in zip("xyz", roles.point, strict=False))
    for column, runs in texts.items():
        advice = f"give `columns='{axes},feature={column.index + 1}'`, and choose among its values with `features`"
        told = row_kinds(str(table.path), column, runs, advice if options.columns is None else "")
        if told is not None:
            kinds, reason = told if kinds is None else np.maximum(kinds, told), reason or f"column {column}"
    return found if kinds is None else probed_only(table.path, found, KINDS, kinds, reason)


def _units(
    path: Path, roles: Roles, texts: dict[str, Runs], stated: Statements, options: ReadOptions
) -> tuple[Units, float | Floats]:
    """The table's units, and the factor for a column whose heading has none: one, or one for each row."""
    in_headings = [column.unit for column in roles.point if column.unit]
    if len(set(in_headings)) > 1:
        if len(in_headings) < len(roles.point):
            raise InputError(f"{path}: the coordinates have different units, and one has none; give each its unit")
        units = [settle_units(path, options, unit) for unit in in_headings][-1]
        return replace(units, note="Each coordinate has the unit of its heading."), units.factor
    if "unit" in texts and not in_headings and len(texts["unit"].values):
        words, index = _categories(texts["unit"])
        source = f"{path}, column {roles.other['unit']}"
        by_row = [settle_units(source, options, word) if word else stated.settle_units(options) for word in words]
        note = " ".join(dict.fromkeys(units.note for units in by_row))
        return replace(by_row[0], note=note), np.array([units.factor for units in by_row])[index]
    units = stated.settle_units(options, in_headings[0] if in_headings else None)
    return units, units.factor


def _labels(path: Path, texts: dict[str, Runs], lines: Ints) -> dict[str, Any]:
    """The fields of a Measurement that come from text columns."""
    fields: dict[str, Any] = {"names": texts["name"].cells()} if "name" in texts else {}
    if "feature" in texts:
        words, index = _categories(texts["feature"])
        if len(words) > _MOST_FEATURES or ("name" not in texts and len(words) == len(lines) > 1):
            fields.setdefault("names", texts["feature"].cells())
        else:
            fields |= {"features": tuple(Feature(name=word) for word in words), "feature_index": index}
    if "simulated" in texts and any(flag_of(word) for word in _categories(texts["simulated"])[0]):
        fields["simulated"] = True
    if "compensated" in texts:
        words, index = _categories(texts["compensated"])
        for at, word in enumerate(words):
            if flag_of(word) is None:
                raise InputError(f"{path}, line {lines[np.argmax(index == at)]}: {shown(word)} is not yes or no")
        fields["compensated"] = np.array([flag_of(word) for word in words], bool)[index]
    return fields


def _describe(table: DataTable, roles: Roles) -> str:
    groups = {"x, y, z": roles.point, "normal": roles.normal, "nominal": roles.nominal}
    groups |= {role.replace("-", " "): [column] for role, column in roles.other.items()}
    used = {column for columns in [*groups.values(), roles.rotary] for column in columns}
    groups["not used"] = [c for c in table.columns if c not in used and (c.heading or c.numeric)][:20]
    parts = [f"{role}: {', '.join(map(str, columns))}" for role, columns in groups.items() if columns]
    return f"Columns{'' if table.layout.header else ', without a header'} – {'; '.join(parts)}."


def _categories(runs: Runs) -> tuple[list[str], Ints]:
    """The distinct texts in order of appearance, and each row's place among them. Gives up beyond the most."""
    codes: dict[str, int] = {}
    index = np.zeros(len(runs.values), np.int32)
    for at in range(0, len(index), 100_000):
        index[at : at + 100_000] = [codes.setdefault(w, len(codes)) for w in runs.values[at : at + 100_000].tolist()]
        if len(codes) > _MOST_FEATURES:
            break
    return list(codes), np.repeat(index, runs.counts)
