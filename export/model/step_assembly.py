"""The STEP entities that place products in an assembly.

They are written here, since the kernel would translate every solid anew for each file that holds it.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...core.arrays import Floats
from ...geometry.bodies import Body, Instance
from .step_pmi import EntityWriter, ProductShape, quoted
from .step_product import APPLICATION, Product


def write_assembly(
    name: str, instances: Sequence[Instance], products: Mapping[Body, Product], out: EntityWriter
) -> ProductShape:
    """Add the assembly's own product, and an occurrence in it for each instance."""
    places = [_placement(instance.pose, out) for instance in instances]
    root = _root(name, [_placement(np.eye(4), out), *places], max(p.uncertainty for p in products.values()), out)
    for number, (instance, place) in enumerate(zip(instances, places, strict=True), 1):
        product = products[instance.body]
        usage = out.add(
            f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('{number}',{quoted(instance.name)},'',"
            f"{root.product},{product.shape.product},$)"
        )
        motion = out.add(f"ITEM_DEFINED_TRANSFORMATION('','',{product.origin},{place})", number)
        relation = out.add_complex(
            f"REPRESENTATION_RELATIONSHIP('','',{product.shape.representation},{root.representation})",
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion})",
            "SHAPE_REPRESENTATION_RELATIONSHIP()",
        )
        placed = out.add(f"PRODUCT_DEFINITION_SHAPE('Placement','Placement of an item',{usage})")
        out.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relation},{placed})")
    return root


def _root(name: str, items: Iterable[str], uncertainty: float, out: EntityWriter) -> ProductShape:
    discipline = out.add(f"PRODUCT_CONTEXT('',{APPLICATION},'mechanical')")
    product = out.add(f"PRODUCT({quoted(name)},{quoted(name)},'',({discipline}))")
    out.add(f"PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))")
    version = out.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
    stage = out.add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{APPLICATION},'design')")
    design = out.add(f"PRODUCT_DEFINITION('design','',{version},{stage})")
    definition = out.add(f"PRODUCT_DEFINITION_SHAPE('','',{design})")
    mm = out.add_complex("LENGTH_UNIT()", "NAMED_UNIT(*)", "SI_UNIT(.MILLI.,.METRE.)")
    radian = out.add_complex("NAMED_UNIT(*)", "PLANE_ANGLE_UNIT()", "SI_UNIT($,.RADIAN.)")
    steradian = out.add_complex("NAMED_UNIT(*)", "SI_UNIT($,.STERADIAN.)", "SOLID_ANGLE_UNIT()")
    accuracy = out.add(
        f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE({uncertainty:.3E}),{mm},"
        "'distance_accuracy_value','confusion accuracy')"
    )
    context = out.add_complex(
        "GEOMETRIC_REPRESENTATION_CONTEXT(3)",
        f"GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({accuracy}))",
        f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({mm},{radian},{steradian}))",
        "REPRESENTATION_CONTEXT('assembly','3D Context with UNIT and UNCERTAINTY')",
    )
    representation = out.add(f"SHAPE_REPRESENTATION('',({','.join(items)}),{context})")
    out.add(f"SHAPE_DEFINITION_REPRESENTATION({definition},{representation})")
    return ProductShape(design, definition, representation, context)


def _placement(pose: Floats, out: EntityWriter) -> str:
    """Each has a label of its own, as a representation lists none twice."""
    origin, z, x = (",".join(f"{value:z.13f}" for value in pose[:3, column]) for column in (3, 2, 0))
    parts = out.add(f"CARTESIAN_POINT('',({origin}))"), out.add(f"DIRECTION('',({z}))"), out.add(f"DIRECTION('',({x}))")
    return out.add(f"AXIS2_PLACEMENT_3D('',{','.join(parts)})", object())
