"""What the register knows of one wrench. Every time is UTC, written as the log writes it."""

from datetime import date, datetime

from msgspec import Struct
from msgspec.structs import replace

from torquepass.log.chain import utc_now
from torquepass.log.store import Log
from torquepass.machine.pump_chart import Chart, check_chart, torque_range_nm
from torquepass.plan.tolerances import WrenchChecks
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass_drivers import Connection, TorqueUnit

ISO_6789_PULLS = 5000


class DoubtedTime(Struct, frozen=True, kw_only=True):
    """A wrench that is found to be wrong may have been wrong since it was last known to be good."""

    last_good_check: str
    """Empty if it never had one."""
    earlier_certificates: tuple[str, ...]
    calibration_noted: str
    """Work before this time, under an earlier certificate, was followed by a calibration."""

    def covers(self, time: str, certificate: str) -> bool:
        earlier = any(same_serial(certificate, one) for one in self.earlier_certificates)
        return time >= self.last_good_check and not (earlier and time < self.calibration_noted)


class Outage(Struct, frozen=True, kw_only=True):
    """A time in which the wrench is out of service."""

    reason: str
    since: str
    until: str = ""
    """Empty while it lasts."""
    doubt: DoubtedTime | None = None
    """Only if the wrench failed a check or a calibration."""

    @property
    def identity(self) -> tuple[str, str]:
        """The same on every machine, whether or not the outage has ended there."""
        return self.since, self.reason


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
    last_good_check: str = ""
    outages: tuple[Outage, ...] = ()

    def __post_init__(self) -> None:
        """A stored register may have been edited. msgspec reports a ValueError as damage."""
        try:
            if self.chart:
                check_chart(self.chart)
        except BadInput as error:
            raise ValueError(f"the chart of {self.serial}: {error}") from error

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

    def pull_count(self, log: Log | None) -> int:
        query = """SELECT count(*) FROM readings WHERE wrench = ? AND time >= ?
                   AND verdict != 'duplicate' AND source != 'simulated'"""
        logged = next(log.rows(query, (self.serial, self.counted)))[0] if log else 0
        return self.pulls + int(logged)

    def overdue(self, pull_count: int) -> str:
        """Why the wrench is out of calibration today, or an empty string."""
        today = _local_day(utc_now())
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
    def out_of_service(self) -> str:
        """Why, or an empty string."""
        return next((outage.reason for outage in reversed(self.outages) if not outage.until), "")

    @property
    def usable_range_nm(self) -> tuple[float, float]:
        """Its range, but never beyond its chart."""
        if not self.chart:
            return self.min_nm, self.max_nm
        least_nm, most_nm = torque_range_nm(self.chart)
        return max(self.min_nm, least_nm), min(self.max_nm, most_nm)

    def needs_check(self, rules: WrenchChecks) -> bool:
        required = rules.daily and (rules.daily_for_hydraulic or not self.chart)
        return required and _local_day(self.last_good_check) != _local_day(utc_now())

    def trouble_at(self, time: str, certificate: str) -> str:
        """What the register holds against work done at `time`, or an empty string.

        `certificate` is the one that the job recorded. The text follows "Wrench W-1 ", as in
        "was out of service: its status is Lost".
        """
        troubles = [self._overdue_at(_local_day(time), certificate)]
        for outage in self.outages:
            if time < outage.since:
                if outage.doubt and outage.doubt.covers(time, certificate):
                    troubles.append(f"may have been wrong: after this work, {outage.reason}")
                    break
            elif not outage.until or time < outage.until:
                troubles.append(f"was out of service: {outage.reason}")
                break
        return ", and ".join(filter(None, troubles))

    def _overdue_at(self, day: date, certificate: str) -> str:
        for earlier, due in self.earlier_due.items():
            if same_serial(earlier, certificate) and day > due:
                return f"was overdue: its certificate {earlier} was due on {due}"
        if self.due and day > self.due:
            return f"was overdue: its certificate {self.certificate} was due on {self.due}"
        if self.gauge_due and day > self.gauge_due:
            return f"was overdue: its gauge {self.gauge} was due on {self.gauge_due}"
        return ""

    def taken_out(self, reason: str, *, failed: bool) -> "RegisteredWrench":
        """Out of service from now. `failed` also puts its earlier work in doubt."""
        doubt = DoubtedTime(
            last_good_check=self.last_good_check,
            earlier_certificates=self.earlier_certificates,
            calibration_noted=self.counted,
        )
        outage = Outage(reason=reason, since=utc_now(), doubt=doubt if failed else None)
        return replace(self, outages=(*self.outages, outage))

    def put_back(self) -> "RegisteredWrench":
        """In service from now. What was in doubt stays in doubt."""
        now = utc_now()
        return replace(self, outages=tuple(replace(o, until=o.until or now) for o in self.outages))


def _local_day(time: str) -> date:
    """A due date is a day on the site's calendar. A damaged time is before every date."""
    try:
        return datetime.fromisoformat(time).astimezone().date()
    except (ValueError, OverflowError, OSError):
        return date.min
