"""`jobs` and `export`, and the options that choose which jobs."""

import sys
from collections.abc import Callable, Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any, BinaryIO

import click

from torquepass.audit import in_brief
from torquepass.cli.options import Command, db_option, json_option, with_options
from torquepass.cli.output import print_json, print_table, progress_line
from torquepass.files.writing import replacing
from torquepass.log.rows import JobRow
from torquepass.log.store import Log, log_or_empty
from torquepass.records.columns import Line
from torquepass.records.copies import extract, refuse_own_file
from torquepass.records.export import job_lines, lines, write_csv, write_jsonl
from torquepass.records.filters import STATUSES, Filter, count_jobs, find_jobs, parse_date
from torquepass.records.findings import context_of
from torquepass.records.lists import listed
from torquepass.signoff.signatures import standing, trusted
from torquepass.text.errors import BadFile, BadInput
from torquepass.text.local_time import utc_minute
from torquepass.text.progress import Progress, quietly

_HEADER = ("Job", "Started (UTC)", "Asset", "Device", "Technician", "Status", "Sign-off")
_SQLITE_HEADER = b"SQLite format 3\0"


def _date(_: click.Context, __: click.Parameter, text: str | None) -> date | None:
    return None if text is None else parse_date(text)


def date_option(name: str, help: str) -> Callable[[Command], Command]:
    return click.option(name, metavar="YYYY-MM-DD", callback=_date, help=help)


training_option = click.option("--training", is_flag=True, help="Include training jobs.")


def filter_options(command: Command) -> Command:
    """Adds the arguments of `Filter` to a command."""
    return with_options(
        command,
        click.option("--job", metavar="JOB", help="A job's id, or the start of it."),
        click.option("--asset", default="", help="Part of an asset's tag."),
        click.option("--position", default="", help="A joint's whole position."),
        click.option("--work-order", default="", help="A whole work order."),
        click.option("--device", default="", help="Part of a designation."),
        click.option("--technician", default="", help="Part of a technician's name."),
        click.option("--wrench", default="", help="Part of a wrench's serial number."),
        date_option("--since", "Started on this day (UTC) or later."),
        date_option("--until", "Started on this day (UTC) or earlier."),
        click.option("--status", default="", metavar="STATUS", help=f"{', '.join(STATUSES)}."),
        click.option("--attention", is_flag=True, help="Only what awaits a supervisor."),
        training_option,
    )


@click.command()
@filter_options
@json_option
@db_option
def jobs(as_json: bool, db: Path, job: str | None, **chosen: Any) -> None:
    """List jobs, newest first."""
    with log_or_empty(db) as log:
        found = list(find_jobs(log, Filter(job=job or "", **chosen)))
        if chosen["attention"] and found:
            _print_with_findings(log, found, as_json)
        elif as_json:
            print_json([_as_json(log, row) for row in found])
        elif found:
            print_table(_HEADER, (_as_cells(log, row) for row in found))
        else:
            name = click.format_filename(db)
            click.echo(f"No job in {name} matches." if db.exists() else f"There is no log {name}.")


def _print_with_findings(log: Log, rows: list[JobRow], as_json: bool) -> None:
    context = context_of(log)
    audited = [(job, job.reason) for job in (listed(log, row, context) for row in rows)]
    # A job may have been signed since it was found.
    found = [(job.row, reason, job.findings) for job, reason in audited if reason]
    if as_json:
        print_json(
            [
                _as_json(log, row)
                | {"attention": why.name.lower(), "findings": [f.as_json() for f in findings]}
                for row, why, findings in found
            ]
        )
    else:
        cells = ((*_as_cells(log, row), why.value, in_brief(seen)) for row, why, seen in found)
        print_table((*_HEADER, "Why", "Findings"), cells)


def _as_json(log: Log, row: JobRow) -> dict[str, object]:
    names = "job designation asset technician status training work started signoff work_order"
    more = {"trusted": trusted(log, row), "technicians": row.workers}
    return {name: getattr(row, name) for name in (*names.split(), "position", "part")} | more


