"""Where the solids stand: one product, or an assembly of products that are each one solid."""

import numpy as np

from ....core.arrays import Floats, Ints
from ..entities import Entities
from ..extract import SOLIDS
from ..tables import Placements
from ..units import units_of_context
from .columns import columns, expect
from .geometry import frames_of

_RELATION = (
    "(REPRESENTATION_RELATIONSHIP(~,~,#,#)REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#)"
    "SHAPE_REPRESENTATION_RELATIONSHIP())"
)


def placed_solids(entities: Entities) -> tuple[Ints, Placements]:
    """The labels of the solids, and their instances, in the kernel's order."""

    def all_of(pattern: str) -> Ints:
        return np.array(entities.labels(pattern), dtype=np.int64)

    owners, shapes = columns(
        entities, all_of("SHAPE_DEFINITION_REPRESENTATION"), "SHAPE_DEFINITION_REPRESENTATION(#,#)"
    )
    (products,) = columns(entities, owners, "PRODUCT_DEFINITION_SHAPE(~,~,#)")
    shape_of = dict(zip(products.tolist(), shapes.tolist(), strict=True))
    expect(sorted(products.tolist()) == entities.labels("PRODUCT_DEFINITION"))
    for context in {entities[shape].parameters("")[-1] for shape in shape_of.values()}:
        expect(units_of_context(entities, context)[:2] == (1.0, 1.0))

    uses, links = all_of("NEXT_ASSEMBLY_USAGE_OCCURRENCE"), all_of("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")
    expect(len(uses) == len(links) == len(all_of("SHAPE_REPRESENTATION_RELATIONSHIP")))
    if len(uses):
        relations, owners = columns(entities, links, "CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#,#)")
        expect(columns(entities, owners, "PRODUCT_DEFINITION_SHAPE(~,~,#)")[0] == uses)
        wholes, parts = columns(entities, uses, "NEXT_ASSEMBLY_USAGE_OCCURRENCE(~,~,~,#,#,$)")
        placed, roots, motions = columns(entities, relations, _RELATION)
        expect((placed == list(map(shape_of.get, parts.tolist()))) & (roots == shape_of.get(wholes[0])))
        expect([len(set(wholes)) == 1, {*placed, roots[0]} == set(shapes)])
        (items, _), _ = columns(entities, roots[:1], "SHAPE_REPRESENTATION(~,[#],#)")
        own, theirs = columns(entities, motions, "ITEM_DEFINED_TRANSFORMATION(~,~,#,#)")
        expect([set(theirs) <= set(items), set(entities.by_kind(items)) == {"AXIS2_PLACEMENT_3D"}])
        poses = _poses(entities, theirs) @ np.linalg.inv(_poses(entities, own))
    else:
        expect(len(shapes) == 1)
        placed, poses = shapes, np.eye(4)[None]

    bodies = {shape: body for body, shape in enumerate(dict.fromkeys(placed.tolist()))}
    origins, solids, _ = columns(entities, np.array(list(bodies)), "ADVANCED_BREP_SHAPE_REPRESENTATION(~,(#,#),#)")
    expect(sorted(solids.tolist()) == entities.labels(SOLIDS))
    expect(set(entities.by_kind(origins)) == {"AXIS2_PLACEMENT_3D"})
    instances = np.array([*map(bodies.get, placed.tolist()), len(bodies)])
    return solids, Placements(instances, np.concatenate([poses, np.eye(4)[None]]))


def _poses(entities: Entities, placements: Ints) -> Floats:
    poses = np.tile(np.eye(4), (len(placements), 1, 1))
    poses[:, :3] = frames_of(entities, placements)[:, [1, 2, 3, 0]].swapaxes(1, 2)
    return poses
