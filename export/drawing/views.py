"""One view of a drawing in DXF: its geometry, hatches, dimensions, labels and title."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from ezdxf.document import Drawing as Document

from ...core.arrays import Floats
from ...geometry.drawing import (
    AngleDimension,
    Arc,
    DatumTag,
    Hatch,
    Label,
    Layer,
    LinearDimension,
    Polyline,
    RoundDimension,
    SolidOutline,
    View,
)
from .callouts import Placement, draw_callouts
from .pen import ARROW, FONT, TEXT, Pen, direction, extreme_points, plain, text_width
from .symbols import BALLOON, draw_balloon

ROW = 8.0
"""From one dimension line to the next, in mm on the paper."""
_GAP = 1.0
_STYLE = "ISO"


def add_dimension_style(document: Document, unit: float) -> None:
    """The style of all dimensions, for a sheet on which one mm is `unit` in the file."""
    sizes = {"dimscale": unit, "dimtxt": TEXT, "dimasz": ARROW, "dimgap": _GAP, "dimexo": 1.0, "dimexe": 2.0}
    numbers = {"dimdec": 3, "dimadec": 3, "dimzin": 8, "dimazin": 2, "dimdsep": ord("."), "dimlfac": 1.0}
    places = {"dimtad": 1, "dimtih": 0, "dimtoh": 0, "dimtofl": 1, "dimcen": 0.0, "dimtxsty": FONT}
    document.dimstyles.new(_STYLE, dxfattribs={**sizes, **numbers, **places}).copy_to_header(document)


def scale_text(scale: float) -> str:
    """A scale as drawings write it: 1:2, 5:1."""
    return f"{scale:.4g}:1" if scale >= 1 else f"1:{1 / scale:.4g}"


class ViewDrawer:
    """A view, with its solids' outlines found once, that can be measured and drawn at any scale."""

    def __init__(
        self, view: View, outline: Callable[[SolidOutline], Sequence[Polyline | Arc]], placement: Placement
    ) -> None:
        self.view = view
        self._placement, self._callouts = placement, placement.callouts(view)
        self._contours = [e for e in view.entities if isinstance(e, Polyline | Arc) and _is_drawable(e)]
        self._contours += [each for e in view.entities if isinstance(e, SolidOutline) for each in outline(e)]
        loops = [e.loops[0] for e in view.entities if isinstance(e, Hatch) and e.loops]
        spans = [(each.layer, extreme_points(each)) for each in (*self._contours, *loops)]
        self._all = np.concatenate([points for _, points in spans] or [np.zeros((1, 2))])
        # Dimensions keep their distance from the part, not from the ends of its centre lines.
        self.body = np.concatenate([points for layer, points in spans if layer != Layer.CENTRE] or [self._all])

    def draw(self, pen: Pen, pen_scale: float, sheet_scale: float) -> None:
        """Draw about the pen's origin, with `pen_scale` of the pen's units to the mm of a main view."""
        scale = pen_scale * self.view.scale
        pen.reach(self._all * scale)
        if pen.document is not None:
            for contour in self._contours:
                pen.contour(contour, scale)
        for entity in self.view.entities:
            if isinstance(entity, Hatch):
                _hatch(pen, entity, scale)
            elif isinstance(entity, LinearDimension):
                _linear(pen, *self._placement.toleranced(entity), scale, self.body)
            elif isinstance(entity, RoundDimension):
                _round(pen, *self._placement.toleranced(entity), scale)
            elif isinstance(entity, AngleDimension):
                _angle(pen, entity, scale)
            elif isinstance(entity, Label):
                _label(pen, entity, scale)
            elif isinstance(entity, DatumTag):
                _datum(pen, entity, scale)
        draw_callouts(pen, self._callouts, scale)
        if self.view.title:
            title = self.view.title + (
                f" ({scale_text(sheet_scale * self.view.scale)})" if self.view.scale != 1 else ""
            )
            middle = scale * (self.body[:, 0].min() + self.body[:, 0].max()) / 2
            pen.text(title, (middle, pen.high[1] + 7), 1.2 * TEXT, "centre")


def _is_drawable(entity: Polyline | Arc) -> bool:
    return entity.radius > 0 if isinstance(entity, Arc) else len(entity.points) > 1


