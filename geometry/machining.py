"""What is to be cut on a part, free of any machine; and that description for straight passes and holes.

A set-up has a work frame with Z away from the table: the tool comes and goes along Z. Passes are given in that frame,
as the programme will show them. Holes, pockets and blocks are given in the part frame, as the drawing shows them.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from ..core.arrays import Floats
from ..core.documents import Model
from ..core.errors import RefusedError
from ..core.report import Section
from .drawing import Point, Profile
from .primitives import Vector
from .tooling import Tooling
from .transforms import rotation


@dataclass(frozen=True, kw_only=True, eq=False)
class Machining:
    """What `Part.machining()` returns. `cam/job.py` holds the path generator of each subclass.

    `elsewhere` is what the programmes leave to other machines, in the order of the work and in words for the set-up
    sheet: "Before: turn the blank to Ø140 × 227, with its journals."
    """

    elsewhere: tuple[str, ...] = ()

    def design_keys(self) -> dict[str, str]:
        """For each option of a job that stands for a key of the design's [machining] table, that key."""
        return {}

    def on(self, kind: str) -> "Machining":
        """The work as that kind of machine does it."""
        return self


class ToolEntry(Tooling):
    """`[[machining.tools]]`: describes the tools whose names on the set-up sheet hold these words."""

    name: Annotated[str, Field(strict=True, min_length=1, max_length=80)]


class ToolList(Model):
    """A [machining] table that can describe its tools."""

    tools: Annotated[tuple[ToolEntry, ...], Field(max_length=100)] = ()


@dataclass(frozen=True, kw_only=True)
class Tool:
    """A body of revolution.

    `profile` runs up the outside as (radius, height) corners, height never falling; the two ends are closed flat. It
    may be hollow, like a cutter for both sides of a rib. `bulges` holds tan(arc angle / 4) of the segment after each
    corner, positive for a convex arc; leave it empty for lines only.

    With `axis` "z" the programmed point is on the axis at height 0. With "y" (a wheel on a horizontal spindle, height
    along Y) it is the lowest point of the rim at height 0.
    """

    name: str
    profile: tuple[Point, ...]
    bulges: tuple[float, ...] = ()
    axis: Literal["z", "y"] = "z"
    grinds: bool = False
    tooling: Tooling = field(default_factory=Tooling)

    @property
    def is_wheel(self) -> bool:
        """Whether it has a rated speed: one that `grinds`, and any on a horizontal spindle."""
        return self.grinds or self.axis == "y"

    @property
    def radius(self) -> float:
        """The greatest radius."""
        arcs = [centre[0] + size for centre, size, low, high in self.arcs().values() if low <= 0 <= high]
        return max([radius for radius, _ in self.profile] + arcs)

    def arcs(self) -> dict[int, tuple[Point, float, float, float]]:
        """Centre, radius, and first and last angle in radians of each arc, by the index of its first corner."""
        arcs = {}
        for index, bulge in enumerate(self.bulges[: len(self.profile) - 1]):
            if bulge:
                first, last = complex(*self.profile[index]), complex(*self.profile[index + 1])
                centre = (first + last) / 2 + 1j * (last - first) * (1 - bulge**2) / (4 * bulge)
                start = math.atan2((first - centre).imag, (first - centre).real)
                arcs[index] = ((centre.real, centre.imag), abs(first - centre), start, start + 4 * math.atan(bulge))
        return arcs

    @classmethod
    def cylinder(cls, name: str, diameter: float, length: float) -> Self:
        """An end mill, a face mill or a cup wheel, programmed at the middle of its end."""
        return cls(name=name, profile=((diameter / 2, 0.0), (diameter / 2, length)))


