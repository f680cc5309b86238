"""`wrench detect` and `wrench format`: for a tool whose settings or lines are not yet known."""

import math
from functools import partial
from pathlib import Path

import click

from torquepass.cli.options import json_option
from torquepass.cli.output import print_json, print_table
from torquepass.quantities.numerals import tidy
from torquepass.quantities.units import to_metric
from torquepass.site.home import site_wins
from torquepass.text import printable, wire_text
from torquepass.text.errors import BadInput
from torquepass.wrenches.formats import add_format, remove_format, usable_formats
from torquepass.wrenches.listening import describe_pull, describe_settings, detector, minus_warning
from torquepass.wrenches.register import read_register
from torquepass_drivers import LinkError
from torquepass_drivers.detect import Found


@click.command()
@click.option(
    "--port", required=True, metavar="PORT_OR_URL", help="`torquepass wrench ports` lists them."
)
@click.option("--baud", type=click.IntRange(min=1), help="Try only this baud rate.")
@click.option("--listen-only", is_flag=True, help="Send nothing at all to the tool.")
@click.option(
    "--wait",
    type=click.FloatRange(min=0, min_open=True),
    default=180,
    show_default=True,
    metavar="SECONDS",
    help="How long to go on trying.",
)
@json_option
def detect(port: str, baud: int | None, listen_only: bool, wait: float, as_json: bool) -> int:
    """Find a wrench's baud rate, framing and protocol, from one to three pulls.

    Nothing is stored, and nothing that is sent sets anything on the tool.
    """
    if math.isnan(wait):
        raise BadInput("--wait is a number of seconds")
    tell = _print_notice if as_json else partial(click.echo, err=True)
    try:
        results = detector(port, tell, baud=baud, listen_only=listen_only).run(wait)
    except LinkError as error:
        raise BadInput(str(error)) from error
    if not results:
        tell("No pull was read. Check the cable, and that the tool is set to send its results.")
        return 1
    for found in results:
        if as_json:
            print_json(_as_json(found))
        else:
            click.echo(f"Read as {describe_settings(found)}: {describe_pull(found)}")
            click.echo(f"If the tool's display shows the same, use: {_as_options(found)}")
    if warning := minus_warning(results):
        tell(f"{warning} See `torquepass wrench format add --help`.")
    return 0


def _print_notice(text: str) -> None:
    print_json({"type": "notice", "text": text})


def _as_options(found: Found) -> str:
    way = found.connection
    port = f'"{way.port}"' if " " in way.port else way.port
    options = f"--port {port} --protocol {way.protocol}"
    if way.baud:
        options += f" --baud {way.baud} --framing {way.framing}"
    return options if found.unit_known else f"{options} --wrench-unit UNIT"


def _as_json(found: Found) -> dict[str, object]:
    way, reading, known = found.connection, found.reading, found.unit_known
    return {
        "type": "found",
        "port": way.port,
        "protocol": way.protocol,
        "baud": way.baud,
        "framing": way.framing,
        "value": reading.torque,
        "unit": reading.unit.value if known else None,
        "torque_nm": tidy(to_metric(reading.torque, reading.unit)) if known else None,
        "angle_deg": reading.angle_deg,
        "clockwise": reading.clockwise,
        "raw": wire_text(reading.raw),
    }


@click.group("format", no_args_is_help=False)
def format_() -> None:
    """Describe the lines of a tool that has no driver."""


@format_.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--name", help="What --protocol will call it. Default: the file's name.")
@click.option("--replace", is_flag=True, help="Allow a change to a format that is already here.")
def add(file: Path, name: str | None, replace: bool) -> None:
    """Add a format from a TOML file, if it reads the file's own sample lines as stated.

    \b
    For a tool that sends "-125.5 Nm" for a clockwise pull, the file is:
        separator = " "
        torque = { field = 1, minus = "clockwise" }
        unit = { field = 2 }
        sample = [{ line = "-125.5 Nm", torque = 125.5, unit = "Nm" }]
    """
    name = add_format(file, name, consent=replace)
    click.echo(f"{name}: added. Try it: torquepass wrench listen --port PORT --protocol {name}")
    if site_wins(f"formats/{name}.toml"):
        click.echo(f"Warning: the site also has a format {name}, and jobs use the site's.")


@format_.command("list")
@json_option
def list_(as_json: bool) -> int:
    """List this site's formats. The exit status is 1 if one cannot be used."""
    formats, faults = usable_formats()
    rows = [(name, form.baud, form.framing, form.sample[0].line) for name, form in formats.items()]
    if as_json:
        fields = ("name", "baud", "framing", "sample")
        print_json([dict(zip(fields, row, strict=True)) for row in rows])
    elif rows:
        print_table(("Name", "Baud", "Framing", "Sample"), rows)
    elif not faults:
        click.echo("This site has no formats. See `torquepass wrench format add --help`.")
    for fault in faults:
        click.echo(f"torquepass: {printable(str(fault))}", err=True)
    return int(bool(faults))


@format_.command()
@click.argument("name")
def remove(name: str) -> None:
    """Remove a format that no registered wrench uses. Its readings stay in the log."""
    name = name.casefold()
    users = [wrench.serial for wrench in read_register() if wrench.protocol == name]
    if users and name in usable_formats()[0]:
        raise BadInput(f"{name} is the protocol of {', '.join(users)}; change that first")
    remove_format(name)
    click.echo(f"{name}: removed")
