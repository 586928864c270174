"""The faces that a STEP file's tolerances point at. Every exporter takes another way from a feature to its faces."""

from collections import defaultdict
from functools import cached_property
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...geometry.elements import PARALLEL, SAME_PLACE
from .boundary import Boundary
from .entities import references
from .extract import faces_in
from .reading import StepModel

DATUMS = "DATUM|COMMON_DATUM"
_USAGES = "GEOMETRIC_ITEM_SPECIFIC_USAGE|ITEM_IDENTIFIED_REPRESENTATION_USAGE"
_RELATIONSHIPS = "SHAPE_ASPECT_(DERIVING_)?RELATIONSHIP|FEATURE_COMPONENT_RELATIONSHIP"
_ON_MESH = 0.01
"""How far, in mm, the corners of a display mesh may lie from the face that it shows."""


class Aspects:
    """The features (shape aspects) of a file. Faces are counted as in its `boundary`."""

    def __init__(self, model: StepModel, boundary: Boundary) -> None:
        self._model, self._boundary, entities = model, boundary, model.entities
        self.all_faces = list(range(len(model.labels)))
        self._items: dict[int, list[int]] = defaultdict(list)
        self._members: dict[int, list[int]] = defaultdict(list)
        self.datum_features: dict[int, list[int]] = defaultdict(list)
        """For each datum, the features or targets that establish it."""
        for _, values in entities.readable(_USAGES, 5):
            for aspect in references(values[2:3]):
                self._items[aspect] += references(values[4:])
        for _, values in entities.readable(_RELATIONSHIPS, 4):
            if len(pair := references(values[2:4])) == 2:
                whole, part = pair[::-1] if entities.is_a(pair[0], DATUMS) else pair
                if entities.is_a(part, DATUMS):
                    self.datum_features[part].append(whole)
                else:
                    self._members[whole].append(part)
        for label in entities.labels("DIMENSIONAL_SIZE(_WITH_PATH)?|ANGULAR_SIZE"):
            self._members[label] += references(entities.lenient(label, "DIMENSIONAL_SIZE")[:1])
        for label in entities.labels(r"(DIRECTED_)?DIMENSIONAL_LOCATION\w*|ANGULAR_LOCATION"):
            self._members[label] += references(entities.lenient(label, "SHAPE_ASPECT_RELATIONSHIP")[2:4])
        # Before AP242, a feature had its faces as a property.
        for _, (owner, shape, *_) in entities.readable("SHAPE_DEFINITION_REPRESENTATION", 2):
            for aspect in references(entities.lenient(owner, "PROPERTY_DEFINITION")[2:]):
                if aspect not in self._items and entities.is_a(aspect, r"\w*SHAPE_ASPECT|DATUM_FEATURE"):
                    self._items[aspect] += references(entities.lenient(shape, "REPRESENTATION")[1:2])

    def faces(self, aspect: Any) -> list[int]:
        """The faces of a feature, a dimension or a list of them, with each cylinder whole. Raises ValueError."""
        entities, faces = self._model.entities, []
        seen: set[int] = set()
        waiting = references([aspect])[::-1]
        while waiting:
            if (label := waiting.pop()) in seen:
                continue
            seen.add(label)
            if not entities.kinds(label):
                raise ValueError(f"#{label} is missing from the file")
            waiting += reversed(self._members.get(label, ()))
            for item in self._items.get(label, ()):
                faces += self._faces_of_item(item)
        if not faces:
            raise ValueError("the file attaches it to no face")
        return list(dict.fromkeys(faces if self._model.entities.is_ours else self._whole(faces)))

    def _faces_of_item(self, item: int) -> list[int]:
        entities = self._model.entities
        if not entities.kinds(item):
            raise ValueError(f"#{item} is missing from the file")
        if entities.is_a(item, "(COMPLEX_)?TRIANGULATED_FACE"):
            return self._under_mesh(item)
        faces = []
        for label in sorted(faces_in(entities, [item])):
            found = self._by_label.get(label, [])
            if len({self._boundary.brep.bodies[face] for face in found}) > 1:
                raise ValueError("its part occurs more than once in the assembly; export the part alone")
            if not found and entities.is_a(label, "ADVANCED_FACE"):
                raise ValueError("it lies on a face that is no part of the solid")
            faces += found
        return faces

    @cached_property
    def _by_label(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for face, label in enumerate(self._model.labels):
            found[label].append(face)
        return found

    def _under_mesh(self, item: int) -> list[int]:
        """CATIA attaches tolerances to its display mesh, without a link to the exact faces."""
        entities = self._model.entities
        _, coordinates, _, _, link, numbers, *runs = entities[item].parameters("")
        if entities.is_a(link, "ADVANCED_FACE"):
            return self._faces_of_item(link)
        points: Floats = self._model.unit.size * np.array(entities[coordinates].parameters("")[2], dtype=float)
        points = points[np.array(numbers, dtype=int) - 1] if numbers else points
        # The first three corners of a strip, of a fan and of a triangle make a triangle.
        corners = points[np.array([run[:3] for kind in runs for run in kind], dtype=int) - 1]
        sizes = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
        face = int(np.bincount(self._boundary.nearest(corners.mean(axis=1)).face, sizes).argmax())
        used = points[np.array([corner for kind in runs for run in kind for corner in run], dtype=int) - 1]
        if np.abs(self._boundary.nearest_of(np.array(self._whole([face])), used).distance).max() > _ON_MESH:
            raise ValueError("it is attached to a display mesh that fits no face")
        return [face]

    def _whole(self, faces: list[int]) -> list[int]:
        """Exporters cut a cylinder in halves, and may name only one."""
        found = list(faces)
        for face in found:
            found += [other for other in self._other_halves.get(face, ()) if other not in found]
        return found

    @cached_property
    def _other_halves(self) -> dict[int, list[int]]:
        """For each cylindrical face, those of the same cylinder that join it along a line."""
        brep, found = self._boundary.brep, defaultdict(list)
        one, other = brep.cylinders[brep.edge_faces[:, 0]], brep.cylinders[brep.edge_faces[:, 1]]
        low, high = brep.curves.ranges(brep.edge_curves).T
        along = brep.on_curves(brep.edge_curves, (low + high) / 2)[1]

        def off_axis(vectors: Floats) -> Floats:
            return np.linalg.norm(np.cross(vectors, one[:, 3:6]), axis=1)

        is_cut = (one[:, 6] > 0) & (np.abs(one[:, 6] - other[:, 6]) <= SAME_PLACE)
        is_cut &= (off_axis(other[:, 3:6]) <= PARALLEL) & (off_axis(other[:, :3] - one[:, :3]) <= SAME_PLACE)
        is_cut &= off_axis(along) < 0.5 * np.linalg.norm(along, axis=1)
        for first, second in brep.edge_faces[is_cut].tolist():
            found[first].append(second)
            found[second].append(first)
        return found
