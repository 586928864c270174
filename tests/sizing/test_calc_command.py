"""Calculation files, the command, and the sheet."""

import csv
import json
import re
from pathlib import Path

import lxml.html
import pytest
from pytest import approx

from flankwright.core import InputError, Status
from flankwright.export import write_calculation
from flankwright.geometry import KINDS, load_design
from flankwright.sizing import SAMPLES, load_calculation, make_calculation
from flankwright.sizing.element import input_of, rows_of
from flankwright.sizing.elements import ELEMENTS

RAM = 'format = 1\n[ram]\nelement = "piston"\npressure = "80 bar"\nbore = 50\n'
FAILURES = {
    "indexing-table": {},
    "tool-changer-arm": {"demand: Force needed of one jaw": (1057.2, 555.81)},
    "linear-axis": {"drive: Motor torque while cutting": (50.25, 33.8), "drive: Motor speed in rapid": (3214.3, 3000)},
    "stone-positioner": {
        "brake: Holding torque": (2068.9, 2536.35),
        "flange: Thread needed": (16, 12),
        "plate: Thread needed": (16, 12),
    },
    "diameter-gauge": {
        "swing: Steady motor torque": (4.7314, 4.5),
        "upper_drive: Accelerating force": (3284.5, 3193.1),
    },
}


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_in_an_empty_folder(cli, tmp_path, monkeypatch, name):
    folder = tmp_path / "výpočty 1"
    folder.mkdir()
    monkeypatch.chdir(folder)
    assert cli("calc", "--sample", name).status == 0
    outcome = cli("calc", f"{name}.toml", "--json")
    assert outcome.status == (1 if FAILURES[name] else 0)
    failing = {c["name"]: (c["value"], c["limit"]) for c in outcome.json["checks"] if c["status"] == "fail"}
    assert failing == {key: approx(pair, rel=1e-4) for key, pair in FAILURES[name].items()}
    assert json.loads(Path(f"{name}.json").read_text()) | {"files": outcome.json["files"]} == outcome.json
    page = Path(f"{name}.html").read_text(encoding="utf-8")
    assert ("Simulated measurements" in page) == (name in ("indexing-table", "diameter-gauge"))
    assert str(tmp_path) not in page
    assert cli("calc", "--sample", name).status == 2


def test_samples_use_every_element(sample):
    assert {step.element for name in SAMPLES for step in sample(name).steps.values()} == set(ELEMENTS) - {
        "finite-elements"
    }


def test_sheet_shows_inputs_formula_result_limit_and_margin(cli, tmp_path):
    (tmp_path / "ram.toml").write_text(RAM + 'required_force = "20 kN"\n')
    outcome = cli("calc", tmp_path / "ram.toml", "-o", tmp_path / "out")
    assert outcome.status == 1
    assert re.search(r"fail +ram: Piston force +15708 N +≥ 20000 N", outcome.out)
    page = lxml.html.parse(tmp_path / "out/ram.html")
    rows = [[cell.text_content().strip() for cell in row] for row in page.iter("tr")]
    assert ["Pressure", "pressure", "p", "8", "MPa", "80 bar"] in rows
    assert ["F = η·p·A", "15708", "N", "≥ 20000 N", "-4292 (-21 %)", "fail"] in [row[1:] for row in rows]


def test_tables_for_the_controller_and_the_same_bytes_twice(cli, samples, tmp_path):
    for folder in ("a", "b"):
        assert cli("calc", samples / "calc/indexing-table.toml", "-o", tmp_path / folder).status == 0
    first, second = ({path.name: path.read_bytes() for path in (tmp_path / name).iterdir()} for name in "ab")
    assert first == second
    cam = list(csv.DictReader(first["indexing-table-drive-cam.csv"].decode().splitlines()))
    middle = [float(cam[180][key]) for key in ("time_s", "position_deg", "velocity_deg_s", "acceleration_deg_s2", "ds")]
    assert (len(cam), middle) == (361, [0.225, 450, 3750, 0, 1.875])
    assert len(first["indexing-table-controller-correction-simulated.csv"].splitlines()) == 17


