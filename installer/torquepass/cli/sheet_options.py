"""The options that settle what a spreadsheet file leaves in doubt."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--sheet", metavar="NAME", help="The sheet to read, if several have the table."),
    click.option("--encoding", metavar="NAME", help="A CSV file's code page, such as cp1250."),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"], case_sensitive=False),
        help="The file's decimal mark, which settles 1,250 and 1.250.",
    ),
)


def sheet_options(command: F) -> F:
    """Adds arguments that are named as the fields of `Hints`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
