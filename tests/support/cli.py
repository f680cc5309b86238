"""Runs the command line as a user does, in its own process."""

import json
import subprocess
import sys
from pathlib import Path

COMMAND = [sys.executable, "-m", "torquepass"]


def torquepass(*arguments, input="", status=0, **options):
    """Fails the test on any other exit status, or on a traceback."""
    done = subprocess.run(
        [*COMMAND, *map(str, arguments)],
        input=input,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        **options,
    )
    assert_no_crash(done.stderr)
    assert done.returncode == status, done.stderr + done.stdout[-2000:]
    return done


def assert_no_crash(stderr):
    assert "Traceback" not in stderr, stderr
    assert "internal error" not in stderr, Path(stderr.split(" with ")[-1].strip()).read_text(
        "utf-8"
    )


def printed_json(*arguments):
    return json.loads(torquepass(*arguments, "--json").stdout)


def refusal(*arguments, **options):
    """The one line that bad input gets."""
    lines = torquepass(*arguments, status=2, **options).stderr.splitlines()
    assert len(lines) == 1, lines
    return lines[0]