def _hatch(pen: Pen, hatch: Hatch, scale: float) -> None:
    if pen.document is None or not hatch.loops:
        return
    entity = pen.document.modelspace().add_hatch(color=256, dxfattribs=pen.on("HATCH"))
    narrowest = scale * np.ptp(extreme_points(hatch.loops[0]), axis=0).min()
    entity.set_pattern_fill("ANSI31", color=256, scale=pen.unit * min(max(narrowest / 6, 1.0), 3.0) / 3.175)
    for number, loop in enumerate(hatch.loops):
        points = pen.model(np.asarray(loop.points) * scale)
        bulges = [*loop.bulges, *[0.0] * len(points)]
        vertices = [(x, y, bulge) for (x, y), bulge in zip(points, bulges, strict=False)]
        entity.paths.add_polyline_path(vertices, flags=16 if number else 1)


def _shown(text: str, value: float, prefix: str = "", suffix: str = "") -> str:
    return text.replace("<>", prefix + f"{value:.3f}".rstrip("0").rstrip(".") + suffix)


def _options(pen: Pen, text: str, scale: float, **override: Any) -> dict[str, Any]:
    if abs(scale * pen.unit - 1) > 1e-9:
        override["dimlfac"] = 1 / (scale * pen.unit)
    escaped = plain(re.sub(r"[\\{}]", lambda found: "\\" + found[0], text))
    return {"text": escaped, "dimstyle": _STYLE, "override": override, "dxfattribs": pen.on("DIMENSIONS")}


def _linear(pen: Pen, dimension: LinearDimension, number: int, scale: float, body: Floats) -> None:
    angle = 90 - (90 - dimension.angle) % 180  # text reads from below or from the right
    along, across = direction(angle), direction(angle + 90)
    # In the other order, ezdxf turns the arrows round and puts the text under the line.
    ends = np.array(sorted([dimension.start, dimension.end], key=lambda point: float(point @ along))) * scale
    levels = (ends if dimension.local else np.concatenate([ends, body * scale])) @ across
    # Text stands above its line, so on the lower side the line moves out to make room for it.
    level = levels.max() + 2 if dimension.offset >= 0 else levels.min() - 3
    level += ROW * dimension.offset
    low, high = sorted(ends @ along)
    width = text_width(_shown(dimension.text, (high - low) / scale), TEXT)
    is_tight = high - low < 2.5 * ARROW
    middle = (low + high) / 2
    side = 1
    if is_tight or 0.95 * width + 4 * BALLOON * bool(number) > high - low:
        side = 1 if middle >= scale * ((body @ along).min() + (body @ along).max()) / 2 - 1e-9 else -1
        middle += side * ((high - low + width) / 2 + (ARROW if is_tight else 0) + 1.5)
    first, last = (
        min(low - 2 * ARROW * is_tight, middle - width / 2),
        max(high + 2 * ARROW * is_tight, middle + width / 2),
    )
    pen.reach([a * along + b * across for a in (first, last) for b in (level - 2, level + _GAP + 1.3 * TEXT)])
    text_ends = middle - width / 2, middle + width / 2
    pen.reserve([a * along + b * across for a in text_ends for b in (level, level + _GAP + TEXT)])
    if number:
        beside = middle + side * (width / 2 + BALLOON + 0.5)
        draw_balloon(pen, number, beside * along + (level + BALLOON + 0.5) * across)
    if pen.document is not None:
        start, end = pen.model(ends)
        options = _options(pen, dimension.text, scale, dimtix=1, dimtmove=0)
        base = pen.model(low * along + level * across)
        style = pen.document.modelspace().add_linear_dim(base, start, end, angle=angle, **options)
        if not low < middle < high:
            shelf = (high, last) if middle > high else (low, first)
            pen.line([place * along + level * across for place in shelf], "DIMENSIONS")
            style.user_location_override(pen.model(middle * along + (level + _GAP + TEXT / 2) * across))
        style.render()


