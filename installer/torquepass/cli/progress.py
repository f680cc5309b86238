"""A line on standard error that shows how far long work has got."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from torquepass.records.progress import Progress, quietly
from torquepass.text import printable

_WIDTH = 60


@contextmanager
def progress_line() -> Iterator[Progress]:
    """Shown only on a terminal, and wiped at the end."""
    if not sys.stderr.isatty():
        yield quietly
        return
    shown = ""

    def show(doing: str, done: int, total: int) -> None:
        nonlocal shown
        line = f"{printable(doing)[: _WIDTH - 7]}: {min(100, 100 * done // max(total, 1))} %"
        if line != shown:
            shown = line
            click.echo(f"\r{line:{_WIDTH}}", err=True, nl=False)

    try:
        yield show
    finally:
        click.echo(f"\r{'':{_WIDTH}}\r", err=True, nl=False)
