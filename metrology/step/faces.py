"""Faces of a STEP file as Surfaces."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.arrays import Floats, Ints
from ...geometry.characteristics.features import features
from ...geometry.elements import Element, recognise
from ...geometry.primitives import lattice, unit
from ...geometry.surface import Points, Projection, Surface
from .boundary import Boundary
from .maps import Atlas

_MOST_TRIALS = 2_000_000
CHUNK = 8192
"""How many points are searched at a time, so that the working arrays stay in the processor's cache."""


@dataclass(frozen=True, kw_only=True, eq=False)
class StepSurface(Surface):
    """The `faces` that bear one name, with the `areas` of each."""

    boundary: Boundary = field(repr=False)
    atlas: Atlas = field(repr=False)
    faces: Ints = field(repr=False)
    areas: Floats = field(repr=False)

    @property
    def area(self) -> float:
        return float(self.areas.sum())

    @property
    def shape(self) -> str:
        """Such as "plane" or "cylinder Ø20"."""
        brep = self.boundary.brep
        radii = brep.cylinders[:, 6]
        shapes = (brep.kinds[face] + f" Ø{round(2 * radii[face], 4):g}" * bool(radii[face]) for face in self.faces)
        return ", ".join(dict.fromkeys(shapes))

    @cached_property
    def elements(self) -> tuple[Element, ...]:
        """Several cylindrical faces may be one cylinder in halves, or the holes of a pattern."""
        if len(self.faces) > 1 and self.boundary.brep.cylinders[self.faces, 6].all():
            alone = [replace(self, faces=self.faces[[k]], areas=self.areas[[k]]) for k in range(len(self.faces))]
            return tuple(feature.element for feature in features(alone) if feature.element)
        sample = self.sample(200)
        return tuple(filter(None, [recognise(sample.points, sample.normals)]))

    def sample(self, count: int) -> Points:
        shares = np.diff(np.round(max(count, 1) * np.cumsum(self.areas) / self.area), prepend=0).astype(int)
        found = [self._sample_face(face, share) for face, share in zip(self.faces, shares, strict=True) if share]
        return Points(np.concatenate([f.points for f in found]), np.concatenate([f.normals for f in found]))

    def project(self, points: Floats) -> Projection:
        """Past its outline, a face is continued by its tangent plane at the nearest point."""
        count = len(points)
        distance, normals = np.full(count, np.nan), np.full((count, 3), np.nan)
        beyond, uv = np.full(count, np.inf), np.full((count, 2), np.nan)
        finite = np.flatnonzero(np.isfinite(points).all(axis=1))
        for start in range(0, len(finite), CHUNK):
            rows = finite[start : start + CHUNK]
            nearest = self.boundary.nearest_of(self.faces, points[rows])
            away = nearest.distance[:, None] * nearest.normals
            normals[rows] = np.where(nearest.rim[:, None], nearest.face_normals, nearest.normals)
            distance[rows] = np.einsum("nx,nx->n", away, normals[rows])
            beyond[rows] = np.linalg.norm(away - distance[rows, None] * normals[rows], axis=1) * nearest.rim
            uv[rows] = self.atlas.place(nearest.face, nearest.uv, points[rows] - away)
        return Projection(distance, normals, beyond, uv)

    def _sample_face(self, face: int, count: int) -> Points:
        """A lattice in the parameters, less what is trimmed away, and thinned where the parameters crowd."""
        trials, brep = count, self.boundary.brep
        low, high = brep.spans[face, ::2], brep.spans[face, 1::2]
        while True:
            uv = low + (high - low) * lattice(trials)
            uv = uv[self.boundary.contains(np.full(len(uv), face), uv)]
            points, _, _, crossed = brep.on_faces(np.full(len(uv), face), uv)
            weights = np.linalg.norm(crossed, axis=1)
            worth = weights.sum() / weights.max() if len(points) and weights.max() > 0 else 0.0
            if worth >= 0.999 * count or trials >= max(_MOST_TRIALS, 4 * count):
                break
            trials = int(np.ceil(trials * min(1.02 * count / max(worth, 1e-9), 8))) + 1
        if not worth:
            return Points(np.empty((0, 3)), np.empty((0, 3)))
        # A second irrational step, so that the thinning does not fall in with the lattice.
        ranks = (np.arange(len(points)) + 0.5) * np.sqrt(2) % 1 / np.maximum(weights, 1e-300)
        kept = np.sort(np.argsort(ranks, kind="stable")[:count])
        return Points(points[kept], unit(crossed[kept]) * brep.senses[face])
