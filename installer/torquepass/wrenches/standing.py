"""How each registered wrench stands today."""

from dataclasses import dataclass
from pathlib import Path

from torquepass.log.store import log_if_any
from torquepass.quantities.units import Dimension, display_unit, format_in
from torquepass.site.settings import load_settings
from torquepass.wrenches.register import RegisteredWrench, read_register


@dataclass(frozen=True, slots=True)
class Standing:
    wrench: RegisteredWrench
    pulls: int
    overdue: str
    """Why the wrench is out of calibration, or an empty string."""
    needs_check: bool

    @property
    def status(self) -> str:
        """The worst that can be said of it, in a word or three."""
        if self.wrench.out_of_service:
            return "OUT OF SERVICE"
        if self.overdue:
            return "OVERDUE"
        return "CHECK DUE" if self.needs_check else "ok"

    @property
    def reason(self) -> str:
        """Why the status is not ok."""
        unchecked = "it has had no check today" if self.needs_check else ""
        return self.wrench.out_of_service or self.overdue or unchecked

    def range(self, imperial: bool) -> str:
        unit = display_unit(Dimension.TORQUE, imperial)
        least, most = (format_in(end, unit) for end in self.wrench.usable_range_nm)
        return f"{least.removesuffix(f' {unit}')}–{most}"


def standings(log_path: Path) -> list[Standing]:
    with log_if_any(log_path) as log:
        counted = [(wrench, wrench.pull_count(log)) for wrench in read_register()]
    rules = load_settings().wrench_checks
    return [
        Standing(wrench, pulls, wrench.overdue(pulls), wrench.needs_check(rules))
        for wrench, pulls in counted
    ]
