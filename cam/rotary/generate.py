"""The job of a cam: holes, roughing, floor, rib ends and finishing, each from what the one before leaves."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import count

import numpy as np

from ...core.arrays import Floats
from ...core.errors import InputError, RefusedError
from ...geometry.parts.cams.machining import CamMachining
from ...geometry.parts.cams.surfaces import rough_name
from ..machine.kinematics import usual_cam_machine
from ..machine.obedience import require_unset
from ..machine.process import CamTool
from ..machine.profile import Machine
from ..posts.base import Post
from ..programme import PATH_LIMIT, Generator, Options, Order, Programme, attempted, refuse_if_unsafe
from .correction import Correction, read_correction
from .cutter_location import Allowance, constant
from .finishing import finishing_plan
from .floor_milling import IN_A_CORNER, ball_radius, floor_plan, verify_floor
from .linking import RowSpacing
from .passes import CamPlan
from .rib_ends import cut_back_faces, rib_ends_programme
from .roughing import roughing_plan
from .setup import clamp
from .verify import DrawnLimits, SweepResult, millimetres, verify_finishing, verify_roughing
from .writer import CamWriter


@dataclass(frozen=True)
class RotaryGenerator(Generator):
    """Passes along the channels of a cam that turns. `hub` makes the programmes for its holes and its keyway."""

    machining: CamMachining
    hub: Callable[[Order], tuple[tuple[Programme, ...], tuple[str, ...]]]
    _undone: list[str] = field(default_factory=list)

    def usual_machine(self, post: Post | None) -> str:
        shape = self.machining.shape
        return usual_cam_machine(shape.follower, (post is None or post.file_per_cut) and not shape.tracks[0].ends)

    def programmes(self, order: Order) -> tuple[Programme, ...]:
        _require_consistent(order.options, order.post)
        order = replace(order, machine=_with_own_numbers(order.machine))
        job = _CamJob(self.machining, order)
        made = job.corrected() if order.options.correct else job.from_the_blank()
        holes, undone = self.hub(order)
        start = self.machining.beforehand()
        if order.options.operation == "finishing" or order.options.correct:
            start = "First: all up to finishing, as the whole job's sheet lists it. This job only finishes the flanks."
        self._undone[:] = [
            start,
            *undone,
            *job.undone,
            *self.machining.afterwards(order.part.heat_treatment),
        ] * (not order.options.regrind)
        return (*holes, *(replace(each, warnings=(*each.warnings, *_shared_number(each, made))) for each in made))

    def elsewhere(self) -> tuple[str, ...]:
        return tuple(self._undone)


class _CamJob:
    """`undone` collects the work on the channels for which no programme is written."""

    def __init__(self, cam: CamMachining, order: Order) -> None:
        machine, options, tables, shape = order.machine, order.options, order.post.file_per_cut, cam.shape
        self.cam, self.machine, self.options, self.undone = cam, machine, options, list[str]()
        self.limits = _drawn_limits(order, cam)
        self.aims = {wall.name: self.limits.aim(wall.name) for wall in shape.walls}
        self.stock = machine.roughing.stock if options.stock is None else options.stock
        clamping = clamp(shape, cam.hub, machine)
        self.mills_floor = clamping.kinematics.has_cross_slide and not tables and machine.floor.enabled
        self._require_obeyed(clamping.kinematics.has_cross_slide)
        # A tool that cannot be offset well takes the groove's clearance too. None may be wider than the groove.
        usual = shape.roller_radius if clamping.kinematics.has_cross_slide else shape.flanks[0].radius
        fitting = shape.roller.radius(shape.flanks[0].radius - max(self.aims.values()), shape.flanks[0].tip)
        usual = min(usual, float(fitting)) if shape.grooved else usual
        only = options.tool_diameter if options.operation == "roughing" else None
        self.rougher = options.roughing_tool_diameter or only or machine.roughing.diameter
        self.diameter = options.tool_diameter or machine.finishing.diameter or math.floor(2e6 * usual + 1e-3) / 1e6
        spacing = RowSpacing(
            tolerance=options.chord_tolerance or machine.points.chord_tolerance,
            step=options.step or (None if options.chord_tolerance else machine.points.step),
            preferred_step=machine.points.preferred_step if tables and not options.chord_tolerance else None,
            limit=machine.row_limit,
            origin=options.angle_origin or machine.table.angle_origin,
            tables=tables,
        )
        widest = max(self.diameter / 2, (self.rougher or 0) / 2, shape.roller_radius)
        widest += shape.roller.slope * (shape.blank.top - shape.blank.floor)
        self.writer = CamWriter(order, clamping, self.limits, spacing, widest)

    def from_the_blank(self) -> tuple[Programme, ...]:
        """Finishing starts from what the text of roughing leaves."""
        targets = {name: constant(aim) for name, aim in self.aims.items()}
        if self.options.operation == "finishing":
            return (self._finishing(targets, self._planned_stock()),)
        writer = self.writer.for_tool(self.machine.roughing)
        plan = roughing_plan(writer.clamping, self.rougher, self.stock, self.aims)
        cuts, emitted = writer.written(plan)
        verdict = verify_roughing(writer.clamping, emitted.moves, plan, self.limits)
        refuse_if_unsafe(plan.name, verdict.checks)
        finishing = []
        if self.options.operation != "roughing":  # Now, since it may be refused, and rest milling can take far longer.
            standing = {name: stock.left + self.stock for name, stock in verdict.stocks.items()}
            most = max(self._most_left(plan), self.stock + verdict.leftover)
            finishing.append(self._finishing(targets, most, standing))
        further, verdict = self._rest_milling(plan, verdict)
        return (writer.programme(plan, cuts, emitted, verdict), *further, *finishing)

    def corrected(self) -> tuple[Programme, ...]:
        """A machine that errs may cut the stock by as much more, or find as much more of it."""
        correction = read_correction(self.options, self.cam, self.limits)
        deeper = max(0.0, -min(float(shift.min()) for shift in correction.shifts().values()))
        most = correction.excess if self.options.regrind else self._planned_stock() + deeper * bool(self.stock)
        return (self._finishing(correction.targets, most, correction=correction),)

    def _planned_stock(self) -> float:
        """What stands on the flanks where this job does not rough: as the user says, or as roughing would leave it."""
        if self.options.stock is not None and not self.options.roughing_tool_diameter:
            return self.stock
        return self._most_left(roughing_plan(self.writer.clamping, self.rougher, self.stock, self.aims))

    def _most_left(self, plan: CamPlan) -> float:
        return self.stock + 1.05 * plan.error[1] + self._path_error(plan.near_tolerance) + PATH_LIMIT

    def _path_error(self, least: float = 0.0) -> float:
        """What the rows may add. A fixed step may take whatever the drawing allows."""
        spacing, halves = self.writer.spacing, [self.limits.half_width(name) for name in self.limits.flanks]
        return max(spacing.tolerance, least, min(halves) if spacing.step and math.isfinite(min(halves)) else 0.0)

    def _finishing(
        self,
        targets: Mapping[str, Allowance],
        most: float,
        standing: Mapping[str, Floats] | None = None,
        correction: Correction | None = None,
    ) -> Programme:
        writer, error = self.writer.for_tool(self.machine.finishing), self._path_error()
        plan = finishing_plan(
            writer.clamping, self.diameter, most, targets, path_error=error, regrind=self.options.regrind
        )
        cuts, emitted = writer.written(plan)
        standing = standing or {name: np.array(most) for name in targets}
        slack = writer.spacing.tolerance + PATH_LIMIT / 2
        verdict = verify_finishing(writer.clamping, emitted.moves, plan, self.limits, slack, standing)
        if correction is None:
            return writer.programme(plan, cuts, emitted, verdict)
        verdict = replace(verdict, checks=(*verdict.checks, *correction.checks))
        return writer.programme(plan, cuts, emitted, verdict, (correction.section(),), correction.warnings)

    def _rest_milling(self, roughing: CamPlan, verdict: SweepResult) -> tuple[list[Programme], SweepResult]:
        """The floor and the rib's ends. Where the floor stays as it is roughed, it is judged with the roughing."""
        blank, writer = self.cam.shape.blank, self.writer.for_tool(self.machine.floor)
        left = verdict.floor.left if verdict.floor and not blank.through else 0.0
        radius = ball_radius(writer.clamping, self.limits, self.stock)
        allowed = self.limits.floor[1] if self.limits.floor else math.inf
        worthwhile = IN_A_CORNER * max(radius, self.cam.shape.roller_radius / 4) + self.stock
        made: list[Programme] = []

        def floor() -> Programme:
            plan = floor_plan(writer.clamping, roughing, self.aims, self.limits, left)
            cuts, emitted = writer.written(plan)
            return writer.programme(
                plan, cuts, emitted, verify_floor(writer.clamping, emitted.moves, plan, self.limits)
            )

        if blank.floor_radius or left > min(allowed, worthwhile):
            work = "mill the floor radii" if blank.floor_radius else f"mill off the {left:.1f} that stands on the floor"
            made += self._attempt(floor, work + ", if it is to be lower" * (left <= allowed and not blank.floor_radius))
        if not made and not blank.floor_radius and math.isfinite(allowed):
            advice = "Widen tolerance.floor, or use G-code on a machine with a cross slide, which can finish the floor"
            verdict = replace(
                verdict, checks=(*verdict.checks, millimetres("left on the floor", left, allowed, advice))
            )
        faces = cut_back_faces(writer.order.part) if self.mills_floor else []
        if faces or (not self.mills_floor and any(flank.knife_edge for flank in self.cam.shape.flanks)):
            made += self._attempt(partial(rib_ends_programme, writer, faces, radius), "cut the knife edges back")
        return made, verdict

    def _attempt(self, make: Callable[[], Programme], work: str) -> list[Programme]:
        """Work that this machine cannot do as drawn is left to another: the flanks do not depend on it."""
        reason = "that takes G-code and a cross slide" if self.machine.floor.enabled else "floor.enabled is false"
        if self.machine.swivel.turns == "tool" and not self.machine.floor.pivot_length:
            reason = "the profile has no floor.pivot_length"
        elif self.mills_floor:
            programme, reason = attempted(make)
            if programme:
                return [programme]
        self.undone.append(f"After roughing: {work}. No programme does so: {reason}.")
        return []

    def _require_obeyed(self, has_cross_slide: bool) -> None:
        machine = self.machine
        require_unset(machine, ["fixtures.table.gap"], "a cam's table is placed by fixtures.table.centre_height")
        if machine.finishing.cutting_speed:
            require_unset(machine, ["dressing"], "the finishing tool is a cutter")
        if not machine.dressing.interval:
            require_unset(machine, ["dressing.depth", "blocks.dress"], "without dressing.interval nothing is dressed")
        if machine.passes.one_way:
            require_unset(machine, ["roughing.milling"], "passes.one_way sets every direction", defaults_too=True)
        if not has_cross_slide and self.cam.shape.tracks[0].ends:
            raise RefusedError(f"{machine.name} cannot lead a tool round a blind end; use a four-axis machine")
        if not has_cross_slide:
            require_unset(machine, ["floor"], "the floor is milled only on a machine with a cross slide")
        has_both = self.options.operation == "all" and not self.options.correct
        if (
            machine.swivel.turns == "tool"
            and has_both
            and not (machine.roughing.pivot_length or machine.finishing.pivot_length)
        ):
            raise RefusedError(
                f"{machine.name} swivels the tool, so each tool has its own distance to the pivot, and swivel.pivot "
                "gives one for both. Add pivot_length under [roughing] and under [finishing]"
            )


