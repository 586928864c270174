"""What a STEP file states of its faces, turned into the surfaces, datums and characteristics of a nominal."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.errors import FlankwrightError
from ...geometry.characteristics.features import features, separation
from ...geometry.characteristics.iso import fit_limits, general_limit
from ...geometry.characteristics.listing import complete, datum_system, general_rest, with_limits
from ...geometry.characteristics.model import Characteristic, Kind
from ...geometry.elements import NominalCylinder
from ...geometry.part import Part
from ...geometry.registry import make_part
from ...geometry.step_names import DESIGN, SIZED
from ...geometry.surface import Datum, Role, Surface
from .aspects import Aspects
from .boundary import Boundary
from .faces import StepSurface
from .maps import Atlas
from .pmi import Pmi, Stated
from .reading import StepModel

_SAME_SIZE = 1e-3
"""A stated size within this of the model's, in mm, is the model's."""
_SAME_PART = 1e-3
"""The design in a file is that of its faces if they lie within this of the design's surfaces, in mm."""
_OPPOSED = 0.5
"""Unit normals that differ by more than this belong to a feature of size."""


class Definition:
    """The `surfaces` with their `atlas`, the `datums`, the `characteristics`, and `notes` on how they were read.

    `design` is the part that a file of our own was built from, where the file holds it and its faces still agree.
    """

    def __init__(self, model: StepModel, boundary: Boundary, get_areas: Callable[[], Floats]) -> None:
        self.notes: list[str] = []
        self._model, self._boundary = model, boundary
        self._pmi = Pmi(model.entities, Aspects(model, boundary))
        own, areas = self._roles_and_groups(), get_areas()
        self.atlas = Atlas(boundary, self._names(), areas, {name: group for name, (_, group) in own.items()})
        self._faces = [
            StepSurface(
                name=entry.name,
                role=own[entry.name][0] if entry.name in own else Role.OTHER if own else Role.WORKING,
                group=entry.group,
                map_axes=entry.map_axes,
                boundary=boundary,
                atlas=self.atlas,
                faces=entry.faces,
                areas=areas[entry.faces],
            )
            for entry in self.atlas.entries
        ]
        self.design = self._design()
        self.datums = self._datums()
        self.characteristics = self._characteristics()
        self.surfaces = with_limits(self._faces, self.characteristics, self.datums)
        if not self.characteristics and model.entities.labels(r"DRAUGHTING_CALLOUT|ANNOTATION_PLANE"):
            self.notes.append("its annotations are only drawn, so no tolerance is read from them")

    def _roles_and_groups(self) -> dict[str, tuple[Role, str]]:
        found = {}
        entities = self._model.entities
        for _, (name, description, *_) in entities.readable("SHAPE_ASPECT", 2) if entities.is_ours else ():
            role, colon, group = str(description).partition(": ")
            if colon and role in tuple(Role):
                found[" ".join(str(name).split())] = Role(role), group
        return found

    def _names(self) -> list[str]:
        """Faces of one name are one surface only as far as the same requirements hold for them."""
        uses = defaultdict(list)
        lists = [each.faces for each in self._pmi.requirements] + [each.faces for each in self._pmi.datums.values()]
        for number, faces in enumerate(lists):
            for face in faces:
                uses[face].append(number)
        variants: dict[str, dict[tuple[int, ...], int]] = defaultdict(dict)
        names = []
        for face, name in enumerate(self._model.names):
            number = variants[name].setdefault(tuple(uses.get(face, ())), len(variants[name]) + 1)
            names.append(f"{name} ({number})" if name and number > 1 else name)
        return names

    def _surfaces_of(self, faces: Sequence[int]) -> list[Surface]:
        return [self._faces[index] for index in dict.fromkeys(self.atlas.surface_of[list(faces)].tolist())]

    def _design(self) -> Part | None:
        entities = self._model.entities
        pieces = [
            str(text)
            for _, (name, items, *_) in entities.readable("REPRESENTATION", 2)
            if name == DESIGN and isinstance(items, list)
            for item in items
            for text in entities.lenient(item, "")[1:]
        ]
        if not pieces:
            return None
        try:
            part = make_part(**json.loads("".join(pieces), object_hook=_without_files))
            points = np.vstack(
                [face.sample(3).points for face in part.surfaces if face.role is Role.WORKING and not face.neighbour]
            )
            if part.characteristics and self._boundary.gaps(points, 2 * _SAME_PART).max() <= _SAME_PART:
                return part
        except (FlankwrightError, ValueError, TypeError):
            pass
        self.notes.append("the design that it holds does not fit its faces, and is not used")
        return None

    def _datums(self) -> tuple[Datum, ...]:
        """The fullest system, and of those the one that most tolerances refer to, comes first: it is the frame."""
        datums, is_ours = {}, self._model.entities.is_ours
        for label, stated in self._pmi.datums.items():
            if stated.reason:
                self.notes.append(f"datum {label} is left out: {stated.reason}")
                continue
            faces = self._surfaces_of(stated.faces)
            is_sized = stated.description == SIZED if is_ours else _has_size(faces)
            datums[label] = Datum(label, tuple(face.name for face in faces), sized=is_sized)
        if is_ours:
            return tuple(datums.values())
        systems = Counter(each.item.datums for each in self._pmi.requirements)
        usable = [system for system in systems if set("-".join(system).split("-")) <= set(datums)]
        main = max(usable, key=lambda system: (len(system), systems[system]), default=())
        first = datum_system(main, tuple(datums.values()))
        return (*first, *(datums[label] for label in sorted(datums) if label not in main))

    def _characteristics(self) -> tuple[Characteristic, ...]:
        stated = self._pmi.requirements
        held = {face for each in stated if not each.rest and not each.item.reason for face in each.faces}
        listed: list[Characteristic] = []
        for each in stated:
            faces = self._surfaces_of([face for face in each.faces if not (each.rest and face in held)])
            listed.append(self._completed(each, faces))
        rest = general_rest(listed, self._faces, "").surfaces
        listed = [replace(item, surfaces=rest) if item.kind is Kind.GENERAL else item for item in listed]
        return tuple(sorted(_numbered(listed), key=lambda item: item.number))

    def _completed(self, stated: Stated, faces: Sequence[Surface]) -> Characteristic:
        item = replace(stated.item, surfaces=tuple(face.name for face in faces))
        # What AP242 can only put into words, or what is judged over a whole assembly, is evaluated by the design.
        own = self.design.characteristic(item.name) if self.design else None
        if own and own.figure and (item.kind is Kind.OTHER or (item.kind, item.zone) == (own.kind, own.zone)):
            return replace(own, surfaces=item.surfaces)
        try:
            for label in "-".join(item.datums).split("-"):
                if label in self._pmi.datums and self._pmi.datums[label].reason:
                    raise ValueError(f"datum {label} cannot be used: {self._pmi.datums[label].reason}")
            if item.kind is Kind.SIZE and not item.reason:
                return self._size(item, faces, stated.extremes)
            found = complete(item, self._faces, self.datums)
            if found.diameter and not item.diameter:
                self._take_zone_as_round(stated)
            if not found.reason:
                return found
        except ValueError as error:
            item = replace(item, reason=item.reason or str(error))
        if item.kind is Kind.SIZE and item.reason and stated.extremes:
            return replace(item, text=f"{'Ø' * item.diameter}{stated.extremes[0]:g} to {stated.extremes[1]:g}")
        if item.kind is Kind.SIZE and item.nominal is None:
            return replace(item, text=f"{stated.item.name} without a value")
        if item.kind is Kind.PROFILE and item.zone and not item.limits:
            return replace(item, limits=(-item.zone / 2, item.zone / 2))
        return item

    def _take_zone_as_round(self, stated: Stated) -> None:
        """Exporters often leave the Ø out. Two such tolerances on one axis, though, hold in two directions."""
        twins = [
            other
            for other in self._pmi.requirements
            if (other.item.kind, other.item.datums, set(other.faces))
            == (stated.item.kind, stated.item.datums, set(stated.faces))
        ]
        if stated.zone_form or len(twins) > 1:
            raise ValueError(f"not supported: an axis in a zone that is {stated.zone_form or 'not cylindrical'}")
        self.notes.append(f"{stated.item.name} does not state the form of its zone, which is taken as a cylinder")

    def _size(
        self, item: Characteristic, faces: Sequence[Surface], extremes: tuple[float, float] | None
    ) -> Characteristic:
        """The stated limits hold, although the model may be drawn at another size within them, or near them."""
        found = features(faces)
        if not item.diameter:
            size = separation(found)[0]
        elif isinstance(cylinder := found[0].element, NominalCylinder):
            size = 2 * cylinder.radius
        else:
            raise ValueError("a diameter is evaluated on cylinders only")
        nominal = round(size, 6) if item.nominal is None else item.nominal
        if not (extremes or item.limits or item.fit or self._pmi.general):
            raise ValueError("it has no tolerance")
        if extremes:
            item = replace(item, limits=(round(extremes[0] - nominal, 9), round(extremes[1] - nominal, 9)))
        if abs(nominal - size) > _SAME_SIZE:
            lower, upper = item.limits or (
                fit_limits(nominal, item.fit) if item.fit else _both(general_limit(nominal, self._pmi.general))
            )
            if not 2 * lower - upper <= size - nominal <= 2 * upper - lower:
                raise ValueError(f"it is stated as {nominal:g}, but the model measures {size:.4f}")
            shift, text = nominal - round(size, 6), replace(item, nominal=nominal, limits=(lower, upper)).requirement
            item, nominal = replace(item, limits=(lower + shift, upper + shift), text=text), round(size, 6)
        done = complete(replace(item, nominal=nominal), self._faces, self.datums, self._pmi.general)
        if done.diameter != item.diameter:
            raise ValueError("its faces do not fit its kind of size")
        return done


def _without_files(table: dict[str, Any]) -> dict[str, Any]:
    """`build` writes a motion table as its rows. A STEP file must not make us open another file."""
    if isinstance(table.get("table"), str):
        raise ValueError
    return table


def _has_size(faces: Sequence[Surface]) -> bool:
    return bool(np.ptp(np.vstack([face.sample(24).normals for face in faces]), axis=0).max() > _OPPOSED)


def _both(limit: float) -> tuple[float, float]:
    return -limit, limit


def _numbered(listed: Sequence[Characteristic]) -> Iterator[Characteristic]:
    """Each with a number and a name of its own. A name that repeats, such as "diameter", is counted."""
    last, totals, seen = (
        max((item.number for item in listed), default=0),
        Counter(item.name for item in listed),
        Counter[str](),
    )
    for item in listed:
        last += not item.number
        seen[item.name] += 1
        name = f"{item.name} {seen[item.name]}" if totals[item.name] > 1 else item.name
        yield replace(item, number=item.number or last, name=name)
