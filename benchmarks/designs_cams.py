"""Random barrel and globoidal cams, for the sweep."""

from typing import Any

import numpy as np
from designs_motions import dwell, index, move, periodic_table, pick, size, spread


def _shaft(rng: np.random.Generator, core: float, roller: float) -> dict[str, Any]:
    """The hub of a cam whose core is about that thick, and the roller's and the floor's details."""
    key = next((width for width in (32, 20, 12, 8, 5, 3) if width <= core / 11), 2)
    keyway = {"keyway_width": key, "journal_diameter": 0, "keyway_angle": pick(rng, [180, 90, 215])}
    bolts = {"bolt_count": pick(rng, [3, 4, 6]), "bolt_diameter": round(core / 16, 1)}
    return {
        "hand": pick(rng, ["right", "left"]),
        **pick(rng, [{}, {}, {"dowel_diameter": 0}, {"journal_diameter": 0}, keyway, bolts]),
        **pick(rng, [{}, {}, {"chamfer": round(core / 100, 2)}]),
        **pick(rng, [{}, {}, {"floor_radius": round(roller / 15, 1)}]),
        **pick(rng, [{}, {}, {}, {"roller_crown": 500}]),
    }


def axial_cam(rng: np.random.Generator, extreme: bool) -> dict[str, Any]:
    stations = round(spread(rng, (6, 12), (60, 720)) if extreme else spread(rng, (14, 33)))
    pitch = spread(rng, (12, 40), (500, 1500)) if extreme else spread(rng, (40, 500))
    radius, turns = (
        size(rng, pitch * stations / 6.4, pitch * stations / 6.2),
        pick(rng, [1, 1, 2, 2, 3, 3 + 5 * extreme]),
    )
    roller = size(rng, 0.12 * pitch / turns, min(0.16, 0.28 / turns) * pitch)
    outer = size(rng, 0.7 * pitch, 1.2 * pitch) * (1 + (turns == 1))
    geometry = {
        "table_radius": radius,
        "stations": stations,
        "turns_per_station": turns,
        "roller_diameter": roller,
        "roller_spacing": size(rng, (1.3 + 0.7 / turns) * roller, (1.6 + 0.9 / turns) * roller),
        "outer_diameter": outer,
        "length": size(rng, 1.1 * pitch, 1.5 * pitch),
        "roller_tip_height": size(rng, 0.37 * outer, 0.42 * outer),
        "core_diameter": size(rng, 0.5 * outer, 0.7 * outer),
        **_shaft(rng, 0.6 * outer, roller),
        **pick(rng, [{}, {}, {}, {"cut_back": 0}]),
    }
    if rng.random() < (0.6 if turns > 1 else 0.2):
        return {"geometry": geometry}
    angle, rest = 360 * turns - pick(rng, [90, 60, 30]), pick(rng, ["middle", "ends"])
    return {"geometry": geometry, "motion": index(rng, angle, 360 * turns, 360 / stations, dwell=rest)}


