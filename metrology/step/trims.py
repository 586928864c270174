"""The outline of each face in its surface's parameters, prepared for the test of what lies inside."""

from collections import defaultdict
from itertools import combinations
from math import dist

import numpy as np

from ...core.arrays import Floats, Ints
from .brep import Brep
from .tables import Trims, runs, starts

_SAMPLES = 17
_MOST_BANDS = 256


def make_trims(brep: Brep) -> Trims:
    """Cut the trimming curves into arcs, close the gaps between them, and sort them into bands."""
    faces, curves = brep.outlines[:, 0], brep.outlines[:, 1]
    use, t = _cuts(brep, curves)
    nodes = np.column_stack([brep.on_curves(curves[use], t)[0, :, :2], t])
    begins = np.flatnonzero(use[:-1] == use[1:])
    pieces = _pieces_at(brep, curves[use[begins]], (t[begins] + t[begins + 1]) / 2)
    pieces[brep.curves.orders[pieces] <= 2] = -1

    first_node = starts(np.bincount(use))
    ends = np.column_stack([first_node[:-1], first_node[1:] - 1])
    bridges = _bridges(faces, brep.outlines[:, 2:], ends, nodes)
    tails, heads = np.concatenate([begins, bridges[:, 0]]), np.concatenate([begins + 1, bridges[:, 1]])
    pieces = np.concatenate([pieces, np.full(len(bridges), -1)])
    return _banded(len(brep.kinds), faces[use[tails]], np.hstack([nodes[tails], nodes[heads]]), pieces)


def _cuts(brep: Brep, curves: Ints) -> tuple[Ints, Floats]:
    """The ends of all pieces and the places where u or v turns back: (index into `curves`, parameter), in order."""
    table = brep.curves
    use, pieces = table.pieces(curves)
    uses, cuts = [use, np.arange(len(curves))], [table.spans[pieces, 0], brep.curves.ranges(curves)[:, 1]]

    bent = np.flatnonzero(table.orders[pieces] > 2)
    low, high = table.spans[pieces[bent]].T
    grid = low[:, None] + (high - low)[:, None] * np.linspace(1e-9, 1 - 1e-9, _SAMPLES)
    rates = brep.on_curves(np.repeat(curves[use[bent]], _SAMPLES), grid.ravel())[1].reshape(-1, _SAMPLES, 3)
    rates[np.abs(rates) < 1e-11 * np.abs(rates).max(axis=(1, 2), keepdims=True, initial=0)] = 0
    row, step, axis = np.nonzero((rates[:, :-1] > 0) != (rates[:, 1:] > 0))
    low, high, rising = grid[row, step], grid[row, step + 1], rates[row, step, axis] > 0
    for _ in range(24):
        middle = (low + high) / 2
        same = (brep.on_curves(curves[use[bent[row]]], middle)[1, np.arange(len(row)), axis] > 0) == rising
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    use, t = np.concatenate([*uses, use[bent[row]]]), np.concatenate([*cuts, low])
    order = np.lexsort([t, use])
    return use[order], t[order]


def _pieces_at(brep: Brep, curves: Ints, t: Floats) -> Ints:
    low, high = brep.curves.first[curves], brep.curves.first[curves + 1] - 1
    while (low < high).any():
        middle = (low + high + 1) // 2
        reached = (brep.curves.spans[middle, 0] <= t) | (low == high)
        low, high = np.where(reached, middle, low), np.where(reached, high, middle - 1)
    return low


def _bridges(faces: Ints, vertices: Ints, ends: Ints, nodes: Floats) -> Ints:
    """Pairs of nodes (n, 2) that close the outlines. A ray that slipped through a gap would turn inside to outside."""
    corners = np.repeat(faces, 2) * (vertices.max() + 1) + vertices.ravel()
    _, corners, counts = np.unique(corners, return_inverse=True, return_counts=True)
    is_plain = counts[corners] == 2
    plain = ends.ravel()[is_plain][np.argsort(corners[is_plain], kind="stable")]
    meeting: dict[tuple[int, int], list[int]] = defaultdict(list)
    others = (column[~is_plain].tolist() for column in (np.repeat(faces, 2), corners, ends.ravel()))
    for face, corner, node in zip(*others, strict=True):
        meeting[face, corner].append(node)
    uv = dict(zip(ends.ravel()[~is_plain].tolist(), nodes[ends.ravel()[~is_plain], :2].tolist(), strict=True))
    pairs: list[tuple[int, int]] = []
    loose: dict[int, list[int]] = defaultdict(list)

    def join(free: list[int]) -> list[int]:
        # A vertex on a seam stands at two places in the parameters, so the nearest ends belong together.
        for a, b in sorted(combinations(free, 2), key=lambda pair: dist(uv[pair[0]], uv[pair[1]])):
            if a in free and b in free:
                pairs.append((a, b))
                free = [node for node in free if node not in (a, b)]
        return free

    for (face, _), free in meeting.items():
        loose[face] += join(free)
    for free in loose.values():
        join(free)
    return np.concatenate([plain, np.array(pairs, dtype=np.int64).ravel()]).reshape(-1, 2)


def _banded(face_count: int, faces: Ints, arcs: Floats, pieces: Ints) -> Trims:
    crossable = arcs[:, 1] != arcs[:, 4]
    faces, arcs, pieces = faces[crossable], arcs[crossable], pieces[crossable]
    heights = np.sort(arcs[:, [1, 4]], axis=1)
    v_range = np.tile([np.inf, -np.inf], (face_count, 1))
    np.minimum.at(v_range[:, 0], faces, heights[:, 0])
    np.maximum.at(v_range[:, 1], faces, heights[:, 1])
    counts = np.clip(np.bincount(faces, minlength=face_count) // 2, 1, _MOST_BANDS)
    first_band = starts(counts)
    low, high, count = v_range[faces, :1], v_range[faces, 1:], counts[faces, None]
    bands = np.clip((heights - low) / (high - low) * count + [-1e-6, 1e-6], 0, count - 1).astype(np.int64)
    arc, place = runs(bands[:, 1] - bands[:, 0] + 1)
    band = first_band[faces[arc]] + bands[arc, 0] + place
    first_member = starts(np.bincount(band, minlength=first_band[-1]))
    ranges = np.column_stack([first_band[:-1], first_band[1:]])
    return Trims(arcs, pieces, v_range, ranges, first_member, arc[np.argsort(band, kind="stable")])
