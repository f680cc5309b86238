"""What commands print: JSON for scripts, aligned columns for people."""

import json
from collections.abc import Iterable, Sequence

import click

from torquepass.text import printable


def print_json(value: object) -> None:
    """One line, flushed."""
    click.echo(json.dumps(value))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [list(header)]
    lines += [["" if cell is None else printable(str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    click.echo("\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines))
