"""The flat arrays that the compiled search reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints


class Curves(NamedTuple):
    """Curves in space and in faces' parameters (third coordinate 0). Curve c has the pieces first[c]:first[c + 1].

    A piece has its range of the parameter in `spans` (n, 2) and uses `orders` of its `coefficients` (n, power, 3).
    """

    first: Ints
    spans: Floats
    orders: Ints
    coefficients: Floats

    def ranges(self, curves: Ints) -> Floats:
        """The first and last parameter (n, 2) of `curves` (n,)."""
        return np.column_stack([self.spans[self.first[curves], 0], self.spans[self.first[curves + 1] - 1, 1]])

    def ends(self) -> Floats:
        """The first and last point (n, 2, 3) of every curve."""
        first, last = self.coefficients[self.first[:-1]], self.coefficients[self.first[1:] - 1]
        return np.stack([first[:, ::2].sum(axis=1) - first[:, 1::2].sum(axis=1), last.sum(axis=1)], axis=1)

    def pieces(self, curves: Ints) -> tuple[Ints, Ints]:
        """For all pieces of `curves` (n,): the row of `curves`, and the piece."""
        row, place = runs(self.first[curves + 1] - self.first[curves])
        return row, self.first[curves][row] + place


class Cells(NamedTuple):
    """Polynomial pieces of surfaces. Face f has a grid of cells, v running fastest.

    `grids` (faces, 3) hold each face's first cell and its numbers of cells along u and v. A cell has its range
    u0, u1, v0, v1 in `spans` (n, 4), and in `layout` (n, 3) its start in `coefficients` and its orders in u and v.
    """

    grids: Ints
    spans: Floats
    layout: Ints
    coefficients: Floats


class Trims(NamedTuple):
    """The faces' outlines in their parameters, cut into arcs along which neither u nor v turns back.

    `arcs` (n, 6) hold u, v and the curve's parameter at one end, then at the other. `pieces` (n,) name each arc's
    curve piece, -1 if it is straight. Face f is cut across v into the bands bands[f, 0]:bands[f, 1], which divide
    v_range[f] equally; band b meets the arcs members[first_member[b]:first_member[b + 1]].
    """

    arcs: Floats
    pieces: Ints
    v_range: Floats
    bands: Ints
    first_member: Ints
    members: Ints


class Leaves(NamedTuple):
    """Bits of faces (tiles) and of edges, each so nearly flat or straight that it has one nearest point.

    `owners` (n,) are faces for tiles and edges otherwise; `pieces` are cells or curve pieces. `spans` (n, 4) are
    parameter ranges. A leaf lies within `halves` (n, 3) of `centres` along its `axes` (n, 3, 3), of which the last is
    a tile's normal. `slopes` (n, 2) bound how far its other normals lean towards the first two axes. `creased` tiles
    belong to a surface with a kink in it.
    """

    is_tile: Bools
    owners: Ints
    pieces: Ints
    spans: Floats
    centres: Floats
    axes: Floats
    halves: Floats
    slopes: Floats
    creased: Bools


class Tree(NamedTuple):
    """A binary tree of `boxes` (n, 2, 3), lowest and highest corner, with its root at 0.

    Node k has the children `links[k]` and the next. Where that is negative, it holds the leaf `~links[k]`.
    """

    boxes: Floats
    links: Ints


class Placements(NamedTuple):
    """The instances of an assembly: the one of the `bodies` (n,) that each repeats, moved by its pose (n, 4, 4)."""

    bodies: Ints
    poses: Floats


class Integrals(NamedTuple):
    """The CAD kernel's own figures, which take longer than all the rest of loading a file: in mm³, and mm² by face."""

    volume: float
    areas: Floats


def joined(*tables: Curves) -> Curves:
    """The curves of several tables, numbered on."""
    first = starts(np.concatenate([np.diff(table.first) for table in tables]))
    return Curves(first, *(np.concatenate(column) for column in list(zip(*tables, strict=True))[1:]))


def halved(spans: Floats, which: Bools, column: int = 0) -> tuple[Floats, Ints]:
    """Spans with some cut in two, between this `column` and the next; and the one from which each came."""
    parents, half = runs(1 + which)
    spans = spans[parents]
    cut = np.flatnonzero(which[parents])
    spans[cut, column + 1 - half[cut]] = spans[cut, column : column + 2].mean(axis=1)
    return spans, parents


def starts(counts: Ints | Sequence[int]) -> Ints:
    """Where each of several runs begins when they are laid end to end, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def runs(counts: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths laid end to end: each item's run, and its place in that run."""
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - starts(counts)[run]
