"""Which devices carry a duty, by the makers' selection guides."""

from torquepass.selection.choose import select_devices
from torquepass.selection.duty import Duty, DutyText, read_duty
from torquepass.selection.factors import Factor, Factors, load_factors
from torquepass.selection.outcome import Candidate, Selection

__all__ = [
    "Candidate",
    "Duty",
    "DutyText",
    "Factor",
    "Factors",
    "Selection",
    "load_factors",
    "read_duty",
    "select_devices",
]
