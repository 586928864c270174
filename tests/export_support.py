"""A small part that uses all of the Part interface, with faults that a test can plant in its solid."""

import numpy as np
from solid_support import placed

from flankwright.core.checks import Check
from flankwright.core.report import Table
from flankwright.geometry import drawing as d
from flankwright.geometry.bodies import Animation, Assembly, Attachment, Body, Instance
from flankwright.geometry.part import Part
from flankwright.geometry.primitives import CylinderFace, PlaneFace
from flankwright.geometry.stand_ins import Own, StandIn, turned
from flankwright.geometry.surface import Role
from flankwright.geometry.transforms import rotation, translation

NASTY = "=1+1 <b>Zoë's</b> \\P{x} %%c ^I \\U+0041 </script><!-- '@root' 𝛼"


def _rectangle(u, v):
    return np.array([[-u, -v], [u, -v], [u, v], [-u, v]], dtype=float)


class Block(Part):
    """60 × 40 × 20 about the z axis, standing on z = 0, with a Ø16 bore and two edges rounded with R4."""

    kind: str = "block"
    label: str = "top"
    bore_error: float = 0.0
    notch: bool = False
    stress: float = 1.0
    blocking: bool = False
    table_rows: int = 3
    size: float = 1.0

    @property
    def datums(self):
        return ()

    def machining(self):
        return None

    def _make_surfaces(self):
        plane = {"u_axis": (1, 0, 0), "holes": ((0, 0, 8),)}
        return (
            PlaneFace(name=self.label, origin=(0, 0, 20), normal=(0, 0, 1), outline=_rectangle(26, 20), **plane),
            CylinderFace(name="bore", origin=(0, 0, 0), axis=(0, 0, 1), radius=8, length=20, hole=True),
            PlaneFace(
                name="foot", role=Role.DATUM, origin=(0, 0, 0), normal=(0, 0, -1), outline=_rectangle(30, 20), **plane
            ),
            PlaneFace(
                name="next top", neighbour=True, origin=(0, 50, 20), normal=(0, 0, 1), radius=9, u_axis=(1, 0, 0)
            ),
        )

    def _make_checks(self):
        return (Check(name="stress", value=self.stress, limit=2.0, blocking=self.blocking),)

    def _make_solids(self):
        import cadquery as cq

        block = cq.Workplane().box(60, 40, 20).edges("|Y").edges(">Z").fillet(4)
        block = block.cut(cq.Workplane().cylinder(30, 8 + self.bore_error))
        if self.notch:
            block = block.cut(cq.Workplane().box(6, 6, 2).translate((18, 10, 10)))
        # A location, not moved geometry: the exporter must cope with both.
        return (Body(self.name, placed(block.val().Solids()[0], translation((0, 0, 10)))),)

    def _pin(self):
        import cadquery as cq

        return Body(f"pin of {self.name}", cq.Solid.makeCylinder(8, 30), (0.9, 0.1, 0.1))

    def assemblies(self, angle=0.0):
        pin = self._pin()
        poses = [rotation((0, 0, 1), angle) @ translation((x, 0, 0)) for x in (50, 100)]
        pins = [Instance(f"pin {number}", pin, pose) for number, pose in enumerate(poses, 1)]
        return (Assembly("assembly", (Instance(self.name, self.solids()[0]), *pins)),)

    def animation(self):
        lifts = np.linspace(0, 20, 21)
        poses = np.array([translation((0, 0, lift)) for lift in lifts])
        pin = StandIn("pin", turned((8, 8), (0, 30)), (0.9, 0.1, 0.1))
        return Animation("lift, mm", lifts, ((Own(), np.tile(np.eye(4), (21, 1, 1))), (pin, poses)))

    def _table(self):
        rows = tuple((f"{self.label} {n}", n + 0.5 if n else None) for n in range(self.table_rows))
        return Table("Holes", ("name", "x, mm"), rows)

    def attachments(self):
        return (Attachment("holes", self._table()),)

    def drawing(self):
        square = d.Polyline(_rectangle(2, 2), closed=True)
        plan = (
            d.SolidOutline((1, 0, 0), (0, 1, 0)),
            d.Polyline(((0, 0), (30 * self.size, 0)), d.Layer.CENTRE),
            d.LinearDimension((-30, -20), (30, -20), -1, text=f"<> {self.label}"),
            d.LinearDimension((30, 20), (30, -20), -1, angle=90),
            d.RoundDimension((0, 0), 8, text="Ø<> H7", offset=3),
            d.Label((-20, 10), self.label, angle=120, offset=3),
            d.DatumTag((-30, 0), "A", 180),
        )
        detail = (
            square,
            d.Hatch((square,)),
            d.LinearDimension((-2, 2), (2, 2), 1),
            d.AngleDimension((0, 0), 5, 200, 230),
        )
        slot = d.Polyline(((0, 0), (10, 0), (10, 4), (0, 4)), closed=True, bulges=(0, 1, 0, 1))
        return d.Drawing(
            rows=((d.View("Plan", plan), d.View("Detail", detail, scale=5)),),
            tables=(self._table(),),
            notes=(f"Grind {self.label}.",),
            profiles=(d.Profile("slot", (slot,)),),
        )
