"""STL meshes, held against formulas that know nothing of the solid."""

from dataclasses import replace

import cadquery as cq
import numpy as np
import pytest
import trimesh

from flankwright.export.model.mesh import Mesh, chord_errors
from flankwright.export.model.refinement import refined
from flankwright.export.model.stl import closed_mesh


def fine_mesh(solid, chord_error):
    closed = closed_mesh(solid, "part", chord_error)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(closed.corners))
    assert mesh.is_watertight and mesh.is_winding_consistent and closed.chord_error <= chord_error
    return mesh, closed.chord_error


def test_the_error_holds_on_the_cams_exact_flanks(built):
    part, _, result = built("axial-cam")
    mesh, stated = fine_mesh(part.solids()[0].solid, 0.005)
    points, triangles = trimesh.sample.sample_surface(mesh, 90_000, seed=1)
    located = part.locate(points, capture=0.2)
    assert 0.85 * stated < np.abs(located.deviation).max() <= stated
    assert np.median(np.einsum("ij,ij->i", located.normals, mesh.face_normals[triangles])) > 0.9999
    assert abs(mesh.volume - result.volume) < mesh.area * stated


@pytest.mark.parametrize(
    ("solid", "distance"),
    [
        (lambda: cq.Solid.makeSphere(5, angleDegrees1=-90), lambda x, y, z: np.sqrt(x * x + y * y + z * z) - 5),
        (lambda: cq.Solid.makeTorus(9, 2), lambda x, y, z: np.hypot(np.hypot(x, y) - 9, z) - 2),
    ],
    ids=["poles", "seams"],
)
def test_the_error_holds_across(solid, distance):
    mesh, stated = fine_mesh(solid(), 0.004)
    errors = distance(*trimesh.sample.sample_surface(mesh, 90_000, seed=1)[0].T)
    assert 0.85 * stated < np.abs(errors).max() <= min(1.002 * stated, 0.004)


def test_a_face_that_crosses_its_chords_in_an_s_is_not_taken_for_flat():
    """y = x³ / 5000 leaves its chord from −10 to 10 by 0.4 / √27 mm, and by nothing half way."""
    poles = [(-10, -0.2, 0), (-10 / 3, 0.2, 0), (10 / 3, -0.2, 0), (10, 0.2, 0)]
    face = cq.Face.makeRuledSurface(*(cq.Edge.makeBezier([cq.Vector(x, y, z) for x, y, _ in poles]) for z in (0, 3)))
    uv, faces = np.array([(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]), np.zeros(4, dtype=int)
    mesh = Mesh(face, np.zeros((4, 3)), uv, faces, np.array([(0, 1, 2), (0, 2, 3)]))
    mesh = replace(mesh, vertices=mesh.exact(faces, uv)[0])
    assert refined(mesh, 1.0, lambda *_: None)[1] == pytest.approx(0.4 / 27**0.5, rel=0.01)
    assert refined(mesh, 0.01, lambda *_: None)[1] > 0.01


def test_the_peak_of_a_quadratic_is_that_found_by_search():
    heights = np.random.default_rng(0).normal(size=(500, 3))
    places = np.array([(a, b, 120 - a - b) for a in range(121) for b in range(121 - a)]) / 120
    searched = np.abs(heights @ (4 * places * np.roll(places, -1, axis=1)).T).max(axis=1)
    assert chord_errors(heights) == pytest.approx(searched, rel=2e-4)
