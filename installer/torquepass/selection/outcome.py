"""What becomes of each device that is held against a duty."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from torquepass.catalog import Device


@dataclass(frozen=True, slots=True, kw_only=True)
class Candidate:
    device: Device
    required_nm: float
    rated_nm: float
    working: tuple[str, ...]
    fitted: str = ""
    """What the rating counts on, such as a disc pack or shrink discs."""
    units: int = 1
    peak_nm: float | None = None
    min_hub_od_mm: float | None = None
    answers: Mapping[str, str] = field(default_factory=dict)
    """`fitted`, as the options of a job."""
    jobs: int = 1
    """Devices in series that each have their own screws are fitted, and loaded, one by one."""

    @property
    def margin_percent(self) -> float:
        return round(100 * (self.rated_nm / self.required_nm - 1), 6)


@dataclass(frozen=True, slots=True)
class Breach:
    """A limit that the duty passes."""

    limit: str
    reason: str
    ratio: float
    """How many times over: 1 is right on the limit."""


@dataclass(frozen=True, slots=True)
class Miss:
    device: Device
    breaches: tuple[Breach, ...]


@dataclass(frozen=True, slots=True)
class LeftOut:
    """A device that may suit the shaft, but whose figures cannot decide."""

    device: Device
    reason: str


Outcome = Candidate | Miss | LeftOut


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    required_nm: float
    """The highest that any of the guides searched asks for."""
    candidates: tuple[Candidate, ...]
    left_out: tuple[LeftOut, ...]
    nearest: Miss | None
    """Only when nothing fits."""
