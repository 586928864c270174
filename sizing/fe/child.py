"""The solver's own process. Netgen brings a second OpenCascade, which on Windows cannot share one with cadquery's."""

import faulthandler
import os
import pickle
import queue
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...core.errors import FlankwrightError, RefusedError
from ...core.kernel import quiet_kernel
from ...core.processes import start_module
from ...core.progress import Progress

_ADVICE = "Change fe.refinement a little, or leave small features out of the solid"


def require_solver() -> None:
    """Raise FlankwrightError, saying how to get it, unless the extra is installed."""
    if find_spec("ngsolve") is None:
        raise FlankwrightError('finite elements need NGSolve; install it with: pip install "flankwright[fe]"')


def step_text(solid: Any) -> str:
    """A cadquery solid as STEP; text stays as it is."""
    if isinstance(solid, str):
        return solid
    with tempfile.TemporaryDirectory() as folder, quiet_kernel():
        solid.exportStep(str(path := Path(folder, "solid.step")))
        return path.read_text(encoding="utf-8", errors="replace")


@contextmanager
def solver_process(text: str, progress: Progress) -> Iterator[Callable[..., Any]]:
    """A function that calls a method of `Solver`, by name, for the solid of that STEP text."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        # There Netgen reads the solid by a plain name, whatever letters the path has.
        child = start_module(__name__, folder)

        def call(method: str, *arguments: Any) -> Any:
            assert child.stdin and child.stdout
            try:
                pickle.dump((method, arguments), child.stdin, pickle.HIGHEST_PROTOCOL)
                child.stdin.flush()
                while (answer := pickle.load(child.stdout))[0] == "progress":
                    progress(*answer[1])
            except (OSError, EOFError, pickle.UnpicklingError):
                raise _ended(method) from None
            if answer[0] == "error":
                raise answer[1]
            return answer[1]

        try:
            call("read", text)
            yield call
        finally:
            with suppress(OSError), child:
                child.kill()


def _ended(method: str) -> FlankwrightError:
    if method == "read":
        return FlankwrightError(f"NGSolve does not start in {sys.executable}, or cannot read the solid; reinstall it")
    if method != "solve":
        return RefusedError(f"the mesher crashed on the solid, or did not finish. {_ADVICE}")
    return RefusedError("the solver ended without a result, perhaps for want of memory; lower fe.refinement")


def _listen(requests: "queue.Queue[Any]") -> None:
    """Pass requests on, and end the process with its input: a killed parent leaves no solver running."""
    with suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    os._exit(0)


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the libraries print must not get among the answers
    # On Windows, loading a library can block while another thread reads standard input: so that starts later.
    from .solver import Solver

    def answer(sort: str, value: Any) -> None:
        pickle.dump((sort, value), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    solver, requests = Solver(lambda *news: answer("progress", news)), queue.Queue[Any]()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        method, arguments = requests.get()
        try:
            answer("result", getattr(solver, method)(*arguments))
        except FlankwrightError as error:
            answer("error", error)
        except Exception as error:
            fault = RefusedError(f"NGSolve cannot {method} the solid ({type(error).__name__}: {error}). {_ADVICE}")
            fault.add_note(traceback.format_exc())
            answer("error", fault)
        faulthandler.cancel_dump_traceback_later()


if __name__ == "__main__":
    _serve()
