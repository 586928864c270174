"""Names, groups and flat maps for the faces of a STEP file, so that a report on hundreds of them stays readable."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...geometry.primitives import unit
from .boundary import Boundary
from .tables import runs, starts

_FEW = 12
"""A file with no more surfaces than this needs no groups, and no more sizes of cylinder than this get one each."""
_LARGE = 0.02
"""A free-form face with this share of the whole area stands alone."""

_KINDS = {
    "plane": "inclined planes",
    "cylinder": "other cylinders",
    "cone": "cones",
    "sphere": "spheres",
    "torus": "tori",
}
_FREE_FORM = "free-form faces"
_NUMBER = re.compile(r"[\s_.:#<(-]*\d+[>)]?")
_NO_STEM = re.compile(r"[\W_]*(f|face|fläche|flaeche|cara|faccia|面|грань)?[\W_]*", re.IGNORECASE)


class Entry(NamedTuple):
    """One surface: its name, its faces, its group and the labels of its map."""

    name: str
    faces: Ints
    group: str
    map_axes: tuple[str, str]


@dataclass(frozen=True)
class _Forms:
    """What the faces look like: their classes in a report, and planes' outward normals or cylinders' axes (n, 3)."""

    kinds: tuple[str, ...]
    labels: list[str]
    directions: Floats


class Atlas:
    """The surfaces of a file (`entries`), the one that each face belongs to (`surface_of`), and their maps.

    Parallel planes are mapped as seen along their normal, and cylinders by angle and height. Other faces lie side by
    side, each in its own parameters scaled to mm.
    """

    def __init__(self, boundary: Boundary, names: list[str], areas: Floats, given_groups: dict[str, str]) -> None:
        count = len(names)
        self._brep = boundary.brep
        middles = self._brep.spans.reshape(-1, 2, 2).mean(axis=2)
        points, normals = self._brep.on_faces(np.arange(count), middles)[0], boundary.normals(np.arange(count), middles)
        forms = _forms(self._brep.kinds, self._brep.cylinders, points, normals)

        members: dict[str, list[int]] = defaultdict(list)
        taken = set(names)
        for face, name in enumerate(names):
            fallback = f"face {face + 1}"
            members[name or (f"{fallback} (unnamed)" if fallback in taken else fallback)].append(face)
        groups = _groups(members, taken, forms, areas) | given_groups
        sheets: dict[str, list[int]] = defaultdict(list)
        for name, faces in members.items():
            sheets[groups[name] or name] += faces

        # A face's map is linear in (u, v, x, y, z, 1); that of a cylinder then turns its first row into an angle.
        self._matrices, self._is_round = np.zeros((count, 3, 6)), np.zeros(count, dtype=bool)
        axes = {sheet: self._lay_out(faces, forms) for sheet, faces in sheets.items()}
        ordered, counts = np.array(list(chain(*members.values()))), np.array(list(map(len, members.values())))
        self.entries = [
            Entry(name, ordered[start:end], groups[name], axes[groups[name] or name])
            for name, (start, end) in zip(members, pairwise(starts(counts).tolist()), strict=True)
        ]
        self.surface_of = np.empty(count, dtype=np.int32)
        self.surface_of[ordered] = runs(counts)[0]

    def place(self, faces: Ints, uv: Floats, feet: Floats) -> Floats:
        """Where points `feet` (n, 3) of `faces` (n,), with parameters `uv` (n, 2), lie on their maps."""
        mapped = np.einsum(
            "nij,nj->ni", self._matrices.take(faces, axis=0), np.column_stack([uv, feet, np.ones(len(uv))])
        )
        rows = np.flatnonzero(self._is_round[faces])
        mapped[rows, 0] = np.degrees(np.arctan2(mapped[rows, 2], mapped[rows, 0]))
        return mapped[:, :2]

    def _lay_out(self, faces: list[int], forms: _Forms) -> tuple[str, str]:
        kinds, directions = {forms.kinds[face] for face in faces}, forms.directions[faces]
        if kinds == {"plane"} and np.allclose(directions, directions[0], atol=1e-6):
            across = _across(directions[:1])[:, 0]
            self._matrices[faces, :2, 2:5] = across
            first, second = ("xyz"[row.argmax()] if row.max() > 1 - 1e-9 else "" for row in across)
            return f"{first or 'u'}, mm", f"{second or 'v'}, mm"
        if kinds == {"cylinder"}:
            across = _across(directions)
            self._matrices[faces, :, 2:5] = np.stack([across[0], directions, across[1]], axis=1)
            self._matrices[faces, ::2, 5] = -np.einsum("anx,nx->na", across, self._brep.cylinders[faces, :3])
            self._is_round[faces] = True
            return "angle, °", "along the axis, mm"
        sizes, low, high = self._sizes(faces), self._brep.spans[faces, ::2], self._brep.spans[faces, 1::2]
        scales = sizes / (high - low)
        self._matrices[faces, 0, 0], self._matrices[faces, 1, 1] = scales.T
        self._matrices[faces, :2, 5] = -low * scales
        self._matrices[faces[1:], 0, 5] += np.cumsum(sizes[:-1, 0])
        return "u, mm" if len(faces) == 1 else "faces side by side, mm", "v, mm"

    def _sizes(self, faces: list[int]) -> Floats:
        """The lengths (n, 2) of the faces' middle lines along u and v."""
        spans, steps = self._brep.spans[faces], (np.arange(16) + 0.5) / 16
        sizes = []
        for axis in (0, 1):
            shares = np.full((len(steps), 2), 0.5)
            shares[:, axis] = steps
            uv = spans[:, None, ::2] * (1 - shares) + spans[:, None, 1::2] * shares
            rates = self._brep.on_faces(np.repeat(faces, len(steps)), uv.reshape(-1, 2))[1 + axis]
            speed = np.linalg.norm(rates, axis=1).reshape(len(faces), -1).mean(axis=1)
            sizes.append(speed * (spans[:, 2 * axis + 1] - spans[:, 2 * axis]))
        return np.column_stack(sizes)


