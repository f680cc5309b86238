"""`--versions`: what a bug report needs, and whether this SQLite has the WAL-reset bug."""

import platform
import sqlite3
from importlib.metadata import version

from torquepass.cli.output import say
from torquepass.log.checkpoints import AFFECTED


def print_versions() -> None:
    say(
        f"torquepass {version('torquepass')}",
        f"Python {platform.python_version()}",
        f"SQLite {sqlite3.sqlite_version}",
    )
    if AFFECTED:
        say(
            "This SQLite may have the WAL-reset bug, which torquepass avoids as long as no other "
            "program, and no older torquepass, writes to the log while it is in use."
        )
    else:
        say("This SQLite has the fix for the WAL-reset bug.")
