"""Making a mesh finer inside its curved faces, with every new vertex on the face itself.

The kernel takes minutes to mesh a flank to 1/100 000 of its size, but divides the edges that finely at once. So its
mesh is taken with fine edges and coarse faces. Triangles that lie too far off are then halved, and sides are flipped to
keep the mesh a Delaunay triangulation of each face's parameters. The edges are never touched, so no gap can open.
"""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.progress import Progress
from .mesh import Mesh, chord_errors, sides_of

_STRETCH = 3000.0
"""The most by which triangles are longer than wide. Much less would flip away the long, sound ones of a cylinder."""
_ROUNDS = 100
"""A triangle that is still off after so many rounds of halving lies at an edge that is too coarse."""
_S_BEND = 0.0482
"""How far a cubic leaves its chord, for each unit by which its two ends rise the same way: √3 / 36."""
_EDGE_SHARE = 0.9
"""A side on an edge may take this share of the error, since the triangle beside it bulges a little more."""


def refined(mesh: Mesh, limit: float, progress: Progress) -> tuple[Mesh, float]:
    """The finer mesh, and its largest error: above `limit` if the edges are too coarse for it."""
    is_flat = mesh.flat[mesh.face[mesh.triangles[:, 0]]]
    net = _Net(mesh, mesh.triangles[~is_flat])
    if (on_edges := net.edge_error() / _EDGE_SHARE) > limit:
        return mesh, on_edges
    done, worst = [mesh.triangles[is_flat]], 0.0
    for _ in range(_ROUNDS):
        net.flip()
        face = net.face[net.triangles[:, 0]]
        net.judge(np.isnan(net.error), measure=False)
        net.judge(~np.isin(face, face[net.error > limit]) & ~net.is_measured, measure=True)
        is_open, largest = np.isin(face, face[net.error > limit]), float(net.error.max(initial=worst))
        worst = net.error[~is_open].max(initial=worst)
        done.append(net.triangles[~is_open])
        net.keep(is_open)
        progress("STL", 1 - len(net.triangles) / (len(net.triangles) + sum(map(len, done))))
        if not net.halve(net.error > limit):
            break
    return mesh.extended(net.points, net.normals, net.uv, net.face, np.concatenate([*done, net.triangles])), largest


