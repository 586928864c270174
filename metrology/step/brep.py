"""A shape as arrays: its faces, their outlines and the edges between them.

The process that fills them needs no compiled code, so that is imported where it is used.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .tables import Cells, Curves, joined

FREE_FORM = "free-form"
_APART = 1e-6
"""A vertex further than this from the end of an edge, in mm, is a place of its own."""


@dataclass(frozen=True)
class Faces:
    """Faces by number.

    For each: its surface's kind in `kinds`, its body in `bodies`, in `senses` -1 where the material's outside is
    against the surface's normal, and in `spans` its range u0, u1, v0, v1. `cylinders` (n, 7) hold a point of the axis,
    its direction and the radius, for those faces that have them. The first `solids` bodies are closed.
    """

    cells: Cells
    kinds: tuple[str, ...]
    cylinders: Floats
    bodies: Ints
    solids: int
    senses: Floats
    spans: Floats


class Topology(NamedTuple):
    """For each use of an edge, its face and its edge. An edge has two `ends` (n, 2) among the `corners` (m, 3)."""

    faces: Ints
    edges: Ints
    ends: Ints
    corners: Floats


@dataclass(frozen=True)
class Brep(Faces):
    """Faces, with their edges and vertices by number.

    For each edge: its curve in `edge_curves`, its two `edge_vertices`, two `edge_faces` and its curve in the
    parameters of each (`edge_trims`); a free edge has its one face twice. An edge without length, such as the tip
    of a cone, is `collapsed`. `outlines` (n, 4) list face, curve and both vertices for every use of an edge.
    """

    curves: Curves
    edge_curves: Ints
    edge_vertices: Ints
    edge_faces: Ints
    edge_trims: Ints
    collapsed: Bools
    outlines: Ints

    def on_curves(self, curves: Ints, t: Floats) -> Floats:
        """Points and derivatives (2, n, 3) of `curves` (n,) at `t` (n,)."""
        from . import kernels

        out = np.empty((2, len(t), 3))
        kernels.evaluate_curves(self.curves, np.array(curves, dtype=np.int64), np.array(t), out)
        return out

    def on_faces(self, faces: Ints, uv: Floats) -> Floats:
        """Points, derivatives by u and v, and their cross product (4, n, 3) on `faces` (n,) at `uv` (n, 2)."""
        from . import kernels

        out = np.empty((4, len(uv), 3))
        kernels.evaluate_faces(self.cells, np.array(faces, dtype=np.int64), np.array(uv, order="C"), out)
        return out


def assemble(faces: Faces, topology: Topology, edges: Curves, trims: Curves) -> Brep:
    """From the curve of each edge, and that of each use in its face's parameters."""
    count, by_edge = len(topology.ends), topology.edges.argsort(kind="stable")
    first = topology.edges[by_edge].searchsorted(np.arange(count))
    uses = by_edge[np.column_stack([first, first + (np.bincount(topology.edges) > 1)])]
    collapsed = edges.orders[edges.first[:-1]] == 1
    ends = np.where(collapsed[:, None], topology.ends[:, :1], topology.ends)

    # In a loosely joined model a vertex stands off its edges, and may itself be the nearest point.
    is_apart = np.abs(edges.ends() - topology.corners[ends]).max(axis=2) > _APART
    vertices, place = np.unique(ends[is_apart], return_index=True)
    beside = np.nonzero(is_apart)[0][place]
    terms = np.zeros((len(vertices), *edges.coefficients.shape[1:]))
    terms[:, 0] = topology.corners[vertices]
    dots = Curves(np.arange(len(vertices) + 1), trims.ranges(uses[beside, 0]), np.ones_like(vertices), terms)
    uses = np.concatenate([uses, uses[beside]])
    return Brep(
        **vars(faces),
        curves=joined(trims, edges, dots),
        edge_curves=len(topology.edges) + np.arange(len(uses)),
        edge_vertices=np.concatenate([ends, np.column_stack([vertices, vertices])]),
        edge_faces=topology.faces[uses],
        edge_trims=uses,
        collapsed=np.concatenate([collapsed, np.zeros(len(vertices), dtype=bool)]),
        outlines=np.column_stack([topology.faces, np.arange(len(topology.edges)), topology.ends[topology.edges]]),
    )
