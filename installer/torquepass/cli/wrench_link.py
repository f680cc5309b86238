"""`wrench ports`, `wrench listen` and `wrench simulate`."""

import math
import queue
import re
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import partial
from typing import Any

import click

from torquepass.cli.options import Command, json_option, with_options
from torquepass.cli.output import print_json, print_table
from torquepass.cli.terminal import when_terminal_closes
from torquepass.quantities.numerals import parse_number, tidy
from torquepass.quantities.units import Dimension, split_quantity, to_metric
from torquepass.text import printable, wire_text
from torquepass.text.errors import BadInput
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.formats import find_format
from torquepass.wrenches.listening import describe, open_link
from torquepass.wrenches.setup import MIN_GAP_S, Extension, parse_wrench_unit
from torquepass_drivers import Gap, LinkError, LinkState, Message, Noise, Notice, Reading
from torquepass_drivers.ports import list_ports
from torquepass_drivers.simulator.serve import Server

_OPTIONS = (
    click.option("--wrench", metavar="SERIAL", help="A wrench from the register."),
    click.option("--port", metavar="PORT_OR_URL", help="COM3, /dev/ttyUSB0 or socket://HOST:PORT."),
    click.option(
        "--protocol",
        help="tohnichi, nortronic, open-protocol, line, manual or a site's own format.",
    ),
    click.option("--wrench-unit", metavar="UNIT", help="The unit of readings that carry none."),
    click.option("--baud", type=click.IntRange(min=1), help="Default: the protocol's own."),
    click.option("--framing", metavar="8N1", help="Default: the protocol's own."),
    click.option(
        "--min-gap",
        type=click.FloatRange(min=0, max=60),
        metavar="SECONDS",
        help=f"Readings closer than this are not credited. Default: {MIN_GAP_S}.",
    ),
    click.option("--adapter", metavar="LENGTH", help="An in-line adapter; needs --wrench-length."),
    click.option("--wrench-length", metavar="LENGTH", help="From the drive to the hand."),
    click.option("--multiplier", metavar="RATIO", help="A multiplier's torque ratio."),
)


def wrench_options(command: Command) -> Command:
    """Adds the arguments of `WrenchFlags` to a command."""
    return with_options(command, *_OPTIONS)


# Windows delivers Ctrl+C only between waits.
_WAKE_S = 0.2
_BACKLOG = 1000
_PULL = re.compile(r"(.*?[^\W\d]\.?)(?:\s+([-+]?[\d.,]+)\s*(?:°|deg)?)?")


@click.command()
@json_option
def ports(as_json: bool) -> None:
    """List this computer's serial ports."""
    rows = [(port.device, port.description, port.usb_serial) for port in list_ports()]
    if as_json:
        fields = ("port", "description", "usb_serial")
        print_json([dict(zip(fields, row, strict=True)) for row in rows])
    elif rows:
        print_table(("Port", "Description", "USB serial number"), rows)
    else:
        click.echo("This computer has no serial ports. Plug in or pair the wrench.")


@click.command()
@wrench_options
@json_option
def listen(as_json: bool, **flags: Any) -> None:
    """Print what a wrench sends, until Ctrl+C.

    Nothing is stored, so no pull is acknowledged. An Open Protocol controller may therefore
    repeat a result, and then drop the link, which comes back by itself.
    """
    setup = WrenchFlags.take(flags).setup()
    heard: queue.Queue[Message] = queue.Queue(_BACKLOG)
    with _until_stopped(), closing(open_link(setup, heard.put)):
        when_terminal_closes(partial(signal.raise_signal, signal.SIGTERM))
        if not as_json:
            click.echo("Listening. Make a pull; Ctrl+C ends.", err=True)
        while True:
            with suppress(queue.Empty):
                message = heard.get(timeout=_WAKE_S)
                if as_json and (line := _as_json(message, setup.extension)):
                    print_json(line)
                elif not as_json and (text := describe(message, setup.extension.factor)):
                    click.echo(text)


@click.command()
@click.option(
    "--protocol",
    required=True,
    help="tohnichi, nortronic, open-protocol, line or a site's own format.",
)
@click.option("--auto", is_flag=True, help="Keep pulling to the target (tohnichi, nortronic).")
@click.option("--tcp", is_flag=True, help="Serve on a loopback socket, as always on Windows.")
@click.option(
    "--interval",
    type=click.FloatRange(min=0, max=3600, min_open=True),
    default=0.6,
    show_default=True,
    metavar="SECONDS",
    help="The time between pulls with --auto.",
)
def simulate(protocol: str, auto: bool, tcp: bool, interval: float) -> None:
    """Be a wrench, until Ctrl+C. The first line printed is the port to connect to.

    Each line of input is a pull: a torque with its unit, then perhaps an angle, as in
    `62.5 Nm 40`. A negative torque loosens.
    """
    if math.isnan(interval):
        raise BadInput("--interval is a number of seconds")
    protocol, tcp = protocol.casefold(), tcp or sys.platform == "win32"
    try:
        server = Server(
            protocol, tcp=tcp, auto=auto, interval=interval, line_format=find_format(protocol)
        )
    except LinkError as error:
        raise BadInput(str(error)) from error
    with _until_stopped(), server:
        click.echo(server.port)
        for line in _input_lines():
            try:
                _pull(server, line)
            except (BadInput, ValueError) as error:
                click.echo(f"torquepass: {printable(str(error))}", err=True)
        while True:
            time.sleep(_WAKE_S)


@contextmanager
def _until_stopped() -> Iterator[None]:
    """Being stopped is how these commands finish, so it is no failure."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield


def _input_lines() -> Iterator[str]:
    # Reading its terminal would suspend a simulator that runs in the background.
    if sys.platform != "win32":
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    with suppress(OSError):
        yield from filter(None, (line.strip("\ufeff \t\r\n") for line in sys.stdin or ()))


def _pull(server: Server, line: str) -> None:
    parts = _PULL.fullmatch(line[:200])
    if parts is None:
        raise BadInput(f"{line[:40]!r} is not a pull; write it like 62.5 Nm 40")
    torque, unit = split_quantity(parts[1], Dimension.TORQUE)
    angle_deg = parse_number(parts[2]) if parts[2] else None
    server.pull(abs(torque), angle_deg, torque >= 0, parse_wrench_unit(unit))


def _as_json(message: Message, extension: Extension) -> dict[str, object] | None:
    """A reading is given as a job would judge it: at the screw."""
    match message:
        case Reading():
            return {
                "type": "reading",
                "torque_nm": tidy(to_metric(message.torque, message.unit) * extension.factor),
                "angle_deg": None if extension.spoils_angle else message.angle_deg,
                "clockwise": message.clockwise,
                "source": "simulated" if message.simulated else "measured",
            }
        case Noise():
            return {"type": "noise", "raw": wire_text(message.raw), "reason": message.reason}
        case LinkState():
            return {"type": "link", "up": message.up, "detail": message.detail}
        case Notice():
            return {"type": "notice", "text": message.text}
        case Gap():
            return {"type": "gap", "first": message.first, "last": message.last}
        case _:
            return None
