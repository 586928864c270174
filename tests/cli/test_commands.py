import json
import subprocess
import sys

import pytest

from flankwright.cam import MACHINES, load_machine
from flankwright.geometry import KINDS


@pytest.mark.parametrize("kind", KINDS)
def test_a_new_design_passes_its_checks(kind, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("new", kind).status == 0
    outcome = cli("check", f"{kind}.toml", "--json")
    assert (outcome.status, outcome.json["kind"], outcome.json["ok"]) == (0, kind, True)
    assert len(outcome.json["checks"]) >= 3


@pytest.mark.parametrize("name", MACHINES)
def test_new_writes_machine_profiles(name, cli, tmp_path):
    assert name in cli("new", "--help").out.replace("-\n", "-").replace(" ", "")
    assert cli("new", name, tmp_path / "ours.toml").status == 0
    assert load_machine(tmp_path / "ours.toml").kind == load_machine(name).kind


def test_nothing_of_the_user_s_is_overwritten(cli, tmp_path):
    mine = tmp_path / "axial-cam.toml"
    mine.write_text("mine")
    assert cli("new", "hirth", mine).status == 2
    assert cli("demo", "-o", tmp_path).status == 2
    assert "exists already" in cli("simulate", mine, mine).err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("axial-cam.toml", "mine")]


def test_exit_status(cli, samples, tmp_path):
    design = tmp_path / "cam.toml"
    design.write_text((samples / "axial-cam.toml").read_text("utf-8").replace("spacing = 50", "spacing = 36"), "utf-8")
    checked, built = cli("check", design), cli("build", design, "-o", tmp_path / "out")
    assert (checked.status, built.status) == (1, 1)
    assert "Raise roller_spacing" in checked.out
    assert built.err.startswith("refused:")
    assert not (tmp_path / "out").exists()
    for arguments in (("check", tmp_path / "absent.toml"), ("check", tmp_path), ("new", "hirt"), ("chek",), ("check",)):
        outcome = cli(*arguments)
        assert (outcome.status, outcome.out) == (2, "")


def test_quick_commands_load_no_heavy_library(samples, tmp_path):
    script = f"""
import sys
from flankwright.cli.main import run
assert run(["--help"]) == 0
for kind in {KINDS!r}:
    assert run(["check", {str(samples)!r} + f"/{{kind}}.toml"]) == 0
assert run(["nc", {str(samples / "axial-cam.toml")!r}, "-o", {str(tmp_path)!r}]) == 0
sys.exit(", ".join({{"cadquery", "OCP", "scipy", "matplotlib", "numba", "ezdxf", "pint"}} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr[-500:]


@pytest.mark.parametrize(("kind", "name"), [("hirth", "hirth"), ("mill", "machine")])
def test_new_points_an_editor_at_the_published_schema(kind, name, cli, samples, tmp_path):
    assert cli("new", kind, tmp_path / "ours.toml", "--json-schema").status == 0
    schema = tmp_path / (tmp_path / "ours.toml").read_text("utf-8").splitlines()[0].removeprefix("#:schema ")
    assert json.loads(schema.read_bytes()) == json.loads((samples.parent / f"docs/schemas/{name}.json").read_bytes())
