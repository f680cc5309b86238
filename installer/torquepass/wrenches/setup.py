"""A wrench as it is set up for a job: its connection, register entry and extension."""

from collections.abc import Callable
from dataclasses import dataclass

from msgspec.structs import replace

from torquepass.errors import BadInput
from torquepass.log.store import Log
from torquepass.machine.events import Wrench
from torquepass.numerals import parse_number
from torquepass.text import printable
from torquepass.units import Dimension, parse_quantity, parse_unit
from torquepass.wrenches.register import RegisteredWrench
from torquepass_drivers import Connection, Link, LinkError, Message, TorqueUnit
from torquepass_drivers.port import Port

MIN_GAP_S = 0.5


@dataclass(frozen=True, slots=True)
class Extension:
    """What sits between wrench and screw."""

    factor: float = 1.0
    description: str = ""
    spoils_angle: bool = False
    stated: bool = False
    """The user has said what is fitted, if only "none"."""


def parse_extension(adapter: str | None, lever: str | None, multiplier: str | None) -> Extension:
    """`adapter` and `lever` are the lengths of an in-line adapter and of the wrench."""
    factor, parts, stated = 1.0, [], bool(adapter or multiplier)
    adapter, multiplier = (
        None if text and text.strip().casefold() == "none" else text
        for text in (adapter, multiplier)
    )
    if bool(adapter) != bool(lever):
        raise BadInput("an adapter needs both its own length and the wrench's length")
    if adapter and lever:
        adapter_mm, lever_mm = (parse_quantity(text, Dimension.LENGTH) for text in (adapter, lever))
        if adapter_mm <= 0 or lever_mm <= 0:
            raise BadInput("the lengths of the adapter and the wrench are above zero")
        factor = (lever_mm + adapter_mm) / lever_mm
        parts.append(f"{adapter_mm:g} mm adapter on a {lever_mm:g} mm wrench")
    if multiplier:
        ratio = parse_number(multiplier.strip().removesuffix(":1").removeprefix("1:"))
        if not 1 < ratio <= 1000:
            raise BadInput("a multiplier's torque ratio is above 1 and at most 1000")
        factor *= ratio
        parts.append(f"{ratio:g}:1 multiplier")
    return Extension(factor, ", ".join(parts), spoils_angle=bool(multiplier), stated=stated)


def parse_wrench_unit(text: str) -> TorqueUnit:
    unit = parse_unit(text, Dimension.TORQUE)
    if unit not in set(TorqueUnit):
        raise BadInput(f"no wrench reports {unit}; use one of {', '.join(TorqueUnit)}")
    return TorqueUnit(unit)


@dataclass(frozen=True, slots=True, kw_only=True)
class Setup:
    connection: Connection | None
    """None for a manual wrench."""
    entry: RegisteredWrench | None = None
    extension: Extension = Extension()
    min_gap_s: float = MIN_GAP_S
    opener: Callable[[], Port] | None = None
    """Stands in for the serial port."""

    def start_link(
        self, handler: Callable[[Message], bool], last_result_id: str | None = None
    ) -> Link:
        """Not for a manual wrench. Raises `BadInput` if the port does not open."""
        assert self.connection is not None
        link = Link(self.connection, handler, opener=self.opener, last_result_id=last_result_id)
        try:
            link.start()
        except LinkError as error:
            raise BadInput(str(error)) from error
        return link

    def record(self, log: Log) -> Wrench:
        """The wrench as the job stores it."""
        connection, entry = self.connection, self.entry
        wrench = Wrench(
            protocol=connection.protocol if connection else "manual",
            port=printable(connection.port) if connection else "",
            factor=self.extension.factor,
            extension=self.extension.description,
            spoils_angle=self.extension.spoils_angle,
            min_gap_s=self.min_gap_s,
        )
        if entry is None:
            return wrench
        return replace(
            wrench,
            serial=entry.serial,
            model=entry.model,
            registered=True,
            min_nm=entry.min_nm,
            max_nm=entry.max_nm,
            certificate=entry.certificate,
            due=entry.due.isoformat(),
            overdue=entry.overdue(entry.pull_count(log)),
        )
