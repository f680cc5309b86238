"""Where a wrench is and what it speaks."""

import re
from dataclasses import dataclass, field

from .formats.description import LineFormat
from .messages import TorqueUnit

_FRAMING = re.compile(r"([5-8])([NEOMS])(1|1\.5|2)")


class LinkError(Exception):
    """The wrench cannot be reached. The text is one line: the cause, then the way out."""


def parse_framing(text: str) -> tuple[int, str, float]:
    """Data bits, parity and stop bits."""
    if match := _FRAMING.fullmatch(text.upper()):
        return int(match[1]), match[2], float(match[3])
    raise LinkError(
        f"{text!r} is not a framing. Give data bits, parity and stop bits, such as --framing 8N1."
    )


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
    line_format: LineFormat | None = field(default=None, hash=False, repr=False)
    """What `protocol` means, when it names one of a site's own formats."""
