"""Compiled inner loops that put boxes around bits of faces and edges, and sort them into a tree."""

import math

from numpy import uint64

from ...core.arrays import Bools, Floats, Ints
from .kernels import SQUARE, Vector, cross, curve_at, dot, horner, kernel, scaled, surface_at
from .tables import Cells, Curves, Leaves

GRID = 5
"""Samples of a leaf in each parameter."""
_TURN = math.radians(12)
_SLACK = 1e-6
_POINT, _ALONG_U, _ALONG_V, _NORMAL = range(4)


@kernel
def measure(
    curves: Curves, cells: Cells, leaves: Leaves, boxes: Floats, splits: Bools, samples: Floats, values: Floats
) -> None:
    """Fill in the centres, axes, halves and slopes of `leaves`, their `boxes` (n, 2, 3) along the model's axes, and
    `splits` (n, 2): whether they turn too far in u and in v. `samples` (GRID, GRID, 4, 3) and `values` (8, GRID, GRID)
    are room to work in."""
    for leaf in range(len(boxes)):
        across = GRID if leaves.is_tile[leaf] else 1
        _sample(curves, cells, leaves, leaf, across, samples)
        first = _vector(samples, GRID // 2, across // 2, _ALONG_U)
        if leaves.is_tile[leaf]:
            splits[leaf, 0] = (
                _turn(samples, _ALONG_U, GRID, True) > _TURN or _turn(samples, _NORMAL, GRID, True) > _TURN
            )
            splits[leaf, 1] = (
                _turn(samples, _ALONG_V, GRID, False) > _TURN or _turn(samples, _NORMAL, GRID, False) > _TURN
            )
            last = _vector(samples, GRID // 2, GRID // 2, _NORMAL)
        else:
            splits[leaf, 0], splits[leaf, 1] = _turn(samples, _ALONG_U, 1, True) > 2 * _TURN, False
            last = cross(first, horner(_vector(samples, 0, 0, _ALONG_U), -1.0, _vector(samples, GRID - 1, 0, _ALONG_U)))
        x, y, z = _frame(first, last)
        for i in range(GRID):
            for j in range(across):
                point, normal = _vector(samples, i, j, _POINT), _vector(samples, i, j, _NORMAL)
                values[0, i, j], values[1, i, j], values[2, i, j] = point
                values[3, i, j], values[4, i, j], values[5, i, j] = dot(point, x), dot(point, y), dot(point, z)
                upright = 1 / max(dot(normal, z), 1e-9)
                values[6, i, j], values[7, i, j] = dot(normal, x) * upright, dot(normal, y) * upright
        centre = (0.0, 0.0, 0.0)
        for axis, direction in enumerate((x, y, z)):
            boxes[leaf, 0, axis], boxes[leaf, 1, axis] = _bounds(values, axis, across)
            low, high = _bounds(values, 3 + axis, across)
            leaves.axes[leaf, axis, 0], leaves.axes[leaf, axis, 1], leaves.axes[leaf, axis, 2] = direction
            leaves.halves[leaf, axis], centre = (high - low) / 2, horner(direction, (low + high) / 2, centre)
        leaves.centres[leaf, 0], leaves.centres[leaf, 1], leaves.centres[leaf, 2] = centre
        for axis in range(2):
            low, high = _bounds(values, 6 + axis, across)
            is_bounded = not (splits[leaf, 0] or splits[leaf, 1] or leaves.creased[leaf])
            leaves.slopes[leaf, axis] = max(-low, high) + 2 * SQUARE if is_bounded else math.inf


@kernel
def _sample(curves: Curves, cells: Cells, leaves: Leaves, leaf: int, across: int, samples: Floats) -> None:
    """Points, and the unit vectors along u, along v and square to both. An edge has its tangent for all three."""
    for i in range(GRID):
        u = _between(leaves.spans[leaf, 0], leaves.spans[leaf, 1], i)
        for j in range(across):
            if leaves.is_tile[leaf]:
                v = _between(leaves.spans[leaf, 2], leaves.spans[leaf, 3], j)
                point, along_u, along_v, _, _, _ = surface_at(cells, leaves.pieces[leaf], u, v)
                normal = cross(along_u, along_v)
            else:
                point, along_u, _ = curve_at(curves, leaves.pieces[leaf], u)
                along_v = normal = along_u
            for which, vector in enumerate((point, _unit(along_u), _unit(along_v), _unit(normal))):
                samples[i, j, which, 0], samples[i, j, which, 1], samples[i, j, which, 2] = vector


@kernel
def _between(low: float, high: float, step: int) -> float:
    """It stays off the ends, since a pole has no normal."""
    return low + (high - low) * (1e-7 + (1 - 2e-7) / (GRID - 1) * step)


@kernel
def _vector(samples: Floats, i: int, j: int, which: int) -> Vector:
    return samples[i, j, which, 0], samples[i, j, which, 1], samples[i, j, which, 2]


@kernel
def _unit(vector: Vector) -> Vector:
    return scaled(vector, 1 / max(math.sqrt(dot(vector, vector)), 1e-300))


@kernel
def _turn(samples: Floats, which: int, lines: int, is_along_u: bool) -> float:
    """The most that a unit vector turns along a line of samples."""
    most = 0.0
    for line in range(lines):
        total = 0.0
        for step in range(1, GRID):
            i, j = (step, line) if is_along_u else (line, step)
            before = _vector(samples, i - is_along_u, j - (not is_along_u), which)
            change = horner(before, -1.0, _vector(samples, i, j, which))
            total += math.sqrt(dot(change, change))
        most = max(most, total)
    return most


@kernel
def _frame(first: Vector, last: Vector) -> tuple[Vector, Vector, Vector]:
    """Right-handed axes along `first` and near `last`, whichever of them may vanish."""
    first = first if dot(first, first) > 0.25 else (1.0, 0.0, 0.0)
    middle = cross(last, first)
    if not dot(middle, middle) > 1e-12:
        middle = cross((1.0, 0.0, 0.0) if abs(first[0]) < 0.6 else (0.0, 1.0, 0.0), first)
    middle = _unit(middle)
    return first, middle, cross(first, middle)


@kernel
def _bounds(values: Floats, row: int, across: int) -> tuple[float, float]:
    """The least and the greatest of a smooth function, from samples of it."""
    low = high = values[row, 0, 0]
    u_bend = v_bend = 0.0
    for i in range(GRID):
        for j in range(across):
            value = values[row, i, j]
            low, high = min(low, value), max(high, value)
            if i > 1:
                u_bend = max(u_bend, abs(value - 2 * values[row, i - 1, j] + values[row, i - 2, j]))
            if j > 1:
                v_bend = max(v_bend, abs(value - 2 * values[row, i, j - 1] + values[row, i, j - 2]))
    # Between samples a parabola bulges by an eighth of its second difference; twice that is allowed for.
    slack = (u_bend + v_bend) / 4 + _SLACK * (1 + high - low)
    return low - slack, high + slack


@kernel
def grow_tree(boxes: Floats, members: Ints, runs: Ints, nodes: Floats, links: Ints) -> None:
    """Fill a Tree's `nodes` (2 n - 1, 6) and `links`. The `members` (n,) and their `boxes` (n, 6) are shuffled, so that
    each node has one of the `runs` (2 n - 1, 2) of them.

    A node is split in the middle of whichever of the six sides spreads most, which also parts large boxes from small.
    """
    runs[0, 0], runs[0, 1], count = 0, len(members), 1
    for node in range(len(links)):
        start, end = runs[node, 0], runs[node, 1]
        widest, column, middle = -1.0, 0, 0.0
        for side in range(6):
            low = high = boxes[start, side]
            for row in range(start + 1, end):
                low, high = min(low, boxes[uint64(row), side]), max(high, boxes[uint64(row), side])
            nodes[node, side] = low if side < 3 else high
            if high - low > widest:
                widest, column, middle = high - low, side, (low + high) / 2
        if end - start == 1:
            links[node] = ~members[start]
            continue
        cut = start
        for row in range(start, end):
            if boxes[row, column] < middle:
                members[cut], members[row] = members[row], members[cut]
                for side in range(6):
                    boxes[cut, side], boxes[row, side] = boxes[row, side], boxes[cut, side]
                cut += 1
        if not start < cut < end:
            cut = (start + end) // 2
        runs[count, 0], runs[count, 1], runs[count + 1, 0], runs[count + 1, 1] = start, cut, cut, end
        links[node], count = count, count + 2
