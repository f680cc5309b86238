"""Finds a wrench's settings from a pull or two, and says what was found."""

from collections.abc import Callable

from torquepass.text import printable
from torquepass.wrenches.flags import WrenchFlags
from torquepass.wrenches.formats import usable_formats
from torquepass.wrenches.listening import describe_reading
from torquepass_drivers.detect import Detector, Found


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
    return f"{found.reading.torque:g}, with no unit"


def describe_settings(found: Found) -> str:
    way = found.connection
    return f"{way.protocol} at {way.baud} {way.framing}" if way.baud else way.protocol
