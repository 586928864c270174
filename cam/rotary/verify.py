"""The verdict on a cam's programme, from the sweep of its text."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ...core.arrays import Floats
from ...core.checks import Check
from ..posts.gcode import BLENDING
from ..posts.moves import Move, Moves
from ..programme import PATH_LIMIT
from ..toolpath import X
from .flank_errors import FlankFinish, best_finish, deepest_gouge
from .floor import CutFloor, floor_of
from .linking import is_ramp
from .passes import CamPlan
from .setup import Clamping
from .simulate import DEPTH_SLACK, ToolSweep
from .stock import FlankStock, follow_stock

_SAMPLING = 1.05
"""The plan finds its tool's error at fewer places than the sweep does."""

Band: TypeAlias = tuple[float, float]


@dataclass(frozen=True)
class DrawnLimits:
    """What the drawing allows, as (lower, upper) extra material in mm: on each flank by name, and None for no limit."""

    flanks: Mapping[str, Band | None]
    rough: Band | None
    floor: Band | None

    def aim(self, name: str) -> float:
        """The middle of a flank's band."""
        return sum(self.flanks.get(name) or ()) / 2

    @property
    def corner(self) -> float:
        """The most that may stand in a sharp corner at the floor: half of it is judged with each of the two faces."""
        return min((band[1] for band in (self.rough, self.floor) if band), default=np.inf)

    def half_width(self, name: str) -> float:
        """Of a flank's band; infinite without one."""
        lower, upper = self.flanks.get(name) or (-np.inf, np.inf)
        return (upper - lower) / 2


@dataclass(frozen=True)
class SweepResult:
    """The worst errors in mm from the targets, and the checks.

    By flank, `finishes` is what the best whole pass leaves, and `stocks` what all passes do.
    """

    gouge: float
    leftover: float
    checks: tuple[Check, ...]
    finishes: dict[str, FlankFinish]
    stocks: dict[str, FlankStock]
    floor: CutFloor | None = None


def verify_finishing(
    clamping: Clamping, moves: Moves, plan: CamPlan, limits: DrawnLimits, slack: float, standing: Mapping[str, Floats]
) -> SweepResult:
    """Hold what the moves leave of the `standing` stock against the drawing. They know nothing of the plan's passes.

    An error beyond the drawing is a fault, and blocks, unless the tool's size and the path's `slack` explain it.
    """
    sweep = ToolSweep(clamping, moves, plan.radius, plan.targets, plan.stock)
    stocks = {each.flank.name: follow_stock(sweep, each, standing, plan.foot) for each in sweep.proximities}
    best = {each.flank.name: best_finish(sweep, each, plan.foot) for each in sweep.proximities}
    # Roughing may have gone deeper than the wheel comes.
    gouges = {
        name: max(deepest_gouge(sweep, each), (-float(np.nanmin(standing[name])), f"{name}, from roughing"))
        for name, each in zip(best, sweep.proximities, strict=True)
    }
    leftovers = {name: leftover for name, (_, leftover) in best.items()}

    def judged(word: str, errors: Mapping[str, tuple[float, str]], unavoidable: float) -> Check:
        explained = _SAMPLING * unavoidable + slack
        allowed = {name: limits.half_width(name) if limits.flanks[name] else explained for name in errors}
        name = max(errors, key=lambda name: errors[name][0] - allowed[name])
        size, where = errors[name]
        check = _microns(word, size, allowed[name], where)
        return replace(check, blocking=size > explained, advice=_advice(clamping, size, unavoidable))

    checks = [judged("gouge", gouges, plan.error[0]), judged("leftover", leftovers, plan.error[1])]
    if moves.blending > BLENDING:
        room = max(min(check.margin or 0.0 for check in checks) / 1000, 0.0)
        advice = "Lower it under [blocks]: it adds to the error"
        checks.append(replace(_microns("contouring tolerance", moves.blending, room, ""), advice=advice))
    checks += [_infeed(sweep, plan, stocks, slack), *safety_checks(sweep)]
    finishes = {name: finish for name, (finish, _) in best.items() if finish}
    return SweepResult(max(gouges.values())[0], max(leftovers.values())[0], tuple(checks), finishes, stocks)


def verify_roughing(clamping: Clamping, moves: Moves, plan: CamPlan, limits: DrawnLimits) -> SweepResult:
    """Roughing must stay out of the finished flank, clear the channel, and leave the rough zone as it is drawn."""
    sweep = ToolSweep(clamping, moves, plan.radius, plan.targets)
    gouge, spare = stock_check(sweep, plan, limits)
    stocks = {each.flank.name: follow_stock(sweep, each, {}, plan.foot) for each in sweep.proximities}
    best = {each.flank.name: best_finish(sweep, each, plan.foot) for each in sweep.proximities}
    finishes = {name: finish for name, (finish, _) in best.items() if finish}
    leftover, where = max(found for _, found in best.values())
    checks = [spare, *safety_checks(sweep)]
    if not np.isfinite(leftover):
        checks.append(Check(name="leftover", value=leftover, unit="mm", limit=0, where=where, blocking=True))
    if not np.isfinite(gouge + leftover):
        return SweepResult(gouge, leftover, tuple(checks), finishes, stocks)
    below = [np.add(stock.below, limits.aim(name) + plan.stock) for name, stock in stocks.items()]
    if limits.rough and np.isfinite(most := max(each[1] for each in below)):
        advice = "Lower `stock`, use a larger roughing tool, or widen tolerance.rough"
        checks.append(millimetres("left under the rollers' ends", most, limits.rough[1], advice))
        if (least := min(each[0] for each in below)) < limits.rough[0]:
            checks.append(replace(checks[-1], value=round(least, 3), limit=limits.rough[0], sense="min", advice=""))
    floor = floor_of(sweep, plan.stock)
    step = millimetres("step between lanes", floor.widest_step, 2 * (plan.radius - plan.corner_radius / 4))
    checks.append(replace(step, blocking=True))
    if not clamping.shape.blank.through:
        advice = "Reduce core_diameter, or use a larger roughing tool"
        checks.append(
            replace(millimetres("roller clearance to the cut floor", floor.clearance, 0, advice), sense="min")
        )
    return SweepResult(gouge, leftover, tuple(checks), finishes, stocks, floor)


