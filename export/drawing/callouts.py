"""The part's characteristics on its drawing: at a dimension, or stacked at the end of an anchor's leader."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.report import Table
from ...geometry.characteristics.model import Characteristic, Kind
from ...geometry.drawing import Anchor, Drawing, LinearDimension, RoundDimension, View
from ...geometry.part import Part
from .pen import TEXT, Pen, direction, text_width
from .symbols import BALLOON, FRAME, draw_balloon, draw_finish, draw_frame

D = TypeVar("D", LinearDimension, RoundDimension)

_CLEAR = 5.0
"""Between a stack and whatever else is drawn, in mm on the paper."""
_MOST_NAMES = 2
_SHIFTS = np.linspace(-120, 120, 81)
"""By which a stack may move along its side of the view, so that its leader misses the lettering."""
_MARGIN = 0.5
"""Between a leader and lettering."""


@dataclass(frozen=True)
class Callout:
    """The characteristics at one anchor. A `heading` names the feature whose axis the frames under it hold."""

    anchor: Anchor
    items: tuple[Characteristic, ...]
    heading: str = ""

    @property
    def side(self) -> tuple[int, int]:
        """The axis across which the stack lies beyond the view, and the sense."""
        return ((0, 1), (1, 1), (0, -1), (1, -1))[round(self.anchor.angle / 90) % 4]

    @cached_property
    def outline(self) -> tuple[Floats, Floats]:
        """The stack's width and height, and where its leader arrives, from its top left corner."""
        pen = Pen()
        joint = self.draw(pen, np.zeros(2))
        return np.array([pen.high[0], -pen.low[1]]), joint

    def place(self, pen: Pen, corner: Floats) -> Floats:
        """As `draw`, and quick for a pen that only measures."""
        if pen.document is not None:
            return self.draw(pen, corner)
        size, joint = self.outline
        pen.reach([corner, corner + size * [1, -1]])
        return corner + joint

    def draw(self, pen: Pen, corner: Floats) -> Floats:
        """Draw down and to the right of `corner`, with the balloons away from the leader. Returns the leader's end."""
        is_left, beside = self.side == (0, -1), BALLOON + 1
        at = corner + np.array([BALLOON + beside if is_left else 0.0, -FRAME / 2])
        if self.heading:
            pen.text(self.heading, at, layer="TOLERANCES")
            at[1] -= FRAME
        met = next((item for item in self.items if item.frame), self.items[0])
        for item in self.items:
            length = _draw_row(pen, item, at)
            draw_balloon(pen, item.number, at + np.array([-beside if is_left else length + beside, 0]))
            # A frame is met at its middle. A finish symbol and a note stand on a line.
            ends = at + np.array([[0, 0], [length, 0]]) - [0, 0 if item.frame else FRAME / 2]
            if item is met:
                joint: Floats = ends[int(is_left)]
                if not item.frame:
                    pen.line(ends, "TOLERANCES")
            at = at - [0, FRAME + (0.5 if item is met and not item.frame else 0)]
        return joint


class Placement:
    """Where on a drawing each characteristic stands."""

    def __init__(self, part: Part, drawing: Drawing) -> None:
        self._part = part
        self._groups = {face.name: face.group or face.name for face in part.surfaces}
        entities = [entity for row in drawing.rows for view in row for entity in view.entities]
        named = {e.characteristic for e in entities if isinstance(e, LinearDimension | RoundDimension)}
        anchors = [entity for entity in entities if isinstance(entity, Anchor)]
        self._anchored: dict[int, list[Characteristic]] = {}
        for item in part.characteristics:
            if item.kind is Kind.GENERAL or (item.kind is Kind.SIZE and item.name in named):
                continue
            words = {*item.surfaces, *(self._groups[name] for name in item.surfaces)}
            found = [a for a in anchors if item.name in a.surfaces] or [a for a in anchors if words & set(a.surfaces)]
            if found:
                self._anchored.setdefault(id(found[0]), []).append(item)

    def toleranced(self, dimension: D) -> tuple[D, int]:
        """The dimension with its characteristic's tolerance, and the number for its balloon; 0 for none."""
        item = self._part.characteristic(dimension.characteristic)
        if item is None or item.kind is not Kind.SIZE:
            return dimension, 0
        count, _, size = item.callout.rpartition("× ")
        text = dimension.text.replace("<>", f"<> {size.partition(' ')[2]}".strip())
        return replace(dimension, text=f"{count}× {text}" if count and "×" not in text else text), item.number

    def callouts(self, view: View) -> list[Callout]:
        """Those of a view's anchors that have something to show."""
        found = []
        for anchor in view.entities:
            if isinstance(anchor, Anchor) and (items := self._anchored.get(id(anchor))):
                # Frames on an axis stand under the feature's size; on the bare leader they would hold its surface.
                on_axis = [item for item in items if item.frame and item.diameter]
                on_surface = [item for item in items if item not in on_axis and item.kind is not Kind.SIZE]
                sizes = [item for item in items if item.kind is Kind.SIZE]
                if sizes or on_axis:
                    found.append(Callout(anchor, (*sizes, *on_axis), "" if sizes else self._size_of(on_axis[0])))
                if on_surface:
                    found.append(Callout(anchor, tuple(sorted(on_surface, key=lambda item: bool(item.frame)))))
        return found

    def table(self) -> Table:
        """The whole list, so that the sheet holds even what no view shows."""
        rows = []
        for item in self._part.characteristics:
            groups = list(dict.fromkeys(self._groups[name] for name in item.surfaces))
            more = f" and {len(groups) - _MOST_NAMES} more" * (len(groups) > _MOST_NAMES)
            where = "all other faces" if item.kind is Kind.GENERAL else ", ".join(groups[:_MOST_NAMES]) + more
            rows.append((item.number, item.name, item.requirement, where))
        return Table("Characteristics", ("No.", "Characteristic", "Requirement", "On"), tuple(rows))

    def _size_of(self, item: Characteristic) -> str:
        radii = [getattr(element, "radius", 0.0) for element in self._part.surface(item.surfaces[0]).elements]
        return f"{item.count}× " * (item.count > 1) + (f"(Ø{round(2 * radii[0], 3):g})" if radii else "axis")


