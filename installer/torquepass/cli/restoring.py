"""`restore`."""

from collections.abc import Iterator
from pathlib import Path

import click

from torquepass.cli.cautions import warn_about_copies
from torquepass.cli.options import db_option
from torquepass.cli.output import say
from torquepass.cli.progress import progress_line
from torquepass.files import paths
from torquepass.records.rescue import LackingJob
from torquepass.records.restore import Restored, restore_log
from torquepass.text import counted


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
