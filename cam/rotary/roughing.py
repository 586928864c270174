"""Roughing a cam: lanes across each channel, level by level, down to the floor."""

import math
from collections.abc import Mapping
from itertools import pairwise

from ...core.errors import RefusedError
from ...geometry.machining import infeed_levels
from .cutter_location import CutterPath, constant
from .passes import (
    NEAR_TOLERANCE,
    CamPass,
    CamPlan,
    channel_width,
    milling_lanes,
    require_few,
    require_room,
    worst_error,
)
from .setup import Clamping


def roughing_plan(clamping: Clamping, diameter: float | None, stock: float, aims: Mapping[str, float]) -> CamPlan:
    """Leaves `stock` above the `aims`, by wall.

    Only the middle lane cuts at the tool's full width, so it takes a level in two halves, there and back.
    """
    shape, settings = clamping.shape, clamping.machine.roughing
    allowances = {name: aim + stock for name, aim in aims.items()}
    standing = max(allowances.values())
    width = min(channel_width(clamping, channel) for channel in shape.channels)
    roller, flank = shape.roller, shape.flanks[0]
    floor, corner = clamping.lowest_end(roller.radius(flank.radius - standing, flank.tip)), shape.blank.floor_radius
    room = 2 * float(roller.radius(width / 2 - standing, floor))
    if room <= 0.1 * shape.roller_radius:
        raise RefusedError(
            f"a stock of {stock:g} on each flank leaves no room in a channel {width:.3f} wide; give a smaller `stock`"
        )
    if diameter is None:
        # On a swing arm the stock is uneven, so the tool must not fill the groove.
        fitting = min(room - 0.2 * stock, 1e6)
        diameter = min(2 * shape.roller_radius, math.floor(fitting) if fitting > 3 else round(0.9 * fitting, 2))
    require_room(clamping, diameter, standing, width, floor, "roughing_tool_diameter")
    if diameter < 2 * corner:
        raise RefusedError(f"a tool of diameter {diameter:g} cannot have the floor_radius {corner:g} on its corner")
    for channel in (channel for channel in shape.channels if not channel.one_roller):
        # A wall in the air only bounds the lanes, and must not push the last of them back into the flank.
        beyond = -standing - max(diameter - 2 * float(roller.radius(shape.roller_radius * roller.cosine, floor)), 0)
        allowances |= {wall.name: beyond for wall in (channel.below, channel.above) if wall not in shape.flanks}
    depth = min(settings.depth * diameter, settings.cutting_length or math.inf)
    heights = (shape.blank.top, *infeed_levels(shape.blank.top, floor, depth))
    passes: list[CamPass] = []
    edges: list[CutterPath] = []
    for channel in shape.channels:
        middle, lanes = milling_lanes(clamping, channel, diameter / 2, floor, allowances, settings.stepover * diameter)
        require_few(len(heights) * (len(lanes) + 2), "use a larger roughing tool, or raise roughing.depth")
        edges += [path for path, _ in lanes[-2:]]
        names = [*(f"lane {n}" for n in range(1, len(lanes) - 1)), channel.below.name, channel.above.name]
        for level, (upper, lower) in enumerate(pairwise(heights), start=1):
            half = (upper + lower) / 2
            cuts = [(middle, "middle", 0, upper, half), (middle, "middle", 0, half, lower)]
            cuts += [(path, name, way, upper, lower) for (path, way), name in zip(lanes, names, strict=True)]
            for path, name, way, entry, height in cuts:
                # In a groove that the tool all but fills, every lane is near a flank.
                is_near = path in edges or room - diameter < 0.2 * shape.roller_radius
                passes.append(
                    CamPass(
                        path=path,
                        pattern=(path,),
                        height=height,
                        subject=name,
                        purpose=f"level {level}",
                        grade="near" if is_near else "open",
                        stock=stock if path in edges else None,
                        direction=way,
                        entry=entry,
                    )
                )
    return CamPlan(
        name="roughing",
        settings=settings,
        passes=tuple(passes),
        radius=diameter / 2,
        foot=floor + 1.1 * max(path.shortfall for path in edges),
        targets={name: constant(allowance) for name, allowance in allowances.items()},
        error=worst_error(edges),
        stock=stock,
        near_tolerance=min(NEAR_TOLERANCE, stock / 8),
        corner_radius=corner,
        taper=roller.taper,
    )
