"""The program in its own process, forked from one that has its code loaded already.

It saves the second that imports take, which counts where a test starts it thousands of times.
"""

import multiprocessing
import os
import subprocess
import sys
from contextlib import suppress
from multiprocessing.connection import Connection

from support.cli import COMMAND
from torquepass.text.errors import BadInput

_WATCHED = tuple(f"torquepass.{name}" for name in ("sync.", "records.", "wrenches.", "log."))
_LOADED = ["pytest", "pint", "sqlite_utils"] + [
    f"torquepass.cli.{name}" for name in ("running", "logs", "signing", "restoring", "syncing")
]


def start(command, *, encoding=None, **pipes):
    """Takes the place of `subprocess.Popen`, for the program with three pipes."""
    if sys.platform == "win32":
        return subprocess.Popen(command, encoding=encoding, **pipes)
    return _Forked(command[len(COMMAND) :], encoding)


class _Forked:
    def __init__(self, arguments, encoding):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(_LOADED)
        (given, give), (hear, said), (hear_error, error) = (os.pipe() for _ in range(3))
        theirs = [Connection(end) for end in (given, said, error)]
        self._process = context.Process(target=_run, args=(arguments, dict(os.environ), theirs))
        self._process.start()
        for end in theirs:
            end.close()
        kind = "" if encoding else "b"
        self.stdin, self.stdout, self.stderr = (
            os.fdopen(end, mode + kind, encoding=encoding)
            for end, mode in ((give, "w"), (hear, "r"), (hear_error, "r"))
        )
        self.kill = self._process.kill

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.wait()

    def poll(self):
        return self._process.exitcode

    def wait(self, seconds=None):
        self._process.join(seconds)
        return self.poll()


def _run(arguments, environment, pipes):
    from torquepass.cli import main

    os.environ.clear()
    os.environ.update(environment)
    for number, pipe in enumerate(pipes):
        os.dup2(pipe.fileno(), number)
    streams = (os.fdopen(n, mode, encoding="utf-8", closefd=False) for n, mode in enumerate("rww"))
    sys.stdin, sys.stdout, sys.stderr = streams
    sys.argv[1:] = arguments
    main()


def killed(action, lines):
    """Runs it in a fork that ends with no clean-up after so many lines."""
    if child := os.fork():
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) in {0, 9}
        return

    def count(frame, event, argument):
        nonlocal lines
        if not frame.f_globals.get("__name__", "").startswith(_WATCHED):
            return None
        if (lines := lines - 1) < 0:
            os._exit(9)
        return count

    status = 1
    try:
        sys.settrace(count)
        with suppress(BadInput):
            action()
        status = 0
    finally:
        os._exit(status)
