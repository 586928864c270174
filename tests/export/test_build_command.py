"""`flankwright build`: files, exit statuses, refusals and repeatability."""

import csv
import json
import os
import subprocess
import sys

import ezdxf
import numpy as np
import pytest
import trimesh
from export_support import NASTY, Block

from flankwright.core import InputError, OutputError, RefusedError
from flankwright.export import write_build
from flankwright.geometry import KINDS


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("kind", KINDS)
def test_every_sample_gives_sound_files(built, kind):
    part, folder, result = built(kind)
    assert result.ok and result.fit_error <= 1e-4 and result.chord_error <= 0.025
    assert {folder / name for name in contents(folder)} == set(result.files)
    assert {f"{kind}{end}" for end in (".step", ".dxf", ".pdf", ".stl", "-points.csv", ".html")} <= {
        f.name for f in result.files
    }
    assert (folder / f"{kind}.step").stat().st_size < 3e6
    mesh = trimesh.load(folder / f"{kind}.stl")
    assert mesh.is_watertight and mesh.is_winding_consistent and len(mesh.faces) == result.triangles
    assert abs(mesh.volume - result.volume) < mesh.area * result.chord_error
    for path in folder.glob("*.dxf"):
        audit = ezdxf.readfile(path).audit()
        assert not audit.errors and not audit.fixes
    assert len(ezdxf.readfile(folder / f"{kind}.dxf").modelspace().query("DIMENSION")) >= 5

    header, *rows = read_csv(folder / f"{kind}-points.csv")
    assert header == ["surface", "x", "y", "z", "i", "j", "k"]
    names, numbers = np.array([row[0] for row in rows]), np.array([row[1:] for row in rows], dtype=float)
    assert set(names) == {s.name for s in part.surfaces if s.role == "working" and not s.neighbour}
    for name in set(names):
        points, normals = np.hsplit(numbers[names == name], 2)
        assert part.surface(name).distance(points + 0.1 * normals) == pytest.approx(0.1, abs=2e-6)


def test_solidworks_curves_hold_the_points_of_the_csv(built):
    _, folder, _ = built("axial-cam")
    curves = [
        np.array(
            [[float(cell.removesuffix("mm")) for cell in line.split("\t")] for line in path.read_text().splitlines()]
        )
        for path in (folder / "axial-cam-curves").glob("*.sldcrv")
    ]
    assert len(curves) == 10
    assert all(np.ptp(np.hypot(curve[:, 0], curve[:, 1])) < 3e-6 for curve in curves)
    listed = {tuple(map(float, row[1:4])) for row in read_csv(folder / "axial-cam-points.csv")[1:]}
    assert {tuple(point) for curve in curves for point in curve.tolist()} == listed
    assert not list(built("hirth")[1].rglob("*.sldcrv"))


def test_users_text_is_no_formula_in_csv(built):
    _, folder, _ = built("nasty")
    assert read_csv(folder / "nasty-points.csv")[1][0] == f"'{NASTY}"
    assert read_csv(folder / "nasty-holes.csv")[:3] == [
        ["name", "x, mm"],
        [f"'{NASTY} 0", ""],
        [f"'{NASTY} 1", "1.500"],
    ]


def test_another_process_writes_the_same_bytes_and_only_json_on_stdout(built, samples, tmp_path):
    command = [sys.executable, "-m", "flankwright", "build", samples / "groove-cam.toml", "-o", tmp_path]
    environment = {**os.environ, "PYTHONHASHSEED": "7", "LC_ALL": "de_DE.UTF-8"}
    run = subprocess.run([*command, "--angle", "90", "--json"], capture_output=True, env=environment, check=True)
    _, folder, result = built("groove-cam")
    assert json.loads(run.stdout)["fit_error"] == result.fit_error
    ours, theirs = contents(folder), contents(tmp_path)
    assert ours.keys() == theirs.keys() and not [name for name in ours if ours[name] != theirs[name]]


def test_a_second_build_in_one_process_writes_the_same_bytes(built, tmp_path):
    part, folder, _ = built("block")
    write_build(part, tmp_path, angle=90.0)
    assert contents(tmp_path) == contents(folder)


