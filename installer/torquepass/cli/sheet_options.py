"""The options that settle what a spreadsheet file leaves in doubt.

Each gives an argument that is named as a field of `Hints`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from torquepass.cli.options import Command, with_options

if TYPE_CHECKING:
    from torquepass.sheets import Columns, Table

_OPTIONS = (
    click.option("--sheet", metavar="NAME", help="The sheet to read, if several have the table."),
    click.option("--encoding", metavar="NAME", help="A CSV file's code page, such as cp1250."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"], case_sensitive=False),
        help="The file's decimal mark, which settles 1,250 and 1.250.",
    ),
)


def _pairs(
    ctx: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> list[tuple[str, str]]:
    pairs = []
    for text in given:
        ours, sign, theirs = text.partition("=")
        if not sign:
            raise click.BadParameter('write it like "serial=Asset ID".')
        pairs.append((ours.strip(), theirs.strip()))
    return pairs


column_option = click.option(
    "--column",
    "columns",
    metavar="OURS=THEIRS",
    multiple=True,
    callback=_pairs,
    help="The file's heading for one of our columns. With no heading, the column is left out.",
)
dates_option = click.option(
    "--dates",
    type=click.Choice(["dmy", "mdy"], case_sensitive=False),
    help="Day or month first, which settles 03/04/2027.",
)


def sheet_options(command: Command) -> Command:
    """Adds the options that every import takes."""
    return with_options(command, *_OPTIONS)


@contextmanager
def importing(
    kind: str, file: Path, columns: "Columns", hints: Mapping[str, Any]
) -> Iterator["Table"]:
    """Reads the file as earlier ones were read. If the block succeeds, --column is remembered."""
    from torquepass.sheets import Hints
    from torquepass.sheets.remembered import read_as_before, remember

    table = read_as_before(kind, file, columns, Hints(**hints))
    yield table
    if hints["columns"]:
        remember(kind, {}, table, by_command=True)
