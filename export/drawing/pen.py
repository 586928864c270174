"""DXF documents in mm, and a pen that draws into them and remembers how far it has gone."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import ezdxf
import numpy as np
from ezdxf.document import Drawing as Document
from ezdxf.enums import TextEntityAlignment
from ezdxf.math import bulge_to_arc
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...geometry.drawing import Arc, Polyline

TEXT = 3.5
"""Height of lettering on the paper, in mm."""
SMALL_TEXT = 2.5
ARROW = 3.0
FONT = "LETTERING"

_LAYERS = {  # colour number, line type, line weight in 1/100 mm
    "OUTLINE": (7, "Continuous", 50),
    "HIDDEN": (8, "DASHED", 25),
    "CENTRE": (1, "CENTER", 18),
    "THIN": (7, "Continuous", 18),
    "PHANTOM": (8, "PHANTOM", 18),
    "FLANK": (5, "Continuous", 35),
    "HATCH": (8, "Continuous", 18),
    "DIMENSIONS": (7, "Continuous", 18),
    "TOLERANCES": (7, "Continuous", 25),
    "BALLOONS": (1, "Continuous", 18),
    "TEXT": (7, "Continuous", 25),
    "TABLES": (7, "Continuous", 18),
    "BORDER": (7, "Continuous", 70),
    "TITLE": (7, "Continuous", 35),
}
_PATTERNS: dict[str, list[float]] = {
    "DASHED": [3, -1],
    "CENTER": [9, -1.2, 0.6, -1.2],
    "PHANTOM": [9, -1.2, 0.6, -1.2, 0.6, -1.2],
}
_ALIGN = {
    "left": TextEntityAlignment.MIDDLE_LEFT,
    "centre": TextEntityAlignment.MIDDLE_CENTER,
    "right": TextEntityAlignment.MIDDLE_RIGHT,
}
_WIDTHS = {
    0.40: " .,:;!|'()[]-/ijlftrI°\"",
    0.70: "cksvxyzJ",
    0.96: "ABEFKPSTVXYZ&",
    1.08: "CDGHNOQRUwØ",
    1.3: "mMW%@—",
}
_LETTER_WIDTH = {letter: width for width, letters in _WIDTHS.items() for letter in letters}


def text_width(text: str, height: float) -> float:
    """The width of Arial text, a little generously. Installed fonts must not decide the layout, or the file's bytes."""
    return height * sum(_LETTER_WIDTH.get(letter, 0.8 if letter < "\u2e80" else 1.4) for letter in text)


def plain(text: str) -> str:
    """One line in which no CAD program finds a control code."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text).replace("^", "^ ")
    text = re.sub(r"%{2,}", lambda run: "%%%" * len(run[0]), text)
    return re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text)


@contextmanager
def new_document() -> Iterator[Document]:
    """A document in mm. Within the block, ezdxf stamps it with fixed dates and identifiers."""
    before = ezdxf.options.write_fixed_meta_data_for_testing
    ezdxf.options.write_fixed_meta_data_for_testing = True
    try:
        document = ezdxf.new("R2010", units=ezdxf.units.MM)
        document.header["$LWDISPLAY"] = 1
        document.styles.add(FONT, font="arial.ttf")
        for name, dashes in _PATTERNS.items():
            document.linetypes.add(name, [sum(map(abs, dashes)), *dashes], description=name.capitalize())
        yield document
    finally:
        ezdxf.options.write_fixed_meta_data_for_testing = before


def document_text(document: Document) -> str:
    """The file's text."""
    # ezdxf collects these in a set, whose order changes from run to run.
    for name in sorted(document.entitydb.dxf_types_in_use()):
        document.classes.add_class(name)
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue()


def direction(degrees: float) -> Floats:
    """The unit vector (2,) at that angle."""
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])


def extreme_points(entity: Polyline | Arc) -> Floats:
    """Points (n, 2) that span the entity."""
    if isinstance(entity, Arc):
        end = entity.start + ((entity.end - entity.start) % 360 or 360)
        angles = np.radians([entity.start, *range(math.ceil(entity.start / 15) * 15, math.ceil(end), 15), end])
        return entity.centre + entity.radius * np.column_stack([np.cos(angles), np.sin(angles)])
    points = np.asarray(entity.points, dtype=float)
    spans = [points]
    for row, bulge in enumerate(entity.bulges[: len(points) - (not entity.closed)]):
        if bulge:
            centre, start, end, radius = bulge_to_arc(points[row], points[(row + 1) % len(points)], bulge)
            spans.append(
                extreme_points(Arc((centre.x, centre.y), radius, start=np.degrees(start), end=np.degrees(end)))
            )
    return np.concatenate(spans)


