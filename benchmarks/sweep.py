"""Seeded random designs of every kind through `build`, and with --nc through `nc` and `inspect` too.

    python benchmarks/sweep.py [--count 50] [--first 0] [--kind KIND ...] [--nc] [--builds N] [--limit 300]

Odd seeds give extreme sizes. Each design runs in a process of its own, so that a hang, a crash or a word from the CAD
kernel is seen. Each step must succeed, or refuse in words that name a parameter; and the simulated part that a verified
job's text makes must pass `inspect`. Exits with 1 on any other outcome, or if under 95 % of the designs that pass their
checks build.
"""

import argparse
import faulthandler
import json
import multiprocessing
import os
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import designs_bed
import designs_cams
import designs_disc
import designs_gripper
import designs_hirth
import numpy as np
from made_part import made_points

from flankwright.cam import Job, make_programmes
from flankwright.core import FlankwrightError, Status
from flankwright.export import write_build, write_programmes
from flankwright.geometry import KINDS, Part, make_part
from flankwright.geometry.schema import design_schema
from flankwright.metrology import Measurement, inspect

DESIGNS = {
    "axial-cam": designs_cams.axial_cam,
    "groove-cam": designs_cams.groove_cam,
    "globoidal-cam": designs_cams.globoidal_cam,
    "disc-cam": designs_disc.random_design,
    "hirth": designs_hirth.random_design,
    "gripper": designs_gripper.random_design,
    "bed": designs_bed.random_design,
}
BANDS = (None, None, None, [-0.02, -0.01], [0.0, 0.006])
"""For the working faces: the kind's own, or one that lies off the nominal."""
FAULTS = (
    "verified but fails inspection",
    "unsound files",
    "hang",
    "crash",
    "kernel message",
    "traceback",
    "unnamed refusal",
)
STEPS = ("possible", "passes checks", "built", "verified", "passes inspection")

Event = tuple[str, str]
"""One of the STEPS or FAULTS, or another outcome; and the message."""


def design(kind: str, seed: int) -> dict[str, Any]:
    rng = np.random.default_rng([KINDS.index(kind), seed])
    tables = DESIGNS[kind](rng, bool(seed % 2))
    if band := BANDS[rng.integers(len(BANDS))]:
        tables["tolerance"] = {"seats" if kind == "bed" else "flank": band}
    return {key: table for key, table in tables.items() if key != "kind"}


def programmes(part: Part, seed: int) -> Job:
    """Half of the seeds take the default post, which for some cams is the table; the rest take LinuxCNC's."""
    return make_programmes(part, post="linuxcnc" if seed // 2 % 2 else None)


def _refusal(kind: str, outcome: str, message: str) -> Event:
    """A parameter is a key of [geometry] or [[motion]], or any key that cannot be taken for a plain word."""
    tables = design_schema(kind)["properties"]
    keys = "|".join([*tables["geometry"]["properties"], "motion", "table", "lift"])
    is_named = re.search(rf"\b({keys})\b|[a-z]{{2}}[_.][a-z]{{2}}|`\w+|\[[a-z]+\]", message)
    return outcome if is_named else "unnamed refusal", message


def attempt(kind: str, seed: int, folder: Path, options: argparse.Namespace) -> Iterator[Event]:
    try:
        part = make_part(kind, **design(kind, seed))
        failing = [check for check in part.checks() if check.status is Status.FAIL]
    except FlankwrightError as error:
        yield _refusal(kind, "refused", str(error))
        return
    if blocking := [check for check in failing if check.blocking]:
        yield _refusal(kind, "refused", str(blocking[0]))
        return
    yield "possible", ""
    yield ("fails a check", str(failing[0])) if failing else ("passes checks", "")
    if seed < options.builds:
        try:
            checks = write_build(part, folder / "build").checks[len(part.checks()) :]
            wrong = "; ".join(str(check) for check in checks if check.status is Status.FAIL)
            yield "unsound files" if wrong else "built", wrong
        except FlankwrightError as error:
            yield _refusal(kind, "not built", str(error))
    if options.nc:
        try:
            job = programmes(part, seed)
            write_programmes(job, folder / "nc")
        except FlankwrightError as error:
            yield _refusal(kind, "no programmes", str(error))
            return
        yield from judged(job)


def judged(job: Job) -> Iterator[Event]:
    if not job.ok:
        checks = [check for programme in job.sequence for check in programme.checks]
        yield "out of tolerance", "; ".join(str(check) for check in checks if check.status is Status.FAIL)
        return
    yield "verified", ""
    result = inspect(job.part, Measurement(points=made_points(job), simulated=True))
    yield ("passes inspection", "") if result.verdict == "pass" else (FAULTS[0], " ".join(result.reasons))


def _child(kind: str, seed: int, folder: Path, options: argparse.Namespace) -> None:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (options.limit, options.limit + 1))
    with (folder / "chatter").open("w") as chatter, (folder / "events").open("w", buffering=1) as events:
        for stream in (1, 2):
            os.dup2(chatter.fileno(), stream)
        faulthandler.register(signal.SIGXCPU, chatter, chain=True)
        try:
            for event in attempt(kind, seed, folder, options):
                print(json.dumps([*event, time.process_time()]), file=events)
        except Exception:
            print(json.dumps(["traceback", traceback.format_exc(), time.process_time()]), file=events)


