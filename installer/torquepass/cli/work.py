"""`work`: the work list."""

from pathlib import Path
from typing import Any

import click

from torquepass.cli.options import db_option, json_option, paper_option
from torquepass.cli.output import print_json, print_table, progress_line, say
from torquepass.cli.sheet_options import column_option, dates_option, importing, sheet_options
from torquepass.log.store import log_if_any
from torquepass.site.settings import Paper
from torquepass.text.errors import BadInput
from torquepass.text.names import same_person
from torquepass.work.progress import Entry, work_list


@click.group(no_args_is_help=False)
def work() -> None:
    """Import, list and print the work that is to be done."""


@work.command(name="import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--replace", is_flag=True, help="Drop the items that are not in this file.")
@click.option(
    "--match",
    "matches",
    metavar="TEXT=DEVICE",
    multiple=True,
    help="The device that a store's text means. It is remembered. With no device, rows that have "
    "the text are left out.",
)
@column_option
@dates_option
@sheet_options
@db_option
def import_file(
    file: Path, replace: bool, matches: tuple[str, ...], db: Path, **hints: Any
) -> None:
    """Add a planner's file to the work list, or update the list from it.

    It needs the columns asset and device. It can have position, work, work order, due, technician,
    duty and the procedure's options. Every row is planned, and if any is bad, nothing is imported.
    """
    from torquepass.catalog import load_catalog
    from torquepass.work.columns import work_columns
    from torquepass.work.importing import KIND, import_work
    from torquepass.work.words import device_key

    catalog, confirmed = load_catalog(), {}
    for text, sign, device in (match.rpartition("=") for match in matches):
        if not (sign and text.strip()):
            raise BadInput('--match: write it like "RING 100X145=100 x 145 RfN 7012"')
        confirmed[device_key(text)] = device.strip() and catalog.find(device).designation
    answers = {"device": confirmed} if confirmed else None
    table_of = importing(KIND, file, work_columns(), hints)
    with table_of as table, log_if_any(db) as log, progress_line() as progress:
        imported = import_work(
            table, catalog, log, whole=replace, answers=answers, progress=progress
        )
    print_table(
        ("Asset", "Device", "Work", "Result"),
        ((o.item.joint_name, o.item.designation, o.item.work, o) for o in imported.outcomes),
    )
    say(*imported.remarks)
    if imported.left:
        say(f"Open items that are not in this file: {imported.left}. --replace drops them.")


@work.command(name="list")
@click.option("--open", "only_open", is_flag=True, help="Leave out what is done or approved.")
@json_option
@db_option
def list_work(only_open: bool, as_json: bool, db: Path) -> None:
    """List the work, and how far each item has come."""
    listed = _entries(db)
    entries = [entry for entry in listed if entry.is_open or not only_open]
    if as_json:
        print_json([entry.as_json() for entry in entries])
    elif entries:
        header = ("Asset", "Device", "Work", "Work order", "Due", "Technician", "State", "Job")
        print_table(header, map(_cells, entries))
    elif listed:
        click.echo("All listed work is done.")
    else:
        click.echo("No work is listed. Add some with `torquepass work import FILE`.")


@work.command(name="print")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE.pdf")
@click.option("--technician", metavar="NAME", help="Only this person's work.")
@paper_option
@db_option
def print_work(output: Path, technician: str | None, paper: Paper | None, db: Path) -> None:
    """Print the open work as a PDF, with barcodes and the tools to bring."""
    from torquepass.catalog import load_catalog
    from torquepass.report.output import usual_paper
    from torquepass.report.pdf.work_list import write_work_list
    from torquepass.work.choosing import by_urgency

    entries = _entries(db)
    wanted = [
        entry
        for entry in by_urgency(entries)
        if entry.is_open and (technician is None or same_person(entry.item.technician, technician))
    ]
    if not wanted:
        whose = "" if technician is None else f" for {technician[:40]!r}"
        raise BadInput(f"there is no open work{whose}; `torquepass work list` shows the list")
    with progress_line() as progress:
        paper = paper or usual_paper()
        write_work_list(db, load_catalog(), wanted, entries, output, paper, progress)
    say(f"Wrote {output}, with {len(wanted)} of {len(entries)} items.")


def _entries(db: Path) -> list[Entry]:
    with log_if_any(db) as log:
        return work_list(log)


def _cells(entry: Entry) -> tuple[object, ...]:
    item, state = entry.item, entry.state + (", late" if entry.is_late else "")
    work = f"{item.work} (recall)" if item.recall else item.work
    planned = item.designation, work, item.work_order, item.due, item.technician
    return item.joint_name, *planned, state, entry.job and entry.job[:8]
