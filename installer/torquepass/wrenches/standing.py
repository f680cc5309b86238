"""How each registered wrench stands today."""

from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

from torquepass.log.store import Log
from torquepass.units import Dimension, display_unit, format_in
from torquepass.wrenches.register import RegisteredWrench, read_register


@dataclass(frozen=True, slots=True)
class Standing:
    wrench: RegisteredWrench
    pulls: int
    overdue: str
    """Why the wrench is out of calibration, or an empty string."""

    def range(self, imperial: bool) -> str:
        unit = display_unit(Dimension.TORQUE, imperial)
        least = format_in(self.wrench.min_nm, unit).removesuffix(f" {unit}")
        return f"{least}–{format_in(self.wrench.max_nm, unit)}"


def standings(log_path: Path) -> list[Standing]:
    """Before the first job there is no log, and none is made."""
    with Log(log_path, read_only=True) if log_path.exists() else nullcontext() as log:
        counted = [(wrench, wrench.pull_count(log)) for wrench in read_register()]
    return [Standing(wrench, pulls, wrench.overdue(pulls)) for wrench, pulls in counted]
