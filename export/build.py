"""`write_build`: every file that describes a part."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..core.checks import Check, failed, refuse_if_blocked
from ..core.errors import InputError, RefusedError
from ..core.formats import csv_text
from ..core.kernel import kernel_faults
from ..core.names import slug
from ..core.outputs import staged
from ..core.progress import Progress, silent
from ..geometry.bodies import Instance, proven_solid, volume_of
from ..geometry.part import Part
from .model.points import curve_files, points_csv, working_points
from .model.side_check import SolidCheck, with_side_check

CHORD_ERROR = 0.025
"""The default for the STL, in mm. The proof, the drawing and the 3D view always have a mesh at least this fine."""
_DETAIL = 3000
"""A small part's mesh is finer: the part's size divided by this."""
_CHORD_ERRORS = (0.001, 1.0)
_LARGEST_ANGLE = 1e6
_MANY_SURFACES = 400
"""With more, checking the STEP file's solid takes long enough to be worth a process."""


@dataclass(frozen=True, kw_only=True)
class BuildResult:
    """The files of a build, and how true they are.

    `fit_error` is the largest distance of the STEP file's working faces from the exact surfaces, and `chord_error`
    that of the STL from the solid, both measured and in mm. `checks` are the design's, those of the solid's faces
    against the surfaces, and then those two.
    """

    files: tuple[Path, ...]
    checks: tuple[Check, ...]
    fit_error: float
    chord_error: float
    volume: float
    triangles: int

    @property
    def ok(self) -> bool:
        """Whether no check fails."""
        return not failed(self.checks)

    def as_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        return {
            "ok": self.ok,
            "fit_error": self.fit_error,
            "chord_error": self.chord_error,
            "volume": self.volume,
            "triangles": self.triangles,
            "checks": [check.as_dict() for check in self.checks],
            "files": [str(file) for file in self.files],
        }


def write_build(
    part: Part,
    folder: str | Path,
    *,
    stem: str | None = None,
    angle: float = 0.0,
    chord_error: float = CHORD_ERROR,
    schema: str = "ap242",
    progress: Progress = silent,
) -> BuildResult:
    """Write the part's STEP, assemblies, STL, DXF, PDF, points, tables and HTML page into `folder`, all or none.

    Files are named after `stem`: by default the design file, or the part if it has none. `angle` is the position of a
    mechanism in its assembly, in degrees, and `chord_error` the most that the STL may be off, in mm. `schema` is
    "ap242", with the datums and tolerances, or "ap214", without. Raises RefusedError if a blocking check fails or the
    STEP file is not true to the exact surfaces. Other failed checks are in the result.
    """
    stem = _checked_stem(part, stem)
    _check_options(angle, chord_error, schema)
    progress("solid", 0.0)
    refuse_if_blocked(part.checks(), part.name)
    with kernel_faults(lambda fault: RefusedError(f"{part.name}: the CAD kernel failed ({fault})")):
        work = partial(_build, part, stem, angle, chord_error, schema.lower(), progress)
        is_worth_a_process = len(part.surfaces) > _MANY_SURFACES and (os.cpu_count() or 1) > 1
        files, result = with_side_check(work) if is_worth_a_process else work(proven_solid)
    with staged(folder, part.inputs, job=f"build {stem}") as outputs:
        for name, content in files.items():
            outputs.write(name, content)
    progress("done", 1.0)
    return replace(result, files=tuple(outputs.files))


