"""Wrench protocols, the serial link and the simulator.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

from .codec import Codec
from .connection import Connection, LinkError
from .link import Link
from .messages import (
    Fetched,
    Gap,
    LinkState,
    Live,
    Message,
    Noise,
    Notice,
    Reading,
    Target,
    TorqueUnit,
)
from .registry import protocols

__all__ = [
    "Codec",
    "Connection",
    "Fetched",
    "Gap",
    "Link",
    "LinkError",
    "LinkState",
    "Live",
    "Message",
    "Noise",
    "Notice",
    "Reading",
    "Target",
    "TorqueUnit",
    "protocols",
]
