"""Finishing a channel's floor and its floor radii with a ball-end cutter, which follows the floor in depth."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from ...core.arrays import Floats
from ...core.errors import RefusedError
from ...geometry.parts.cams.envelope.flank import Flank
from ...geometry.parts.cams.standards import stocked_size
from ..posts.moves import Moves
from ..toolpath import X, Z
from .cutter_location import CutterLocation, CutterPath, constant
from .floor import lanes_by_channel, step_between
from .passes import OPEN_TOLERANCE, CamPass, CamPlan, milling_lanes, require_few, worst_error
from .setup import Clamping, along_axis
from .simulate import Proximity, ToolSweep
from .verify import DrawnLimits, SweepResult, millimetres, safety_checks, stock_check

IN_A_CORNER = 1 - math.sqrt(0.5)
"""How far a ball stays from both faces of a square corner, as a share of its radius."""
_USUAL_CUSP = 0.3
"""In mm, between two lanes: as much as roughing leaves on a flank."""
_SMALLER = 0.75
"""Where the usual ball would leave too much in the corners, this share of the largest that does not is taken."""
_DEPTH_TOLERANCE = 0.01
"""How far a move's middle may lie from the floor, in mm."""


def ball_radius(clamping: Clamping, limits: DrawnLimits, stock: float) -> float:
    """As the profile gives it; else the floor radius; else small enough for what may stay in a sharp corner."""
    shape, diameter = clamping.shape, clamping.machine.floor.diameter
    if diameter and diameter < 2 * shape.blank.floor_radius:
        raise RefusedError(f"floor.diameter {diameter:g} is less than twice the floor_radius, which it would cut away")
    # On a globoid, a cut-back face meets the floor in a wedge.
    share = 4 if shape.blank.throat and any(flank.knife_edge for flank in shape.flanks) else 2
    usual = stocked_size(shape.roller_radius / share)
    fitting = 2 * (limits.corner - stock / 2 - _DEPTH_TOLERANCE) / _in_wedge(clamping)
    if usual / 4 < fitting < usual:
        usual = stocked_size(_SMALLER * fitting)
    return (diameter or 2 * shape.blank.floor_radius or usual) / 2


def _cone_radius(clamping: Clamping, ball: float) -> float:
    """At the end of the cone of the roller's taper that holds a ball and its shank. It meets a flank as they do."""
    return ball * (1 - clamping.shape.flanks[0].lean) / clamping.shape.roller.cosine


def lane_step(radius: float, limits: DrawnLimits) -> float:
    """The distance between lanes whose cusps take half of what the drawing allows, or the usual."""
    cusp = min(_USUAL_CUSP, radius / 4, (limits.floor[1] - floor_aim(limits)) / 2 if limits.floor else math.inf)
    return 2 * math.sqrt(cusp * (2 * radius - cusp))


def floor_aim(limits: DrawnLimits) -> float:
    """The bottom of the lanes: on the floor, unless its band asks for more or less. The cusps stand above it."""
    lower, upper = limits.floor or (-math.inf, math.inf)
    return float(np.clip(0.0, lower + min((upper - lower) / 4, 0.05), upper - min((upper - lower) / 2, 0.1)))


@dataclass(frozen=True, kw_only=True, eq=False)
class BallPath(CutterPath):
    """A `lane`, with the ball's centre kept at `level`. The programmed point is the ball's end."""

    lane: CutterPath
    level: float

    @property
    def guides(self) -> tuple[tuple[Flank, float, float], ...]:
        return self.lane.guides

    def location(self, psi: Floats) -> CutterLocation:
        return self.lane.location(psi)

    def poses(self, psi: Floats) -> Floats:
        rows, blank = self.lane.poses(psi), self.clamping.shape.blank
        end, axis = self.clamping.in_part(rows)
        # The level grows along the tool. Where the tool passes beside it, the ball stays at its lowest.
        low, width = np.zeros(len(psi)), 2 * (self.level - self.foot + self.radius)
        for _ in range(16):
            width /= 2
            low += width * (blank.level(end + (low + width)[:, None] * axis) < self.level)
        return along_axis(rows, low + width - self.radius)

    def trace(self, psi: Floats, height: float) -> Floats:
        return self.clamping.in_part(self.poses(psi))[0][None]

    def refined(self, psi: Floats) -> Floats:
        for _ in range(6):
            middles = (psi[:-1] + psi[1:]) / 2
            rows, between = np.split(self.poses(np.append(psi, middles)), [len(psi)])
            is_off = np.abs((rows[:-1] + rows[1:]) / 2 - between)[:, X : Z + 1].max(axis=1) > _DEPTH_TOLERANCE
            if not is_off.any():
                break
            psi = np.sort(np.append(psi, middles[is_off]))
        return psi


