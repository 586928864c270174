"""How a ring is made: its grooves ground or milled, and its holes drilled while it is soft."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from ....core.checks import failed
from ....core.errors import RefusedError
from ....core.report import Section, Value
from ...aims import Aims
from ...drawing import Polyline, Profile
from ...machining import Hole, Pass, Pocket, Setup, StraightMachining, rough_and_finish
from ...transforms import moved, rotation, translation
from ..faces import vector
from .design import HirthMachining
from .grinding import Grinding
from .grooves import OVERRUN, Grooves

_CUTTERS = (63, 80, 100, 125, 160, 200, 250)
_HOLDER_ROOM, _SPINDLE_ROOM = 28.0, 53.0
"""From a cutter's axis to the teeth, for a usual holder to pass in front of them; on a large ring, the spindle too."""
_LARGE_RING = 80.0
"""The radius from which a ring reaches up past a usual holder."""
_LEAST_CORE = 8.0
"""The radius that a cutter needs inside its V, for an arbor."""
_FACING_X = np.array([[0.0, 0, 1, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, 1]])
"""The ring's axis along +X, and groove 1 along +Y."""


def ring_machining(grinding: Grinding, aims: Aims, name: str, heat_treatment: str) -> StraightMachining:
    """On a grinder. A four-axis mill makes holes and grooves, and a plain mill the holes."""
    if faults := failed(grinding.checks()):
        raise RefusedError("\n  ".join([f"{name} cannot be ground:", *map(str, faults)]))
    grooves, options = grinding.grooves, grinding.options
    holes = _hole_setups(grooves, options, aims)
    turning = (
        f"Before: turn the ring, with its tip cone{' and centring' * bool(grooves.geometry.centring)}, and finish the "
        "back face and the centring diameter or bore.",
        *[f"Before: cut the grooves, leaving {options.stock} on the flanks."] * bool(options.stock),
    )
    heat = [f"Heat treatment: {heat_treatment}."] * bool(heat_treatment)
    drilling = ["Before, while the ring is soft: its holes. Make their programmes for the machine kind mill."]

    def drilled() -> StraightMachining:
        after = "After: the grooves. Make their programme for the machine kind indexing-grinder or four-axis."
        return StraightMachining(
            "milling", holes, stock_key="", tools=options.tools, elsewhere=(turning[0], *heat, after)
        )

    return StraightMachining(
        "grinding",
        (grinding.setup(aims),),
        (grinding.wheel_profile,),
        "wheel_diameter",
        "finish_stock",
        tools=options.tools,
        elsewhere=(*turning, *drilling * bool(holes), *heat),
        by_machine={"four-axis": partial(_milled, grooves, options, aims, holes, (*turning, *heat))}
        | ({"mill": drilled} if holes else {}),
    )


