"""The values that pass between a wrench and its user."""

from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum


class TorqueUnit(StrEnum):
    """A unit that a tool can report. Drivers name units and never convert between them."""

    NM = "N·m"
    DNM = "dN·m"
    CNM = "cN·m"
    KGF_M = "kgf·m"
    KGF_CM = "kgf·cm"
    GF_M = "gf·m"
    LBF_FT = "lbf·ft"
    LBF_IN = "lbf·in"
    OZF_IN = "ozf·in"


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """One finished pull. `torque` is finite and above zero; `clockwise` carries the sign."""

    torque: float
    unit: TorqueUnit
    raw: bytes
    clockwise: bool = True
    angle_deg: float | None = None
    result_id: str | None = None
    """The tool's own id and time: equal only when the tool repeats a result."""
    tool_serial: str | None = None
    tool_verdict: str | None = None
    simulated: bool = False
    late: bool = False
    """The tool has already sent a newer result, so this one is not from the screw in hand."""
    tool_fault: str | None = None
    """Why the tool rejected the pull, when its own torque and angle limits do not explain that."""
    tool_time: datetime | None = field(default=None, compare=False)
    """By the tool's clock, with no zone. For a tool that may send an old result on connecting."""


@dataclass(frozen=True, slots=True)
class Live:
    """The torque in mid-pull, for a gauge. It is never a result."""

    torque: float
    unit: TorqueUnit


@dataclass(frozen=True, slots=True)
class Noise:
    """Bytes that were not a usable message, and why."""

    raw: bytes
    reason: str


@dataclass(frozen=True, slots=True)
class Gap:
    """The tool's result ids skipped `first` to `last`: those pulls never arrived."""

    first: int
    last: int


@dataclass(frozen=True, slots=True)
class Fetched:
    """The missed result `number`, from the tool's memory. It comes only after `Link.fetch`."""

    number: int
    reading: Reading


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the technician must know about the tool. Empty text withdraws the notice."""

    text: str


@dataclass(frozen=True, slots=True)
class LinkState:
    """Up means that a pull made from now on will be read."""

    up: bool
    detail: str = ""


Message = Reading | Live | Noise | Gap | Fetched | Notice | LinkState


@dataclass(frozen=True, slots=True, kw_only=True)
class Target:
    """What the tool should signal at, and the window around it, all in `unit`."""

    torque: float
    low: float
    high: float
    unit: TorqueUnit
    trigger: float | None = None
    """The torque from which the tool should count angle. A tool may ignore it."""
