"""Holding the faces of a STEP file against the part's exact surfaces, in both directions.

Points of the faces are dropped onto the surfaces, which names the faces and measures their error. Points of the
surfaces are looked up on the faces, which shows that nothing is missing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.checks import Check
from ...core.errors import RefusedError
from ...core.tolerances import EDGE, SURFACE_FIT
from ...geometry.part import Part
from ...geometry.registry import KINDS
from ...geometry.surface import Located, Role, Surface
from .boxes import points_in_boxes
from .mesh import Mesh

_ON_FACE = 1e-6
"""How far past its boundary, in mm, a point still counts as one of an exact surface."""
_SAME_WAY = np.cos(np.radians(2.0))
_NAMING_CAPTURE = 0.05
_KNOWN = 0.002
"""Inspection knows a point of the solid if it finds it on a surface within this, in mm."""
_STRAY_SHARE = 0.02
"""A face belongs to one surface if no more than this share of its points lie on others, at their common edges."""
_COVER_POINTS = 3000
"""Shared out among the working surfaces by area."""
_LEAST_COVER_POINTS = 8
_NAMING_POINTS = 1000
"""No more of a face's points from the mesh are looked for among the surfaces. On a working face all are measured."""


@dataclass(frozen=True)
class SurfaceFit:
    """The largest distance in mm of so many `points` of the file's `faces` from one working surface, and its place."""

    surface: Surface
    faces: int
    points: int
    error: float
    at: tuple[float, ...]


@dataclass(frozen=True)
class Proof:
    """For each mesh, the names of its faces by number; and the fit of every working surface.

    `unknown` says where there are faces with points on no surface. `unmatched` names the surfaces that are no union of
    whole faces, and so cannot carry their tolerances. Both are None for a part that defines only some of its faces.
    """

    face_names: tuple[dict[int, str], ...]
    fits: tuple[SurfaceFit, ...]
    unknown: tuple[str, ...] | None
    unmatched: tuple[str, ...] | None

    @property
    def error(self) -> float:
        """The largest fit error, in mm."""
        return max((fit.error for fit in self.fits), default=0.0)

    @property
    def check(self) -> Check:
        """The fit error against its limit."""
        worst = max(self.fits, key=lambda fit: fit.error, default=None)
        return Check(
            name="STEP fit error",
            value=round(1000 * self.error, 5),
            unit="µm",
            limit=1000 * SURFACE_FIT,
            where=f"{worst.surface.name} at {_place(worst.at)}" if worst else "",
        )

    @property
    def coverage(self) -> tuple[Check, ...]:
        """Whether the solid's faces and the part's surfaces are one and the same."""
        counts = {
            "faces unknown to inspection": self.unknown,
            "surfaces without STEP faces of their own": self.unmatched,
        }
        return tuple(
            Check(name=name, value=len(found), limit=0, where=", ".join(found[:3]))
            for name, found in counts.items()
            if found is not None
        )


@dataclass(frozen=True)
class _Samples:
    """Exact points (n, 3) and normals (n, 3) of the file's faces. Faces (n,) are counted on through all the meshes."""

    points: Floats
    normals: Floats
    face: Ints

    @classmethod
    def joined(cls, parts: Sequence["_Samples"]) -> "_Samples":
        return cls(*(np.concatenate([getattr(part, key) for part in parts]) for key in ("points", "normals", "face")))

    def thinned(self, most: int) -> "_Samples":
        """Evenly, to at most so many on a face."""
        order = np.argsort(self.face, kind="stable")
        face = self.face[order]
        rank, count = np.arange(len(face)) - np.searchsorted(face, face), np.bincount(face)[face]
        rows = np.sort(order[rank * most % count < most])
        return _Samples(self.points[rows], self.normals[rows], self.face[rows])


