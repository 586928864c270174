"""The polynomial pieces and the tree of boxes, against closed forms and brute force."""

import numpy as np
import pytest
from OCP.Geom import Geom_Circle, Geom_Ellipse, Geom_Parabola
from OCP.GeomAdaptor import GeomAdaptor_Curve
from OCP.gp import gp_Ax2, gp_Dir, gp_Pnt

from flankwright.metrology.step import kernels, polynomials
from flankwright.metrology.step.adaptors import curve_families
from flankwright.metrology.step.bvh import make_tree
from flankwright.metrology.step.entities import Entities

FRAME = gp_Ax2(gp_Pnt(5, 6, 7), gp_Dir(0, 0, 1), gp_Dir(1, 0, 0))
CURVES = [
    (Geom_Circle(FRAME, 5000), lambda t: (5000 * np.cos(t), 5000 * np.sin(t))),
    (Geom_Parabola(FRAME, 2), lambda t: (t**2 / 8, t)),
    (Geom_Ellipse(FRAME, 300, 0.5), lambda t: (300 * np.cos(t), 0.5 * np.sin(t))),
    (Geom_Circle(FRAME, 0.01), lambda t: (0.01 * np.cos(t), 0.01 * np.sin(t))),
]


@pytest.mark.parametrize("batch", [30, 30_000])
def test_curves_that_are_fitted_together_each_keep_their_shape(monkeypatch, batch):
    monkeypatch.setattr(polynomials, "_BATCH", batch)
    families = curve_families([GeomAdaptor_Curve(curve, 1.0, 7.0) for curve, _ in CURVES])
    table = polynomials.fit_curves(families, np.tile([1.0, 7.0], (len(CURVES), 1)))
    t, found = np.linspace(1, 7, 2000), np.empty((2, 2000, 3))
    for number, (_, formula) in enumerate(CURVES):
        kernels.evaluate_curves(table, np.full(len(t), number), t, found)
        assert np.abs(found[0] - [5, 6, 7] - np.column_stack([*formula(t), 0 * t])).max() < 2e-7


@pytest.mark.parametrize(("radius", "last"), [(1e15, 2.0), (5.0, 1.0)], ids=["lost in rounding", "no length"])
def test_a_curve_that_cannot_be_followed_is_refused_with_its_number(radius, last):
    families = curve_families([GeomAdaptor_Curve(Geom_Circle(FRAME, each)) for each in (5, radius, 5)])
    with pytest.raises(polynomials.DegenerateError, match=r"^1$"):
        polynomials.fit_curves(families, np.array([[0.0, 1.0], [1.0, last], [0.0, 1.0]]))


@pytest.mark.parametrize(
    "corners",
    [np.random.default_rng(0).normal(size=(300, 3)), np.ones((9, 3)), 3.0 ** np.arange(300).reshape(-1, 3)],
    ids=["scattered", "all alike", "a level for each"],
)
def test_each_node_of_the_tree_is_the_least_box_around_its_leaves(corners):
    boxes, members = np.stack([corners, corners + np.abs(corners[:, ::-1])], axis=1), np.arange(1, len(corners))
    tree = make_tree(boxes, members)

    def leaves_under(node):
        link = tree.links[node]
        leaves = [~link] if link < 0 else leaves_under(link) + leaves_under(link + 1)
        assert np.array_equal(tree.boxes[node], [boxes[leaves, 0].min(axis=0), boxes[leaves, 1].max(axis=0)])
        return leaves

    assert sorted(leaves_under(0)) == members.tolist()


def test_types_count_in_either_case_and_swallowed_entities_are_missed():
    data = "#1=line('',#2);#1=LINE('',#2);#2=Plane('');#3=(plane()Line());#4=LINE('a);#5=LINE(#1);#6=LINE('x',#1);"
    entities = Entities(f"ISO-10303-21;DATA;{data}END-ISO-10303-21;".encode())
    assert entities.labels("PLANE") == [2, 3] and entities.labels("LINE") == [1, 3, 4]
    assert not entities.ambiguous and entities.unreadable == 2