class _Net:
    """Triangles of curved faces. Side 3·t + k runs from corner k of triangle t to the next.

    `error` is each triangle's distance from its face, NaN until it is judged.
    """

    def __init__(self, mesh: Mesh, triangles: Ints) -> None:
        self._exact, self._scales = mesh.exact, _scales(mesh)
        self.points, self.normals, self.uv, self.face = mesh.vertices, mesh.normals, mesh.uv, mesh.face
        self.triangles = triangles
        self.error, self.is_measured = np.full(len(triangles), np.nan), np.zeros(len(triangles), dtype=bool)
        self._twin = _twins(triangles)

    def edge_error(self) -> float:
        a, b, _ = self._corners(np.flatnonzero(self._twin < 0))
        return float((np.abs(self._heights(a, b)) + self._s_bends(a, b)).max(initial=0.0))

    def judge(self, chosen: Bools, *, measure: bool) -> None:
        """From the face's own points half way along the sides, or else only from the normals at the corners."""
        pairs, sides = sides_of(self.triangles[chosen], len(self.points))
        a, b = pairs.T
        if measure:
            heights = self._heights(a, b)
        else:
            heights = _dot(self.normals[b] - self.normals[a], self.points[b] - self.points[a]) / 8
        self.error[chosen] = chord_errors(heights[sides]) + self._s_bends(a, b)[sides].max(axis=1)
        self.is_measured[chosen] = measure

    def keep(self, chosen: Bools) -> None:
        """Leave out whole faces."""
        twin = self._twin.reshape(-1, 3)[chosen].ravel()
        self._twin = np.where(twin < 0, -1, 3 * (np.cumsum(chosen) - 1)[twin // 3] + twin % 3)
        self.triangles, self.error = self.triangles[chosen], self.error[chosen]
        self.is_measured = self.is_measured[chosen]

    def halve(self, chosen: Bools) -> bool:
        """Divide triangles at their longest inner side, with the neighbour there. Says whether any could be."""
        sides: Ints = 3 * np.flatnonzero(chosen)[:, None] + np.arange(3)
        a, b, _ = self._corners(sides)
        lengths = np.where(self._twin[sides] < 0, -1.0, np.abs(self._step(a, b)))
        order = np.argsort(-lengths.max(axis=1), kind="stable")
        sides = sides[order, lengths.argmax(axis=1)[order]]
        sides = self._apart(sides[self._twin[sides] >= 0])
        (a, b, c), d = self._corners(sides), self._corners(self._twin[sides])[2]
        face, uv, new = self.face[a], (self.uv[a] + self.uv[b]) / 2, len(self.points) + np.arange(len(sides))
        points, normals = self._exact(face, uv)
        self.points, self.normals = np.concatenate([self.points, points]), np.concatenate([self.normals, normals])
        self.uv, self.face = np.concatenate([self.uv, uv]), np.concatenate([self.face, face])
        self._replace(sides, [(c, a, new), (a, d, new), (d, b, new), (b, c, new)])
        self._twin = _twins(self.triangles)
        return bool(len(sides))

    def flip(self) -> None:
        """Flip sides of the triangles not yet judged, until the two angles that face each make at most 180°."""
        rows = np.flatnonzero(np.isnan(self.error))
        for _ in range(_ROUNDS):
            sides = (3 * rows[:, None] + np.arange(3)).ravel()
            sides = sides[self._twin[sides] >= 0]
            (a, b, c), d = self._corners(sides), self._corners(self._twin[sides])[2]
            at_c, at_d = (self._step(tip, a) * self._step(tip, b).conj() for tip in (c, d))
            sine = at_c.real * np.abs(at_d.imag) + at_d.real * np.abs(at_c.imag)
            wrong = sides[sine < -1e-9 * np.abs(at_c * at_d)]
            if not len(wrong):
                return
            rows = np.unique(np.append(wrong, self._twin[wrong]) // 3)
            self._flip(self._apart(wrong))

    def _flip(self, sides: Ints) -> None:
        others = self._twin[sides]
        (a, b, c), d = self._corners(sides), self._corners(others)[2]
        self._replace(sides, [(c, a, d), (d, b, c)])
        one, two = sides - sides % 3, others - others % 3
        before = np.concatenate(
            [one + (sides + 2) % 3, two + (others + 1) % 3, two + (others + 2) % 3, one + (sides + 1) % 3]
        )
        after = np.concatenate([one, one + 1, two, two + 1])
        moved = np.append(np.arange(len(self._twin)), -1)
        moved[before] = after
        beside = moved[self._twin[before]]
        self._twin[after], self._twin[beside[beside >= 0]] = beside, after[beside >= 0]
        self._twin[one + 2], self._twin[two + 2] = two + 2, one + 2

    def _replace(self, sides: Ints, new: list[tuple[Ints, Ints, Ints]]) -> None:
        """Put two or more triangles in place of the two at each side."""
        rows, triangles = np.append(sides, self._twin[sides]) // 3, np.concatenate([np.column_stack(t) for t in new])
        self.triangles[rows], self.error[rows], self.is_measured[rows] = triangles[: len(rows)], np.nan, False
        if more := len(triangles) - len(rows):
            self.triangles = np.concatenate([self.triangles, triangles[len(rows) :]])
            self.error = np.append(self.error, np.full(more, np.nan))
            self.is_measured = np.append(self.is_measured, np.zeros(more, dtype=bool))

    def _apart(self, sides: Ints) -> Ints:
        """Those of some inner sides that come first in both their triangles, so that no two share one."""
        rows, rank = np.column_stack([sides, self._twin[sides]]) // 3, np.arange(len(sides))[:, None]
        first = np.full(len(self.triangles), len(sides))
        np.minimum.at(first, rows.ravel(), np.repeat(rank, 2))
        return sides[(first[rows] == rank).all(axis=1)]

    def _corners(self, sides: Ints) -> tuple[Ints, Ints, Ints]:
        """The start and the end of sides, and the corner that faces each."""
        corners, first = self.triangles.ravel(), sides - sides % 3
        return corners[sides], corners[first + (sides + 1) % 3], corners[first + (sides + 2) % 3]

    def _step(self, a: Ints, b: Ints) -> np.ndarray:
        """From one vertex to another in their face's scaled parameters, as a complex number."""
        step = (self.uv.take(b, axis=0) - self.uv.take(a, axis=0)) * self._scales.take(self.face[a], axis=0)
        return step.view(complex)[..., 0]

    def _heights(self, a: Ints, b: Ints) -> Floats:
        points, normals = self._exact(self.face[a], (self.uv[a] + self.uv[b]) / 2)
        return _dot(points - (self.points[a] + self.points[b]) / 2, normals)

    def _s_bends(self, a: Ints, b: Ints) -> Floats:
        """The error of a side that the face crosses in an S, which does not show half way along."""
        return _S_BEND * np.abs(_dot(self.normals[a] + self.normals[b], self.points[b] - self.points[a]))


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("ij,ij->i", one, other)


def _twins(triangles: Ints) -> Ints:
    """For each side the same side of the next triangle, or −1 on an edge of the face."""
    ends = np.roll(triangles, -1, axis=1)
    keys = (np.minimum(triangles, ends) << 32 | np.maximum(triangles, ends)).ravel()
    order, twin = np.argsort(keys), np.full(len(keys), -1)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    twin[order[same]], twin[order[same + 1]] = order[same + 1], order[same]
    return twin


def _scales(mesh: Mesh) -> Floats:
    """Factors (faces, 2) on u and v, by which steps of one length leave a face by about the same distance."""
    corners, face = mesh.triangles, mesh.face[mesh.triangles[:, 0]]
    across = (mesh.uv[corners[:, 1:]] - mesh.uv[corners[:, :1]])[:, ::-1, ::-1] * [[1], [-1]]

    def rate(values: Floats) -> Floats:
        """Each face's change of the values along u and along v, times its area in the parameters."""
        changes = np.einsum("tsk,tsj->tkj", across, values[corners[:, 1:]] - values[corners[:, :1]])
        sums = [np.bincount(face, each) for each in np.linalg.norm(changes, axis=2).T]
        return np.array(sums, dtype=float).T + 1e-100

    length = rate(mesh.vertices)
    curvature = rate(mesh.normals) / length
    shares = np.maximum(curvature / curvature.max(axis=1, keepdims=True), _STRETCH**-2)
    return np.ascontiguousarray(length * np.sqrt(shares), dtype=float)