def groove_cam(rng: np.random.Generator, extreme: bool) -> dict[str, Any]:
    outer = round(spread(rng, (8, 30), (600, 3000)) if extreme else spread(rng, (40, 400)))
    roller, arm = size(rng, 0.08 * outer, 0.22 * outer), pick(rng, [None, size(rng, 2.5 * outer, 5 * outer)])
    geometry = {
        "outer_diameter": outer,
        "roller_diameter": roller,
        "roller_tip_height": size(rng, 0.36 * outer, 0.44 * outer),
        "clearance": pick(rng, [0, 0.02, 0.1]),
        **({"follower": "swinging", "arm_length": arm} if arm else pick(rng, [{}, {}, {"roller_taper": 6}])),
        **_shaft(rng, 0.75 * outer, roller),
    }
    unit = 180 / np.pi / arm if arm else 1.0
    if rng.random() < 0.35:
        lead, length = roller * rng.uniform(1.6, 4), size(rng, 0.8 * outer, 1.6 * outer)
        lift = round(pick(rng, [1, -1]) * lead * unit, 2)
        motion = [{"law": "constant-velocity", "angle": 360, "lift": lift}]
        if rng.random() < 0.5:
            motion += [{"law": "blend", "angle": 120, "lift": lift / 2.5}, {**motion[0], "lift": lift * 1.3}]
        return {"geometry": {**geometry, "groove": "open", "length": length}, "motion": motion}
    stroke = size(rng, 0.1 * outer, 0.3 * outer)
    lift, rise, fall = round(stroke * unit, 2), pick(rng, [100, 120, 135, 150]), pick(rng, [90, 120, 150, 180])
    rest = pick(rng, [0, 10, 20])
    moves = [move(rng, rise, lift), dwell(rest), move(rng, fall, -lift), dwell(360 - rise - fall - rest)]
    motion = [segment for each in moves for segment in each]
    geometry["length"] = size(rng, stroke + 1.8 * roller, stroke + 4 * roller)
    form = pick(rng, ["closed", "closed", "drum", "blind", "slots", "end", "end of a tube"])
    if form == "drum":
        apart = stroke + 1.6 * roller
        starts = [round((side * apart - stroke) / 2 * unit, 1) for side in (-1, 1)]
        grooves = [{"start": start, "phase": pick(rng, [0, 45, 180])} for start in starts]
        return {
            "geometry": {**geometry, "length": round(geometry["length"] + apart)},
            "motion": motion,
            "grooves": grooves,
        }
    if form in ("slots", "end of a tube"):
        solid = ("keyway_width", "keyway_angle", "bolt_count", "bolt_diameter", "floor_radius")
        geometry = {key: value for key, value in geometry.items() if key not in solid}
        geometry |= {"through": True, "bore_diameter": round(0.85 * outer, 1), "dowel_diameter": 0}
    if form in ("blind", "slots"):
        grooves = [{"phase": 0}, {"phase": 180}] if form == "slots" else []
        motion = moves[0] if grooves else motion[:-1]
        return {"geometry": {**geometry, "groove": "blind"}, "motion": motion, "grooves": grooves}
    motion = periodic_table(rng, lift) if rng.random() < 0.25 else motion
    return {"geometry": geometry | ({"groove": "end", "clearance": 0} if "end" in form else {}), "motion": motion}


def globoidal_cam(rng: np.random.Generator, extreme: bool) -> dict[str, Any]:
    centres = round(spread(rng, (12, 40), (600, 2500)) if extreme else spread(rng, (50, 400)))
    stops, starts = pick(
        rng, [(2, 3), (3, 2), (4, 2), (6, 1), (6, 1), (8, 1), (8, 1), (10, 1), (12, 1), (16, 1), (24, 1)]
    )
    stops, starts = (
        pick(rng, [(stops, starts), (1, 6), (2, 4), (36, 1), (48, 1), (96, 1)]) if extreme else (stops, starts)
    )
    turret = size(rng, 0.4 * centres, 0.55 * centres)
    pitch = 2 * turret * np.sin(np.pi / (stops * starts))
    roller = size(rng, 0.3 * pitch, 0.48 * pitch)
    geometry = {
        "centre_distance": centres,
        "turret_radius": turret,
        "stops": stops,
        "rollers_per_stop": starts,
        "roller_diameter": roller,
        "roller_length": size(rng, 0.5 * roller, 0.8 * roller),
        "length": size(rng, 1.1 * pitch, min(2.2 * pitch, 1.45 * turret)),
        "clearance": pick(rng, [0, 0, 0.02]),
        **_shaft(rng, 0.8 * centres, roller),
        **pick(rng, [{}, {}, {}, {"roller_taper": 4}]),
    }
    angles = [270, 300, 330] if stops < 6 else [120, 150, 180, 240, 270]
    if rng.random() < 0.3:
        swing = size(rng, min(15, 240 / stops), min(60, 720 / stops))
        return {"geometry": geometry, "motion": move(rng, 140, swing) + dwell(40) + move(rng, 140, -swing) + dwell(40)}
    geometry |= pick(rng, [{}, {"relief": round(roller / 100, 2)}]) | pick(
        rng, [{}, {"cut_back": round(roller / 15, 1)}]
    )
    return {"geometry": geometry, "motion": index(rng, pick(rng, angles), 360, 360 / stops)}
