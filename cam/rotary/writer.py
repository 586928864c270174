"""From a cam's plan to its text, and from the verdict on that text to a programme."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats
from ...core.checks import Check, failed
from ...core.errors import RefusedError
from ...core.report import Section
from ...geometry.machining import Tool
from ...geometry.surface import Surface
from ..machine.obedience import given_keys
from ..machine.process import CamTool
from ..machine.profile import Machine
from ..playback import Playback
from ..posts.emit import Emitted, emit
from ..programme import Order, Programme, refuse_if_unsafe
from ..safety import check_safety
from ..toolpath import Cut, Step, ToolPath
from .linking import RowSpacing, cuts_of, steps_of
from .passes import CamPlan
from .setup import Clamping
from .setup_sheet import CamSheet
from .spacing import MOST_ROWS, TooManyRowsError
from .stock import predicted_error
from .tools import cam_tool, cone_words, flare, reach
from .verify import DrawnLimits, SweepResult

STAGES = ("holes", "keyway", "roughing", "floor", "rib-ends", "finishing", "regrinding")
"""A cam's programmes, in the order in which they run."""
NUMBERS = ("roughing", "finishing", "regrinding", "floor", "rib-ends", "keyway", "holes")
"""The same, in the order of their programme numbers."""
_SPARES = (0.0, 25.0, 50.0, 100.0, 200.0)


