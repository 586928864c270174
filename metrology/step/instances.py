"""The instances of an assembly, made by moving the arrays of bodies that were each prepared once."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Floats, Ints
from .brep import Brep
from .tables import Cells, Curves, Leaves, Placements, Trims, runs, starts


class _Copies:
    """The rows of one table, repeated for each instance of their `bodies` (n,).

    Each new row has its `source` row and its `instance`.
    """

    def __init__(self, bodies: Ints, placements: Placements) -> None:
        order = np.argsort(bodies, kind="stable")
        counts = np.bincount(bodies, minlength=placements.bodies.max() + 1)
        self._rows = np.split(order, starts(counts)[1:-1])
        self.instance = np.repeat(np.arange(len(placements.bodies)), counts[placements.bodies])
        self.source = np.concatenate([self._rows[body] for body in placements.bodies])
        self._first, self._places = starts(counts[placements.bodies]), np.empty_like(order)
        self._places[order] = runs(counts)[1]
        self._bodies, self._poses = placements

    def index(self, rows: Ints, instance: Ints) -> Ints:
        """Where `rows` (n, ...) of this table are in the new one, for each's `instance` (n,)."""
        return (self._first[instance] + self._places[rows].T).T

    def turned(self, vectors: Floats, poses: Floats | None = None) -> Floats:
        """The new table of `vectors` (n, ..., 3)."""
        new, each = np.empty((len(self.source), *vectors.shape[1:])), [vectors[rows] for rows in self._rows]
        turns = (self._poses if poses is None else poses)[:, :3, :3]
        for body, turn, start, end in zip(self._bodies, turns, self._first, self._first[1:], strict=False):
            np.matmul(each[body].reshape(-1, 3), turn.T.copy(), out=new[start:end].reshape(-1, 3))
        return new

    @property
    def shifts(self) -> Floats:
        """The translation (n, 3) of each new row."""
        return np.repeat(self._poses[:, :3, 3], np.diff(self._first), axis=0)


def place_copies(
    brep: Brep, trims: Trims, leaves: Leaves, boxes: Floats, placements: Placements
) -> tuple[Brep, Trims, Leaves, Floats]:
    """The same tables, with a body for each of the placements.

    All instances share the curves in the faces' parameters. So the old curves stay, and the moved edges follow.
    """
    edge_bodies, old = brep.bodies[brep.edge_faces[:, 0]], brep.curves
    piece_counts = np.diff(old.first)[brep.edge_curves]
    piece_edges, place = runs(piece_counts)
    edge_pieces = old.first[brep.edge_curves[piece_edges]] + place
    vertex_bodies = np.empty(brep.outlines[:, 2:].max() + 1, dtype=np.int64)
    vertex_bodies[brep.outlines[:, 2:]] = brep.bodies[brep.outlines[:, :1]]
    cell_counts = brep.cells.grids[:, 1:].prod(axis=1)
    cell_bodies, term_counts = np.repeat(brep.bodies, cell_counts), brep.cells.layout[:, 1:].prod(axis=1)
    band_counts, member_counts = np.diff(trims.first_band), np.diff(trims.first_member)
    band_bodies = np.repeat(brep.bodies, band_counts)
    leaf_faces = leaves.owners.copy()
    leaf_faces[~leaves.is_tile] = brep.edge_faces[leaves.owners[~leaves.is_tile], 0]

    def copies(bodies: Ints) -> _Copies:
        return _Copies(bodies, placements)

    faces, edges, vertices = map(copies, (brep.bodies, edge_bodies, vertex_bodies))
    pieces, cells, bands = map(copies, (edge_bodies[piece_edges], cell_bodies, band_bodies))
    terms, outlines = copies(np.repeat(cell_bodies, term_counts)), copies(brep.bodies[brep.outlines[:, 0]])

    # Of a polynomial, only the constant term is shifted.
    curve_terms = pieces.turned(old.coefficients[edge_pieces])
    curve_terms[:, 0] += pieces.shifts
    layout = np.column_stack([starts(term_counts[cells.source])[:-1], brep.cells.layout[cells.source, 1:]])
    cell_terms = terms.turned(brep.cells.coefficients)
    cell_terms[layout[:, 0]] += cells.shifts
    grids = np.column_stack([starts(cell_counts[faces.source])[:-1], brep.cells.grids[faces.source, 1:]])
    axes = [faces.turned(brep.cylinders[:, :3]) + faces.shifts, faces.turned(brep.cylinders[:, 3:6])]
    uses = brep.outlines[outlines.source]
    new = replace(
        brep,
        curves=Curves(
            np.concatenate([old.first[:-1], old.first[-1] + starts(piece_counts[edges.source])]),
            np.concatenate([old.spans, old.spans[edge_pieces].take(pieces.source, axis=0)]),
            np.concatenate([old.orders, old.orders[edge_pieces][pieces.source]]),
            np.concatenate([old.coefficients, curve_terms]),
        ),
        cells=Cells(grids, brep.cells.spans[cells.source], layout, cell_terms),
        kinds=tuple(brep.kinds[face] for face in faces.source.tolist()),
        cylinders=np.column_stack([*axes, brep.cylinders[faces.source, 6]]),
        bodies=faces.instance,
        solids=int((placements.bodies < brep.solids).sum()),
        senses=brep.senses[faces.source],
        spans=brep.spans[faces.source],
        edge_curves=len(old.first) - 1 + np.arange(len(edges.source)),
        edge_vertices=vertices.index(brep.edge_vertices[edges.source], edges.instance),
        edge_faces=faces.index(brep.edge_faces[edges.source], edges.instance),
        edge_trims=brep.edge_trims[edges.source],
        collapsed=brep.collapsed[edges.source],
        outlines=np.column_stack(
            [faces.index(uses[:, 0], outlines.instance), uses[:, 1], vertices.index(uses[:, 2:], outlines.instance)]
        ),
    )

    trims = trims._replace(
        v_range=trims.v_range[faces.source],
        first_band=starts(band_counts[faces.source]),
        first_member=starts(member_counts[bands.source]),
        members=trims.members[copies(np.repeat(band_bodies, member_counts)).source],
    )

    rows = copies(brep.bodies[leaf_faces])
    placed = {"centres": rows.turned(leaves.centres) + rows.shifts, "axes": rows.turned(leaves.axes)}
    kept = {key: column.take(rows.source, axis=0) for key, column in leaves._asdict().items() if key not in placed}
    moved = Leaves(**kept, **placed)
    tiles, segments = np.flatnonzero(moved.is_tile), np.flatnonzero(~moved.is_tile)
    moved.pieces[tiles] = cells.index(moved.pieces[tiles], rows.instance[tiles])
    moved.owners[tiles] = faces.index(moved.owners[tiles], rows.instance[tiles])
    place = moved.pieces[segments] - old.first[brep.edge_curves][moved.owners[segments]]
    moved.owners[segments] = edges.index(moved.owners[segments], rows.instance[segments])
    moved.pieces[segments] = new.curves.first[new.edge_curves][moved.owners[segments]] + place
    middles = rows.turned((boxes[:, 0] + boxes[:, 1]) / 2) + rows.shifts
    halves = rows.turned((boxes[:, 1] - boxes[:, 0]) / 2, np.abs(placements.poses))
    return new, trims, moved, np.stack([middles - halves, middles + halves], axis=1)


def faces_of_copies(brep: Brep, placements: Placements) -> Ints:
    """For each face of the instances, the face of `brep` that it repeats."""
    return _Copies(brep.bodies, placements).source