def stock_check(sweep: ToolSweep, plan: CamPlan, limits: DrawnLimits) -> tuple[float, Check]:
    """The deepest cut into the stock, and the check that it spares the finished flank."""
    gouges, checks = [], []
    for each in sweep.proximities:
        (gouge, where), aim = deepest_gouge(sweep, each), limits.aim(each.flank.name)
        lower = (limits.flanks[each.flank.name] or (-PATH_LIMIT,))[0]
        least = aim + plan.stock - gouge - sweep.moves.blending * (sweep.moves.blending > BLENDING)
        advice = "This cuts into the finished flank: leave more `stock`, or lower `chord_tolerance` or `step`"
        check = millimetres("least stock on the flanks", least, lower, advice, digits=4)
        gouges.append(gouge)
        checks.append(replace(check, sense="min", where=where, blocking=True))
    return max(gouges), min(checks, key=lambda check: check.margin or 0.0)


def millimetres(name: str, value: float, limit: float, advice: str = "", digits: int = 3) -> Check:
    """A length that must not be more than its limit."""
    return Check(name=name, value=round(float(value), digits) + 0.0, unit="mm", limit=limit, advice=advice)


def _microns(name: str, size: float, limit: float, where: str) -> Check:
    return Check(name=name, value=round(1000 * size, 2) + 0.0, unit="µm", limit=round(1000 * limit, 2), where=where)


def _advice(clamping: Clamping, error: float, unavoidable: float) -> str:
    if unavoidable <= error / 2:
        return "Use more rows: lower `step` or `chord_tolerance`" if error < 1 else ""
    slide = "" if clamping.kinematics.has_cross_slide else ', or a cross slide (`machine="four-axis"`)'
    return f"Use a tool nearer the roller's diameter{slide}"


def _infeed(sweep: ToolSweep, plan: CamPlan, stocks: Mapping[str, FlankStock], slack: float) -> Check:
    """The pass that comes nearest to its infeed, or goes farthest beyond.

    Two passes may each round by half a digit, and a map catches the chords of the two at slightly different places.
    """
    moves, cuts = sweep.moves, np.max([stock.cuts for stock in stocks.values()], axis=0)
    labels = [moves.labels[moves.label[run.stop - 1]] for run in sweep.runs]
    numbers = np.cumsum([0, *(not is_ramp(label) for label in labels)])[:-1].clip(max=len(plan.passes) - 1)
    allowed = np.array([each.infeed for each in plan.passes])[numbers] + 1 / moves.kinematics.counts[X] + slack / 4
    worst = int(np.argmax(cuts / allowed))
    levels = "; a level counts as spread over the flank's height" * any(each.entry is not None for each in plan.passes)
    check = _microns("deepest cut of a pass", float(cuts[worst]), float(allowed[worst]), labels[worst] + levels)
    advice = "Use more rows, or raise finishing.infeed and finishing.last_infeed"
    return replace(check, advice=advice, blocking=bool(cuts[worst] > 2 * (allowed[worst] + slack)))


def safety_checks(sweep: ToolSweep, over_floor: Floats | None = None) -> list[Check]:
    """How far the tool stays `over_floor`, by default with a flat end; the ends of the passes; and the rapid moves."""
    clamping, moves, radius = sweep.clamping, sweep.moves, sweep.radius
    shape, checks = clamping.shape, []

    def at_least(name: str, value: float, limit: float, advice: str = "") -> Check:
        return replace(
            millimetres(name, -np.inf if np.isnan(value) else value, limit, advice), sense="min", blocking=True
        )

    if over_floor is None:
        over_floor = clamping.lowest_level(sweep.poses, radius) - shape.blank.floor
    # Beyond the end faces a barrel's tool keeps its height, so this holds over the journals too.
    if not shape.blank.through:
        advice = "Use a tool nearer the roller's size"
        checks.append(at_least("tool's end above the floor", over_floor.min(), -DEPTH_SLACK, advice))
    if not any(wall.closed or wall.track.ends for wall in shape.walls):
        ends = moves.poses[[row for run in sweep.runs for row in (run.start, run.stop - 1)]]
        checks.append(at_least("run-in and run-out", clamping.gap_to_ends(ends, radius).min(), 0))
    rapids = np.flatnonzero(moves.kind == Move.RAPID)
    if len(rapids):
        # Until a new tool's first moves have placed every axis, only where they end can be known.
        known = np.flatnonzero(~np.isnan(moves.values).any(axis=1))
        whole = rapids[np.isin(rapids - 1, known) & np.isin(rapids, known)]
        ends = moves.poses[np.append(whole - 1, rapids[np.isin(rapids, known)])]
        poses = np.vstack([sweep.within(whole)[0], ends])
        checks.append(at_least("rapid moves above the blank", clamping.gap_above(poses, radius).min(), 0.05))
    return checks
