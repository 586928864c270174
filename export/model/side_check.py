"""`proven_solid` on another core, while the work goes on as if the solid had passed.

It takes a process, since the CAD kernel holds up all threads. Only a pass is taken from there. After anything else the
work is done again with the check in its place, and so ends just as it would have without the process.
"""

import gc
import io
import os
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias, TypeVar

from ...core.kernel import defer_vtk
from ...core.processes import start_module
from ...geometry.bodies import proven_solid

T = TypeVar("T")
SolidCheck: TypeAlias = Callable[[Any, str, float], Any]
"""Called as `proven_solid` is."""

_PASS = b"proven\n"


def with_side_check(work: Callable[[SolidCheck], T]) -> T:
    """The result of `work(proven_solid)`. The work must leave no trace, as it may be done twice."""
    try:
        child = start_module(__name__)
    except OSError:
        return work(proven_solid)
    questions, answers, expected = child.stdin, child.stdout, bytearray()
    assert questions and answers

    def check(solid: Any, name: str, volume: float) -> Any:
        solid.exportBin(data := io.BytesIO())
        try:
            pickle.dump((data.getvalue(), name, volume), questions)
            questions.flush()
        except OSError:
            return proven_solid(solid, name, volume)
        expected.extend(_PASS)
        return solid

    try:
        result = work(check)
    except Exception:
        if answers.read(len(expected)) == expected:
            raise
    else:
        if answers.read(len(expected)) == expected:
            return result
    finally:
        with suppress(OSError), child:
            child.kill()
    return work(proven_solid)


def _serve() -> None:
    """Until the input ends, or a solid fails."""
    gc.disable()
    defer_vtk()
    import cadquery as cq

    while True:
        data, name, volume = pickle.load(sys.stdin.buffer)
        proven_solid(cq.Shape.importBin(io.BytesIO(data)), name, volume)
        os.write(sys.stdout.fileno(), _PASS)


if __name__ == "__main__":
    _serve()
