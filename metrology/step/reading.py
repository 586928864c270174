"""Reading a STEP file: in mm, complete or not at all, and with a check of what was built."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.arrays import Ints
from ...core.errors import InputError
from ...core.limits import MAX_FACES
from . import child, kernels
from .brep import Brep
from .entities import Entities, references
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
    """The faces of a file. `text` has its shapes alone, `brep` each body once, and `placements` its instances.

    For each face of the instances, there are its label among the `entities`, its name, and in `sources` the face of
    `brep` that it repeats.
    """

    entities: Entities
    text: str
    brep: Brep
    placements: Placements
    sources: Ints
    labels: list[int]
    names: list[str]
    unit: StepUnit
    notes: list[str]
    warnings: list[str]
    integrals: Callable[[], Integrals]


def read_step(raw: bytes, loose_faces: bool) -> StepModel:
    """Read a file's bytes. Messages leave its path to the caller."""
    child.start()
    entities = Entities(raw)
    source = extract(entities, loose_faces)
    kernels.warm_up()  # while the child is still loading the CAD kernel
    seconds = _SECONDS + _SECONDS_PER_MB * len(source.text) / 1e6
    brep, placements, labels, gap = child.call("faces_of", source, MAX_FACES, seconds=seconds)
    if gap > min(MAX_GAP, max(_WIDE_GAP, 10 * source.accuracy)):
        raise InputError(f"its faces miss their edges by up to {gap:.3g} mm; repair the model in the CAD system")
    warnings = list(_doubts(entities, brep, labels, loose_faces))
    if gap > max(_NOTABLE_GAP, 1.01 * source.accuracy):
        warnings.append(f"its faces miss their edges by up to {1000 * gap:.1f} µm, so the model is no truer than that")
    names, automatic = face_names(entities, brep, labels)
    notes = list(_omissions(entities, source, automatic))
    integrals = partial(child.call, "integrals_of", source, seconds=10 * seconds)
    sources = faces_of_copies(brep, placements)
    labels, names = [labels[face] for face in sources], [names[face] for face in sources]
    return StepModel(
        entities, source.text, brep, placements, sources, labels, names, source.unit, notes, warnings, integrals
    )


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


def _omissions(entities: Entities, source: Extract, automatic: list[str]) -> Iterator[str]:
    if source.loose:
        faces = "1 loose face" if source.loose == 1 else f"{source.loose} loose faces"
        yield f"left out as construction geometry: {faces} beside the solid. With `loose_faces=True` they count"
    if entities.labels("CONSTRUCTIVE_GEOMETRY_REPRESENTATION"):
        yield "its supplemental (construction) geometry is left out"
    if entities.labels(r"TESSELLATED_(SOLID|SHELL)|(COMPLEX_)?TRIANGULATED_FACE"):
        yield "its display mesh is left out; the exact faces count"
    if automatic:
        examples = ", ".join(f'"{name}"' for name in automatic[:3]) + (", …" if len(automatic) > 3 else "")
        yield f"the exporter's automatic face names ({examples}) are set aside, and those faces are numbered"
