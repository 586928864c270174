"""What only a scan of many batches goes through, here with small batches."""

import json
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from cam_support import cam

from flankwright.core import rowwise
from flankwright.export import write_inspection
from flankwright.export.inspection import record
from flankwright.geometry import load_design
from flankwright.geometry.part import Measured
from flankwright.geometry.parts.cams import means
from flankwright.geometry.transforms import rotation
from flankwright.metrology import contacts, deviations, inspect, simulate
from flankwright.metrology.evaluation.statistics import Tally, worst_rows


@pytest.mark.parametrize("probe_radius", [0.0, 4.0])
def test_batches_on_threads_give_the_same_and_leave_the_points_alone(monkeypatch, probe_radius):
    part = cam("axial")
    points = simulate(part, probe_radius=probe_radius, offset=-0.005, noise=0.001).points.copy()
    points[-900::100] += 500
    points[[0, 450]] += 500
    points.flags.writeable = False
    whole = inspect(part, points, probe_radius=probe_radius)
    monkeypatch.setattr(deviations, "CHUNK", 300)
    monkeypatch.setattr(means, "_CHUNK", 70)
    batched = inspect(part, points, probe_radius=probe_radius)
    assert whole.unmatched == 11 and np.array_equal(batched.surface, whole.surface)
    assert np.allclose(batched.deviation, whole.deviation, atol=1e-12, equal_nan=True)
    touched = points[batched.surface >= 0] - probe_radius * batched.matched.normals
    assert np.allclose(batched.matched.points, touched, rtol=0, atol=1e-12)
    one, other = ([value.value for s in each.sections for value in s.values] for each in (whole, batched))
    assert one and one == pytest.approx(other, abs=1e-9)


@pytest.fixture
def as_a_large_scan(monkeypatch):
    def begin():
        monkeypatch.setattr(deviations, "_LEAN", 0)
        monkeypatch.setattr(rowwise, "BULK", 0)
        monkeypatch.setattr(rowwise, "_CHUNK", 1300)
        monkeypatch.setattr(contacts, "_ROWS", 700)

    return begin


@pytest.mark.parametrize("kind", ["axial-cam", "groove-cam", "bed", "hirth"])
def test_a_large_scan_gives_the_report_of_a_small_one(kind, samples, tmp_path, monkeypatch, as_a_large_scan):
    part = load_design(samples / f"{kind}.toml")
    points = simulate(part, count=4000, whole=True, probe_radius=1.0, noise=0.001).points + np.array([0.002, 0.001, 0])
    points[5::997] += 5000
    monkeypatch.setattr(record, "STORED_POINTS", 300)

    def figures():
        result = inspect(part, points, probe_radius=1.0)
        report = json.loads(write_inspection(result, tmp_path)[1].read_bytes())
        values = [value.value for section in result.sections for value in section.values]
        return result, values, np.vstack(list(report["points"]["surfaces"].values()))

    small, values, cells = figures()
    as_a_large_scan()
    large, own_values, own_cells = figures()
    assert isinstance(large.matched.points, contacts.Contacts) and large.reasons == small.reasons
    assert own_values == pytest.approx(values, abs=1e-4)
    # A point on the border of a cell may change sides in single precision.
    totals = [(some[:, 3:4] * some[:, 4:5]).sum() for some in (cells, own_cells)]
    assert totals[0] == pytest.approx(totals[1], abs=1e-4) and own_cells[:, 4].sum() == len(large.matched.surface)
    assert np.abs(np.asarray(large.matched.points) - small.matched.points).max() < 1e-7


