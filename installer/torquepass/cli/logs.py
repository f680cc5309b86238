"""`verify`, `merge`, `backup` and `restore`."""

from collections.abc import Iterable, Iterator
from dataclasses import asdict
from pathlib import Path

import click

from torquepass.cli.options import db_option, json_option, warn_about_copies
from torquepass.cli.output import print_json, progress_line, say
from torquepass.files import paths
from torquepass.log.store import Log
from torquepass.records.copies import back_up
from torquepass.records.merge import merge_logs
from torquepass.records.rescue import LackingJob
from torquepass.records.restore import Restored, restore_log
from torquepass.records.verify import verify_log
from torquepass.text import counted


@click.command()
@click.argument("pdf", metavar="[FILE.pdf]", required=False, type=click.Path(path_type=Path))
@json_option
@db_option
def verify(pdf: Path | None, as_json: bool, db: Path) -> int:
    """Check that no record has been edited, deleted or reordered: in the log, or in a PDF."""
    if pdf is not None:
        from torquepass.cli.verifying_pdf import verify_pdf

        return verify_pdf(pdf, db, as_json)
    with Log(db, read_only=True) as log, progress_line() as progress:
        report = verify_log(log, progress)
    warn_about_copies(db)
    if as_json:
        print_json(
            {
                "ok": not report.problems,
                "jobs": report.jobs,
                "findings": list(map(asdict, report.problems)),
                "untrusted": list(map(asdict, report.untrusted)),
                "rivals": report.rivals,
            }
        )
    else:
        say(*map(str, (*report.problems, *report.untrusted)))
        _say_rivals(report.rivals)
        if report.problems:
            found = counted(len(report.problems), "fault")
            say(f"{db}: FAILED, with {found}. Keep this file, and compare it with a backup.")
        else:
            say(f"{db}: {counted(report.jobs, 'job')} and {report.events:,} events verified.")
    return 1 if report.problems else 0


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@db_option
def merge(files: tuple[Path, ...], db: Path) -> int:
    """Verify other logs and take their jobs into this one, all or nothing."""
    with progress_line() as progress:
        merged = merge_logs(db, files, progress)
    say(*map(str, (*merged.changed, *merged.news)))
    warn_about_copies(*files)
    _say_rivals(merged.rivals)
    say(
        f"{db}: {counted(merged.added, 'job')} added, {merged.updated:,} updated, "
        f"{merged.unchanged:,} here already."
    )
    return 1 if merged.rivals else 0


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@db_option
def backup(file: Path, db: Path) -> None:
    """Copy the log to a new file. It is safe while a job runs."""
    with Log(db, read_only=True) as log:
        back_up(log, file)
    say(f"Copied {db} to {file}.")


def _say_rivals(job_ids: Iterable[str]) -> None:
    for job_id in job_ids:
        say(f"job {job_id}: has two histories or more, all kept; see `torquepass compare`")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@db_option
def restore(file: Path, db: Path) -> None:
    """Put a backup in the place of the log. The old log is kept aside.

    It is safe after a crash. Never copy a backup over the log by hand.
    """
    with progress_line() as progress:
        restored = restore_log(db, file, progress)
    warn_about_copies(file)
    say(*_report(restored, file, db))


def _report(restored: Restored, file: Path, db: Path) -> Iterator[str]:
    shortfall = restored.shortfall
    yield f"Restored {db} from {file}: {counted(restored.jobs, 'job')}."
    if restored.aside:
        yield f"The old log is kept as {restored.aside}."
    if shortfall.jobs:
        yield "The backup lacks this work:"
        yield from map(_job_line, shortfall.jobs)
    elif restored.aside and shortfall.complete:
        yield "The backup lacks nothing that the old log held."
    if not shortfall.complete:
        yield "Some or all of the old log cannot be read, so the backup may lack other jobs."
    if shortfall.rescued_to:
        where = "" if db == paths.default_log() else f' --db "{db}"'
        yield "To get back every job that is not damaged:"
        yield f'  torquepass merge "{shortfall.rescued_to}"{where}'
    if not shortfall.complete or not all(job.rescued for job in shortfall.jobs):
        yield "For damaged work, merge another log that holds it, or check those joints again."
    for path in restored.earlier:
        yield f"An earlier restore kept {path}, which may hold other jobs."


def _job_line(job: LackingJob) -> str:
    row = job.row
    about = f" ({row.asset}, {row.designation}, {row.status.replace('_', ' ')})" if row else ""
    if not job.events_in_backup:
        lack = "not in the backup"
    elif row and row.events > job.events_in_backup:
        lack = f"the backup has {job.events_in_backup:,} of its {row.events:,} events"
    else:
        lack = "the backup lacks some of its history"
    return f"  job {job.job}{about}: {lack}{'' if job.rescued else '; DAMAGED in the old log'}"
