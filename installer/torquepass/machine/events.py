"""What can happen in a job, as it is stored.

Stored events must decode in every later release: a new field needs a default, and no field or
tag may change its name or meaning.
"""

from enum import StrEnum
from typing import Literal

from msgspec import Struct

from torquepass.plan.model import Plan


class Verdict(StrEnum):
    OK = "ok"
    LOW = "low"
    HIGH = "high"
    WRONG_DIRECTION = "wrong_direction"
    REHIT = "rehit"
    TURNED = "turned"
    DUPLICATE = "duplicate"
    TOO_FAST = "too_fast"
    STRAY = "stray"
    WRONG_TOOL = "wrong_tool"


class Hold(StrEnum):
    """Why a job waits."""

    DECLINED = "declined"
    HIGH = "high"
    REPLACE = "replace"
    REHIT = "rehit"
    LAPS = "laps"
    WRONG_TOOL = "wrong_tool"
    OVERLOAD = "overload"
    OVERDUE = "overdue"
    RANGE = "range"
    STORAGE = "storage"


Source = Literal["measured", "typed", "confirmed", "simulated"]
Decision = Literal["approved", "rejected"]


class Wrench(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The tool in use, with what the register said of it at the time."""

    protocol: str
    port: str = ""
    serial: str = ""
    model: str = ""
    registered: bool = False
    min_nm: float | None = None
    max_nm: float | None = None
    certificate: str = ""
    due: str = ""
    overdue: str = ""
    """Why it is out of calibration, if it is."""
    factor: float = 1.0
    """Torque at the screw over torque at the wrench."""
    extension: str = ""
    spoils_angle: bool = False
    min_gap_s: float = 0.0

    @property
    def manual(self) -> bool:
        return self.protocol == "manual"

    @property
    def name(self) -> str:
        return self.serial or (f"{self.protocol} on {self.port}" if self.port else self.protocol)


class Pull(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One reading. `value` and `unit` are as the tool gave them; `torque_nm` is at the screw."""

    torque_nm: float
    wrench_nm: float
    value: float
    unit: str
    source: Source
    wrench: str
    raw: str
    clockwise: bool = True
    angle_deg: float | None = None
    result_id: str | None = None
    tool_serial: str | None = None
    tool_verdict: str | None = None
    late: bool = False


class _Event(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Started(_Event, frozen=True, kw_only=True, tag="started"):
    plan: Plan
    asset: str
    technician: str
    training: bool = False


class WrenchChosen(_Event, frozen=True, kw_only=True, tag="wrench"):
    wrench: Wrench


class Pulled(_Event, frozen=True, kw_only=True, tag="reading"):
    pull: Pull
    verdict: Verdict
    step: int
    """An index into the plan's steps, here and in every other event."""
    lap: int
    screw: int | None
    """The screw that was asked for, if any was."""


class Answered(_Event, frozen=True, kw_only=True, tag="answer"):
    """The technician's word: on a confirm step, a hold, a loosened screw or a check lap."""

    step: int
    yes: bool
    hold: Hold | None = None
    screw: int | None = None


class Measured(_Event, frozen=True, kw_only=True, tag="measurement"):
    step: int
    value: float | None
    """In the step's unit; None for an optional step that was not measured."""
    typed: str
    within: bool
    min: float | None
    max: float | None


class Withdrawn(_Event, frozen=True, kw_only=True, tag="back"):
    """The last credit is withdrawn, and the job returns to this step and screw."""

    step: int
    screw: int | None


class Deviated(_Event, frozen=True, kw_only=True, tag="deviation"):
    step: int
    hold: Hold | None
    """None for a measurement out of limits."""
    subject: str
    reason: str
    allowed_by: str


class Aborted(_Event, frozen=True, kw_only=True, tag="abort"):
    reason: str


class NoiseHeard(_Event, frozen=True, kw_only=True, tag="noise"):
    raw: str
    reason: str


class LinkChanged(_Event, frozen=True, kw_only=True, tag="link"):
    up: bool
    detail: str


class ResultsMissed(_Event, frozen=True, kw_only=True, tag="gap"):
    first: int
    last: int


class Corrected(_Event, frozen=True, kw_only=True, tag="correction"):
    """A mistake in the job's details is put right. The first event keeps what was typed."""

    field: Literal["asset", "technician"]
    value: str
    by: str
    reason: str


class Signed(_Event, frozen=True, kw_only=True, tag="signoff"):
    """A supervisor's decision on every event before this one. docs/signatures.md has the recipe."""

    decision: Decision
    comment: str
    supervisor: str
    public_key: str
    accepted: tuple[int, ...] = ()
    """The deviations accepted, numbered from 1 in the order that they were recorded."""
    signature: str


class Debriefed(_Event, frozen=True, kw_only=True, tag="debrief"):
    """How a trainee did. It follows the end of a training job."""

    drill: str
    exam: bool
    seed: int
    score: int
    mistakes: dict[str, int]
    """How often each was made. Plain names, so that one from a later release still decodes."""


Event = (
    Started
    | WrenchChosen
    | Pulled
    | Answered
    | Measured
    | Withdrawn
    | Deviated
    | Aborted
    | NoiseHeard
    | LinkChanged
    | ResultsMissed
    | Corrected
    | Signed
    | Debriefed
)
