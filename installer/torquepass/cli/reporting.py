"""`report` and `dossier`."""

from dataclasses import fields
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
@click.option("--customer", metavar="NAME", help="Whom it is for.")
@click.option("--plant", metavar="NAME")
@click.option("--document", "--document-number", metavar="TEXT", help="Its document number.")
@click.option("--revision", metavar="TEXT")
@filter_options
@paper_option
@db_option
def dossier(output: Path, paper: Paper | None, db: Path, job: str | None, **chosen: Any) -> int:
    """Tell the customer in one file whether each joint is right, with every certificate.

    Exits with 1 if a record is broken.
    """
    from torquepass.report.dossier.survey import Addressed
    from torquepass.report.dossier.writing import outcome, write_dossier

    addressed = Addressed.typed(**{one.name: chosen.pop(one.name) for one in fields(Addressed)})
    with Log(db, read_only=True) as log, log.snapshot(), progress_line() as progress:
        named = "" if job is None else named_job(log, job, chosen["training"])
        filter = Filter(job=named, **chosen)
        survey = write_dossier(log, filter, output, paper, progress, addressed)
    results, warnings = outcome(survey, output)
    say(*(f"torquepass: {warning}" for warning in warnings), err=True)
    say(*results)
    return int(any(line.broken for line in survey.lines))
