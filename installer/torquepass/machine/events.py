"""What can happen in a job, as it is stored.

Stored events must decode in every later release: a new field needs a default, and no field or
tag may change its name or meaning.
"""

from enum import StrEnum
from typing import Annotated, Literal, assert_never, get_args

from msgspec import Meta, Struct

from torquepass.machine.equipment import Pull, Wrench
from torquepass.plan.model import Plan
from torquepass.plan.tolerances import WrenchChecks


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
    UNMOVED = "unmoved"
    REJECTED = "rejected"
    BACKED_OFF = "backed_off"
    HELD = "held"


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
    WHICH_SCREW = "which_screw"
    UNMOVED = "unmoved"
    REJECTED = "rejected"
    WINDUP = "windup"
    FAILING = "failing"
    SOFT = "soft"
    REMOVAL = "removal"
    NOT_FLUSH = "not_flush"
    LOCK_OUT = "lock_out"
    """After a resume. The technician sees it as the question that every job starts with."""


class Sign(StrEnum):
    """What a screw's pulls show when they are read together. `machine.signs` finds them."""

    FALLING = "falling"
    CREEPING = "creeping"
    STRETCHING = "stretching"
    SOFT = "soft"
    SLACK = "slack"
    RUN_OUT = "run_out"
    TIGHTENED = "tightened"

    @property
    def hold(self) -> Hold:
        match self:
            case Sign.FALLING | Sign.CREEPING | Sign.STRETCHING:
                return Hold.FAILING
            case Sign.SOFT | Sign.SLACK:
                return Hold.SOFT
            case Sign.RUN_OUT | Sign.TIGHTENED:
                return Hold.REMOVAL
            case _:
                assert_never(self)


Decision = Literal["approved", "rejected"]
Detail = Literal["asset", "technician", "position", "part", "work_order"]
DETAILS: dict[Detail, str] = {name: name.replace("_", " ") for name in get_args(Detail)}
"""What can be corrected, and its name in a sentence."""


class InLap(Struct, frozen=True, omit_defaults=True):
    """One answer stood for a whole lap, and gave an event for each of its screws."""

    place: int
    """Among those events, from 1."""
    count: int
    took_s: float
    """From the lap's prompt to that answer."""
    questioned: bool = False
    """An earlier answer to that prompt came too soon."""


