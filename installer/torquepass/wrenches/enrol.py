"""Puts a wrench into the register: what is new, what is a recalibration, what needs consent."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Literal

from msgspec.structs import replace

from torquepass.audit.known_facts import KnownFacts
from torquepass.audit.wrench_story import WrenchStory
from torquepass.sheets import Row
from torquepass.text.errors import BadInput, bad_field
from torquepass.text.names import same_serial, serial_key
from torquepass.wrenches.facts import facts_at, store_facts
from torquepass.wrenches.fields import Links, as_form, read_wrench
from torquepass.wrenches.lab_words import read_as_found, read_status
from torquepass.wrenches.register import BySerial, by_serial, changing_register, find_wrench
from torquepass.wrenches.service import (
    Enrolment,
    is_backwards,
    with_as_found,
    with_calibration,
    with_status,
)
from torquepass.wrenches.wrench import RegisteredWrench
from torquepass_drivers.ports import list_ports


class NeedsConsent(BadInput):
    """The new fields would overwrite what the register holds."""

    def __init__(self, enrolment: Enrolment) -> None:
        change = (
            f"{enrolment.wrench.serial} is already registered, and this would change "
            f"{', '.join(enrolment.changes)}"
        )
        message = f"{change}; give --replace if that is right"
        super().__init__(message, field="replace", in_form=change)
        self.enrolment = enrolment


def add_wrench(row: Row, *, consent: bool, log_path: Path | None = None) -> Enrolment:
    links, serial = Links(list_ports()), row.name("serial")
    with enrolling(log_path) as (register, known, enrolments):
        old = register.get(serial_key(serial))
        done = with_calibration(enrol(row, old, known.story(serial), links), old)
        if as_found := read_as_found(row):
            wrench = done.wrench
            done = with_as_found(
                done, as_found, wrench.certificate, None, wrench.earlier_certificates
            )
        if status := read_status(row):
            reason = row.text("reason") or f"its status is {status.text}"
            done = with_status(done, status, reason, typed=True)
        elif row.filled("reason"):
            raise BadInput("--reason goes with --status")
        if done.needs_consent and not consent:
            raise NeedsConsent(done)
        enrolments.append(done)
    return done


def remove_wrench(serial: str, log_path: Path | None = None) -> RegisteredWrench:
    """What is known of it goes into the log first, and stays there."""
    with changing_register(lambda: store_facts(log_path, ())) as register:
        return register.pop(serial_key(find_wrench(serial).serial))


@contextmanager
def enrolling(log_path: Path | None) -> Iterator[tuple[BySerial, KnownFacts, list[Enrolment]]]:
    """Stores the enrolments that the block adds: their facts, and then their wrenches."""
    enrolments: list[Enrolment] = []

    def store() -> None:
        # A first calibration alone can wait in the register, so that no log is made for it.
        if any(done.facts[1:] if done.action == "added" else done.facts for done in enrolments):
            store_facts(log_path, [fact for done in enrolments for fact in done.facts])

    with changing_register(store) as register:
        yield register, facts_at(log_path), enrolments
        register |= by_serial(done.wrench for done in enrolments)


def enrol(
    row: Row,
    old: RegisteredWrench | None,
    story: WrenchStory,
    links: Links,
    *,
    calibrated: bool = True,
) -> Enrolment:
    """What the row would make of the wrench, with no facts yet. Nothing is stored."""
    new = read_wrench(row, old, links, calibrated=calibrated)
    if old is None:
        return Enrolment(new, story, "added")
    # Port names can change, so only a person who names the port can tie it to another adapter.
    named_port = row.typed and row.filled("port")
    if new.port == old.port and not (named_port and new.usb_serial):
        new = replace(new, usb_serial=old.usb_serial)
    if same_serial(new.certificate, old.certificate):
        return _amend(old, new, story, pulls_given=row.filled("pulls"))
    if "due" not in row.cells:
        raise bad_field("due", "a new certificate needs its due date; give it")
    new = with_earlier_certificate(new, old.certificate, old.due)
    changes = _differences(old, new) | {"pulls": f"the pull count to {new.pulls}"}
    routine = not is_backwards(old, new) and changes.keys() <= {"certificate", "due", "pulls"}
    action: Literal["recalibrated", "changed"] = "recalibrated" if routine else "changed"
    return Enrolment(new, story, action, tuple(changes.values()), needs_consent=not routine)


def _amend(
    old: RegisteredWrench, new: RegisteredWrench, story: WrenchStory, *, pulls_given: bool
) -> Enrolment:
    new = replace(new, certificate=old.certificate)
    changes = _differences(old, new)
    # A list that still shows the count it was imported with says nothing about later pulls.
    if pulls_given and new.pulls != old.pulls:
        changes["pulls"] = f"the pull count to {new.pulls}"
    else:
        new = replace(new, pulls=old.pulls, counted=old.counted)
    if not changes:
        return Enrolment(new, story, "unchanged")
    return Enrolment(new, story, "changed", tuple(changes.values()), needs_consent=True)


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
