"""From a file of any format to checked measurements. The content tells the format, not the file's name."""

import hashlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.limits import MAX_COORDINATE, MAX_POINTS, MAX_PROBE_RADIUS, check_limit
from ...core.progress import Progress, silent
from ...core.tables.encoding import TextFile, file_start, reading
from ...core.tables.reader import refuse_options
from ...core.threads import meanwhile
from ..measurement import Feature, Measurement
from .formats import format_of
from .options import ReadOptions
from .selection import count_shapes, features_with_points, in_one_frame, matching_features, select_features, select_part
from .vectors import count_repeats


def read_measurement(
    path: str | Path, *, options: ReadOptions | None = None, progress: Progress = silent
) -> Measurement:
    """Read the points of one part from a text table, xlsx, QIF, DMIS output, a report, a mesh or a point cloud."""
    path, options = Path(path), options or ReadOptions()
    parts, checksum = _parts_and_checksum(path, options, progress)
    return _checked(path, select_part(path, parts, options.part), options, checksum)


def read_parts(
    path: str | Path, *, options: ReadOptions | None = None, progress: Progress = silent
) -> tuple[Measurement, ...]:
    """As `read_measurement`, for every part in the file. Only QIF can hold more than one."""
    path, options = Path(path), options or ReadOptions()
    parts, checksum = _parts_and_checksum(path, options, progress)
    parts = parts if options.part is None else [select_part(path, parts, options.part)]
    return tuple(_checked(path, part, options, checksum) for part in parts)


def read_features(path: str | Path, *, options: ReadOptions | None = None) -> tuple[Feature, ...]:
    """The features of one part with the results that the file states for them. The file need not hold points."""
    path, options = Path(path), options or ReadOptions()
    features = select_part(path, _read(path, options, silent), options.part).features
    chosen = {pattern: matching_features(features, pattern) for pattern in options.features}
    for pattern in (pattern for pattern, matching in chosen.items() if not matching):
        raise InputError(f"{path}: `features=[{pattern!r}]` matches nothing")
    return tuple(features[at] for at in sorted(set().union(*chosen.values()))) if chosen else features


# A damaged file may overflow on the way; whatever is not finite in the end is refused by name.
@np.errstate(all="ignore")
def _read(path: Path, options: ReadOptions, progress: Progress) -> list[Measurement]:
    file = TextFile(path, options.encoding)
    form = format_of(file)
    unused = {"columns", "separator", "decimal", "encoding", "sheet"} - set(form.options)
    refuse_options(path, form.name, **{name: getattr(options, name) for name in sorted(unused)})
    found = form.read(file, options, progress)
    return found if isinstance(found, list) else [found]


def _parts_and_checksum(path: Path, options: ReadOptions, progress: Progress) -> tuple[list[Measurement], str]:
    file_start(path, 0)  # A pipe or a device would never end.
    with meanwhile(lambda: _checksum(path)) as checksum:
        parts = _read(path, options, progress)
    if not any(map(len, parts)):
        raise _no_points(f"{path}", parts)
    return parts, checksum()


def _checksum(path: Path) -> str:
    """In large blocks, since the thread has to wait for the interpreter's lock after each."""
    digest, block = hashlib.sha256(), memoryview(bytearray(1 << 23))
    with reading(path), path.open("rb") as file:
        while size := file.readinto(block):
            digest.update(block[:size])
    return digest.hexdigest()


def _no_points(source: str, parts: list[Measurement]) -> InputError:
    reasons = " ".join([*(note for note in parts[0].notes if "left out" in note), *parts[0].warnings[:2]])
    if not parts[0].features:
        return InputError(f"{source}: holds no points{'. ' if reasons else ''}{reasons}")
    each = f" for each of {len(parts)} parts" if len(parts) > 1 else ""
    return InputError(
        f"{source}: holds no measured points, only the results of {count_shapes(parts[0].features)}{each}; "
        f"no points are made up from results, so export it again with the raw points{'. ' * bool(reasons)}{reasons}"
    )


def _checked(path: Path, found: Measurement, options: ReadOptions, checksum: str) -> Measurement:
    """The chosen points, if they can be used, with the notes and warnings that every format gets."""
    if not len(found):
        raise _no_points(f"{path}, part {found.serial or options.part or 'without a serial number'}", [found])
    check_limit(path, len(found), MAX_POINTS, "points")
    notes, warnings = [], []
    if found.feature_index is not None and not options.features:
        counts = features_with_points(found)
        if bare := [feature for at, feature in enumerate(found.features) if at not in counts]:
            notes.append(f"Results without raw points are not used: {count_shapes(bare)}.")
    if options.features:
        found = select_features(path, found, options.features)
    found = in_one_frame(path, found, options.features)
    if not -MAX_COORDINATE <= found.points.min() <= found.points.max() <= MAX_COORDINATE:
        at = int(np.argmin((np.abs(found.points) <= MAX_COORDINATE).all(axis=1)))
        problem = f"lies beyond the limit of {MAX_COORDINATE / 1e6:g} km; check the unit and the decimal mark"
        problem = problem if np.isfinite(found.points[at]).all() else "is NaN or infinite; remove it"
        raise InputError(f"{path}: {found.place(at)} {problem}")
    radius = np.asarray(0.0 if found.probe_radius is None else found.probe_radius)
    if (radius < 0).any() or (radius > MAX_PROBE_RADIUS).any():
        raise InputError(f"{path}: the probe radius that the file states is not between 0 and {MAX_PROBE_RADIUS:g} mm")
    if repeats := count_repeats(found.points):
        warnings.append(
            f"Duplicate points, exactly the same as an earlier one: {repeats} of {len(found)}. All are kept."
        )
    if options.centres:
        notes.append("The points are taken as stylus centres, whatever the file says (`centres=True`).")
    extras = [name for name in ("normals", "nominals") if getattr(found, name) is not None]
    extras = [name + " (some)" * bool(np.isnan(getattr(found, name)[:, 0]).any()) for name in extras]
    count = f"{len(found)} point{'s' * (len(found) != 1)}{' with ' * bool(extras)}{' and '.join(extras)}"
    return replace(
        found,
        probe_radius=_single(found.probe_radius),
        compensated=False if options.centres else _single(found.compensated),
        file_name=path.name,
        path=path,
        sha256=checksum,
        notes=(f"{count} read from {path.name} ({found.format}).", *found.notes, *notes),
        warnings=(*found.warnings, *warnings),
    )


def _single(values: Any) -> Any:
    """One value in place of an array of equal ones, and None in place of all NaN."""
    if not isinstance(values, np.ndarray):
        return values
    if np.isnan(values).all():
        return None
    return values[0].item() if float(values.max()) - float(values.min()) < 1e-9 else values
