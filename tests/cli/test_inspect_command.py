"""`flankwright inspect`."""

import csv
import json
import re
from urllib.parse import unquote

import numpy as np
import pytest
from inspection_support import SAMPLES, cam_points, part, saved

from flankwright.export import write_inspection
from flankwright.metrology import inspect

CAM = SAMPLES / "axial-cam.toml"


@pytest.fixture
def thin(tmp_path):
    return saved(tmp_path / "měření 1.csv", cam_points(error=-0.004, radius=1.5)[0])


@pytest.mark.parametrize(
    ("options", "verdict", "status"),
    [
        ([], "pass", 0),
        (["--tolerance", "0.003"], "fail", 1),
        (["--tolerance", "-0.01:0", "--tolerance", "lower flank=0.002"], "fail", 1),
        (["--tolerance", "-0.01:0"], "pass", 0),
        (["--uncertainty", "0.002"], "undecided", 1),
    ],
)
def test_verdict_and_exit_status(cli, thin, tmp_path, options, verdict, status):
    outcome = cli("inspect", CAM, thin, "-o", tmp_path / "out", "--probe-radius", 1.5, "--json", *options)
    assert (outcome.status, outcome.json["verdict"]) == (status, verdict)
    assert sorted(path.name for path in (tmp_path / "out").glob("[!.]*")) == [
        "characteristics.csv",
        "deviations.csv",
        "report.html",
        "report.json",
    ]


def test_the_inch_warning_names_the_option_that_settles_it(cli, tmp_path):
    path = saved(tmp_path / "inch.csv", cam_points(error=-0.004)[0] / 25.4)
    outcome = cli("inspect", CAM, path, "-o", tmp_path / "out")
    assert outcome.status == 1
    assert "--units inch" in outcome.err
    outcome = cli("inspect", CAM, path, "-o", tmp_path / "out", "--units", "inch", "--serial", "0042")
    assert outcome.status == 0
    assert outcome.out.startswith("PASS  inch.csv 0042")
    assert "30.008 mm" in outcome.out


def test_several_files_give_a_report_each_and_a_summary(cli, tmp_path):
    errors, paths = [-0.002, 0.001, -0.008], []
    for number, error in enumerate(errors):
        (tmp_path / str(number)).mkdir()
        paths.append(saved(tmp_path / str(number) / "díl #1.csv", cam_points(error=error)[0]))
    outcome = cli("inspect", CAM, *paths, "-o", tmp_path / "out", "--json")
    summary = outcome.json
    assert (outcome.status, summary["counts"]) == (1, {"pass": 2, "fail": 1, "undecided": 0, "unknown": 0})
    upper = summary["surfaces"][0]
    assert (upper["mean"], upper["standard_deviation"]) == pytest.approx((np.mean(errors), np.std(errors, ddof=1)))
    roller = next(figure for figure in summary["figures"] if figure["key"] == "width.roller_diameter")
    assert (roller["minimum"], roller["maximum"]) == pytest.approx((29.998, 30.016))
    links = re.findall(r'href="([^"]+)/report.html"', (tmp_path / "out/summary.html").read_text(encoding="utf-8"))
    verdicts = [
        json.loads((tmp_path / "out" / unquote(link) / "report.json").read_bytes())["verdict"] for link in links
    ]
    assert verdicts == ["pass", "pass", "fail"]
    with (tmp_path / "out/summary.csv").open(encoding="utf-8") as file:
        assert [float(row["mean"]) for row in csv.DictReader(file)] == pytest.approx(np.repeat(errors, 2))


def test_one_bad_file_among_several_leaves_nothing_behind(cli, thin, tmp_path):
    outcome = cli("inspect", CAM, thin, tmp_path / "missing.csv", "-o", tmp_path / "out")
    assert outcome.status == 2
    assert not (tmp_path / "out").exists()


def test_the_same_file_twice_is_noticed_and_an_input_is_never_overwritten(cli, thin, tmp_path):
    assert "very same data" in cli("inspect", CAM, thin, thin, "-o", tmp_path / "out").err
    other = saved(tmp_path / "summary.csv", cam_points()[0])
    outcome = cli("inspect", CAM, thin, other, "-o", tmp_path)
    assert outcome.status == 2
    assert other.read_text().startswith("x,y,z")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tolerance", "tight"], "write T for ±T"),
        (["--serial", "1", "--serial", "2"], "one for each"),
        (["--align", "icp"], "choose from"),
    ],
)
def test_bad_options(cli, thin, tmp_path, options, message):
    outcome = cli("inspect", CAM, thin, "-o", tmp_path / "out", *options)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_verdict_says_when_points_look_nominal(cli, tmp_path):
    exact = cam_points(40)[0]
    outcome = cli("inspect", CAM, saved(tmp_path / "cad.csv", exact.round(4)), "-o", tmp_path / "out")
    assert outcome.status == 0 and "look like nominal points" in outcome.out
    others = [saved(tmp_path / f"{error}.csv", cam_points(40, error=error)[0]) for error in (-0.0002, 0.0002)]
    for path in (*others, saved(tmp_path / "meant.csv", exact, "# simulated\nx,y,z")):
        assert "nominal points" not in " ".join(inspect(part(), path).reasons)


def test_a_simulated_part_has_the_offsets_asked_for_and_the_table_shows_its_limits(cli, tmp_path):
    path = tmp_path / "part.csv"
    assert cli("simulate", CAM, path, "--offset", "nan").status == 2
    assert cli("simulate", CAM, path, "--offset", "lower flank=0,002", "--offset", -0.008).status == 0
    shown = cli("inspect", CAM, path, "-o", tmp_path / "out", "--tolerance", "upper flank=-0.012:0").out
    assert re.match(r"PASS  part.csv \(simulated\).* points that have limits", shown)
    rows = re.findall(r"(?m)^(?:upper|lower) flank +\d+ +(\S+) .* 0  (.*)", shown)
    assert [(round(float(mean)), limits) for mean, limits in rows] == [(-8, "-12 to +0"), (2, "-5 to +5")]


def test_swapped_arguments(cli, thin, tmp_path):
    assert "the nominal comes first" in cli("inspect", thin, CAM, "-o", tmp_path / "out").err


def test_a_step_nominal_has_no_tolerance_of_its_own(cli, shared, tmp_path):
    plate = shared("measurements/nist-mtc/nist_mtc_crada_plate.STEP")
    path = saved(tmp_path / "top.csv", [[40, 30, 5.01], [60, 40, 5.02], [40.1, 30, 5.03]])
    outcome = cli("inspect", plate, path, "-o", tmp_path / "out", "--json")
    assert (outcome.status, outcome.json["verdict"], outcome.json["nominal"]["kind"]) == (0, "unknown", None)
    assert [point["deviation"] for point in outcome.json["worst"]] == pytest.approx([0.03, 0.02, 0.01])
    assert cli("inspect", plate, path, "-o", tmp_path / "out", "--tolerance", 0.025).status == 1


def test_progress_is_reported_step_by_step(thin, tmp_path):
    steps = {}
    result = inspect(part(), thin, probe_radius=1.5, progress=steps.__setitem__)
    write_inspection(result, tmp_path / "out", progress=steps.__setitem__)
    assert list(steps)[-4:] == ["deviations", "statistics", "report", "deviations.csv"]
