"""What makes the part's shape in a STEP file, written out afresh for the CAD kernel.

The kernel then sees no header, name, colour, mesh, annotation or unit of the exporter's, so a slip in them is harmless.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from ...core.errors import InputError
from .entities import STRING, Entities, damaged
from .units import StepUnit, units_of_context

FACES = "ADVANCED_FACE|FACE_SURFACE"
SOLIDS = "MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP"
_SURFACES = rf"(SHELL|FACE)_BASED_SURFACE_MODEL|GEOMETRIC_SET|(OPEN|CLOSED)_SHELL|CONNECTED_FACE_SET|{FACES}"
_PLACEMENTS = "AXIS2_PLACEMENT_3D|MAPPED_ITEM|CARTESIAN_TRANSFORMATION_OPERATOR_3D"
_STRUCTURE = "NEXT_ASSEMBLY_USAGE_OCCURRENCE|CONTEXT_DEPENDENT_SHAPE_REPRESENTATION|SHAPE_REPRESENTATION_RELATIONSHIP"
_REFERENCE = re.compile(r"#(\d+)")
_ABSURD = re.compile(r"E\+?(10[1-9]|1[1-9]\d|[2-9]\d\d|[1-9]\d{3,})\s*[,)]")
"""The kernel never returns from some such numbers. 2.E+100 is how it writes "unbounded"."""
_GREATEST_LABEL = 10**8
"""The kernel takes labels from 1 to about this; others are counted anew."""
_DEFAULT_ACCURACY = 1e-6
_FILE = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));
ENDSEC;
DATA;
{}ENDSEC;
END-ISO-10303-21;
"""


@dataclass(frozen=True)
class Extract:
    """The kernel's `text`, in which entity n has the label `labels[n]` in the user's file.

    Faces and solids bear that label as their name. `unit` is that of most shapes, and `accuracy` the coarsest in mm
    that the exporter claims. `loose` faces were left out beside the solids.
    """

    text: str
    labels: list[int]
    unit: StepUnit
    accuracy: float
    loose: int
    is_ours: bool


def extract(entities: Entities, loose_faces: bool) -> Extract:
    """The solids with their placements. Loose faces too, if they are asked for or the file has no solid."""
    found = _Extractor(entities, loose_faces)
    if not found.units and found.left_out:
        found = _Extractor(entities, True)
    if not found.units:
        if found.texts:
            raise InputError("it holds no faces; export the part as a solid or as surfaces, not as curves or a mesh")
        raise InputError("it holds no shape; export the part as a solid, and an assembly as one file")
    labels = [0, *found.texts]
    text = "".join([f"#{label}={text};\n" for label, text in found.texts.items()])
    if labels[1] == 0 or labels[-1] > _GREATEST_LABEL:
        numbers = {label: f"#{number}" for number, label in enumerate(labels)}
        text = _REFERENCE.sub(lambda each: numbers[int(each[1])], text)
    if absurd := _ABSURD.search(text):
        raise damaged(f"#{labels[text.count(';', 0, absurd.start()) + 1]} holds an absurd number")
    unit = StepUnit("length", found.units.most_common(1)[0][0])
    loose = len(faces_in(entities, found.left_out))
    return Extract(_FILE.format(text), labels, unit, found.accuracy, loose, entities.is_ours)


def faces_in(entities: Entities, items: list[Any]) -> set[int]:
    """The faces of solids, shells and sets of surfaces."""
    faces, seen, waiting = set(), set(), list(items)
    while waiting:
        label = waiting.pop()
        if label in seen:
            continue
        seen.add(label)
        if entities.is_a(label, rf"{FACES}|\w+_SURFACE|PLANE"):
            faces.add(label)
        elif entities.is_a(label, rf"{SOLIDS}|{_SURFACES}|ORIENTED_\w+_SHELL|ORIENTED_FACE"):
            waiting += map(int, _REFERENCE.findall(STRING.sub("", entities.text(label))))
    return faces


