"""Released with the command `simulate`. Add to this, and never edit it."""

import inspect
import re

import pytest

from flankwright.metrology import load_nominal

FLAGS = {"new": ["--json-schema"], "plan": ["--size"], "inspect": ["--size"], "simulate": ["--offset", "--json"]}


def test_a_nominal_takes_sizes():
    inspect.signature(load_nominal).bind_partial(sizes=None)


@pytest.mark.parametrize("command", FLAGS)
def test_commands_take_their_flags(command, cli):
    assert set(FLAGS[command]) <= set(re.findall(r"--[a-z][\w-]*", cli(command, "--help").out))
