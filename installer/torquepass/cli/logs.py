"""`verify`, `merge` and `backup`."""

from collections.abc import Iterable
from pathlib import Path

import click

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json
from torquepass.cli.progress import progress_line
from torquepass.log.store import Log
from torquepass.records.copies import back_up
from torquepass.records.merge import merge_logs
from torquepass.records.verify import Finding, verify_log
from torquepass.text import printable


@click.command()
@json_option
@db_option
def verify(as_json: bool, db: Path) -> int:
    """Check that no record has been edited, deleted or reordered."""
    with Log(db, read_only=True) as log, progress_line() as progress:
        report = verify_log(log, progress)
    if as_json:
        print_json(
            {
                "ok": not report.findings,
                "jobs": report.jobs,
                "findings": [_as_json(finding) for finding in report.findings],
                "untrusted": [_as_json(finding) for finding in report.untrusted],
                "rivals": report.rivals,
            }
        )
    else:
        for finding in (*report.findings, *report.untrusted):
            _say(str(finding))
        _say_rivals(report.rivals)
        if report.findings:
            found = _count(len(report.findings), "fault")
            _say(f"{db}: FAILED, with {found}. Keep this file, and compare it with a backup.")
        else:
            _say(f"{db}: {_count(report.jobs, 'job')} and {report.events:,} events verified.")
    return 1 if report.findings else 0


@click.command()
@click.argument(
    "files", nargs=-1, required=True, type=click.Path(exists=True, dir_okay=False, path_type=Path)
)
@db_option
def merge(files: tuple[Path, ...], db: Path) -> int:
    """Verify other logs and take their jobs into this one, all or nothing."""
    with progress_line() as progress:
        merged = merge_logs(db, files, progress)
    _say_rivals(merged.rivals)
    _say(
        f"{db}: {_count(merged.added, 'job')} added, {merged.updated:,} updated, "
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
    _say(f"Copied {db} to {file}.")


def _as_json(finding: Finding) -> dict[str, object]:
    return {"job": finding.job, "seq": finding.seq, "problem": finding.problem}


def _say_rivals(job_ids: Iterable[str]) -> None:
    for job_id in job_ids:
        _say(f"job {job_id}: has two histories or more, all kept; see `torquepass review`")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _say(line: str) -> None:
    click.echo(printable(line))
