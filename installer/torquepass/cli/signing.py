"""`approve`, `reject`, `compare` and `correct`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from torquepass.audit import Level
from torquepass.cli.auditing import print_findings
from torquepass.cli.input import ask_passphrase
from torquepass.cli.options import db_option
from torquepass.cli.output import say
from torquepass.log.store import Log
from torquepass.records.findings import context_of, needs_a_look
from torquepass.records.record import Record, history_name, read_to_sign
from torquepass.report.earlier import earlier_lines
from torquepass.signoff.corrections import correct_job
from torquepass.signoff.decisions import Draft, Refused, Ruling, draft_all
from torquepass.signoff.keys import find_key
from torquepass.signoff.signing import sign_all
from torquepass.signoff.trust import is_trusted
from torquepass.site.settings import load_settings
from torquepass.text.errors import BadInput

_SHORTEST_HISTORY_NAME = 4

_jobs_argument = click.argument("jobs", metavar="JOB...", nargs=-1, required=True)
_supervisor_option = click.option(
    "--supervisor", required=True, metavar="NAME", help="Whose key signs."
)
_history_option = click.option(
    "--history", metavar="NAME", help="Settle two histories: choose this one. See `compare`."
)


@click.command()
@_jobs_argument
@_supervisor_option
@click.option("--comment", default="")
@click.option("--accept", multiple=True, metavar="[JOB:]N", help="Accept deviation N.")
@click.option("--accept-faults", is_flag=True, help="Accept one job's faults. Needs --comment.")
@_history_option
@db_option
def approve(
    jobs: tuple[str, ...],
    supervisor: str,
    comment: str,
    accept: tuple[str, ...],
    accept_faults: bool,
    history: str | None,
    db: Path,
) -> None:
    """Show finished jobs' findings, and sign them as approved: all of them, or none.

    With no terminal, the passphrase is the first line of standard input.
    """
    key = find_key(supervisor)
    ruling = Ruling(decision="approved", key=key, comment=comment, accepts_faults=accept_faults)
    _sign(db, jobs, history, ruling, accept)


@click.command()
@_jobs_argument
@_supervisor_option
@click.option("--comment", required=True, help="Why.")
@_history_option
@db_option
def reject(
    jobs: tuple[str, ...], supervisor: str, comment: str, history: str | None, db: Path
) -> None:
    """Sign jobs as rejected: all of them, or none.

    With no terminal, the passphrase is the first line of standard input.
    """
    _sign(db, jobs, history, Ruling(decision="rejected", key=find_key(supervisor), comment=comment))


@click.command()
@click.argument("job")
@db_option
def compare(job: str, db: Path) -> None:
    """Show a job's two histories side by side."""
    [record] = _read(db, [job])
    if record.broken:
        raise record.broken
    if not record.rivals:
        click.echo(f"Job {record.row.short_id} has only one history.")
        return
    _print_comparison(record)
    if record.unsettled:
        click.echo(
            "To settle them, approve or reject the history that shows what was done:\n"
            f"  torquepass approve {record.row.short_id} --history NAME --supervisor NAME "
            "--comment WHY"
        )
    else:
        click.echo(f"They are settled: history {history_name(record.history)} was chosen.")


@click.command()
@click.argument("job")
@click.option("--asset", metavar="TAG", help="The right asset.")
@click.option("--technician", metavar="NAME", help="The right technician.")
@click.option("--position", metavar="TEXT", help="The right position, or '' for none.")
@click.option("--part", metavar="TEXT", help="The right part number, or '' for none.")
@click.option("--work-order", metavar="TEXT", help="The right work order, or '' for none.")
@click.option("--by", required=True, metavar="NAME", help="Who corrects it.")
@click.option("--reason", required=True)
@db_option
def correct(job: str, by: str, reason: str, db: Path, **details: str | None) -> None:
    """Put a job's details right. The record keeps the mistake too."""
    say(correct_job(db, job, by=by, reason=reason, **details))


