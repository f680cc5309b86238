"""Puts a wrench into the register: what is new, what is a recalibration, what needs consent."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

from msgspec.structs import replace

from torquepass.sheets import Row
from torquepass.text.errors import BadInput
from torquepass.text.names import same_serial
from torquepass.wrenches.fields import as_form, read_wrench
from torquepass.wrenches.lab_words import ServiceStatus, read_status
from torquepass.wrenches.register import changing_register
from torquepass.wrenches.wrench import RegisteredWrench
from torquepass_drivers.ports import PortInfo, list_ports


@dataclass(frozen=True, slots=True)
class Enrolment:
    wrench: RegisteredWrench
    action: Literal["added", "unchanged", "recalibrated", "changed"]
    changes: tuple[str, ...] = ()
    needs_consent: bool = False

    def __str__(self) -> str:
        details = f" ({', '.join(self.changes)})" if self.changes else ""
        reason = self.wrench.out_of_service
        warning = f". OUT OF SERVICE: {reason}" if reason else ""
        return f"{self.wrench.serial}: {self.action}{details}{warning}"


class NeedsConsent(BadInput):
    """The new fields would overwrite what the register holds."""

    def __init__(self, enrolment: Enrolment) -> None:
        super().__init__(
            f"{enrolment.wrench.serial} is already registered, and this would change "
            f"{', '.join(enrolment.changes)}; give --replace if that is right"
        )
        self.enrolment = enrolment


def add_wrench(row: Row, *, consent: bool) -> Enrolment:
    ports, serial = list_ports(), row.name("serial")
    with changing_register() as wrenches:
        old = next((wrench for wrench in wrenches if same_serial(wrench.serial, serial)), None)
        done = enrol(row, old, ports)
        if status := read_status(row):
            reason = row.text("reason") or f"its status is {status.text}"
            done = with_status(done, status, reason, typed=True)
        elif row.filled("reason"):
            raise BadInput("--reason goes with --status")
        if done.needs_consent and not consent:
            raise NeedsConsent(done)
        if old:
            wrenches[wrenches.index(old)] = done.wrench
        else:
            wrenches.append(done.wrench)
    return done


def enrol(
    row: Row, old: RegisteredWrench | None, ports: Sequence[PortInfo], *, calibrated: bool = True
) -> Enrolment:
    """What the row would make of the wrench, apart from its status. Nothing is stored."""
    new = read_wrench(row, old, ports, calibrated=calibrated)
    if old is None:
        return Enrolment(new, "added")
    # Port names can change, so only a person who names the port can tie it to another adapter.
    named_port = row.typed and row.filled("port")
    if new.port == old.port and not (named_port and new.usb_serial):
        new = replace(new, usb_serial=old.usb_serial)
    if same_serial(new.certificate, old.certificate):
        return _amend(old, new, pulls_given=row.filled("pulls"))
    if "due" not in row.cells:
        raise BadInput("due: a new certificate needs its due date; give it")
    return _recalibrate(old, new)


def with_status(done: Enrolment, status: ServiceStatus, reason: str, *, typed: bool) -> Enrolment:
    """Taking a wrench out of service needs no consent. Putting it back needs that or a calibration.

    A list can be older than the register, so it does not undo a failure, or repeat an old one.
    """
    wrench = done.wrench
    lasting = [outage for outage in wrench.outages if not outage.until]
    if status.in_service:
        if not lasting or (any(outage.doubt for outage in lasting) and not typed):
            return done
        wrench, change = wrench.put_back(), "the status to in service"
        needs_consent = done.action != "recalibrated"
    else:
        if any(outage.reason == reason for outage in lasting):
            return done
        needs_consent = not typed and any(outage.reason == reason for outage in wrench.outages)
        wrench = wrench.taken_out(reason, failed=status.meaning == "failed")
        change = "the status to out of service"
    if done.action == "added":
        return Enrolment(wrench, "added")
    action = "changed" if done.action == "unchanged" else done.action
    return Enrolment(wrench, action, (*done.changes, change), done.needs_consent or needs_consent)


def _amend(old: RegisteredWrench, new: RegisteredWrench, *, pulls_given: bool) -> Enrolment:
    new = replace(new, certificate=old.certificate)
    changes = _differences(old, new)
    # A list that still shows the count it was imported with says nothing about later pulls.
    if pulls_given and new.pulls != old.pulls:
        changes["pulls"] = f"the pull count to {new.pulls}"
    else:
        new = replace(new, pulls=old.pulls, counted=old.counted)
    if not changes:
        return Enrolment(new, "unchanged")
    return Enrolment(new, "changed", tuple(changes.values()), needs_consent=True)


def _recalibrate(old: RegisteredWrench, new: RegisteredWrench) -> Enrolment:
    used_before = any(same_serial(new.certificate, used) for used in old.earlier_certificates)
    backwards = used_before or (new.due or date.min) < (old.due or date.min)
    new = with_earlier_certificate(new, old.certificate, old.due)
    changes = _differences(old, new) | {"pulls": f"the pull count to {new.pulls}"}
    routine = not backwards and changes.keys() <= {"certificate", "due", "pulls"}
    # A calibration answers a failure. It does not find a lost wrench, or undo a supervisor's word.
    lasting = [outage for outage in new.outages if not outage.until]
    if not backwards and lasting and all(outage.doubt for outage in lasting):
        new, changes["status"] = new.put_back(), "the status to in service"
    action: Literal["recalibrated", "changed"] = "recalibrated" if routine else "changed"
    return Enrolment(new, action, tuple(changes.values()), needs_consent=not routine)


def with_earlier_certificate(
    wrench: RegisteredWrench, certificate: str, due: date | None
) -> RegisteredWrench:
    """The present certificate is never also an earlier one."""
    certificates = dict.fromkeys((*wrench.earlier_certificates, certificate))
    earlier = tuple(one for one in certificates if one and not same_serial(one, wrench.certificate))
    dates = wrench.earlier_due | ({certificate: due} if due else {})
    earlier_due = {one: dates[one] for one in earlier if one in dates}
    return replace(wrench, earlier_certificates=earlier, earlier_due=earlier_due)


def _differences(old: RegisteredWrench, new: RegisteredWrench) -> dict[str, str]:
    before, after = as_form(old), as_form(new)
    if old.usb_serial:
        before["USB adapter"], after["USB adapter"] = old.usb_serial, new.usb_serial or ""
    return {
        name: f"{name.replace('_', ' ')} from {was or 'none'} to {after[name] or 'none'}"
        for name, was in before.items()
        if was != after[name]
    }
