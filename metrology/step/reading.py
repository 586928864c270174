"""Reading a STEP file: in mm, complete or not at all, and with a check of what was built."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.limits import MAX_FACES
from . import child
from .boundary import Boundary
from .brep import Brep
from .direct.solids import read_own
from .entities import SIGNATURE, Entities, references
from .extract import SOLIDS, Extract, extract, faces_in
from .instances import faces_of_copies
from .names import face_names
from .tables import Integrals, Placements
from .units import StepUnit

MAX_GAP = 0.5
"""In mm. Past this, faces no longer say where the material is."""
_WIDE_GAP = 0.05
"""In mm. No CAD system leaves more, unless its file states an accuracy of a tenth of that or worse."""
_NOTABLE_GAP = 0.001
_SECONDS, _SECONDS_PER_MB = 15.0, 60.0
"""When the kernel is taken to hang. A sound file needs under a twentieth of this."""


@dataclass(frozen=True)
class StepModel:
    """The faces of a file. `boundary` has each body once, `placements` its instances, and `shapes()` their text.

    For each face of the instances, there are its label among the `entities`, its name, and in `sources` the face of
    `boundary` that it repeats.
    """

    entities: Entities
    shapes: Callable[[], Extract]
    boundary: Boundary
    placements: Placements
    sources: Ints
    labels: list[int]
    names: list[str]
    unit: StepUnit
    notes: list[str]
    warnings: list[str]


def read_step(raw: bytes, loose_faces: bool) -> StepModel:
    """Read a file's bytes. Messages leave its path to the caller."""
    if SIGNATURE.encode() not in raw:
        child.start()  # it loads the CAD kernel while the text is read
    entities = Entities(raw)
    if entities.is_ours and (own := read_own(entities, MAX_FACES, _NOTABLE_GAP)):
        (boundary, placements, labels), unit, loose, gaps = own, StepUnit("length", 1.0), 0, []
    else:
        source = extract(entities, loose_faces)
        brep, placements, labels, gap = child.call("faces_of", source, MAX_FACES, seconds=_patience(source))
        gaps = list(_gaps(gap, source.accuracy))
        boundary, unit, loose = Boundary(brep), source.unit, source.loose
    warnings = [*_doubts(entities, boundary.brep, labels, loose_faces), *gaps]
    names, automatic = face_names(entities, boundary.brep, labels)
    notes = list(_omissions(entities, loose, automatic))
    sources = faces_of_copies(boundary.brep, placements)
    labels, names = [labels[face] for face in sources], [names[face] for face in sources]
    shapes = partial(_shapes, raw, loose_faces)
    return StepModel(entities, shapes, boundary, placements, sources, labels, names, unit, notes, warnings)


def integrals(source: Extract) -> Integrals:
    """The kernel's volume and areas of a file's shapes."""
    return cast(Integrals, child.call("integrals_of", source, seconds=10 * _patience(source)))


def _shapes(raw: bytes, loose_faces: bool) -> Extract:
    """Few uses need them, and the bytes take less room than the entities."""
    return extract(Entities(raw), loose_faces)


def _patience(source: Extract) -> float:
    return _SECONDS + _SECONDS_PER_MB * len(source.text) / 1e6


def _gaps(gap: float, accuracy: float) -> Iterator[str]:
    if gap > min(MAX_GAP, max(_WIDE_GAP, 10 * accuracy)):
        raise InputError(f"its faces miss their edges by up to {gap:.3g} mm; repair the model in the CAD system")
    if gap > max(_NOTABLE_GAP, 1.01 * accuracy):
        yield f"its faces miss their edges by up to {1000 * gap:.1f} µm, so the model is no truer than that"


def _doubts(entities: Entities, brep: Brep, labels: list[int], loose_faces: bool) -> Iterator[str]:
    """Warnings of solids that are open, hidden or absent. An open one is refused, unless loose faces are wanted."""
    is_free = (brep.edge_trims[:, 0] == brep.edge_trims[:, 1]) & ~brep.collapsed
    rims = {labels[face] for face in np.unique(brep.edge_faces[is_free, 0]).tolist()}
    built, hidden = set(labels), _hidden(entities)
    construction = {
        item
        for _, values in entities.readable("CONSTRUCTIVE_GEOMETRY_REPRESENTATION", 2)
        for item in references(values)
    }
    for solid in entities.labels(SOLIDS):
        faces = faces_in(entities, [solid])
        if solid in construction and not faces & built:
            continue
        called = f"the solid {entities[solid].name or f'#{solid}'}"
        if not faces & built:
            yield f"{called} belongs to no product, and is left out"
        elif faces & rims and not loose_faces:
            raise InputError(
                f"{called} is not closed: face #{min(faces & rims)} has no neighbour along an edge. Repair the model "
                "in the CAD system, or give `loose_faces=True` to take the faces as they are"
            )
        elif faces & rims:
            yield f"{called} is not closed"
        elif solid in hidden and brep.solids > 1:
            yield f"{called} is hidden in the CAD system, but counts as material"
    if entities.unreadable:
        yield f"{entities.unreadable} of its entities cannot be read; a tolerance may be among them"
    for _, (name, *_) in entities.readable("DOCUMENT_FILE", 1):
        if re.search(r"\.ste?p$", str(name), re.IGNORECASE):
            yield f"it refers to the file {name}, whose shapes are not read"


def _hidden(entities: Entities) -> set[int]:
    """What is marked invisible: itself, by its layer, or by its style."""
    hidden = {item for _, values in entities.readable("INVISIBILITY") for item in references(values)}
    for kind in ("PRESENTATION_LAYER_ASSIGNMENT", "STYLED_ITEM") if hidden else ():
        hidden |= {item for label, values in entities.readable(kind) if label in hidden for item in references(values)}
    return hidden


def _omissions(entities: Entities, loose: int, automatic: list[str]) -> Iterator[str]:
    if loose:
        faces = "1 loose face" if loose == 1 else f"{loose} loose faces"
        yield f"left out as construction geometry: {faces} beside the solid. With `loose_faces=True` they count"
    if entities.labels("CONSTRUCTIVE_GEOMETRY_REPRESENTATION"):
        yield "its supplemental (construction) geometry is left out"
    if entities.labels(r"TESSELLATED_(SOLID|SHELL)|(COMPLEX_)?TRIANGULATED_FACE"):
        yield "its display mesh is left out; the exact faces count"
    if automatic:
        examples = ", ".join(f'"{name}"' for name in automatic[:3]) + (", …" if len(automatic) > 3 else "")
        yield f"the exporter's automatic face names ({examples}) are set aside, and those faces are numbered"