def _sign(
    db: Path, jobs: Sequence[str], history: str | None, ruling: Ruling, accept: Sequence[str] = ()
) -> None:
    records = _read(db, jobs)
    if history is not None:
        records = [_choose_history(records, history)]
    # The gravest come last, so that they are on the screen when the passphrase is asked for.
    records.sort(key=lambda one: (bool(one.at_level(Level.FAULT)), needs_a_look(one.findings)))
    for record in records:
        _print_job(record)
    ruling = replace(ruling, settles=history is not None, accepted=_accepted(records, accept))
    try:
        drafts = draft_all(records, ruling)
    except Refused as refused:
        say(*(f"Refused: {reason}" for reason in refused.reasons))
        raise
    if len(records) > 1:
        doubtful = sum(needs_a_look(record.findings) for record in records)
        click.echo(f"{len(records)} jobs to sign; {doubtful} with a doubt or a fault.")
    sign_all(db, drafts, ruling.key, ask_passphrase(f"Passphrase of {ruling.key.name}"))
    for one in drafts:
        say(_outcome(one))
    if not is_trusted(ruling.key):
        say(f"Warning: {ruling.key.name}'s key is not trusted here, so it counts for nothing.")
    if len(records) > 1:
        say(f"All {len(drafts)} jobs are {ruling.decision} by {ruling.key.name}.")


def _read(db: Path, jobs: Sequence[str]) -> list[Record]:
    """A job that is named twice is read once."""
    with Log(db, read_only=True) as log, log.snapshot():
        context = context_of(log)
        try:
            job_ids = dict.fromkeys(log.find(job).job for job in jobs)
            return [read_to_sign(log, job_id, context) for job_id in job_ids]
        except BadInput as error:
            if len(jobs) == 1:
                raise
            raise BadInput(f"nothing was signed: {error}") from error


def _choose_history(records: Sequence[Record], name: str) -> Record:
    if len(records) > 1:
        raise BadInput("--history settles one job; name only that job")
    record, start = records[0], name.strip().lower()
    choices = record.by_history()
    found = [one for one in choices if any(known.startswith(start) for known in _hashes(one))]
    if len(found) != 1 or len(start) < _SHORTEST_HISTORY_NAME:
        names = ", ".join(history_name(one.history) for one in choices)
        raise BadInput(f"job {record.row.short_id} has no history {name[:40]!r}; it has {names}")
    _print_comparison(record)
    return found[0]


def _hashes(record: Record) -> list[str]:
    """A history that was chosen keeps its old name too, so the command can be given again."""
    signature = record.signature
    if signature and signature.signed.settles:
        return [record.row.last_hash, signature.signed_hash]
    return [record.row.last_hash]


def _print_comparison(record: Record) -> None:
    from rich.console import Console

    from torquepass.report.comparison import comparison

    Console().print(comparison(record, load_settings().units == "imperial"))


def _print_job(record: Record) -> None:
    print_findings(record.row, record.findings)
    if signature := record.signature:
        signed = signature.signed
        comment = f": {signed.comment}" if signed.comment else "."
        say(f"  Signed by {signed.supervisor} ({signature.standing}){comment}")
    for doubt in record.new_doubts:
        say(f"  NEW DOUBT, which that approval does not cover: {doubt.text}")
    say(*(f"  {line}" for line in earlier_lines(record)))
    click.echo(f"Last hash: {record.row.last_hash}")


def _accepted(records: Sequence[Record], accept: Sequence[str]) -> frozenset[tuple[str, int]]:
    """The deviations of each job that `--accept` names. No number ever counts for two jobs."""
    accepted, every = set(), [record.row.job for record in records]
    without_a_job = [one.row.job for one in records if one.row.deviations] or every
    for text in accept:
        job, _, number = text.strip().lower().rpartition(":")
        among = [one for one in every if one.startswith(job)] if job else without_a_job
        if len(among) != 1:
            problem = "does not name one of these jobs; write JOB:N, with the job's id"
            raise BadInput(f"nothing was signed: --accept {text[:40]} {problem}")
        try:
            accepted.add((among[0], int(number)))
        except ValueError:
            raise BadInput(f"--accept takes a deviation's number, not {text[:40]!r}") from None
    return frozenset(accepted)


def _outcome(one: Draft) -> str:
    record, signed = one.record, one.signed
    told = f"Job {record.row.short_id} is {signed.decision} by {signed.supervisor}"
    told += " already." if one.stands_already else "."
    if signed.settles:
        told += f" History {history_name(record.history)} is chosen, and all histories are kept."
    elif record.unsettled:
        told += " Its histories are not settled; see `torquepass compare`."
    return told
