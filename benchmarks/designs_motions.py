"""Random moves of a cam's follower, for the sweep: laws, tables and blends."""

from typing import Any

import numpy as np

LAWS = [
    "parabolic",
    "harmonic",
    "cycloidal",
    "polynomial-345",
    "polynomial-4567",
    "modified-sine",
    "modified-trapezoid",
    "modified-sine-cv",
]


def size(rng: np.random.Generator, low: float, high: float) -> float:
    """Mostly round figures, as people choose them: those make edges coincide."""
    return round(float(rng.uniform(low, high)), int(low < 20) + int(low < 2) + int(rng.random() < 0.3))


def pick(rng: np.random.Generator, choices: list[Any]) -> Any:
    return choices[rng.integers(len(choices))]


def spread(rng: np.random.Generator, *ranges: tuple[float, float]) -> float:
    """In one of the ranges, evenly by the logarithm."""
    return float(np.exp(rng.uniform(*np.log(pick(rng, list(ranges))))))


def shape(rng: np.random.Generator, angle: float, lift: float) -> dict[str, Any]:
    """A law, or a table: exact in few or many rows, or rounded and smoothed."""
    if rng.random() < 0.6:
        return {"law": pick(rng, LAWS), **pick(rng, [{}, {}, {"inflection": size(rng, 0.3, 0.7)}])}
    is_rounded = rng.random() < 0.4
    shares = np.linspace(0, 1, int(spread(rng, (20, 1500) if is_rounded else (4, 400))))
    shares[1:-1] += pick(rng, [0, 0.3]) * rng.uniform(-1, 1, len(shares) - 2) / len(shares)
    rises = pick(
        rng, [shares - np.sin(2 * np.pi * shares) / (2 * np.pi), shares**3 * (10 - 15 * shares + 6 * shares**2)]
    )
    rows = np.column_stack([angle * shares, lift * rises]).round(3 if is_rounded else 9)
    return {
        "law": "spline",
        "table": [*rows[:-1].tolist(), [angle, lift]],
        **({"tolerance": 0.002} if is_rounded else {}),
    }


def move(rng: np.random.Generator, angle: float, lift: float) -> list[dict[str, Any]]:
    """From rest to rest: one shape, a transition, or constant velocity between two transitions."""
    chance = rng.random()
    if chance < 0.25:
        law, ramp = pick(rng, ["blend", "blend", "polynomial"]), round(angle * rng.uniform(0.1, 0.4))
        ends = {"law": law, "angle": ramp, "lift": round(lift * ramp / 2 / (angle - ramp), 4)}
        return [ends, {"law": "constant-velocity", "angle": angle - 2 * ramp, "lift": lift - 2 * ends["lift"]}, ends]
    shaped = {"law": pick(rng, ["blend", "polynomial", "harmonic-combination"])} if chance < 0.35 else None
    return [(shaped or shape(rng, angle, lift)) | {"angle": angle, "lift": lift}]


def dwell(angle: float) -> list[dict[str, Any]]:
    return [{"law": "dwell", "angle": angle}] * bool(angle)


def index(rng: np.random.Generator, angle: float, cycle: float, step: float, **more: str) -> Any:
    """An indexer's `[motion]`, or the same step as segments."""
    if rng.random() < 0.3:
        return move(rng, angle, step) + dwell(cycle - angle)
    return shape(rng, angle, step) | {"index_angle": angle, **more}


def periodic_table(rng: np.random.Generator, stroke: float) -> list[dict[str, Any]]:
    """Two harmonics round the whole cam, in rows up to 15° apart."""
    angles = np.arange(0, 360.1, pick(rng, [0.25, 1, 5, 15]))
    lifts = stroke * ((1 - np.cos(np.radians(angles))) / 2 + rng.uniform(-0.1, 0.1) * np.sin(np.radians(angles)) ** 2)
    smoothing = pick(rng, [{}, {"tolerance": 0.001}])
    table = np.column_stack([angles, lifts.round(3 if smoothing else 9)]).tolist()
    return [{"law": "spline", "table": table, "ends": "periodic", **smoothing}]
