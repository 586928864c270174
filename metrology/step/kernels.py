"""Compiled inner loops: polynomials, trimming, and the search for the nearest point."""

import math

from numpy import uint64

from ...core.arrays import Bools, Floats, Ints
from ...core.jit import F, compiled
from .tables import Cells, Curves, Leaves, Tree, Trims

Vector = tuple[float, float, float]

SQUARE = 1e-3
"""A point of a face is a foot if the line to it leans from the normal by less than this, in radians."""

_SETTLED = 1e-8
"""A Newton step shorter than this, in mm, ends a search."""
_NEAR = 1e-3
"""Within this share of a tile, the series to the second order is right to about its cube, in sizes of the tile."""
_MOST_STEPS = 40


def kernel(function: F) -> F:
    """None makes an array, so numba need not count references: at each call, threads would queue for every table."""
    return compiled(function, _nrt=False, forceinline=True)


@kernel
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def horner(a: Vector, factor: float, b: Vector) -> Vector:
    return a[0] * factor + b[0], a[1] * factor + b[1], a[2] * factor + b[2]


@kernel
def _clamp(value: float, low: float, high: float) -> float:
    value = low if low > value else value
    return high if high < value else value


@kernel
def curve_at(curves: Curves, piece: int, t: float) -> tuple[Vector, Vector, Vector]:
    """The point and its first two derivatives."""
    rate = 2 / (curves.spans[piece, 1] - curves.spans[piece, 0])
    s = (t - curves.spans[piece, 0]) * rate - 1
    x = y = z = dx = dy = dz = ex = ey = ez = 0.0
    for power in range(curves.orders[piece] - 1, -1, -1):
        ex, ey, ez = ex * s + dx, ey * s + dy, ez * s + dz
        dx, dy, dz = dx * s + x, dy * s + y, dz * s + z
        x = x * s + curves.coefficients[piece, power, 0]
        y = y * s + curves.coefficients[piece, power, 1]
        z = z * s + curves.coefficients[piece, power, 2]
    bend = 2 * rate * rate
    return (x, y, z), (dx * rate, dy * rate, dz * rate), (ex * bend, ey * bend, ez * bend)


@kernel
def surface_at(cells: Cells, cell: int, u: float, v: float) -> tuple[Vector, ...]:
    """The point, and its derivatives by u, v, uu, uv and vv."""
    u_rate = 2 / (cells.spans[cell, 1] - cells.spans[cell, 0])
    v_rate = 2 / (cells.spans[cell, 3] - cells.spans[cell, 2])
    s, t = (u - cells.spans[cell, 0]) * u_rate - 1, (v - cells.spans[cell, 2]) * v_rate - 1
    u_order, v_order, terms = cells.layout[cell, 1], cells.layout[cell, 2], cells.coefficients
    index = uint64(cells.layout[cell, 0] + u_order * v_order)  # unsigned, which spares a test for counting from the end
    f = fu = fv = fuu = fuv = fvv = (0.0, 0.0, 0.0)
    for _ in range(u_order):
        index -= uint64(1)
        g = (terms[index, 0], terms[index, 1], terms[index, 2])
        gv = gvv = (0.0, 0.0, 0.0)
        for _ in range(v_order - 1):
            index -= uint64(1)
            gvv, gv = horner(gvv, t, gv), horner(gv, t, g)
            g = horner(g, t, (terms[index, 0], terms[index, 1], terms[index, 2]))
        f, fu, fuu = horner(f, s, g), horner(fu, s, f), horner(fuu, s, fu)
        fv, fuv, fvv = horner(fv, s, gv), horner(fuv, s, fv), horner(fvv, s, gvv)
    bends = scaled(fuu, 2 * u_rate * u_rate), scaled(fuv, u_rate * v_rate), scaled(fvv, 2 * v_rate * v_rate)
    return f, scaled(fu, u_rate), scaled(fv, v_rate), bends[0], bends[1], bends[2]


@kernel
def _stepped(known: tuple[Vector, ...], du: float, dv: float) -> tuple[Vector, ...]:
    """The same a little way off, by Taylor's series to the second order."""
    f, fu, fv, fuu, fuv, fvv = known
    new_u, new_v = horner(fuu, du, horner(fuv, dv, fu)), horner(fuv, du, horner(fvv, dv, fv))
    f = horner(horner(fu, 1.0, new_u), du / 2, horner(horner(fv, 1.0, new_v), dv / 2, f))
    return f, new_u, new_v, fuu, fuv, fvv