def prove(part: Part, meshes: Sequence[Mesh], chord_error: float) -> Proof:
    """Name the faces and measure them. Raises RefusedError if a working surface is missing or beyond SURFACE_FIT."""
    firsts = np.cumsum([0, *(len(mesh.flat) for mesh in meshes)])[:-1]
    working = [i for i, surface in enumerate(part.surfaces) if surface.role is Role.WORKING and not surface.neighbour]
    covering, covered = _cover(part, working, meshes, firsts, chord_error + EDGE)
    dense, poles, rims = (
        _Samples.joined([sampled(mesh, first) for mesh, first in zip(meshes, firsts, strict=True)])
        for sampled in (_inner_samples, _pole_samples, _rim_samples)
    )
    inner = _Samples.joined([dense.thinned(_NAMING_POINTS), poles])
    located = part.locate(inner.points, capture=_NAMING_CAPTURE)
    votes = _votes(part, inner, located)
    for row, (index, face) in enumerate(zip(covered.tolist(), covering.face.tolist(), strict=True)):
        faces = votes.setdefault(index, {})
        # Along a curved edge, triangles reach over a little into the surface next door.
        if face not in faces and not (faces and part.surfaces[index].project(covering.points[[row]]).beyond > _ON_FACE):
            faces[face] = 1

    samples = _Samples.joined([dense, poles, covering, rims])
    order = np.argsort(samples.face, kind="stable")
    rows_of_face = np.split(order, np.searchsorted(samples.face[order], np.arange(1, samples.face.max() + 1)))
    fits = []
    for index in working:
        rows = np.concatenate([rows_of_face[face] for face in votes[index]])
        fits.append(_fit(part.surfaces[index], samples.points[rows], samples.normals[rows], len(votes[index])))

    names: tuple[dict[int, str], ...] = tuple({} for _ in meshes)
    # A face on several surfaces takes the name of the working one that has most of it.
    ranked = [
        (part.surfaces[index].role is Role.WORKING, count, index, face)
        for index, faces in votes.items()
        for face, count in faces.items()
    ]
    owners = {face: index for _, _, index, face in sorted(ranked)}
    for face, index in owners.items():
        body = int(np.searchsorted(firsts, face, side="right")) - 1
        names[body][face - int(firsts[body])] = part.surfaces[index].name
    is_whole = part.kind in KINDS or any(surface.role is Role.OTHER for surface in part.surfaces)
    unknown, unmatched = _unknown(inner, located, owners), _unmatched(part, votes, owners)
    proof = Proof(names, tuple(fits), unknown if is_whole else None, unmatched if is_whole else None)
    if not proof.error <= SURFACE_FIT:
        raise RefusedError(f"{part.name}: the solid is not true to its exact surfaces. {proof.check}")
    return proof


def _unknown(samples: _Samples, located: Located, owners: dict[int, int]) -> tuple[str, ...]:
    """A place on each face that has no surface, or has points on none."""
    rows = np.flatnonzero(~(np.abs(located.deviation) <= _KNOWN) | ~np.isin(samples.face, list(owners)))
    return tuple(
        f"({_place(samples.points[row])})" for row in rows[np.unique(samples.face[rows], return_index=True)[1]]
    )


def _unmatched(part: Part, votes: dict[int, dict[int, int]], owners: dict[int, int]) -> tuple[str, ...]:
    """The surfaces that have no face, or that run on into a face of another."""
    sharing = {
        index
        for index, faces in votes.items()
        for face, count in faces.items()
        if owners[face] != index and count > max(1, _STRAY_SHARE * votes[owners[face]][face])
    }
    sound = set(owners.values()) - sharing
    return tuple(
        surface.name for index, surface in enumerate(part.surfaces) if not (surface.neighbour or index in sound)
    )


def _inner_samples(mesh: Mesh, first: int) -> _Samples:
    """Points well inside the faces: the middles of sides that two triangles share, and of flat or lone triangles."""
    pairs, sides = mesh.sides
    shared = np.bincount(sides.ravel()) == 2
    points, normals = mesh.middles
    face = mesh.face[mesh.triangles[:, 0]]
    lone = ~shared[sides].any(axis=1)
    flat = mesh.triangles[mesh.flat[face]]
    return _Samples.joined(
        [
            _Samples(points[shared], normals[shared], mesh.face[pairs[shared, 0]] + first),
            _Samples(mesh.vertices[flat].mean(axis=1), mesh.normals[flat[:, 0]], mesh.face[flat[:, 0]] + first),
            _Samples(*mesh.exact(face[lone], mesh.uv[mesh.triangles[lone]].mean(axis=1)), face[lone] + first),
        ]
    )


def _pole_samples(mesh: Mesh, first: int) -> _Samples:
    face, uv = mesh.at_poles()
    return _Samples(*mesh.exact(face, uv), face + first)


def _rim_samples(mesh: Mesh, first: int) -> _Samples:
    pairs, sides = mesh.sides
    rim = np.bincount(sides.ravel()) == 1
    points, normals = mesh.middles
    return _Samples(points[rim], normals[rim], mesh.face[pairs[rim, 0]] + first)


def _votes(part: Part, samples: _Samples, located: Located) -> dict[int, dict[int, int]]:
    """For each surface, how many points of each face lie on it."""
    hits = np.flatnonzero(np.einsum("ij,ij->i", located.normals, samples.normals) > _SAME_WAY)
    hits = hits[np.argsort(located.surface[hits], kind="stable")]
    indices, starts = np.unique(located.surface[hits], return_index=True)
    votes = {}
    for index, rows in zip(indices.tolist(), np.split(hits, starts[1:]), strict=False):
        surface = part.surfaces[index]
        if not surface.neighbour:
            # `locate` also takes points just past a boundary, which belong to the fillet next door.
            rows = rows[surface.project(samples.points[rows]).beyond <= _ON_FACE]
            faces, counts = np.unique(samples.face[rows], return_counts=True)
            votes[index] = dict(zip(faces.tolist(), counts.tolist(), strict=True))
    return votes


