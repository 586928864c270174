"""What the drawing of any cam shows of its hub. In side views the axis runs across the sheet, with +z to the right."""

from collections.abc import Iterator

import numpy as np

from ...drawing import (
    Anchor,
    Arc,
    DatumTag,
    Entity,
    Hatch,
    Label,
    Layer,
    LinearDimension,
    Point,
    Polyline,
    RoundDimension,
)
from ...part import Part
from .design import Hub
from .hub import KEYWAY_SIDES, SIDES


def centre_line(x0: float, y0: float, x1: float, y1: float) -> Polyline:
    """From one point to another."""
    return Polyline(((x0, y0), (x1, y1)), Layer.CENTRE)


def diameter(z: float, size: float, offset: float, characteristic: str = "", word: str = "") -> LinearDimension:
    """A diameter in a side view."""
    text = f"Ø<> {word}".strip()
    return LinearDimension((z, -size / 2), (z, size / 2), offset, 90.0, text, characteristic=characteristic)


def hub_end(hub: Hub, outer_radius: float) -> Iterator[Entity]:
    """For the view of the datum end, with y upwards: centre lines, the holes and the keyway."""
    reach, side = 1.08 * outer_radius, hub.datum_side
    yield from (centre_line(-reach, 0, reach, 0), centre_line(0, -reach, 0, reach))
    if hub.dowel_diameter:
        y, radius = hub.dowel_radius, hub.dowel_diameter / 2
        yield centre_line(-1.5 * radius, y, 1.5 * radius, y)
        yield LinearDimension((0, 0), (0, y), 1, 90.0)
        yield DatumTag((-0.6 * radius, y + 0.8 * radius), "C", 127.0)
        yield Anchor((0.6 * radius, y + 0.8 * radius), ("dowel hole",), 70.0)
    if hub.bolt_count:
        bolts = [hole for hole in hub.holes if hole.name != "dowel hole"]
        yield Arc((0, 0), hub.bolt_circle_diameter / 2, Layer.CENTRE)
        yield RoundDimension((0, 0), hub.bolt_circle_diameter / 2, 200.0)
        for hole in bolts if bolts[0].thread else ():
            yield Arc((side * hole.x, hole.y), hole.thread.diameter / 2 if hole.thread else 0, Layer.THIN, 100, 10)
        hole = max(bolts, key=lambda bolt: bolt.y + 2 * side * bolt.x)
        yield Anchor(
            (side * hole.x + 0.35 * hole.diameter, hole.y + 0.35 * hole.diameter),
            ("bolt holes", "bolt holes' bottoms"),
            55.0,
        )
    if hub.keyway_width:
        (x, y), half, bore = hub.towards(hub.keyway_angle), hub.keyway_width / 2, hub.bore_diameter / 2
        x, top = side * x, bore + hub.keyway_depth
        along = float(np.degrees(np.arctan2(y, x)))

        def at(depth: float, aside: float) -> Point:
            return depth * x - aside * y, depth * y + aside * x

        outwards = 1 if 0 < along % 360 <= 180 else -1
        yield LinearDimension(
            at(top, -half), at(top, half), outwards, (along + 180) % 180 - 90, characteristic="keyway width"
        )
        yield LinearDimension(at(-bore, 0), at(top, 0), -1, along % 180)
        yield Anchor(at(bore + hub.keyway_depth / 2, half), KEYWAY_SIDES, along + 25)
        yield Anchor(at(top, half / 2), ("keyway bottom",), along + 15)
        if not hub.dowel_diameter:
            yield DatumTag(at(max(outer_radius, top) * 1.08, -half), "C", along - 90)


def hub_side(hub: Hub) -> Iterator[Entity]:
    """For the view from outside: the lengths and the journals."""
    end, reach, core, journal = hub.length / 2, hub.overall_length / 2, hub.core_diameter / 2, hub.journal_diameter
    yield centre_line(-reach - 0.15 * core, 0, reach + 0.15 * core, 0)
    if len(hub.flat_ends) == 2:
        yield LinearDimension((-end, -core), (end, -core), -1, characteristic="length")
    if journal:
        yield LinearDimension((end, -core), (reach, -journal / 2), -1)
        yield LinearDimension((-reach, -journal / 2), (reach, -journal / 2), -2, characteristic="overall length")
        for side, word in SIDES.items():
            yield diameter(side * (reach - hub.chamfer), journal, -side, f"{word} journal diameter")
            yield Anchor((side * (end + reach) / 2, journal / 2), (f"{word} journal",), 90.0)


