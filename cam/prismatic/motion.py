"""The moves that were read back from a straight programme: what they cut, how deep each goes, and what they clear."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.checks import Check
from ...geometry.machining import Operation, Pass, Setup
from ...geometry.primitives import unit
from ...geometry.transforms import moved
from ..posts.moves import Move, Moves
from ..safety import HOME_LIFT
from ..toolpath import A
from .holes import error_check
from .simulate import REACH, BlankClearance, Cutter, blank_top

_PATCH = 32
"""So many points that follow each other are tried together for whether a tool comes near them."""
_ASIDE = 0.2
"""A move that runs within this many mm of a pass's plane of infeed is taken for that pass."""


class SweptMoves:
    """The moves of a programme as straight segments, with the dividing head's angle at each. Tools go by number.

    A dressed wheel is swept at its first size, with its lowest point where the smaller one has it. Along a straight
    pass both cut alike, and at its ends the larger one comes nearer to everything.
    """

    def __init__(self, setup: Setup, moves: Moves, cutters: Mapping[int, Cutter]) -> None:
        self.setup, self.moves, self.cutters = setup, moves, cutters
        poses = moves.poses.copy()
        for number, cutter in cutters.items():
            poses[:, 2] += np.nan_to_num(cutter.radius - moves.diameter / 2) * (moves.tool == number)
        poses[moves.at_home, 2] = blank_top(setup) + HOME_LIFT
        before = np.roll(poses, 1, axis=0)
        poses = np.where(np.isnan(poses), before, poses)
        self.starts, self.ends = before[:, :3], poses[:, :3]
        self.angles = np.round(poses[:, A] % 360, 8) % 360
        self.is_straight = (poses[:, A] == before[:, A]) & ~np.isnan(self.starts + self.ends).any(axis=1)
        machine = moves.kinematics.machine
        self.rounding = max(machine.unit * 10.0 ** -machine.decimals(role) for role in "xyz")
        """One count of the coarsest slide, in mm."""

    def groups(self, chosen: Bools) -> Iterator[tuple[Floats, Ints]]:
        """The chosen moves at each angle, with the part's pose there."""
        rows = np.flatnonzero(chosen & self.is_straight)
        rows = rows[np.argsort(self.angles[rows], kind="stable")]
        for group in np.split(rows, np.flatnonzero(np.diff(self.angles[rows])) + 1) if len(rows) else ():
            yield self.setup.pose_at(float(self.angles[group[0]])), group

    def distances(self, points: Floats, tools: Sequence[int]) -> Floats:
        """How near (n,) any of those tools comes to points (n, 3) of the part: negative where it cuts past them."""
        least = np.full(len(points), REACH)
        patches = np.minimum(np.arange(-(-len(points) // _PATCH) * _PATCH), len(points) - 1).reshape(-1, _PATCH)
        centres = points[patches].mean(axis=1)
        sizes = np.linalg.norm(points[patches] - centres[:, None], axis=2).max(axis=1, keepdims=True)
        for number in tools if len(points) else ():
            cutter = self.cutters[number]
            for pose, rows in self.groups(self.moves.tool == number):
                starts, ends = self.starts[rows], self.ends[rows]
                low = np.minimum(starts, ends).min(axis=0) + cutter.box[0] - REACH
                high = np.maximum(starts, ends).max(axis=0) + cutter.box[1] + REACH
                placed = moved(pose, centres)
                near = patches[((placed + sizes >= low) & (placed - sizes <= high)).all(axis=1)].ravel()
                placed = moved(pose, points[near])
                within = ((placed >= low) & (placed <= high)).all(axis=1)
                near = near[within]
                least[near] = np.minimum(least[near], cutter.swept_distance(placed[within], starts, ends))
        return least

    def check_infeed(self, operations: Sequence[tuple[int, Operation]]) -> Check:
        """The most that a pass takes, from the blank's stock on, against the infeed of the operation at that level."""
        stages: dict[tuple[int, Pass], list[Operation]] = {}
        for number, work in operations:
            for cut in work.passes:
                stages.setdefault((number, cut), []).append(work)
        cases, slack = [(0.0, operations[-1][1].infeed, "")], 2 * self.rounding
        is_cut = self.is_straight & (self.moves.kind != Move.RAPID)
        cuts = {number: np.flatnonzero(is_cut & (self.moves.tool == number)) for number, _ in operations}
        for (number, cut), works in stages.items():
            rows = cuts[number][np.abs((self.angles[cuts[number]] - cut.angle + 180) % 360 - 180) < 0.02]
            levels = self._levels(cut, rows, works[0].tool.radius)
            taken = np.minimum.accumulate(np.append(works[0].stock, levels))[:-1] - levels
            for level, depth in zip(levels.tolist(), taken.tolist(), strict=True):
                work = next((each for each in works if level >= each.levels[-1] - slack), works[-1])
                cases.append((depth, work.infeed, work.name))
        depth, infeed, where = min(cases, key=lambda case: (round(case[1] - case[0] + slack, 9) >= 0, -case[0]))
        return error_check("most that one pass takes", depth, infeed + slack, where, "Lower the stock or the infeed")

    def _levels(self, cut: Pass, rows: Ints, radius: float) -> Floats:
        """The level at which each of those moves that belongs to the pass crosses one place of it.

        That is the middle of its longest leg, the last if there are several; or a contour's corner that moves most.
        """
        points, aways = np.array(cut.points), np.array(cut.away)
        if aways.ndim == 1:
            leg = -2 - int(np.linalg.norm(np.cross(np.diff(points, axis=0), aways), axis=1)[::-1].round(9).argmax())
            place, way, within, lowest = (points[leg] + points[leg + 1]) / 2, aways, _ASIDE, -np.inf
        else:
            sizes = np.linalg.norm(aways, axis=1).round(9)
            moving = np.flatnonzero(sizes == sizes.max())
            # Far behind the corner, the same line meets the contour's other side.
            corner = moving[len(moving) // 2]
            place, way, within, lowest = points[corner], aways[corner], 2 * self.rounding, -radius
        away, start, move = unit(way), self.starts[rows] - place, self.ends[rows] - self.starts[rows]
        aside, across = np.cross(start, away), np.cross(move, away)
        share = np.clip(-(aside * across).sum(axis=1) / np.maximum((across**2).sum(axis=1), 1e-300), 0, 1)[:, None]
        is_own = np.linalg.norm(aside + share * across, axis=1) <= within
        levels: Floats = (start + share * move)[is_own] @ away / np.linalg.norm(way)
        return levels[levels > lowest]

    def check_travel(self, side_cutting: Sequence[int]) -> Check:
        """Count the moves that are no cuts and may touch the blank. For the tools `side_cutting`, a plunge is no cut.

        Above the blank anything goes. Below its top the head stands still, and a rapid move has one axis only, since
        controls differ in the path they take with several.
        """
        moves, travel = self.moves, self.ends - self.starts
        top = blank_top(self.setup)
        is_safe = moves.at_home & np.roll(moves.at_home, 1)
        is_plunge = np.isin(moves.tool, side_cutting) & (travel[:, 2] < 0) & ~travel[:, :2].any(axis=1)
        for number, cutter in self.cutters.items():
            mine = moves.tool == number
            is_safe |= mine & (np.minimum(self.starts[:, 2], self.ends[:, 2]) + cutter.box[0, 2] > top)
            is_safe |= mine & self.is_straight & (moves.kind != Move.RAPID) & ~is_plunge
            single = mine & self.is_straight & ((travel != 0).sum(axis=1) <= 1)
            is_safe |= single & (travel[:, 2] > 0) & cutter.lifts_clear(self.starts[:, 2], top)
            for pose, rows in self.groups(single & ~is_safe):
                gaps = BlankClearance(self.setup.blank, pose, cutter).gap(self.starts[rows], self.ends[rows])
                is_safe[rows] = gaps > 0
        faults, where = np.flatnonzero(~is_safe), ""
        if len(faults):
            x, y, z = self.ends[faults[0]]
            where = f"{moves.labels[moves.label[faults[0]]]}: tool {moves.tool[faults[0]]} to X{x:g} Y{y:g} Z{z:g}"
        name = "rapid, indexing or plunging moves that may touch the blank"
        return Check(name=name, value=len(faults), limit=0, where=where, blocking=True)
