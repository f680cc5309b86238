"""The rows of `jobs` and `readings`, column for column. docs/log-format.md explains each."""

from collections.abc import Sequence
from typing import Literal

import msgspec
from msgspec import Struct

from torquepass.machine.equipment import Source
from torquepass.machine.events import Verdict
from torquepass.machine.state import Status
from torquepass.plan.model import Work
from torquepass.text.names import joint_name


class JobRow(Struct, frozen=True, kw_only=True):
    job: str
    started: str
    updated: str
    designation: str
    series: str
    work: Work
    asset: str
    technician: str
    status: Status = Status.OPEN
    training: bool = False
    signoff: Literal["unsigned", "approved", "rejected"] = "unsigned"
    over_torques: int = 0
    rehits: int = 0
    deviations: int = 0
    typed: int = 0
    site_supplied: bool = False
    doubtful_wrench: bool = False
    missed: int = 0
    events: int = 1
    last_hash: str
    rules: int = 1
    work_order: str = ""
    also_by: str = ""
    """The others who worked on it, one name on each line."""
    position: str = ""
    part: str = ""

    @property
    def workers(self) -> list[str]:
        return [self.technician, *filter(None, self.also_by.split("\n"))]

    @property
    def short_id(self) -> str:
        return self.job[:8]

    @property
    def joint_name(self) -> str:
        return joint_name(self.asset, self.position)


class ReadingRow(Struct, frozen=True):
    job: str
    seq: int
    time: str
    step: int
    kind: str | None
    final: bool
    lap: int
    screws: str | None
    screw: int | None
    torque_nm: float
    wrench_nm: float
    value: float
    unit: str
    angle_deg: float | None
    clockwise: bool
    target_nm: float | None
    min_nm: float | None
    max_nm: float | None
    verdict: Verdict
    credited: bool
    wrench: str
    source: Source
    raw: str
    pulled_by: str | None = None
    """None for the job's technician, so that a correction of that name changes no reading."""
    pressure_bar: float | None = None
    windup_deg: float | None = None


JOB_COLUMNS = ", ".join(JobRow.__struct_fields__)
READING_COLUMNS = ", ".join(ReadingRow.__struct_fields__)

# Hops along the index from one wrench to the next, where DISTINCT would visit every reading.
WRENCHES = """
    WITH RECURSIVE known (name) AS (
        SELECT min(wrench) FROM readings
        UNION ALL
        SELECT (SELECT min(wrench) FROM readings WHERE wrench > name) FROM known
        WHERE name IS NOT NULL
    )
    SELECT name FROM known"""


def job_row(cells: Sequence[object]) -> JobRow:
    """From a row selected as `JOB_COLUMNS`."""
    named = dict(zip(JobRow.__struct_fields__, cells, strict=True))
    return msgspec.convert(named, JobRow, strict=False)


def reading_row(cells: Sequence[object]) -> ReadingRow:
    """From a row selected as `READING_COLUMNS`."""
    named = dict(zip(ReadingRow.__struct_fields__, cells, strict=True))
    return msgspec.convert(named, ReadingRow, strict=False)
