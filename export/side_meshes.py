"""The meshes for a design's set-up sheets, made on another core while its programmes are planned.

It takes a process, since threads gain nothing on such small arrays. Only pictures come from there. If it fails, or has
meshed other faces than the sheet shows, they are made here, and are the same.
"""

import gc
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from ..core.processes import start_module

if TYPE_CHECKING:
    from ..geometry.surface import Surface
    from .model.tessellation import FaceMesh

Mesher: TypeAlias = Callable[[Sequence["Surface"]], list["FaceMesh"]]


def draft_meshes(surfaces: Sequence["Surface"]) -> list["FaceMesh"]:
    """The `Mesher` that works in this process."""
    from .model.tessellation import tessellate

    return tessellate(surfaces, draft=True)


@contextmanager
def side_mesher(design: Path) -> Iterator[Mesher]:
    """A `Mesher` for the faces of this design. Enter before numpy is loaded: else the process could not keep up."""
    with ExitStack() as stack:
        answers = None
        with suppress(OSError):
            if "numpy" not in sys.modules and (os.cpu_count() or 1) > 1 and design.is_file():
                child = stack.enter_context(start_module(__name__))
                stack.callback(child.kill)
                assert child.stdin
                with child.stdin:
                    pickle.dump(design, child.stdin)
                answers = child.stdout

        def mesher(surfaces: Sequence["Surface"]) -> list["FaceMesh"]:
            if answers and not answers.closed:
                with suppress(Exception), answers:  # A broken pickle may raise any.
                    if pickle.load(answers) == [surface.name for surface in surfaces]:
                        return list(pickle.load(answers))
            return draft_meshes(surfaces)

        yield mesher


def _serve() -> None:
    """Answer with the names of the part's own faces, and then their meshes."""
    gc.disable()
    from ..geometry import load_design

    surfaces = [surface for surface in load_design(pickle.load(sys.stdin.buffer)).surfaces if not surface.neighbour]
    # Not sys.stdout.buffer: under PYTHONUNBUFFERED it may take only a part of what pickle writes.
    with open(sys.stdout.fileno(), "wb", closefd=False) as answers:
        pickle.dump([surface.name for surface in surfaces], answers)
        answers.flush()
        pickle.dump(draft_meshes(surfaces), answers)


if __name__ == "__main__":
    _serve()
