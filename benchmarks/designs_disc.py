"""Random disc cams, for the sweep."""

from typing import Any

import numpy as np
from designs_motions import dwell, move, periodic_table, pick, size, spread


def random_design(rng: np.random.Generator, extreme: bool) -> dict[str, Any]:
    scale = spread(rng, (0.04, 0.2), (8, 40)) if extreme else spread(rng, (0.25, 5))
    base, rolls, swings = size(rng, 30 * scale, 60 * scale), rng.random() < 0.75, rng.random() < 0.45
    form = pick(rng, ["open", "open", "conjugate", *["groove"] * rolls])
    length, roller = (
        size(rng, 8 * scale, 20 * scale) * (1 + (form == "conjugate")),
        size(rng, 0.25 * base, 0.7 * base),
    )
    key = next((width for width in (32, 20, 12, 8, 5, 3) if width <= base / 7), 2)
    geometry = {
        "base_radius": base,
        "length": length,
        "hand": pick(rng, ["right", "left"]),
        **({"roller_diameter": roller} if rolls else {"contact": "flat"}),
        **pick(rng, [{}, {}, {"dowel_diameter": 0, "keyway_width": key}, {"journal_diameter": round(0.9 * base)}]),
        **pick(rng, [{}, {}, {"bolt_count": pick(rng, [3, 4, 6]), "bolt_diameter": round(base / 10, 1)}]),
        **pick(rng, [{}, {}, {"chamfer": round(base / 60, 1)}]),
    }
    lift = base * rng.uniform(0.1, 0.7 if rolls else 0.25)
    if swings:
        distance = size(rng, 2.4 * base, 4 * base)
        geometry |= {"follower": "swinging", "pivot_distance": distance, "arm": pick(rng, ["trailing", "leading"])}
        geometry |= {"arm_length": size(rng, 0.8 * distance, 0.95 * distance)} if rolls else {}
        lift = np.degrees(lift / distance)
    if rolls != swings and rng.random() < 0.5:
        geometry["offset"] = round(base * rng.uniform(-0.2, 0.2), 1)
    if form == "groove":
        geometry |= {"form": form, "groove_depth": round(0.6 * length, 1), "clearance": pick(rng, [0, 0.03])}
    elif form == "conjugate":
        geometry |= {"form": form, "conjugate_base_radius": pick(rng, [base, round(1.1 * base)])}
    lobes = pick(rng, [1, 1, 1, 2, *[3, 6, 12] * extreme])
    lift = round(float(lift) / lobes**2, 3) * pick(rng, [1, 1, -1])
    if rng.random() < 0.15:
        return {"geometry": geometry, "motion": periodic_table(rng, lift)}
    rise, fall, top = (angle // lobes for angle in (*rng.integers(100, 160, 2).tolist(), pick(rng, [0, 10, 20])))
    motion = move(rng, rise, lift) + dwell(top) + move(rng, fall, -lift) + dwell(360 // lobes - rise - fall - top)
    return {"geometry": geometry, "motion": motion * lobes}
