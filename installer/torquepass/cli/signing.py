"""`approve`, `reject` and `correct`."""

from pathlib import Path

import click

from torquepass.cli.options import db_option
from torquepass.cli.passphrase import ask_passphrase
from torquepass.log.store import Log
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.decisions import Ruling, check_ruling, sign
from torquepass.signoff.keys import find_key
from torquepass.text import printable

_supervisor_option = click.option(
    "--supervisor", required=True, metavar="NAME", help="Whose key signs."
)


@click.command()
@click.argument("job")
@_supervisor_option
@click.option("--comment", default="")
@click.option("--accept", type=int, multiple=True, metavar="N", help="Accept deviation N.")
@db_option
def approve(job: str, supervisor: str, comment: str, accept: tuple[int, ...], db: Path) -> None:
    """Sign a finished job as approved.

    With no terminal, the passphrase is the first line of standard input.
    """
    key, accepted = find_key(supervisor), frozenset(accept)
    _rule(db, job, Ruling(decision="approved", key=key, comment=comment, accepted=accepted))


@click.command()
@click.argument("job")
@_supervisor_option
@click.option("--comment", required=True, help="Why.")
@db_option
def reject(job: str, supervisor: str, comment: str, db: Path) -> None:
    """Sign a job as rejected.

    With no terminal, the passphrase is the first line of standard input.
    """
    _rule(db, job, Ruling(decision="rejected", key=find_key(supervisor), comment=comment))


@click.command()
@click.argument("job")
@click.option("--asset", metavar="TAG", help="The right asset.")
@click.option("--technician", metavar="NAME", help="The right technician.")
@click.option("--by", required=True, metavar="NAME", help="Who corrects it.")
@click.option("--reason", required=True)
@db_option
def correct(
    job: str, asset: str | None, technician: str | None, by: str, reason: str, db: Path
) -> None:
    """Put a job's asset or technician right. The record keeps the mistake too."""
    told = correct_job(db, job, asset=asset, technician=technician, by=by, reason=reason)
    click.echo(printable(told))


def _rule(db: Path, job: str, ruling: Ruling) -> None:
    with Log(db, read_only=True) as log:
        history = log.history(log.find(job).job)
    check_ruling(history, ruling)
    row = history[-1].job.row
    click.echo(printable(f"Job {row.short_id}: {row.designation} on {row.asset}, {row.technician}"))
    click.echo(f"Last hash: {row.last_hash}")
    sign(db, row, ruling, ask_passphrase(f"Passphrase of {ruling.key.name}"))
    click.echo(f"Job {row.short_id} is {ruling.decision} by {ruling.key.name}.")