def _forms(kinds: tuple[str, ...], cylinders: Floats, points: Floats, normals: Floats) -> _Forms:
    """From a point (n, 3) of each face, and the normal there."""
    is_cylinder, axes = np.array(kinds) == "cylinder", cylinders[:, 3:6]
    directions = np.where(is_cylinder[:, None], axes, normals)
    mains = np.abs(directions).argmax(axis=1)
    along = directions[np.arange(len(mains)), mains]
    directions[is_cylinder] *= np.sign(along[is_cylinder, None])
    is_convex = np.einsum("nx,nx->n", points - cylinders[:, :3], normals) > 0

    def label(kind: str, convex: bool, diameter: float, main: int, share: float) -> str:
        if kind == "cylinder":
            return f"{'convex' if convex else 'concave'} cylinders Ø{diameter:g}"
        if kind == "plane" and abs(share) > 1 - 1e-12:
            return f"planes facing {'+' if share > 0 else '-'}{'xyz'[main]}"
        return _KINDS.get(kind, _FREE_FORM)

    columns = is_convex, np.round(2 * cylinders[:, 6], 3), mains, along
    return _Forms(kinds, list(map(label, kinds, *(column.tolist() for column in columns))), directions)


def _across(directions: Floats) -> Floats:
    """Two unit vectors (2, n, 3) square to `directions` (n, 3) and to each other, near two of the model's axes."""

    def part(vectors: Floats, along: Floats) -> Floats:
        return np.einsum("nx,nx->n", vectors, along)[:, None] * along

    first, second = np.eye(3)[np.array([[1, 0, 0], [2, 2, 1]])[:, np.abs(directions).argmax(axis=1)]]
    first = unit(first - part(first, directions))
    return np.array([first, unit(second - part(second, directions) - part(second, first))])


def _groups(members: dict[str, list[int]], given: set[str], forms: _Forms, areas: Floats) -> dict[str, str]:
    """Each surface's group: a numbered name less its numbers, the class of a nameless face, or none."""
    if len(members) <= _FEW:
        return dict.fromkeys(members, "")
    cylinders: dict[str, float] = defaultdict(float)
    for kind, label, area in zip(forms.kinds, forms.labels, areas.tolist(), strict=True):
        if kind == "cylinder":
            cylinders[label] += area
    rare = set(sorted(cylinders, key=lambda label: -cylinders[label])[_FEW:])
    large = _LARGE * areas.sum()

    groups = {}
    for name, faces in members.items():
        stem, numbers = _NUMBER.subn("", name.removesuffix(" (unnamed)")) if name in given else ("", 1)
        label = forms.labels[faces[0]]
        if not numbers:
            groups[name] = ""
        elif stem and not _NO_STEM.fullmatch(stem):
            groups[name] = stem.strip()
        elif label == _FREE_FORM and areas[faces].sum() >= large:
            groups[name] = ""
        else:
            groups[name] = _KINDS["cylinder"] if label in rare else label
    sizes = Counter(groups.values())
    return {name: group if sizes[group] > 1 and group not in members else "" for name, group in groups.items()}