@kernel
def _find_span(spans: Floats, column: int, first: int, stride: int, count: int, value: float) -> int:
    """Which of `count` rows of `spans`, `stride` apart, holds the value; the outer ones run on without end."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high + 1) // 2
        if spans[first + middle * stride, column] <= value:
            low = middle
        else:
            high = middle - 1
    return first + low * stride


@kernel
def evaluate_curves(curves: Curves, which: Ints, t: Floats, out: Floats) -> None:
    """Fill `out` (2, n, 3) with the points and derivatives of the curves `which` (n,) at `t` (n,)."""
    for row in range(len(t)):
        first = curves.first[which[row]]
        piece = _find_span(curves.spans, 0, first, 1, curves.first[which[row] + 1] - first, t[row])
        point, tangent, _ = curve_at(curves, piece, t[row])
        for axis in range(3):
            out[0, row, axis], out[1, row, axis] = point[axis], tangent[axis]


@kernel
def _cell_at(cells: Cells, face: int, u: float, v: float) -> int:
    cell = _find_span(cells.spans, 0, cells.grids[face, 0], cells.grids[face, 2], cells.grids[face, 1], u)
    return _find_span(cells.spans, 2, cell, 1, cells.grids[face, 2], v)


@kernel
def evaluate_faces(cells: Cells, faces: Ints, uv: Floats, out: Floats) -> None:
    """Fill `out` (4, n, 3) with points, derivatives by u and by v, and their cross product, at `uv` (n, 2)."""
    for row in range(len(faces)):
        u, v = uv[row, 0], uv[row, 1]
        point, along_u, along_v, _, _, _ = surface_at(cells, _cell_at(cells, faces[row], u, v), u, v)
        normal = cross(along_u, along_v)
        for axis in range(3):
            out[0, row, axis], out[1, row, axis] = point[axis], along_u[axis]
            out[2, row, axis], out[3, row, axis] = along_v[axis], normal[axis]


@kernel
def _is_inside(curves: Curves, trims: Trims, face: int, u: float, v: float) -> bool:
    """Whether the ray from (u, v) towards greater u crosses the face's outline an odd number of times."""
    low, high = trims.v_range[face, 0], trims.v_range[face, 1]
    if not low <= v < high:
        return False
    count = trims.bands[face, 1] - trims.bands[face, 0]
    band = trims.bands[face, 0] + int(_clamp((v - low) / (high - low) * count, 0.0, count - 1.0))
    inside = False
    for member in range(trims.first_member[band], trims.first_member[band + 1]):
        arc = trims.members[member]
        u0, v0, t0 = trims.arcs[arc, 0], trims.arcs[arc, 1], trims.arcs[arc, 2]
        u1, v1, t1 = trims.arcs[arc, 3], trims.arcs[arc, 4], trims.arcs[arc, 5]
        if (v0 > v) == (v1 > v):
            continue
        if trims.pieces[arc] >= 0:
            # Halve the arc until the part that holds the crossing lies to one side of the point.
            for _ in range(_MOST_STEPS):
                if (u0 > u) == (u1 > u):
                    break
                t = (t0 + t1) / 2
                point = curve_at(curves, trims.pieces[arc], t)[0]
                if (point[1] > v) == (v0 > v):
                    u0, v0, t0 = point[0], point[1], t
                else:
                    u1, v1, t1 = point[0], point[1], t
        if u0 + (u1 - u0) * (v - v0) / (v1 - v0) > u:
            inside = not inside
    return inside


@kernel
def classify(curves: Curves, trims: Trims, faces: Ints, uv: Floats, out: Bools) -> None:
    """Fill `out` (n,) with whether each of `uv` (n, 2) lies within the outline of its face."""
    for row in range(len(faces)):
        out[row] = _is_inside(curves, trims, faces[row], uv[row, 0], uv[row, 1])


@kernel
def sum_areas(curves: Curves, cells: Cells, trims: Trims, faces: Ints, spans: Floats, at: Floats, out: Floats) -> None:
    """Lay the points `at` (m, 2) of the unit square over the `spans` of each of `faces` (n,). Of those within its
    outline, add to `out` (2, n) the surface's stretch of area, and their number."""
    for row, face in enumerate(faces):
        u0, u1, v0, v1 = spans[face, 0], spans[face, 1], spans[face, 2], spans[face, 3]
        for trial in range(len(at)):
            u, v = u0 + (u1 - u0) * at[trial, 0], v0 + (v1 - v0) * at[trial, 1]
            if _is_inside(curves, trims, face, u, v):
                derivatives = surface_at(cells, _cell_at(cells, face, u, v), u, v)
                normal = cross(derivatives[1], derivatives[2])
                out[0, row] += math.sqrt(dot(normal, normal))
                out[1, row] += 1


