"""Telling which faces of a solid belong to which surface."""

import cadquery as cq
from export_support import Block

from flankwright.export.model.proof import prove
from flankwright.export.model.stl import closed_mesh
from flankwright.geometry.primitives import RevolvedFace
from flankwright.geometry.surface import Role


class Cone(Block):
    """One shallow cone, of which only the inner zone works."""

    def _make_surfaces(self):
        axis = {"origin": (0, 0, 0), "axis": (0, 0, 1)}
        return (
            RevolvedFace(name="finished", start=(30, 8), end=(10, 10), **axis),
            RevolvedFace(name="rough", start=(35, 7.5), end=(30, 8), role=Role.OTHER, **axis),
        )


def test_triangles_that_reach_over_a_curved_edge_do_not_rename_their_face():
    outline = cq.Workplane("XZ").polyline([(10, 0), (35, 0), (35, 7.5), (30, 8), (10, 10)]).close()
    solid = outline.revolve(360, (0, 0, 0), (0, 1, 0), clean=False).val()
    found = prove(Cone(), [closed_mesh(solid, "cone", 1.0).mesh], 1.0)
    assert sorted(found.face_names[0].values()) == ["finished", "rough"] and found.unmatched == ()
