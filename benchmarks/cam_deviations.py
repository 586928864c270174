"""Deviations of a million points from the sample cam's flanks, in process, beside Open3D on a 1 µm mesh.

    python benchmarks/cam_deviations.py

Target: 10 times Open3D's speed, its meshing not counted, and within 0.001 µm.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from flankwright.geometry import load_design

SAMPLE = Path(__file__).resolve().parent.parent / "samples" / "axial-cam.toml"
COUNT = 1_000_000


def planted(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Points off both flanks by known amounts, in no order, from the closed formula and not from Flankwright."""
    radius, ratio, roller = 500.0, 32, 15.0
    side, psi, h = rng.choice([-1.0, 1.0], COUNT), np.radians(rng.uniform(-340, 340, COUNT)), rng.uniform(53, 66, COUNT)
    deviation = rng.uniform(-0.02, 0.02, COUNT)
    cos, sin = radius * np.cos(psi / ratio), radius * np.sin(psi / ratio)
    slope, reach = np.arctan(cos / (sin - ratio * h)), side * (roller - deviation)
    aside = radius - cos - reach * np.sin(slope)
    polar = np.arctan2(aside, h) - psi - (side > 0) * 2 * ratio * np.arcsin(50 / (2 * radius))
    rho = np.hypot(aside, h)
    return np.column_stack([rho * np.sin(polar), rho * np.cos(polar), sin + reach * np.cos(slope)]), deviation


def best_of(runs: int, work: Callable[[], Any], clock: Callable[[], float] = time.perf_counter) -> tuple[float, Any]:
    times = []
    for _ in range(runs):
        start = clock()
        result = work()
        times.append(clock() - start)
    return min(times), result


def open3d_scene(cam: Any) -> Any:
    import open3d

    from flankwright.export.model.stl import closed_mesh

    corners = closed_mesh(cam.solids()[0].solid, cam.name, 0.001).corners
    print(f"mesh: {len(corners)} triangles, not counted")
    vertices, triangles = np.unique(corners.reshape(-1, 3).astype(np.float32), axis=0, return_inverse=True)
    scene = open3d.t.geometry.RaycastingScene()
    scene.add_triangles(vertices, triangles.reshape(-1, 3).astype(np.uint32))
    return scene


def main() -> None:
    cam = load_design(SAMPLE)
    points, truth = planted(np.random.default_rng(0))
    ours, located = best_of(5, lambda: cam.locate(points))
    print(f"Flankwright: {ours:.3f} s, {1000 * np.abs(located.deviation - truth).max():.1e} µm off")
    try:
        scene = open3d_scene(cam)
    except ImportError as error:
        print(f"Open3D is not installed ({error}); install the `bench` extra")
        return
    single = points.astype(np.float32)
    theirs, distance = best_of(5, lambda: scene.compute_signed_distance(single).numpy())
    error = np.abs(np.abs(distance) - np.abs(truth)).max()
    flipped = np.count_nonzero((distance * truth < 0) & (np.abs(truth) > 0.001))
    print(f"Open3D: {theirs:.3f} s, {1000 * error:.2f} µm off in size; wrong sign on {flipped} points beyond 1 µm")
    print(f"ratio: {theirs / ours:.1f} times Open3D's speed (target 10)")


if __name__ == "__main__":
    main()
