"""Random gripper designs for the sweep."""

import math
from typing import Any

_SETS = (
    ("SK40",), ("SK50",), ("HSK-A63",), ("HSK-A100",), ("BT40",), ("BT50",), ("BT40", "BT50"), ("SK40", "SK50"),
    ("HSK-A63", "HSK-A100"), ("SK40", "HSK-A63"), ("SK50", "HSK-A100"), ("HSK-A63", "SK50", "HSK-A100"),
    ("SK40", "SK50", "HSK-A63", "HSK-A100"), ("SK40", "BT40"),
)  # fmt: skip


def random_design(rng: Any, extreme: bool = False) -> dict[str, Any]:
    """The tables of one design. `rng` is a numpy Generator or a random.Random."""

    def between(low: float, high: float, decimals: int = 1) -> float:
        return round(float(rng.uniform(low, high)), decimals)

    def pick(choices: Any) -> Any:
        return choices[int(rng.random() * len(choices))]

    geometry: dict[str, Any] = {"holders": list(pick(_SETS))}
    length = between(190, 320, 0)
    if rng.random() < 0.35 or extreme:
        diameter, pin, angle = between(40, 160), pick((7.0, 7.0, 10.0)), pick((60.0, 60.0, 50.0, 75.0))
        if extreme:
            diameter = between(*pick(((12, 35), (200, 800))))
            pin = round(diameter / 10, 1)
        sizes = [diameter * ratio for ratio in pick(((1,), (1, 1.25), (1, 1.2, 1.5)))]
        geometry["flanges"] = {f"own {size:.0f}": _flange(round(size, 1), pin, angle) for size in sizes}
        geometry["holders"] = list(geometry["flanges"])
        length = round(max(150 * (not extreme), sizes[-1] * between(2.1, 3.0)))
    scale = length / 210
    geometry["jaw_length"] = length
    options = {
        "pivot_offset": between(55 * scale, 68 * scale),
        "lever_length": between(62 * scale, 78 * scale),
        "lever_offset": between(-2, 4),
        "root_clearance": between(0.3, 1.0),
        "shoulder_clearance": between(0.2, 1.5),
        "overrun": between(2, 4),
        "wall": between(12 * scale, 26 * scale),
        "bar_width": between(32 * scale, 40 * scale),
        "bar_thickness": between(18, 30, 0),
    }
    if extreme:
        options |= {key: round(options[key] * scale, 2) for key in ("lever_offset", "bar_thickness")}
        geometry |= {
            key: round(options.pop(key) * scale, 2) for key in ("root_clearance", "shoulder_clearance", "overrun")
        }
    geometry |= {key: value for key, value in options.items() if rng.random() < 0.4}
    return {
        "kind": "gripper",
        "geometry": geometry,
        "spring": {"rate": between(65, 90), "preload": round(18 * scale, 1), "max_compression": round(60 * scale)},
        "cylinder": {"force": 4500, "stroke": round(50 * scale)},
        "limits": {"grip_force": 300, "centring": pick((0.1, 0.3, 0.3))}
        | ({"centring": scale / 2, "contact_length": max(0.1, scale)} if extreme else {}),
    }


def _flange(diameter: float, pin: float, angle: float) -> dict[str, Any]:
    """A flange whose gauge pin touches the flanks a little below the rim."""
    half = math.radians(angle / 2)
    apex = diameter / 2 - 0.1 * pin - pin / 2 * math.cos(half) / math.tan(half)
    centre = apex + pin / 2 / math.sin(half)
    return {
        "diameter": diameter,
        "root_diameter": round(2 * (centre - 0.7 * pin), 2),
        "groove_angle": angle,
        "pin_diameter": pin,
        "over_pin_diameter": round(2 * centre + pin, 3),
        "root_width": 0.4 * pin,
        "groove": 1.8 * pin,
        "front": 3.2 * pin,
        "slot_widths": [round(diameter / 5, 1)] * 2,
        "slot_floors": [round(0.4 * diameter, 1)] * 2,
    }
