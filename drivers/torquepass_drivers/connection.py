"""Where a wrench is and what it speaks."""

from dataclasses import dataclass

from .messages import TorqueUnit


class LinkError(Exception):
    """The wrench cannot be reached. The text is one line: the cause, then the way out."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Connection:
    """How to reach a wrench. `baud` and `framing` default to the protocol's own."""

    protocol: str
    port: str
    """A device such as COM3 or /dev/ttyUSB0, or a URL such as socket://10.0.0.5:4545."""
    unit: TorqueUnit | None = None
    """The unit of messages that carry none. A unit on the wire wins over it."""
    baud: int | None = None
    framing: str | None = None
    """Data bits, parity and stop bits, such as 8N2."""
    usb_serial: str | None = None
    """The USB adapter's serial number, by which it is found under any port name."""
