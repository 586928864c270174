"""Faces and edges cut into nearly flat bits, and the tree of boxes that tells the search which of them to try."""

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...geometry.primitives import unit
from .boxes import GRID, grow_tree, measure
from .brep import Brep
from .kernels import SQUARE
from .tables import Leaves, Tree, halved

_DEEPEST = 7


def make_leaves(brep: Brep) -> tuple[Leaves, Floats]:
    """The leaves, and the box (n, 2, 3) of each along the model's axes."""
    faces = np.repeat(np.arange(len(brep.kinds)), brep.cells.grids[:, 1] * brep.cells.grids[:, 2])
    edges, pieces = brep.curves.pieces(brep.edge_curves)
    is_tile, owners = np.arange(len(faces) + len(edges)) < len(faces), np.concatenate([faces, edges])
    pieces, creased = np.append(np.arange(len(faces)), pieces), np.append(_creased(brep, faces)[faces], edges < 0)
    spans = np.concatenate([brep.cells.spans, np.tile(brep.curves.spans[pieces[~is_tile]], 2)])
    rows, found, room = np.arange(len(spans)), [], (np.empty((GRID, GRID, 4, 3)), np.empty((8, GRID, GRID)))
    for depth in range(_DEEPEST + 1):
        centres, axes, halves, slopes, boxes = (
            np.empty((len(rows), *each)) for each in ([3], [3, 3], [3], [2], [2, 3])
        )
        leaves = Leaves(is_tile[rows], owners[rows], pieces[rows], spans, centres, axes, halves, slopes, creased[rows])
        measure(brep.curves, brep.cells, leaves, boxes, splits := np.empty((len(rows), 2), dtype=bool), *room)
        done = ~splits.any(axis=1) | (depth == _DEEPEST)
        found.append([column.compress(done, axis=0) for column in (*leaves, boxes)])
        if done.all():
            break
        spans, parents = halved(spans[~done], splits[~done, 0], 0)
        spans, again = halved(spans, splits[~done, 1][parents], 2)
        rows = rows[~done][parents][again]
    *columns, boxes = map(np.concatenate, zip(*found, strict=True))
    return Leaves(*columns), boxes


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
