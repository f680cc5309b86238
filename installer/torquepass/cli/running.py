"""`run` and `resume`."""

from pathlib import Path
from typing import Any

import click

from torquepass.catalog import load_catalog
from torquepass.cli.headless import Headless
from torquepass.cli.options import db_option
from torquepass.cli.planning import PlanFlags, plan_options
from torquepass.cli.screens import need_terminal, resume_on_screen, run_on_screen
from torquepass.cli.wrench_options import WrenchFlags, wrench_options
from torquepass.machine.events import Started
from torquepass.runner import Runner
from torquepass.text import field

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
    if not as_json:
        request = wanted.request(catalog)
        need_terminal("add --json")
        return run_on_screen(db, catalog, request, asset, technician, setup, save=wanted.save)
    face = Headless()
    started = Started(plan=wanted.plan(catalog), asset=asset, technician=technician)
    with Runner.start(db, started, setup, face.hear) as runner:
        return face.run(runner)


@click.command()
@click.argument("job")
@wrench_options
@_json_option
@db_option
def resume(job: str, as_json: bool, db: Path, **flags: Any) -> int:
    """Go on with an open job, at the screw where it stopped."""
    setup = WrenchFlags.take(flags).setup(scripted=as_json)
    if not as_json:
        need_terminal("add --json")
        return resume_on_screen(db, job, setup)
    face = Headless()
    with Runner.resume(db, job, setup, face.hear) as runner:
        return face.run(runner)
