"""The facts that a change to the register brings: calibrations, outages and returns to service."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from torquepass.audit.wrench_story import Outage, WrenchStory
from torquepass.files import paths
from torquepass.files.machine import machine_id, was_ours
from torquepass.log.chain import utc_now
from torquepass.log.facts import Calibrated, Checked, Fact, PutBack, TakenOut, seal_fact
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.names import same_serial
from torquepass.wrenches.facts import speaks_for_site
from torquepass.wrenches.lab_words import ServiceStatus
from torquepass.wrenches.old_files import calibration_of
from torquepass.wrenches.wrench import RegisteredWrench

_BACK = "the status to in service"


@dataclass(frozen=True, slots=True)
class Enrolment:
    wrench: RegisteredWrench
    story: WrenchStory
    """As it was before this change."""
    action: Literal["added", "unchanged", "recalibrated", "changed"]
    changes: tuple[str, ...] = ()
    needs_consent: bool = False
    facts: tuple[Fact, ...] = ()

    @property
    def lasting(self) -> list[Outage]:
        """What keeps the wrench out of service after this change."""
        if not self.story.outages and not any(isinstance(one, TakenOut) for one in self.facts):
            return []
        story = WrenchStory([*self.story.stored, *map(seal_fact, self.facts)], utc_now())
        return story.lasting(self.wrench.certificate)

    @property
    def result(self) -> str:
        """In a few words, for a preview."""
        if not self.lasting:
            return self.action
        if self.action == "added":
            return "out of service (added)"
        stays = self.story.lasting(self.wrench.certificate)
        return f"out of service ({f'as before; {self.action}' if stays else 'taken out'})"

    def adding(self, facts: Iterable[Fact], change: str = "", consent: bool = False) -> "Enrolment":
        done = replace(self, facts=(*self.facts, *facts))
        if not change or self.action == "added":
            return done
        return replace(
            done,
            action="changed" if self.action == "unchanged" else self.action,
            changes=(*self.changes, change),
            needs_consent=self.needs_consent or consent,
        )

    def __str__(self) -> str:
        details = f" ({', '.join(self.changes)})" if self.changes else ""
        warning = "".join(f". OUT OF SERVICE: {outage.reason}" for outage in self.lasting[-1:])
        return f"{self.wrench.serial}: {self.action}{details}{warning}"


def with_calibration(done: Enrolment, old: RegisteredWrench | None) -> Enrolment:
    """A calibration answers a failure. It does not find a lost wrench, or undo a person's word."""
    new = done.wrench
    if old and _stated(old) == _stated(new):
        return done
    time = utc_now() if old and old.counted == new.counted else new.counted
    done = done.adding([calibration_of(new, time, _this_machine(), speaks_for_site())])
    if old is None or same_serial(old.certificate, new.certificate) or is_backwards(old, new):
        return done
    done = done.adding(_returns(new.serial, [one for one in done.lasting if one.failed]))
    is_back = done.story.lasting(old.certificate) and not done.lasting
    return done.adding((), _BACK if is_back else "")


def is_backwards(old: RegisteredWrench, new: RegisteredWrench) -> bool:
    used_before = any(same_serial(new.certificate, used) for used in old.earlier_certificates)
    return used_before or (new.due or date.min) < (old.due or date.min)


def with_as_found(
    done: Enrolment,
    status: ServiceStatus,
    certificate: str,
    day: date | None,
    earlier: Sequence[str],
) -> Enrolment:
    """How the lab found the wrench, when it gave `certificate` in the place of those `earlier`."""
    as_found: Literal["ok", "failed"] = "ok" if status.in_service else "failed"
    known = [one for one in done.story.facts(Calibrated) if one.as_found == as_found]
    if any(
        same_serial(one.certificate, certificate) and (certificate or one.day == day)
        for one in known
    ):
        return done
    fact = Calibrated(
        subject=done.wrench.serial,
        time=utc_now(),
        machine=_this_machine(),
        certificate=certificate,
        earlier=tuple(earlier),
        as_found=as_found,
        day=day,
    )
    return done.adding([fact], "" if status.in_service else "found out of tolerance by the lab")


def with_status(done: Enrolment, status: ServiceStatus, reason: str, *, typed: bool) -> Enrolment:
    """Taking a wrench out of service needs no consent. Putting it back needs that or a calibration.

    A list can be older than the log, so it does not undo a failure, or repeat an old one.
    """
    wrench, lasting = done.wrench, done.lasting
    if status.in_service:
        if not lasting or (any(outage.failed for outage in lasting) and not typed):
            return done
        back = done.adding(_returns(wrench.serial, lasting), _BACK, done.action != "recalibrated")
        if (left := back.lasting) and typed:
            fact = left[0].fact
            by = f" by {fact.technician}" if isinstance(fact, Checked) and fact.technician else ""
            raise BadInput(
                f"{wrench.serial} was taken out of service{by} on another machine ({fact.machine}, "
                f"{local_minute(fact.time)}), so put it back there, or on the machine that "
                "publishes the site, and then sync"
            )
        return done if left else back
    if any(outage.reason == reason for outage in lasting):
        return done
    fact = TakenOut(
        subject=wrench.serial,
        time=utc_now(),
        machine=_this_machine(),
        certificate=wrench.certificate,
        due=wrench.due,
        reason=reason,
        failed=status.meaning == "failed",
    )
    is_old = not typed and any(outage.reason == reason for outage in done.story.outages)
    return done.adding([fact], "the status to out of service", is_old)


def _returns(serial: str, outages: Sequence[Outage]) -> list[PutBack]:
    """For those of the outages that this machine may end."""
    by_site, ends = speaks_for_site(), dict[str, list[str]]()
    for outage in outages:
        name = _this_machine() if by_site else outage.fact.machine
        if by_site or was_ours(name, outage.since):
            ends.setdefault(name, []).append(outage.since)
    return [
        PutBack(subject=serial, time=utc_now(), machine=name, by_site=by_site, ends=tuple(times))
        for name, times in ends.items()
    ]


def _this_machine() -> str:
    """Unlike `machine_name`, it writes nothing. Storing the facts notes the name."""
    return machine_id(paths.default_log())


def _stated(wrench: RegisteredWrench) -> tuple[object, ...]:
    return wrench.certificate, wrench.due, wrench.gauge_due, wrench.counted
