"""A wrench and its pulls, as events store them. The rule at the top of `events` holds here too."""

from typing import Literal

from msgspec import Struct

from torquepass.machine.pump_chart import torque_range_nm

Source = Literal["measured", "typed", "confirmed", "simulated"]


class Wrench(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """The tool in use, with what the register said of it at the time."""

    protocol: str
    port: str = ""
    serial: str = ""
    model: str = ""
    registered: bool = False
    min_nm: float | None = None
    max_nm: float | None = None
    certificate: str = ""
    due: str = ""
    overdue: str = ""
    """Why it is out of calibration, if it is."""
    factor: float = 1.0
    """Torque at the screw over torque at the wrench."""
    extension: str = ""
    spoils_angle: bool = False
    """Gears lie between the wrench and the screw, so its pulls have `wrench_deg`."""
    min_gap_s: float = 0.0
    chart: tuple[tuple[float, float], ...] = ()
    """A hydraulic wrench's pump pressures in bar, each with its torque in N·m."""
    gauge: str = ""
    gauge_due: str = ""
    scale_step: float = 0.0
    """From one mark to the next on a click wrench's scale or a pump's gauge. 0 if not known."""
    scale_unit: str = ""
    """Of `scale_step`: a unit of torque, or of pressure for a hydraulic wrench."""
    screw_by_screw: bool = False
    """The site lets no answer confirm a whole lap."""
    after: tuple[str, ...] = ()
    """The times of outages that had ended already, though those times had not come yet."""

    @property
    def manual(self) -> bool:
        return self.protocol == "manual"

    @property
    def is_preset(self) -> bool:
        """It gives one torque, and has no scale."""
        return bool(self.max_nm) and self.min_nm == self.max_nm

    def covers(self, target_nm: float) -> bool:
        """Whether it can be set to give this torque at the screw."""
        set_nm = round(target_nm / self.factor, 6)
        least_nm, most_nm = torque_range_nm(self.chart) if self.chart else (set_nm, set_nm)
        return least_nm <= set_nm <= most_nm and (self.min_nm or 0) <= set_nm <= (
            self.max_nm or set_nm
        )

    @property
    def name(self) -> str:
        return self.serial or (f"{self.protocol} on {self.port}" if self.port else self.protocol)


class Pull(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One reading. `value` and `unit` are as the tool gave them; `torque_nm` is at the screw."""

    torque_nm: float
    wrench_nm: float
    value: float
    unit: str
    source: Source
    wrench: str
    raw: str
    clockwise: bool = True
    angle_deg: float | None = None
    result_id: str | None = None
    tool_serial: str | None = None
    tool_verdict: str | None = None
    late: bool = False
    tool_fault: str | None = None
    """Why the tool rejected the pull, where its own limits do not explain that."""
    pressure_bar: float | None = None
    """A hydraulic wrench's pump pressure. The torque is then read from its chart."""
    above_chart: bool = False
    """The pressure was above the chart. The torque is the chart's last; it was more."""
    under_nm: float | None = None
    """The faces came flush before the wrench clicked at this. The torque is not known, and is 0."""
    wrench_deg: float | None = None
    """The angle at the wrench, where a multiplier makes it differ from the screw's."""
    before_link: bool = False
    """The tool sent it as the link came up, and may have kept it from earlier work."""

    @property
    def wrenches(self) -> set[str]:
        """The wrench that was chosen, and the tool that sent the pull if that names another."""
        return {self.wrench, self.tool_serial or self.wrench}

    @property
    def loosens(self) -> bool:
        return not self.clockwise or (self.angle_deg or 0) < 0

    @property
    def by_hand(self) -> bool:
        """The torque is the technician's word, and was not measured."""
        return self.source in {"typed", "confirmed"}
