"""A wrench as the user names it, and the one that this computer used last."""

import math
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, Self

from torquepass.files import paths
from torquepass.files.reading import read_json
from torquepass.files.writing import write_json
from torquepass.text.errors import BadInput
from torquepass.wrenches.facts import facts_at
from torquepass.wrenches.formats import find_format, protocol_names
from torquepass.wrenches.register import RegisteredWrench, find_wrench, read_register
from torquepass.wrenches.setup import MIN_GAP_S, Setup, parse_extension, parse_wrench_unit
from torquepass.wrenches.standing import Standing
from torquepass_drivers import Connection
from torquepass_drivers.ports import (
    is_factory_serial,
    list_ports,
    ports_of,
    same_port,
    same_usb_serial,
)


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
        registered = find_wrench(self.wrench) if self.wrench else None
        protocol = (self.protocol or (registered.protocol if registered else "")).casefold()
        if not protocol:
            raise BadInput(
                "name a wrench: --wrench SERIAL, --port PORT --protocol NAME, or --protocol manual"
            )
        connection = None
        if protocol != "manual":
            if protocol not in (names := protocol_names()):
                raise BadInput(
                    f"Unknown protocol {protocol!r}. Choose from: {', '.join(names)}, manual. "
                    "Or describe it: `torquepass wrench format add`."
                )
            known = registered.connection() if registered else None
            known = known or Connection(protocol="", port="")
            if not (self.port or known.port):
                raise BadInput(f"{protocol} needs --port; `torquepass wrench ports` lists them")
            connection = replace(
                known,
                protocol=protocol,
                port=self.port or known.port,
                unit=parse_wrench_unit(self.wrench_unit) if self.wrench_unit else known.unit,
                baud=self.baud or known.baud,
                framing=self.framing or known.framing,
                usb_serial=_adapter_to_follow(registered) if registered and not self.port else None,
                line_format=find_format(protocol),
            )
        min_gap_s = self.min_gap
        if min_gap_s is None:
            # On screen, the gap stops a held key from crediting screws. A script needs none.
            min_gap_s = 0 if scripted and connection is None else MIN_GAP_S
        if math.isnan(min_gap_s):
            raise BadInput("--min-gap is a number of seconds")
        extension = parse_extension(self.adapter, self.wrench_length, self.multiplier)
        return Setup(
            connection=connection, registered=registered, extension=extension, min_gap_s=min_gap_s
        )


def _adapter_to_follow(wrench: RegisteredWrench) -> str | None:
    """Its USB serial number. Refuses where the adapter could be another wrench's."""
    usb_serial = wrench.usb_serial
    others = [
        other
        for other in read_register()
        if same_usb_serial(other.usb_serial, usb_serial) and other.serial != wrench.serial
    ]
    if not usb_serial or not others:
        return usb_serial
    if not is_factory_serial(usb_serial):
        # One cable that serves several wrenches is followed. Copies of an adapter are not.
        return usb_serial if all(same_port(o.port, wrench.port) for o in others) else None
    if len(ports_of(usb_serial, list_ports())) <= len(others):
        # With one of them unplugged, the system can give its port name to another.
        for other in others:
            standing = Standing.of(other, facts_at(None).story(other.serial), None)
            if standing.out_of_service or standing.overdue or same_port(other.port, wrench.port):
                raise BadInput(
                    f"the adapters of {wrench.serial} and {other.serial} have the same USB serial "
                    f"number, {usb_serial}; see that {wrench.serial} is the wrench that is plugged "
                    "in, and name its port with --port"
                )
    return usb_serial


def last_used() -> WrenchFlags | None:
    try:
        return _wrench_alone(read_json(_path(), WrenchFlags))
    except BadInput:
        return None


def remember(flags: WrenchFlags) -> None:
    """A full disk or a read-only folder must not stop a job for this."""
    with suppress(BadInput):
        if _wrench_alone(flags) != last_used():
            write_json(_path(), _wrench_alone(flags))


def _wrench_alone(flags: WrenchFlags) -> WrenchFlags:
    """An adapter or a multiplier changes the torque, so each job must state its own."""
    if flags.wrench:
        return WrenchFlags(wrench=flags.wrench)
    protocol = (flags.protocol or "").casefold()
    return replace(
        flags, protocol=protocol, min_gap=None, adapter=None, wrench_length=None, multiplier=None
    )


def _path() -> Path:
    return paths.home() / "last-wrench.json"
