"""What the set-up sheet of a cam's programme says."""

from dataclasses import dataclass

import numpy as np

from ...core.arrays import Floats
from ...core.report import Cell, Plot, Section, Series, Table, Value
from ..machine.profile import Machine
from ..machine.text import TABLE_COLUMNS
from ..posts.emit import Emitted
from ..posts.moves import Move
from ..toolpath import A, B, Cut, X, Y
from .linking import RAMP_ANGLE, RowSpacing, is_ramp
from .passes import CamPlan
from .setup import Clamping
from .tools import cam_tool, grinds, reach
from .verify import DrawnLimits, SweepResult

_BINS = 100


@dataclass(frozen=True)
class CamSheet:
    """A plan, its cuts, their text and the verdict on it."""

    clamping: Clamping
    plan: CamPlan
    spacing: RowSpacing
    cuts: list[Cut]
    emitted: Emitted
    verdict: SweepResult
    limits: DrawnLimits

    def facts(self) -> tuple[tuple[str, str], ...]:
        """Datum, tool and feeds."""
        machine, plan = self.clamping.machine, self.plan
        number = "" if self.spacing.tables else f"T{plan.settings.tool}, "
        speeds = np.unique(self.emitted.moves.speed[self.emitted.moves.kind == Move.CUT])
        speed = " to ".join(dict.fromkeys(f"{each:g}" for each in speeds[[0, -1]]))
        kind = "wheel" if grinds(plan) else "cutter"
        if plan.corner_radius:
            kind += (
                " with a ball end"
                if plan.corner_radius == plan.radius
                else f" with a corner radius of {plan.corner_radius:g}"
            )
        facts = [
            *datum_facts(self.clamping, self.spacing.tables),
            (
                "Tool",
                f"{number}Ø{2 * plan.radius:.3f} {kind}, reaching {reach(self.clamping, plan):.1f} into the blank",
            ),
            ("Feed and speed", f"{plan.settings.feed:g} mm/min along the work, {speed} rpm"),
            ("Stock", f"{plan.stock:.3f} on each flank, " + ("at most, removed" if plan.finishes else "left")),
        ]
        if plan.taper:
            radius, length = cam_tool(self.clamping, plan).profile[-1]
            cone = (
                f"{plan.taper:g}° a side: Ø{2 * plan.radius:.4f} in the plane of its end, where the side runs out "
                f"sharp, and Ø{2 * radius:.4f} at {length:g} above it. A tool that is 10 µm longer than it is set cuts "
                f"{10 * self.clamping.shape.flanks[0].lean:.1f} µm deeper into each flank."
            )
            facts.insert(-2, ("Cone", cone))
        if grinds(plan):
            interval, depth = machine.dressing.interval, machine.dressing.depth
            smallest = 2 * min(each.path.radius for each in plan.passes)
            every = f"{depth:g} off the radius after every {interval} passes, down to Ø{smallest:.3f}"
            every += " at the end; dress the side only, and keep its angle" * bool(plan.taper)
            facts.append(("Dressing", every if interval else "None; the profile's dressing.interval adds it"))
        return (*facts, *self.clamping.kinematics.settings())

    def warnings(self) -> tuple[str, ...]:
        """What the operator must not overlook."""
        end_for_end = "Clamp the cam end for end: only then is the machine's arm on the side of the follower's pivot."
        return (*[end_for_end] * (self.clamping.facing < 0), *self.emitted.warnings)

    def sections(self) -> tuple[Section, ...]:
        """Predicted error, axes, path and passes."""
        return self._error(), axes_section(self.clamping, self.emitted), self._path(), self._passes()

    def _error(self) -> Section:
        plan, verdict = self.plan, self.verdict
        values = [
            Value("gouge", "Gouge", 1000 * verdict.gouge, "µm", 2),
            Value("leftover", "Leftover", 1000 * verdict.leftover, "µm", 2),
            Value("tool_error", "Of which from the tool's size", 1000 * max(plan.error), "µm", 2),
        ]
        if feeds := [finish.feeds for finish in verdict.finishes.values() if finish.feeds]:
            values.append(Value("least_feed", "Contact point, slowest", float(np.min(feeds)), "mm/min", 0))
            values.append(Value("greatest_feed", "Contact point, fastest", float(np.max(feeds)), "mm/min", 0))
        if plan.finishes:
            aims = " and ".join(dict.fromkeys(f"{1000 * self.limits.aim(name):zg}" for name in self.limits.flanks))
            note = (
                f"The programme aims at the middle of the tolerance, {aims} µm from nominal, and errors count from "
                f"there. The flanks are cut from the rollers' ends, at {plan.foot:g}, outwards; below, the stock stays."
            )
        elif verdict.floor and not self.clamping.shape.blank.through:
            values.append(Value("left_on_floor", "Left on the floor, at most", verdict.floor.left, "mm", 2))
            note = (
                "Errors are counted from the stock. A flat tool end reaches the floor only straight over the axis, "
                f"so the floor stands up to {verdict.floor.left:.2f} high beside the flanks. The rollers pass at least "
                f"{verdict.floor.clearance:.2f} above it."
            )
        else:
            note = (
                "The gouge is counted from the stock on the flanks"
                + ", the leftover from the floor" * (not verdict.floor)
                + "."
            )
        series = tuple(
            Series(name, *_band(np.degrees(f.psi), 1000 * f.least, 1000 * f.most))
            for name, f in verdict.finishes.items()
        )
        plot = Plot("Least and greatest error up each flank; positive is extra material", "cam angle, °", "µm", series)
        return Section("error", "Predicted error", tuple(values), notes=(note,), plots=(plot,) * bool(series))

    def _path(self) -> Section:
        """The passes at full depth, as read back."""
        moves, blank = self.emitted.moves, self.clamping.shape.blank
        runs = [run for run in moves.runs(Move.CUT) if not is_ramp(moves.labels[moves.label[run.stop - 1]])]
        passes = zip(self.plan.passes, runs, self.cuts, strict=False)
        last = {each.subject: (run, cut) for each, run, cut in passes if each.stock is not None}
        rows = {name: moves.poses[run] for name, (run, _) in last.items()}
        # The text drops whole turns, and rows at which nothing moves, as round a blind end.
        angles = {
            name: (rows[name][:, A] - rows[name][0, A] + cut.through[0, A]) * self.clamping.turning
            for name, (_, cut) in last.items()
        }

        def plot(title: str, column: int, unit: str, limits: tuple[float, ...] = ()) -> Plot:
            series = tuple(Series(name, angles[name], rows[name][:, column]) for name in last)
            return Plot(title, "cam angle, °", unit, series, limits)

        plots = [
            plot("The tool's end along the cam, and the end faces", X, "mm", (-blank.length / 2, blank.length / 2))
        ]
        if blank.throat:
            plots.append(plot("Its tilt", B, "°"))
        elif any(np.ptp(each[:, Y]) > 0 for each in rows.values()):
            plots.append(plot("Across the cam", Y, "mm"))
        return Section("path", "Path", plots=tuple(plots))

    def _passes(self) -> Section:
        tables, rows = self.spacing.tables, []
        for number, (each, cut) in enumerate(zip(self.plan.passes, self.cuts, strict=True), start=1):
            is_dressed = number > 1 and each.path.radius < self.plan.passes[number - 2].path.radius
            purpose = f"{each.subject}, {each.purpose}" + f"; dress to Ø{2 * each.path.radius:.3f} first" * is_dressed
            row: list[Cell] = [number, purpose, None if self.plan.name == "floor" else each.height, each.stock]
            row.append(len(cut.through))
            row.append(float(cut.minutes.sum()))
            if tables:
                output = self.emitted.outputs[number - 1]
                row += [float(output.settings["zero"]), output.name]
            rows.append(tuple(row))
        columns = (
            "No.",
            "Pass",
            "Tool's end",
            "Stock left",
            "Rows",
            "Minutes",
            *(("zero, °", "File") if tables else ()),
        )
        notes = list(self.plan.notes)
        if tables:
            notes.append(
                "Run the tables in this order. Each counts alfa from its own zero: turn the cam by that angle from the "
                "rotary datum, in the direction of rising alfa. Between tables, lift the tool at least "
                f"{self.clamping.machine.passes.clearance:g} clear of the cam: those moves are not verified."
            )
        elif not self.clamping.machine.passes.one_way:
            notes.append("Passes go to and fro, so the rotary axis never unwinds.")
        if not self.plan.finishes and not self.clamping.machine.passes.one_way:
            halves = "The middle lane takes each level in two halves"
            notes.append(f"{halves}; the others are {self.clamping.machine.roughing.milling} milled.")
        if any(each.entry is not None and not each.path.runs_out for each in self.plan.passes):
            plunges = "A table cannot ramp, so the tool plunges into the groove: it must cut to its centre."
            notes.append(
                plunges if tables else f"The tool ramps down along the groove, at {RAMP_ANGLE:g}° where it has room."
            )
        decimals = (0, 0, 3, 3, 0, 1, 6, 0)[: len(columns)]
        return Section("passes", "Passes", notes=tuple(notes), tables=(Table("", columns, tuple(rows), decimals),))