class Pen:
    """Draws in mm on the paper, measured from `origin`; one of these is `unit` in the file.

    A pen without a document only measures: `low` and `high` are the corners of what it was given, and
    `lettering` holds such corners (2, 2) for each piece of text.
    """

    def __init__(self, document: Document | None = None, origin: ArrayLike = (0, 0), unit: float = 1.0) -> None:
        self.document = document
        self.origin = np.asarray(origin, dtype=float)
        self.unit = unit
        self.low, self.high = np.full(2, np.inf), np.full(2, -np.inf)
        self.lettering: list[Floats] = []

    def model(self, points: ArrayLike) -> Any:
        """Points (..., 2) of the paper as lists of the file's coordinates."""
        return (((self.origin + points) * self.unit).round(9) + 0.0).tolist()

    def reach(self, points: ArrayLike) -> None:
        """Count points (..., 2) as drawn."""
        points = np.reshape(points, (-1, 2))
        self.low, self.high = np.minimum(self.low, points.min(axis=0)), np.maximum(self.high, points.max(axis=0))

    def reserve(self, points: ArrayLike) -> None:
        """Count the box around points (n, 2) as lettering, which leaders keep clear of."""
        self.lettering.append(np.array([np.min(points, axis=0), np.max(points, axis=0)]))

    def on(self, layer: str) -> dict[str, Any]:
        """The attributes of an entity on that layer, which is made when it is first needed."""
        if self.document is not None and layer not in self.document.layers:
            colour, line_type, weight = _LAYERS[layer]
            self.document.layers.add(str(layer), color=colour, linetype=line_type, lineweight=weight)
        return {"layer": str(layer)}

    def line(self, points: ArrayLike, layer: str, closed: bool = False, bulges: Iterable[float] = ()) -> None:
        """A line through points (n, 2)."""
        self.reach(points)
        if self.document is None:
            return
        vertices, bulges = self.model(points), list(bulges)
        if len(vertices) == 2 and not any(bulges):
            self.document.modelspace().add_line(vertices[0], vertices[1], dxfattribs=self.on(layer))
            return
        rows = np.zeros((len(vertices), 5))
        rows[:, :2], rows[: len(bulges), 4] = vertices, bulges
        # Filled in one go: ezdxf's own way copies the whole array for each point.
        polyline = self.document.modelspace().add_lwpolyline([], close=closed, dxfattribs=self.on(layer))
        polyline.lwpoints.extend(rows)
        polyline.set_flag_state(128, True)  # dashes run on through the vertices

    def box(self, low: ArrayLike, size: ArrayLike, layer: str) -> None:
        """A rectangle."""
        self.line(low + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * size, layer, closed=True)

    def solid(self, corners: ArrayLike, layer: str) -> None:
        """A filled triangle."""
        self.reach(corners)
        if self.document is not None:
            self.document.modelspace().add_solid(self.model(corners), dxfattribs=self.on(layer))

    def arc(self, centre: ArrayLike, radius: float, layer: str, start: float = 0.0, end: float = 360.0) -> None:
        """An arc, anticlockwise; by default a circle."""
        self.reach(np.add(centre, extreme_points(Arc((0, 0), radius, start=start, end=end))))
        if self.document is None:
            return
        space, middle, size = self.document.modelspace(), self.model(centre), round(radius * self.unit, 9)
        if abs(end - start) >= 360 - 1e-9:
            space.add_circle(middle, size, dxfattribs=self.on(layer))
        else:
            space.add_arc(middle, size, start % 360, end % 360, dxfattribs=self.on(layer))

    def arrow(self, tip: ArrayLike, outward: Floats, layer: str, length: float = ARROW) -> None:
        """An arrowhead whose line leaves it in the direction `outward`."""
        wing = length / 6 * outward[::-1] * [-1, 1]
        self.solid(np.add(tip, [0 * wing, length * outward + wing, length * outward - wing]), layer)

    def contour(self, entity: Polyline | Arc, scale: float = 1.0) -> None:
        """A polyline or an arc, with `scale` mm of paper to one of its own."""
        if isinstance(entity, Polyline):
            self.line(np.asarray(entity.points) * scale, entity.layer, entity.closed, entity.bulges)
        else:
            self.arc(np.multiply(entity.centre, scale), entity.radius * scale, entity.layer, entity.start, entity.end)

    def text(self, text: str, at: ArrayLike, height: float = TEXT, align: str = "left", layer: str = "TEXT") -> None:
        """One line of text, with the middle of its height at `at`."""
        width = text_width(text, height)
        left = -width * {"left": 0, "centre": 0.5, "right": 1}[align]
        corners = at + np.array([[left, -0.8 * height], [left + width, 0.7 * height]])
        self.reach(corners)
        self.lettering.append(corners)
        if self.document is not None and text.strip():
            attributes = {**self.on(layer), "style": FONT}
            entity = self.document.modelspace().add_text(plain(text), height=height * self.unit, dxfattribs=attributes)
            entity.set_placement(self.model(at), align=_ALIGN[align])