def isolated(context: Any, kind: str, seed: int, options: argparse.Namespace) -> set[str]:
    """The outcomes of one design. Its line on standard error gives the processor time at which each was reached."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        process = context.Process(target=_child, args=(kind, seed, folder, options))
        process.start()
        process.join(10 * options.limit)
        if process.is_alive():
            process.kill()
            process.join()
        events = [json.loads(line) for line in (folder / "events").read_text().splitlines()]
        chatter = (folder / "chatter").read_text().strip()
    if process.exitcode or chatter:
        fault = {0: "kernel message", -signal.SIGXCPU: "hang", -signal.SIGKILL: "hang"}.get(process.exitcode, "crash")
        events.append([fault, f"exit code {process.exitcode}. {chatter}", np.nan])
    words = [f"{outcome} ({seconds:.0f} s){': ' * bool(message)}{message}" for outcome, message, seconds in events]
    print(f"{kind} {seed}:", "; ".join(words), file=sys.stderr)
    return {outcome for outcome, *_ in events}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--count", type=int, default=50, help="designs of each kind")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", action="append", choices=KINDS)
    parser.add_argument("--nc", action="store_true")
    parser.add_argument("--builds", type=int, default=sys.maxsize, help="build only the seeds under this")
    parser.add_argument("--limit", type=int, default=300, help="processor seconds after which a design hangs")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        [
            "numba",
            "flankwright.cam.job",
            "flankwright.metrology.evaluation.inspection",
            "cadquery",
            "ezdxf",
            "scipy.interpolate",
        ]
    )
    kinds = options.kind or KINDS
    cases = [(kind, seed) for seed in range(options.first, options.first + options.count) for kind in kinds]
    with ThreadPoolExecutor(options.jobs) as pool:
        results = list(pool.map(lambda case: isolated(context, *case, options), cases))

    print("| Designs |", " | ".join(kinds), "| all |")
    for outcome in (*STEPS, "not built", "no programmes", "out of tolerance", *FAULTS):
        counts = [sum(outcome in result for result in results[n :: len(kinds)]) for n in range(len(kinds))]
        print(f"| {outcome} |", " | ".join(map(str, counts)), f"| {sum(counts)} |")
    tried = [result for (_, seed), result in zip(cases, results, strict=True) if seed < options.builds]
    built = ["built" in result for result in tried if "passes checks" in result]
    return int(any(result.intersection(FAULTS) for result in results) or sum(built) < 0.95 * len(built))


if __name__ == "__main__":
    sys.exit(main())
