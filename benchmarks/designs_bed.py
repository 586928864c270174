"""Random bed designs for the sweep."""

from typing import Any


def random_design(rng: Any, extreme: bool = False) -> dict[str, Any]:
    """The tables of one design. `rng` is a numpy Generator or a random.Random."""

    def between(low: float, high: float) -> int:
        return round(float(rng.uniform(low, high)))

    def pick(*choices: Any) -> Any:
        return choices[int(rng.random() * len(choices))]

    gauge = 10 * between(35, 100)
    rail: dict[str, Any] = {"width": pick(34, 45, 53, 63, 63, 85)}
    rack = {
        "module": pick(2, 3, 4, 5, 5, 6, 8),
        "hand": pick("right", "left"),
        "pinion_teeth": between(14, 30),
        "profile_shift": pick(0.1, 0.3, 0.5),
    }
    geometry = {"length": 750 * between(2, 8), "rail_gauge": gauge, "rail": rail, "rack": rack}
    if rng.random() < 0.25:
        rail["hole_pitch"] = 100
        geometry["length"] = 1000 * between(2, 5)
    geometry |= {"stroke": 100 * between(20, 200)} if rng.random() < 0.7 else {"segments": between(2, 6)}
    if extreme:
        is_small = rng.random() < 0.5
        gauge = geometry["rail_gauge"] = 10 * (between(20, 35) if is_small else between(120, 400))
        rail |= {"width": pick(15, 20, 23, 28) if is_small else pick(85, 100, 125, 200), "hole_pitch": 75}
        rack["module"] = pick(1, 1.5, 2) if is_small else pick(8, 10, 12, 16)
        geometry["length"] = 750 * (between(1, 2) if is_small else between(8, 20))
        geometry = {key: value for key, value in geometry.items() if key != "stroke"} | {"segments": pick(2, 3, 40)}
    options = {
        "height": between(max(min(400, 1.2 * gauge), 0.8 * gauge), 1.5 * gauge),
        "wall": between(18, 45),
        "deck": between(40, 70),
        "foot": between(30, 70),
        "rib": between(15, 35),
        "end_plate": between(30, 60),
        "slide_length": 50 * between(24, 50),
        "oil_gutters": True,
        "joint_bolt": pick("M16", "M20", "M24", "M30"),
        "anchor_bolt": pick("M20", "M24", "M30"),
    }
    if extreme:
        options = {key: options[key] for key in ("height", "oil_gutters")}
    return {"kind": "bed", "geometry": geometry | {key: value for key, value in options.items() if rng.random() < 0.35}}
