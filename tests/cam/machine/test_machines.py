"""Machine profiles."""

import re
import tomllib

import pytest

from flankwright.cam import MACHINES, Machine, load_machine, sample_machine
from flankwright.core import InputError


@pytest.mark.parametrize("name", MACHINES)
def test_a_copy_of_a_built_in_profile_reads_the_same(tmp_path, name):
    path = tmp_path / "můj stroj.toml"
    path.write_text(sample_machine(name).replace("\n", "\r\n"), encoding="utf-16", newline="")
    assert load_machine(path).model_dump() == load_machine(name).model_dump()
    assert load_machine(name).kind == name and load_machine(path).source == path


@pytest.mark.parametrize("name", MACHINES)
def test_every_commented_key_is_valid(name):
    text = re.sub(r"(?m)^# (\w+ = )", r"\1", sample_machine(name))
    assert text != sample_machine(name) and Machine.model_validate(tomllib.loads(text)).axes.x.travel


def test_the_kind_alone_gives_the_defaults_that_the_profiles_show():
    shown, bare = load_machine("four-axis"), Machine(kind="four-axis")
    for table in ("points", "passes", "roughing", "finishing"):
        assert getattr(shown, table).model_dump() == getattr(bare, table).model_dump()


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("four-axis", "row_limt = 5", "did you mean 'row_limit'"),
        ("four-axis", "post = 'haas'", "'linuxcnc'"),
        ("four-axis", "[axes.x]\nletter = 'Y'", "two axes have the letter Y"),
        ("four-axis", "[axes.a]\nletter = 'U'", "rotary axes are A, B or C"),
        ("four-axis", "[axes.x]\ndirection = 2", "axes.x.direction: write 1 or -1"),
        ("four-axis", "[axes.x]\ntravel = [5, -5]", r"axes.x.travel: write \[least, greatest\]"),
        ("four-axis", "[axes.a]\nwrapped = true\ntravel = [0, 360]", "no ends"),
        ("four-axis", "[axes.b]\ndirection = 1", "has no axes.b"),
        ("four-axis", "[arm]\nside = '+y'", "is for a swing-arm machine"),
        ("four-axis", "[passes]\none_way = true", "needs axes.a.wrapped"),
        ("four-axis", "[finishing]\nspeed = 9000\nwheel_speed = 30", "give one"),
        ("four-axis", "[finishing]\nwheel_speed = 3000", "finishing.wheel_speed"),
        ("four-axis", "[finishing]\nstick_out = 20\ncutting_length = 30", "more than stick_out"),
        ("four-axis", "[roughing]\nrated_speed = 30", "is for a wheel"),
        ("four-axis", "[roughing]\npivot_length = 300", "five-axis"),
        ("four-axis", "[blocks]\nclamp = ['M10']", "go together"),
        ("four-axis", "[blocks]\nstart = ['{ofset}']", "unknown field"),
        ("four-axis", "[[fixtures.clamps]]\nlow = [0, 0, 0]\nhigh = [1, 0, 1]", "must be less"),
        ("four-axis", "[finishing]\nfeed = 0", "finishing.feed"),
        ("four-axis", "[table]\ncolumns = ['alfa', 'y']", "must hold alfa, y, x"),
        ("swing-arm", "[table]\nheader = ['{depth}']", "unknown field"),
        ("swing-arm", "[table]\nheader = ['{L.real}']", "unknown field"),
        ("swing-arm", "[table]\nheader = ['{L']", "table.header"),
        ("swing-arm", "[table]\nseparator = ','\ndecimal_mark = ','", "both a comma"),
        ("swing-arm", "[table]\nextension = '/../x'", "table.extension"),
        ("swing-arm", "[table]\nextension = '.html'", "set-up sheet"),
        ("lathe", "", "'swing-arm'"),
    ],
)
def test_a_bad_profile_names_the_key(tmp_path, kind, text, message):
    path = tmp_path / "machine.toml"
    path.write_text(f"format = 1\nkind = '{kind}'\n{text}\n")
    with pytest.raises(InputError, match=f"machine.toml: .*{message}"):
        load_machine(path)


def test_an_unknown_name_or_a_design_is_explained(samples):
    with pytest.raises(InputError, match="did you mean 'four-axis'"):
        load_machine("fouraxis")
    with pytest.raises(InputError, match="is a design"):
        load_machine(samples / "axial-cam.toml")


def test_the_wrong_machine_is_blamed_before_its_post(cli, samples, tmp_path):
    outcome = cli("nc", samples / "disc-cam.toml", "--machine", "swing-arm", "-o", tmp_path)
    assert outcome.status == 1 and "--machine mill" in outcome.err and "--post" not in outcome.err


def test_g_code_says_that_it_has_no_preferred_step(cli, samples, tmp_path):
    profile = tmp_path / "ours.toml"
    profile.write_text('format = 1\nkind = "four-axis"\n[points]\npreferred_step = 0.5\n')
    options = ("--machine", profile, "--operation", "finishing", "--stock", 0.01, "-o", tmp_path / "nc")
    outcome = cli("nc", samples / "axial-cam.toml", *options)
    assert outcome.status == 0 and "warning: ours sets points.preferred_step" in outcome.err
