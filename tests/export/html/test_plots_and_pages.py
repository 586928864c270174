"""SVG plots, and the pages in a real browser, with WebGL and without."""

import re
from xml.etree import ElementTree

import jinja2
import numpy as np
import pytest
from browser_support import hover_text, opened, picture
from export_support import NASTY

from flankwright.core.report import Plot, Series
from flankwright.export.html.page import _CompiledTemplates, render
from flankwright.export.html.svg import PALETTE, plot_svg, ticks
from flankwright.export.html.thinning import thin_line, thin_points
from flankwright.export.html.viewer import Cloud, ColourScale, Scene, Shape


def curve_pixels(svg):
    steps = ElementTree.fromstring(svg).find(f"path[@stroke='{PALETTE[0]}']").get("d")
    return np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", steps), dtype=float)


def test_compiled_templates_follow_their_source_and_need_no_folder_to_write_in(tmp_path):
    def rendered(folder, source):
        cache = _CompiledTemplates(str(folder))
        return (
            jinja2.Environment(loader=jinja2.DictLoader({"a": source}), bytecode_cache=cache).get_template("a").render()
        )

    assert [rendered(tmp_path, source) for source in ("{{ 1 }}", "{{ 1 }}", "{{ 2 }}")] == ["1", "1", "2"]
    assert any(tmp_path.iterdir()) and rendered(tmp_path / "absent", "{{ 3 }}") == "3"


def test_ticks_are_round_and_tell_close_values_apart():
    assert [text for _, text in ticks(-0.21, 0.21, 5)] == ["−0.2", "−0.1", "0.0", "0.1", "0.2"]
    assert [text for _, text in ticks(0, 360, 5, degrees=True)] == ["0", "90", "180", "270", "360"]
    assert [text for _, text in ticks(29.9999, 30.0001, 2)] == ["29.9999", "30.0000", "30.0001"]


def test_a_point_is_drawn_where_the_axis_says():
    svg = plot_svg(Plot("t", "x", "y", (Series("a", np.array([100.0, 300, 500]), np.array([1.0, 4, 2])),)))
    labels = {
        text.text: (float(text.get("x")), float(text.get("y"))) for text in ElementTree.fromstring(svg).iter("text")
    }
    assert curve_pixels(svg)[-2] == pytest.approx([labels["300"][0], labels["4.0"][1] - 4], abs=0.11)


@pytest.mark.parametrize("axes", ["equal", "polar"])
def test_a_circle_stays_round(axes):
    turn = np.arange(361.0)
    x, y = (turn, 0 * turn - 2) if axes == "polar" else (np.cos(np.radians(turn)), np.sin(np.radians(turn)))
    width, height = np.ptp(curve_pixels(plot_svg(Plot("t", "x", "y", (Series("a", x, y),), axes=axes))), axis=0)
    assert width == pytest.approx(height, abs=0.2) and width > 100


@pytest.mark.parametrize("axes", ["free", "equal", "polar"])
@pytest.mark.parametrize("style", ["line", "points", "bars"])
def test_awkward_series_give_well_formed_svg(axes, style):
    for y in ([], [3.0], [0.0, 0.0], [np.nan, np.nan], [1.0, np.inf, 2.0], [1e-17, -1e-17], [1e12, 1e12 + 1]):
        series = Series(NASTY, np.arange(len(y), dtype=float), np.array(y))
        svg = plot_svg(Plot(NASTY, NASTY, "y", (series,), axes=axes))
        assert ElementTree.fromstring(svg).get("aria-label") == NASTY and not re.search("nan|inf", svg)


def test_a_polar_plot_turns_anticlockwise_like_its_labels():
    svg = plot_svg(Plot("t", "x", "y", (Series("a", np.array([0.0, 90]), np.ones(2)),), axes="polar"))
    east, north = curve_pixels(svg)[[0, -1]]
    heights = {text.text: float(text.get("y")) for text in ElementTree.fromstring(svg).iter("text")}
    assert north[1] < east[1] and north[0] < east[0] and heights["90°"] < heights["0°"]


def test_thinning_keeps_spikes_and_gaps():
    x, y = np.arange(1e6), np.random.default_rng(0).normal(size=1_000_000)
    y[123_457], y[654_321], y[500_000:500_010] = 9, -9, np.nan
    assert {123_457, 654_321, 499_999, 500_000, 500_010} <= set(thin_line(x, y))
    assert {123_457, 654_321} <= set(thin_points(x / 2000, y * 15, 1.5))
    assert len(plot_svg(Plot("t", "x", "y", (Series("a", x, y), Series("b", x, y, "points"))))) < 200_000


def red_rows(pixels):
    return np.nonzero(pixels[..., 0].astype(int) - pixels[..., 2] > 60)[0] / len(pixels)


