"""What the audit can find. docs/audit.md explains each code."""

from collections import Counter
from collections.abc import Iterable, Sequence
from enum import Enum, StrEnum, unique
from typing import Self

from msgspec import Struct, field

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.neighbours import KnownJoints
from torquepass.plan.tolerances import Tolerances
from torquepass.site.editions import Edition


class Level(StrEnum):
    """The gravest first."""

    FAULT = "fault"
    """The record does not show a right joint."""
    DOUBT = "doubt"
    """A supervisor must look. Careful work never gives one."""
    NOTE = "note"
    """Ordinary, but worth a line."""

    @property
    def label(self) -> str:
        """In capitals, where it must not be missed."""
        return self.value if self is Level.NOTE else self.upper()


GRAVEST_FIRST = tuple(Level)


@unique
class Code(Enum):
    """Scripts read the names in lower case, and signatures hold those of faults: change none."""

    BROKEN_CHAIN = (Level.FAULT, "broken chain")
    ALTERED = (Level.FAULT, "record does not add up")
    BAD_CREDIT = (Level.FAULT, "wrong pull credited")
    NOT_PULLED = (Level.FAULT, "screw not pulled")
    OVER_TORQUE_LEFT = (Level.FAULT, "over-torque not put right")
    UNMOVED = (Level.FAULT, "screw not backed off")
    DISTURBED = (Level.FAULT, "screw disturbed after its check")
    STILL_TURNING = (Level.FAULT, "screw turned in the last check")
    STUCK = (Level.FAULT, "screw stuck")
    OVERLOADED = (Level.FAULT, "duty above the rating")
    ABORTED = (Level.FAULT, "aborted")

    TWO_HISTORIES = (Level.DOUBT, "two histories")
    OVER_TORQUE = (Level.DOUBT, "over-torque")
    UNASKED_PULL = (Level.DOUBT, "pull not asked for")
    FAR_TURN = (Level.DOUBT, "screw turned too far")
    FAILING_SCREW = (Level.DOUBT, "screw failing")
    SOFT_JOINT = (Level.DOUBT, "joint soft all round")
    SLACK_JOINT = (Level.DOUBT, "joint was slack")
    ROUGH_REMOVAL = (Level.DOUBT, "screw mishandled in removal")
    OUT_OF_TURN = (Level.DOUBT, "screws pulled out of turn")
    OFF_TARGET = (Level.DOUBT, "left far from M_A")
    LOOSE_CHECK = (Level.DOUBT, "check lap in doubt")
    REHIT = (Level.DOUBT, "re-hit credited")
    TOO_QUICK = (Level.DOUBT, "credits too quick")
    QUICK_LAP = (Level.DOUBT, "lap confirmed too soon")
    LIGHT_FLUSH = (Level.DOUBT, "flush at little torque")
    FAILED_MEASUREMENT = (Level.DOUBT, "measurement failed")
    ANSWER_CHANGED = (Level.DOUBT, "no became yes")
    MANY_LAPS = (Level.DOUBT, "many check laps")
    DEVIATION = (Level.DOUBT, "deviation")
    REPLACED = (Level.DOUBT, "screw replaced")
    MISSED_RESULTS = (Level.DOUBT, "missed results")
    TOOL_REJECTED = (Level.DOUBT, "tool rejected a pull")
    WRONG_TOOL = (Level.DOUBT, "wrong tool")
    UNFIT_WRENCH = (Level.DOUBT, "wrench not fit for use")
    WIDER_TOLERANCES = (Level.DOUBT, "wider tolerances")
    NOT_THE_SITES = (Level.DOUBT, "not the site's settings")
    IMPOSSIBLE_TIME = (Level.DOUBT, "time cannot be true")
    DONE_TWICE = (Level.DOUBT, "done twice")
    UNQUALIFIED = (Level.DOUBT, "technician not qualified")

    TRAINING = (Level.NOTE, "training")
    UNFINISHED = (Level.NOTE, "unfinished")
    TYPED = (Level.NOTE, "torque not measured")
    NOT_MEASURED = (Level.NOTE, "measurement left out")
    UNREGISTERED = (Level.NOTE, "unregistered wrench")
    SITE_SUPPLIED = (Level.NOTE, "site-supplied")
    TYPED_FIGURES = (Level.NOTE, "figures typed")
    DERIVED = (Level.NOTE, "derived figure")
    OWN_TOLERANCES = (Level.NOTE, "the site's tolerances")
    OTHER_SITE = (Level.NOTE, "not the latest site")
    STRICTER = (Level.NOTE, "stricter than the site")
    SHORT_GAP = (Level.NOTE, "short minimum gap")
    RESUMED = (Level.NOTE, "resumed")
    SECOND_TECHNICIAN = (Level.NOTE, "second technician")
    WITHDRAWN = (Level.NOTE, "withdrawn")
    ANSWERED_NO = (Level.NOTE, "answered no")
    NOT_CREDITED = (Level.NOTE, "pull not credited")
    LAP_QUESTIONED = (Level.NOTE, "lap questioned")
    OVERSHOOT = (Level.NOTE, "overshoot put right")
    HOLD_OBEYED = (Level.NOTE, "hold obeyed")
    MUCH_WINDUP = (Level.NOTE, "too much wind-up")
    SLOW_TO_SETTLE = (Level.NOTE, "slow to settle")
    ADJUSTED = (Level.NOTE, "adjusted and measured again")
    OTHER_WORK = (Level.NOTE, "pull from other work")
    PULLED_AGAIN = (Level.NOTE, "pulled again")
    TOOL_LIMITS = (Level.NOTE, "outside the tool's own limits")
    LINE_TROUBLE = (Level.NOTE, "trouble on the line")
    MOVED = (Level.NOTE, "screws moved")
    NOTE = (Level.NOTE, "note")
    SIGNED_BEFORE = (Level.NOTE, "signed before")
    CORRECTED = (Level.NOTE, "corrected")
    SETTLED = (Level.NOTE, "histories settled")

    level: Level
    title: str

    def __new__(cls, level: Level, title: str) -> Self:
        code = object.__new__(cls)
        # With a text as its value, msgspec can store it.
        code._value_, code.level, code.title = title, level, title
        return code