def draw_callouts(pen: Pen, callouts: Sequence[Callout], scale: float) -> None:
    """Put each stack beyond what is drawn so far, on the side to which its anchor points, and clear of the others."""
    lettering = list(pen.lettering)
    for axis, sign in (0, -1), (0, 1), (1, 1), (1, -1):
        ours = [c for c in callouts if c.side == (axis, sign)]
        along, edge = 1 - axis, (pen.high if sign > 0 else pen.low)[axis] + sign * _CLEAR
        ours.sort(key=lambda callout: callout.anchor.at[along])
        if not ours:
            continue
        tips = np.array([callout.anchor.at for callout in ours]) * scale
        outward = np.array([direction(callout.anchor.angle) for callout in ours])
        sizes, joints = np.transpose([callout.outline for callout in ours], (1, 0, 2))
        wanted = tips[:, along] + (edge - tips[:, axis]) * outward[:, along] / outward[:, axis]
        # Each stack starts where its leader arrives: its left side, or in a column its lower side.
        arrivals, lengths = (joints[:, 1] + sizes[:, 1]) * along, sizes[:, along] + 1.5 * _CLEAR
        starts = _spread(wanted - arrivals, lengths)
        ends = np.full((len(ours), len(_SHIFTS), 2), edge)
        ends[..., along] = (starts + arrivals)[:, None] + _SHIFTS
        starts += _shifts(_crossings(tips, ends, np.reshape(lettering, (-1, 2, 2))), np.diff(starts) - lengths[:-1])
        for callout, tip, away, size, start in zip(ours, tips, outward, sizes, starts, strict=True):
            if along:
                corner = np.array([edge + _CLEAR if sign > 0 else edge - _CLEAR - size[0], start + size[1]])
            else:
                corner = np.array([start + _CLEAR, edge + size[1] * (sign > 0)])
            met = callout.place(pen, corner)
            lettering.append(corner + size * [[0, -1], [1, 0]])
            knee = np.array([edge, met[1]]) if along else np.array([start, met[1]])
            bends = [knee] if along else [np.array([start, edge]), knee]
            leaving = bends[0] - tip
            pen.line([tip, *bends, met], "TOLERANCES")
            pen.arrow(tip, leaving / np.hypot(*leaving) if leaving.any() else away, "TOLERANCES")


def _spread(wanted: Floats, lengths: Floats) -> Floats:
    """Starts in the given order, as near to those wanted as they can be without overlapping: an isotonic fit."""
    offsets = np.cumsum(lengths) - lengths
    pools: list[list[float]] = []
    for value in wanted - offsets:
        pools.append([value])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return offsets + [np.mean(pool) for pool in pools for _ in pool]


def _crossings(tips: Floats, ends: Floats, boxes: Floats) -> Ints:
    """How many of the boxes (m, 2, 2) each line from one of the tips (n, 2) to one of its ends (n, k, 2) crosses."""
    enter, leave = np.zeros(1), np.ones(1)
    for axis in 0, 1:
        tip = tips[:, axis, None, None]
        run = ends[..., axis, None] - tip + 1e-9
        low, high = (boxes[:, 0, axis] - _MARGIN - tip) / run, (boxes[:, 1, axis] + _MARGIN - tip) / run
        enter, leave = np.maximum(enter, np.minimum(low, high)), np.minimum(leave, np.maximum(low, high))
    return np.count_nonzero(enter < leave, axis=2)


def _shifts(crossings: Ints, gaps: Floats) -> Floats:
    """The least of the _SHIFTS that give the fewest `crossings` (n, k), and close no more than the `gaps` (n − 1,)."""
    costs = crossings + (_SHIFTS / _SHIFTS[-1]) ** 2 / (len(crossings) + 1)
    farthest = np.searchsorted(_SHIFTS, _SHIFTS + gaps[:, None] + 1e-6) - 1
    for row, before in enumerate(farthest):
        costs[row + 1] += np.minimum.accumulate(costs[row])[before]
    chosen = [costs[-1].argmin()]
    for row in reversed(range(len(gaps))):
        chosen.append(costs[row, : farthest[row, chosen[-1]] + 1].argmin())
    return _SHIFTS[chosen[::-1]]


def _draw_row(pen: Pen, item: Characteristic, left: Floats) -> float:
    if item.frame:
        return draw_frame(pen, item, left)
    if item.kind is Kind.FINISH:
        return draw_finish(pen, item, left)
    text = item.callout if item.kind is Kind.SIZE else f"{item.name} {item.requirement}"
    pen.text(text, left, layer="TOLERANCES")
    return text_width(text, TEXT)
