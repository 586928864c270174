"""STEP files (mm) with named products, solids and faces, and the same bytes for the same solids."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ...core.kernel import quiet_kernel
from ...geometry.bodies import Body, Instance
from ...geometry.part import Part
from .side_check import SolidCheck
from .step_assembly import write_assembly
from .step_pmi import EntityWriter, quoted, write_pmi
from .step_product import Product, translated
from .step_reading import ReadBody, read_back

_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION(({name}),'2;1');
FILE_NAME({name},'2000-01-01T00:00:00',(''),(''),'Open CASCADE','Flankwright','');
FILE_SCHEMA(('{schema}'));
ENDSEC;
DATA;
"""
_END = "ENDSEC;\nEND-ISO-10303-21;\n"
SCHEMAS = {
    "ap242": ("AP242DIS", "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }"),
    "ap214": ("AP214IS", "AUTOMOTIVE_DESIGN { 1 0 10303 214 1 1 1 1 }"),
}
"""What the kernel and the file's header call each."""


class StepFile:
    """One body at the origin as a single product, or else an assembly in which each body is stored once.

    Files of one schema can share the products that are `known`, so that no body is translated twice.
    """

    def __init__(
        self, name: str, instances: Sequence[Instance], *, assembly: bool, schema: str, known: dict[Body, Product]
    ) -> None:
        self._name, self._instances = name, instances
        self._assembly, self._schema = assembly, schema
        self._products: dict[Body, Product] = {}
        last = None
        for body in dict.fromkeys(instance.body for instance in instances):
            if body not in known:
                with quiet_kernel(SCHEMAS[schema][0]):
                    known[body] = translated(body)
            last = self._products[body] = known[body].after(last) if last else known[body]

    def text(self, face_names: Mapping[Body, Mapping[int, str]], part: Part | None = None) -> str:
        """The file. `face_names` is by body and by the face's place in `solid.Faces()`.

        An AP242 file also gets the datums and characteristics of a `part`.
        """
        products = list(self._products.values())
        out = EntityWriter(products[-1].last + 1)
        root = write_assembly(self._name, self._instances, self._products, out) if self._assembly else products[0].shape
        pieces = [_HEADER.format(name=quoted(self._name), schema=SCHEMAS[self._schema][1]), products[0].application]
        faces = defaultdict(list)
        for body, product in self._products.items():
            names, shape = face_names.get(body, {}), product.shape
            pieces.append(product.named(body.name if self._assembly else self._name, body.name, names))
            _add_colour(product, body.colour, out)
            for number, label in product.faces.items():
                if number in names:
                    faces[names[number]].append((label, shape))
        if part and self._schema == "ap242":
            write_pmi(part, root, dict(faces), out)
        return "".join([*pieces, out.text, _END])

    def read_back(self, check: SolidCheck) -> list[ReadBody]:
        """The instances, as another program gets them from the file's text."""
        numbers = {body: {face: str(face) for face in product.faces} for body, product in self._products.items()}
        return read_back(self.text(numbers), self._name, [instance.body for instance in self._instances], check)


def _add_colour(product: Product, colour: tuple[float, float, float], out: EntityWriter) -> None:
    label = ""
    for entity in (
        "COLOUR_RGB('',{:.4f},{:.4f},{:.4f})".format(*colour),
        "FILL_AREA_STYLE_COLOUR('',{})",
        "FILL_AREA_STYLE('',({}))",
        "SURFACE_STYLE_FILL_AREA({})",
        "SURFACE_SIDE_STYLE('',({}))",
        "SURFACE_STYLE_USAGE(.BOTH.,{})",
        "PRESENTATION_STYLE_ASSIGNMENT(({}))",
        f"STYLED_ITEM('color',({{}}),{product.solid})",
        f"MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION('',({{}}),{product.shape.context})",
    ):
        label = out.add(entity.format(label), product.solid)
