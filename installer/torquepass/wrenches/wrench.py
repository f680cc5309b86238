"""What the register knows of one wrench. Every time is UTC, written as the log writes it."""

import math
from datetime import date

from msgspec import Struct

from torquepass.log.chain import utc_now
from torquepass.log.facts import DoubtedTime
from torquepass.machine.pump_chart import Chart, check_chart, torque_range_nm
from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import UNITS, Dimension, format_in, symbol
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_day
from torquepass_drivers import Connection, TorqueUnit

ISO_6789_PULLS = 5000


def range_text(least_nm: float, most_nm: float, unit: str = Dimension.TORQUE.value) -> str:
    least, most = format_in(least_nm, unit), format_in(most_nm, unit)
    if least_nm == most_nm:
        return f"preset {most}"
    return f"{least.removesuffix(f' {unit}')}–{most}"


class StoredOutage(Struct, frozen=True, kw_only=True):
    """An outage as release 2.0 reads and writes it. See `old_files`."""

    reason: str
    since: str
    until: str = ""
    """Empty while it lasts."""
    doubt: DoubtedTime | None = None
    """Only if the wrench failed a check or a calibration."""


class RegisteredWrench(Struct, frozen=True, kw_only=True):
    serial: str
    model: str
    min_nm: float
    max_nm: float
    protocol: str
    port: str = ""
    unit: TorqueUnit | None = None
    baud: int | None = None
    framing: str | None = None
    usb_serial: str | None = None
    certificate: str
    earlier_certificates: tuple[str, ...] = ()
    """Kept so that an old list cannot pass for a recalibration."""
    earlier_due: dict[str, date] = {}
    """The due date of each earlier certificate, where it is known."""
    due: date | None
    """None for a wrench that came out of service, with no calibration."""
    pull_limit: int = ISO_6789_PULLS
    pulls: int = 0
    """Pulls since calibration, up to the time `counted`. The log has those made since."""
    counted: str
    chart: Chart = ()
    """Empty unless the wrench is hydraulic."""
    gauge: str = ""
    gauge_due: date | None = None
    step: float = 0.0
    """From one mark to the next on a manual wrench's scale or its pump's gauge. 0 if not known."""
    step_unit: str = ""
    """The unit that the step was given in, as a key of `UNITS`."""
    last_good_check: str = ""
    outages: tuple[StoredOutage, ...] = ()
    """These two are only a source of facts. `Standing` says how the wrench stands."""

    def __post_init__(self) -> None:
        """A stored register may have been edited. msgspec reports a ValueError as damage."""
        try:
            if self.chart:
                check_chart(self.chart)
        except BadInput as error:
            raise ValueError(f"the chart of {self.serial}: {error}") from error
        if self.step:
            unit = UNITS.get(self.step_unit)
            if not (0 < self.step < math.inf and unit and unit.dimension is self.scale_dimension):
                raise ValueError(f"the step of {self.serial} cannot be that of its scale")

    @property
    def scale_dimension(self) -> Dimension:
        """What the technician sets: the wrench's torque, or its pump's pressure."""
        return Dimension.PRESSURE if self.chart else Dimension.TORQUE

    @property
    def step_text(self) -> str:
        """Empty if the step is not known."""
        return f"{format_number(self.step, 9)} {symbol(self.step_unit)}" if self.step else ""

    def connection(self) -> Connection | None:
        """None for a wrench that is read by eye."""
        if self.protocol == "manual":
            return None
        return Connection(
            protocol=self.protocol,
            port=self.port,
            unit=self.unit,
            baud=self.baud,
            framing=self.framing,
            usb_serial=self.usb_serial,
        )

    def overdue(self, pull_count: int) -> str:
        """Why the wrench is out of calibration today, or an empty string."""
        today = local_day(utc_now())
        if self.due is None:
            return "it has no due date"
        if today > self.due:
            return f"it was due on {self.due}"
        if self.gauge_due and today > self.gauge_due:
            return f"its gauge {self.gauge} was due on {self.gauge_due}"
        if pull_count >= self.pull_limit:
            return f"it has reached its {self.pull_limit} pulls"
        return ""

    @property
    def usable_range_nm(self) -> tuple[float, float]:
        """Its range, but never beyond its chart."""
        if not self.chart:
            return self.min_nm, self.max_nm
        least_nm, most_nm = torque_range_nm(self.chart)
        return max(self.min_nm, least_nm), min(self.max_nm, most_nm)
