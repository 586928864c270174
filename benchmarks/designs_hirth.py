"""Random Hirth rings for the sweep: sizes and options that a user might ask for, not all of them possible."""

import math
from typing import Any

import numpy as np


def random_design(rng: np.random.Generator, extreme: bool = False) -> dict[str, Any]:
    """The tables of a design: `make_part("hirth", **random_design(rng))`."""

    def between(low: float, high: float, decimals: int = 2) -> float:
        return round(float(rng.uniform(low, high)), decimals)

    def one_of(*choices: Any) -> Any:
        return choices[int(rng.uniform(0, len(choices)))]

    diameters = one_of((5, 25), (1200, 6000)) if extreme else (25, 1200)
    outer = float(round(math.exp(rng.uniform(*map(math.log, diameters)))))
    inner = float(round(outer * rng.uniform(0.3, 0.88)))
    geometry: dict[str, Any] = {"outer_diameter": outer, "inner_diameter": inner}
    if rng.random() < 0.15:
        size, outer, inner = one_of(("N5", 50, 20), ("N10", 100, 60), ("N12", 125, 85))
        geometry = {"size": size}
    usual = one_of(12, 24, 36, 48, 60, 72, 96, 120, 144, 180, 240, 360)
    usual = one_of(3, 4, 5, 6, 480, 720, 1440) if extreme else usual
    usual = min(usual, int(10 * inner))
    teeth = geometry["teeth"] = usual if rng.random() < 0.6 else int(rng.uniform(4, 100))
    angle = geometry["profile_angle"] = one_of(60.0, 60.0, 90.0, between(40, 120, 1))

    # Half a sharp tooth's height for each mm of radius, near enough to scale the other sizes by.
    rise = math.tan(math.pi / 2 / teeth) / math.tan(math.radians(angle / 2))
    if rng.random() < 0.5:
        radius = geometry["root_radius"] = one_of(0.0, *[between(0.02 * rise * inner, 0.15 * rise * inner, 3)] * 4)
        geometry["crown_clearance"] = between(0.4 * radius, 1.3 * radius + 0.02 * rise * inner, 3)
    base = geometry["base_height"] = between(0.6 * rise * outer + 0.06 * outer, 0.7 * rise * outer + 0.15 * outer, 1)

    width, middle = (outer - inner) / 2, (outer + inner) / 2
    count = one_of(3, 4, 6, 8, 12)
    if rng.random() < 0.45:
        diameter = between(0.2 * width, 0.4 * width, 1)
        bolts = geometry["bolt_holes"] = {"count": count, "diameter": diameter, "circle_diameter": middle}
        bolts["start_angle"] = one_of(0.0, 180 / teeth, between(0, 5))
        if rng.random() < 0.6:
            bolts["counterbore_diameter"] = round(1.6 * diameter, 1)
            bolts["counterbore_depth"] = round((0.55 * rise * outer + base) / 2, 2)
    if rng.random() < 0.35:
        dowels = geometry["dowel_holes"] = {"count": one_of(1, 2), "diameter": between(0.15 * width, 0.3 * width, 1)}
        dowels |= {"circle_diameter": middle, "start_angle": 90 / count}
        if rng.random() < 0.5:
            dowels["depth"] = between(0.02 * outer, 0.05 * outer, 1)
    if rng.random() < 0.35:
        form, step = one_of("recess", "spigot"), between(0.1 * width, 0.4 * width, 1)
        diameter = round(inner + step if form == "recess" else outer - step, 1)
        geometry["centring"] = {"form": form, "diameter": diameter, "depth": between(0.01 * outer, 0.04 * outer, 1)}

    machining: dict[str, Any] = {}
    if rng.random() < 0.5:
        machining["stock"] = between(0.05, 0.3)
    if rng.random() < 0.3:
        machining["wheel_diameter"] = one_of(100.0, 200.0, 300.0, 400.0)
    return {"geometry": geometry, "machining": machining}
