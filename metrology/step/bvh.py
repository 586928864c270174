"""Faces and edges cut into nearly flat bits, and the tree of boxes that tells the search which of them to try."""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...geometry.primitives import unit
from .brep import Brep
from .kernels import SQUARE, grow_tree
from .tables import Leaves, Tree, runs

_GRID = np.linspace(1e-7, 1 - 1e-7, 5)
"""Where a leaf is sampled. It stays off the ends, since a pole has no normal."""
_TURN = np.radians(12)
_DEEPEST = 7
_SLACK = 1e-6
_BATCH = 512


def make_leaves(brep: Brep) -> tuple[Leaves, Floats]:
    """The leaves, and the box (n, 2, 3) of each along the model's axes."""
    faces = np.repeat(np.arange(len(brep.kinds)), brep.cells.grids[:, 1] * brep.cells.grids[:, 2])
    creased = _creased(brep, faces)
    cells = np.arange(len(faces))
    found = [
        batch
        for start in range(0, len(cells), _BATCH)
        for batch in _tiles(brep, faces, cells[start : start + _BATCH], creased)
    ] + _segments(brep)
    columns = zip(*(leaves for leaves, _ in found), strict=True)
    return Leaves(*(np.ascontiguousarray(np.concatenate(c)) for c in columns)), np.concatenate([b for _, b in found])


def make_tree(boxes: Floats, members: Ints) -> Tree:
    """A tree over some of the leaves, at least one."""
    count = 2 * len(members) - 1
    tree = Tree(np.empty((count, 2, 3)), np.empty(count, dtype=np.int64))
    work = (
        np.ascontiguousarray(boxes[members]).reshape(-1, 6),
        members.astype(np.int64),
        np.empty((count, 2), dtype=np.int64),
    )
    grow_tree(*work, tree.boxes.reshape(-1, 6), tree.links)
    return tree


def _tiles(brep: Brep, faces: Ints, cells: Ints, creased: Bools) -> list[tuple[Leaves, Floats]]:
    """Here and below, samples have the coordinate first and the leaf last: numpy is slow along a short last axis."""
    spans, found, size, middle = brep.cells.spans[cells], [], len(_GRID), len(_GRID) // 2
    for depth in range(_DEEPEST + 1):
        uv = np.empty((size, size, len(cells), 2))
        uv[..., 0], uv[..., 1] = _spread(spans[:, :2])[:, None], _spread(spans[:, 2:])
        values = _by_coordinate(brep.on_faces(np.tile(faces[cells], size * size), uv.reshape(-1, 2)), size, size)
        points, (along_u, along_v, normals) = values[0], map(_unit, values[1:])
        split_u = np.maximum(_turn(along_u, 0), _turn(normals, 0)).max(axis=0) > _TURN
        split_v = np.maximum(_turn(along_v, 1), _turn(normals, 1)).max(axis=0) > _TURN
        done = ~(split_u | split_v) | (depth == _DEEPEST)

        axes = _frames(along_u[:, middle, middle, done].T, normals[:, middle, middle, done].T)
        leaning = _along(axes, normals.compress(done, axis=-1))
        slopes = np.abs(_bounds(leaning[:2] / np.maximum(leaning[2], 1e-9))).max(axis=0).T + 2 * SQUARE
        is_creased = creased[faces[cells[done]]]
        slopes[(split_u | split_v)[done] | is_creased] = np.inf
        centres, halves, boxes = _enclose(points.compress(done, axis=-1), axes)
        owners = faces[cells[done]]
        leaves = Leaves(owners >= 0, owners, cells[done], spans[done], centres, axes, halves, slopes, is_creased)
        found.append((leaves, boxes))
        if done.all():
            break
        spans, parents = _halve(spans[~done], split_u[~done], 0)
        spans, again = _halve(spans, split_v[~done][parents], 2)
        cells = cells[~done][parents][again]
    return found


