"""`audit`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from torquepass.audit import Finding
from torquepass.cli.listing import filter_options
from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, say
from torquepass.log.rows import JobRow
from torquepass.log.store import Log
from torquepass.records.filters import Filter, find_jobs
from torquepass.records.findings import context_of, job_findings, needs_a_look


@click.command()
@click.argument("named", metavar="[JOB]", required=False)
@filter_options
@json_option
@db_option
def audit(named: str | None, job: str | None, as_json: bool, db: Path, **chosen: Any) -> int:
    """List what is not ordinary in each job. Exits with 1 on a doubt or a fault."""
    lines, troubled, count = [], 0, 0
    with Log(db, read_only=True) as log, log.snapshot():
        context = context_of(log)
        if named is None:
            filter = Filter(job=job or "", **chosen)
        else:
            filter = replace(Filter(**chosen), job=log.find(named).job, training=True)
        for row in find_jobs(log, filter):
            findings = job_findings(log, row.job, context)
            count += 1
            troubled += needs_a_look(findings)
            if as_json:
                lines.append({"job": row.job, "findings": [f.as_json() for f in findings]})
            else:
                print_findings(row, findings)
    if as_json:
        print_json(lines)
    elif count != 1:
        click.echo(f"{troubled} of {count} jobs have a doubt or a fault.")
    return int(troubled > 0)


def print_findings(row: JobRow, findings: Sequence[Finding]) -> None:
    by = ", ".join(row.workers)
    say(f"Job {row.short_id}: {row.designation} on {row.joint_name}, {by}")
    for finding in findings:
        say(f"  {finding.level.label:<5}  event {finding.seq}: {finding.text}")
    if not findings:
        click.echo("  No findings.")
