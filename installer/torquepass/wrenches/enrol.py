"""Puts wrenches into the register: what is new, what is a recalibration, what needs consent."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from msgspec.structs import replace

from torquepass.errors import BadInput
from torquepass.machine.judge import same_serial
from torquepass.sheets import Row, Table
from torquepass.wrenches.entry import as_form, read_entry
from torquepass.wrenches.register import RegisteredWrench, changing_register
from torquepass_drivers.ports import PortInfo, list_ports


@dataclass(frozen=True, slots=True)
class Enrolment:
    wrench: RegisteredWrench
    action: Literal["added", "unchanged", "recalibrated", "changed"]
    changes: tuple[str, ...] = ()

    def __str__(self) -> str:
        details = f" ({', '.join(self.changes)})" if self.changes else ""
        return f"{self.wrench.serial}: {self.action}{details}"


class NeedsConsent(BadInput):
    """The entry would overwrite what the register holds."""

    def __init__(self, enrolment: Enrolment) -> None:
        super().__init__(
            f"{enrolment.wrench.serial} is already registered, and this would change "
            f"{', '.join(enrolment.changes)}; give --replace if that is right"
        )
        self.enrolment = enrolment


def add_wrench(row: Row, *, consent: bool) -> Enrolment:
    ports = list_ports()
    with changing_register() as wrenches:
        return _enrol(wrenches, row, ports, consent)


def import_wrenches(table: Table, *, consent: bool) -> list[Enrolment]:
    ports, rows_seen = list_ports(), dict[str, int]()
    with changing_register() as wrenches:

        def take(row: Row) -> Enrolment:
            serial = row.name("serial")
            if (first := rows_seen.setdefault(serial.casefold(), row.number)) != row.number:
                raise BadInput(f"{serial} is also in row {first}; keep one")
            return _enrol(wrenches, row, ports, consent)

        return table.read(take)


def _enrol(
    wrenches: list[RegisteredWrench], row: Row, ports: Sequence[PortInfo], consent: bool
) -> Enrolment:
    serial = row.name("serial")
    old = next((wrench for wrench in wrenches if same_serial(wrench.serial, serial)), None)
    new = read_entry(row, old, ports)
    if old is None:
        wrenches.append(new)
        return Enrolment(new, "added")
    # Port names move about, so only a person who names the port can tie it to another adapter.
    named_port = row.notation is None and row.filled("port")
    if new.port == old.port and not (named_port and new.usb_serial):
        new = replace(new, usb_serial=old.usb_serial)
    if same_serial(new.certificate, old.certificate):
        enrolment = _amend(old, new, pulls_given=row.filled("pulls"))
    else:
        if "due" not in row.cells:
            raise BadInput("due: a new certificate needs its due date; give it")
        enrolment = _recalibrate(old, new)
    if enrolment.action == "changed" and not consent:
        raise NeedsConsent(enrolment)
    wrenches[wrenches.index(old)] = enrolment.wrench
    return enrolment


def _amend(old: RegisteredWrench, new: RegisteredWrench, *, pulls_given: bool) -> Enrolment:
    new = replace(new, certificate=old.certificate, earlier_certificates=old.earlier_certificates)
    changes = _differences(old, new)
    # A list that still shows the count it was imported with says nothing about later pulls.
    if pulls_given and new.pulls != old.pulls:
        changes["pulls"] = f"the pull count to {new.pulls}"
    else:
        new = replace(new, pulls=old.pulls, counted=old.counted)
    return Enrolment(new, "changed" if changes else "unchanged", tuple(changes.values()))


def _recalibrate(old: RegisteredWrench, new: RegisteredWrench) -> Enrolment:
    earlier = old.earlier_certificates
    new = replace(new, earlier_certificates=tuple(dict.fromkeys((*earlier, old.certificate))))
    changes = _differences(old, new) | {"pulls": f"the pull count to {new.pulls}"}
    backwards = new.due < old.due or any(same_serial(new.certificate, used) for used in earlier)
    routine = not backwards and changes.keys() <= {"certificate", "due", "pulls"}
    return Enrolment(new, "recalibrated" if routine else "changed", tuple(changes.values()))


def _differences(old: RegisteredWrench, new: RegisteredWrench) -> dict[str, str]:
    before, after = as_form(old), as_form(new)
    if old.usb_serial:
        before["USB adapter"], after["USB adapter"] = old.usb_serial, new.usb_serial or ""
    return {
        name: f"{name.replace('_', ' ')} from {was or 'none'} to {after[name] or 'none'}"
        for name, was in before.items()
        if was != after[name]
    }
