"""Curves and surfaces restated as piecewise polynomials, which compiled code can evaluate.

Each keeps its own parameters, so trimming curves stay valid. Lines, planes and polynomial B-splines come out as they
are, to rounding. Everything else is interpolated, and its pieces are halved until they lie within TOLERANCE.
Coefficients belong to powers of a parameter that runs from -1 to 1 over each piece.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from .shapes import Pieces, Shapes
from .tables import Cells, Curves, halved, runs, starts

TOLERANCE = 1e-7
"""In mm."""
WORST_FIT = 1e-5
"""A face or edge that polynomials cannot follow this closely, in mm, is refused."""
DEGREE = 7
_ROUNDS = 14
_MOST_SAMPLES = 1_000_000
"""Of one shape."""
_BATCH = 30_000
"""Samples at a time, unless one shape has more."""

Family = tuple[Ints, Shapes]
"""The number (n,) that each of the shapes has among all sorts."""


class DegenerateError(Exception):
    """The shape whose number is the argument has no extent, or cannot be followed."""


class _Fitted(NamedTuple):
    """Pieces of the shapes `numbers` (n,), with `spans` (n, parameter, 2) and `terms` (n, power..., axes)."""

    numbers: Ints
    spans: Floats
    terms: Floats


@dataclass(frozen=True)
class _Rule:
    """Where to sample a piece: the nodes, then the places at which the result is checked."""

    places: Floats
    solve: Floats
    residual: Floats


def fit_curves(families: Iterable[Family], ranges: Floats, scales: Floats | None = None) -> Curves:
    """The table of curves over their `ranges` (n, 2). For those in a face, `scales` (n, 2) turn u and v into mm."""
    found = [each for family in families for each in _fitted(*family, ranges[:, None], scales)]
    numbers, spans, order = _sorted(found)
    orders, terms = np.empty_like(numbers), np.zeros((len(numbers), DEGREE + 1, 3))
    for rows, each in zip(np.split(order.argsort(), starts([len(f.terms) for f in found])[1:-1]), found, strict=True):
        orders[rows], terms[rows, : each.terms.shape[1], : each.terms.shape[2]] = each.terms.shape[1], each.terms
    return Curves(starts(np.bincount(numbers, minlength=len(ranges))), spans, orders, terms)


def fit_faces(families: Iterable[Family], spans: Floats) -> Cells:
    """The table of surfaces over their `spans` (n, 4): u0, u1, v0, v1."""
    found = [each for family in families for each in _fitted(*family, spans.reshape(-1, 2, 2), None)]
    faces, cells, order = _sorted(found)
    orders = np.repeat([each.terms.shape[1:3] for each in found], [len(each.terms) for each in found], axis=0)
    sizes = orders[:, 0] * orders[:, 1]
    cell, place = runs(sizes[order])
    terms = np.concatenate([each.terms.reshape(-1, 3) for each in found]).take(starts(sizes)[order][cell] + place, 0)
    counts, across = np.bincount(faces), np.bincount(faces[cells[:, 0] == spans[faces, 0]])
    grids = np.column_stack([starts(counts)[:-1], counts // across, across])
    return Cells(grids, cells, np.column_stack([starts(sizes[order])[:-1], orders[order]]), terms)


def _sorted(found: list[_Fitted]) -> tuple[Ints, Floats, Ints]:
    """The numbers and spans of all pieces by shape, and the order that makes them so. A shape's own are in order."""
    numbers = np.concatenate([each.numbers for each in found])
    order = numbers.argsort(kind="stable")
    return numbers[order], np.concatenate([each.spans for each in found])[order].reshape(len(order), -1), order


