"""Where a job stands."""

from collections.abc import Mapping
from enum import StrEnum

from msgspec import Struct

from torquepass.machine.events import Hold, Pull, Pulled, Wrench
from torquepass.plan.model import Measure, Plan, PullStep, ScrewStep, Step


class Status(StrEnum):
    OPEN = "open"
    COMPLETED = "completed"
    COMPLETED_WITH_DEVIATIONS = "completed_with_deviations"
    ABORTED = "aborted"


class Position(Struct, frozen=True, kw_only=True, eq=False):
    """All that `back` undoes. Each credit makes a new position that points at the one before."""

    step: int = 0
    lap: int = 1
    index: int = 0
    """Into the step's order. Past its end, the technician is asked whether any screw turned."""
    blind: bool = False
    """A screw of this lap was credited with no angle that can be trusted."""
    declined: frozenset[str] = frozenset()
    spent: Mapping[str, float] = {}
    """The share of each measuring budget that is used up."""
    before: "Position | None" = None
    reading: int | None = None
    """The sequence number of the reading that earned this position."""


class Strokes(Struct, frozen=True, kw_only=True):
    """The pulls so far on the screw in hand."""

    turn_deg: float = 0.0
    all_seen: bool = True
    backed_off: bool = False
    begun: bool = False


class Cause(Struct, frozen=True):
    """A hold that an event raised, and the reading behind it."""

    hold: Hold
    seq: int | None = None
    pulled: Pulled | None = None


class State(Struct, frozen=True, kw_only=True):
    plan: Plan
    position: Position = Position()
    strokes: Strokes = Strokes()
    cause: Cause | None = None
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
    allowed: frozenset[tuple[Hold, str]] = frozenset()
    """Holds that were passed for good, each with the wrench or serial number it was about."""
    deviations: int = 0
    aborted: bool = False

    @property
    def status(self) -> Status:
        if self.aborted:
            return Status.ABORTED
        if self.position.step < len(self.plan.steps):
            return Status.OPEN
        return Status.COMPLETED_WITH_DEVIATIONS if self.deviations else Status.COMPLETED

    @property
    def step(self) -> Step | None:
        steps, index = self.plan.steps, self.position.step
        return steps[index] if index < len(steps) and not self.aborted else None

    @property
    def screw(self) -> int | None:
        """The screw in hand, even during a hold."""
        step, index = self.step, self.position.index
        return (
            step.order[index] if isinstance(step, ScrewStep) and index < len(step.order) else None
        )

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
        if self.cause:
            return self.cause.hold
        overloaded = plan.duty_nm and (plan.rated_nm is None or plan.duty_nm > plan.rated_nm)
        if overloaded and (Hold.OVERLOAD, "") not in self.allowed:
            return Hold.OVERLOAD
        if wrench is None or not isinstance(step, PullStep) or self.screw is None:
            return None
        set_nm = round(step.target_nm / wrench.factor, 6)
        if not (wrench.min_nm or 0) <= set_nm <= (wrench.max_nm or set_nm):
            return Hold.RANGE
        if wrench.overdue and (Hold.OVERDUE, wrench.name) not in self.allowed:
            return Hold.OVERDUE
        return None

    def limits(self, step: Measure) -> tuple[float | None, float | None]:
        """A step that shares a budget gets what the steps before it have left."""
        if not step.budget or step.max is None:
            return step.min, step.max
        left = max(0.0, 1 - self.position.spent.get(step.budget, 0))
        return step.min, round(step.max * left, 9)

    def after_stroke(self, pull: Pull) -> Strokes:
        angle = pull.angle_deg
        seen = angle is not None and (angle != 0 or pull.wrench in self.gives_angle)
        return Strokes(
            turn_deg=self.strokes.turn_deg + abs(angle or 0),
            all_seen=self.strokes.all_seen and seen,
            begun=True,
            backed_off=self.strokes.backed_off or not pull.clockwise or (angle or 0) < 0,
        )

    def has_turned(self, strokes: Strokes) -> bool:
        return strokes.backed_off or strokes.turn_deg >= self.plan.tolerances.turn_deg