@dataclass(frozen=True, kw_only=True)
class Pass:
    """One cut at the size that is aimed at: the programmed point goes straight from each of `points` to the next.

    Include run-in and run-out: the tool comes down Z onto the first point and leaves up Z from the last.

    `away` is how far the path moves to leave 1 mm on the surfaces that it `finishes`: (0, 0, 1) for a flat top, longer
    than 1 in a V. A contour has one for each point, and may have level arcs: `bulges` holds tan(arc angle / 4) of the
    move after each point, positive anticlockwise. `angle` is the position of the set-up's dividing head.
    """

    points: tuple[Vector, ...]
    finishes: tuple[str, ...]
    away: Vector | tuple[Vector, ...] = (0.0, 0.0, 1.0)
    bulges: tuple[float, ...] = ()
    angle: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Operation:
    """All `passes` at the first of `levels`, then all at the next. `feed` is in mm/min and `speed` in rpm.

    A level is the material that is left on the surfaces beyond the aim, so the path moves by level × `away`. The last
    operation on a surface ends at 0; a repeated 0 is a spark-out. The work begins at the level `stock`, and no pass may
    take more than `infeed`.
    """

    name: str
    tool: Tool
    passes: tuple[Pass, ...]
    levels: tuple[float, ...]
    stock: float
    infeed: float
    feed: float
    speed: float


@dataclass(frozen=True)
class Thread:
    """A right-hand thread, tapped to `depth`: Thread("M16", 16, 2, 26)."""

    name: str
    diameter: float
    pitch: float
    depth: float


@dataclass(frozen=True, kw_only=True)
class Hole:
    """A hole from `position` along `direction`, in the part frame. `depth` is that of the full `diameter`.

    The set-up's pose must turn `direction` into -Z. The tools are chosen from the holes: `reamed` is the diameter
    that a reamer is to cut. `surface` names the part's face of this hole, if it has one; the programme is then held to
    that face's characteristics. The metal is `room` deep, and the point of a blind hole's drill must stay in it.
    """

    name: str
    position: Vector
    direction: Vector
    diameter: float
    depth: float
    through: bool = False
    thread: Thread | None = None
    reamed: float | None = None
    room: float = math.inf
    surface: str = ""


@dataclass(frozen=True, kw_only=True)
class Pocket:
    """A rectangle with round corners, at the sizes that are aimed at, milled `depth` along `direction`.

    `position` is the middle of its mouth in the part frame, and its `length` runs `along`. The set-up's pose must turn
    `direction` into -Z. `surfaces` are those that it finishes, and `tolerance` is the ± on its wall.
    """

    name: str
    position: Vector
    direction: Vector = (0.0, 0.0, -1.0)
    along: Vector = (1.0, 0.0, 0.0)
    length: float
    width: float
    corner_radius: float
    depth: float
    through: bool = False
    surfaces: tuple[str, ...] = ()
    tolerance: float = 0.02

    @classmethod
    def bore(cls, name: str, position: Vector, diameter: float, **more: Any) -> Self:
        """A round one."""
        return cls(name=name, position=position, length=diameter, width=diameter, corner_radius=diameter / 2, **more)


@dataclass(frozen=True)
class Block:
    """A convex `outline` in the part's XY plane, from Z = `bottom` to `top`. Together, blocks enclose the blank."""

    outline: tuple[Point, ...]
    bottom: float
    top: float

    @classmethod
    def box(cls, low: Vector, high: Vector) -> Self:
        """The box between two corners."""
        return cls(((low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])), low[2], high[2])

    @classmethod
    def disc(cls, radius: float, bottom: float, top: float, sides: int = 72) -> Self:
        """The polygon that encloses a cylinder about Z."""
        reach, step = radius / math.cos(math.pi / sides), 2 * math.pi / sides
        return cls(tuple((reach * math.cos(i * step), reach * math.sin(i * step)) for i in range(sides)), bottom, top)


