"""Where a job stands."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Literal

from msgspec import Struct

from torquepass.machine.angles import Trigger, WindUp, screw_turn_deg
from torquepass.machine.book import Book
from torquepass.machine.equipment import Pull, Wrench
from torquepass.machine.events import Hold, Pulled, Sign
from torquepass.machine.position import Position, ScrewName
from torquepass.machine.rules import Rules
from torquepass.plan.model import (
    Measure,
    Plan,
    PullStep,
    QuestionStep,
    ScrewStep,
    Step,
    goes_until_flush,
)

OVER_TORQUE_HOLDS = frozenset({Hold.HIGH, Hold.REPLACE})

_STRONGEST_WINDOW = 1.2
"""No window reaches above this share of M_A."""


class Status(StrEnum):
    OPEN = "open"
    COMPLETED = "completed"
    COMPLETED_WITH_DEVIATIONS = "completed_with_deviations"
    ABORTED = "aborted"

    @property
    def is_finished(self) -> bool:
        """The job has reached its last step."""
        return self not in {Status.OPEN, Status.ABORTED}


class Strokes(Struct, frozen=True, kw_only=True):
    """The pulls so far on the screw in hand."""

    turn_deg: float = 0.0
    """In both directions."""
    forward_deg: float = 0.0
    """Clockwise, since it was last backed off."""
    torque_nm: float = 0.0
    """Of the last pull, or 0 if that one loosened."""
    all_seen: bool = True
    backed_off: bool = False
    begun: bool = False
    last: Pull | None = None
    alone: bool = False
    """`last` is all that has happened to this screw in this lap."""


class Place(Struct, frozen=True):
    """Where a pull went."""

    step: int
    screw: int | None
    """None if it may have been any screw of that step."""


class Cause(Struct, frozen=True):
    """A hold that an event raised, with the reading behind it and the screw that it is about."""

    hold: Hold
    seq: int | None = None
    pulled: Pulled | None = None
    place: Place | None = None


class Strays(Struct, frozen=True):
    """Pulls that no prompt asked for, and that wait for the technician to say where they went."""

    seq: int
    pulls: tuple[Pulled, ...]
    likely: Place
    heard_at: Position
    """Where the job stood. After its end, `back` moves it before the question is asked."""


class State(Struct, frozen=True, kw_only=True):
    plan: Plan
    rules: Rules
    position: Position
    strokes: Strokes = Strokes()
    cause: Cause | None = None
    strays: Strays | None = None
    last_place: Place | None = None
    last_seq: int = 0
    """Both are of the last pull that a prompt asked for."""
    must_move: Mapping[ScrewName, bool] = {}
    """The screws that are said to be backed off or new. True once one has failed to move."""
    out_of_limits: float | None = None
    failed: frozenset[int] = frozenset()
    """The measure steps that were ever out of limits, and so are no longer optional."""
    interrupted: frozenset[tuple[int, int]] = frozenset()
    """The check steps and laps in which a pull may have gone unheard."""
    turned: Mapping[tuple[int, int], frozenset[int]] = {}
    """The screws that turned, by check step and lap. `back` keeps them. 0 is an unknown screw."""
    wrench: Wrench | None = None
    gives_angle: frozenset[str] = frozenset()
    """The wrenches that have reported an angle other than zero. One with angle off sends zeros."""
    triggers: Mapping[str, Trigger] = {}
    """By wrench."""
    windups: Mapping[str, WindUp] = {}
    """By group, as measured since the wrench was last chosen."""
    wrench_seq: int = 0
    set_step: int = -1
    set_seq: int = 0
    """The step that a manual wrench was last set for, and the event that says so."""
    lock_out: Literal["done", "due", "declined"] = "done"
    """After a resume. A job's first lock-out is a step of its plan."""
    book: Book = Book()
    warned: frozenset[tuple[ScrewName, Sign]] = frozenset()
    """The signs that have held the job. Screw 0 stands for any screw of the group."""
    must_be_new: frozenset[ScrewName] = frozenset()
    """Those of `must_move` that are said to be new."""
    allowed: frozenset[tuple[Hold, str]] = frozenset()
    """Holds that were passed for good, each with the wrench or serial number it was about."""
    deviation_seqs: tuple[int, ...] = ()
    """The deviations that stand."""
    aborted: bool = False

    @property
    def deviations(self) -> int:
        return len(self.deviation_seqs)

    @property
    def status(self) -> Status:
        if self.aborted:
            return Status.ABORTED
        if self.position.step < len(self.plan.steps):
            return Status.OPEN
        return Status.COMPLETED_WITH_DEVIATIONS if self.deviations else Status.COMPLETED

    @property
    def step(self) -> Step | None:
        try:
            return None if self.aborted else self.plan.steps[self.position.step]
        except IndexError:
            return None

    @property
    def screw(self) -> int | None:
        """The screw in hand, even during a hold."""
        here = self.position
        try:
            return None if self.aborted else here.order[here.index]
        except IndexError:
            return None

    @property
    def place(self) -> Place:
        return Place(self.position.step, self.screw)

    @property
    def group(self) -> str:
        """The screws of the present step, if it has any."""
        step = self.step
        return step.screws if isinstance(step, ScrewStep) else ""

    @property
    def full_nm(self) -> float:
        """M_A of the group that is being pulled."""
        step = self.step
        assert isinstance(step, PullStep)
        return self.plan.group(step.screws).torque_nm or step.target_nm

    @property
    def until_flush(self) -> bool:
        step = self.step
        return goes_until_flush(step)

    @property
    def redo(self) -> int | None:
        """During a hold whose advice undoes earlier work, the step that it leads back to."""
        step, declined = self.step, self.cause and self.cause.hold is Hold.DECLINED
        return step.redo if declined and isinstance(step, QuestionStep) else None

    @property
    def awaits_new_screw(self) -> bool:
        """The screw in hand is said to be new, and has yet to move as a new one would."""
        screw = self.group, self.screw or 0
        return screw in self.must_be_new and screw in self.must_move

    @property
    def turned_this_lap(self) -> frozenset[int]:
        return self.turned.get((self.position.step, self.position.lap), frozenset())

    @property
    def lap_disturbed(self) -> bool:
        """A screw turned in this lap, or in a later one that `back` has left."""
        here = self.position
        return any(step == here.step and lap >= here.lap for step, lap in self.turned)

    @property
    def hold(self) -> Hold | None:
        step, plan, wrench = self.step, self.plan, self.wrench
        if step is None:
            return None
        if self.lock_out != "done":
            return Hold.LOCK_OUT
        # Putting a screw right clears the cause, and advice to redo work must not be lost so.
        if self.strays and self.redo is None:
            return Hold.WHICH_SCREW
        if self.cause:
            return self.cause.hold
        if plan.overload and (Hold.OVERLOAD, "") not in self.allowed:
            return Hold.OVERLOAD
        if wrench is None or not isinstance(step, PullStep) or self.screw is None:
            return None
        if not wrench.covers(step.target_nm):
            return Hold.RANGE
        if wrench.overdue and (Hold.OVERDUE, wrench.name) not in self.allowed:
            return Hold.OVERDUE
        return None

    def screw_steps(self, indexes: Iterable[int]) -> dict[int, ScrewStep]:
        """Those of these steps that turn screws, without the branches that were not taken."""
        steps, declined = self.plan.steps, self.position.declined
        return {
            index: step
            for index in indexes
            if isinstance(step := steps[index], ScrewStep) and declined.issuperset(step.after_no)
        }

    def screws_at(self, place: Place) -> list[ScrewName]:
        step = self.plan.steps[place.step]
        assert isinstance(step, ScrewStep)
        if place.screw is None:
            return [(step.screws, screw) for screw in step.order]
        return [(step.screws, place.screw)] if place.screw in step.order else []

    def limits(self, step: Measure) -> tuple[float | None, float | None]:
        """A step that shares a budget gets what the steps before it have left."""
        if not step.budget or step.max is None:
            return step.min, step.max
        left = max(0.0, 1 - self.position.spent.get(step.budget, 0))
        return step.min, step.max_within(left)

    def sees_angle(self, pull: Pull) -> bool:
        if pull.angle_deg != 0:
            return pull.angle_deg is not None
        if pull.wrench not in self.gives_angle:
            return False
        # A trigger that suits large screws may lie above all that a group of small ones takes.
        if self.rules.measures_windup and isinstance(self.step, PullStep):
            return self.triggers[pull.wrench].below_nm <= _STRONGEST_WINDOW * self.full_nm
        return True

    def trigger_may_hide_turn(self, pull: Pull) -> bool:
        """For a pull on the screw in hand."""
        return self.triggers.get(pull.wrench, Trigger()).may_hide_turn(pull.torque_nm, self.full_nm)

    def turn_deg(self, pull: Pull, group: str = "") -> float:
        """How far the screw itself turned, as far as the job knows by now."""
        if not self.rules.measures_windup:
            return abs(pull.angle_deg or 0)
        return screw_turn_deg(pull, self.windups.get(group or self.group) if self.windups else None)

    def after_stroke(self, pull: Pull) -> Strokes:
        so_far, turn_deg, loosens = self.strokes, self.turn_deg(pull), pull.loosens
        return Strokes(
            turn_deg=so_far.turn_deg + turn_deg,
            forward_deg=0 if loosens else so_far.forward_deg + (turn_deg if pull.angle_deg else 0),
            torque_nm=0 if loosens else pull.torque_nm,
            all_seen=so_far.all_seen and self.sees_angle(pull),
            begun=True,
            backed_off=so_far.backed_off or loosens,
            last=pull,
            alone=not (so_far.begun or loosens or self.screw in self.turned_this_lap),
        )

    def has_turned(self, strokes: Strokes) -> bool:
        return strokes.backed_off or strokes.turn_deg >= self.plan.tolerances.turn_deg