def _as_cells(log: Log, row: JobRow) -> tuple[str, ...]:
    return (
        row.short_id,
        utc_minute(row.started),
        row.joint_name,
        row.designation if row.work == "install" else f"{row.designation} ({row.work})",
        ", ".join(row.workers),
        row.status,
        "training" if row.training else standing(log, row),
    )


@click.command()
@click.option(
    "--format",
    "form",
    type=click.Choice(["csv", "xlsx", "jsonl", "log"]),
    required=True,
    help="log is a small log that `merge` takes.",
)
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="Default: print it."
)
@filter_options
@db_option
def export(form: str, output: Path | None, db: Path, job: str | None, **chosen: Any) -> None:
    """Write out the readings of the chosen jobs, or the jobs themselves."""
    if output is None and form in {"xlsx", "log"}:
        raise BadInput(f"--format {form} needs a file; add -o FILE")
    with Log(db, read_only=True) as log, log.snapshot(), progress_line() as progress:
        named = "" if job is None else named_job(log, job, chosen["training"])
        filter = Filter(job=named, **chosen)
        if output is None:
            # On one terminal, the progress line would be drawn in among the readings.
            shown = quietly if sys.stdout.isatty() else progress
            readings = lines(log, find_jobs(log, filter), shown)
            _write_text(form, readings, sys.stdout.buffer, mark=False)
            return
        _check_output(log, output, form)
        if not count_jobs(log, filter):
            click.echo("torquepass: no job matches, so the file holds none", err=True)
        if form == "log":
            extract(log, _counted(log, filter, progress), output)
            return
        readings = lines(log, find_jobs(log, filter), progress)
        with replacing(output) as draft, draft.open("wb") as file:
            if form == "xlsx":
                _write_workbook(log, filter, readings, file)
            else:
                _write_text(form, readings, file, mark=True)


def _write_workbook(log: Log, filter: Filter, readings: Iterable[Line], file: BinaryIO) -> None:
    from torquepass.joints.register import find_joints
    from torquepass.records.workbook import write_xlsx
    from torquepass.report.lives import sheet_line

    of_jobs = job_lines(log, find_jobs(log, filter))
    of_joints = map(sheet_line, find_joints(log, filter))
    write_xlsx(readings, file, jobs=of_jobs, joints=of_joints)


def named_job(log: Log, text: str, training: bool) -> str:
    row = log.find(text)
    if row.training and not training:
        raise BadInput(f"job {row.short_id} is a training job; add --training to include it")
    return row.job


def _check_output(log: Log, output: Path, form: str) -> None:
    """Only an earlier export of the same format is ever replaced."""
    refuse_own_file(log, output)
    suffix = output.suffix.casefold().removeprefix(".")
    if suffix != form and suffix in {"csv", "xlsx", "jsonl"}:
        raise BadFile(output, None, f"is named as {suffix}, but the format is {form}; change one")
    if not output.exists():
        return
    if not output.is_file():
        raise BadFile(output, None, "is not a plain file; name one, or leave out -o")
    with output.open("rb") as file:
        if file.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
            raise BadFile(output, None, "is a database, and would be lost; name a new file")
    if suffix != form and output.stat().st_size:
        raise BadFile(output, None, f"exists and is no .{form} file; name a new one")


def _counted(log: Log, filter: Filter, progress: Progress) -> Iterator[JobRow]:
    total = count_jobs(log, filter)

    def jobs() -> Iterator[JobRow]:
        for done, row in enumerate(find_jobs(log, filter), 1):
            yield row
            progress("Exporting", done, total)

    return jobs()


def _write_text(form: str, lines: Iterable[Line], file: BinaryIO, *, mark: bool) -> None:
    if form == "csv":
        write_csv(lines, file, mark=mark)
    else:
        write_jsonl(lines, file)
    file.flush()