def _build(
    part: Part, stem: str, angle: float, chord_error: float, schema: str, progress: Progress, check: SolidCheck
) -> tuple[dict[str, str | bytes], BuildResult]:
    bodies = part.solids()
    # These load the CAD kernel, which bad input need not wait for.
    from .drawing.dxf import drawing_files, profile_dxf
    from .html.design_page import design_page
    from .model.mesh import diagonal
    from .model.proof import prove
    from .model.step import StepFile
    from .model.stl import closed_mesh, stl_bytes

    progress("STEP", 0.3)
    step_file = partial(StepFile, schema=schema, known={})
    step = step_file(part.name, [Instance(body.name, body) for body in bodies], assembly=len(bodies) > 1)
    read = step.read_back(check)
    solids = [back.solid for back in read]
    progress("mesh", 0.45)
    fine = min(CHORD_ERROR, max(map(diagonal, solids)) / _DETAIL)
    closed = [closed_mesh(solid, part.name, fine) for solid in solids]
    mesh_error = max(fine / 5, *(each.chord_error for each in closed))
    meshes = [each.mesh for each in closed]
    proof = prove(part, meshes, fine)
    face_names = {
        body: {back.face_numbers[face]: name for face, name in names.items()}
        for body, back, names in zip(bodies, read, proof.face_names, strict=True)
    }
    if not fine <= chord_error <= CHORD_ERROR:
        closed = [closed_mesh(solid, part.name, chord_error, progress) for solid in solids]

    files: dict[str, str | bytes] = {f"{stem}.step": step.text(face_names, part)}
    progress("assemblies", 0.7)
    for assembly in part.assemblies(angle):
        file = step_file(f"{part.name} {assembly.suffix}", assembly.instances, assembly=True)
        files[f"{stem}-{slug(assembly.suffix.lower(), keep='.')}.step"] = file.text(face_names)
    progress("drawing", 0.8)
    drawing = part.drawing()
    files[f"{stem}.dxf"], files[f"{stem}.pdf"] = drawing_files(part, drawing, stem, meshes, mesh_error)
    files |= {
        f"{stem}-{slug(profile.suffix.lower(), keep='.')}.dxf": profile_dxf(profile) for profile in drawing.profiles
    }
    files[f"{stem}.stl"] = stl_bytes(closed)
    files.update(_tables(part, stem))
    progress("report", 0.9)
    stl_error = max(each.chord_error for each in closed)
    chord = Check(name="STL chord error", value=round(stl_error, 6), unit="mm", limit=chord_error)
    checks = (*proof.coverage, proof.check, chord)
    files[f"{stem}.html"] = design_page(part, dict(zip(bodies, meshes, strict=True)), proof, checks, list(files))
    return files, BuildResult(
        files=(),
        checks=(*part.checks(), *checks),
        fit_error=proof.error,
        chord_error=stl_error,
        volume=sum(volume_of(body.solid) for body in bodies),
        triangles=sum(len(each.corners) for each in closed),
    )


def _tables(part: Part, stem: str) -> Iterator[tuple[str, str]]:
    points = list(working_points(part))
    yield f"{stem}-points.csv", points_csv(points)
    for name, text in curve_files(points).items():
        yield f"{stem}-curves/{name}", text
    for attachment in part.attachments():
        table = attachment.table
        rows = [
            ["" if cell is None else text for cell, text in zip(row, texts, strict=True)]
            for row, texts in zip(table.rows, table.text_rows(), strict=True)
        ]
        yield f"{stem}-{slug(attachment.suffix.lower(), keep='.')}.csv", csv_text([table.columns, *rows])


def _checked_stem(part: Part, stem: str | None) -> str:
    if stem is None:
        return part.source.stem if part.source else slug(part.name.lower(), keep=".")
    if not stem.strip(". ") or any(letter in '<>:"/\\|?*' or letter < " " for letter in stem):
        raise InputError(f"stem {stem!r} cannot begin a file name; give a plain name without a folder")
    return stem


def _check_options(angle: float, chord_error: float, schema: str) -> None:
    if schema.lower() not in ("ap242", "ap214"):
        raise InputError(f'`schema="{schema}"` is unknown; give ap242 or ap214')
    if not abs(angle) <= _LARGEST_ANGLE:
        raise InputError(f"`angle={angle:g}` is no usable angle; give degrees within ±{_LARGEST_ANGLE:.0f}")
    least, most = _CHORD_ERRORS
    if not least <= chord_error <= most:
        raise InputError(f"`chord_error={chord_error:g}` is out of range; give {least:g} to {most:g} mm")
