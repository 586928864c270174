"""A cam over a metre across, from a table of rounded lifts: its mesh, and the proof of its faces."""

import cadquery as cq
import numpy as np
import pytest
import trimesh
from OCP.BRep import BRep_Tool
from OCP.BRepBuilderAPI import BRepBuilderAPI_Copy
from OCP.gp import gp_Pnt, gp_Vec

from flankwright.core import RefusedError
from flankwright.export.model.proof import prove
from flankwright.export.model.stl import closed_mesh
from flankwright.geometry import make_part

CHORD_ERROR = 0.025


@pytest.fixture(scope="module")
def cam():
    angles = np.arange(0, 361, 5)
    table = np.column_stack([angles, (100 * (1 - np.cos(np.radians(angles)))).round(2)]).tolist()
    geometry = {"outer_diameter": 1200, "length": 800, "roller_diameter": 240, "roller_tip_height": 470}
    return make_part("groove-cam", geometry=geometry, motion=[{"law": "spline", "table": table, "ends": "periodic"}])


def test_the_mesh_is_no_denser_than_its_error_needs_and_the_solid_is_proven(cam):
    closed = closed_mesh(cam.solids()[0].solid, "cam", CHORD_ERROR)
    mesh = trimesh.Trimesh(**trimesh.triangles.to_kwargs(closed.corners))
    assert mesh.is_watertight and len(mesh.faces) < 25_000
    deviation = cam.locate(trimesh.sample.sample_surface(mesh, 50_000, seed=1)[0]).deviation
    assert 0.85 * closed.chord_error < np.abs(deviation).max() <= closed.chord_error <= CHORD_ERROR
    found = prove(cam, [closed.mesh], CHORD_ERROR)
    assert found.error < 2e-5 and found.unknown == found.unmatched == ()


def test_a_bump_far_smaller_than_the_triangles_is_refused(cam):
    """It is a thousandth of its face long, and 0.55² µm high: a uniform B-spline of degree 5 peaks at 0.55."""
    solid = cq.Shape.cast(BRepBuilderAPI_Copy(cam.solids()[0].solid.wrapped).Shape())
    face = max((face for face in solid.Faces() if face.geomType() == "BSPLINE"), key=cq.Face.Area)
    spline = BRep_Tool.Surface_s(face.wrapped)
    for place in 0.4321 + 2e-4 * np.arange(-3, 4):
        spline.InsertUKnot(place, 1, 0.0)
        spline.InsertVKnot(place, 1, 0.0)
    point, along, across = gp_Pnt(), gp_Vec(), gp_Vec()
    spline.D1(0.4321, 0.4321, point, along, across)
    pole = min(
        ((u + 1, v + 1) for u, v in np.ndindex(spline.NbUPoles(), spline.NbVPoles())),
        key=lambda pole: spline.Pole(*pole).Distance(point),
    )
    spline.SetPole(*pole, spline.Pole(*pole).Translated(along.Crossed(across).Normalized() * 1e-3))
    mesh = closed_mesh(solid, "cam", CHORD_ERROR).mesh
    with pytest.raises(RefusedError, match=r"STEP fit error: 0\.30\d* µm"):
        prove(cam, [mesh], CHORD_ERROR)
