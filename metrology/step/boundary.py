"""The signed distance of points from the boundary of a shape."""

from dataclasses import dataclass, fields
from functools import cached_property, partial

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.threads import in_order
from ...geometry.primitives import lattice, unit
from . import kernels
from .brep import Brep
from .bvh import make_leaves, make_tree
from .instances import place_copies
from .tables import Leaves, Placements, Tree, Trims, runs, starts
from .trims import make_trims

_AREA_TRIALS = (987, 6765, 46368, 317811)
"""Fibonacci numbers, for which the lattice is most even."""
_AREA_BATCH = 100_000
_TIP_SPOKES = 32
_AFAR = 1e4
"""In sizes of the shape. From there, the nearest point is the outermost to a few hundred-thousandths of that size."""
_ASKEW = np.array([0.3, 0.5, 0.7])
_ON_THE_EDGE = 1e-5
"""Nearer to an edge than this, in mm, the line from it to a point has no direction worth the name."""


@dataclass(frozen=True)
class Nearest:
    """For n points: the nearest `face` (-1 for none in reach, with NaN in the rest) and its parameters `uv` there.

    `distance` is positive outside the material; the nearest point is `point - distance * normal`. Off an edge the
    normal therefore differs from the face's own, which is in `face_normals`. `rim` marks the points whose nearest
    point lies where the searched faces end.
    """

    face: Ints
    uv: Floats
    distance: Floats
    normals: Floats
    face_normals: Floats
    rim: Bools

    def put(self, rows: Ints, other: "Nearest", which: Bools | slice = slice(None)) -> None:
        """Overwrite `rows` with `which` of another's."""
        for field in fields(self):
            getattr(self, field.name)[rows] = getattr(other, field.name)[which]


