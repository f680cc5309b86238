"""One wrench from its versions in several layers.

The winning layer says what the wrench is and when it is due. What a machine has found out by
itself still counts: the port that the wrench is on, its checks, and a time out of service.
"""

from collections.abc import Iterable, Sequence
from datetime import date

from msgspec.structs import replace

from torquepass.text.names import same_serial, serial_key
from torquepass.wrenches.wrench import Outage, RegisteredWrench

BySerial = dict[str, RegisteredWrench]


def by_serial(wrenches: Iterable[RegisteredWrench]) -> BySerial:
    return {serial_key(wrench.serial): wrench for wrench in wrenches}


def joined(
    layers: Sequence[Sequence[RegisteredWrench]], copies: Sequence[RegisteredWrench], own: int
) -> list[RegisteredWrench]:
    """The last layer wins, and `own` is the place of this machine's. `copies` are `own_part`s."""
    if len(layers) == 1 and not copies:
        return list(layers[0])
    files, changed = [by_serial(layer) for layer in layers], by_serial(copies)
    wrenches = []
    for key in dict.fromkeys(key for file in files for key in file):
        versions = [file[key] for file in reversed(files) if key in file]
        wrench = versions[0]
        # An office that publishes again must not undo a calibration that another has entered.
        if own == len(files) - 1 and _is_earlier(wrench, versions[-1]):
            wrench = versions[-1]
        for other in (changed.get(key), *versions):
            if other and other is not wrench:
                wrench = _with_findings(wrench, other)
        local = (changed.get(key), files[own].get(key))
        if here := next((one for one in local if one and one.port), None):
            wrench = replace(wrench, port=here.port, usb_serial=here.usb_serial)
        wrenches.append(wrench)
    return wrenches


def own_part(
    wrench: RegisteredWrench, sites: RegisteredWrench, own: RegisteredWrench | None
) -> RegisteredWrench:
    """A changed copy of the site's version, without the port and the outages that the site gave."""
    theirs = {outage.identity for outage in sites.outages}
    wrench = replace(wrench, outages=tuple(o for o in wrench.outages if o.identity not in theirs))
    same_port = (wrench.port, wrench.usb_serial) == (sites.port, sites.usb_serial)
    return replace(wrench, port="", usb_serial=None) if same_port and not own else wrench


def alike(one: RegisteredWrench | None, other: RegisteredWrench | None) -> bool:
    """Leaves out the order of outages and the time of a check, as two clocks can differ."""
    if one is None or other is None:
        return one is other
    same = replace(one, outages=other.outages, last_good_check=other.last_good_check) == other
    return same and set(one.outages) == set(other.outages)


def _is_earlier(wrench: RegisteredWrench, other: RegisteredWrench) -> bool:
    def replaces(new: RegisteredWrench, old: RegisteredWrench) -> bool:
        return any(same_serial(old.certificate, one) for one in new.earlier_certificates)

    return replaces(other, wrench) and not replaces(wrench, other)


def _with_findings(wrench: RegisteredWrench, other: RegisteredWrench) -> RegisteredWrench:
    return replace(
        with_outages(wrench, other.outages, other.certificate, other.due),
        last_good_check=max(wrench.last_good_check, other.last_good_check),
    )


def with_outages(
    wrench: RegisteredWrench, outages: Iterable[Outage], certificate: str, due: date | None
) -> RegisteredWrench:
    """Adds those that it lacks, from a version that has this certificate and due date.

    A calibration that was entered after a failure ends it. Nothing else from elsewhere does.
    """
    due_later = (wrench.due or date.min) > (due or date.min)
    recalibrated = due_later and not same_serial(wrench.certificate, certificate)

    def added(outage: Outage) -> Outage:
        ended = recalibrated and outage.doubt and wrench.counted > outage.since
        return replace(outage, until=outage.until or wrench.counted) if ended else outage

    known = {outage.identity for outage in wrench.outages}
    more = [added(outage) for outage in outages if outage.identity not in known]
    return replace(wrench, outages=tuple(sorted((*wrench.outages, *more), key=lambda o: o.since)))
