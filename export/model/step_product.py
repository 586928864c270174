"""One solid as the CAD kernel writes it: a STEP product, with a tag in place of each name.

The names go into the text afterwards: the kernel neither encodes them as the standard asks nor knows which face is
which before the file has been read back.
"""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import cadquery as cq
from OCP.BRepBuilderAPI import BRepBuilderAPI_Transform
from OCP.IFSelect import IFSelect_ReturnStatus
from OCP.STEPConstruct import STEPConstruct
from OCP.STEPControl import STEPControl_AsIs, STEPControl_Writer
from OCP.TCollection import TCollection_HAsciiString
from OCP.TopLoc import TopLoc_Location

from ...core.errors import RefusedError
from ...geometry.bodies import Body
from .step_pmi import ProductShape, quoted

APPLICATION = "#2"
"""The label of the application's context. It and its protocol, #1, open the file and serve all of its products."""


@dataclass(frozen=True)
class Product:
    """The `application`'s two entities, and then the product's own, with consecutive labels."""

    application: str
    entities: str

    @property
    def last(self) -> int:
        """The number in the last label."""
        start = self.entities.rindex("\n#") + 2
        return int(self.entities[start : self.entities.index(" ", start)])

    @property
    def shape(self) -> ProductShape:
        """The labels by which other entities refer to the product."""
        definition, representation = self._head["SHAPE_DEFINITION_REPRESENTATION"][1:]
        context = self._head["ADVANCED_BREP_SHAPE_REPRESENTATION"][-1]
        return ProductShape(self._head["PRODUCT_DEFINITION"][0], definition, representation, context)

    @property
    def origin(self) -> str:
        """The label of its frame."""
        return self._head["ADVANCED_BREP_SHAPE_REPRESENTATION"][1]

    @property
    def solid(self) -> str:
        """The label of its solid."""
        return self._head["ADVANCED_BREP_SHAPE_REPRESENTATION"][2]

    @property
    def uncertainty(self) -> float:
        """Within which two points count as one, in mm."""
        return float(self.entities[self.entities.rindex("LENGTH_MEASURE(") :].partition("(")[2].partition(")")[0])

    @cached_property
    def faces(self) -> dict[int, str]:
        """The faces' labels, by their place in `solid.Faces()`."""
        found = re.findall(r"\n(#\d+) = ADVANCED_FACE\(\s*'@(\d+)'", self.entities)
        return {int(number): label for label, number in found}

    @cached_property
    def _head(self) -> dict[str, list[str]]:
        """Of the entities before the geometry, by type: its own label, and those it refers to."""
        head = self.entities[: self.entities.index("'@solid'")]
        return {found[1]: re.findall(r"#\d+", found[0]) for found in re.finditer(r"#\d+ = (\w+)\([^;]*;", head)}

    def after(self, other: "Product") -> "Product":
        """With labels that follow the other's."""
        shared = int(APPLICATION[1:])
        shift, pieces = other.last - shared, re.split(r"(?<!Context )#(\d+)", self.entities)
        pieces[1::2] = [f"#{number + shift * (number > shared)}" for number in map(int, pieces[1::2])]
        return Product(self.application, "".join(pieces))

    def named(self, product: str, solid: str, faces: Mapping[int, str]) -> str:
        """The entities with names in place of the tags."""
        names = {"product": product, "solid": solid} | {str(number): name for number, name in faces.items()}
        return re.sub(r"'@(\w+)'", lambda tag: quoted(names.get(tag[1], "")), self.entities)


def translated(body: Body) -> Product:
    """A body's product, in the schema that the kernel is set to."""
    solid, writer = _without_location(body.solid), STEPControl_Writer()
    if writer.Transfer(solid.wrapped, STEPControl_AsIs, compgraph=False) != IFSelect_ReturnStatus.IFSelect_RetDone:
        raise RefusedError(f"{body.name}: the CAD kernel cannot turn the solid into STEP")
    process = writer.WS().TransferWriter().FinderProcess()
    for tag, shape in [("solid", solid), *enumerate(solid.Faces())]:
        entity = STEPConstruct.FindEntity_s(process, shape.wrapped, TopLoc_Location())
        if entity is not None:
            entity.SetName(TCollection_HAsciiString(f"@{tag}"))
    stream = io.BytesIO()
    writer.WriteStream(stream)
    text = stream.getvalue().decode("ascii").replace("\r\n", "\n")
    first, own = text.index("\n#1 = ") + 1, text.index("\n#3 = ") + 1
    # The kernel's name for the product counts on from one file to the next.
    entities = re.sub(
        r"= PRODUCT\([^;]*\((#\d+)\s*\)\s*\)\s*;",
        r"= PRODUCT('@product','@product','',(\1));",
        text[own : text.rindex("ENDSEC;")],
        count=1,
    )
    return Product(text[first:own], entities)


def _without_location(solid: cq.Solid) -> cq.Solid:
    """A copy whose place is in its geometry, since a solid with a location would become an assembly of its own."""
    location = solid.wrapped.Location().Transformation()
    return cq.Solid(BRepBuilderAPI_Transform(solid.wrapped.Located(TopLoc_Location()), location, True).Shape())
