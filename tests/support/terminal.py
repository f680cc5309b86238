"""A program on a real terminal: a pty that can be typed into, resized and closed."""

import os
import re
import select
import signal
import struct
import subprocess
import sys
import time
from contextlib import suppress

from support.drivers import PATIENCE_S

if sys.platform != "win32":
    import fcntl
    import termios

_CODES = re.compile(r"\x1b\[[0-9;?<>=$ ]*[a-zA-Z]")


def _take_the_terminal():
    fcntl.ioctl(0, termios.TIOCSCTTY)
    # Under nohup the child would inherit an ignored SIGHUP, and never see its terminal close.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)


class Terminal:
    def __init__(self, command, size=(80, 24), *, sighup=True, **options):
        """Without `sighup` the pty is not the program's controlling terminal, as under `setsid`."""
        self._ours, theirs = os.openpty()
        self.resize(*size)
        self.process = subprocess.Popen(
            [str(part) for part in command],
            stdin=options.pop("stdin", theirs),
            stdout=theirs,
            stderr=theirs,
            start_new_session=True,
            preexec_fn=_take_the_terminal if sighup else None,
            env={k: v for k, v in os.environ.items() if k not in {"COLUMNS", "LINES"}}
            | {"TERM": "xterm-256color"},
            **options,
        )
        os.close(theirs)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        self.close()

    def close(self):
        if self._ours is not None:
            os.close(self._ours)
            self._ours = None

    def resize(self, columns, rows):
        fcntl.ioctl(self._ours, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))

    def type(self, text):
        os.write(self._ours, text if isinstance(text, bytes) else text.encode())

    def read(self, seconds):
        """What is written within this time, as soon as there is any."""
        ready = select.select([self._ours], [], [], max(seconds, 0))[0]
        return os.read(self._ours, 1 << 16) if ready else b""

    def settle(self, quiet_s=0.1):
        with suppress(OSError):  # The program has ended.
            while self.read(quiet_s):
                pass

    def see(self, text):
        """Waits until `text` is drawn, from now on."""
        drawn, deadline = b"", time.monotonic() + PATIENCE_S
        while text not in (seen := _CODES.sub("", drawn.decode(errors="ignore"))):
            assert time.monotonic() < deadline, f"{text!r} was never drawn: {seen[-2000:]}"
            try:
                drawn += self.read(deadline - time.monotonic())
            except OSError as error:
                raise AssertionError(f"ended before {text!r}: {seen[-2000:]}") from error
