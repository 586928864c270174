"""Deviations of 100 000 points from the sample cam's STEP file, beside OpenCascade's BRepExtrema.

    python benchmarks/step_distance.py

Target: 1000 times OpenCascade's speed, reading counted, and within 0.05 µm of it. OpenCascade gets every 500th point,
since all of them would take it minutes. It keeps the solid loaded between points, and may use its threads as
Flankwright does. Then the bed's assembly is loaded beside one segment. Target: twice as long.

A machine's speed may drift, so the sides of a ratio take turns, and the median of the rounds' ratios counts.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cadquery as cq
import numpy as np
from cam_deviations import SAMPLE, best_of
from OCP.BRepExtrema import BRepExtrema_DistShapeShape

from flankwright.export import write_build
from flankwright.geometry import load_design
from flankwright.metrology import StepNominal, load_step

COUNT = 100_000
EVERY = 500
ROUNDS = 7


def in_turns(*works: Callable[[], Any]) -> tuple[np.ndarray, list[Any]]:
    """The seconds (work, round), and the last result of each."""
    seconds = []
    for _ in range(ROUNDS):
        times, results = zip(*(best_of(1, work) for work in works), strict=True)
        seconds.append(times)
    return np.transpose(seconds), list(results)


def spread(ratios: np.ndarray, digits: int) -> str:
    return f"{np.median(ratios):.{digits}f} times ({ratios.min():.{digits}f} to {ratios.max():.{digits}f})"


def kernel_distance(path: Path) -> Callable[[np.ndarray], float]:
    """A point's distance from the file's shell. It has no sign, which would cost more."""
    extrema = BRepExtrema_DistShapeShape()
    extrema.SetMultiThread(True)
    extrema.LoadS1(cq.importers.importStep(str(path)).shells().val().wrapped)

    def distance(point: np.ndarray) -> float:
        extrema.LoadS2(cq.Vertex.makeVertex(*point).wrapped)
        extrema.Perform()
        return extrema.Value()

    return distance


def loaded(path: Path) -> StepNominal:
    """A nominal with its search prepared, which is left to the first point."""
    nominal = load_step(path)
    nominal.locate(np.zeros((1, 3)))
    return nominal


def assembly() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_build(load_design(SAMPLE.with_name("bed.toml")), folder)
        (one, whole), (segment, bed) = in_turns(
            lambda: loaded(Path(folder) / "bed.step"), lambda: loaded(Path(folder) / "bed-assembly.step")
        )
    print(f"a segment of the bed, {len(segment.surfaces)} surfaces: {np.median(one):.2f} s")
    print(f"its assembly, {len(bed.surfaces)} surfaces: {np.median(whole):.2f} s")
    print(f"ratio: {spread(whole / one, 2)} as long (target 2)")


def cam() -> None:
    part, rng = load_design(SAMPLE), np.random.default_rng(0)
    samples = [part.surface(name).sample(COUNT) for name in ("upper flank", "lower flank")]
    feet, normals = np.vstack([s.points for s in samples]), np.vstack([s.normals for s in samples])
    rows, planted = rng.permutation(len(feet))[:COUNT], rng.uniform(-0.02, 0.02, COUNT)
    points = feet[rows] + planted[:, None] * normals[rows]

    with tempfile.TemporaryDirectory() as folder:
        write_build(part, folder)
        path = Path(folder) / "axial-cam.step"
        first, nominal = best_of(1, lambda: loaded(path))
        print(f"first use, which loads or compiles the machine code: {first:.2f} s")
        distance = kernel_distance(path)
        foreign = path.with_stem("foreign")
        foreign.write_bytes(path.read_bytes().replace(b"'Flankwright'", b"''"))
        (set_up, ours, peer), (_, located, theirs) = in_turns(
            lambda: loaded(path), lambda: nominal.locate(points), lambda: np.array(list(map(distance, points[::EVERY])))
        )
        (by_kernel,), _ = in_turns(lambda: loaded(foreign))
    each = peer / len(theirs)

    # Close to an edge, the planted distance from the flank is not the distance from the solid.
    on_flank = np.array([surface.name.endswith("flank") for surface in nominal.surfaces])[located.surface]
    our_error = np.abs(located.deviation - planted)[on_flank].max()
    their_error = np.abs(theirs - np.abs(planted[::EVERY]))[on_flank[::EVERY]].max()
    apart = np.abs(np.abs(located.deviation[::EVERY]) - theirs).max()
    print(f"Flankwright: {1e6 * np.median(ours) / COUNT:.2f} µs a point and {np.median(set_up):.2f} s to read the file")
    print(f"OpenCascade: {1e3 * np.median(each):.1f} ms a point, on {len(theirs)} points")
    print(f"off the design: Flankwright {1000 * our_error:.4f} µm, OpenCascade {1000 * their_error:.4f} µm")
    print(f"off each other: {1000 * apart:.5f} µm (target 0.05)")
    print(f"ratio: {spread(each * COUNT / ours, 0)} OpenCascade's speed")
    print(f"with reading counted against Flankwright alone: {spread(each * COUNT / (ours + set_up), 0)} (target 1000)")
    print(f"and if the kernel reads it, as any other program's file: {spread(each * COUNT / (ours + by_kernel), 0)}")


if __name__ == "__main__":
    cam()
    assembly()
