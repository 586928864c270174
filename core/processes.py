"""Modules of this package that run as processes of their own."""

import os
import subprocess
import sys
from pathlib import Path


def start_module(name: str, folder: str | Path | None = None, **environment: str) -> "subprocess.Popen[bytes]":
    """The module as a script that works in `folder`: with our import path, pipes in and out, and no window."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        cwd=folder,
        env=os.environ | environment | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