@kernel
def _foot_on_edge(curves: Curves, piece: int, low: float, high: float, t: float, p: Vector) -> tuple[float, float]:
    """The squared distance to the nearest point of a curve between `low` and `high`, and its parameter."""
    best, best_t = math.inf, t
    for _ in range(_MOST_STEPS):
        point, tangent, bend = curve_at(curves, piece, t)
        away = (point[0] - p[0], point[1] - p[1], point[2] - p[2])
        squared, speed = dot(away, away), dot(tangent, tangent)
        if squared > best * (1 + 1e-10):
            t = (t + best_t) / 2
        else:
            best, best_t = squared, t
            t = _clamp(t - dot(away, tangent) / max(speed + dot(away, bend), 1e-9 * speed + 1e-300), low, high)
        if (t - best_t) ** 2 * speed < _SETTLED**2:
            break
    return best, best_t


@kernel
def _foot_on_tile(
    cells: Cells, cell: int, span: tuple[float, ...], u: float, v: float, p: Vector
) -> tuple[float, float, float, float, Vector, float]:
    """Newton's method, held within the tile.

    Gives the squared distance, its part along the surface, u and v, a normal there, and a number with the sign of the
    point's side.
    """
    u0, u1, v0, v1 = span
    best, sideways, best_u, best_v, normal, side = math.inf, math.inf, u, v, (0.0, 0.0, 0.0), 0.0
    known_u, known_v, known = u, v, surface_at(cells, cell, u, v)
    for _ in range(_MOST_STEPS):
        if not (abs(u - known_u) < _NEAR * (u1 - u0) and abs(v - known_v) < _NEAR * (v1 - v0)):
            known_u, known_v, known = u, v, surface_at(cells, cell, u, v)
        f, fu, fv, fuu, fuv, fvv = _stepped(known, u - known_u, v - known_v)
        away = (f[0] - p[0], f[1] - p[1], f[2] - p[2])
        squared, gu, gv = dot(away, away), dot(away, fu), dot(away, fv)
        uu, uv, vv = dot(fu, fu), dot(fu, fv), dot(fv, fv)
        huu, huv, hvv = dot(away, fuu), dot(away, fuv), dot(away, fvv)
        if squared > best * (1 + 1e-10):
            u, v = (u + best_u) / 2, (v + best_v) / 2
        else:
            best, best_u, best_v, normal = squared, u, v, cross(fu, fv)
            side = -dot(away, normal)
            sideways = (gu * gu * vv - 2 * gu * gv * uv + gv * gv * uu) / (uu * vv - uv * uv)
            # Beyond the centre of curvature the distance has no minimum: the floor sends the step to the tile's side.
            huu, huv, hvv = max(uu + huu, 1e-9 * uu + 1e-300), uv + huv, max(vv + hvv, 1e-9 * vv + 1e-300)
            if huv * huv >= huu * hvv:
                huv = 0.0
            # The least of the quadratic model within the tile: free, or else with u or with v at its bound.
            determinant = huu * hvv - huv * huv
            free_u, free_v = (huv * gv - hvv * gu) / determinant, (huv * gu - huu * gv) / determinant
            du, other_dv = _clamp(free_u, u0 - u, u1 - u), _clamp(free_v, v0 - v, v1 - v)
            if du == free_u and other_dv == free_v:
                u, v = u + free_u, v + free_v
            else:
                dv = _clamp(-(gv + huv * du) / hvv, v0 - v, v1 - v)
                other_du = _clamp(-(gu + huv * other_dv) / huu, u0 - u, u1 - u)
                change = du * (gu + huu * du / 2 + huv * dv) + dv * (gv + hvv * dv / 2)
                other = other_du * (gu + huu * other_du / 2 + huv * other_dv) + other_dv * (gv + hvv * other_dv / 2)
                u, v = (u + other_du, v + other_dv) if other < change else (u + du, v + dv)
        if not (u - best_u) ** 2 * uu + (v - best_v) ** 2 * vv >= _SETTLED**2:
            break
    return best, sideways, best_u, best_v, normal, side


@kernel
def _to_box(boxes: Floats, node: int, p: Vector) -> float:
    squared, row = 0.0, uint64(node)
    for axis in range(3):
        gap = _clamp(p[axis], boxes[row, 0, axis], boxes[row, 1, axis]) - p[axis]
        squared += gap * gap
    return squared


