"""`report` and `dossier`."""

from pathlib import Path
from typing import Any

import click

from torquepass.cli.listing import filter_options, named_job
from torquepass.cli.options import db_option, paper_option
from torquepass.cli.output import progress_line, say
from torquepass.log.store import Log
from torquepass.records.filters import Filter
from torquepass.records.findings import context_at
from torquepass.site.settings import Paper, load_settings
from torquepass.text import counted
from torquepass.text.errors import BadFile


@click.command()
@click.argument("job")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE.pdf")
@click.option(
    "--from",
    "source",
    type=click.Path(path_type=Path),
    metavar="FILE.pdf",
    help="Take the job from a certificate or a dossier, not from the log.",
)
@paper_option
@db_option
def report(job: str, output: Path, source: Path | None, paper: Paper | None, db: Path) -> None:
    """Print a job's certificate as a PDF."""
    # Imported here, as `torquepass --help` loads every command.
    from torquepass.report.letterhead import Letterhead
    from torquepass.report.pdf.certificate import write_certificate, write_record
    from torquepass.report.stamps import stamps

    imperial = load_settings().units == "imperial"
    if source is None:
        record = write_certificate(db, job, output, imperial, paper)
    else:
        from torquepass.report.carried import carried_record

        record = carried_record(source, job, context_at(db))
        if output.exists() and output.samefile(source):
            raise BadFile(output, None, "is the file that is being checked; name another")
        # The work may be another company's, so it does not get this one's name.
        write_record(record, output, imperial, paper, Letterhead())
    marked = f", marked {', '.join(stamps(record))}" if stamps(record) else ""
    say(f"Wrote {output}{marked}.")


@click.command()
@click.option(
    "-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE.pdf|FILE.html"
)
@filter_options
@paper_option
@db_option
def dossier(output: Path, paper: Paper | None, db: Path, job: str | None, **chosen: Any) -> int:
    """Put the chosen jobs into one file for the customer. Exits with 1 if a record is broken."""
    from torquepass.report.dossier.writing import write_dossier

    with Log(db, read_only=True) as log, log.snapshot(), progress_line() as progress:
        named = "" if job is None else named_job(log, job, chosen["training"])
        survey = write_dossier(log, Filter(job=named, **chosen), output, paper, progress)
    if not survey.lines:
        click.echo("torquepass: no job matches, so the file holds none", err=True)
    broken = [line.row for line in survey.lines if line.broken]
    for row in broken:
        problem = f"job {row.short_id} on {row.asset} is broken, and is only listed"
        say(f"torquepass: {problem}; see `torquepass verify`", err=True)
    totals = [f"{count} {name}" for name, count in survey.totals().items() if name != "jobs"]
    say(f"Wrote {output}: {counted(len(survey.lines), 'job')}; {', '.join(totals)}.")
    return int(bool(broken))
