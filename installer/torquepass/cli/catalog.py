"""`catalog add` and `catalog check`."""

from pathlib import Path
from typing import Any

import click

from torquepass.catalog.describe import screw_summary
from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table
from torquepass.cli.sheet_options import sheet_options
from torquepass.sheets import Hints, read_table
from torquepass.site.audit import audit
from torquepass.site.cells import device_columns
from torquepass.site.devices import add_devices
from torquepass.site.procedures import add_procedure
from torquepass.text import printable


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
        return
    table = read_table(file, device_columns(), Hints(**hints))
    outcomes = add_devices(table, replace=replace, unusual=unusual)
    rows = ((o.device.designation, screw_summary(o.device), o.action) for o in outcomes)
    print_table(("Designation", "Screws", "Result"), rows)
    for remark in table.remarks:
        click.echo(remark)


@catalog.command()
@json_option
def check(as_json: bool) -> int:
    """Cross-check every device's figures, and read every procedure.

    Exits with 1 if it finds anything that is not excused by a note.
    """
    result = audit()
    faults = [finding for finding in result.findings if not finding.excused]
    if as_json:
        print_json(
            [
                {
                    "designation": finding.designation or None,
                    "check": finding.check,
                    "message": finding.message,
                    "excused": finding.excused,
                }
                for finding in result.findings
            ]
        )
    else:
        for fault in faults:
            parts = filter(None, (fault.designation, fault.check, fault.message))
            click.echo(printable(": ".join(parts)))
        click.echo(
            f"Checked {result.devices} devices and {result.procedures} procedures: "
            f"{len(faults)} to mend, {len(result.findings) - len(faults)} excused by a note."
        )
    return 1 if faults else 0
