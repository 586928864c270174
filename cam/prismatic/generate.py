"""The programmes of a part that is cut in straight passes and holes: one for each set-up."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ...core.checks import failed
from ...core.errors import InputError, RefusedError
from ...core.formats import csv_text
from ...core.names import slug
from ...core.report import Table
from ...geometry.drawing import Profile
from ...geometry.machining import Setup, StraightMachining
from ..machine.obedience import CAM_KEYS, require_unset
from ..playback import Playback
from ..posts.base import Post
from ..posts.emit import emit
from ..programme import Generator, Order, Programme, refuse_if_unsafe
from ..safety import LEAST_GAP, check_safety
from ..toolpath import ToolPath
from ..workspace import on_the_table
from .path import straight_steps
from .sheet import axes_section, hole_sections, operations_section, path_section
from .verify import Verification
from .work import Work, names_tool, work_of


@dataclass(frozen=True)
class PrismaticGenerator(Generator):
    """Straight passes, pockets and holes.

    As the `guest` of another generator it leaves the options and the profile's keys to that one, and numbers its tools
    and programmes on from `first_tool` and `first_number`.
    """

    machining: StraightMachining
    first_tool: int = 1
    first_number: int = 0
    guest: bool = False

    def usual_machine(self, post: Post | None) -> str:
        return self._kinds[0]

    def profiles(self) -> tuple[Profile, ...]:
        return self.machining.profiles

    def programmes(self, order: Order) -> tuple[Programme, ...]:
        """Plan, write, read back and verify each set-up. A tool keeps its number through all of them."""
        if not self.guest:
            self._require_fit(order)
        part, setups, machine = order.part, self.machining.setups, order.machine
        if "clearance" in machine.passes.model_fields_set:
            setups = tuple(replace(setup, clearance=machine.passes.clearance) for setup in setups)
        works = [work_of(setup, machine, self.machining.tools) for setup in setups]
        names = dict.fromkeys(work.tool.name for own in works for work in own)
        numbers = {name: number for number, name in enumerate(names, self.first_tool)}
        warnings = tuple(
            f"machining.tools describes {entry.name!r}, but this job has no such tool; it has: {'; '.join(names)}."
            for entry in self.machining.tools
            if not any(names_tool(entry, name) for name in names)
        )
        programmes = []
        for index, (setup, own) in enumerate(zip(setups, works, strict=True), self.first_number):
            path = ToolPath(
                stem=order.stem,
                name=setup.name,
                part=part.name,
                steps=straight_steps(setup, own, numbers, machine),
                notes=tuple(f"Datum: {line}" for line in textwrap.wrap(setup.datum.replace("'", ""), 56)),
                number=index,
            )
            programme = _programme(order, setup, own, numbers, path)
            programmes.append(replace(programme, warnings=(*programme.warnings, *warnings)))
        return tuple(programmes)

    @property
    def _kinds(self) -> tuple[str, ...]:
        """The rotary axis of the other kinds of machine lies along X, and their spindle along Z."""
        return ("indexing-grinder",) if self.machining.process == "grinding" else ("mill", "four-axis")

    def _require_fit(self, order: Order) -> None:
        part, machine, usual = order.part, order.machine, self._kinds[0]
        grinds = self.machining.process == "grinding"
        for name in sorted(order.options.model_fields_set - self.machining.design_keys().keys()):
            if name in ("tool_diameter", "stock") or part.kind.endswith("-cam"):
                raise InputError(f"`{name}` does not apply to the work that a {machine.kind} does on {part.name}")
            raise InputError(f"`{name}` is for cams, and {part.name} is a {part.kind}")
        if machine.kind not in self._kinds:
            needs = "a surface grinder with a dividing head, or a four-axis mill" if grinds else "a mill"
            raise RefusedError(
                f"{machine.name} is a {machine.kind} machine, and a {part.kind} needs {needs}; "
                f'use `machine="{usual}"`, or a profile with kind = "{usual}"'
            )
        if order.post.file_per_cut:
            raise RefusedError(
                f"a {part.kind} is cut in straight passes, which a table cannot hold; use another `post`"
            )
        reason = f"a {part.kind} takes its tools, feeds and speeds from its design's [machining] table"
        require_unset(
            machine, (*CAM_KEYS, *["dressing"] * (not grinds)), reason, defaults_too=not machine.turns_in_a_cut
        )


def _programme(
    order: Order, setup: Setup, works: Sequence[Work], numbers: Mapping[str, int], path: ToolPath
) -> Programme:
    emitted = emit(path, order.machine, order.post)
    verified = Verification(order.part, setup, works, numbers, emitted.moves)
    tools = {numbers[work.tool.name]: work.tool for work in works}
    safety = check_safety(emitted.moves, tools, on_the_table(setup, order.machine))
    if failed(safety.checks[:1]):
        # A thin ring. A tool that keeps the least gap from a chuck moved back by as much cannot touch the spacer.
        spaced = check_safety(emitted.moves, tools, on_the_table(setup, order.machine, LEAST_GAP))
        safety = safety if failed(spaced.checks[:1]) else spaced
    checks = (*verified.checks, *safety.checks, *emitted.checks)
    refuse_if_unsafe(setup.name, checks)
    sections = (*setup.sections, *hole_sections(setup))
    held = "; ".join(f"{item.number} {item.name}" for item in verified.characteristics)
    return Programme(
        name=setup.name,
        files=emitted.judged(checks).files,
        minutes=emitted.moves.total_minutes,
        gouge=verified.gouge,
        leftover=verified.leftover,
        checks=checks,
        facts=(
            ("Datum", setup.datum),
            ("Tools", ", ".join(f"T{number} {tool.name}" for number, tool in tools.items())),
            ("Held to", f"{held}{'; ' * bool(held)}the general tolerance. Not to any surface finish."),
            *safety.facts,
        ),
        warnings=emitted.warnings,
        sections=(
            operations_section(setup, works, numbers, emitted),
            safety.section,
            axes_section(setup, emitted),
            path_section(setup, emitted.moves, verified),
            *sections,
        ),
        attachments={_file_name(table, setup): _as_csv(table) for section in sections for table in section.tables},
        playback=Playback(
            emitted=emitted,
            safety=safety,
            work_pose=setup.pose_at,
            surfaces=tuple(verified.faces.values()),
            error=verified.deviation,
            alike=verified.finished,
        ),
    )


def _file_name(table: Table, setup: Setup) -> str:
    """It follows the set-up's name, and does not repeat it."""
    name = slug(table.title.lower())
    return f"{'table' if name == setup.name else name}.csv"


def _as_csv(table: Table) -> str:
    rows = zip(table.rows, table.text_rows(), strict=True)
    return csv_text(
        [table.columns, *([text if cell is not None else "" for cell, text in zip(*row, strict=True)] for row in rows)]
    )
