"""Whether a tool ever holds a place of the work. It knows no envelope and no distance, and assumes no convex tool.

A place is followed through the machine's frame. Groups of moves, and then halves of a move, are set aside once the
place provably stays outside the tool on them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit

from flankwright.core.arrays import Bools, Floats
from flankwright.geometry.primitives import Vector


@dataclass(frozen=True)
class Sweep:
    """A tool on `moves` (n, 2, 5), each straight in X Y Z A B. Its side has `radii` at rising `heights`.

    A turns the work about the part's z, `pose` (4, 4) then takes it to the machine, and B swings it about −Y. A `wheel`
    has its axis along Y, that far above the programmed point.
    """

    heights: Floats
    radii: Floats
    moves: Floats
    pose: Floats
    wheel: float = 0.0

    def holds(self, places: Floats, resolutions: Floats) -> Bools:
        """For places (n, 3) in the part frame. One less deep in the tool than its resolution may be missed."""
        return _holds(places, resolutions, *self._tree, self.pose, self.wheel > 0, self.heights, self.radii)

    @cached_property
    def _tree(self) -> tuple[Floats, Floats]:
        """The moves, and a heap of boxes round them: middle, half sizes, and the cosines and sines of A and B."""
        moves = (self.moves + np.array([0, 0, self.wheel, 0, 0])) * [1, 1, 1, np.pi / 180, np.pi / 180]
        moves = moves[np.arange(1 << (len(moves) - 1).bit_length()).clip(max=len(moves) - 1)]
        lows, highs = [moves.min(axis=1)], [moves.max(axis=1)]
        while len(lows[0]) > 1:
            lows.insert(0, lows[0].reshape(-1, 2, 5).min(axis=1))
            highs.insert(0, highs[0].reshape(-1, 2, 5).max(axis=1))
        low, high = np.concatenate(lows), np.concatenate(highs)
        middle = (low + high) / 2
        return moves, np.hstack([middle, high - middle, np.cos(middle[:, 3:]), np.sin(middle[:, 3:])])


@njit(cache=True, inline="always")
def _in_machine(place: Floats, pose: Floats, cos_a: float, cos_b: float, sin_a: float, sin_b: float) -> Vector:
    u, v, w = cos_a * place[0] - sin_a * place[1], sin_a * place[0] + cos_a * place[1], place[2]
    x = pose[0, 0] * u + pose[0, 1] * v + pose[0, 2] * w + pose[0, 3]
    y = pose[1, 0] * u + pose[1, 1] * v + pose[1, 2] * w + pose[1, 3]
    z = pose[2, 0] * u + pose[2, 1] * v + pose[2, 2] * w + pose[2, 3]
    return cos_b * x - sin_b * z, y, sin_b * x + cos_b * z


@njit(cache=True)
def _in_tool(place: Floats, pose: Floats, move: Floats, share: float, is_wheel: bool) -> Vector:
    """Two coordinates across the tool's axis, and the height along it."""
    rest = 1 - share
    a, b = rest * move[0, 3] + share * move[1, 3], rest * move[0, 4] + share * move[1, 4]
    x, y, z = _in_machine(place, pose, np.cos(a), np.cos(b), np.sin(a), np.sin(b))
    x -= rest * move[0, 0] + share * move[1, 0]
    y -= rest * move[0, 1] + share * move[1, 1]
    z -= rest * move[0, 2] + share * move[1, 2]
    return (x, z, y) if is_wheel else (x, y, z)


@njit(cache=True, inline="always")
def _widest(heights: Floats, radii: Floats, low: float, high: float) -> float:
    """The tool's greatest radius between two heights; −1 beyond its ends."""
    widest = -1.0
    for k in range(len(heights) - 1 if high >= heights[0] and low <= heights[-1] else 0):
        if heights[k] > high:
            break
        if heights[k + 1] >= low:
            slope = (radii[k + 1] - radii[k]) / max(heights[k + 1] - heights[k], 1e-12)
            height = min(high, heights[k + 1]) if slope > 0 else max(low, heights[k])
            widest = max(widest, radii[k] + slope * (height - heights[k]))
    return widest


@njit(cache=True)
def _on_move(
    place: Floats,
    resolution: float,
    size: float,
    move: Floats,
    pose: Floats,
    is_wheel: bool,
    heights: Floats,
    radii: Floats,
    spans: Floats,
) -> bool:
    turn = abs(move[1, 3] - move[0, 3]) + abs(move[1, 4] - move[0, 4])
    spans[0, 0], spans[0, 1], count = 0.0, 1.0, 1
    while count:
        count -= 1
        first, last = spans[count, 0], spans[count, 1]
        x, y, low = _in_tool(place, pose, move, first, is_wheel)
        dx, dy, high = _in_tool(place, pose, move, last, is_wheel)
        dx, dy, sag = dx - x, dy - y, size * (turn * (last - first)) ** 2 / 8
        share = min(max(-(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
        nearest = np.hypot(x + share * dx, y + share * dy)
        if nearest - sag + resolution >= _widest(heights, radii, min(low, high) - sag, max(low, high) + sag):
            continue
        x, y, height = _in_tool(place, pose, move, first + share * (last - first), is_wheel)
        if np.hypot(x, y) < _widest(heights, radii, height, height):
            return True
        if sag + abs(high - low) < resolution / 2:
            continue
        spans[count, 1] = spans[count + 1, 0] = (first + last) / 2
        spans[count + 1, 1] = last
        count += 2
    return False


@njit(cache=True)
def _holds(
    places: Floats,
    resolutions: Floats,
    moves: Floats,
    boxes: Floats,
    pose: Floats,
    is_wheel: bool,
    heights: Floats,
    radii: Floats,
) -> Bools:
    held, nodes, spans = np.zeros(len(places), np.bool_), np.empty(64, np.int64), np.empty((64, 2))
    widest, is_cone, askew = radii.max(), len(radii) == 2, np.hypot(pose[0, 0], pose[0, 1])
    for row in range(len(places)):
        place, nodes[0], count = places[row], 0, 1
        size, radial = np.sqrt((place**2).sum()), np.hypot(place[0], place[1])
        while count and not held[row]:
            count -= 1
            node = nodes[count]
            x, y, z = _in_machine(place, pose, boxes[node, 10], boxes[node, 11], boxes[node, 12], boxes[node, 13])
            turned, swung = radial * min(boxes[node, 8], 2.0), size * boxes[node, 9]
            play, lengthwise = turned + swung, turned * min(askew + abs(boxes[node, 13]), 1.0) + swung
            x, y, z = abs(x - boxes[node, 0]) - boxes[node, 5] - lengthwise, y - boxes[node, 1], z - boxes[node, 2]
            across, height = (abs(z) - boxes[node, 7], y) if is_wheel else (abs(y) - boxes[node, 6], z)
            along = boxes[node, 6 if is_wheel else 7] + play
            widest = _widest(heights, radii, height - along, height + along) if is_cone else widest
            if max(x, 0.0) ** 2 + max(across - play, 0.0) ** 2 > widest**2:
                continue
            if height + along < heights[0] or height - along > heights[-1]:
                continue
            if node >= len(moves) - 1:
                held[row] = _on_move(
                    place, resolutions[row], size, moves[node - len(moves) + 1], pose, is_wheel, heights, radii, spans
                )
            else:
                nodes[count], nodes[count + 1] = 2 * node + 1, 2 * node + 2
                count += 2
    return held
