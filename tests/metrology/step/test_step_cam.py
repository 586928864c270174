"""Our own cam's STEP file, against its design and against the kernel."""

import numpy as np
import pytest
from step_oracle import awkward_points, distances, read_back

from flankwright.export import write_build
from flankwright.geometry import load_design
from flankwright.metrology import load_step
from flankwright.metrology.step import child


@pytest.fixture(scope="module")
def cam_files(samples, tmp_path_factory):
    cam, folder = load_design(samples / "axial-cam.toml"), tmp_path_factory.mktemp("cam")
    write_build(cam, folder)
    return cam, folder / "axial-cam.step"


def test_the_cams_step_file_agrees_with_its_design(cam_files, monkeypatch):
    cam, path = cam_files
    monkeypatch.delattr(child, "call")  # it needs no kernel
    nominal = load_step(path)
    names = np.array([surface.name for surface in nominal.surfaces])
    for surface in cam.surfaces:
        sample = surface.sample(3000)
        planted = np.random.default_rng(0).uniform(-0.01, 0.01, len(sample.points))
        found = nominal.locate(sample.points + planted[:, None] * sample.normals)
        # Within 0.01 of an edge another face may be the nearer one.
        on_it = names[found.surface] == surface.name
        assert on_it.mean() > 0.99
        assert np.abs(found.deviation - planted)[on_it].max() < 1e-5
        assert np.abs(found.normals - sample.normals)[on_it].max() < 1e-3


def test_the_cams_step_file_agrees_with_the_kernel(cam_files):
    shape = read_back(cam_files[1])
    points = awkward_points(shape, 48)
    expected = distances(shape, points)
    assert np.abs(load_step(cam_files[1]).distance(points)) == pytest.approx(expected, abs=5e-5)
