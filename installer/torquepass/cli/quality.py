"""`recall` and `stats`."""

from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import get_args

import click

from torquepass.catalog import load_catalog
from torquepass.cli.listing import date_option, training_option
from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.log.store import Log
from torquepass.records.recall import Touched, recall_wrench
from torquepass.records.stats import CPK_SAMPLE, By, Stats, final_pass_stats
from torquepass.text import counted, field, number_runs
from torquepass.text.errors import BadInput
from torquepass.text.local_time import utc_minute
from torquepass.text.names import same_serial
from torquepass.work.recalls import RECALL_WORKS, Recalled, advice, jobs_not_here, plan_recall
from torquepass.wrenches.facts import known_wrenches

_WRENCHES_NAMED = 20


@click.command()
@click.argument("serial")
@date_option("--since", "Only pulls on this day (UTC) or later.")
@click.option(
    "--plan", is_flag=True, help="Put each joint that is still in doubt on the work list."
)
@training_option
@json_option
@db_option
def recall(
    serial: str, since: date | None, plan: bool, training: bool, as_json: bool, db: Path
) -> None:
    """List every asset and screw that a wrench has touched."""
    serial = field("the serial number", serial)
    with Log(db, read_only=True) as log:
        found = recall_wrench(log, serial, since, training=training)
        known = known_wrenches(log)
        jobs = [touched.job for touched in found]
        planned = plan_recall(log, load_catalog(), serial, jobs) if plan else []
        theirs = jobs_not_here(log, serial)
    if theirs:
        told = f"This leaves out {counted(theirs, 'job')} of other crews with {serial}."
        say(f"{told} Run it in the office, or after `torquepass sync --all`.", err=True)
    elif not found and not any(same_serial(serial, name) for name in known):
        # A mistyped serial number must not pass for a wrench that touched nothing.
        names = ", ".join(known[:_WRENCHES_NAMED]) + (" ..." if known[_WRENCHES_NAMED:] else "")
        if plan:
            raise BadInput(f"the log has no wrench {serial}; it has {names or 'none'}")
        say(f"The log has no wrench {serial}. It has {names or 'none'}.", err=True)
    if plan:
        _print_plan(serial, planned, as_json)
    elif as_json:
        print_json([_touched_json(touched) for touched in found])
    elif found:
        header = ("Asset", "Device", "Work", "Job", "Last pull (UTC)", "Screws")
        print_table(header, map(_touched_cells, found))
    else:
        click.echo(f"No job has a pull by {serial}{f' since {since}' if since else ''}.")


def _print_plan(serial: str, planned: list[Recalled], as_json: bool) -> None:
    if as_json:
        names = ("asset", "position", "designation", "work", "reason")
        print_json([{n: getattr(p.item, n) for n in names} | {"action": p.action} for p in planned])
        return
    if planned:
        rows = (
            (p.item.joint_name, p.item.designation, RECALL_WORKS[p.item.work], p.action)
            for p in planned
        )
        print_table(("Joint", "Device", "Work", "Result"), rows)
    say(*advice(serial, planned))
    if any(one.action == "added" for one in planned):
        say(
            "They are on this machine's work list. `torquepass site publish` sends it to the crews."
        )


def _touched_json(touched: Touched) -> dict[str, object]:
    names = ("job", "asset", "position", "designation", "work", "technician", "training")
    return {name: getattr(touched.job, name) for name in names} | {
        "first": touched.first,
        "last": touched.last,
        "screws": [{"name": name, "numbers": numbers} for name, numbers in touched.screws],
    }


def _touched_cells(touched: Touched) -> tuple[str, ...]:
    job = touched.job
    groups = (
        f"{name.replace('_', ' ')} {number_runs(numbers)}" for name, numbers in touched.screws
    )
    return (
        job.joint_name,
        job.designation,
        f"{job.work} (training)" if job.training else job.work,
        job.short_id,
        utc_minute(touched.last),
        "; ".join(groups) or "unknown: stray pulls only",
    )


@click.command()
@click.option("--by", type=click.Choice(get_args(By)), default="wrench", show_default=True)
@training_option
@json_option
@db_option
def stats(by: By, training: bool, as_json: bool, db: Path) -> None:
    """Show how well the final passes hit their targets."""
    with Log(db, read_only=True) as log:
        rows = final_pass_stats(log, by, training=training)
    if as_json:
        print_json([{name: _tidy(value) for name, value in asdict(row).items()} for row in rows])
    elif rows:
        header = (by.title(), "Screws", "First time", "n", "Mean", "SD", "Cpk", "Not measured")
        print_table(header, map(_stats_cells, rows))
        click.echo(f"\nMean and SD are shares of the target. Cpk needs n of {CPK_SAMPLE} or more.")
    else:
        click.echo("No job has reached its final pass.")


def _tidy(value: object) -> object:
    return round(value, 3) if isinstance(value, float) else value


def _stats_cells(row: Stats) -> tuple[object, ...]:
    def shown(value: float | None, form: str) -> str:
        return "-" if value is None else form.format(value)

    return (
        f"{row.name} (training)" if row.training else row.name,
        row.screws,
        shown(row.first_time_right_percent, "{:.1f} %"),
        row.n,
        shown(row.mean_percent, "{:.1f} %"),
        shown(row.sd_percent, "{:.2f} %"),
        shown(row.cpk, "{:.2f}"),
        row.not_measured,
    )