def test_a_changed_design_changes_the_calculation(cli, tmp_path):
    cli("calc", "--sample", "indexing-table", "-o", tmp_path)
    design = tmp_path / "axial-cam.toml"
    design.write_text(design.read_text("utf-8").replace("roller_diameter = 30", "roller_diameter = 28"), "utf-8")
    pressure = load_calculation(tmp_path / "indexing-table.toml").steps["roller"].results["pressure"]
    assert pressure.value == approx(672.47 * (30 / 28) ** 0.5, rel=1e-5)
    (tmp_path / "indexing-table.toml").unlink()
    cli("calc", "--sample", "indexing-table", "-o", tmp_path)
    assert "roller_diameter = 28" in design.read_text("utf-8")


@pytest.mark.parametrize("kind", KINDS)
def test_every_dimension_of_a_design_has_its_unit(samples, kind):
    """The units come from the schema. A key that it wrongly calls a length shows up here."""
    from flankwright.sizing.elements.design import Dimensions

    path = samples / f"{kind}.toml"
    dimensions = Dimensions(load_design(path), None)
    lengths = (
        "length width height depth diameter radius spacing thickness clearance offset lever bore wall distance stroke "
        "gauge pitch back overrun neck module preload compression reserve deck foot rib plate start "
        "chamfer gap crown relief"
    )
    for key, (_, unit) in dimensions.given.items():
        assert unit != "mm" or set(re.split("[._]", key)) & set(lengths.split()), key
    taken = {f"v{n}": f"d.{key}" for n, key in enumerate([*dimensions.given, *dimensions.derived])}
    calculation = make_calculation({"d": {"element": "design", "file": str(path)}, "v": {"element": "values", **taken}})
    for key, result in calculation.steps["d"].results.items():
        assert result.value == approx((dimensions.derived | dimensions.given)[key][0])


def test_users_text_stays_text(tmp_path):
    text = '<script>alert(1)</script> & "x_1^2"'
    budget = {"element": "uncertainty-budget", "title": text, "note": text, "terms": [{"name": text, "limit": "1 um"}]}
    check = {"element": "check", "label": text, "advice": text, "value": 2, "at_most": 1}
    page, _ = write_calculation(make_calculation({"name": text, "note": text, "b": budget, "c": check}), tmp_path)
    tree = lxml.html.parse(page).getroot()
    assert not tree.findall(".//script")
    assert tree.text_content().count(text) >= 10


def test_an_input_is_not_overwritten(cli, tmp_path):
    (tmp_path / "ram.json").write_text(RAM)
    outcome = cli("calc", tmp_path / "ram.json", "-o", tmp_path)
    assert outcome.status == 2 and "is an input" in outcome.err
    assert (tmp_path / "ram.json").read_text() == RAM