class Standing(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """How a technician stood on the list that their machine had. Days are as `2027-03-31`."""

    day: str
    """By that machine's calendar, so that the job is judged the same in every time zone."""
    listed: bool
    until: str = ""
    site: int = 0
    site_id: str = ""
    own: bool = False
    """It is by the machine's own list, and not by one that the site has."""


class _Event(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="kind"):
    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Started(_Event, frozen=True, kw_only=True, tag="started"):
    plan: Plan
    asset: str
    technician: str
    training: bool = False
    rules: int = 1
    """See `machine.rules`. Release 1.0 stored no number."""
    work_order: str = ""
    follows: str = ""
    """For a re-check, the id of the joint's last installation."""
    work_item: str = ""
    """The id of the work list's item that it was started from."""
    recheck_after_h: float | None = None
    """The site's own call for a re-check. The procedure's is in the plan."""
    site: int = 0
    """The number of the site document that was in force on the machine."""
    site_id: str = ""
    """Tells apart two site documents that have the same number."""
    wrench_checks: WrenchChecks | None = None
    """None for the defaults."""
    machine: str = ""
    after: str = ""
    """The time of a check or of this machine's last job, if the clock was now behind it."""
    position: str = ""
    """Which joint of the asset it is, such as "drive end"."""
    part: str = ""
    """The serial or batch number of the device."""
    recheck_every_h: float | None = None
    """The work list's call for re-checks that repeat."""
    recall: bool = False
    """A recall listed it, so it does not stand in for a re-check after running."""
    previous: str = ""
    """The joint's last job that had ended. This one follows it, whatever the clocks say."""
    standing: Standing | None = None
    """None if the machine had no list of technicians, here and in a resume."""


class Resumed(_Event, frozen=True, kw_only=True, tag="resume"):
    """The job was opened again. Nothing was heard from the wrench while it was closed."""

    technician: str = ""
    """Who works from here on. Empty if no name was given."""
    lock_out: bool = False
    """It is another person or another day, so the lock-out is asked for again."""
    standing: Standing | None = None


class LockedOut(_Event, frozen=True, kw_only=True, tag="lockout"):
    """The answer to the lock-out after a resume. After a no, a yes says that it was put right."""

    yes: bool


class WrenchChosen(_Event, frozen=True, kw_only=True, tag="wrench"):
    wrench: Wrench


class WrenchSet(_Event, frozen=True, kw_only=True, tag="setting"):
    """The technician's word that a click wrench, or a pump, is set for this step."""

    step: int
    wrench_nm: float
    pressure_bar: float | None = None


class Pulled(_Event, frozen=True, kw_only=True, tag="reading"):
    pull: Pull
    verdict: Verdict
    step: int
    """An index into the plan's steps, here and in every other event."""
    lap: int
    screw: int | None
    """The screw that was asked for, if any was."""
    echo: bool = False
    """It came so soon after the last reading that both may be from one screw."""
    clears: bool = False
    """It shows that the hold was obeyed, and so ends it."""
    windup_deg: float | None = None
    """For the pull that measures the wind-up: the figure that was taken."""
    sign: Sign | None = None
    in_lap: InLap | None = None


class Flushed(_Event, frozen=True, kw_only=True, tag="flush"):
    """The faces are flush, so this screw is done."""

    step: int
    screw: int
    reading: int | None
    """The sequence number of its last pull. None if a measuring wrench sent none."""
    in_lap: InLap


class Located(_Event, frozen=True, kw_only=True, tag="located"):
    """Where the technician says that a pull was made, which no prompt had asked for."""

    screws: str | None
    """The group. None if it was not on this joint."""
    screw: int | None
    """None if the technician does not know."""


class MovedOn(_Event, frozen=True, kw_only=True, tag="next"):
    """The screw has had its quarter turn, and waits for the next lap."""

    step: int
    screw: int


class Replaced(_Event, frozen=True, kw_only=True, tag="replaced"):
    """A screw broke or stripped, and a new one is in its place."""

    step: int
    screws: str
    screw: int
    reason: str


class Noted(_Event, frozen=True, kw_only=True, tag="note"):
    step: int
    text: str


class Answered(_Event, frozen=True, kw_only=True, tag="answer"):
    """The technician's word: on a confirm step, a hold, a loosened screw or a check lap."""

    step: int
    yes: bool
    hold: Hold | None = None
    screw: int | None = None
    in_lap: InLap | None = None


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
    goes_on: bool = False
    """One answer had confirmed a lap, and the next event withdraws more of it."""


class Deviated(_Event, frozen=True, kw_only=True, tag="deviation"):
    step: int
    hold: Hold | None
    """None for a measurement out of limits, and for a stuck screw."""
    subject: str
    reason: str
    allowed_by: str
    stuck: int | None = None
    """A screw of this step that cannot be turned. It is not asked for again."""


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
    fetched: Pull | None = None
    """With it, the event is no new gap: it is result `first` of an earlier one, as the tool had
    kept it. That is only for the audit, and never moves the job."""


class Corrected(_Event, frozen=True, kw_only=True, tag="correction"):
    """A mistake in the job's details is put right. The first event keeps what was typed."""

    field: Detail
    value: str
    by: str
    reason: str
    standings: dict[int, Standing] = {}
    """How a new technician stood at the start and at each resume, by the number of that event."""

    def words(self, was: str) -> str:
        change = f"from {was or 'none'} to {self.value or 'none'}"
        return f"{self.by} corrected the {DETAILS[self.field]} {change} ({self.reason})."


class Signed(_Event, frozen=True, kw_only=True, tag="signoff"):
    """A supervisor's decision on every event before this one. docs/signatures.md has the recipe."""

    decision: Decision
    comment: str
    supervisor: str
    public_key: str
    accepted: tuple[int, ...] = ()
    """The deviations accepted, numbered from 1 in the order that they were recorded."""
    faults: tuple[Annotated[str, Meta(pattern=r"\A[a-z_]+@[0-9]+\Z")], ...] = ()
    """The audit's faults that the supervisor accepted, each as `code@seq`."""
    settles: tuple[Annotated[str, Meta(pattern=r"\A[0-9a-f]{64}\Z")], ...] = ()
    """Where this history was chosen over others: see `signoff.settlements`."""
    signature: str
    doubts: tuple[Annotated[str, Meta(pattern=r"\A[a-z_]+@[0-9A-Za-z:.-]+\Z")], ...] = ()
    """The keys of the doubts that were shown for an approval, and of those that it closes."""
    doubts_signature: str = ""
    """Apart from `signature`, so that release 2.0 can check that. Its own approvals have none."""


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
    | Resumed
    | LockedOut
    | WrenchChosen
    | WrenchSet
    | Pulled
    | Flushed
    | Located
    | MovedOn
    | Replaced
    | Noted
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
