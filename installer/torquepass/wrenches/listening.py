"""Listens to a wrench outside any job: to find its settings, or to prove its connection."""

import re
from collections.abc import Callable, Sequence

from torquepass.quantities.units import Dimension, format_torque, to_metric
from torquepass.text import printable, wire_text
from torquepass.text.errors import BadInput
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.formats import usable_formats
from torquepass.wrenches.setup import Setup
from torquepass_drivers import Gap, Link, LinkState, Message, Noise, Notice, Reading
from torquepass_drivers.detect import Detector, Found

_NOISE_SHOWN = 256
_MINUS = re.compile(rb"(?<!\d)- *[\d.]")


def open_link(setup: Setup, hear: Callable[[Message], None]) -> Link:
    """`hear` is called on the link's thread until the caller closes the link."""
    if setup.connection is None:
        raise BadInput("a manual wrench sends nothing; choose one that has a port")

    def handle(message: Message) -> bool:
        hear(message)
        # Nothing is stored, so a controller must not be told that its result is safe with us.
        return False

    return setup.start_link(handle)


def describe(message: Message, factor: float = 1.0) -> str:
    """One line for people, or nothing. `factor` is that of an adapter or multiplier."""
    match message:
        case Reading():
            text = f"Reading: {describe_reading(message, factor)}"
        case Noise():
            text = f"Noise ({message.reason}): {wire_text(message.raw[:_NOISE_SHOWN])}"
        case LinkState():
            text = f"Link {'up' if message.up else 'down'}. {message.detail}"
        case Gap():
            text = f"Missed results {message.first} to {message.last}."
        case Notice() if message.text:
            text = f"Notice: {message.text}"
        case _:
            text = ""
    return printable(text.strip())


def describe_reading(reading: Reading, factor: float = 1.0) -> str:
    torque_nm = to_metric(reading.torque, reading.unit)
    parts = [f"{reading.torque:g} {reading.unit}"]
    if reading.unit.value != Dimension.TORQUE.value:
        parts[0] += f" ({format_torque(torque_nm)})"
    if factor != 1:
        parts.append(f"{format_torque(torque_nm * factor)} at the screw")
    if reading.angle_deg is not None:
        parts.append(f"{reading.angle_deg:g}°")
    parts.append("clockwise" if reading.clockwise else "anticlockwise")
    if reading.tool_serial:
        parts.append(f"tool {reading.tool_serial}")
    if reading.tool_fault:
        parts.append(f"rejected by the tool: {reading.tool_fault}")
    if reading.late:
        parts.append("older than an earlier result")
    if reading.simulated:
        parts.append("simulated")
    return ", ".join(parts)


def detector(
    port: str, tell: Callable[[str], None], *, baud: int | None = None, listen_only: bool = False
) -> Detector:
    formats, faults = usable_formats()
    for fault in faults:
        tell(printable(f"Not tried: {fault}"))
    return Detector(
        port, formats, lambda text: tell(printable(text)), baud=baud, listen_only=listen_only
    )


def found_flags(found: Found) -> WrenchFlags:
    way = found.connection
    return WrenchFlags(port=way.port, protocol=way.protocol, baud=way.baud, framing=way.framing)


def describe_pull(found: Found) -> str:
    """For the technician to compare with the tool's display."""
    if found.unit_known:
        return printable(describe_reading(found.reading))
    way = "" if found.reading.clockwise else ", anticlockwise"
    return f"{found.reading.torque:g}, with no unit{way}"


def minus_warning(results: Sequence[Found]) -> str:
    """Empty unless the pull was read only as anticlockwise. Only a person knows which it was."""
    if any(one.reading.clockwise or not _MINUS.search(one.reading.raw) for one in results):
        return ""
    return (
        "The minus sign is read as anticlockwise. If you pulled clockwise, this tool needs a "
        'format of its own, with minus = "clockwise".'
    )


def describe_settings(found: Found) -> str:
    way = found.connection
    return f"{way.protocol} at {way.baud} {way.framing}" if way.baud else way.protocol