def _cover(part: Part, working: list[int], meshes: Sequence[Mesh], firsts: Ints, reach: float) -> tuple[_Samples, Ints]:
    """Points of the faces that lie at samples of the working surfaces, and the surface of each."""
    areas = np.array([part.surfaces[index].area for index in working])
    counts = np.maximum(_COVER_POINTS * areas / areas.sum(), _LEAST_COVER_POINTS).astype(int)
    wanted = [part.surfaces[index].sample(count) for index, count in zip(working, counts.tolist(), strict=True)]
    owner = np.repeat(np.array(working, dtype=int), [len(each.points) for each in wanted])
    points = np.concatenate([np.zeros((0, 3)), *(each.points for each in wanted)])
    normals = np.concatenate([np.zeros((0, 3)), *(each.normals for each in wanted)])

    missing = np.ones(len(points), dtype=bool)
    samples, owners = [], []
    for mesh, first in zip(meshes, firsts, strict=True):
        rows, triangles, weights = _triangles_under(mesh, points, normals, reach)
        missing[rows] = False
        # Only a point well inside a triangle says which face it is on.
        clear = weights.min(axis=1) > 0.02
        rows, corners = rows[clear], mesh.triangles[triangles[clear]]
        face = mesh.face[corners[:, 0]]
        on_face, facing = mesh.exact(face, np.einsum("ij,ijk->ik", weights[clear], mesh.uv[corners]))
        same = np.einsum("ij,ij->i", facing, normals[rows]) > _SAME_WAY
        samples.append(_Samples(on_face[same], facing[same], face[same] + first))
        owners.append(owner[rows[same]])
    found = np.concatenate(owners)
    if missing.any():
        row = int(np.argmax(missing))
        share = missing[owner == owner[row]].mean()
        raise RefusedError(
            f"{part.name}: the solid has no face on {share:.0%} of {part.surfaces[owner[row]].name}, "
            f"for instance at {_place(points[row])}"
        )
    for index in np.setdiff1d(working, found)[:1]:
        raise RefusedError(f"{part.name}: the solid has no face on {part.surfaces[index].name}")
    return _Samples.joined(samples), found


def _triangles_under(mesh: Mesh, points: Floats, normals: Floats, reach: float) -> tuple[Ints, Ints, Floats]:
    """Rows of the points with a triangle within `reach` that faces their way, that triangle, and the place in it."""
    corners = mesh.vertices[mesh.triangles]
    mean_normals = mesh.normals[mesh.triangles].mean(axis=1)
    across = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    limits = 1.001 * reach * np.linalg.norm(across, axis=1)
    found = [(np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros((0, 3)), np.zeros(0))]
    for rows, triangles in points_in_boxes(points, corners.min(axis=1) - reach, corners.max(axis=1) + reach):
        # A slanting triangle has a large box, most of which is out of reach of its plane.
        heights = np.einsum("ij,ij->i", points[rows] - corners[triangles, 0], across[triangles])
        close = np.abs(heights) <= limits[triangles]
        rows, triangles = rows[close], triangles[close]
        # Seen along the point's normal, each side spans an area with the point: its share is the far corner's weight.
        rays = corners[triangles] - points[rows, None]
        along = np.roll(rays, -2, axis=1) - np.roll(rays, -1, axis=1)
        spans = np.einsum("ijk,ik->ij", np.cross(np.roll(rays, -1, axis=1), along), normals[rows])
        facing = np.einsum("ij,ij->i", mean_normals[triangles], normals[rows])
        keep = (spans.sum(axis=1) > 0) & (facing > 0.7)
        rays, along, spans = rays[keep], along[keep], spans[keep]
        weights = spans / spans.sum(axis=1, keepdims=True)
        starts = np.roll(rays, -1, axis=1)
        share = np.clip(-(starts * along).sum(axis=2) / np.maximum((along**2).sum(axis=2), 1e-300), 0, 1)
        to_rim = np.linalg.norm(starts + share[..., None] * along, axis=2).min(axis=1)
        to_inside = np.linalg.norm(np.einsum("ij,ijk->ik", weights, rays), axis=1)
        gap = np.where(weights.min(axis=1) >= 0, np.minimum(to_inside, to_rim), to_rim)
        near = gap <= reach
        rank = gap + np.where(weights.min(axis=1) >= 0, 0, reach)
        found.append((rows[keep][near], triangles[keep][near], weights[near], rank[near]))
    rows, triangles, places, ranks = (np.concatenate(column) for column in zip(*found, strict=True))
    order = np.lexsort((triangles, ranks, rows))
    best = order[np.unique(rows[order], return_index=True)[1]]
    return rows[best], triangles[best], places[best]


def _fit(surface: Surface, points: Floats, normals: Floats, faces: int) -> SurfaceFit:
    found = surface.project(points)
    facing = np.einsum("ij,ij->i", found.normals, normals) > _SAME_WAY
    # A face may run on past its surface, and there come near another turn or side of it.
    rows = np.flatnonzero((found.beyond <= _ON_FACE) & facing & (np.abs(found.distance) <= 1.0))
    if not len(rows):
        return SurfaceFit(surface, faces, 0, np.inf, tuple(points[0]))
    worst = rows[np.argmax(np.abs(found.distance[rows]))]
    return SurfaceFit(surface, faces, len(rows), abs(float(found.distance[worst])), tuple(points[worst]))


def _place(point: Sequence[float] | Floats) -> str:
    return "x {:z.2f}, y {:z.2f}, z {:z.2f}".format(*point)
