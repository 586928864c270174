"""A child process for the CAD kernel, so that a file on which the kernel crashes or hangs is merely refused.

Loading the kernel takes longer than reading most files, so one child serves them all. It ends with its input.
"""

import atexit
import faulthandler
import gc
import os
import pickle
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import FlankwrightError, InputError
from ...core.kernel import defer_vtk, kernel_faults
from ...core.processes import start_module

_lock = threading.Lock()
_children: dict[int, "subprocess.Popen[bytes]"] = {}
"""By the parent's process id: a fork must not share its parent's pipes."""
_READY = b"+"
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}
"""The child's matrices are small, and idle threads would spin on the parent's core."""


def start() -> "subprocess.Popen[bytes]":
    """The child. Starting it early lets it load the kernel while the parent does something else."""
    with _lock:
        return _running()


def call(function: str, *arguments: Any, seconds: float) -> Any:
    """The result of a function of `transfer`. Raises InputError if the kernel crashes, or is busy for so long."""
    with _lock:
        child, has_started = _running(), False
        assert child.stdin and child.stdout
        try:
            has_started = child.stdout.read(1) == _READY
            pickle.dump((function, arguments, seconds), child.stdin)
            child.stdin.flush()
            result, is_fit = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            with suppress(subprocess.TimeoutExpired):
                child.wait(5)
            stop()
            if not has_started:
                raise FlankwrightError(
                    f"the CAD kernel does not start in {sys.executable}; reinstall cadquery"
                ) from None
            fault = f"was still busy with it after {seconds:.0f} s" if child.returncode == 1 else "crashed on it"
            raise InputError(f"the STEP data is damaged: the CAD kernel {fault}; export the file again") from None
        except BaseException:
            stop()
            raise
        if not is_fit:
            stop()
    if isinstance(result, Exception):
        raise result
    return result


@atexit.register
def stop() -> None:
    """End the child, if there is one."""
    if child := _children.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def _running() -> "subprocess.Popen[bytes]":
    if os.getpid() not in _children or _children[os.getpid()].poll() is not None:
        stop()
        # Windows cannot delete a folder in which a process works.
        _children[os.getpid()] = start_module(__name__, Path(sys.executable).parent, **_ONE_THREAD)
    return _children[os.getpid()]


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever the kernel prints must not get among the answers
    gc.disable()  # garbage is collected between files, while nobody waits
    defer_vtk()
    from . import transfer

    gc.freeze()
    while True:
        answers.write(_READY)
        answers.flush()
        function, arguments, seconds = pickle.load(sys.stdin.buffer)
        # This watchdog needs neither the interpreter's lock nor a living parent. It exits with status 1.
        faulthandler.dump_traceback_later(seconds, exit=True)
        is_fit = True
        try:
            with kernel_faults(lambda fault: InputError(f"the CAD kernel cannot use its geometry ({fault})")):
                result = getattr(transfer, function)(*arguments)
        except InputError as error:
            result, is_fit = InputError(str(error)), error.__cause__ is None
        except Exception as error:
            result, is_fit = InputError(f"its geometry cannot be used ({error!r}); export the file again"), False
            result.add_note(traceback.format_exc())
        faulthandler.cancel_dump_traceback_later()
        pickle.dump((result, is_fit), answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()
        transfer.spent.clear()
        gc.collect()


if __name__ == "__main__":
    with suppress(EOFError):
        _serve()