def _with_own_numbers(machine: Machine) -> Machine:
    """A tool that the profile does not number keeps clear of those that it does: one number, one tool."""
    tables: dict[str, CamTool] = {"roughing": machine.roughing, "finishing": machine.finishing, "floor": machine.floor}
    taken = {table.tool for table in tables.values() if "tool" in table.model_fields_set}
    for name, table in tables.items():
        if "tool" not in table.model_fields_set:
            number = next(number for number in count(table.tool) if number not in taken)
            machine = machine if number == table.tool else machine.replace(**{name: {"tool": number}})
            taken.add(number)
    return machine


def _shared_number(programme: Programme, job: tuple[Programme, ...]) -> Iterator[str]:
    """A warning for each other programme that calls another tool by the same number."""
    for other in job:
        if programme.playback and other.playback:
            own, theirs = programme.playback.safety.tools, other.playback.safety.tools
            for number in own.keys() & theirs.keys() - {0}:
                if other.name != programme.name and {other.name, programme.name} != {"floor", "rib-ends"}:
                    yield f"T{number} is another tool in the {other.name} programme: change it, and its length, first."


def _drawn_limits(order: Order, cam: CamMachining) -> DrawnLimits:
    part, flanks = order.part, cam.shape.flanks
    names = {surface.name for surface in part.surfaces}

    def band(name: str) -> tuple[float, float] | None:
        return part.band(name) if name in names else None

    roughs = [found for flank in flanks if (found := band(rough_name(flank)))]
    rough = (max(lower for lower, _ in roughs), min(upper for _, upper in roughs)) if roughs else None
    return DrawnLimits({flank.name: band(flank.name) for flank in flanks}, rough, band("floor"))


def _require_consistent(options: Options, post: Post) -> None:
    if options.regrind and not options.correct:
        raise InputError("`regrind` needs `correct` with the part's report.json")
    if options.clean_up and not options.regrind:
        raise InputError("`clean_up` goes with `regrind`")
    if options.regrind and options.stock is not None:
        raise InputError("`regrind` takes the stock from the report; leave `stock` out")
    if options.correct and options.operation == "roughing":
        raise InputError("`correct` is for finishing, not for `operation='roughing'`")
    if options.roughing_tool_diameter and options.regrind:
        raise InputError("`roughing_tool_diameter` is given, but this job has no roughing")
    if options.operation == "roughing" and len({options.tool_diameter, options.roughing_tool_diameter} - {None}) > 1:
        raise InputError("with `operation='roughing'`, `tool_diameter` and `roughing_tool_diameter` name one tool")
    if options.accept_correction and not options.correct:
        raise InputError("`accept_correction` goes with `correct`")
    if options.angle_origin and not post.file_per_cut:
        raise InputError("`angle_origin` is for `post='table'`; other programmes count from the datum")