def test_a_failed_check_writes_the_files_and_exits_1(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("flankwright.geometry.load_design", lambda path: Block(stress=3.0))
    outcome = cli("build", "part.toml", "-o", tmp_path)
    assert outcome.status == 1 and "fail" in outcome.out and "STEP fit error" in outcome.out
    assert "1 check fails" in (tmp_path / "part.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"stress": 3.0, "blocking": True}, "cannot be made"),
        ({"bore_error": 0.00012}, r"STEP fit error: 0\.12 µm \(bore"),
        ({"bore_error": -0.02}, r"STEP fit error: 20 µm \(bore"),
        ({"bore_error": -0.3}, "no face on 100% of bore"),
        ({"notch": True}, "no face on 2% of top"),
    ],
)
def test_a_wrong_solid_is_refused_and_earlier_files_stay(tmp_path, fault, message):
    (tmp_path / "part.step").write_text("earlier")
    with pytest.raises(RefusedError, match=message):
        write_build(Block(**fault), tmp_path)
    assert list(contents(tmp_path).values()) == [b"earlier"]


def test_an_error_within_the_limit_is_reported(tmp_path):
    assert write_build(Block(bore_error=0.00007), tmp_path).fit_error == pytest.approx(0.00007, abs=1e-9)


@pytest.mark.parametrize(
    "option",
    [("--angle", "nan"), ("--angle", "inf"), ("--chord-error", "0"), ("--chord-error", "nan"), ("--schema", "ap203")],
)
def test_bad_options_are_named(cli, samples, tmp_path, option):
    outcome = cli("build", samples / "hirth.toml", "-o", tmp_path / "out", *option)
    assert outcome.status == 2 and option[0] in outcome.err and not (tmp_path / "out").exists()


def test_bad_places_are_named(tmp_path):
    with pytest.raises(InputError, match="stem"):
        write_build(Block(), tmp_path, stem="../up")
    (tmp_path / "file").write_text("")
    with pytest.raises(OutputError, match="not a folder"):
        write_build(Block(), tmp_path / "file")


@pytest.mark.parametrize("chord_error", [0.002, 0.3])
def test_the_stl_keeps_the_chord_error_asked_for(tmp_path, chord_error):
    result = write_build(Block(), tmp_path, chord_error=chord_error)
    mesh = trimesh.load(tmp_path / "part.stl")
    x, y, z = mesh.vertices[mesh.edges_unique].mean(axis=1).T
    in_bore, on_round = (np.hypot(x, y) < 8.01) & (z > 0) & (z < 20), (abs(x) > 26) & (z > 16) & (abs(y) < 20)
    real = max((8 - np.hypot(x, y))[in_bore].max(), (4 - np.hypot(abs(x) - 26, z - 16))[on_round].max())
    assert mesh.is_watertight and result.chord_error <= chord_error
    assert real == pytest.approx(result.chord_error, rel=0.02)


def test_the_stated_chord_error_holds_on_the_cams_flanks(built):
    part, folder, result = built("axial-cam")
    mesh = trimesh.load(folder / "axial-cam.stl")
    points, triangles = trimesh.sample.sample_surface(mesh, 200_000, seed=1)
    located = part.locate(points, capture=0.2)
    on_flank = np.array([surface.name.endswith("flank") for surface in part.surfaces])[located.surface]
    on_flank &= np.einsum("ij,ij->i", located.normals, mesh.face_normals[triangles]) > 0.95
    assert on_flank.sum() > 50_000
    assert 0.7 * result.chord_error < np.abs(located.deviation[on_flank]).max() <= result.chord_error


def test_ctrl_c_while_the_kernel_loads_is_no_error(cli, monkeypatch, tmp_path):
    def interrupted(path):
        raise ImportError("initialization failed") from KeyboardInterrupt()

    monkeypatch.setattr("flankwright.geometry.load_design", interrupted)
    assert cli("build", "part.toml", "-o", tmp_path).status == 130
