"""A wrench as the user names it, on the command line or in a form."""

import math
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from torquepass.errors import BadInput
from torquepass.wrenches.register import find_wrench
from torquepass.wrenches.setup import MIN_GAP_S, Setup, parse_extension, parse_wrench_unit
from torquepass_drivers import Connection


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
