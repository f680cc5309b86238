"""A plan, as it is stored in a job's first event.

Stored plans must decode in every later release: a new field needs a default, and no field may
change its name or meaning.
"""

from typing import Literal, TypeGuard

from msgspec import Struct

from torquepass.catalog.device import Basis, screws_in_words, torque_name
from torquepass.plan.orders import Pattern
from torquepass.plan.tolerances import Tolerances
from torquepass.quantities.units import Dimension, torque_in_both

Work = Literal["install", "removal", "recheck"]
WORK_NOUNS: dict[Work, str] = {
    "install": "installation",
    "removal": "removal",
    "recheck": "re-check",
}
Lubricant = Literal["dry", "oil", "mos2"]
Method = Literal["single", "spread", "dial", "offset", "angle"]


class Screws(Struct, frozen=True, kw_only=True):
    """A screw group with every figure that the job needs."""

    name: str
    count: int
    thread: str | None
    torque_nm: float | None
    basis: Basis
    tool: str = ""
    drive: str = ""
    title: str = ""
    ceiling: bool = False
    """The screws are tightened until flush, and `torque_nm` is only the most that they may take."""

    @property
    def torque_name(self) -> str:
        return torque_name(ceiling=self.ceiling)

    @property
    def label(self) -> str:
        return self.title or self.name.replace("_", " ")

    @property
    def size(self) -> str:
        return screws_in_words(self.count, self.thread, self.tool)


class _Step(Struct, frozen=True, kw_only=True, tag_field="kind"):
    text: str
    warning: str = ""
    ours: tuple[str, ...] = ()
    after_no: tuple[str, ...] = ()
    """The step runs only if each of these branches was answered "no"."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class QuestionStep(_Step, frozen=True, kw_only=True):
    advice: str = ""
    redo: int | None = None
    """The earlier step that the job goes back to, after a "no" or a value out of limits."""


class Confirm(QuestionStep, frozen=True, kw_only=True, tag="confirm"):
    branch: str = ""
    lubricant: Lubricant | None = None
    """What this step puts on the group that is tightened next."""
    puts_back: bool = False
    """It puts the guard back, and so says nothing about the joint."""


class Measure(QuestionStep, frozen=True, kw_only=True, tag="measure"):
    unit: Dimension
    min: float | None = None
    max: float | None = None
    optional: bool = False
    budget: str = ""
    method: Method = "single"
    """How an instrument's readings become the value: see `plan.measuring`."""
    budget_max: float | None = None
    """The value that would use up the whole budget, where that is more than `max`."""
    adjustable: bool = False

    @property
    def can_be_put_right(self) -> bool:
        """The technician sets this value, as in an alignment. A shaft's size is what it is."""
        return (
            self.adjustable or self.method != "single" or bool(self.budget) or self.redo is not None
        )

    def share_of_budget(self, value: float) -> float:
        whole = self.budget_max or self.max
        return value / whole if whole else 0.0

    def max_within(self, budget_left: float) -> float | None:
        if self.max is None:
            return None
        return min(self.max, round((self.budget_max or self.max) * budget_left, 9))


class ScrewStep(_Step, frozen=True, kw_only=True):
    screws: str
    pattern: Pattern
    order: tuple[int, ...]


class PullStep(ScrewStep, frozen=True, kw_only=True):
    target_nm: float
    min_nm: float
    max_nm: float
    replace_above_nm: float


class Tighten(PullStep, frozen=True, kw_only=True, tag="tighten"):
    share: float
    final: bool = False
    """The group's last rising pass."""
    until_flush: bool = False
    """It goes round until the part's faces are flush. Its window is the top of what is allowed."""


class Check(PullStep, frozen=True, kw_only=True, tag="check"):
    pass


class Loosen(ScrewStep, frozen=True, kw_only=True, tag="loosen"):
    most_deg: float | None = None
    """How far this pass may turn a screw that is under load."""


Step = Confirm | Measure | Tighten | Check | Loosen


def goes_until_flush(step: object) -> TypeGuard[Tighten]:
    return isinstance(step, Tighten) and step.until_flush


class Plan(Struct, frozen=True, kw_only=True):
    designation: str
    series: str
    source: str
    procedure: str
    title: str
    procedure_source: str
    work: Work
    screws: tuple[Screws, ...]
    steps: tuple[Step, ...]
    tolerances: Tolerances
    notes: tuple[str, ...] = ()
    options: dict[str, str] = {}
    supplied: dict[str, str] = {}
    """Figures that the site gave, as typed, by their `--set` names."""
    reference: str = ""
    """The document that `supplied` was taken from."""
    site_device: bool = False
    site_procedure: bool = False
    typed_device: bool = False
    """A technician described the device on the spot, from its label or drawing."""
    duty_nm: float | None = None
    rated_nm: float | None = None
    excesses: tuple[str, ...] = ()
    """Why figures of this plan may destroy the part."""
    recheck_after_h: float | None = None
    """The hours under load after which the procedure's source calls for a re-check."""

    def group(self, name: str) -> Screws:
        for group in self.screws:
            if group.name == name:
                return group
        raise LookupError(f"the plan has no screws named {name}")

    @property
    def screws_in_words(self) -> str:
        """`10 × M8, 30 N·m (22.1 lbf·ft)`, for each group."""
        return "; ".join(
            f"{group.size}, {torque_in_both(group.torque_nm)}" if group.torque_nm else group.size
            for group in self.screws
        )

    @property
    def site_supplied(self) -> bool:
        return bool(self.supplied) or self.site_device or self.site_procedure

    @property
    def overload(self) -> str:
        """Why the job may start only with a deviation; empty if it needs none."""
        reasons = list(self.excesses)
        if self.duty_nm and (self.rated_nm is None or self.duty_nm > self.rated_nm):
            duty = torque_in_both(self.duty_nm)
            rating = "unknown" if self.rated_nm is None else torque_in_both(self.rated_nm)
            reasons.append(f"The duty is {duty}, but the device's rating is {rating}.")
        return " ".join(reasons)
