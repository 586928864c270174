"""The symbols of ISO 1101, ISO 21920-1 and ISO 5456-2, drawn as lines so that they need no font."""

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.characteristics.model import Characteristic, Kind
from .pen import SMALL_TEXT, TEXT, Pen, direction, text_width

BALLOON = 2.9
"""A balloon's radius on the paper: it fits between two dimension lines."""
FRAME = 2 * TEXT
"""The height of a tolerance frame."""
_LAYER = "TOLERANCES"
_PADDING = 1.5
_MODIFIER = "Ⓜ"

# About the middle of the cell, in heights of the lettering: polylines, then the radii of circles.
_STROKES: dict[Kind, tuple[list[list[tuple[float, float]]], list[float]]] = {
    Kind.POSITION: ([[(-0.75, 0), (0.75, 0)], [(0, -0.75), (0, 0.75)]], [0.45]),
    Kind.FLATNESS: ([[(-0.75, -0.4), (0.3, -0.4), (0.75, 0.4), (-0.3, 0.4), (-0.75, -0.4)]], []),
    Kind.STRAIGHTNESS: ([[(-0.7, 0), (0.7, 0)]], []),
    Kind.ROUNDNESS: ([], [0.6]),
    Kind.CYLINDRICITY: ([[(-0.8, -0.6), (-0.11, 0.6)], [(0.11, -0.6), (0.8, 0.6)]], [0.39]),
    Kind.PARALLELISM: ([[(-0.65, -0.6), (0.05, 0.6)], [(-0.05, -0.6), (0.65, 0.6)]], []),
    Kind.PERPENDICULARITY: ([[(-0.7, -0.6), (0.7, -0.6)], [(0, -0.6), (0, 0.65)]], []),
    Kind.ANGULARITY: ([[(0.7, -0.5), (-0.7, -0.5), (0.6, 0.5)]], []),
    Kind.COAXIALITY: ([], [0.38, 0.68]),
    Kind.RUNOUT: ([[(-0.45, -0.65), (0.45, 0.65)]], []),
    Kind.TOTAL_RUNOUT: ([[(-0.8, -0.6), (0, 0.6)], [(-0.8, -0.6), (0, -0.6), (0.8, 0.6)]], []),
    Kind.PROFILE: ([[(-0.72, -0.35), (0.72, -0.35)]], []),
}


def draw_balloon(pen: Pen, number: int, centre: ArrayLike) -> None:
    """A characteristic's number."""
    pen.arc(centre, BALLOON, "BALLOONS")
    pen.reserve(np.add(centre, [[-BALLOON], [BALLOON]]))
    pen.text(str(number), centre, SMALL_TEXT if number < 100 else 1.9, "centre", "BALLOONS")


def draw_frame(pen: Pen, item: Characteristic, left: ArrayLike) -> float:
    """A tolerance frame, from the middle of its left side. Returns its length."""
    left = np.asarray(left, dtype=float)
    pen.box(left - [0, FRAME / 2], (FRAME, FRAME), _LAYER)
    _draw_kind(pen, item.kind, left + np.array([FRAME / 2, 0]))
    x = FRAME
    for cell in item.frame[1:]:
        text, modifier, _ = cell.partition(f" {_MODIFIER}")
        length = text_width(text, TEXT)
        width = max(FRAME, length + 2 * _PADDING + 1.7 * TEXT * bool(modifier))
        pen.box(left + np.array([x, -FRAME / 2]), (width, FRAME), _LAYER)
        pen.text(
            text, left + np.array([x + (_PADDING + length / 2 if modifier else width / 2), 0]), TEXT, "centre", _LAYER
        )
        if modifier:
            centre = left + np.array([x + width - _PADDING - 0.7 * TEXT, 0])
            pen.arc(centre, 0.72 * TEXT, _LAYER)
            pen.text("M", centre, SMALL_TEXT, "centre", _LAYER)
        x += width
    return x


def draw_finish(pen: Pen, item: Characteristic, left: ArrayLike) -> float:
    """The symbol for a machined surface with its roughness, placed and measured as a frame is."""
    slant, length = direction(60) / direction(60)[1], text_width(item.requirement, SMALL_TEXT) + 2
    foot = np.add(left, (3.2 * slant[0], -FRAME / 2))
    top, short = foot + FRAME * slant, 3.2 * slant
    pen.line([foot + short, foot + short * [-1, 1], foot, top, top + np.array([length, 0])], _LAYER)
    pen.text(item.requirement, top + np.array([0.5, -2.4]), SMALL_TEXT, layer=_LAYER)
    return float((3.2 + FRAME) * slant[0] + length)


def draw_projection(pen: Pen, centre: ArrayLike, first_angle: bool) -> None:
    """The cone and its view from the small end, which first-angle projection puts beside the large end."""
    side = np.array([4.5 if first_angle else -4.5, 0])
    pen.line(np.subtract(centre, side) + np.array([(-3.5, -1.7), (3.5, -3.4), (3.5, 3.4), (-3.5, 1.7)]), "TITLE", True)
    for radius in 1.7, 3.4:
        pen.arc(centre + side, radius, "TITLE")
    pen.line(np.add(centre, [(-9.5, 0), (9.5, 0)]), "THIN")
    pen.line(centre + side + [(0, -4.2), (0, 4.2)], "THIN")


def _draw_kind(pen: Pen, kind: Kind, centre: np.ndarray) -> None:
    lines, radii = _STROKES[kind]
    for line in lines:
        points = centre + TEXT * np.array(line)
        pen.line(points, _LAYER)
        if kind in (Kind.RUNOUT, Kind.TOTAL_RUNOUT):
            back = points[-2] - points[-1]
            pen.arrow(points[-1], back / np.hypot(*back), _LAYER, 2.4)
    for radius in radii:
        pen.arc(centre, TEXT * radius, _LAYER)
    if kind is Kind.PROFILE:
        pen.arc(centre + TEXT * np.array(lines[0]).mean(axis=0), TEXT * lines[0][1][0], _LAYER, 0, 180)