def test_check_takes_the_worst_item_against_the_nearer_limit(step):
    check = step("check", value=["1 mm", "0.2 in", "3 mm"], at_least=0, at_most="5 mm").checks[0]
    assert (check.value, check.unit, check.limit, check.where, check.status) == (5.08, "mm", 5, "item 2", Status.FAIL)
    assert step("check", value="30 °C", at_least="5 °C", at_most="104 °F").checks[0].margin == approx(10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RAM.replace("bore", "bor"), r"\[ram\]: unknown key bor; did you mean 'bore'"),
        (RAM.replace("bore = 50", ""), r"\[ram\]: bore is missing"),
        (RAM.replace("piston", "pisten"), "did you mean 'piston'"),
        (RAM.replace('element = "piston"', ""), "element is missing"),
        (RAM.replace("80 bar", "80 N"), r"\[ram\]: pressure = '80 N': it is in N, but MPa"),
        (RAM.replace('"80 bar"', "80 bar"), "quotes"),
        (RAM.replace("50", "-50"), "bore = -50: -50 mm should be above zero"),
        (RAM.replace("50", "[50, 60]"), "one value is needed"),
        (RAM.replace("50", "inf"), "finite number"),
        (RAM.replace("50", "2024-01-01"), "finite number"),
        (RAM + "efficiency = 90", "beyond the limit of 1"),
        (RAM + 'rod = "rem.bore"', "did you mean 'ram'"),
        (RAM + 'rod = "ram.bor"', "did you mean 'bore'"),
        (RAM + 'rod = "ram.bore[2]"', r"items \[1\] to \[1\]"),
        (RAM + 'rod = "v.d"\n[v]\nelement = "values"\nd = "5 mm"', "comes later in the file"),
        (RAM + '[v]\nelement = "values"\nd = 5\n[r]\nelement = "piston"\npressure = 1\nbore = "v.d"', "plain number"),
        (RAM.replace("[ram]", "[my-ram]"), "letters, digits and _"),
        (RAM.replace("[ram]", "nmae = 'x'\n[ram]"), "unknown key nmae"),
        (RAM + "title = 3", "title should be text"),
        (RAM + '[d]\nelement = "design"\nfile = "nowhere.toml"', r"\[d\]: cannot read .*nowhere.toml"),
        ("format = 1", "tables are needed"),
        (RAM.replace("format = 1", "format = 2"), "format = 2 is unknown"),
        ('format = 1\nkind = "hirth"\n[geometry]\nteeth = 60', "is a design, not a calculation"),
    ],
)
def test_bad_file(cli, tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    outcome = cli("calc", tmp_path / "bad.toml", "-o", tmp_path / "out")
    assert (outcome.status, outcome.out) == (2, "")
    assert "bad.toml" in outcome.err and re.search(message, outcome.err)
    assert not (tmp_path / "out").exists()


def test_bad_command_lines(cli):
    assert "--sample NAME" in cli("calc").err
    assert "did you mean 'linear-axis'" in cli("calc", "--sample", "linear").err


def inputs_of(model):
    for key, field in model.model_fields.items():
        yield key, field
        if rows_of(field):
            yield from inputs_of(rows_of(field))


def with_unit(value, unit):
    return value if isinstance(value, str) else f"{list(value) if isinstance(value, tuple) else value} {unit}"


def test_extreme_inputs_give_a_result_or_a_message(sample):
    steps = {step.element: step for name in SAMPLES for step in sample(name).steps.values()}
    for element, step in steps.items():
        if not step.inputs or "file" in step.inputs or any("[" in key for key in step.inputs):
            continue
        given = {key: item for key, item in step.inputs.items() if item.origin != "default"}
        inputs = {key: with_unit(item.value, item.unit) for key, item in given.items()}
        inputs |= {key: True for key, value in inputs.items() if value == "true"}
        make_calculation({"it": {"element": element, **inputs}})
        for key, item in step.inputs.items():
            for extreme in () if isinstance(item.value, str) else (0, 1e-300, 1e-9, 1e14):
                try:
                    worked = make_calculation(
                        {"it": {"element": element, **inputs, key: with_unit(extreme, item.unit)}}
                    )
                except InputError as error:
                    assert "[it]" in str(error)
                else:
                    json.dumps(worked.as_dict(), allow_nan=False)


def test_no_result_hides_an_input(sample):
    for step in (step for name in SAMPLES for step in sample(name).steps.values() if step.element != "check"):
        assert not step.results.keys() & ELEMENTS[step.element].model_fields.keys(), step.element


def test_reference_page_names_every_input_and_result(sample, samples):
    page = next((samples.parent / "docs").rglob("calculations-elements.md")).read_text(encoding="utf-8")
    sections = {part.split("`")[1]: part for part in page.split("\n### ")[1:]}
    assert sections.keys() == ELEMENTS.keys()
    for element, model in ELEMENTS.items():
        for key, field in inputs_of(model):
            row = re.search(rf"^\| `(\S*\.)?{key}` \|.*", sections[element], re.MULTILINE)
            assert row, (element, key)
            assert not input_of(field) or input_of(field).unit in row[0], (element, key)
    for step in (step for name in SAMPLES for step in sample(name).steps.values()):
        if step.element not in ("values", "design"):
            assert [key for key in step.results if f"`{key}`" not in sections[step.element]] == [], step.element
