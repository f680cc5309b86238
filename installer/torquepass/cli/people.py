"""`people`: the list of technicians."""

from pathlib import Path
from typing import Any

import click

from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.cli.sheet_options import column_option, dates_option, importing, sheet_options
from torquepass.people import (
    COLUMNS,
    add_person,
    import_people,
    list_remarks,
    read_people,
    remove_person,
    state_of,
)


@click.group(no_args_is_help=False)
def people() -> None:
    """List the technicians, their badges, and until when they are qualified."""


@people.command()
@click.argument("name")
@click.option("--badge", metavar="ID", help="What a scanner reads, or '' for none.")
@click.option("--until", metavar="DATE", help="The last day of the qualification, or '' for none.")
def add(name: str, badge: str | None, until: str | None) -> None:
    """Add a technician. For one who is listed, only what is given changes."""
    say(add_person(name, badge, until))


@people.command(name="import")
@click.argument("file", type=click.Path(path_type=Path))
@column_option
@dates_option
@sheet_options
def import_file(file: Path, **hints: Any) -> None:
    """Add or update technicians from a CSV or xlsx file.

    It needs the column name. It can have first name, badge, until, status and left on. Those who
    have left are removed. If any row is bad, nothing is imported.
    """
    with importing("people", file, COLUMNS, hints) as table:
        preview = import_people(table)
    rows = ((*row.values, row.result) for row in preview.rows if not row.left_out)
    print_table((*preview.header, "Result"), rows)
    say(*preview.remarks)


@people.command(name="list")
@json_option
def list_people(as_json: bool) -> None:
    """List the technicians, and who has lapsed."""
    rows = [
        (one.name, one.badge or None, str(one.until) if one.until else None, state_of(one))
        for one in read_people()
    ]
    if as_json:
        print_json([dict(zip(("name", "badge", "until", "state"), r, strict=True)) for r in rows])
    elif rows:
        print_table(("Name", "Badge", "Until", "State"), rows)
        say(*list_remarks())
    else:
        say("Nobody is listed, so any name can work. Begin with `torquepass people add NAME`.")


@people.command()
@click.argument("name")
def remove(name: str) -> None:
    """Take a technician off the list. Their earlier work is judged as before."""
    say(remove_person(name))
