"""`flankwright nc` and its set-up sheets."""

import os
import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest
from lxml import html
from nc_support import design

from flankwright.cam import load_machine, make_programmes
from flankwright.core import RefusedError
from flankwright.core.manifest import MANIFEST
from flankwright.export import side_meshes, write_programmes
from flankwright.geometry import load_design


def contents(folder):
    return {
        path.relative_to(folder): path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file() and path.name != MANIFEST
    }


@pytest.mark.parametrize(
    ("kind", "machine", "post"),
    [("axial", "Swing-arm", "table"), ("groove", "Swing-arm", "table"), ("globoidal", "Five-axis", "linuxcnc")],
)
def test_no_flag_picks_a_machine_that_suits(cli, samples, tmp_path, kind, machine, post):
    outcome = cli("nc", samples / f"{kind}-cam.toml", "-o", tmp_path, "--json")
    result = outcome.json
    assert outcome.status == 0 and result["ok"] and result["machine"].startswith(machine) and result["post"] == post
    assert [programme["name"] for programme in result["programmes"]] == ["roughing", "finishing"]
    assert max(result["programmes"][1][key] for key in ("gouge", "leftover")) <= 0.001
    assert sorted(result["files"]) == sorted(str(tmp_path / name) for name in contents(tmp_path))


def test_same_input_same_bytes_wherever_it_lies(cli, samples, tmp_path):
    folders = [tmp_path / "one", tmp_path / "dílna 2"]
    for folder in folders:
        folder.mkdir()
        assert (
            cli(
                "nc", shutil.copy(samples / "axial-cam.toml", folder / "vačka 1.toml"), "-o", folder, "--post", "fanuc"
            ).status
            == 0
        )
    assert contents(folders[0]) == contents(folders[1]) and len(contents(folders[0])) > 10


def test_the_command_takes_its_meshes_from_a_second_process_and_they_are_the_same(cli, samples, tmp_path):
    script = (
        "import os, flankwright.cli.main as m, flankwright.export.side_meshes as s\n"
        "os.cpu_count, s.draft_meshes = lambda: 2, None\n"
        "m.main()"
    )
    arguments = "nc", samples / "groove-cam.toml", "-o"
    buffered = {key: value for key, value in os.environ.items() if key != "PYTHONUNBUFFERED"}
    done = subprocess.run([sys.executable, "-c", script, *arguments, tmp_path / "a"], capture_output=True, env=buffered)
    here = cli(*arguments, tmp_path / "b")
    assert done.returncode == 0, done.stderr
    assert contents(tmp_path / "a") == contents(tmp_path / "b")
    assert len(done.stdout.splitlines()) == len(here.out.splitlines())


@pytest.mark.parametrize("fault", ["no design", "other faces"])
def test_meshes_are_made_here_if_the_second_process_has_none_that_fit(samples, monkeypatch, fault):
    faces = load_design(samples / "hirth.toml").surfaces[3:5]
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    monkeypatch.setattr(side_meshes, "sys", SimpleNamespace(modules={}))
    with side_meshes.side_mesher(samples / ("__init__.py" if fault == "no design" else "hirth.toml")) as mesher:
        for mesh, face in zip(mesher(faces), faces, strict=True):
            assert abs(face.project(mesh.vertices).distance).max() < 1e-6


def test_a_finishing_that_is_refused_does_not_wait_for_rest_milling(monkeypatch):
    monkeypatch.setattr("flankwright.cam.rotary.generate.rib_ends_programme", lambda *_: pytest.fail("too early"))
    with pytest.raises(RefusedError, match="finishing"):
        make_programmes(design("axial"), machine=load_machine("four-axis").replace(finishing={"speed": 30}))


