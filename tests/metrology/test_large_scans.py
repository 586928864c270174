"""What only a scan of many batches goes through, here with small batches."""

import numpy as np
import pytest
from cam_support import cam

from flankwright.geometry.part import Measured
from flankwright.geometry.parts.cams import evaluation
from flankwright.metrology import deviations, inspect, simulate
from flankwright.metrology.evaluation.statistics import worst_rows


@pytest.mark.parametrize("probe_radius", [0.0, 4.0])
def test_batches_on_threads_give_the_same_and_leave_the_points_alone(monkeypatch, probe_radius):
    part = cam("axial")
    points = simulate(part, probe_radius=probe_radius, offset=-0.005, noise=0.001).points.copy()
    points[-900::100] += 500
    points[[0, 450]] += 500
    points.flags.writeable = False
    whole = inspect(part, points, probe_radius=probe_radius)
    monkeypatch.setattr(deviations, "CHUNK", 300)
    monkeypatch.setattr(evaluation, "_CHUNK", 70)
    batched = inspect(part, points, probe_radius=probe_radius)
    assert whole.unmatched == 11 and np.array_equal(batched.surface, whole.surface)
    assert np.allclose(batched.deviation, whole.deviation, atol=1e-12, equal_nan=True)
    touched = points[batched.surface >= 0] - probe_radius * batched.matched.normals
    assert np.allclose(batched.matched.points, touched, rtol=0, atol=1e-12)
    one, other = ([value.value for s in each.sections for value in s.values] for each in (whole, batched))
    assert one and one == pytest.approx(other, abs=1e-9)


def test_a_stylus_on_a_flank_is_found_though_its_centre_stands_past_the_end():
    part = cam("axial")
    flank = part.surface("upper flank")
    sample = flank.sample(4000)
    centres = sample.points + 4.0 * sample.normals
    centres = centres[centres[:, 2] > flank.z_range[1] + 1]
    assert len(centres) and np.abs(part.locate(centres, 4.0).deviation).max() < 1e-6


@pytest.mark.parametrize("count", [0, 7, 2000])
def test_the_worst_rows_are_those_of_a_full_sort(count, monkeypatch):
    monkeypatch.setattr(deviations, "CHUNK", 30)
    rng = np.random.default_rng(count)
    surface, deviation = rng.integers(3, size=count), rng.normal(0, 0.01, count)
    limits = np.array([[-0.01, 0.02], [-0.03, 0.005], [np.nan, np.nan]])
    badness = [
        abs(value) - 1e4 if face == 2 else max(limits[face, 0] - value, value - limits[face, 1])
        for face, value in zip(surface, deviation, strict=True)
    ]
    found = worst_rows(Measured(None, surface, deviation, None, None), limits, 50)
    assert found.tolist() == sorted(range(count), key=lambda row: -badness[row])[:50]
