"""How the kernel's curves and surfaces are restated as piecewise polynomials, which compiled code can evaluate.

Each keeps its own parameters, so trimming curves stay valid. Lines, planes and polynomial B-splines come out as they
are, to rounding. Everything else is interpolated, and its pieces are halved until they lie within TOLERANCE.
Coefficients belong to powers of a parameter that runs from -1 to 1 over each piece.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from OCP.GeomAbs import GeomAbs_Shape
from OCP.TColStd import TColStd_Array1OfReal

from ...core.arrays import Floats

TOLERANCE = 1e-7
"""In mm."""
WORST_FIT = 1e-5
"""A face or edge that polynomials cannot follow this closely, in mm, is refused."""
DEGREE = 7
ROUNDS = 14
MOST_SAMPLES = 1_000_000

_WIDEST_ANGLE = np.pi / 4
_SMOOTH = GeomAbs_Shape.GeomAbs_CN


@dataclass(frozen=True)
class Rule:
    """Where to sample a piece: the nodes, then the places at which the result is checked."""

    order: int
    places: Floats
    solve: Floats
    residual: Floats

    def spread(self, breaks: Floats) -> Floats:
        """The places of all pieces between `breaks`."""
        return (breaks[:-1, None] * (1 - self.places) + breaks[1:, None] * self.places).ravel()


@cache
def rule_for(degree: int | None) -> Rule:
    """The rule for a polynomial of a known degree, or for any other function."""
    is_exact = degree is not None and degree <= DEGREE
    order = (degree if degree is not None and is_exact else DEGREE) + 1
    # Chebyshev-Lobatto nodes include both ends, so neighbouring pieces meet.
    nodes = -np.cos(np.linspace(0, np.pi, order))
    checks = np.array([0.11] if is_exact else [-0.43, 0.0, 0.77])
    solve = np.linalg.inv(np.vander(nodes, increasing=True))
    residual = np.hstack([np.vander(checks, order, increasing=True) @ solve, -np.eye(len(checks))])
    return Rule(order, (np.concatenate([nodes, checks]) + 1) / 2, solve, residual)


def values_of(array: Any) -> list[float]:
    """An array of the kernel's as a list."""
    return list(map(array.Value, range(array.Lower(), array.Upper() + 1)))


def angles(first: float, last: float) -> list[float]:
    """The breaks to start from, in a parameter that is an angle."""
    count = max(math.ceil((last - first) / _WIDEST_ANGLE - 1e-6), 1)
    return [*(np.arange(count) * ((last - first) / count) + first).tolist(), last]


def knots(first: float, last: float, count: Callable[[Any], int], fill: Callable[[Any, Any], None]) -> list[float]:
    """The breaks to start from in any other parameter, given an adaptor's methods for its smooth intervals."""
    found = TColStd_Array1OfReal(1, count(_SMOOTH) + 1)
    fill(found, _SMOOTH)
    # A sliver between a knot and the end of the range would have derivatives made of rounding error.
    sliver = 1e-7 * (last - first)
    return [first, *sorted({knot for knot in values_of(found) if first + sliver < knot < last - sliver}), last]