def test_a_copied_and_edited_profile(cli, samples, tmp_path):
    profile = tmp_path / "ours.toml"
    assert cli("new", "four-axis", profile).status == 0
    profile.write_text(
        profile.read_text("utf-8").replace('letter = "A"', 'letter = "C"').replace("G54", "G56"), "utf-8"
    )
    arguments = "--machine", profile, "--operation", "finishing"
    assert cli("nc", samples / "axial-cam.toml", "-o", tmp_path, *arguments).status == 0
    text = (tmp_path / "axial-cam-finishing.ngc").read_text()
    assert "\nG56\n" in text and " C-" in text and " A-" not in text


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("--post linuxnc", 2, "did you mean 'linuxcnc'"),
        ("--machine nowhere.toml", 2, "cannot read nowhere.toml"),
        ("--tool-diameter 0", 2, "--tool-diameter"),
        ("--tool-diameter nan", 2, "--tool-diameter"),
        ("--stock -1", 2, "--stock"),
        ("--step 0", 2, "--step"),
        ("--step 1 --operation polishing", 2, "'roughing'"),
        ("--regrind", 2, "needs --correct"),
        ("--correct missing.json", 2, "cannot read missing.json"),
        ("--post fanuc --angle-origin start", 2, "is for --post table"),
        ("--step 60", 1, "fails verification"),
        ("--step 0.1", 1, "more than 3000 rows"),
        ("--tool-diameter 100", 1, "next turn"),
    ],
)
def test_nothing_is_written_on_bad_input_or_refusal(cli, samples, tmp_path, arguments, status, message):
    outcome = cli("nc", samples / "axial-cam.toml", "-o", tmp_path / "out", *arguments.split())
    assert outcome.status == status and message in outcome.err and not (tmp_path / "out").exists()


def test_options_for_cams_are_refused_on_other_parts(cli, samples, tmp_path):
    assert "--step is for cams" in cli("nc", samples / "hirth.toml", "-o", tmp_path, "--step", "1").err
    assert cli("nc", samples / "hirth.toml", "-o", tmp_path, "--post", "table").status == 1


def test_a_wheel_beyond_the_tolerance_is_written_marked_and_fails(cli, samples, tmp_path):
    outcome = cli("nc", samples / "axial-cam.toml", "-o", tmp_path, "--tool-diameter", "28", "--operation", "finishing")
    assert outcome.status == 1 and "--machine four-axis" in outcome.out
    assert "Out of tolerance" in (tmp_path / "axial-cam-finishing.html").read_text("utf-8")


def test_tables_of_an_earlier_run_go_and_those_of_the_user_are_pointed_out(cli, samples, tmp_path):
    arguments = "nc", samples / "axial-cam.toml", "-o", tmp_path, "--operation", "finishing", "--json"
    assert "warning" not in cli(*arguments).err
    own = tmp_path / "axial-cam-finishing" / "99-mine.txt"
    own.write_text("mine")
    second = cli(*arguments, "--stock", "0.1")
    assert "99-mine.txt is not from this run" in second.err
    assert {str(tmp_path / name) for name in contents(tmp_path)} == {*second.json["files"], str(own)}


def test_the_sheet_has_what_the_operator_needs_and_keeps_text_as_text(tmp_path):
    name = "<script>alert(1)</script> & (M2)\n{L}"
    job = make_programmes(design("axial").replace(name=name, limits={"pressure_angle": 10}), operation="finishing")
    files = write_programmes(job, tmp_path)
    page = html.fromstring(files[-1].read_text("utf-8"))
    text = page.text_content()
    assert (
        not page.xpath("//script[contains(., '<script>alert')]")
        and len(page.xpath("//script")) == 2
        and name in page.xpath("string(//h1)")
    )
    for words in (
        "midway between its end faces",
        "Ø30.000",
        "spark-out",
        "28.8 min",
        "gouge 0.51 µm",
        "turns clockwise",
    ):
        assert words in text
    assert "The design fails a check. pressure angle" in text
    assert (
        all(file in text for file in job.programmes[0].files if "/" in file)
        and len(page.xpath("//*[@id='path']//svg")) == 2
    )
    assert files[0].read_text().splitlines()[1] == "; L = 227"


def test_no_heavy_library_is_loaded(samples, tmp_path):
    script = (
        "import sys; from flankwright.cli.main import run; assert run(sys.argv[1:]) == 0; "
        "assert not {'cadquery', 'scipy', 'matplotlib', 'numba', 'ezdxf'} & set(sys.modules)"
    )
    command = [sys.executable, "-c", script, "nc", samples / "axial-cam.toml", "-o", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