def _fitted(numbers: Ints, shapes: Shapes, ranges: Floats, scales: Floats | None) -> Iterator[_Fitted]:
    """The halves of pieces come before other shapes, so that a hopeless one is soon refused."""
    ranges, rules = ranges[numbers], [_rule(each.degree) for each in shapes.parameters]
    _refuse(numbers, ~(np.diff(ranges).min(axis=(1, 2)) > 0))
    samples = np.prod([len(rule.places) for rule in rules])
    waiting = [([each.pieces(ranges[:, k]) for k, each in enumerate(shapes.parameters)], 1)]
    while waiting:
        pieces, round_ = waiting.pop()
        rows, which = _grid(pieces)
        if len(rows) * samples > _BATCH and rows[0] < rows[-1]:
            is_early = np.arange(len(numbers)) < max(rows[len(rows) // 2], rows[0] + 1)
            waiting += [([(r[part[r]], s[part[r]]) for r, s in pieces], round_) for part in (~is_early, is_early)]
            continue
        spans = np.stack([each[1][index] for each, index in zip(pieces, which, strict=True)], axis=1)
        values = shapes.at(rows, *(spans[:, k] @ rule.places.T for k, rule in enumerate(rules)))
        in_mm = values if scales is None else values * scales[numbers[rows], None]
        errors = [np.abs(_along(rule.residual, in_mm, k)).reshape(len(rows), -1).max(1) for k, rule in enumerate(rules)]
        worst = np.max(errors, axis=0)
        may_halve = (np.bincount(rows) * samples <= _MOST_SAMPLES) & (round_ < _ROUNDS)
        is_open = (np.bincount(rows, worst > TOLERANCE) > 0) & may_halve
        done = ~is_open[rows]
        _refuse(numbers[rows], done & ~(worst <= WORST_FIT))
        if done.any():
            terms = values if done.all() else values[done]
            for k, rule in enumerate(rules):
                terms = _along(rule.solve, terms, k)
            yield _Fitted(numbers[rows[done]], spans[done], terms)
        if not done.all():
            halves = [
                _halved(each, np.bincount(index, error > TOLERANCE) > 0, is_open)
                for each, index, error in zip(pieces, which, errors, strict=True)
            ]
            waiting.append((halves, round_ + 1))


def _refuse(numbers: Ints, is_bad: Bools) -> None:
    if is_bad.any():
        raise DegenerateError(int(numbers[is_bad][0]))


def _grid(pieces: list[Pieces]) -> tuple[Ints, list[Ints]]:
    """For each cell of the shapes: its shape, and its piece in each parameter."""
    rows = pieces[0][0]
    if len(pieces) == 1:
        return rows, [np.arange(len(rows))]
    across = np.bincount(pieces[1][0])
    u_piece, place = runs(across[rows])
    return rows[u_piece], [u_piece, starts(across)[rows[u_piece]] + place]


def _halved(pieces: Pieces, which: Bools, is_open: Bools) -> Pieces:
    """Those of the shapes that are open, with some of them cut in two."""
    rows, spans = pieces
    kept = is_open[rows]
    spans, parents = halved(spans[kept], which[kept])
    return rows[kept][parents], spans


def _along(matrix: Floats, values: Floats, parameter: int) -> Floats:
    """A matrix applied to `values` (n, sample..., axes) in one parameter. One large product is the fastest."""
    return np.moveaxis(np.tensordot(matrix, values, (1, parameter + 1)), 0, parameter + 1)


@cache
def _rule(degree: int | None) -> _Rule:
    """The rule for a polynomial of a known degree, or for any other function."""
    is_exact = degree is not None and degree <= DEGREE
    order = (degree if degree is not None and is_exact else DEGREE) + 1
    # Chebyshev-Lobatto nodes include both ends, so neighbouring pieces meet.
    nodes = -np.cos(np.linspace(0, np.pi, order))
    checks = np.array([0.11] if is_exact else [-0.43, 0.0, 0.77])
    solve = np.linalg.inv(np.vander(nodes, increasing=True)) @ np.eye(order, order + len(checks))
    residual = np.vander(checks, order, increasing=True) @ solve - np.eye(len(checks), order + len(checks), order)
    shares = (np.concatenate([nodes, checks]) + 1) / 2
    return _Rule(np.column_stack([1 - shares, shares]), solve, residual)