@dataclass(frozen=True)
class CamWriter:
    """Writes the programmes of one tool. The fixtures stand clear of the job's largest tool, of `widest` radius."""

    order: Order
    clamping: Clamping
    limits: DrawnLimits
    spacing: RowSpacing
    widest: float

    @property
    def machine(self) -> Machine:
        """The order's, with the pivot of a head that swivels at this tool's length."""
        return self.clamping.machine

    def for_tool(self, settings: CamTool) -> "CamWriter":
        """The writer for a tool that may have its own distance to the pivot."""
        if not settings.pivot_length:
            return self
        machine = self.machine.replace(swivel={"pivot": (self.machine.swivel.pivot[0], settings.pivot_length)})
        return replace(self, clamping=replace(self.clamping, machine=machine))

    def written(self, plan: CamPlan) -> tuple[list[Cut], Emitted]:
        """The rows of each pass, and their text as it reads back."""
        try:
            cuts = self._cuts(plan, self.spacing)
        except TooManyRowsError:
            raise RefusedError(self._what_can_hold(plan)) from None
        return cuts, emit(self._path(plan, cuts), self.machine, self.order.post)

    def programme(
        self,
        plan: CamPlan,
        cuts: list[Cut],
        emitted: Emitted,
        verdict: SweepResult,
        sections: tuple[Section, ...] = (),
        warnings: tuple[str, ...] = (),
    ) -> Programme:
        """That of a plan, with its sheet."""
        checks, aims = list(verdict.checks), self.limits.aim
        if (plan.finishes or plan.taper) and plan.settings.cutting_length:
            needed, advice = round(reach(self.clamping, plan), 3), "Use a longer tool: it must span the flank"
            length = plan.settings.cutting_length
            checks.append(
                Check(
                    name="cutting length",
                    value=length,
                    unit="mm",
                    limit=needed,
                    sense="min",
                    advice=advice,
                    blocking=True,
                )
            )
        refuse_if_unsafe(plan.name, tuple(checks))
        sheet = CamSheet(self.clamping, plan, self.spacing, cuts, emitted, verdict, self.limits)
        aimed = {name: aims(name) + plan.stock * (not plan.finishes) for name in verdict.stocks}
        bare = self.checked(
            emitted,
            plan.settings.tool,
            cam_tool(self.clamping, plan),
            checks,
            lambda surface, points: predicted_error(self.clamping, verdict.stocks, aimed, surface, points),
        )
        return replace(
            bare,
            minutes=float(sum(cut.minutes.sum() for cut in cuts)) if self.spacing.tables else bare.minutes,
            gouge=verdict.gouge,
            leftover=verdict.leftover,
            facts=(*sheet.facts(), *bare.facts),
            flanks={
                name: (np.degrees(each.psi), (each.least + each.most) / 2 + plan.targets[name](each.psi))
                for name, each in verdict.finishes.items()
            },
            sections=(*sections, *sheet.sections()[:1], *bare.sections, *sheet.sections()[1:]),
            warnings=(*warnings, *sheet.warnings()),
        )

    def checked(
        self,
        emitted: Emitted,
        number: int,
        tool: Tool,
        checks: Sequence[Check],
        error: Callable[[Surface, Floats], Floats],
    ) -> Programme:
        """A programme with the checks that all have. Raises RefusedError if it is unsafe."""
        name, tools = emitted.path.name, {0 if self.spacing.tables else number: tool}
        widest = replace(emitted.moves, diameter=emitted.moves.diameter + flare(tool))
        # Where the profile describes no fixture, chuck and tailstock go back until a leaning spindle passes them.
        for spare in (0.0,) if given_keys(self.machine, ["fixtures"]) else _SPARES:
            safety = check_safety(widest, tools, self.clamping.workspace(self.widest, spare))
            if not failed(safety.checks[:1]) or not self.clamping.shape.blank.throat:
                break
        every = (*checks, *safety.checks, *emitted.checks)
        refuse_if_unsafe(name, every)
        emitted, surfaces = emitted.judged(every), self.order.part.surfaces
        return Programme(
            name=name,
            files=emitted.files,
            minutes=emitted.moves.total_minutes,
            gouge=None,
            leftover=None,
            checks=every,
            facts=safety.facts,
            sections=(safety.section,),
            warnings=emitted.warnings,
            stage=STAGES.index(name),
            is_further=NUMBERS.index(name) > NUMBERS.index("regrinding"),
            playback=Playback(
                emitted=emitted, safety=safety, work_pose=self.clamping.work_pose, surfaces=surfaces, error=error
            ),
        )

    def tool_path(self, name: str, steps: Sequence[Step], diameter: float, *shape: str) -> ToolPath:
        """With the heading that all of a cam's programmes have. The tool's `shape` is in words, if it is not plain."""
        blank, kinematics = self.clamping.shape.blank, self.clamping.kinematics
        # These go before the part's name, which is the one text that a table's header has.
        flags = {"END FOR END": self.clamping.facing < 0, "CORRECTED": self.order.options.correct}
        flags |= {words.upper(): bool(words) for words in shape}
        return ToolPath(
            stem=self.order.stem,
            name=name,
            part=" - ".join([*(flag for flag, holds in flags.items() if holds), self.order.part.name]),
            steps=tuple(steps),
            notes=("Datum: the axis and the middle of the cam. See the set-up sheet.", *kinematics.remarks()),
            number=NUMBERS.index(name),
            settings={"L": blank.length, "D": 2 * blank.outer_radius, "R": kinematics.arm_radius, "d": diameter},
        )

    def _path(self, plan: CamPlan, cuts: list[Cut]) -> ToolPath:
        steps = steps_of(plan, cuts, self.clamping, self.spacing.tables)
        # A table names no tool, and one with a sharp corner would cut the floor radii away.
        corner = f"corner radius {plan.corner_radius:g}" * bool(plan.corner_radius and self.spacing.tables)
        return self.tool_path(plan.name, steps, 2 * plan.radius, cone_words(plan), corner)

    def _cuts(self, plan: CamPlan, spacing: RowSpacing) -> list[Cut]:
        cuts = cuts_of(plan, spacing)
        rows = max(len(cut.through) for cut in cuts)
        if spacing.limit and not spacing.tables:
            rows = self.order.post.write(self._path(plan, cuts), self.clamping.kinematics)[0].rows
        if rows > (spacing.limit or MOST_ROWS):
            raise TooManyRowsError
        return cuts

    def _what_can_hold(self, plan: CamPlan) -> str:
        """The refusal when rows or decimals do not suffice, with the finest step or tolerance that they allow."""
        spacing, key = self.spacing, "step" if self.spacing.step else "tolerance"

        def fits(value: float) -> bool:
            try:
                changed = replace(spacing, step=value) if spacing.step else replace(spacing, tolerance=value)
                self._cuts(plan, replace(changed, preferred_step=None))
            except TooManyRowsError:
                return False
            return True

        asked: float = getattr(spacing, key)
        rows = f"{spacing.limit or MOST_ROWS} rows"
        if spacing.step:
            refusal = f"a step of {asked:g}° takes more than {rows}"
        else:
            refusal = f"{rows} of {self.machine.decimals('x')} decimals cannot hold a chord tolerance of {asked:g}"
        refusal = f"{plan.name} on {self.machine.name}: {refusal}"
        low, high = asked, 90.0 if spacing.step else 1.0
        if not fits(high):
            advice = "" if spacing.tables else "; plan fewer passes, or use `post='table'`, which has a file for each"
            return f"{refusal}, and no coarser one fits either{advice}"
        while high > 1.1 * low and (middle := float(f"{math.sqrt(low * high):.2g}")) not in (low, high):
            low, high = (low, middle) if fits(middle) else (middle, high)
        if spacing.step:
            return (
                f"{refusal}; `step={high:g}` fits, and without a step the rows are the fewest that hold the tolerance"
            )
        return f"{refusal}; they can hold `chord_tolerance={high:g}`"