def _round(pen: Pen, dimension: RoundDimension, number: int, scale: float) -> None:
    # CAD programs put the sign before the value themselves.
    dimension = replace(dimension, text=re.sub("[Ø⌀∅R]<>", "<>", dimension.text))
    outward, centre, radius = direction(dimension.angle), np.multiply(dimension.centre, scale), dimension.radius * scale
    shown = _shown(dimension.text, dimension.radius * (1 + dimension.diameter), "Ø")
    knee = centre + outward * (radius + max(ROW * dimension.offset, 2 * ARROW))
    far = knee + np.array([np.copysign(text_width(shown, TEXT) + 2 * ARROW, outward[0]), _GAP + 1.3 * TEXT])
    pen.reach([knee - 1, far])
    pen.reserve([knee, far])
    if number:
        beside = np.copysign(text_width(shown, TEXT) + 2 * ARROW + BALLOON, outward[0])
        draw_balloon(pen, number, knee + np.array([beside, BALLOON]))
    if pen.document is not None:
        space = pen.document.modelspace()
        add = space.add_diameter_dim if dimension.diameter else space.add_radius_dim
        options = _options(pen, dimension.text, scale, dimtoh=1, dimtmove=1, dimtofl=0, dimatfit=0)
        add(
            pen.model(centre), radius=radius * pen.unit, angle=dimension.angle, location=pen.model(knee), **options
        ).render()


def _angle(pen: Pen, dimension: AngleDimension, scale: float) -> None:
    centre, radius = np.multiply(dimension.centre, scale), dimension.radius * scale
    span = (dimension.end - dimension.start) % 360
    middle = dimension.start + span / 2
    half = text_width(_shown(dimension.text, span, suffix="°"), TEXT) / 2
    pen.reach(extreme_points(Arc(tuple(centre), radius + 2, start=dimension.start, end=dimension.end)))
    top = [centre + (radius + ROW * 0.7) * direction(middle) + side * direction(middle + 90) for side in (-half, half)]
    pen.reach(top)
    pen.reserve([*top, centre + radius * direction(middle)])
    if pen.document is not None:
        # The legs run from near the vertex, so that the angle is seen even where no edge leads up to it.
        inner = min(radius / 2, 1.0)
        pen.document.modelspace().add_angular_dim_cra(
            pen.model(centre),
            inner * pen.unit,
            dimension.start,
            dimension.end,
            (radius - inner) * pen.unit,
            **_options(pen, dimension.text, 1 / pen.unit),
        ).render()


def _label(pen: Pen, label: Label, scale: float) -> None:
    at, lines = np.multiply(label.at, scale), label.text.split("\n")
    height, pitch = 0.85 * TEXT, 1.45 * TEXT
    if not label.offset:
        for row, line in enumerate(lines):
            pen.text(line, at + np.array([0, pitch * ((len(lines) - 1) / 2 - row)]), height, "centre")
        return
    outward = direction(label.angle) * np.sign(label.offset)
    knee = at + outward * ROW * abs(label.offset)
    if abs(outward[0]) < 1e-9:
        # Straight up or down, a label marks a place on a scale or a cutting plane: a plain stroke, and centred text.
        pen.line([at, knee - outward * height], "DIMENSIONS")
        for row, line in enumerate(lines if outward[1] < 0 else lines[::-1]):
            pen.text(line, knee + outward * pitch * row, height, "centre")
        return
    side = 1 if outward[0] > 0 else -1
    pen.line([at, knee, knee + np.array([side * (text_width(lines[0], height) + 2), 0])], "DIMENSIONS")
    pen.arrow(at, outward, "DIMENSIONS")
    for row, line in enumerate(lines):
        pen.text(
            line, knee + np.array([side, _GAP + height / 2 - pitch * row]), height, "left" if side > 0 else "right"
        )


def _datum(pen: Pen, tag: DatumTag, scale: float) -> None:
    at, outward, across = np.multiply(tag.at, scale), direction(tag.angle), direction(tag.angle + 90)
    size = np.array([max(2 * TEXT, text_width(tag.label, TEXT) + 3), 2 * TEXT])
    centre = at + outward * (6 + 0.5 / np.abs(outward / size).max())
    pen.solid([at + 1.7 * across, at - 1.7 * across, at + 3 * outward], "DIMENSIONS")
    pen.line([at, at + 6 * outward], "DIMENSIONS")
    pen.box(centre - size / 2, size, "DIMENSIONS")
    pen.reserve([centre - size / 2, centre + size / 2])
    pen.text(tag.label, centre, TEXT, "centre", "DIMENSIONS")