class Finding(Struct, frozen=True):
    code: Code
    seq: int
    """The event that it is about. 1 where that is the job as a whole."""
    text: str
    cause: str = ""
    """Tells apart the doubts that come from outside the job, such as two failures of its wrench."""
    plain: str = ""
    """For a customer, where `text` speaks of event numbers, site documents or other machines."""

    @property
    def level(self) -> Level:
        return self.code.level

    @property
    def for_customer(self) -> str:
        return self.plain or self.text

    @property
    def key(self) -> str:
        """How a signature names a finding that it covers. It is the same on every machine."""
        return f"{self.code.name.lower()}@{self.cause or self.seq}"

    def as_json(self) -> dict[str, object]:
        code = self.code.name.lower()
        return {"code": code, "level": self.level, "seq": self.seq, "text": self.text}


def and_more(count: int) -> str:
    """Ends a finding that stands for several screws."""
    return f" The same is true of {count} more." if count else ""


class Context(Struct, frozen=True, kw_only=True):
    """What the machine that reads the job knows."""

    tolerances: Tolerances = Tolerances()
    editions: Sequence[Edition] = ()
    """The site documents that it knows, the latest last."""
    min_gap_s: float = 0
    facts: KnownFacts = field(default_factory=KnownFacts)
    joints: KnownJoints = field(default_factory=KnownJoints)


def worst(findings: Iterable[Finding]) -> Level | None:
    return min((finding.level for finding in findings), key=GRAVEST_FIRST.index, default=None)


def in_brief(findings: Sequence[Finding]) -> str:
    """`FAULT: aborted; DOUBT: over-torque ×2, deviation; note: withdrawn`."""
    parts = []
    for level in sorted({finding.level for finding in findings}, key=GRAVEST_FIRST.index):
        counts = Counter(finding.code.title for finding in findings if finding.level is level)
        titles = ", ".join(title if n == 1 else f"{title} ×{n}" for title, n in counts.items())
        parts.append(f"{level.label}: {titles}")
    return "; ".join(parts)