class _Extractor:
    def __init__(self, entities: Entities, loose_faces: bool) -> None:
        self.texts: dict[int, str] = {}
        self.units: Counter[float] = Counter()
        self.accuracy = 0.0
        self.left_out: list[int] = []
        self._entities, self._last = entities, entities.last
        self._shapes = f"{SOLIDS}|{_SURFACES}" if loose_faces else SOLIDS
        self._added: dict[str, str] = {}
        self._special = {
            label: rewrite
            for pattern, rewrite in [
                (r"PRODUCT_DEFINITION(_WITH_ASSOCIATED_DOCUMENTS)?", self._product),
                (r"(?!DEFINITIONAL|CONTEXT_DEP|SHAPE_DEF)\w*REPRESENTATION|DRAUGHTING_MODEL", self._representation),
            ]
            for label in entities.labels(pattern)
            if "DEFINITIONAL_REPRESENTATION" not in entities.kinds(label)
        }
        definitions = [label for label in entities.labels("SHAPE_DEFINITION_REPRESENTATION") if self._of_product(label)]
        self._collect(definitions + entities.labels(_STRUCTURE))
        for label, (_, point, *_) in entities.readable("VERTEX_POINT", 2):
            if (
                label in self.texts
                and entities.kinds(point) == ("CARTESIAN_POINT",)
                and self.texts[point].count(",") != 3
            ):
                raise damaged(f"the vertex #{label} has no three coordinates")
        for label in entities.labels(f"{FACES}|{SOLIDS}"):
            if label in self.texts:
                self.texts[label] = self.texts[label].replace("''", f"'{label}'", 1)
        self.texts = {label: self.texts[label] for label in sorted(self.texts)}

    def _of_product(self, definition: int) -> bool:
        """A feature's or a property's shape only repeats faces of the product's."""
        owner = [*self._entities[definition].parameters(""), None][0]
        return self._entities.is_a(owner, "PRODUCT_DEFINITION_SHAPE") or not self._entities.kinds(owner)

    def _collect(self, waiting: list[int]) -> None:
        """Add these entities and all that they refer to. Each generation is cleaned as one text, a line an entity."""
        while labels := sorted(set(waiting).difference(self.texts)):
            plain = [label for label in labels if label not in self._special]
            text = "\n".join(self._entities.texts(plain))
            if text.count("'") != 2 * text.count("('',"):
                text = STRING.sub("''", text)
            text = text.replace(" ", "").upper().replace("($,", "('',")
            lines, waiting = text.split("\n") if plain else [], list(map(int, _REFERENCE.findall(text)))
            if max(waiting, default=0) > self._entities.last:
                self._entities.text(max(waiting))  # raises: it must not be taken for an added entity
            if text.count("#") != len(waiting):
                label = next(label for label, line in zip(plain, lines, strict=True) if re.search(r"#(?!\d)", line))
                raise damaged(f"#{label} cannot be read")
            opened, closed = (list(map(str.count, lines, repeat(bracket))) for bracket in "()")
            if opened != closed:
                label = next(label for label, a, b in zip(plain, opened, closed, strict=True) if a != b)
                raise damaged(f"the brackets of #{label} do not match")
            self.texts.update(zip(plain, lines, strict=True))
            for label in filter(self._special.__contains__, labels):
                self.texts[label] = self._special[label](label)
                waiting += map(int, _REFERENCE.findall(self.texts[label]))

    def _add(self, text: str) -> str:
        if text not in self._added:
            self._last += 1
            self.texts[self._last], self._added[text] = text, f"#{self._last}"
        return self._added[text]

    def _product(self, label: int) -> str:
        add = self._add
        application = add("APPLICATION_CONTEXT('')")
        discipline = add(f"PRODUCT_CONTEXT('',{application},'')")
        product = add(f"PRODUCT('{label}','','',({discipline}))")
        version = add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        context = add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')")
        return f"PRODUCT_DEFINITION('','',{version},{context})"

    def _representation(self, label: int) -> str:
        entities = self._entities
        _, items, context = [*entities[label].parameters("REPRESENTATION"), None, None, None][:3]
        if entities.is_a(label, "CONSTRUCTIVE_GEOMETRY_REPRESENTATION|DRAUGHTING_MODEL|TESSELLATED_SHAPE_REP.*"):
            items = [item for item in items or () if entities.is_a(item, "AXIS2_PLACEMENT_3D")]
        if not isinstance(items, list):
            raise damaged(f"#{label} lists no items")
        for item in items:
            if not entities.kinds(item):
                entities[item]  # raises: it may have been a solid
            if entities.is_a(item, r"(?!TESSELLATED)\w*(SOLID|BREP)\w*") and not entities.is_a(item, SOLIDS):
                raise InputError(f"#{item} is a {entities.kinds(item)[0]}; export the part as a solid with faces")
        shapes = [item for item in items if entities.is_a(item, self._shapes) and self._has_faces(item)]
        self.left_out += [item for item in items if item not in shapes and entities.is_a(item, _SURFACES)]
        kept = [f"#{item}" for item in items if item in shapes or entities.is_a(item, _PLACEMENTS)]
        length, angle, accuracy = units_of_context(entities, context)
        if length is None and (shapes or (kept and entities.is_assembly)):
            raise InputError("it states no length unit; export the file again")
        if shapes and length:
            self.units[length] += len(shapes)
            self.accuracy = max(self.accuracy, accuracy or 0.0)
        origin = self._add("CARTESIAN_POINT('',(0.,0.,0.))")
        listed = ",".join(kept) or self._add(f"AXIS2_PLACEMENT_3D('',{origin},$,$)")
        return f"SHAPE_REPRESENTATION('',({listed}),{self._context(length or 1.0, angle, accuracy)})"

    def _has_faces(self, item: int) -> bool:
        return not self._entities.is_a(item, "GEOMETRIC_SET") or bool(faces_in(self._entities, [item]))

    def _context(self, length: float, angle: float, accuracy: float | None) -> str:
        add = self._add
        mm = add("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))")
        radian = add("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
        units = [mm, radian, add("(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())")]
        for place, (kind, size, power) in enumerate([("LENGTH", length, 1), ("PLANE_ANGLE", angle, 0)]):
            if size != 1:
                factor = add(f"{kind}_MEASURE_WITH_UNIT({kind}_MEASURE({size:.16E}),{units[place]})")
                exponents = add(f"DIMENSIONAL_EXPONENTS({power}.,0.,0.,0.,0.,0.,0.)")
                parts = [f"CONVERSION_BASED_UNIT('',{factor})", f"{kind}_UNIT()", f"NAMED_UNIT({exponents})"]
                units[place] = add(f"({''.join(sorted(parts))})")
        accuracy = (accuracy or _DEFAULT_ACCURACY) / length
        uncertainty = add(f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({accuracy:.6E}),{units[0]},'','')")
        return add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({uncertainty}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({','.join(units)}))REPRESENTATION_CONTEXT('',''))"
        )