def _milled(
    grooves: Grooves, options: HirthMachining, aims: Aims, holes: tuple[Setup, ...], elsewhere: tuple[str, ...]
) -> StraightMachining:
    """A double-angle cutter on the upright spindle follows the root line of the groove that lies level."""
    teeth, width = grooves.teeth, grooves.usual_width
    depth, room = grooves.v_depth(width), _SPINDLE_ROOM if teeth.outer > _LARGE_RING else _HOLDER_ROOM
    usual = next((size for size in _CUTTERS if size >= 2 * (depth + room)), math.ceil(2 * (depth + room)))
    diameter = options.cutter_diameter or float(usual)
    if diameter < 2 * (depth + _LEAST_CORE):
        raise RefusedError(
            f"machining.cutter_diameter = {diameter:g} leaves no room for an arbor inside a V that is {depth:.1f} "
            f"deep; it takes {math.ceil(2 * (depth + _LEAST_CORE))}"
        )
    cutter = grooves.tool("cutter", diameter, width, width / 2)
    pose = _FACING_X @ translation((0, 0, -grooves.top))
    from_root = translation((0, 0, -width / 2)) @ pose @ np.linalg.inv(grooves.pose) @ translation((0, 0, diameter / 2))

    def on_mill(cut: Pass) -> Pass:
        """The cutter backs out of the groove before it rises."""
        start, end = moved(from_root, np.array(cut.points))
        clear = np.array([max(diameter / 2 + OVERRUN, end[0] + OVERRUN), *end[1:]])
        return replace(cut, points=tuple(map(vector, (start, end, clear))), away=vector(from_root[:3, :3] @ cut.away))

    stock, step = grooves.stock(aims, options.stock), options.mill_step * grooves.sine
    grooves.require_few_passes(stock / step + 2, "machining.mill_step")
    values = (
        Value("cutter_diameter", "Cutter diameter", diameter, "mm"),
        Value("cutter_angle", "Included angle", grooves.geometry.profile_angle, "°"),
        Value("cutter_nose", "Nose radius", teeth.root_radius, "mm"),
        Value("cutter_middle", "Nose above the cutter's end", width / 2, "mm"),
    )
    note = "Set the tool length so that the nose is at its stated height: an error there turns every groove aside."
    setup = Setup(
        name="grooves",
        datum="Ring centred on the rotary axis, back face on the chuck, teeth towards +X. X0 is the rim of the tip "
        "cone, and Y0 Z0 the axis. The programmed point is the middle of the end of the cutter. At index 0, groove 1 "
        f"lies along +Y.{grooves.clocking}",
        blank=grooves.blank,
        pose=pose,
        index_axis=(0.0, 0.0, -1.0),
        operations=rough_and_finish(
            ("roughing", "finishing"),
            cutter,
            tuple(map(on_mill, grooves.passes(aims, diameter))),
            stock=stock,
            finish_stock=options.mill_finish_infeed,
            infeeds=(step, options.mill_finish_infeed),
            feeds=(options.mill_feed, options.mill_feed),
            cutting_speed=options.cutting_speed,
        ),
        sections=(Section("cutter", "Double-angle cutter", values, notes=(note,)),),
    )
    contour = Polyline(tuple((z - width / 2, diameter / 2 - r) for r, z in cutter.profile), bulges=cutter.bulges)
    return StraightMachining(
        "milling",
        (*holes, setup),
        (Profile("cutter", (contour,)),),
        "cutter_diameter",
        "mill_finish_infeed",
        tools=options.tools,
        elsewhere=elsewhere,
    )


def _hole_setups(grooves: Grooves, options: HirthMachining, aims: Aims) -> tuple[Setup, ...]:
    """All holes from the flat back face in one clamping, and then the counterbores from the cone."""
    back, holes, pockets = -grooves.geometry.base_height, [], []
    for bore in grooves.geometry.bores:
        cone = float(grooves.teeth.tip(math.hypot(bore.x, bore.y) + bore.radius))
        kind, _, number = bore.name.rpartition(" ")
        if kind == "counterbore":
            floor = f"counterbore floor {number}"
            pocket = Pocket.bore(
                bore.name,
                (bore.x, bore.y, cone),
                2 * (bore.radius - aims(bore.name)),
                depth=cone - bore.bottom - aims(floor),
                surfaces=(bore.name, floor),
                tolerance=aims.play(bore.name),
            )
            pockets.append(pocket)
            continue
        end = bore.top if kind == "dowel hole" else None
        hole = Hole(
            name=bore.name.replace(" hole", ""),
            position=(bore.x, bore.y, back),
            direction=(0.0, 0.0, 1.0),
            diameter=2 * bore.radius,
            depth=(cone if end is None else end) - back,
            through=end is None,
            reamed=aims.reamed(bore.name, 2 * bore.radius),
            room=float(grooves.teeth.root(math.hypot(bore.x, bore.y))) - back,
            surface=bore.name,
        )
        holes.append(hole)
    setup = partial(
        Setup, blank=grooves.blank, drilling_speed=options.drilling_speed, milling_speed=options.cutting_speed
    )
    from_back = setup(
        name="holes",
        datum="Turned ring, back face up. X0 Y0 on its axis, Z0 on the back face. Groove 1 will lie along +X: mark it.",
        pose=(rotation((1, 0, 0), 180) @ translation((0, 0, -back))).round(12) + 0.0,
        holes=tuple(holes),
    )
    from_front = setup(
        name="counterbores",
        datum="Ring on its back face. X0 Y0 on its axis, Z0 on the back face, and the mark for groove 1 along +X.",
        pose=translation((0, 0, -back)),
        pockets=tuple(pockets),
    )
    return (*[from_back] * bool(holes), *[from_front] * bool(pockets))
