"""The `flankwright` command."""

import atexit
import codecs
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress

from ..core.errors import FlankwrightError, OutputWarning, RefusedError
from ..core.kernel import defer_vtk
from ..core.names import in_ascii
from .commands import COMMANDS, application
from .console import say


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    app = application([word for word in arguments[:1] if word in COMMANDS] or COMMANDS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", OutputWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            app(list(arguments), prog_name="flankwright")
    except SystemExit as stop:
        return int(stop.code or 0)
    except FlankwrightError as error:
        refused = isinstance(error, RefusedError)
        say(f"{'refused' if refused else 'error'}: {error}")
        return 1 if refused else 2
    except ImportError as error:
        if not isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C while the CAD kernel loads
            raise
        return 130
    except MemoryError:
        say("error: out of memory; nothing was written")
        return 2
    return 0


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(in_ascii, error.object[error.start : error.end])), error.end


def _tune_for_brief_work() -> None:
    """For commands without the CAD kernel. Each line saves hundredths of a second. numpy must not be loaded yet."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # More would only spin.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # It would search every installed package for them.
    bytes(1 << 24)  # Once so large a block is freed, glibc reuses smaller ones and does not map each anew.
    # CPython maps a block of its frame stack anew at each call that crosses into it. A large frame brings a large one.
    run.__code__ = run.__code__.replace(co_stacksize=1 << 15)


def main() -> None:
    """Entry point of the installed command."""
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page has no µ or ≤.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")
    # Importing makes many objects and no garbage: collecting less often, and not at all on leaving, saves a tenth.
    gc.set_threshold(200_000)
    defer_vtk()
    if is_brief := sys.argv[1:2] in (["check"], ["nc"], ["inspect"]):
        _tune_for_brief_work()
    status = run(sys.argv[1:])
    if is_brief:  # No file or thread is left open, and taking all modules apart would be noticed.
        atexit._run_exitfuncs()
        with suppress(OSError):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(status)
    gc.freeze()
    sys.exit(status)
