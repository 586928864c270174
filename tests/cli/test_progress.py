"""The progress bar, on a pseudo-terminal."""

import ctypes
import os
import select
import signal
import struct
import sys
import time

import pytest

from flankwright.cli import console

pytestmark = pytest.mark.skipif(not hasattr(os, "openpty"), reason="there are no pseudo-terminals here")
SHOW_CURSOR = b"\x1b[?25h"


class Terminal:
    def __init__(self, screen):
        self.screen, self.text = screen, b""

    def shows(self, text):
        """Waits as the CAD kernel works: without giving up the interpreter's lock."""
        question = ctypes.create_string_buffer(struct.pack("ihh", self.screen, select.POLLIN, 0))
        for _ in range(300):
            if text in self.text or not ctypes.PyDLL(None).poll(question, 1, 20_000):
                break
            self.text += os.read(self.screen, 4096)
        return text in self.text


@pytest.fixture
def terminal(monkeypatch):
    screen, device = os.openpty()
    with os.fdopen(device, "w", buffering=1) as stream:

        def attach(patience):
            monkeypatch.setenv("TERM", "xterm")
            monkeypatch.setattr(console, "_DUE", time.monotonic() + patience)
            monkeypatch.setattr(sys, "stderr", stream)
            return Terminal(screen)

        yield attach
        monkeypatch.undo()
    os.close(screen)


def test_long_work_shows_its_step_even_if_it_reports_nothing_and_holds_up_all_threads(terminal):
    screen = terminal(0.0)
    with console.progress_bar("reading [bold]cam.step") as progress:
        assert screen.shows(b"reading [bold]cam.step")
        os.kill(console._bars[0]._child.pid, signal.SIGINT)  # as Ctrl-C does
        progress("deviations", 0.4)
        assert screen.shows(b"deviations") and screen.shows(b"40%")
        console.say("warning: worn")
        assert screen.shows(b"warning: worn") and SHOW_CURSOR in screen.text.partition(b"warning: worn")[0]
        progress("report", 0.9)
        assert screen.shows(b"report")


def test_quick_work_shows_nothing_and_does_not_wait_even_when_it_fails(terminal):
    screen = terminal(1000.0)
    with pytest.raises(ValueError, match="bad"), console.progress_bar() as progress:
        progress("solid", 0.5)
        raise ValueError("bad")
    console.say("end")
    assert screen.shows(b"end") and screen.text.startswith(b"end")


def test_work_and_messages_go_on_if_the_bar_cannot_be_drawn(terminal, monkeypatch, tmp_path):
    screen = terminal(0.0)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    with console.progress_bar() as progress:
        progress("solid", 0.5)
        console.say("warning: worn")
    assert screen.shows(b"warning: worn")
