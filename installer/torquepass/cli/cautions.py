"""Warnings about a log. They go to standard error, and change no exit status."""

from pathlib import Path

import click

from torquepass.files.paths import default_log
from torquepass.text import printable


def warn_about_log(path: Path) -> None:
    from torquepass.log.location import log_warnings

    for warning in log_warnings(path):
        _warn(warning)


def warn_about_copies(*paths: Path) -> None:
    """For logs that may have been brought from elsewhere."""
    from torquepass.log.lone_copy import lone_copy_warning

    for path in paths:
        if warning := lone_copy_warning(path, or_maybe=path != default_log()):
            _warn(warning)


def _warn(warning: str) -> None:
    """Once in a command."""
    said: set[str] = click.get_current_context().meta.setdefault("warnings", set())
    if warning not in said:
        said.add(warning)
        click.echo(f"torquepass: warning: {printable(warning)}.", err=True)