def datum_facts(clamping: Clamping, tables: bool) -> list[tuple[str, str]]:
    """Where the cam lies on the machine."""
    machine, (face, side) = clamping.machine, _datum_face(clamping)
    offset = "" if tables else f" ({machine.work_offset})"
    start = "the rotary datum" if tables else f"{machine.letter('a')} = {machine.axes.a.zero:g}"
    mark = "the dowel hole" if clamping.hub.dowel_diameter else "the drawing's +y (mark it)"
    towards = _axis_names(machine, tables)["x"] + ("+" if side * machine.axes.x.direction > 0 else "−")
    return [
        ("Datum", f"The cam's axis, midway between its end faces{offset}. The tool is set at the middle of its end."),
        ("Clamping", f"{face[0].upper()}{face[1:]} looks towards {towards}. At {start}, {mark} points at the tool."),
    ]


def axes_section(clamping: Clamping, emitted: Emitted) -> Section:
    """What each axis must do when it is jogged."""
    face, facing = _datum_face(clamping)
    side = f"{'towards' if facing > 0 else 'away from'} {face}"
    meanings = {
        "x": f"The tool moves along the cam, {side}",
        "y": f"Looking at {face}, with the tool on top: the tool moves to the {'right' if facing > 0 else 'left'}",
        "z": "The tool moves away from the cam's axis",
        "a": f"Looking at {face}: the cam turns {'clockwise' if facing > 0 else 'anticlockwise'}",
        "b": f"Seen from the cam, the tool's shank leans {side}",
    }
    jog = "Jog each axis before the first run. If one goes the other way, change its direction in the profile."
    notes = (jog, *clamping.kinematics.layout_notes(facing, face))
    return emitted.axes_section(meanings, notes, _axis_names(clamping.machine, emitted.post.file_per_cut))


def _datum_face(clamping: Clamping) -> tuple[str, int]:
    """Its name, and the side of the work frame's X that it looks to."""
    name = "the end face with the dowel hole" if clamping.hub.dowel_diameter else "datum face B"
    return name, clamping.facing * clamping.hub.datum_side


def _axis_names(machine: Machine, tables: bool) -> dict[str, str]:
    """The axes as a programme calls them."""
    columns = {role: column for column, role in TABLE_COLUMNS.items()}
    return {role: columns[role] if tables else machine.letter(role) for role in machine.roles}


def _band(x: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The outline of a band, in few enough steps to be read: rounding makes the error jump from row to row."""
    starts = np.flatnonzero(np.diff(np.floor((x - x[0]) / (x[-1] - x[0] + 1e-9) * _BINS), prepend=-1))
    low, high = np.minimum.reduceat(least, starts), np.maximum.reduceat(most, starts)
    return np.concatenate([x[starts], [np.nan], x[starts]]), np.concatenate([high, [np.nan], low])
