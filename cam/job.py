"""From a part to its verified programmes."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, singledispatch
from pathlib import Path
from typing import Any, Literal

from ..core.checks import failed, refuse_if_blocked
from ..core.documents import validate
from ..core.errors import InputError
from ..core.names import slug
from ..geometry.machining import Machining, StraightMachining
from ..geometry.part import Part
from ..geometry.parts.cams.machining import CamMachining
from .machine.obedience import given_keys, handedness_warnings, require_unset
from .machine.profile import Machine, load_machine
from .machine.text import AngleOrigin
from .posts import find_post
from .posts.base import plain_text
from .programme import PATH_LIMIT, Generator, Job, Options, Order


def make_programmes(
    part: Part,
    *,
    machine: Machine | str | Path | None = None,
    post: str | None = None,
    operation: Literal["all", "roughing", "finishing"] = "all",
    tool_diameter: float | None = None,
    roughing_tool_diameter: float | None = None,
    stock: float | None = None,
    step: float | None = None,
    chord_tolerance: float | None = None,
    angle_origin: AngleOrigin | None = None,
    correct: str | Path | Sequence[str | Path] = (),
    regrind: bool = False,
    clean_up: bool = False,
    accept_correction: float | None = None,
) -> Job:
    """Plan, write and verify the programmes of a part, in memory. The options are those of `flankwright nc`.

    `machine` is a profile, its file, or the name of a built-in one; without it, a built-in one that suits the part and
    the post is taken. Raises RefusedError if the machine cannot do the work, or if a programme fails verification.
    """
    given = {
        "operation": None if operation == "all" else operation,
        "tool_diameter": tool_diameter,
        "roughing_tool_diameter": roughing_tool_diameter,
        "stock": stock,
        "step": step,
        "chord_tolerance": chord_tolerance,
        "angle_origin": angle_origin,
        "correct": [correct] if isinstance(correct, str | Path) else correct or None,
        "regrind": regrind or None,
        "clean_up": clean_up or None,
        "accept_correction": accept_correction,
    }
    options = _options({key: value for key, value in given.items() if value is not None})
    asked = None if post is None else find_post(post)
    machining = part.machining()
    if not isinstance(machine, Machine):
        machine = load_machine(_generator(machining).usual_machine(asked) if machine is None else machine)
    machining = _as_ordered(part, machining, machine, options)
    generator = _generator(machining)
    post = post or machine.post
    refuse_if_blocked(part.checks(), part.name)
    stem = part.source.stem if part.source else slug(plain_text(part.name).lower(), part.kind)
    order = Order(part=part, machine=machine, post=find_post(post), options=options, stem=stem)
    doubts = tuple(f"The design fails a check. {check}" for check in failed(part.checks()))
    doubts += (*handedness_warnings(machine), *_unused_by_post(order, post))
    made = [replace(each, warnings=(*each.warnings, *doubts)) for each in generator.programmes(order)]
    return Job(
        part=part,
        machine=machine,
        post=post,
        stem=stem,
        programmes=tuple(each for each in made if not each.is_further),
        further=tuple(each for each in made if each.is_further),
        profiles=generator.profiles(),
        elsewhere=(*machining.elsewhere, *generator.elsewhere()),
        inputs=tuple(path for path in (*part.inputs, machine.source, *options.correct) if path),
    )


@singledispatch
def _generator(machining: Machining) -> Generator:
    """The table from a machining's type to its generator. A job loads only the one that it uses."""
    raise InputError(f"there is no path generator for a {type(machining).__name__}")


@_generator.register
def _rotary(machining: CamMachining) -> Generator:
    from .hub import hub_programmes
    from .rotary.generate import RotaryGenerator

    return RotaryGenerator(machining, partial(hub_programmes, machining))


@_generator.register
def _prismatic(machining: StraightMachining) -> Generator:
    from .prismatic.generate import PrismaticGenerator

    return PrismaticGenerator(machining)


def _as_ordered(part: Part, machining: Machining, machine: Machine, options: Options) -> Machining:
    """Where options stand for keys of the design, the part plans again: run-in, speeds and tables all follow them."""
    machining = machining.on(machine.kind)
    given = {key: getattr(options, option) for option, key in machining.design_keys().items()}
    changes = {key: max(value, PATH_LIMIT) for key, value in given.items() if value is not None}
    return part.replace(machining=changes).machining().on(machine.kind) if changes else machining


def _unused_by_post(order: Order, name: str) -> tuple[str, ...]:
    """Keys that the profile's own post cannot obey are refused. Another post, asked for by name, warns of them.

    A preferred step is only a wish, so no job is refused for it.
    """
    machine, reason = order.machine, f"the {name} post has no place for such settings"
    if name == machine.post:
        require_unset(machine, order.post.unused_keys, reason)
    wishes = () if order.post.file_per_cut else ("points.preferred_step",)
    unused = given_keys(machine, (*wishes, *order.post.unused_keys))
    return (f"{machine.name} sets {', '.join(unused)}, but {reason}.",) if unused else ()


def _options(given: dict[str, Any]) -> Options:
    """The options, validated. A message names each as a parameter."""
    try:
        return validate(Options, given, "")
    except InputError as error:
        raise InputError(re.sub(r"(?m)^: (\w+)", r"`\1`", str(error))) from None