@kernel
def _start(low: float, high: float, offset: float, half: float) -> float:
    return (low + high) / 2 + (high - low) / 2 * _clamp(offset / half, -0.95, 0.95)


@kernel
def search(
    curves: Curves,
    cells: Cells,
    trims: Trims,
    leaves: Leaves,
    tree: Tree,
    points: Floats,
    reach: float,
    stack: Ints,
    found: Ints,
    places: Floats,
) -> None:
    """For each of `points` (n, 3), the nearest leaf within `reach` (`found`, else -1) and, in `places` (n, 6), the
    parameters there and the distance, which is `reach` if there is no such leaf. On a tile, the surface's unit normal
    follows, and the distance is negative behind it.

    The nearest point of a trimmed face is the foot of a perpendicular or lies on an edge. Every leaf that could hold
    a nearer one than the best so far is tried, so the result is the global minimum.
    """
    for row in range(len(points)):
        p = (points[row, 0], points[row, 1], points[row, 2])
        best, found[row], best_normal, best_side = reach * reach, -1, (0.0, 0.0, 0.0), 1.0
        stack[0], depth = 0, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if not _to_box(tree.boxes, node, p) < best:
                continue
            child = tree.links[node]
            while child >= 0:
                left, right = _to_box(tree.boxes, child, p), _to_box(tree.boxes, child + 1, p)
                # With a branch for each side, the processor runs ahead; one body for both is a quarter slower.
                if left < right and left < best:
                    stack[uint64(depth)], child = child + 1, tree.links[uint64(child)]
                    depth += right < best
                elif right < best:
                    stack[uint64(depth)], child = child, tree.links[uint64(child + 1)]
                    depth += left < best
                else:
                    break
            if child >= 0:
                continue
            leaf = ~child
            x = y = z = 0.0
            for axis in range(3):
                offset = p[axis] - leaves.centres[leaf, axis]
                x += offset * leaves.axes[leaf, 0, axis]
                y += offset * leaves.axes[leaf, 1, axis]
                z += offset * leaves.axes[leaf, 2, axis]
            half_x, half_y, half_z = leaves.halves[leaf, 0], leaves.halves[leaf, 1], leaves.halves[leaf, 2]
            gaps = (max(abs(x) - half_x, 0.0), max(abs(y) - half_y, 0.0), max(abs(z) - half_z, 0.0))
            if dot(gaps, gaps) >= best:
                continue
            span = (leaves.spans[leaf, 0], leaves.spans[leaf, 1], leaves.spans[leaf, 2], leaves.spans[leaf, 3])
            u, v = _start(span[0], span[1], x, half_x), _start(span[2], span[3], y, half_y)
            if leaves.is_tile[leaf]:
                height = abs(z) + half_z
                if gaps[0] > height * leaves.slopes[leaf, 0] or gaps[1] > height * leaves.slopes[leaf, 1]:
                    continue
                squared, sideways, u, v, normal, side = _foot_on_tile(cells, leaves.pieces[leaf], span, u, v, p)
                face = leaves.owners[leaf]
                if not sideways <= SQUARE**2 * squared + (10 * _SETTLED) ** 2:
                    # Not a foot: it counts only on a kink, which has no edge to stand for it.
                    first = cells.grids[face, 0]
                    last = first + cells.grids[face, 1] * cells.grids[face, 2] - 1
                    s = (u - cells.spans[first, 0]) / (cells.spans[last, 1] - cells.spans[first, 0])
                    t = (v - cells.spans[first, 2]) / (cells.spans[last, 3] - cells.spans[first, 2])
                    if not (leaves.creased[leaf] and max(abs(s - 0.5), abs(t - 0.5)) < 0.5 - 1e-9):
                        continue
                if not (squared < best and _is_inside(curves, trims, face, u, v)):
                    continue
            else:
                squared, u = _foot_on_edge(curves, leaves.pieces[leaf], span[0], span[1], u, p)
                normal, side = (0.0, 0.0, 0.0), 1.0
            if squared < best:
                best, found[row], places[row, 0], places[row, 1] = squared, leaf, u, v
                best_normal, best_side = normal, side
        places[row, 2], length = math.copysign(math.sqrt(best), best_side), math.sqrt(dot(best_normal, best_normal))
        places[row, 3], places[row, 4], places[row, 5] = scaled(best_normal, 1 / (length + 1e-300))
