"""What commands print: JSON for scripts, and columns and progress for people."""

import json
import sys
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import click
from rich.cells import cell_len, set_cell_size

from torquepass.files import paths
from torquepass.text import printable
from torquepass.text.progress import Progress, quietly


def print_json(value: object) -> None:
    """One line, flushed."""
    sys.stdout.write(f"{json.dumps(value)}\n")
    sys.stdout.flush()


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header)]
    lines += [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    click.echo("\n".join("  ".join(map(set_cell_size, line, widths)).rstrip() for line in lines))


def say(*lines: str, err: bool = False) -> None:
    """The lines may hold users' text."""
    for line in lines:
        click.echo(printable(line), err=err)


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


def report_crash(error: BaseException) -> str:
    """Keeps the traceback in a file, and returns the line for the user.

    Local variables are left out, because one of them may be a passphrase.
    """
    line = f"internal error ({type(error).__name__}); all that was shown as stored is in the log"
    path = paths.home() / "crash.txt"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        text = "".join(traceback.format_exception(error))
        path.write_text(text, encoding="utf-8", errors="backslashreplace")
    except OSError:
        return line
    return f"{line}. Please report it with {path}"