def floor_plan(
    clamping: Clamping, roughing: CamPlan, aims: Mapping[str, float], limits: DrawnLimits, left: float
) -> CamPlan:
    """Lanes from the middle of each channel outwards, through what roughing has `left`, sparing its stock."""
    shape, radius = clamping.shape, ball_radius(clamping, limits, roughing.stock)
    level = shape.blank.floor + floor_aim(limits) + radius
    heights = [flank.height(clamping.tops[flank.name].psi, shape.blank.floor) for flank in shape.flanks]
    foot = float(np.nanmin(np.concatenate(heights), initial=shape.blank.floor))
    allowances = {name: aim + roughing.stock for name, aim in aims.items()}
    passes: list[CamPass] = []
    edges: list[CutterPath] = []
    for channel in shape.channels:
        cone, step = _cone_radius(clamping, radius), lane_step(radius, limits)
        middle, lanes = milling_lanes(clamping, channel, cone, foot, allowances, step)
        require_few(len(lanes), "give a larger floor.diameter, or widen tolerance.floor")
        edges += [path for path, _ in lanes[-2:]]
        cuts = [(middle, 0, left / 2), (middle, 0, 0.0), *((path, way, 0.0) for path, way in lanes)]
        for number, (lane, way, lift) in enumerate(cuts):
            path = BallPath(clamping=clamping, radius=radius, foot=foot, lane=lane, level=level)
            passes.append(
                CamPass(
                    path=path,
                    pattern=(path,),
                    height=foot + lift,
                    subject=f"lane {number - 1}" if way else "middle",
                    purpose="floor",
                    grade="open",
                    stock=roughing.stock if lane in edges else None,
                    direction=way,
                    entry=foot + left,
                )
            )
    if roughing.stock < 2 * OPEN_TOLERANCE:
        passes = [replace(each, grade="near") for each in passes]
    return replace(
        roughing,
        name="floor",
        settings=clamping.machine.floor,
        passes=tuple(passes),
        radius=radius,
        foot=foot,
        targets={name: constant(allowance) for name, allowance in allowances.items()},
        error=worst_error(edges),
        corner_radius=radius,
        taper=0.0,
    )


def verify_floor(clamping: Clamping, moves: Moves, plan: CamPlan, limits: DrawnLimits) -> SweepResult:
    """The ball's depth, the cusps between its lanes, and what it leaves in the corners. Its shank spares the flanks."""
    blank, radius = clamping.shape.blank, plan.radius
    sweep = ToolSweep(clamping, moves, _cone_radius(clamping, radius), plan.targets)
    centres = sweep.tool[0] + radius * sweep.tool[1]
    depths = blank.level(centres) - radius - blank.floor
    depths[np.hypot(centres[:, 0], centres[:, 1]) > blank.outer_radius + radius] = np.inf
    on = np.isfinite(depths) & (np.abs(centres[:, 2]) <= blank.length / 2)
    deepest = [
        each
        for each in sweep.passes
        if np.percentile(depths[each], 25, method="lower") < floor_aim(limits) + OPEN_TOLERANCE
    ]
    channels = lanes_by_channel(sweep, deepest)
    step = max((step_between(sweep, *pair) for lanes in channels for pair in pairwise(lanes)), default=np.inf)
    highest = max((np.max(depths[each], where=on[each], initial=0) for each in deepest), default=np.inf)
    left = highest + (radius - math.sqrt(radius**2 - step**2 / 4) if step <= 2 * radius else np.inf)
    gouge, spare = stock_check(sweep, plan, limits)
    checks = [spare, *safety_checks(sweep, depths - min(floor_aim(limits), 0))]
    if limits.floor:
        checks.append(millimetres("left on the floor", left, limits.floor[1], "Widen tolerance.floor"))
    if limits.rough:
        beside = plan.stock + max(
            _nearest_pass(sweep, each) + limits.aim(each.flank.name) for each in sweep.proximities
        )
        sharper = radius - blank.floor_radius
        corner = max(beside, highest) if not sharper else _in_wedge(clamping) * sharper + (beside + highest) / 2
        limit = limits.rough[1] if blank.floor_radius else limits.corner
        checks.append(
            millimetres(
                "left in the corners",
                corner,
                limit,
                "Give a smaller floor.diameter, or widen tolerance.rough and tolerance.floor",
            )
        )
    return SweepResult(gouge, float(left), tuple(checks), {}, {})


def _in_wedge(clamping: Clamping) -> float:
    """IN_A_CORNER for the sharpest corner between a flank and the floor."""
    blank, cosines = clamping.shape.blank, [0.0]
    for flank in clamping.shape.flanks:
        foot = flank.at_level(clamping.tops[flank.name].psi, blank.floor)
        cosines += list((foot.normals * blank.upwards(foot.points)).sum(axis=1)[flank.within_ends(foot.points)])
    return 1 - math.sqrt((1 + min(cosines)) / 2)


def _nearest_pass(sweep: ToolSweep, proximity: Proximity) -> float:
    """The most that the best pass leaves above the stock at a flank's foot. Ramps and the like are too short."""
    passes = [proximity.during(samples) for samples in sweep.passes]
    longest = max(len(each.rows) for each in passes)
    feet = [each.error[0, each.on_flank[0]] for each in passes if len(each.rows) > longest / 2]
    return min((float(np.nanmax(each)) for each in feet if len(each)), default=np.inf)
