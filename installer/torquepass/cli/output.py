"""What commands print: JSON for scripts, aligned columns for people."""

import json
import sys
from collections.abc import Iterable, Sequence

import click
from rich.cells import cell_len, set_cell_size

from torquepass.text import printable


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
