"""The progress bar, drawn by a process of its own: the CAD kernel holds up all threads for seconds at a time.

As a script, it reads a step and its share from each line of its input, and draws on its output until the input ends.
"""

import json
import signal
import subprocess
import sys
import threading
from contextlib import suppress

_FRAME = 0.1
"""Seconds from one picture to the next."""


class Bar:
    """On standard error, between `show` and `hide`. The work goes on if it cannot be drawn."""

    def __init__(self, step: str) -> None:
        self._state: tuple[str, float | None] = (step, None)
        self._child: subprocess.Popen[bytes] | None = None

    def show(self, patience: float) -> None:
        """After so many seconds. Quicker work never sees it, and so does not wait for rich to load."""
        with suppress(OSError):
            command = [sys.executable, "-P", __file__, str(patience)]
            self._child = subprocess.Popen(
                command, bufsize=0, stdin=subprocess.PIPE, stdout=sys.stderr, stderr=subprocess.DEVNULL
            )
        self.report(*self._state)

    def report(self, step: str, done: float | None) -> None:
        """A `Progress`."""
        self._state = (step, None if done is None else float(done))
        if (child := self._child) and child.stdin:
            with suppress(OSError, ValueError):
                child.stdin.write(json.dumps(self._state).encode() + b"\n")

    def hide(self) -> None:
        """Return when the bar is wiped off."""
        child, self._child = self._child, None
        if child:
            child.communicate()


def _draw(patience: float) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the work, and with it the input.
    state, is_over = json.loads(sys.stdin.readline()), threading.Event()

    def listen() -> None:
        try:
            for line in sys.stdin:
                state[:] = json.loads(line)
        finally:
            is_over.set()

    threading.Thread(target=listen, daemon=True).start()
    if is_over.wait(max(patience, _FRAME)):
        return
    from rich import markup, progress

    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    columns = progress.SpinnerColumn("line"), "{task.description}", progress.BarColumn(), progress.TaskProgressColumn()
    with progress.Progress(*columns, transient=True, auto_refresh=False) as bar:
        task = bar.add_task("", total=None)
        while True:
            step, done = state
            # A step that is complete would stop the spinner for good.
            total, share = (None, 0.0) if done is None else (1.0, min(done, 0.99))
            bar.update(task, description=markup.escape(step), total=total, completed=share, refresh=True)
            if is_over.wait(_FRAME):
                return


if __name__ == "__main__":
    _draw(float(sys.argv[1]))
