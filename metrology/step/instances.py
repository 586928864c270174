"""The instances of an assembly, made by moving the arrays of bodies that were each prepared once."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Bools, Floats, Ints
from .brep import Brep
from .tables import Cells, Curves, Leaves, Placements, Trims, runs, starts


class _Copies:
    """The rows of one table, repeated for each instance of their `bodies` (n,)."""

    def __init__(self, bodies: Ints, placements: Placements) -> None:
        self._bodies, self._poses = placements
        order, counts = np.argsort(bodies, kind="stable"), np.bincount(bodies, minlength=self._bodies.max() + 1)
        self._rows, self._first = np.split(order, starts(counts)[1:-1]), starts(counts[self._bodies])
        self._places = np.empty_like(order)
        self._places[order] = runs(counts)[1]

    @cached_property
    def instance(self) -> Ints:
        """Of each new row."""
        return np.repeat(np.arange(len(self._bodies)), np.diff(self._first))

    def repeated(self, column: NDArray[Any]) -> NDArray[Any]:
        """The new table of a `column` (n, ...) that is the same for all instances."""
        each = [column[rows] for rows in self._rows]
        return np.concatenate([each[body] for body in self._bodies])

    def index(self, rows: Ints, users: "_Copies") -> Ints:
        """The new table of `users`, from its old column (n, ...) of `rows` of this table."""
        return np.ascontiguousarray((self._first[users.instance] + users.repeated(self._places[rows]).T).T)

    def moved(self, vectors: Floats, is_point: Bools | bool, poses: Floats | None = None) -> Floats:
        """The new table of `vectors` (n, ..., k), each a point or else a direction. `poses` are (m, k, k + 1)."""
        poses = np.ascontiguousarray((self._poses[:, :3] if poses is None else poses).swapaxes(1, 2))
        extended = np.concatenate([vectors, np.broadcast_to(is_point, vectors.shape[:-1])[..., None]], axis=-1)
        each = [extended[rows].reshape(-1, extended.shape[-1]) for rows in self._rows]
        new = np.empty((self._first[-1], *vectors.shape[1:]))
        for body, pose, start, end in zip(self._bodies, poses, self._first, self._first[1:], strict=False):
            np.matmul(each[body], pose, out=new[start:end].reshape(-1, new.shape[-1]))
        return new


def place_copies(
    brep: Brep, trims: Trims, leaves: Leaves, boxes: Floats, placements: Placements
) -> tuple[Brep, Trims, Leaves, Floats]:
    """The same tables, with a body for each of the placements.

    All instances share the curves in the faces' parameters. So the old curves stay, and the moved edges follow.
    """
    edge_bodies, old = brep.bodies[brep.edge_faces[:, 0]], brep.curves
    piece_counts = np.diff(old.first)[brep.edge_curves]
    piece_edges, edge_pieces = old.pieces(brep.edge_curves)
    vertex_bodies = np.empty(brep.outlines[:, 2:].max() + 1, dtype=np.int64)
    vertex_bodies[brep.outlines[:, 2:]] = brep.bodies[brep.outlines[:, :1]]
    cell_counts, term_counts = brep.cells.grids[:, 1:].prod(axis=1), brep.cells.layout[:, 1:].prod(axis=1)
    cell_bodies = np.repeat(brep.bodies, cell_counts)

    def copies(bodies: Ints) -> _Copies:
        return _Copies(bodies, placements)

    faces, edges, vertices, cells = map(copies, (brep.bodies, edge_bodies, vertex_bodies, cell_bodies))
    pieces, outlines = copies(edge_bodies[piece_edges]), copies(brep.bodies[brep.outlines[:, 0]])

    # Of a polynomial, the constant term is a point and the others are directions.
    curve_terms = pieces.moved(old.coefficients[edge_pieces], np.arange(old.coefficients.shape[1]) == 0)
    cell_terms = copies(np.repeat(cell_bodies, term_counts)).moved(brep.cells.coefficients, runs(term_counts)[1] == 0)
    layout = np.column_stack([starts(cells.repeated(term_counts))[:-1], cells.repeated(brep.cells.layout[:, 1:])])
    grids = np.column_stack([starts(faces.repeated(cell_counts))[:-1], faces.repeated(brep.cells.grids[:, 1:])])
    axes = faces.moved(brep.cylinders[:, :3], True), faces.moved(brep.cylinders[:, 3:6], False)
    uses = faces.index(brep.outlines[:, 0], outlines), outlines.repeated(brep.outlines[:, 1])
    new = replace(
        brep,
        curves=Curves(
            np.concatenate([old.first[:-1], old.first[-1] + starts(edges.repeated(piece_counts))]),
            np.concatenate([old.spans, pieces.repeated(old.spans[edge_pieces])]),
            np.concatenate([old.orders, pieces.repeated(old.orders[edge_pieces])]),
            np.concatenate([old.coefficients, curve_terms]),
        ),
        cells=Cells(grids, cells.repeated(brep.cells.spans), layout, cell_terms),
        kinds=tuple(faces.repeated(np.array(brep.kinds, dtype=object))),
        cylinders=np.column_stack([*axes, faces.repeated(brep.cylinders[:, 6])]),
        bodies=faces.instance,
        solids=int((placements.bodies < brep.solids).sum()),
        senses=faces.repeated(brep.senses),
        spans=faces.repeated(brep.spans),
        edge_curves=len(old.first) - 1 + np.arange(len(edges.instance)),
        edge_vertices=vertices.index(brep.edge_vertices, edges),
        edge_faces=faces.index(brep.edge_faces, edges),
        edge_trims=edges.repeated(brep.edge_trims),
        collapsed=edges.repeated(brep.collapsed),
        outlines=np.column_stack([*uses, vertices.index(brep.outlines[:, 2:], outlines)]),
    )
    trims = trims._replace(v_range=faces.repeated(trims.v_range), bands=faces.repeated(trims.bands))

    # A leaf belongs to a face and a cell, or to an edge and a piece of its curve.
    is_tile, leaf_edges = leaves.is_tile, np.where(leaves.is_tile, 0, leaves.owners)
    leaf_faces, leaf_cells = np.where(is_tile, leaves.owners, brep.edge_faces[leaf_edges, 0]), leaves.pieces * is_tile
    leaf_pieces = (
        starts(piece_counts)[leaf_edges] + leaves.pieces - old.first[brep.edge_curves[leaf_edges]]
    ) * ~is_tile
    rows = copies(brep.bodies[leaf_faces])
    is_tile = rows.repeated(is_tile)
    moved = Leaves(
        is_tile,
        np.where(is_tile, faces.index(leaf_faces, rows), edges.index(leaf_edges, rows)),
        np.where(is_tile, cells.index(leaf_cells, rows), len(old.orders) + pieces.index(leaf_pieces, rows)),
        rows.repeated(leaves.spans),
        rows.moved(leaves.centres, True),
        rows.moved(leaves.axes, False),
        *map(rows.repeated, (leaves.halves, leaves.slopes, leaves.creased)),
    )
    # Where a turn reverses an axis, a box's lowest corner takes that coordinate from its highest.
    turns, shifts = placements.poses[:, :3, :3], placements.poses[:, :3, 3:]
    same, opposite = np.maximum(turns, 0), np.minimum(turns, 0)
    of_boxes = np.block([[same, opposite, shifts], [opposite, same, shifts]])
    return new, trims, moved, rows.moved(boxes.reshape(-1, 6), True, of_boxes).reshape(-1, 2, 3)


def faces_of_copies(brep: Brep, placements: Placements) -> Ints:
    """For each face of the instances, the face of `brep` that it repeats."""
    return _Copies(brep.bodies, placements).repeated(np.arange(len(brep.bodies)))
