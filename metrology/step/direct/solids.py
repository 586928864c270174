"""Solids from their entities, with the checks that the kernel would make of them."""

import numpy as np

from ....core.arrays import Floats, Ints
from ....core.errors import InputError
from ..boundary import Boundary
from ..brep import Brep, Faces, Topology, assemble
from ..entities import Entities
from ..polynomials import DegenerateError, fit_faces
from ..tables import Placements, runs
from .columns import Lists, UnusualError, columns, expect
from .edges import edge_curves
from .geometry import surfaces_of, vectors
from .outlines import Uses, outlines
from .products import placed_solids


def read_own(entities: Entities, most_faces: int, widest_gap: float) -> tuple[Boundary, Placements, list[int]] | None:
    """Each body once, its instances, and the faces' labels; or None, if the file needs the kernel."""
    try:
        with np.errstate(all="ignore"):  # what is not a number fails a check
            solids, placements = placed_solids(entities)
            (shells,) = columns(entities, solids, "MANIFOLD_SOLID_BREP(~,#)")
            (faces,) = columns(entities, shells, "CLOSED_SHELL(~,[#])")
            expect(np.append(faces.counts, 0)[placements.bodies].sum() <= most_faces)
            boundary = Boundary(_brep(entities, faces, widest_gap))
            expect(boundary.are_right_way_out())
    except (UnusualError, DegenerateError, InputError):
        return None
    return boundary, placements, faces.items.tolist()


def _brep(entities: Entities, shells: Lists, widest_gap: float) -> Brep:
    bounds, surfaces, senses = columns(entities, shells.items, "ADVANCED_FACE(~,[#],#,?)")
    loops, loop_ways = columns(entities, bounds.items, "FACE_BOUND(~,#,?)")
    (used,) = columns(entities, loops, "EDGE_LOOP(~,[#])")
    edge_labels, ways = columns(entities, used.items, "ORIENTED_EDGE(~,*,*,#,?)")
    bodies, use_loops = runs(shells.counts)[0], runs(used.counts)[0]
    use_faces = runs(bounds.counts)[0][use_loops]
    edge_labels, use_edges = np.unique(edge_labels, return_inverse=True)
    uses = Uses(use_faces, use_loops, use_edges, ways)
    *ends, geometry = columns(entities, edge_labels, "EDGE_CURVE(~,#,#,#,.T.)")
    vertices, numbers = np.unique(np.ravel(ends), return_inverse=True)
    corners = vectors(entities, *columns(entities, vertices, "VERTEX_POINT(~,#)"))
    topology = Topology(use_faces, use_edges, numbers.reshape(2, -1).T, corners)
    face_ways = ways * loop_ways[use_loops]  # as the face passes each edge, whichever way its loop is listed
    _expect_closed(topology, uses, face_ways, bodies)

    curves, pcurves = np.empty_like(geometry), np.empty((len(geometry), 2), dtype=np.int64)
    for kind, rows in entities.by_kind(geometry).items():
        form = f"{'SEAM' if kind == 'SEAM_CURVE' else 'SURFACE'}_CURVE(~,#,(#,#),@)"
        curves[rows], pcurves[rows, 0], pcurves[rows, 1] = columns(entities, geometry[rows], form)
    edges, sorts = edge_curves(entities, curves, corners[topology.ends]), list(surfaces_of(entities, surfaces))
    expect(np.abs(edges.ends() - corners[topology.ends]) <= widest_gap / 2)
    trims, spans = outlines(entities, uses, edges, pcurves, surfaces, sorts)

    kinds, cylinders = np.empty(len(bodies), dtype=object), np.zeros((len(bodies), 7))
    for sort in sorts:
        kinds[sort.rows] = sort.kind
        if sort.kind == "cylinder":
            origins, radii, _, axes = sort.frames.swapaxes(0, 1)
            cylinders[sort.rows] = np.column_stack([origins, axes, np.linalg.norm(radii, axis=1)])
    cells = fit_faces([(sort.rows, sort.shapes) for sort in sorts], spans)
    faces = Faces(cells, tuple(kinds), cylinders, bodies, len(shells.counts), senses.astype(float), spans)
    brep = assemble(faces, topology, edges, trims)
    _expect_joined(brep, uses, face_ways, widest_gap)
    return brep


def _expect_closed(topology: Topology, uses: Uses, ways: Ints, bodies: Ints) -> None:
    """Each loop leads from vertex to vertex, each edge is passed once either way, and bodies share nothing."""
    ends = topology.ends[uses.edges]
    tails, heads = np.where(uses.ways > 0, ends.T, ends.T[::-1])
    expect(heads == tails[uses.following()])
    expect((np.bincount(uses.edges) == 2) & (np.bincount(uses.edges, ways) == 0))
    owners = np.empty(len(topology.corners), dtype=np.int64)
    owners[heads] = bodies[uses.faces]
    expect(owners[heads] == bodies[uses.faces])


def _expect_joined(brep: Brep, uses: Uses, ways: Ints, widest_gap: float) -> None:
    """Each face meets its edges, at more places than either has pieces, and its outline runs round its outside."""
    pieces, edges = np.diff(brep.curves.first), brep.edge_curves[uses.edges]
    steps = 2 * (pieces[edges] + pieces[: len(edges)] + brep.cells.grids[uses.faces, 1:].sum(axis=1))
    use, step = runs(steps + 1)

    def along(curves: Ints) -> Floats:
        low, high = brep.curves.ranges(curves).T
        return brep.on_curves(curves[use], low[use] + step * ((high - low) / steps)[use])[0]

    uv = along(np.arange(len(edges)))[:, :2]
    gaps = brep.on_faces(uses.faces[use], uv)[0] - along(edges)
    expect(np.einsum("nx,nx->n", gaps, gaps) <= widest_gap**2)
    u, v = (uv - brep.spans[uses.faces[use], ::2]).T
    swept = (u[1:] + u[:-1]) * np.diff(v) * (step[1:] > 0) * ways[use[1:]]
    expect(np.bincount(uses.faces[use[1:]], swept) * brep.senses > 0)