@pytest.mark.parametrize("renderer", ["webgl", "raster"])
def test_the_design_page_turns_zooms_pans_and_moves(built, renderer):
    with opened(built("nasty")[1] / "nasty.html", webgl=renderer == "webgl") as page:
        if page.get_attribute(".viewer", "data-renderer") != renderer:
            assert renderer == "webgl"
            pytest.skip("this chromium has no WebGL")
        assert page.inner_text("h1") == NASTY and page.inner_text("#verdict") == "All checks pass"
        assert "STEP fit error" in page.inner_text("#accuracy") and "bore_error" in page.inner_text("#parameters")
        first = picture(page)
        assert 0.1 < (first[..., 3] > 0).mean() < 0.6

        page.locator(".motion input").fill("5")
        assert red_rows(picture(page)).mean() < red_rows(first).mean() - 0.01
        assert page.inner_text("output") == "lift 5.0 mm"
        page.click(".play")
        page.wait_for_function("() => document.querySelector('.motion input').value != 5")
        page.click(".play")
        page.click(".alone")
        alone = picture(page)[..., 3] > 0
        assert not len(red_rows(picture(page)))

        page.mouse.move(600, 450)
        page.mouse.wheel(0, 462)
        page.wait_for_timeout(100)
        small = picture(page)[..., 3] > 0
        assert small.sum() / alone.sum() == pytest.approx(0.25, abs=0.02)
        for button, shift in (("right", 100), ("left", 0)):
            page.mouse.move(600, 450)
            page.mouse.down(button=button)
            page.mouse.move(700, 450)
            page.mouse.up(button=button)
            before, small = small, picture(page)[..., 3] > 0
            moved = (np.nonzero(small)[1].mean() - np.nonzero(before)[1].mean()) * 538 / len(small)
            assert moved == pytest.approx(shift, abs=1) if shift else (small != before).sum() > 0.1 * small.sum()


def test_the_cams_page_animates_cam_and_rollers(built):
    with opened(built("axial-cam")[1] / "axial-cam.html") as page:
        first = picture(page)
        page.locator(".motion input").fill("30")
        assert page.inner_text("output").startswith("cam angle")
        assert (picture(page) != first).any(axis=2).mean() > 0.05
        assert page.locator(".plot svg").count() >= 4


@pytest.mark.parametrize("webgl", [True, False])
def test_dots_have_the_scales_colours_and_tell_their_values_unless_hidden(tmp_path, webgl):
    plate = Shape(
        np.array([[-50.0, -50, 0], [50, -50, 0], [50, 50, 0], [-50, 50, 0]]), np.array([[0, 1, 2], [0, 2, 3]])
    )
    points = np.array([[0.0, 0, 0], [30, 0, -10]])
    cloud = Cloud(points, np.array([3.25, -4.0]), ("other", NASTY), np.array([1, 0]), np.array([17, 18]), size=10)
    scale = ColourScale("deviation", "µm", -5, 5)
    scene = Scene((plate,), (cloud,), scale)
    text = render("design.html", title="t", verdict=("pass", ""), scene=scene, sections=(), parameters=(), files=())
    (tmp_path / "page.html").write_text(text, encoding="utf-8")
    with opened(tmp_path / "page.html", webgl=webgl) as page:
        page.click("[data-view=z]")
        pixels = picture(page)[..., :3].astype(int)
        shown, hidden = (np.abs(pixels - colour).max(axis=2) <= 1 for colour in scale.colours(cloud.values))
        assert shown.any() and not hidden.any()
        assert hover_text(page) == f"deviation +3.25 µm\npoint 17, {NASTY}\nx 0.000  y 0.000  z 0.000"
        y, x = (values.mean() * 538 / len(pixels) for values in np.nonzero(shown))
        assert hover_text(page, x + 0.3 * 0.88 * 538, y) == ""


@pytest.mark.parametrize("webgl", [True, False])
def test_values_colour_a_mesh_and_a_polyline_keeps_its_colour(tmp_path, webgl):
    corners = np.array([[-50.0, -50, 0], [50, -50, 0], [50, 50, 0], [-50, 50, 0]])
    plate = Shape(corners, np.array([[0, 1, 2], [0, 2, 3]]), values=corners[:, 0] / 10)
    line = Shape(np.array([[-50.0, 60, 1], [50, 60, 1]]), np.zeros((0, 3), int), np.array([[0, 1]]), (0.0, 1.0, 0.0))
    slider = {"slider_label": "block", "slider_values": np.arange(2.0), "slider_captions": ["G0", NASTY]}
    scene = Scene((plate, line), scale=ColourScale("deviation", "µm", -5, 5), **slider)
    text = render("design.html", title="t", verdict=("pass", ""), scene=scene, sections=(), parameters=(), files=())
    (tmp_path / "page.html").write_text(text, encoding="utf-8")
    with opened(tmp_path / "page.html", webgl=webgl) as page:
        page.click("[data-view=z]")
        page.locator(".motion input").fill("1")
        red, green, blue, _ = np.moveaxis(picture(page).astype(int), -1, 0)
        warm, cold, path = (np.argwhere(a > b + 100).mean(axis=0) for a, b in ((red, blue), (blue, red), (green, red)))
        assert warm[1] > cold[1] + 200 and path[0] < warm[0] - 200
        assert page.inner_text(".caption") == NASTY
