"""The search for the nearest flank, compiled, for scans of many points.

The envelope's formulas are the very functions that numpy runs for a few points; only the loop is written again.
It solves the plain case, a point close to the first flank that it tries, and leaves all others to the caller.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numba.extending import register_jitable

from .....core.arrays import Floats
from .....core.jit import compiled
from .....core.threads import in_order
from ....motion.curve import TERMS
from ....surface import Located
from ..blank import level_of
from .flank import TURN, Flank, estimated_distance, is_rough, past_edges
from .follower import initial_guess, seen_from_roller, turned_to_fixed
from .track import newton_step

_SHARED = level_of, estimated_distance, is_rough, past_edges, seen_from_roller, turned_to_fixed, newton_step
for _shared in _SHARED:
    register_jitable(error_model="numpy", forceinline=True)(_shared)

BATCH = 16_384
LANES = 64
"""So many points take each step together, which lets the processor work on several at once."""
STEPS = 8
CONVERGED = 2e-6
"""The distance is stationary in the cam angle, so a last step of this size changes it by under 1e-8 mm."""


def locate_plain(zones: Mapping[Flank, tuple[int, int]], points: Floats, probe_radius: float, within: float) -> Located:
    """Assign the points that lie `within` a small distance of a flank, and clear of all other faces.

    The flanks share one motion and one blank. Each has the surfaces of its finished and its rough zone.
    """
    first = next(iter(zones))
    track, motion, blank = first.track, first.track.motion, first.blank
    rows = np.array([(*_row(flank), *zone) for flank, zone in zones.items()], dtype=float)
    law = motion.table, float(motion.span), motion.advance, motion.periodic, motion.is_uniform
    cam = int(track.follower.carrier), float(track.follower.reach), track.mirror, float(blank.throat)
    cone = track.roller.slope, track.roller.cosine, float(track.roller.end)
    margins = float(within), float(blank.floor + 2 * blank.floor_radius + probe_radius)
    count = len(points)
    found = Located(np.empty(count, np.int32), np.empty(count), np.empty((count, 3)), np.empty((count, 2)))

    def run(start: int) -> None:
        batch = slice(start, start + BATCH)
        x, y, z = np.array(points[batch].T, float, order="C")
        x *= track.mirror
        radius = np.sqrt(x * x + y * y) + 1e-9
        place, travel, lean = initial_guess(cam[0], cam[1], radius, z)
        given = x, y, z, radius, place, travel, lean - np.arctan2(x, y)
        results = found.surface[batch], found.deviation[batch], found.normals[batch], found.uv[batch]
        _locate(given, rows, law, cam, cone, float(probe_radius), margins, results)

    list(in_order(run, range(0, count, BATCH)))
    return found


def _row(flank: Flank) -> tuple[float, ...]:
    track, blank = flank.track, flank.blank
    span = (-np.inf, np.inf) if flank.closed else track.ends or flank.span
    bounds = blank.floor, blank.top, blank.rim, *flank.z_range, *span
    return flank.offset, track.shift, track.lead, flank.closed, *(track.ends or flank.search_span), *bounds, flank.tip


@register_jitable(error_model="numpy", forceinline=True)
def _cos_sin(angle: float) -> tuple[float, float]:
    """By series, to 1e-15 for any number of turns that a cam has. The library's would take one angle at a time."""
    halves = np.rint(angle * (1 / np.pi))
    rest = angle - halves * 3.1415926534682512 - halves * 1.2154201013012384e-10
    cos = sin = 1.0
    for power in range(20, 0, -2):
        cos = 1 - cos * (rest * rest * (1 / (power * (power - 1))))
        sin = 1 - sin * (rest * rest * (1 / (power * (power + 1))))
    sign = 1 - 2 * (halves - 2 * np.floor(halves / 2))
    return sign * cos, sign * rest * sin


@register_jitable(error_model="numpy", forceinline=True)
def _follow(law: Any, angles: Floats, positions: Floats, speeds: Floats, accelerations: Floats) -> None:
    """Motion.__call__ for all lanes. Those whose angle is NaN stay as they are."""
    table, span, advance, periodic, uniform = law
    if uniform:
        start, rate = table[0, 4], table[0, 5]
        for i in range(LANES):
            if not np.isnan(angles[i]):
                positions[i], speeds[i], accelerations[i] = start + rate * angles[i], rate, 0.0
        return
    for i in range(LANES):
        at = angles[i]
        if np.isnan(at):
            continue
        cycles = np.floor(at / span) if periodic else 0.0
        inside = min(max(at - cycles * span, 0.0), span)
        low, high = 0, len(table)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if table[middle, 0] <= inside else (low, middle)
        since = inside - table[low, 0]
        position = speed = acceleration = 0.0
        for power in range(TERMS - 1, -1, -1):
            acceleration = acceleration * since + 2 * speed
            speed = speed * since + position
            position = position * since + table[low, 4 + power]
        amplitude, frequency = table[low, 1], table[low, 2]
        if amplitude:
            cos, sin = _cos_sin(frequency * since + table[low, 3])
            position += amplitude * sin
            speed += amplitude * frequency * cos
            acceleration -= amplitude * frequency * frequency * sin
        if not periodic and at != inside:
            position, acceleration = position + speed * (at - inside), 0.0
        positions[i], speeds[i], accelerations[i] = position + cycles * advance, speed, acceleration


