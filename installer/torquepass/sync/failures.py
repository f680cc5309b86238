"""Tells every machine of a wrench that failed a check or a calibration on one of them.

Otherwise the office would sign that wrench's jobs as clean, and other crews would go on using it.
A report needs no signature, as it can only add doubt: it never puts a wrench back in service.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
from msgspec.structs import replace

from torquepass.files.reading import DECODE_ERRORS, Versioned, decode_versioned
from torquepass.records.wrench_checks import jobs_in_doubt
from torquepass.sync.place import BadParcel
from torquepass.sync.result import Kind, SyncNotice
from torquepass.sync.sides import Sides
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.names import serial_key
from torquepass.wrenches.joining import by_serial, with_outages
from torquepass.wrenches.register import changing_register, read_register
from torquepass.wrenches.wrench import Outage, RegisteredWrench

FORMAT = 1


class _Failure(Versioned):
    serial: str
    certificate: str
    due: date | None
    """With `certificate`, it shows whether another machine knows of a later calibration."""
    outage: Outage

    @property
    def identity(self) -> tuple[str, tuple[str, str]]:
        return serial_key(self.serial), self.outage.identity


def exchange_failures(sides: Sides) -> None:
    """There are few of them, so all are read each time, and nothing has to be remembered."""
    there = {failure.identity: failure for failure in _at_the_place(sides)}
    try:
        register = read_register()
        here = {failure.identity: failure for failure in _in_register(register)}
        _take(sides, [there[key] for key in there if key not in here], register)
    except BadInput as error:
        text = f"Failed wrenches were not synced: {error}"
        sides.notices.append(SyncNotice(Kind.SKIPPED, None, text))
        return
    for failure in (here[key] for key in here if key not in there):
        sides.place.put_failure(sides.machine, msgspec.json.encode(failure))
        sides.note(f"Sent the report on wrench {failure.serial}: {failure.outage.reason}.")


def _in_register(register: Sequence[RegisteredWrench]) -> Iterator[_Failure]:
    for wrench in register:
        for outage in wrench.outages:
            if outage.doubt:
                yield _Failure(FORMAT, wrench.serial, wrench.certificate, wrench.due, outage)


def _at_the_place(sides: Sides) -> Iterator[_Failure]:
    for name in sides.place.failures():
        try:
            yield _parse(sides.place.read_failure(name))
        except BadParcel as error:
            sides.skip(name, str(error))


def _parse(content: bytes) -> _Failure:
    try:
        if (failure := decode_versioned(content, _Failure, FORMAT)) is None:
            raise BadParcel("was written by a newer torquepass; upgrade to take it")
    except DECODE_ERRORS as error:
        raise BadParcel(f"is not a report on a wrench ({str(error)[:80]})") from error
    if not failure.outage.doubt or not failure.outage.reason:
        raise BadParcel("is not a report on a failed wrench")
    failure.outage = replace(failure.outage, reason=printable(failure.outage.reason))
    return failure


def _take(sides: Sides, new: Sequence[_Failure], register: Sequence[RegisteredWrench]) -> None:
    registered = by_serial(register)
    for failure in new:
        serial, outage = failure.serial, failure.outage
        known = serial_key(serial) in registered
        if known:
            outage = _add_to_register(failure)
        jobs = jobs_in_doubt(sides.log, serial, outage)
        if not known and not jobs:
            continue
        if not known:
            now = "It is not registered here; add it and sync again, or the audit cannot know"
        elif outage.until:
            now = "It was put back in service since"
        else:
            now = "It is now out of service here"
        kind = Kind.NOTE if known and outage.until and not jobs else Kind.WRENCH_FAILED
        sides.notices.append(SyncNotice(kind, None, f"Wrench {serial}: {outage.reason}. {now}."))
        for one in jobs:
            text = f"({one.job.asset}, {one.job.designation}) is in doubt: it used wrench {serial}."
            sides.notices.append(SyncNotice(kind, one.job.job, text))


def _add_to_register(failure: _Failure) -> Outage:
    """Returns the outage as it is stored: a later calibration here has ended it."""
    with changing_register() as wrenches:
        old = by_serial(wrenches)[serial_key(failure.serial)]
        new = with_outages(old, [failure.outage], failure.certificate, failure.due)
        wrenches[wrenches.index(old)] = new
    return next(one for one in new.outages if one.identity == failure.outage.identity)