def hub_section(part: Part, hub: Hub) -> Iterator[Entity]:
    """The cut through the axis, with the datums, the bore, and an anchor on each face that it shows."""
    from .solid.section import section_loops

    end, reach, side = hub.length / 2, hub.overall_length / 2, hub.datum_side
    bore, journal, core = hub.bore_diameter / 2, hub.journal_diameter / 2, hub.core_diameter / 2
    faces = section_loops(part.solids()[0].solid)
    for loops in faces:
        outlines = tuple(Polyline(loop, closed=True) for loop in loops)
        yield from outlines
        yield Hatch(outlines)
    yield centre_line(-reach - 0.15 * core, 0, reach + 0.15 * core, 0)
    for each in hub.flat_ends if bore else ():
        for z, radius in dict.fromkeys(
            [(reach, bore + max(hub.chamfer, hub.keyway_depth)), (reach - hub.chamfer, bore)]
        ):
            yield Polyline(((each * z, -radius), (each * z, radius)))
    for hole in hub.holes:
        if abs(hole.x) < hole.diameter / 4:
            low, high, bottom = hole.y - hole.diameter / 2, hole.y + hole.diameter / 2, side * (end - hole.depth)
            yield Polyline(((side * end, low), (side * end, high)))
            yield centre_line(bottom - side * hole.diameter / 4, hole.y, side * (end + hole.diameter / 4), hole.y)
            if hole.through:
                yield Polyline(((bottom, low), (bottom, high)))
            elif hole.name == "dowel hole":
                yield LinearDimension((bottom, high), (side * end, high), 1)
    if bore:
        yield diameter(-reach + hub.chamfer, 2 * bore, 1, "bore diameter")
        away = 1 if hub.keyway_width and hub.towards(hub.keyway_angle)[1] < 0 else -1
        yield DatumTag((-0.6 * end, away * bore), "A", -90.0 * away)
    else:
        yield DatumTag(((end + reach) / -2, journal), "A", 90.0)
    yield DatumTag((side * end, -(max(bore, journal) + core) / 2), "B", 90.0 - 90 * side)
    if hub.chamfer:
        corner = (journal - hub.chamfer / 2) if journal else (bore + hub.chamfer / 2)
        count = len(hub.flat_ends) * (bool(bore) + bool(journal))
        text = f"{count}× " * (count > 1) + f"{hub.chamfer:g} × 45°"
        yield Label((side * (reach - hub.chamfer / 2), corner), text, 90.0 - 45 * side, 2.0)
    yield from _anchors(part, [loop for loops in faces for loop in loops])


def hub_notes(hub: Hub) -> Iterator[str]:
    """What the views leave open about the bolt circle and the keyway."""
    if hub.bolt_count:
        hole = hub.holes[-1]
        depth = "through" if hole.through else f"{hole.depth:g} deep"
        tapped = f", tapped {hole.thread.name} × {hole.thread.depth:g}" if hole.thread else ""
        first = _polar(hub, hub.bolt_angle)
        yield f"{hub.bolt_count} bolt holes, equally spaced from polar angle {first}: {depth}{tapped}."
    if hub.keyway_width:
        yield f"The keyway is at polar angle {_polar(hub, hub.keyway_angle)}, and runs through the bore."
    if hub.bolt_count or hub.keyway_width:
        yield "Polar angles run from +y towards +x."


def _polar(hub: Hub, angle: float) -> str:
    return f"{(-angle if hub.hand == 'left' else angle) % 360:g}°"


def _anchors(part: Part, loops: list[np.ndarray]) -> Iterator[Anchor]:
    """On each surface, the point of the section that is nearest to the top right."""
    middles = np.vstack([(loop + np.roll(loop, -1, axis=0)) / 2 for loop in loops])
    located = part.locate(np.column_stack([np.zeros(len(middles)), middles[:, ::-1]]), capture=0.05)
    for index in np.unique(located.surface[located.surface >= 0]):
        rows = np.flatnonzero(located.surface == index)
        rows = rows[(middles[rows, 1] > 0) == (middles[rows, 1] > 0).any()]
        row = rows[np.argsort(middles[rows, 0], kind="stable")[len(rows) // 2]]
        (z, y), (_, up, right) = middles[row], located.normals[row]
        just_above = middles[(middles[:, 1] >= y) & (middles[:, 1] <= y + abs(y) / 20)]
        if abs(right) > 0.9 and abs(z) > 0.999 * np.abs(just_above[:, 0]).max():
            angle = 90 - 70 * np.sign(right)
        elif part.surfaces[index].name == "bore" and middles[:, 0].max() - z < 2 * abs(y):
            angle = -20 * np.sign(y)  # out through the mouth of a short bore
        else:
            angle = np.sign(y) * (90 - 20 * np.sign(np.round(right, 1))) * (1 if up * y >= -0.7 * abs(y) else -1)
        yield Anchor((float(z), float(y)), (part.surfaces[index].name,), float(angle))