def _segments(brep: Brep) -> list[tuple[Leaves, Floats]]:
    edges, pieces = brep.curves.pieces(brep.edge_curves)
    spans, found, size = np.tile(brep.curves.spans[pieces], 2), [], len(_GRID)
    for depth in range(_DEEPEST + 1):
        values = brep.on_curves(np.tile(brep.edge_curves[edges], size), _spread(spans[:, :2]).ravel())
        points, tangents = _by_coordinate(values, size)
        tangents = _unit(tangents)
        done = (_turn(tangents, 0) <= 2 * _TURN) | (depth == _DEEPEST)
        along = tangents[:, size // 2, done].T
        axes = _frames(along, np.cross(along, (tangents[:, -1] - tangents[:, 0]).T[done]))
        centres, halves, boxes = _enclose(points.compress(done, axis=-1), axes)
        no, unused = np.zeros(len(axes), dtype=bool), np.zeros((len(axes), 2))
        found.append((Leaves(no, edges[done], pieces[done], spans[done], centres, axes, halves, unused, no), boxes))
        if done.all():
            break
        spans, parents = _halve(spans[~done], ~done[~done], 0)
        edges, pieces = edges[~done][parents], pieces[~done][parents]
    return found


def _creased(brep: Brep, faces: Ints) -> Bools:
    """For each face, whether its normal jumps from one cell to the next."""
    creased = np.zeros(len(brep.kinds), dtype=bool)
    spans = brep.cells.spans
    for axis in (0, 1):
        inner = np.flatnonzero(spans[:, 2 * axis] > brep.spans[faces, 2 * axis])
        for share in (0.1, 0.5, 0.9):
            uv = spans[inner][:, ::2] * (1 - share) + spans[inner][:, 1::2] * share
            uv[:, axis] = spans[inner, 2 * axis]
            after = unit(brep.on_faces(faces[inner], uv)[3])
            uv[:, axis] = np.nextafter(uv[:, axis], -np.inf)
            jumps = np.linalg.norm(unit(brep.on_faces(faces[inner], uv)[3]) - after, axis=1)
            creased[faces[inner[jumps > SQUARE / 2]]] = True
    return creased


def _spread(spans: Floats) -> Floats:
    return spans[:, 0] * (1 - _GRID[:, None]) + spans[:, 1] * _GRID[:, None]


def _by_coordinate(values: Floats, *grid: int) -> Floats:
    """Vectors (k, samples, 3) as (k, 3, grid..., n)."""
    return np.ascontiguousarray(values.swapaxes(1, 2)).reshape(len(values), 3, *grid, -1)


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("x...,x...", vectors, vectors))


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(_lengths(vectors), 1e-300)


def _along(axes: Floats, vectors: Floats) -> Floats:
    """The components of `vectors` (3, grid..., n) along `axes` (n, 3, 3)."""
    return np.einsum("axn,x...n->a...n", np.ascontiguousarray(axes.transpose(1, 2, 0)), vectors)


def _turn(directions: Floats, axis: int) -> Floats:
    return _lengths(np.diff(directions, axis=axis + 1)).sum(axis=axis)


def _halve(spans: Floats, which: Bools, column: int) -> tuple[Floats, Ints]:
    """Spans with some cut in two, and the one from which each came."""
    parents, half = runs(1 + which)
    spans = spans[parents]
    cut = np.flatnonzero(which[parents])
    spans[cut, column + 1 - half[cut]] = spans[cut, column : column + 2].mean(axis=1)
    return spans, parents


def _frames(first: Floats, last: Floats) -> Floats:
    """Right-handed axes (n, 3, 3) along `first` and near `last`, whichever of them may vanish."""
    first = np.where(np.linalg.norm(first, axis=1, keepdims=True) > 0.5, first, [1.0, 0.0, 0.0])
    middle = np.cross(last, first)
    any_across = np.cross(np.eye(3)[np.abs(first).argmin(axis=1)], first)
    middle = unit(np.where(np.linalg.norm(middle, axis=1, keepdims=True) > 1e-6, middle, any_across))
    return np.stack([first, middle, np.cross(first, middle)], axis=1)


def _bounds(samples: Floats) -> Floats:
    """Least and greatest (2, k, n) of a smooth function, from `samples` (k, grid..., n) of it."""
    grid = tuple(range(1, samples.ndim - 1))
    # Between samples a parabola bulges by an eighth of its second difference; twice that is allowed for.
    bulge = sum(np.abs(np.diff(samples, 2, axis=axis)).max(axis=grid) for axis in grid) / 4
    low, high = samples.min(axis=grid), samples.max(axis=grid)
    slack = bulge + _SLACK * (1 + (high - low))
    return np.stack([low - slack, high + slack])


def _enclose(points: Floats, axes: Floats) -> tuple[Floats, Floats, Floats]:
    """Centres and half sizes of the boxes along `axes`, and the boxes along the model's axes."""
    low, high = _bounds(_along(axes, points)).swapaxes(1, 2)
    return np.einsum("na,nax->nx", (low + high) / 2, axes), (high - low) / 2, _bounds(points).transpose(2, 0, 1)
