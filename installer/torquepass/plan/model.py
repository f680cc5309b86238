"""A plan, as it is stored in a job's first event.

Stored plans must decode in every later release: a new field needs a default, and no field may
change its name or meaning.
"""

from typing import Literal

from msgspec import Struct

from torquepass.catalog.device import Basis
from torquepass.plan.orders import Pattern
from torquepass.settings import Tolerances
from torquepass.units import Dimension

Work = Literal["install", "removal"]
Lubricant = Literal["dry", "oil", "mos2"]


class Screws(Struct, frozen=True, kw_only=True):
    """A screw group with every figure that the job needs."""

    name: str
    count: int
    thread: str | None
    torque_nm: float | None
    basis: Basis
    tool: str = ""
    drive: str = ""

    @property
    def label(self) -> str:
        return self.name.replace("_", " ")

    @property
    def size(self) -> str:
        """`14 × M12`."""
        return f"{self.count} × {self.thread or self.tool or 'screw'}"


class _Step(Struct, frozen=True, kw_only=True, tag_field="kind"):
    text: str
    warning: str = ""
    ours: tuple[str, ...] = ()
    after_no: tuple[str, ...] = ()
    """The step runs only if each of these branches was answered "no"."""

    @property
    def kind(self) -> str:
        return str(self.__struct_config__.tag)


class Confirm(_Step, frozen=True, kw_only=True, tag="confirm"):
    advice: str = ""
    branch: str = ""
    lubricant: Lubricant | None = None
    """What this step puts on the group that is tightened next."""


class Measure(_Step, frozen=True, kw_only=True, tag="measure"):
    unit: Dimension
    min: float | None = None
    max: float | None = None
    optional: bool = False
    advice: str = ""
    budget: str = ""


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


class Check(PullStep, frozen=True, kw_only=True, tag="check"):
    pass


class Loosen(ScrewStep, frozen=True, kw_only=True, tag="loosen"):
    pass


Step = Confirm | Measure | Tighten | Check | Loosen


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
    duty_nm: float | None = None
    rated_nm: float | None = None

    def group(self, name: str) -> Screws:
        return next(group for group in self.screws if group.name == name)

    @property
    def site_supplied(self) -> bool:
        return bool(self.supplied) or self.site_device or self.site_procedure
