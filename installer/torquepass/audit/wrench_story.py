"""What the facts say of a wrench: when it was out of service, and which work it puts in doubt.

The answers depend on the set of facts alone, so machines that have the same facts agree.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple, TypeVar

from torquepass.audit.times import is_later
from torquepass.log.chain import StoredEvent
from torquepass.log.facts import (
    BadFact,
    Calibrated,
    Checked,
    ClockSetBack,
    Fact,
    PutBack,
    TakenOut,
    read_fact,
)
from torquepass.text import printable
from torquepass.text.local_time import local_day
from torquepass.text.names import same_serial, serial_key

F = TypeVar("F", bound=Fact)

_ERROR_IN_A_COPY = re.compile(r"\(([+-])[0-9.]+ %; the limit is")
"""Release 2.0 sent a failed check to other machines only as this sentence, which cannot change."""


class Use(NamedTuple):
    """One pull of the wrench."""

    job: str
    time: str
    certificate: str
    """The one that the job recorded, if any."""
    dated: bool = True
    """False if the job has a time that cannot be true."""
    after: tuple[str, ...] = ()
    """Outages that the job is known to follow, whatever the clocks say."""


@dataclass(frozen=True, slots=True)
class Outage:
    """A time out of service. One that a lab found and mended ends as it begins."""

    fact: Checked | Calibrated | TakenOut
    until: str = ""
    """Empty while it lasts."""

    @property
    def since(self) -> str:
        """This also names it: a copy that release 2.0 made of it has the same."""
        return self.fact.time

    @property
    def failed(self) -> bool:
        """The wrench was found to be wrong, so it may have been wrong before."""
        return self.fact.failed

    @property
    def gave_too_much(self) -> bool | None:
        """None where nothing shows which way the wrench was wrong."""
        fact = self.fact
        if isinstance(fact, Checked) and fact.readings_nm:
            most_percent = round(100 * (max(fact.readings_nm) / fact.target_nm - 1), 6)
            return fact.error_percent > 0 or most_percent > fact.tolerance_percent
        if isinstance(fact, TakenOut) and (error := _ERROR_IN_A_COPY.search(fact.reason)):
            return error[1] == "+"
        return None

    @property
    def reason(self) -> str:
        fact = self.fact
        if isinstance(fact, Checked):
            return f"it failed a check on {fact.time[:10]}: {fact.figures}"
        if isinstance(fact, TakenOut):
            return printable(fact.reason)
        certificate = f" (certificate {printable(fact.certificate)})" if fact.certificate else ""
        return f"the lab found it out of tolerance{certificate}"


class WrenchStory:
    def __init__(self, stored: Iterable[StoredEvent], now: str) -> None:
        self._now, self.damaged = now, list[str]()
        self.stored: dict[StoredEvent, Fact] = {}
        for one in sorted(stored, key=lambda one: (str(one.time), str(one.hash))):
            try:
                self.stored[one] = read_fact(one)
            except BadFact as error:
                self.damaged.append(str(error))
        self.checks = self.facts(Checked)
        self._good = [check for check in self.checks if check.passed]
        self.calibrations = [one for one in self.facts(Calibrated) if one.certificate and one.due]
        self._entered = {serial_key(c.certificate): c.time for c in reversed(self.calibrations)}
        """When each certificate was first entered, on any machine."""
        self._clocks = [(one.time, set(one.later)) for one in self.facts(ClockSetBack)]

    def facts(self, kind: type[F]) -> list[F]:
        """The oldest first."""
        return [fact for fact in self.stored.values() if isinstance(fact, kind)]

    def is_untrue(self, time: str) -> bool:
        return self._is_ahead(time) or any(time in later for _, later in self._clocks)

    @property
    def last_good_check(self) -> str:
        """Empty if it has had none."""
        # One laptop whose clock is behind must not take away the others' checks of today.
        own = {(one.machine, time) for one in self.facts(ClockSetBack) for time in one.later}
        times = (one.time for one in reversed(self._good) if (one.machine, one.time) not in own)
        return next((time for time in times if not self._is_ahead(time)), "")

    def is_checked_on(self, day: date) -> bool:
        """It has a good check of that day, and has not failed since."""
        good = self.last_good_check
        failures = (one.since for one in self.outages if one.failed and one.since != one.until)
        return local_day(good) == day and not any(self._precedes(good, t) for t in failures)

    def ended_early(self, certificate: str) -> tuple[str, ...]:
        lasting = self.lasting(certificate)
        ended = (one.since for one in self.outages if one not in lasting)
        return tuple(time for time in ended if self._is_ahead(time))

    @cached_property
    def outages(self) -> list[Outage]:
        failed = [check for check in self.checks if not check.passed]
        found = [*map(Outage, failed), *map(Outage, self.facts(TakenOut))]
        # Several machines may import one list.
        by_lab = {
            (serial_key(one.certificate), one.day): Outage(one, one.time)
            for one in reversed(self.facts(Calibrated))
            if one.failed
        }
        made_here = {one.since for one in (*found, *by_lab.values()) if not one.fact.copied}
        found = [one for one in found if not (one.fact.copied and one.since in made_here)]
        # Release 2.0 kept a failed check twice: with its figures, and as an outage a moment later.
        reasons = {one.reason for one in found if isinstance(one.fact, TakenOut)}
        found = [
            Outage(one.fact, self._end(one))
            for one in found
            if not (isinstance(one.fact, Checked) and one.fact.copied and one.reason in reasons)
        ]
        return sorted([*found, *by_lab.values()], key=lambda outage: outage.since)

    def lasting(self, certificate: str) -> list[Outage]:
        """What keeps it out of service on a machine whose register has this certificate."""
        return [one for one in self.outages if not self._end_for(one, certificate)]

    def out_of_service(self, certificate: str) -> str:
        """Why, or an empty string."""
        return next((outage.reason for outage in reversed(self.lasting(certificate))), "")

    def troubles(self, use: Use) -> Iterator[tuple[str, str]]:
        """The cause and the words of each doubt. The words follow "Wrench W-1 "."""
        for outage in (one for one in self.outages if one.since not in use.after):
            if self._was_out(outage, use) and outage.failed and self._is_behind(outage):
                yield outage.since, f"may have been wrong: by a wrong clock, {outage.reason}"
            elif self._was_out(outage, use):
                yield outage.since, f"was out of service: {outage.reason}"
            elif outage.failed and self._may_have_been_wrong(outage, use):
                # Such a failure came later than its time says, so no approval by date covers it.
                late = "-late" if use.job in outage.fact.jobs else ""
                yield outage.since + late, f"may have been wrong: after this work, {outage.reason}"
        if overdue := self._overdue(use):
            yield "overdue", f"was overdue: {overdue}"
        for problem in self.damaged[:1]:
            yield "damaged", f"has a damaged record: {problem}"

    def first_of_each_period(self, times: Sequence[str]) -> Iterable[int]:
        """Places in `times`. Within one period, `troubles` gives the same answer for any time."""
        if self._period(min(times)) == self._period(max(times)):
            return (0,)
        first: dict[object, int] = {}
        for place, time in enumerate(times):
            first.setdefault(self._period(time), place)
        return first.values()

    def _period(self, time: str) -> tuple[int, int, date]:
        return bisect_left(self._turns, time), bisect_right(self._turns, time), local_day(time)

    @cached_property
    def _turns(self) -> list[str]:
        """Each time that `troubles` may compare a pull's time with."""
        doubts = [one.doubt for one in self.facts(TakenOut) if one.doubt]
        noted = (time for one in doubts for time in (one.last_good_check, one.calibration_noted))
        return sorted({"~", *noted, *(fact.time for fact in self.stored.values())})

    def behind(self, cause: str) -> list[Outage]:
        """The outages that one of the causes from `troubles` stands for."""
        return [outage for outage in self.outages if cause.startswith(outage.since)]

    def good_check_before(self, outage: Outage) -> str:
        """The time of the last one that clears the work before it, or an empty string."""
        fact = outage.fact
        times = [check.time for check in self._good]
        if isinstance(fact, TakenOut) and fact.doubt and fact.doubt.last_good_check:
            times.append(fact.doubt.last_good_check)
        if isinstance(fact, Calibrated):
            # A check on a later day may have been made on the wrench that the lab had mended.
            times = [time for time in times if fact.day and local_day(time) < fact.day]
        return next((t for t in sorted(times, reverse=True) if self._precedes(t, fact.time)), "")

    def spans(self) -> Iterator[tuple[str, str]]:
        """The times between which a job with true times can have a trouble. "~" is after all."""
        if self.damaged:
            yield "", "~"
        for outage in self.outages:
            start = self._bounds[outage.since] if outage.failed else outage.since
            yield start, max(outage.until or "~", outage.since)
        for one in self.calibrations:
            after = [other for other in self.calibrations if other.time > one.time]
            for due in filter(None, (one.due, one.gauge_due, *one.earlier_due.values())):
                ends = (o.time for o in (one, *after) if min(_dues(o)) > due)
                yield str(due), min(ends, default="~")

    def near(self, first: str, last: str) -> list[StoredEvent]:
        """The facts that bear on work between these times: all but the good checks far from it."""
        times = [check.time for check in self._good]
        start = max((time for time in times if time < first), default=first)
        end = min((time for time in times if time > last), default=last)
        bounds = set(self._bounds.values())
        return [
            stored
            for stored, fact in self.stored.items()
            if not (isinstance(fact, Checked) and fact.passed)
            or start <= fact.time <= end
            or fact.time in bounds
        ]

    @cached_property
    def _bounds(self) -> dict[str, str]:
        """`good_check_before` of each failure. Of its copies, the earliest counts."""
        bounds: dict[str, str] = {}
        for outage in self.outages:
            good = self.good_check_before(outage)
            bounds[outage.since] = min(good, bounds.get(outage.since, good))
        return bounds

    def _is_ahead(self, time: str) -> bool:
        return bool(self._now) and is_later(time, self._now)

    def _is_behind(self, outage: Outage) -> bool:
        return bool(outage.fact.jobs) or any(time == outage.since for time, _ in self._clocks)

    def _precedes(self, good: str, failure: str) -> bool:
        """Two times can be compared unless a clock was set back between them."""
        if good > failure or self._is_ahead(good):
            return False
        return all(
            (good in later) == (failure in later) or good < set_back
            for set_back, later in self._clocks
        )

    def _end(self, outage: Outage) -> str:
        """Only the site, or the machine that took it out, puts it back for all."""
        returns = (one for one in self.facts(PutBack) if outage.since in one.ends)
        ends = (*returns, *(one for one in self.calibrations if self._answers(one, outage)))
        counted = (one for one in ends if one.by_site or one.machine == outage.fact.machine)
        return min((one.time for one in counted), default="")

    def _end_for(self, outage: Outage, certificate: str) -> str:
        """A new certificate also ends a failure for whoever works under it."""
        own = (one for one in self.calibrations if same_serial(one.certificate, certificate))
        ends = (one.time for one in own if self._answers(one, outage))
        return min(filter(None, (outage.until, *ends)), default="")

    def _was_out(self, outage: Outage, use: Use) -> bool:
        end = self._end_for(outage, use.certificate)
        return outage.since <= use.time < (end or "~") and use.job not in outage.fact.jobs

    def _may_have_been_wrong(self, outage: Outage, use: Use) -> bool:
        fact, dated = outage.fact, use.dated and use.job not in outage.fact.jobs
        if self._is_after(outage, use.certificate):
            return False
        if not dated:
            return True
        if not self._bounds[outage.since] <= use.time <= outage.since:
            return False
        # A job that does not name an earlier certificate can be placed only by the lab's date.
        if (
            isinstance(fact, Calibrated)
            and not _among(use.certificate, fact.earlier)
            and local_day(use.time) > (fact.day or date.max)
        ):
            return False
        return not any(
            _among(use.certificate, earlier) and use.time < time and self._precedes(time, fact.time)
            for time, earlier in self.calibrations_before(outage)
        )

    def _is_after(self, outage: Outage, certificate: str) -> bool:
        """Whether this certificate was given when the failure was found, or later."""
        fact = outage.fact
        own = [one for one in self.calibrations if same_serial(one.certificate, certificate)]
        if not isinstance(fact, Calibrated):
            return any(self._answers(one, outage) for one in own)
        same = bool(certificate) and same_serial(certificate, fact.certificate)
        return same or any(_among(fact.certificate, one.earlier) for one in own)

    def _answers(self, calibration: Calibrated, outage: Outage) -> bool:
        """A calibration answers a failure. It does not find a lost wrench."""
        fact, entered = outage.fact, self._entered[serial_key(calibration.certificate)]
        is_new = not same_serial(calibration.certificate, fact.certificate)
        due_later = (calibration.due or date.min) > (fact.due or date.min)
        came_later = entered > fact.time or self.is_untrue(fact.time)
        return outage.failed and is_new and due_later and came_later

    def calibrations_before(self, outage: Outage) -> Iterator[tuple[str, tuple[str, ...]]]:
        """When each that may precede it was entered, and the certificates that it replaced."""
        fact = outage.fact
        if isinstance(fact, TakenOut) and fact.doubt:
            yield fact.doubt.calibration_noted, fact.doubt.earlier_certificates
        for one in self.calibrations:
            if not isinstance(fact, Calibrated) or _among(one.certificate, fact.earlier):
                yield self._entered[serial_key(one.certificate)], one.earlier

    def _overdue(self, use: Use) -> str:
        day = local_day(use.time)
        # Of two statements, the site's counts, and then the later one.
        stated = sorted(self.calibrations, key=lambda one: (one.by_site, one.time, one.due))
        dues = {serial_key(c): (c, due) for one in stated for c, due in one.earlier_due.items()}
        dues |= {serial_key(one.certificate): (one.certificate, _dues(one)[0]) for one in stated}
        if not dues:
            return ""
        latest = max(dues.values(), key=lambda pair: pair[1])
        certificate, due = dues.get(serial_key(use.certificate), latest)
        if day > due:
            return printable(f"its certificate {certificate} was due on {due}")
        if (last := stated[-1]).gauge_due and day > last.gauge_due:
            return printable(f"its gauge {last.gauge} was due on {last.gauge_due}")
        return ""


def _dues(calibration: Calibrated) -> list[date]:
    return list(filter(None, (calibration.due, calibration.gauge_due)))


def _among(certificate: str, others: Iterable[str]) -> bool:
    return any(same_serial(certificate, other) for other in others)
