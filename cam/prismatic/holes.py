"""Spot drills, drills, reamers and taps for a set-up's holes: their moves, and the holes that a text really makes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...core.arrays import Floats
from ...core.checks import Check
from ...core.errors import RefusedError
from ...geometry.machining import Hole, Setup, Tool
from ...geometry.transforms import moved
from ..machine.profile import Machine
from ..posts.moves import Move, Moves
from ..safety import spindle_speed
from ..toolpath import Step, Tap
from .steps import feed_through, rapid_to

POINT_ANGLE = 118.0
BREAK_OUT = 1.0
"""How far a tool's full diameter goes past the end of a through hole, in mm."""

_SPOT_DRILLS = (2, 3, 6, 10, 16)
_SPOT = 0.8
"""The spot's share of the hole's diameter, and the most of the spot drill's: it leaves no chamfer on the face."""
_PAST_REAMER = 0.5
"""How much deeper than the reamer a blind hole is drilled, in mm; but half a diameter at most."""
_DEEP = 4.0
"""A hole deeper than this many diameters is drilled in pecks of one diameter, to break the chip."""
_PECK_LIFT = 0.5
_PITCH_ERROR = 0.001
"""In mm. A rigid tap that is led wrongly by more strips its thread."""

Stage = Literal["spot drill", "drill", "reamer", "tap"]
_DONE = {"spot drill": "spotted", "drill": "drilled", "reamer": "reamed", "tap": "tapped"}


@dataclass(frozen=True)
class HoleJob:
    """One tool, which is programmed at its tip, and how deep that goes below the mouth of each of its holes."""

    name: Stage
    tool: Tool
    depths: dict[Hole, float]
    speed: float
    feed: float


def point_length(diameter: float) -> float:
    """From a drill's tip to its full diameter."""
    return diameter / 2 / math.tan(math.radians(POINT_ANGLE / 2))


def _drill_size(hole: Hole) -> float:
    """A reamer is left 3 % of the diameter, and at most 0.4 mm."""
    return (
        round(hole.reamed - min(0.03 * hole.reamed, 0.4), 1 if hole.reamed > 3 else 2) if hole.reamed else hole.diameter
    )


def hole_jobs(setup: Setup, machine: Machine) -> tuple[HoleJob, ...]:
    """One spot drill, then the drills from the smallest up, the reamers, and the taps."""

    def job(stage: Stage, name: str, size: float, point: float, depths: dict[Hole, float]) -> HoleJob:
        # A reamer runs at a third of a drill's speed, and twice its feed for each turn.
        share, feed = (1 / 3, 2) if stage == "reamer" else (1, 1)
        speed = spindle_speed(
            (setup.tapping_speed if stage == "tap" else share * setup.drilling_speed) / 60, size, machine
        )
        thread, length = next(iter(depths)).thread, max(point, *depths.values()) + BREAK_OUT
        rate = (
            speed * thread.pitch
            if stage == "tap" and thread
            else max(1.0, round(speed * feed * min(0.018 * size, 0.4), 1))
        )
        profile = (*[(0.0, 0.0)] * bool(point), (size / 2, point), (size / 2, length))
        return HoleJob(stage, Tool(name=f"{stage} {name}", profile=profile), depths, speed, rate)

    if not setup.holes:
        return ()
    drills = {hole: _drill_size(hole) for hole in setup.holes}
    ends = {hole: hole.depth + BREAK_OUT * hole.through for hole in setup.holes}
    spot = max((size for size in _SPOT_DRILLS if size <= min(drills.values())), default=_SPOT_DRILLS[0])
    jobs = [job("spot drill", f"{spot:g}", spot, spot / 2, {h: _SPOT * min(d, spot) / 2 for h, d in drills.items()})]
    for size in sorted(set(drills.values())):
        point = point_length(size)
        depths = {h: ends[h] + point + min(_PAST_REAMER, (h.reamed or 0) / 2) for h in setup.holes if drills[h] == size}
        for hole, depth in depths.items():
            if not hole.through and depth >= hole.room:
                raise RefusedError(
                    f"the drill's point would break out of the blind {hole.name}: it goes {depth:.1f} deep, and the "
                    f"metal is {hole.room:.1f} thick; reduce the hole's depth or diameter under [geometry]"
                )
        jobs.append(job("drill", f"{size:g}", size, point, depths))
    for size in sorted({hole.reamed for hole in setup.holes if hole.reamed}):
        jobs.append(job("reamer", f"{size:g}", size, 0.0, {h: ends[h] for h in setup.holes if h.reamed == size}))
    threads = {hole: hole.thread for hole in setup.holes if hole.thread}
    for size, name in sorted({(thread.diameter, thread.name) for thread in threads.values()}):
        jobs.append(job("tap", name, size, 0.0, {h: each.depth for h, each in threads.items() if each.name == name}))
    return tuple(jobs)


