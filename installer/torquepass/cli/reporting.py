"""`report`."""

from pathlib import Path

import click

from torquepass.cli.options import db_option
from torquepass.settings import load_settings
from torquepass.text import printable


@click.command()
@click.argument("job")
@click.option("-o", "--output", required=True, type=click.Path(path_type=Path), metavar="FILE.pdf")
@db_option
def report(job: str, output: Path, db: Path) -> None:
    """Print a job's certificate as a PDF."""
    # Imported here, as `torquepass --help` loads every command.
    from torquepass.report.flags import stamps
    from torquepass.report.pdf.certificate import write_certificate

    record = write_certificate(db, job, output, load_settings().units == "imperial")
    marked = f", marked {', '.join(stamps(record))}" if stamps(record) else ""
    click.echo(printable(f"Wrote {output}{marked}."))
