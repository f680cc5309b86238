"""`wrench`: the register's commands. Those for a live link are in `wrench_link`."""

from pathlib import Path
from typing import Any

import click

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table
from torquepass.cli.sheet_options import sheet_options
from torquepass.cli.wrench_link import listen, ports, simulate
from torquepass.settings import load_settings
from torquepass.sheets import Hints, Row, read_table
from torquepass.text import printable
from torquepass.wrenches.enrol import add_wrench, import_wrenches
from torquepass.wrenches.entry import COLUMNS
from torquepass.wrenches.register import ISO_6789_PULLS, remove_wrench
from torquepass.wrenches.standing import Standing, standings

_replace_option = click.option(
    "--replace", is_flag=True, help="Allow changes to a wrench that is already registered."
)


@click.group(commands=[listen, ports, simulate], no_args_is_help=False)
def wrench() -> None:
    """Keep the wrench register, and test a connection."""


@wrench.command()
@click.argument("serial")
@click.option("--model", metavar="TEXT")
@click.option("--min", metavar="TORQUE", help='The bottom of its range, such as "20 Nm".')
@click.option("--max", metavar="TORQUE", help="The top of its range.")
@click.option("--protocol", help="tohnichi, nortronic, open-protocol, line or manual.")
@click.option("--certificate", metavar="TEXT", help="The calibration certificate's number.")
@click.option("--due", metavar="YYYY-MM-DD", help="The last day of its calibration.")
@click.option("--port", metavar="PORT_OR_URL", help="COM3, /dev/ttyUSB0 or socket://HOST:PORT.")
@click.option("--wrench-unit", metavar="UNIT", help="The unit of readings that carry none.")
@click.option("--baud", metavar="N", help="Default: the protocol's own.")
@click.option("--framing", metavar="8N1", help="Default: the protocol's own.")
@click.option("--pulls", metavar="N", help="Pulls made since calibration. Default: 0.")
@click.option(
    "--pull-limit", metavar="N", help=f"Pulls between calibrations. Default: {ISO_6789_PULLS}."
)
@_replace_option
def add(replace: bool, **typed: str | None) -> None:
    """Register a wrench, or record its recalibration.

    A new wrench needs --model, --min, --max, --protocol, --certificate and --due. For one that
    is registered, give only what is new: another --certificate, with its --due, restarts the
    pull count.
    """
    row = Row({name: text for name, text in typed.items() if text is not None})
    click.echo(add_wrench(row, consent=replace))


@wrench.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@_replace_option
@sheet_options
@click.option(
    "--dates",
    type=click.Choice(["dmy", "mdy"], case_sensitive=False),
    help="Day or month first, which settles 03/04/2027.",
)
def import_(file: Path, replace: bool, **hints: Any) -> None:
    """Register the wrenches in a CSV or xlsx file.

    It needs the columns serial, model, min, max, unit, protocol, certificate and due. The other
    options of `wrench add` can be columns too. If any row is bad, nothing is imported.
    """
    table = read_table(file, COLUMNS, Hints(**hints))
    for enrolment in import_wrenches(table, consent=replace):
        click.echo(enrolment)
    for remark in table.remarks:
        click.echo(remark)


@wrench.command()
@click.argument("serial")
def remove(serial: str) -> None:
    """Take a wrench out of the register. Its readings stay in the log."""
    click.echo(printable(f"{remove_wrench(serial).serial}: removed"))


@wrench.command("list")
@json_option
@db_option
def list_(as_json: bool, db: Path) -> None:
    """List the registered wrenches, with their pull counts and calibration."""
    found = standings(db)
    if as_json:
        print_json([_as_json(standing) for standing in found])
    elif found:
        imperial = load_settings().units == "imperial"
        header = [
            "Serial",
            "Model",
            "Range",
            "Connection",
            "Certificate",
            "Due",
            "Pulls",
            "Calibration",
        ]
        print_table(header, (_as_cells(standing, imperial) for standing in found))
    else:
        click.echo("No wrench is registered. See `torquepass wrench add --help`.")


def _as_cells(standing: Standing, imperial: bool) -> tuple[object, ...]:
    entry = standing.wrench
    return (
        entry.serial,
        entry.model,
        standing.range(imperial),
        f"{entry.protocol} {entry.port}",
        entry.certificate,
        entry.due,
        f"{standing.pulls}/{entry.pull_limit}",
        f"OVERDUE: {standing.overdue}" if standing.overdue else "ok",
    )


def _as_json(standing: Standing) -> dict[str, object]:
    entry = standing.wrench
    return {
        "serial": entry.serial,
        "model": entry.model,
        "min_nm": entry.min_nm,
        "max_nm": entry.max_nm,
        "protocol": entry.protocol,
        "port": entry.port or None,
        "certificate": entry.certificate,
        "due": entry.due.isoformat(),
        "pulls": standing.pulls,
        "pull_limit": entry.pull_limit,
        "overdue": bool(standing.overdue),
    }
