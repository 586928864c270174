"""The 3D view of a set-up sheet."""

import numpy as np
import pytest
from nc_support import design, finishing, tool_in_part

from flankwright.cam import make_programmes
from flankwright.export.model.tessellation import tessellate
from flankwright.export.playback import playback_scene
from flankwright.geometry import load_design


@pytest.mark.parametrize(("name", "hand"), [("axial", "left"), ("globoidal", "right")])
def test_the_tool_runs_along_the_coloured_flank_as_the_text_says(name, hand):
    part = design(name, hand).replace(tolerance={"flank": [-0.02, -0.01]})
    playback = finishing(part, stock=0).playback
    scene = playback_scene(playback, part, tessellate(playback.surfaces))
    work, _, tool, _ = scene.shapes
    assert np.nanmin(work.values) > -15.8 and np.nanmax(work.values) < -14.2 and scene.scale.marks == (-20, -10)

    points = (np.linalg.inv(work.poses) @ tool.poses @ (0, 0, 8, 1))[:, :3]
    gaps = np.min([np.abs(flank.distance(points)) for flank in part.shape.flanks], axis=0)
    assert np.median(gaps) == pytest.approx(part.shape.roller_radius - 0.015, abs=0.002)
    if name == "globoidal":
        frame = next(n for n in range(300, 1500) if all(f" {letter}" in scene.slider_captions[n] for letter in "XZAB"))
        words = {word[0]: float(word[1:]) for word in scene.slider_captions[frame].split(": ")[-1].split()}
        end, up = tool_in_part(np.array([[words.get(letter, 0) for letter in "XYZAB"]]))
        assert np.linalg.norm(end + 8 * up - points[frame]) < 8


def test_a_rings_flanks_get_the_same_errors_together_as_one_by_one(samples):
    playback = make_programmes(load_design(samples / "hirth.toml").replace(geometry={"teeth": 12})).sequence[0].playback
    points = [mesh.vertices + 0.01 * mesh.normals for mesh in tessellate(playback.surfaces, draft=True)]
    together = np.concatenate(playback.errors(points))
    assert len(playback.alike) >= 24 and np.nanmedian(together) == pytest.approx(-0.01, abs=1e-3)
    np.testing.assert_allclose(
        together, np.concatenate(list(map(playback.error, playback.surfaces, points))), atol=1e-12
    )
