"""`catalog add` and `catalog check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from torquepass.catalog import load_catalog
from torquepass.catalog.describe import screw_summary
from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.cli.sheet_options import sheet_options
from torquepass.own_devices.cells import device_columns
from torquepass.own_devices.check_all import LOCK_OUT, check_all
from torquepass.own_devices.devices import add_devices
from torquepass.own_devices.lint import lockout_faults
from torquepass.own_devices.procedures import add_procedure
from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.sheets import Hints, read_table
from torquepass.site.home import is_the_sites, site_wins


@click.group(no_args_is_help=False)
def catalog() -> None:
    """Add your own devices and procedures, and check them all."""


@catalog.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--replace", is_flag=True, help="Replace what has the same name, even if it is ours.")
@click.option("--unusual", is_flag=True, help="Insist on torques that do not suit their threads.")
@sheet_options
def add(file: Path, replace: bool, unusual: bool, **hints: Any) -> None:
    """Add devices from a CSV or xlsx file, or a procedure from a TOML file.

    Devices need the columns designation, procedure, count, thread, torque, unit and source.
    If any row is bad, nothing is added.
    """
    if file.suffix.casefold() == ".toml":
        name, action = add_procedure(file, replace=replace)
        click.echo(f"Procedure {name}: {action}.")
        if action != "unchanged" and site_wins(f"procedures/{name}.toml"):
            click.echo(f"Warning: the site also has a procedure {name}, and jobs use the site's.")
        for fault in lockout_faults(load_procedure(name, procedure_paths())):
            say(f"Warning: {fault}")
        return
    table = read_table(file, device_columns(), Hints(**hints))
    outcomes = add_devices(table, replace=replace, unusual=unusual)
    rows = ((o.device.designation, screw_summary(o.device), o.action) for o in outcomes)
    print_table(("Designation", "Screws", "Result"), rows)
    say(*table.remarks)
    if site_wins("catalogs"):
        in_force = load_catalog()
        for designation in (outcome.device.designation for outcome in outcomes):
            if is_the_sites(in_force.find(designation).path):
                warning = f"Warning: the site also has {designation}, and jobs use the site's."
                say(warning)
    for name in dict.fromkeys(outcome.device.procedure for outcome in outcomes):
        if caution := load_procedure(name, procedure_paths()).content.caution:
            say(f"Warning: {caution}")


@catalog.command()
@json_option
def check(as_json: bool) -> int:
    """Cross-check every device's figures, and read every procedure.

    Exits with 1 if it finds anything that is not excused by a note.
    """
    result = check_all()
    faults = [problem for problem in result.problems if not problem.excused]
    if as_json:
        print_json([asdict(p) | {"designation": p.designation or None} for p in result.problems])
    else:
        for fault in faults:
            parts = filter(None, (fault.designation, fault.check, fault.message))
            say(": ".join(parts))
        warnings = [p for p in result.problems if p.excused and p.check == LOCK_OUT]
        for warning in warnings:
            say(f"Warning: {warning.message}")
        excused = len(result.problems) - len(faults) - len(warnings)
        click.echo(
            f"Checked {result.devices} devices and {result.procedures} procedures: "
            f"{len(faults)} to mend, {excused} excused by a note."
        )
    return 1 if faults else 0
