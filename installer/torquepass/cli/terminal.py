"""Notices that the terminal has closed, where no SIGHUP says so.

None comes under `nohup`, `setsid` or `docker exec`. The program would then keep the wrench's port
and the job's lock, with nobody left to stop it. Windows ends a program with its console.
"""

import os
import select
import sys
import threading
import time
from collections.abc import Callable

_STDOUT = 1
_LOOK_AGAIN_S = 0.5


def when_terminal_closes(action: Callable[[], object]) -> None:
    """`action` runs on another thread. It never runs if the output goes to a pipe or a file."""
    if sys.platform != "win32" and os.isatty(_STDOUT):
        threading.Thread(target=_watch, args=(action,), name="terminal", daemon=True).start()


def _watch(action: Callable[[], object]) -> None:
    if sys.platform == "win32":
        return
    # With no events asked for, only a hang-up ends the wait.
    hang_up = select.poll()
    hang_up.register(_STDOUT, 0)
    while os.isatty(_STDOUT) and not any(seen & select.POLLHUP for _, seen in hang_up.poll()):
        time.sleep(_LOOK_AGAIN_S)  # macOS cannot poll a terminal, and returns at once.
    action()