class Boundary:
    """All faces of a shape, ready for searching."""

    def __init__(self, brep: Brep, prepared: tuple[Trims, Leaves, Floats] | None = None) -> None:
        self.brep = brep
        self._trims, self._leaves, self._boxes = prepared or (make_trims(brep), *make_leaves(brep))
        self._trees: dict[bytes, Tree] = {}

    def placed(self, placements: Placements) -> "Boundary":
        """With the bodies repeated as the instances of an assembly."""
        if len(placements.bodies) == self.brep.solids + 1 and np.allclose(placements.poses, np.eye(4), 0, 1e-13):
            return self
        brep, trims, leaves, boxes = place_copies(self.brep, self._trims, self._leaves, self._boxes, placements)
        return Boundary(brep, (trims, leaves, boxes))

    def are_right_way_out(self) -> Bools:
        """For each solid, whether a point beyond its box is outside it."""
        leaf_bodies, signs = self.brep.bodies[self._leaf_faces[:, 0]], []
        for body in range(self.brep.solids):
            tree = self._tree if self.brep.solids == 1 else make_tree(self._boxes, np.flatnonzero(leaf_bodies == body))
            low, high = tree.boxes[0]
            signs.append(self._search(tree, high[None] + (high - low).max() * _ASKEW, np.inf, None).distance[0])
        return np.array(signs) > 0

    @cached_property
    def _tree(self) -> Tree:
        return make_tree(self._boxes, np.arange(len(self._boxes)))

    @cached_property
    def bounds(self) -> Floats:
        """The lowest and the highest corner (2, 3) of a box that holds the shape, with a little to spare."""
        return self._tree.boxes[0].copy()

    @cached_property
    def extremes(self) -> Floats:
        """The corners (2, 3) of the least box around the shape. From afar, its outermost point is the nearest."""
        ways = np.vstack([-np.eye(3), np.eye(3)])
        feet, far = np.tile(self.bounds.mean(axis=0), (6, 1)), _AFAR * np.ptp(self.bounds, axis=0).max()
        for _ in range(2):
            nearest = self._search(self._tree, feet + far * ways, np.inf, None)
            feet += far * ways - nearest.distance[:, None] * nearest.normals
        return np.array([np.diag(feet[:3]), np.diag(feet[3:])])

    def nearest(self, points: Floats, reach: float = np.inf) -> Nearest:
        """The nearest point of any face within `reach` of each of `points` (n, 3)."""
        nearest = self._search(self._tree, points, reach, None)
        if self.brep.bodies[-1] == self.brep.bodies[0]:
            return nearest
        # Where bodies touch or overlap, a point outside the body with the nearest face may still be inside another.
        for body, (low, high) in enumerate(self._solid_bounds):
            rows = np.flatnonzero((points[:, 0] >= low[0]) & (points[:, 0] <= high[0]) & (nearest.face >= 0))
            is_within = ((points[rows] >= low) & (points[rows] <= high)).all(axis=1)
            rows = rows[is_within & (self.brep.bodies[nearest.face[rows]] != body)]
            if len(rows):
                other = self._search(
                    self._tree_of(np.flatnonzero(self.brep.bodies == body)), points[rows], np.inf, None
                )
                is_deeper = other.distance < np.minimum(nearest.distance[rows], 0)
                nearest.put(rows[is_deeper], other, is_deeper)
        return nearest

    def gaps(self, points: Floats, reach: float) -> Floats:
        """The distance (n,) to the nearest face, on whichever side, or `reach` if that is less."""
        return np.abs(self._run(self._tree, points, reach)[1][:, 2])

    def nearest_of(self, faces: Ints, points: Floats) -> Nearest:
        """The nearest point of these faces alone."""
        return self._search(self._tree_of(faces), points, np.inf, faces)

    def contains(self, faces: Ints, uv: Floats) -> Bools:
        """Whether parameters `uv` (n, 2) lie within the outlines of `faces` (n,)."""
        inside = np.empty(len(uv), dtype=bool)
        kernels.classify(self.brep.curves, self._trims, np.array(faces, np.int64), np.array(uv, order="C"), inside)
        return inside

    def areas(self) -> Floats:
        """Of the faces in mm², to about a per cent. The kernel's own integral takes longer than loading the file."""
        brep, spans = self.brep, self.brep.spans
        areas, faces = np.zeros(len(spans)), np.arange(len(spans))

        def tried(at: Floats, batch: Ints) -> Floats:
            sums = np.zeros((2, len(batch)))
            kernels.sum_areas(brep.curves, brep.cells, self._trims, batch, spans, at, sums)
            return sums

        for trials in _AREA_TRIALS:
            if len(faces):
                batches = np.array_split(faces, min(len(faces) * trials // _AREA_BATCH + 1, len(faces)))
                sums, hits = np.hstack(list(in_order(partial(tried, lattice(trials)), batches)))
                areas[faces], faces = sums / trials, faces[hits < _AREA_TRIALS[0] / 2]
        return areas * (spans[:, 1] - spans[:, 0]) * (spans[:, 3] - spans[:, 2])

    def normals(self, faces: Ints, uv: Floats) -> Floats:
        """Outward unit normals (n, 3), taken just within the surface's range, since a pole has none."""
        low, high = self.brep.spans[faces][:, ::2], self.brep.spans[faces][:, 1::2]
        inset = 1e-7 * (high - low)
        crossed = self.brep.on_faces(faces, np.clip(uv, low + inset, high - inset))[3]
        return unit(crossed) * self.brep.senses[faces, None]

    @cached_property
    def _leaf_faces(self) -> Ints:
        """The faces (n, 2) that each leaf is part of."""
        is_tile, owners = self._leaves.is_tile, self._leaves.owners
        faces = np.column_stack([owners, owners])
        faces[~is_tile] = self.brep.edge_faces[owners[~is_tile]]
        return faces

    @cached_property
    def _solid_bounds(self) -> Floats:
        bodies = self.brep.bodies[self._leaf_faces[:, 0]]
        lowest, highest = np.full((3, self.brep.solids + 1), np.inf), np.full((3, self.brep.solids + 1), -np.inf)
        for axis in range(3):
            np.minimum.at(lowest[axis], bodies, self._boxes[:, 0, axis])
            np.maximum.at(highest[axis], bodies, self._boxes[:, 1, axis])
        return np.stack([lowest.T, highest.T], axis=1)[:-1]

    def _tree_of(self, faces: Ints) -> Tree:
        key = faces.tobytes()
        if key not in self._trees:
            self._trees[key] = make_tree(self._boxes, np.flatnonzero(np.isin(self._leaf_faces, faces).any(axis=1)))
        return self._trees[key]

    def _run(self, tree: Tree, points: Floats, reach: float) -> tuple[Ints, Floats]:
        points = np.array(points, dtype=float, order="C")
        found, places = np.empty(len(points), dtype=np.int64), np.full((len(points), 6), np.nan)
        tables, stack = (self.brep.curves, self.brep.cells, self._trims, self._leaves), np.empty_like(tree.links)
        kernels.search(*tables, tree, points, float(reach), stack, found, places)
        return found, places

    def _search(self, tree: Tree, points: Floats, reach: float, only: Ints | None) -> Nearest:
        leaves, points = self._leaves, np.array(points, dtype=float, order="C")
        found, places = self._run(tree, points, reach)
        on_tile = (found >= 0) & leaves.is_tile[found]
        faces = np.where(on_tile, leaves.owners[found], -1)
        senses = np.where(on_tile, self.brep.senses[faces], np.nan)
        normals, rim = places[:, 3:] * senses[:, None], np.zeros(len(points), dtype=bool)
        nearest = Nearest(faces, places[:, :2], places[:, 2] * senses, normals, normals.copy(), rim)
        if len(rows := np.flatnonzero(on_tile & leaves.creased[found])):
            nearest.distance[rows], nearest.normals[rows] = self._at_kinks(faces[rows], places[rows, :2], points[rows])
        if len(rows := np.flatnonzero((found >= 0) & ~on_tile)):
            nearest.put(rows, self._at_edges(leaves.owners[found[rows]], places[rows, 0], points[rows], only))
        return nearest

    def _at_kinks(self, faces: Ints, uv: Floats, points: Floats) -> tuple[Floats, Floats]:
        """On a surface with kinks, the normals all around the nearest point decide the side together."""
        step = 1e-7 * np.diff(self.brep.spans[faces].reshape(-1, 2, 2))[..., 0]
        around = [self.normals(faces, uv + step * way) for way in ((1, 1), (1, -1), (-1, 1), (-1, -1))]
        return _signed(points - self.brep.on_faces(faces, uv)[0], np.sum(around, axis=0), around[0])

    def _at_edges(self, edges: Ints, t: Floats, points: Floats, only: Ints | None) -> Nearest:
        """The sum of the two faces' normals tells outside from inside, however sharp the edge between them."""
        brep, rows = self.brep, np.arange(len(edges))
        away = points - brep.on_curves(brep.edge_curves[edges], t)[0]
        low, high = brep.curves.ranges(brep.edge_curves[edges]).T
        share = (t - low) / (high - low)
        is_point = brep.curves.orders[brep.curves.first[brep.edge_curves[edges]]] == 1
        corner = np.flatnonzero((np.abs(share - 0.5) > 0.5 - 1e-9) | is_point)
        if len(corner):
            vertices = brep.edge_vertices[edges[corner], (share[corner] > 0.5).astype(int)]
            edges[corner], share[corner] = self._facing_spokes(vertices, away[corner], only)

        faces, trims = brep.edge_faces[edges].ravel(), brep.edge_trims[edges].ravel()
        low, high = brep.curves.ranges(trims).T
        uv = brep.on_curves(trims, low + np.repeat(share, 2) * (high - low))[0, :, :2]
        normals = self.normals(faces, uv).reshape(-1, 2, 3)
        outwards = normals.sum(axis=1)
        facing = np.einsum("nsx,nx->ns", normals, away) * np.copysign(1, _dots(away, outwards))[:, None]
        is_searched = np.ones_like(facing, dtype=bool) if only is None else np.isin(faces, only).reshape(-1, 2)
        side = 2 * rows + np.where(is_searched, facing, -np.inf).argmax(axis=1)
        face_normals = normals.reshape(-1, 3)[side]
        is_rim = ~is_searched.all(axis=1) | ((trims[::2] == trims[1::2]) & ~brep.collapsed[edges])
        return Nearest(faces[side], uv[side], *_signed(away, outwards, face_normals), face_normals, is_rim)

    def _facing_spokes(self, vertices: Ints, away: Floats, only: Ints | None) -> tuple[Ints, Floats]:
        """Of the edges at each vertex, the one that points most nearly along `away`, and its share of the way there.

        Seen from the vertex, that edge is the part of the boundary nearest to the point, so it decides the side.
        """
        first, edges, shares, directions = self._spokes
        row, place = runs(np.diff(first)[vertices])
        spoke = first[vertices][row] + place
        facing = _dots(directions[spoke], away[row])
        if only is not None:
            facing[~np.isin(self.brep.edge_faces[edges[spoke]], only).any(axis=1)] = -np.inf
        best = spoke[np.lexsort([-facing, row])[place == 0]]
        return edges[best], shares[best]

    @cached_property
    def _spokes(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The ways out of each vertex: where its own begin, then their edges, shares and directions."""
        brep = self.brep
        real = np.flatnonzero(brep.curves.orders[brep.curves.first[brep.edge_curves]] > 1)
        edges, shares = np.repeat(real, 2), np.tile([0.0, 1.0], len(real))
        curves = brep.edge_curves[edges]
        low, high = brep.curves.ranges(curves).T
        ends, ahead = (brep.on_curves(curves, low + s * (high - low))[0] for s in (shares, np.abs(shares - 1e-4)))
        vertices, directions = brep.edge_vertices[real].ravel(), ahead - ends

        # From the tip of a cone, the face itself leads away in every direction.
        tips = np.repeat(np.flatnonzero(brep.collapsed), _TIP_SPOKES)
        around = (np.arange(len(tips)) % _TIP_SPOKES + 0.5) / _TIP_SPOKES
        faces, trims = brep.edge_faces[tips, 0], brep.edge_trims[tips, 0]
        low, high = brep.curves.ranges(trims).T
        uv = brep.on_curves(trims, low + around * (high - low))[0, :, :2]
        inwards = uv + 1e-4 * (brep.spans[faces].reshape(-1, 2, 2).mean(axis=2) - uv)
        fan = brep.on_faces(faces, inwards)[0] - brep.on_faces(faces, uv)[0]

        vertices = np.concatenate([vertices, brep.edge_vertices[tips, 0]])
        order = np.argsort(vertices, kind="stable")
        return (
            starts(np.bincount(vertices)),
            np.concatenate([edges, tips])[order],
            np.concatenate([shares, around])[order],
            unit(np.concatenate([directions, fan]))[order],
        )


def _dots(a: Floats, b: Floats) -> Floats:
    return np.einsum("nx,nx->n", a, b)


def _signed(away: Floats, outwards: Floats, face_normals: Floats) -> tuple[Floats, Floats]:
    """Signed lengths of the vectors `away` from the boundary, and the outward directions along them."""
    distance = np.copysign(np.sqrt(_dots(away, away)), _dots(away, outwards))
    is_clear = np.abs(distance) > _ON_THE_EDGE
    return distance, np.divide(away, distance[:, None], out=face_normals.copy(), where=is_clear[:, None])
