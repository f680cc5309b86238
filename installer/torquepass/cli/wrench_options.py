"""The options that say which wrench to use: WRENCH in the manual."""

import click

from torquepass.cli.options import Command, with_options
from torquepass.wrenches.setup import MIN_GAP_S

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
