"""The options that say which wrench to use: WRENCH in the manual."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Self, TypeVar

import click

from torquepass.errors import BadInput
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.setup import MIN_GAP_S, Setup, parse_extension, parse_wrench_unit
from torquepass_drivers import Connection

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--wrench", metavar="SERIAL", help="A wrench from the register."),
    click.option("--port", metavar="PORT_OR_URL", help="COM3, /dev/ttyUSB0 or socket://HOST:PORT."),
    click.option("--protocol", help="tohnichi, nortronic, open-protocol, line or manual."),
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


def wrench_options(command: F) -> F:
    """Adds the arguments of `WrenchFlags` to a command."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


@dataclass(frozen=True, slots=True)
class WrenchFlags:
    wrench: str | None = None
    port: str | None = None
    protocol: str | None = None
    wrench_unit: str | None = None
    baud: int | None = None
    framing: str | None = None
    min_gap: float | None = None
    adapter: str | None = None
    wrench_length: str | None = None
    multiplier: str | None = None

    @classmethod
    def take(cls, flags: dict[str, Any]) -> Self:
        """Removes its own from a command's arguments."""
        return cls(**{field.name: flags.pop(field.name) for field in fields(cls)})

    def setup(self, *, scripted: bool = False) -> Setup:
        """Flags that are given beside --wrench win over the register."""
        entry = find_wrench(self.wrench) if self.wrench else None
        protocol = (self.protocol or (entry.protocol if entry else "")).casefold()
        if not protocol:
            raise BadInput(
                "name a wrench: --wrench SERIAL, --port PORT --protocol NAME, or --protocol manual"
            )
        connection = None
        if protocol != "manual":
            known = (entry.connection() if entry else None) or Connection(protocol="", port="")
            if not (self.port or known.port):
                raise BadInput(f"{protocol} needs --port; `torquepass wrench ports` lists them")
            connection = replace(
                known,
                protocol=protocol,
                port=self.port or known.port,
                unit=parse_wrench_unit(self.wrench_unit) if self.wrench_unit else known.unit,
                baud=self.baud or known.baud,
                framing=self.framing or known.framing,
                usb_serial=None if self.port else known.usb_serial,
            )
        min_gap_s = self.min_gap
        if min_gap_s is None:
            # On screen the gap also stops a held key; a script's answers are never a memory dump.
            min_gap_s = 0 if scripted and connection is None else MIN_GAP_S
        if math.isnan(min_gap_s):
            raise BadInput("--min-gap is a number of seconds")
        extension = parse_extension(self.adapter, self.wrench_length, self.multiplier)
        return Setup(connection=connection, entry=entry, extension=extension, min_gap_s=min_gap_s)