def test_contacts_are_indexed_as_the_array_of_them(as_a_large_scan):
    as_a_large_scan()
    random = np.random.default_rng(0)
    points, radius, pose = (
        random.normal(0, 50, (2000, 3)),
        random.uniform(1, 3, 2000),
        rotation((1, 2, 3), 40, (5, 0, 0)),
    )
    strays, normals = np.array([0, 1, 900, 1999]), random.normal(size=(1996, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    centres = np.delete((pose @ np.column_stack([points, np.ones(2000)]).T).T[:, :3], strays, axis=0)
    whole = centres - np.delete(radius, strays)[:, None] * normals
    found = contacts.Contacts(contacts.Probed(points, pose, radius), strays, normals)
    rows = random.integers(-1996, 1996, 1500)
    for key in np.s_[
        :, 7, -1, 5:1900:3, rows, rows[:0], whole[:, 0] > 0, (rows, 1), (rows[:, None], [2, 0]), np.s_[:9, 2]
    ]:
        assert found[key].shape == whole[key].shape and np.allclose(found[key], whole[key], rtol=0, atol=1e-12)
    single = contacts.Contacts(contacts.Probed(points, pose, radius), strays, normals.astype(np.float32))
    assert np.abs(np.einsum("ij,ij->i", single[:] - whole, normals)).max() < 1e-12


def test_a_large_scan_holds_no_second_copy_of_its_points(as_a_large_scan):
    part = cam("axial")
    points = simulate(part, count=20_000, probe_radius=1.0).points.copy()
    points[3] += 500
    as_a_large_scan()
    inspect(part, points, probe_radius=1.0)
    tracemalloc.start()
    result = inspect(part, points, probe_radius=1.0)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert result.unmatched == 1 and held < 55 * len(points)  # 38 bytes each, and a copy would take 24


@pytest.mark.parametrize("is_large", [False, True])
def test_the_means_along_a_flank_are_those_of_its_curves(is_large, as_a_large_scan):
    """Two curves, one of few points, on a flank whose roller stops short of its ends; and another surface."""
    if is_large:
        as_a_large_scan()
    random, count = np.random.default_rng(0), 9000
    angle, deviation = random.uniform(-20, 400, count), random.normal(0, 0.01, count)
    level, surface = np.where(np.arange(count) % 20, 50.0, 60.0), random.integers(2, size=count, dtype=np.int32)
    flank = SimpleNamespace(track=SimpleNamespace(ends=(0.0, 2 * np.pi)))
    measured = Measured(None, surface, deviation, None, np.column_stack([angle, level]))
    ((_, profile, (dense, few)),) = means.flank_means(measured, {1: flank}, 2, 10.0)

    def expected(own, width):
        bins = (angle[own] - angle[own].min()) // width
        return np.array([[values[own][bins == one].mean() for one in np.unique(bins)] for values in (angle, deviation)])

    assert np.allclose(profile, expected((surface == 1) & (angle >= 0) & (angle <= 360), 10), rtol=0, atol=1e-10)
    own = (surface == 1) & (level == 50)
    assert np.allclose([dense.x, dense.y / 1000], expected(own, np.ptp(angle[own]) / 720 + 1e-9), rtol=0, atol=1e-10)
    assert (dense.label, few.label) == ("R50.0, means", "R60.0")
    assert np.array_equal(few.x, angle[(surface == 1) & (level == 60)])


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


def test_each_surface_counts_the_points_near_and_past_its_own_limits(monkeypatch):
    monkeypatch.setattr(deviations, "CHUNK", 300)
    rng = np.random.default_rng(0)
    surface, deviation = rng.integers(3, size=2000), rng.normal(0, 0.01, 2000).round(4) + 0.00005
    limits = np.array([[-0.01, 0.02], [-0.03, 0.005], [np.nan, np.nan]])
    tally = Tally(Measured(None, surface, deviation, None, None), np.zeros(2000, bool), limits, 0.002, is_placed=True)
    for face, row in enumerate(tally.statistics("abc", np.arange(3))):
        own, (lower, upper) = deviation[surface == face], limits[face]
        beyond, unproven = (np.sum((own < lower - gap) | (own > upper + gap)) for gap in (0.002, -0.002))
        assert (row.beyond, row.doubtful) == (beyond, unproven - beyond)
