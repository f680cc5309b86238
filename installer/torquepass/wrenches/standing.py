"""How each registered wrench stands today."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from torquepass.audit.wrench_story import WrenchStory
from torquepass.log.chain import utc_now
from torquepass.log.store import Log, log_if_any
from torquepass.quantities.units import Dimension, display_unit
from torquepass.site.settings import load_settings
from torquepass.text.local_time import local_day
from torquepass.wrenches.facts import known_facts, names_in
from torquepass.wrenches.register import RegisteredWrench, read_register
from torquepass.wrenches.wrench import range_text

_PULLS = "FROM readings WHERE wrench = ?1 AND verdict != 'duplicate' AND source != 'simulated'"
_SINCE = f"SELECT count(*) {_PULLS} AND time >= ?2"
_EARLIER_BY_CERTIFICATE = f"""
    SELECT total(pulls)
    FROM (SELECT job, count(*) AS pulls {_PULLS} AND time < ?2 GROUP BY job) AS j
    WHERE EXISTS (
        SELECT 1 FROM events WHERE job = j.job AND kind = 'wrench' AND json_valid(data)
        AND json_extract(data, '$.wrench.certificate') = ?3)"""


@dataclass(frozen=True, slots=True)
class Standing:
    wrench: RegisteredWrench
    pulls: int
    out_of_service: str
    """Why, or an empty string."""
    last_good_check: str
    checked_today: bool

    @classmethod
    def of(cls, wrench: RegisteredWrench, story: WrenchStory, log: Log | None) -> Self:
        pulls = wrench.pulls + (_pulls_in(log, wrench, story) if log else 0)
        out, today = story.out_of_service(wrench.certificate), local_day(utc_now())
        return cls(wrench, pulls, out, story.last_good_check, story.is_checked_on(today))

    @property
    def overdue(self) -> str:
        """Why the wrench is out of calibration, or an empty string."""
        return self.wrench.overdue(self.pulls)

    @property
    def needs_check(self) -> bool:
        rules = load_settings().wrench_checks
        required = rules.daily and (rules.daily_for_hydraulic or not self.wrench.chart)
        return required and not self.checked_today

    @property
    def status(self) -> str:
        """The worst that can be said of it, in a word or three."""
        if self.out_of_service:
            return "OUT OF SERVICE"
        if self.overdue:
            return "OVERDUE"
        return "CHECK DUE" if self.needs_check else "ok"

    @property
    def reason(self) -> str:
        """Why the status is not ok."""
        unchecked = "it has had no check today" if self.needs_check else ""
        return self.out_of_service or self.overdue or unchecked

    def range(self, imperial: bool) -> str:
        return range_text(*self.wrench.usable_range_nm, display_unit(Dimension.TORQUE, imperial))


def standings(log_path: Path) -> list[Standing]:
    with log_if_any(log_path) as log:
        known = known_facts(log)
        return [Standing.of(one, known.story(one.serial), log) for one in read_register()]


def _pulls_in(log: Log, wrench: RegisteredWrench, story: WrenchStory) -> int:
    """Where the clock cannot say which pulls came after the count, the certificate does."""
    queries = [(_SINCE, [wrench.counted])]
    if story.is_untrue(wrench.counted):
        queries.append((_EARLIER_BY_CERTIFICATE, [wrench.counted, wrench.certificate]))
    return sum(
        int(count)
        for name in names_in(log, wrench.serial)
        for query, values in queries
        for (count,) in log.rows(query, [name, *values])
    )
