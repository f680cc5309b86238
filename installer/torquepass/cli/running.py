"""`run` and `resume`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click

from torquepass import paths
from torquepass.catalog import Catalog, load_catalog
from torquepass.cli.headless import Headless
from torquepass.cli.options import db_option
from torquepass.cli.planning import PlanFlags, plan_options
from torquepass.cli.screens import need_terminal, show_screen
from torquepass.cli.wrench_options import wrench_options
from torquepass.log.store import Log
from torquepass.machine.events import Hold, Started
from torquepass.machine.state import Status
from torquepass.plan.model import Plan
from torquepass.plan.questions import MissingAnswers
from torquepass.runner import Runner
from torquepass.text import field
from torquepass.wrenches.flags import WrenchFlags

_json_option = click.option(
    "--json", "as_json", is_flag=True, help="No screen: print JSON lines and read answers."
)


@click.command()
@plan_options
@click.option("--asset", required=True, metavar="TAG", help="The machine or joint.")
@click.option("--technician", required=True, metavar="NAME")
@wrench_options
@_json_option
@db_option
def run(asset: str, technician: str, as_json: bool, db: Path, **flags: Any) -> int:
    """Install or remove a device."""
    setup = WrenchFlags.take(flags).setup(scripted=as_json)
    asset, technician = field("--asset", asset), field("--technician", technician)
    catalog, wanted = load_catalog(), PlanFlags(**flags)
    try:
        plan: Plan | None = wanted.plan(catalog)
    except MissingAnswers as missing:
        if as_json:
            raise
        need_terminal(str(missing))
        plan = _ask_on_screen(db, catalog, wanted)
    if plan is None:
        return 1
    started = Started(plan=plan, asset=asset, technician=technician)
    return _work(db, partial(Runner.start, db, started, setup), as_json)


@click.command()
@click.argument("job")
@wrench_options
@_json_option
@db_option
def resume(job: str, as_json: bool, db: Path, **flags: Any) -> int:
    """Go on with an open job, at the screw where it stopped. A screen asks for the wrench."""
    wrench = WrenchFlags.take(flags)
    if as_json or wrench != WrenchFlags():
        return _work(db, partial(Runner.resume, db, job, wrench.setup(scripted=as_json)), as_json)
    with Log(db, read_only=True) as log:
        row = log.find(job)
    need_terminal("name a wrench, and add --json")
    from torquepass.tui.flow import FlowScreen
    from torquepass.tui.wrench_choice import choose_wrench

    flow = partial(choose_wrench, use=partial(Runner.resume, db, row.job))
    runner: Runner | None = show_screen(db, lambda: FlowScreen(flow))
    return 1 if runner is None else _work(db, lambda: runner, as_json)


def _ask_on_screen(db: Path, catalog: Catalog, wanted: PlanFlags) -> Plan | None:
    from torquepass.tui.flow import FlowScreen
    from torquepass.tui.questions import ask_for_plan

    flow = partial(ask_for_plan, catalog=catalog, request=wanted.request(catalog))
    plan: Plan | None = show_screen(db, lambda: FlowScreen(flow))
    return plan


def _work(db: Path, begin: Callable[..., Runner], as_json: bool) -> int:
    """Returns the exit status."""
    if as_json:
        face = Headless()
        with begin(face.hear) as runner:
            face.run(runner)
    else:
        need_terminal("add --json")
        from torquepass.tui.job.screen import JobScreen

        with begin() as runner:
            show_screen(db, lambda: JobScreen(runner))
    view = runner.view()
    row, asked = view.job.row, view.prompt
    if asked and asked.hold is Hold.STORAGE:
        lost = "the last pull or answer could not be stored; check that screw when you resume"
        click.echo(f"torquepass: {lost}", err=True)
    if not as_json:
        where = "" if db == paths.default_log() else f' --db "{db}"'
        resuming = f"; go on with `torquepass resume {row.short_id}{where}`"
        way_on = resuming if row.status is Status.OPEN else ""
        click.echo(f"Job {row.short_id} is {row.status.replace('_', ' ')}{way_on}.")
    return int(row.status in {Status.OPEN, Status.ABORTED})