def mouths(setup: Setup, holes: Sequence[Hole]) -> Floats:
    """Where holes begin (n, 3), in the work frame."""
    return moved(setup.pose, np.array([hole.position for hole in holes], dtype=float).reshape(-1, 3))


def hole_steps(job: HoleJob, hole: Hole, mouth: Sequence[float], start: float) -> Iterator[Step]:
    """From the height `start` over the mouth to the bottom. A reamer and a tap come back out by themselves."""
    (x, y, z), depth = mouth, job.depths[hole]
    if job.name == "tap" and hole.thread:
        yield Tap(z - depth, hole.thread.pitch)
        return
    pecks = math.ceil(depth / hole.diameter) if job.name == "drill" and hole.depth > _DEEP * hole.diameter else 1
    for peck in range(1, pecks + 1):
        yield feed_through([(x, y, z - depth * peck / pecks)], job.feed)
        if peck < pecks:
            yield rapid_to(x, y, z - depth * peck / pecks + _PECK_LIFT, "z")
    if job.name == "reamer":
        yield feed_through([(x, y, start)], job.feed)


def check_holes(
    setup: Setup, jobs: dict[int, HoleJob], moves: Moves, plays: Callable[[Hole], tuple[float, float]]
) -> tuple[Check, ...]:
    """Hold the moves of each tool, by its number, against the holes. `plays` gives the ± on position and on depth.

    Every feed move is taken for part of the nearest hole, so a stray one shows as an error of position.
    """
    ends, faults = moves.poses[:, :3], []
    errors: dict[str, list[tuple[float, float, str]]] = {}
    done: dict[Hole, int] = {}
    for hole in setup.holes:
        if not np.allclose(setup.pose[:3, :3] @ hole.direction, (0, 0, -1), rtol=0, atol=1e-9):
            faults.append(f"{hole.name} does not lie along the spindle")
        if hole.thread and not hole.through and hole.thread.depth > hole.depth:
            faults.append(f"the tap would reach the bottom of {hole.name}")
    for number, job in jobs.items():
        rows = np.flatnonzero((moves.tool == number) & (moves.kind != Move.RAPID))
        tops = mouths(setup, list(job.depths))
        aside = [np.hypot(*(ends[at, None, :2] - tops[:, :2]).transpose(2, 0, 1)) for at in (rows, rows - 1)]
        nearest = aside[0].argmin(axis=1)
        for index, (hole, depth) in enumerate(job.depths.items()):
            mine, (in_position, in_depth) = nearest == index, plays(hole)
            own = rows[mine]
            if not len(own) or own[0] < done.get(hole, 0):
                faults.append(f"{hole.name} is not {_DONE[job.name]}{' in its turn' * bool(len(own))}")
                continue
            done[hole] = int(own[-1])
            found = {
                "hole position error": (max(each[mine, index].max() for each in aside), in_position),
                "hole depth error": (abs(tops[index, 2] - ends[own, 2].min() - depth), in_depth),
            }
            if job.name == "tap" and hole.thread:
                lead = np.abs(moves.feed[own] / moves.speed[own] - hole.thread.pitch).max()
                found["thread pitch error"] = (lead, _PITCH_ERROR)
                if (moves.kind[own] != Move.TAP).any():
                    faults.append(f"{hole.name} is not tapped in a tapping cycle")
            for name, (error, limit) in found.items():
                errors.setdefault(name, []).append((float(error), limit, hole.name))
    return (
        Check(name="holes not made", value=len(faults), limit=0, where=faults[0] if faults else "", blocking=True),
        *(error_check(name, *min(cases, key=lambda case: case[1] - case[0])) for name, cases in errors.items()),
    )


def error_check(name: str, error: float, limit: float, where: str, advice: str = "") -> Check:
    """An error in mm that stops the job if it is beyond its limit."""
    return Check(
        name=name,
        value=round(1000 * max(error, 0.0), 3) + 0.0,
        unit="µm",
        limit=round(1000 * limit, 3),
        where=where if error > 5e-7 else "",
        advice=advice or "Raise the decimals of the machine's axes",
        blocking=True,
    )
