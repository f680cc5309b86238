"""What a face is told."""

from msgspec import Struct

from torquepass.log.derive import Job
from torquepass.machine.events import Event, Pulled
from torquepass.machine.prompts import Prompt
from torquepass_drivers import LinkState, Notice


class View(Struct, frozen=True, kw_only=True):
    """The job as it is stored, and the link as it is."""

    job: Job
    prompt: Prompt | None
    last: Pulled | None
    link: LinkState | None
    """None for a manual wrench."""
    notice: str


class LiveTorque(Struct, frozen=True):
    """At the screw, in mid-pull."""

    torque_nm: float


class Stalled(Struct, frozen=True):
    """The log could not be written, or can be again."""


# An event is news only once it is stored.
News = Event | LinkState | Notice | LiveTorque | Stalled
