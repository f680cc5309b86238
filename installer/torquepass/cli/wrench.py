"""`wrench`: the register's commands. Those for a live link are in `wrench_link`."""

import sys
from pathlib import Path
from typing import Any

import click

from torquepass.cli.options import db_option, json_option
from torquepass.cli.output import print_json, print_table, say
from torquepass.cli.sheet_options import column_option, dates_option, importing, sheet_options
from torquepass.cli.wrench_link import listen, ports, simulate
from torquepass.cli.wrench_setup import detect, format_
from torquepass.quantities.units import symbol
from torquepass.records.wrench_checks import complete_check
from torquepass.sheets import Row
from torquepass.site.settings import load_settings
from torquepass.sync.last_place import remembered_place
from torquepass.text.errors import BadInput
from torquepass.wrenches.checks import judge_check, split_readings
from torquepass.wrenches.enrol import add_wrench, remove_wrench
from torquepass.wrenches.importing import import_wrenches
from torquepass.wrenches.lab_words import COLUMNS
from torquepass.wrenches.old_files import check_as_json
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.standing import Standing, standings
from torquepass.wrenches.wrench import ISO_6789_PULLS

_replace_option = click.option(
    "--replace", is_flag=True, help="Allow changes to a wrench that is already registered."
)


@click.group(commands=[detect, format_, listen, ports, simulate], no_args_is_help=False)
def wrench() -> None:
    """Keep the wrench register, and test a connection."""


@wrench.command()
@click.argument("serial")
@click.option("--model", metavar="TEXT")
@click.option("--min", metavar="TORQUE", help='The bottom of its range, such as "20 Nm".')
@click.option("--max", metavar="TORQUE", help="The top of its range.")
@click.option("--preset", metavar="TORQUE", help="The one torque of a preset wrench.")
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
@click.option(
    "--chart",
    metavar="POINT",
    multiple=True,
    help='A point of a hydraulic wrench\'s chart: "100 bar = 250 Nm". Give two or more.',
)
@click.option("--gauge", metavar="SERIAL", help="The pressure gauge on its pump.")
@click.option("--gauge-due", metavar="YYYY-MM-DD", help="The last day of the gauge's calibration.")
@click.option(
    "--step",
    metavar="STEP",
    help='From one mark to the next on a click wrench or a pump\'s gauge: "2 Nm", "5 bar".',
)
@click.option("--status", metavar="WORD", help="ok, or out to take it out of service.")
@click.option("--reason", metavar="TEXT", help="Why it is out of service.")
@click.option("--as-found", metavar="WORD", help="ok, or failed: how the lab found it.")
@_replace_option
@db_option
def add(replace: bool, chart: tuple[str, ...], db: Path, **typed: str | None) -> None:
    """Register a wrench, or record its recalibration.

    A new wrench needs --model, --min, --max, --protocol, --certificate and --due. For one that
    is registered, give only what is new: another --certificate, with its --due, restarts the
    pull count. A hydraulic wrench also needs --chart, --gauge and --gauge-due; its chart gives
    its range. A preset wrench has --preset in the place of --min and --max.
    """
    typed["chart"] = "; ".join(chart) if chart else None
    row = Row({name: text for name, text in typed.items() if text is not None})
    say(str(add_wrench(row, consent=replace, log_path=db)))


@wrench.command("import")
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--protocol", metavar="NAME", help="For new wrenches whose rows name none.")
@column_option
@_replace_option
@sheet_options
@dates_option
@db_option
def import_(file: Path, protocol: str | None, replace: bool, db: Path, **hints: Any) -> None:
    """Register the wrenches in a CSV or xlsx file.

    It needs the columns serial, model, range (or min and max), certificate and due, under these
    or a lab's usual headings. Status, result, as found, calibrated, unit and the other options
    of `wrench add` can be columns too. Other tools are left out, and named. If a wrench's row is
    bad, nothing is imported.
    """
    with importing("wrenches", file, COLUMNS, hints) as table:
        done = import_wrenches(table, consent=replace, protocol=protocol, log_path=db)
    click.echo("\n".join([*map(str, done.enrolments), *done.remarks]))


@wrench.command()
@click.argument("serial")
@click.option("--target", metavar="TORQUE", help='What the wrench is set to, such as "100 Nm".')
@click.option(
    "--reading", metavar="TORQUE", multiple=True, help="What the tester shows. One for each pull."
)
@click.option("--tester", metavar="TEXT", default="", help="The tester's serial number.")
@click.option("--technician", metavar="NAME", default="")
@json_option
@db_option
def check(
    serial: str,
    target: str | None,
    reading: tuple[str, ...],
    tester: str,
    technician: str,
    as_json: bool,
    db: Path,
) -> None:
    """Record a check on a torque tester.

    It asks for the figures that are not given. A failed check takes the wrench out of service,
    names the jobs since its last good check, and exits with 1.
    """
    found = find_wrench(serial)
    target = target or _ask("The wrench is set to (with its unit)")
    readings = reading or split_readings(_ask("The tester shows (several: 99.5; 101)"))
    outcome = complete_check(judge_check(found, target, readings, tester, technician), db)
    if as_json:
        print_json(check_as_json(outcome.check) | {"jobs": [row.job for row in outcome.jobs]})
        say(*(outcome.lines() if outcome.trouble else ()), err=True)
    else:
        say(*outcome.lines(syncs=bool(remembered_place(db))))
    if not outcome.check.passed:
        raise SystemExit(1)


def _ask(question: str) -> str:
    if not sys.stdin.isatty():
        raise BadInput('give the figures, as in --target "100 Nm" --reading "101.5 Nm"')
    return str(click.prompt(question, err=True))


@wrench.command()
@click.argument("serial")
@db_option
def remove(serial: str, db: Path) -> None:
    """Take a wrench out of the register. Its readings, checks and failures stay in the log."""
    say(f"{remove_wrench(serial, db).serial}: removed")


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
        header = ("Serial", "Model", "Range", "Connection", "Certificate", "Due", "Pulls", "Status")
        print_table(header, (_as_cells(standing, imperial) for standing in found))
    else:
        click.echo("No wrench is registered. See `torquepass wrench add --help`.")


def _as_cells(standing: Standing, imperial: bool) -> tuple[object, ...]:
    tool = standing.wrench
    return (
        tool.serial,
        tool.model,
        standing.range(imperial),
        f"{tool.protocol} {tool.port}",
        tool.certificate,
        tool.due,
        f"{standing.pulls}/{tool.pull_limit}",
        f"{standing.status}: {standing.reason}" if standing.reason else standing.status,
    )


def _as_json(standing: Standing) -> dict[str, object]:
    tool = standing.wrench
    return {
        "serial": tool.serial,
        "model": tool.model,
        "min_nm": tool.min_nm,
        "max_nm": tool.max_nm,
        "protocol": tool.protocol,
        "port": tool.port or None,
        "certificate": tool.certificate,
        "due": tool.due and tool.due.isoformat(),
        "pulls": standing.pulls,
        "pull_limit": tool.pull_limit,
        "overdue": bool(standing.overdue),
        "out_of_service": standing.out_of_service or None,
        "last_good_check": standing.last_good_check or None,
        "needs_check": standing.needs_check,
        "chart": [{"bar": bar, "torque_nm": nm} for bar, nm in tool.chart],
        "gauge": tool.gauge or None,
        "gauge_due": tool.gauge_due and tool.gauge_due.isoformat(),
        "step": tool.step or None,
        "step_unit": symbol(tool.step_unit) or None,
    }
