"""A cam's shaft and what drives it: its faces, its datums and its volume. Nothing here knows the cam's outside."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....core.arrays import Floats
from ...aims import Aims
from ...machining import Hole
from ...primitives import CylinderFace, PlaneFace, RevolvedFace
from ...surface import Datum, Role, Surface
from .design import Hub

_X, _Z, _ORIGIN = (1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
_XY = ("x, mm", "y, mm")
SIDES = {-1: "lower", 1: "upper"}
KEYWAY_SIDES = ("keyway side 1", "keyway side 2")


def hub_datums(hub: Hub) -> tuple[Datum, ...]:
    """A, the axis; B, the end face; C, the dowel hole or else the keyway. On a plate, B comes first."""
    axis = ("bore",) if hub.bore_diameter else ("lower journal", "upper journal")
    datums = (Datum("A", axis, sized=True), Datum("B", ("end face",)))[:: -1 if hub.is_plate else 1]
    timing = ("dowel hole",) if hub.dowel_diameter else KEYWAY_SIDES if hub.keyway_width else ()
    return (*datums, Datum("C", timing, sized=True)) if timing else datums


def hub_surfaces(
    hub: Hub, outer_radius: float, cut_away: Callable[[Floats], Floats], cuts_bore: bool = False
) -> tuple[Surface, ...]:
    """The datum faces, then the others. The end faces reach to `outer_radius`.

    `cut_away` says how far points (n, 3) lie within what the cam's flanks take off the end faces, and the bore if it
    `cuts_bore`.
    """
    faces = [*_shaft(hub, cut_away if cuts_bore else None), *_end_faces(hub, outer_radius, cut_away)]
    faces += [*_holes(hub), *_keyway(hub)]
    order = [name for datum in hub_datums(hub) for name in datum.surfaces]
    by_name = {face.name: face for face in faces}
    return (*(by_name[name] for name in order), *(face for face in faces if face.name not in order))


def hub_volume(hub: Hub) -> float:
    """What the journals add to the blank, less what the holes, the keyway and the chamfers take."""
    journals = hub.journal_diameter**2 * (hub.overall_length - hub.length)
    holes = hub.bore_diameter**2 * hub.overall_length + sum(hole.diameter**2 * hole.depth for hole in hub.holes)
    bore, size = hub.bore_diameter / 2, hub.chamfer
    rings = bool(bore) * (bore + size / 3) + bool(hub.journal_diameter) * (hub.journal_diameter / 2 - size / 3)
    volume = np.pi / 4 * (journals - holes) - len(hub.flat_ends) * np.pi * size**2 * rings
    if hub.keyway_width:
        radii, half = bore + size * (np.arange(64) + 0.5) / 64, hub.keyway_width / 2

        def section(radius: Floats | float) -> Floats:
            under_arc = half * np.sqrt(radius**2 - half**2) + radius**2 * np.arcsin(half / radius)
            return 2 * half * (bore + hub.keyway_depth) - under_arc

        volume -= section(bore) * (hub.overall_length - 2 * size) + 2 * size * section(radii).mean()
    return float(volume)


def drilled_holes(hub: Hub, aims: Aims) -> tuple[Hole, ...]:
    """The holes in the datum face, for a programme."""
    return tuple(
        Hole(
            name=hole.name,
            position=(hole.x, hole.y, hub.datum_side * hub.length / 2),
            direction=(0.0, 0.0, -float(hub.datum_side)),
            diameter=hole.diameter,
            depth=hole.depth,
            through=hole.through,
            thread=hole.thread,
            reamed=None if hole.thread else aims.reamed(hole.name, hole.diameter),
            room=hub.length,
            surface=hole.name,
        )
        for hole in hub.holes
    )


def _role(hub: Hub, name: str) -> Role:
    return Role.DATUM if any(name in datum.surfaces for datum in hub_datums(hub)) else Role.OTHER


def _in_keyway(hub: Hub, points: Floats) -> Floats:
    if not hub.keyway_width:
        return np.full(len(points), -np.inf)
    x, y = hub.towards(hub.keyway_angle)
    along, aside = points @ [x, y, 0.0], points @ [y, -x, 0.0]
    return np.min([hub.keyway_width / 2 - np.abs(aside), hub.bore_diameter / 2 + hub.keyway_depth - along, along], 0)


def _in_bore(hub: Hub, points: Floats) -> Floats:
    widening = np.maximum(np.abs(points[:, 2]) - hub.overall_length / 2 + hub.chamfer, 0.0)
    return hub.bore_diameter / 2 + widening - np.hypot(points[:, 0], points[:, 1])


def _shaft(hub: Hub, slots: Callable[[Floats], Floats] | None) -> Iterator[Surface]:
    end, reach, size = hub.length / 2, hub.overall_length / 2, hub.chamfer
    bore, journal = hub.bore_diameter / 2, hub.journal_diameter / 2
    keyway = partial(_in_keyway, hub) if hub.keyway_width else None

    def cylinder(name: str, radius: float, z: tuple[float, float], **more: object) -> Surface:
        low, high = sorted(z)
        place = {"origin": (0.0, 0.0, low), "axis": _Z, "radius": radius, "length": high - low}
        return CylinderFace(name=name, role=_role(hub, name), **place, **more)  # type: ignore[arg-type]

    def chamfer(name: str, side: int, *corners: tuple[float, float]) -> Surface:
        start, finish = ((radius, side * z) for radius, z in corners[::side])
        return RevolvedFace(
            name=name, role=Role.OTHER, group="chamfers", origin=_ORIGIN, axis=_Z, start=start, end=finish, trim=keyway
        )

    if bore:
        low, high = (side * (reach - size * (side in hub.flat_ends)) for side in SIDES)
        yield cylinder("bore", bore, (low, high), hole=True, trim=slots or keyway)
    for side in hub.flat_ends:
        word = SIDES[side]
        if journal:
            yield cylinder(f"{word} journal", journal, (side * end, side * (reach - size)))
            hole = ((0.0, 0.0, bore + size),) if bore else ()
            yield _disc(f"{word} journal's end", side * reach, side, journal - size, holes=hole, trim=keyway)
        if journal and size:
            yield chamfer(f"{word} journal's chamfer", side, (journal, reach - size), (journal - size, reach))
        if bore and size:
            yield chamfer(f"bore's {word} chamfer", side, (bore + size, reach), (bore, reach - size))


def _disc(
    name: str, z: float, side: int, radius: float, at: tuple[float, float] = (0.0, 0.0), **more: object
) -> Surface:
    keys = {"role": Role.OTHER, "normal": (0.0, 0.0, float(side)), "u_axis": _X, "map_axes": _XY, **more}
    return PlaneFace(name=name, origin=(*at, z), radius=radius, **keys)  # type: ignore[arg-type]


def _end_faces(hub: Hub, radius: float, cut_away: Callable[[Floats], Floats]) -> Iterator[Surface]:
    def trim(points: Floats) -> Floats:
        return np.maximum(cut_away(points), _in_keyway(hub, points))

    for side in hub.flat_ends:
        name = "end face" if side == hub.datum_side else "far end face"
        holes = [(0.0, 0.0, (hub.journal_diameter or hub.bore_diameter + 2 * hub.chamfer) / 2)]
        holes += [(h.x, side * h.y, h.diameter / 2) for h in hub.holes if h.through or side == hub.datum_side]
        yield _disc(name, side * hub.length / 2, side, radius, role=_role(hub, name), holes=tuple(holes), trim=trim)


def _holes(hub: Hub) -> Iterator[Surface]:
    side = hub.datum_side
    for hole in hub.holes:
        bottom, is_bolt = side * (hub.length / 2 - hole.depth), hole.name != "dowel hole"
        yield CylinderFace(
            name=hole.name,
            role=_role(hub, hole.name),
            group="bolt holes" * is_bolt,
            origin=(hole.x, hole.y, min(bottom, side * hub.length / 2)),
            axis=_Z,
            radius=hole.diameter / 2,
            length=hole.depth,
            hole=True,
        )
        if not hole.through:
            group = "bolt holes' bottoms" * is_bolt
            yield _disc(f"{hole.name}'s bottom", bottom, side, hole.diameter / 2, (hole.x, hole.y), group=group)


def _keyway(hub: Hub) -> Iterator[Surface]:
    if not hub.keyway_width:
        return
    x, y = hub.towards(hub.keyway_angle)
    half, top, reach = hub.keyway_width / 2, hub.bore_diameter / 2 + hub.keyway_depth, hub.overall_length / 2
    foot = float(np.sqrt(hub.bore_diameter**2 / 4 - half**2))

    def wall(name: str, start: tuple[float, float], end: tuple[float, float]) -> Surface:
        """From one corner to the next, each as (along the keyway's depth, across it), with the air on the left."""
        first, last = (
            np.array([along * x - across * y, along * y + across * x, 0.0]) for along, across in (start, end)
        )
        width = float(np.linalg.norm(last - first))
        u_x, u_y, _ = (last - first) / width
        return PlaneFace(
            name=name,
            role=_role(hub, name),
            origin=(first[0], first[1], 0.0),
            normal=(-u_y, u_x, 0.0),
            u_axis=(u_x, u_y, 0.0),
            outline=np.array([(0, -reach), (width, -reach), (width, reach), (0, reach)]),
            trim=partial(_in_bore, hub) if hub.chamfer else None,
        )

    yield wall(KEYWAY_SIDES[0], (foot, -half), (top, -half))
    yield wall(KEYWAY_SIDES[1], (top, half), (foot, half))
    yield wall("keyway bottom", (top, -half), (top, half))
