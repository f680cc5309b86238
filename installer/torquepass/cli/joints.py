"""`joints`."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from torquepass.cli.listing import filter_options
from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import say
from torquepass.joints.needs import JointState
from torquepass.joints.register import Joint, find_joints
from torquepass.log.store import log_or_empty
from torquepass.records.filters import Filter
from torquepass.report.lives import life_lines, tally


@click.command()
@filter_options
@click.option("--open", "only_open", is_flag=True, help="Only the joints that need something.")
@json_option
@db_option
def joints(only_open: bool, as_json: bool, db: Path, job: str | None, **chosen: Any) -> int:
    """Give each joint's state and its life. Exits with 1 unless each is accepted or removed."""
    states: Counter[JointState] = Counter()
    outstanding = 0

    def counted(found: Iterable[Joint]) -> Iterator[Joint]:
        nonlocal outstanding
        for joint in found:
            states[joint.state] += 1
            outstanding += joint.state.is_settled and not joint.is_ready
            if not (only_open and joint.is_ready):
                yield joint

    with log_or_empty(db) as log, log.snapshot():
        shown = counted(find_joints(log, Filter(job=job or "", **chosen)))
        if as_json:
            _print_json(shown)
        else:
            for joint in shown:
                say(f"{joint.name} · {joint.designation} · {joint.state.upper()}")
                say(*(f"    {line}" for line in life_lines(joint)))
                say(*(f"  ! {need}" for need in joint.needs))
            say(tally(states))
            if outstanding:
                say(f"Listed work is outstanding on {outstanding:,} of the accepted or removed.")
    if not db.exists() and not states:
        say(f"torquepass: there is no log {click.format_filename(db)}", err=True)
    return int(not all(state.is_settled for state in states))


def _print_json(found: Iterable[Joint]) -> None:
    """One line. A site's joints need not all be in memory."""
    before = "["
    for joint in found:
        click.echo(before + json.dumps(joint.as_json()), nl=False)
        before = ", "
    click.echo("[]" if before == "[" else "]")