@dataclass(frozen=True, kw_only=True, eq=False)
class Setup:
    """One clamping, and one programme. `name` ends up in file names: lower-case words and hyphens.

    `pose` (4, 4) takes the part frame to the work frame, and `datum` tells the operator where that frame is. With a
    dividing head, the part first turns by a pass's angle about `index_axis` through the part's origin. No rapid move
    may touch a block of `blank`. Operations come first, then pockets, then holes. `surfaces` names those of the part
    that are on the table, where the design has several pieces; none means all. `rough_zones` are surfaces, such as an
    inside corner, that are cut without being aimed at: they need only stay within their limits.
    """

    name: str
    datum: str
    blank: tuple[Block, ...]
    pose: Floats = field(default_factory=lambda: np.eye(4))
    index_axis: Vector | None = None
    operations: tuple[Operation, ...] = ()
    pockets: tuple[Pocket, ...] = ()
    holes: tuple[Hole, ...] = ()
    rough_zones: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    surfaces: tuple[str, ...] = ()
    clearance: float = 5.0
    """How far above the blank the tool travels."""
    drilling_speed: float = 60.0
    """Cutting speed of drills in m/min."""
    tapping_speed: float = 10.0
    milling_speed: float = 80.0
    sections: tuple[Section, ...] = ()
    """Figures, tables and notes for the set-up sheet. Each table is also written as CSV."""

    def pose_at(self, angle: float) -> Floats:
        """Part frame to work frame, with the dividing head at `angle` degrees."""
        return self.pose if self.index_axis is None else self.pose @ rotation(self.index_axis, angle)


@dataclass(frozen=True)
class StraightMachining(Machining):
    """Straight passes and holes. `process` chooses the default machine; `profiles` are tools' contours.

    `diameter_key` and `stock_key` are the keys of the design's [machining] table for which the options `tool_diameter`
    and `stock` stand. `by_machine` plans the work for the kinds of machine that do it in another way.
    """

    process: Literal["grinding", "milling"]
    setups: tuple[Setup, ...]
    profiles: tuple[Profile, ...] = ()
    diameter_key: str = ""
    stock_key: str = "finish_infeed"
    tools: tuple[ToolEntry, ...] = ()
    by_machine: Mapping[str, Callable[[], "StraightMachining"]] = field(default_factory=dict)

    def design_keys(self) -> dict[str, str]:
        return {option: key for option, key in (("stock", self.stock_key), ("tool_diameter", self.diameter_key)) if key}

    def on(self, kind: str) -> "StraightMachining":
        return self.by_machine[kind]() if kind in self.by_machine else self


def infeed_levels(start: float, end: float, step: float) -> tuple[float, ...]:
    """Levels in equal steps of at most `step`, from the first cut below `start` down to `end`."""
    count = max(1, math.ceil((start - end) / step - 1e-9))
    return tuple(end + (start - end) * left / count for left in range(count - 1, -1, -1))


def rough_and_finish(
    names: tuple[str, str],
    tool: Tool,
    passes: tuple[Pass, ...],
    *,
    stock: float,
    finish_stock: float,
    infeeds: tuple[float, float],
    feeds: tuple[float, float],
    cutting_speed: float,
    spark_outs: int = 0,
) -> tuple[Operation, ...]:
    """Roughing from `stock` down to `finish_stock`, if there is that much, and finishing. The speed is in m/min."""
    if stock <= 0:
        raise RefusedError(
            f"the blank has nothing to take off {passes[0].finishes[0]}: the middle of its band lies {-stock:z.3f} "
            "outside it; give the blank more stock"
        )
    starts, speed = (stock, min(stock, finish_stock)), float(math.floor(500 * cutting_speed / (math.pi * tool.radius)))
    return tuple(
        Operation(
            name=name,
            tool=tool,
            passes=passes,
            levels=infeed_levels(start, end, infeed) + (0.0,) * (0 if end else spark_outs),
            stock=start,
            infeed=infeed,
            feed=feed,
            speed=max(speed, 1.0),
        )
        for name, start, end, infeed, feed in zip(names, starts, (starts[1], 0.0), infeeds, feeds, strict=True)
        if start > end
    )