@compiled
def _locate(
    given: Any, flanks: Floats, law: Any, cam: Any, cone: Any, probe_radius: float, margins: Any, results: Any
) -> None:
    carrier, reach, mirror, throat = cam
    slope, cosine, end = cone
    within, clear_of_floor = margins
    surface, deviation, normals, uv = results
    # Rows of one array of fixed size: so the compiler knows that they do not overlap.
    lanes = np.zeros((29, LANES))
    px, py, z, radius, place, travel, facing = lanes[0], lanes[1], lanes[2], lanes[3], lanes[4], lanes[5], lanes[6]
    height, least, best, psi, shifts, leads = lanes[7], lanes[8], lanes[9], lanes[10], lanes[11], lanes[12]
    angle, roller, speed, acceleration, steps = lanes[13], lanes[14], lanes[15], lanes[16], lanes[17]
    seen, turned = lanes[18:23], lanes[23:]
    for first in range(0, len(surface), LANES):
        count = min(LANES, len(surface) - first)
        for row, values in enumerate(given):
            for i in range(LANES):
                lanes[row, i] = values[first + min(i, count - 1)]
        for i in range(LANES):
            height[i], least[i], best[i], psi[i] = level_of(throat, radius[i], z[i]), np.inf, 0.0, np.nan

        for index in range(len(flanks)):
            offset, shift, lead = flanks[index, 0], flanks[index, 1], flanks[index, 2]
            low, high = flanks[index, 4], flanks[index, 5]
            for turn in range(int((high - low) / TURN) + 1):
                for i in range(LANES):
                    start = facing[i] + TURN * (np.ceil((low - facing[i]) * (1 / TURN)) + turn)
                    angle[i] = start + lead if start <= high else np.nan
                _follow(law, angle, roller, speed, acceleration)
                for i in range(LANES):
                    wider = offset + np.sign(offset) * (slope * (height[i] - end) - probe_radius)
                    distance = estimated_distance(place[i], travel[i], radius[i], roller[i] + shift, speed[i], wider)
                    if distance < least[i] and not np.isnan(angle[i]):
                        least[i], best[i], psi[i], shifts[i], leads[i] = distance, index, angle[i] - lead, shift, lead

        for i in range(LANES):
            angle[i] = psi[i] + leads[i]
        for _ in range(STEPS):
            _follow(law, angle, roller, speed, acceleration)
            moving = 0
            for i in range(LANES):
                motion = roller[i] + shifts[i], speed[i], acceleration[i]
                (cos, sin), (cos_swing, sin_swing) = _cos_sin(psi[i]), _cos_sin(motion[0])
                x, y = px[i] * cos + py[i] * sin, py[i] * cos - px[i] * sin
                view = seen_from_roller(carrier, reach, x, y, z[i], motion, cos_swing, sin_swing)
                seen[0, i], seen[1, i], seen[2, i], seen[3, i], seen[4, i] = view[:5]
                turned[0, i], turned[1, i], turned[2, i], turned[3, i] = x, y, cos, sin
                turned[4, i], turned[5, i] = cos_swing, sin_swing
                # A lane that has converged stands still, so that no point's result depends on its neighbours.
                steps[i] = newton_step(view, slope)
                moves = abs(steps[i]) > CONVERGED
                psi[i] += steps[i] if moves else 0.0
                angle[i] = psi[i] + leads[i] if moves else np.nan
                moving += moves
            if not moving:
                break

        for i in range(count):
            f, row = flanks[int(best[i])], first + i
            u, h, w, du, dw, offset = seen[0, i], seen[1, i], seen[2, i], seen[3, i], seen[4, i], f[0]
            x, y, cos, sin = turned[0, i], turned[1, i], turned[2, i], turned[3, i]
            scale = np.copysign(1 / np.sqrt(du * du + dw * dw), offset)
            across, up, along = dw * scale, 0.0, -du * scale
            distance = abs(offset) + u * across + w * along
            if slope and distance < abs(offset):
                aside = np.sqrt(u * u + w * w)
                across, up, along = -cosine * u / aside, cosine * slope, -cosine * w / aside
                distance = abs(offset) - cosine * (aside - slope * (h - end))
                h -= up * distance
            nx, ny, nz = turned_to_fixed(carrier, across, up, along, turned[4, i], turned[5, i])
            foot_z = z[i] - distance * nz
            foot_radius = np.sqrt((x - distance * nx) ** 2 + (y - distance * ny) ** 2)
            level = level_of(throat, foot_radius, foot_z)
            at = (psi[i] + steps[i]) % TURN if f[3] else psi[i] + steps[i]
            inside = -past_edges(level, foot_radius, foot_z, at, h, (f[6], f[7], f[8], f[9], f[10], f[11], f[12]))
            extra = distance - probe_radius
            clear = inside > 3 * abs(extra) + 1e-6 and height[i] - clear_of_floor > abs(extra)
            converged = abs(steps[i]) <= CONVERGED and clear and abs(extra) <= within
            known = 1.0 if converged else np.nan
            surface[row] = int(f[15] if is_rough(h, f[13], extra) else f[14]) if converged else -1
            deviation[row] = known * extra
            normals[row, 0] = known * mirror * (nx * cos - ny * sin)
            normals[row, 1] = known * (nx * sin + ny * cos)
            normals[row, 2] = known * nz
            uv[row, 0] = known * np.degrees(at)
            uv[row, 1] = known * level
