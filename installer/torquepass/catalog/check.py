"""Cross-checks the catalog, so that a damaged figure is found before it reaches a screw.

No check knows any device. A row is compared with physics, with its own other columns, with its
series, or with the series that its `twin` figure names. See docs/catalog-format.md.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

from torquepass.catalog.device import Device, ScrewGroup
from torquepass.catalog.threads import diameter_mm, implausibility

STALE_EXCUSE = "stale-excuse"

# The makers' own lb-ft and N·m differ by up to 4 % for one screw.
_BETWEEN_UNITS = 0.05
# Enough for one figure printed in two units and rounded in each.
_ROUNDING = 0.01
# An inch bore is its metric twin's, rounded to a thousandth of an inch.
_SAME_SEAT_MM = 0.05
# With fewer rows than this, the median cannot say which one is wrong.
_FEWEST_PEERS = 3
_RISING = (("shaft_min", "shaft_max", "hub"), ("shaft", "bore"), ("rated_min", "rated", "peak"))


@dataclass(frozen=True, slots=True)
class Failure:
    designation: str
    check: str
    message: str
    excused: bool
    """The row's `excused` column expects this failure, and its note says why."""


_Series = Mapping[str, Sequence[Device]]
_Reasons = Iterator[tuple[Device, str]]


def check(devices: Sequence[Device]) -> list[Failure]:
    """Every failure, in catalog order. The catalog is sound when all of them are excused."""
    series: dict[str, list[Device]] = defaultdict(list)
    for device in devices:
        series[device.series].append(device)
    failures: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, run in _CHECKS.items():
        for device, message in run(series):
            failures[device.designation].append((name, message))
    problems = []
    for device in devices:
        own = failures[device.designation]
        for name, message in own:
            problems.append(Failure(device.designation, name, message, name in device.excused))
        for name in sorted(device.excused - {name for name, _ in own}):
            reason = "passes" if name in _CHECKS else f"is not one of {', '.join(_CHECKS)}"
            message = f"the excused check {name} {reason}; take it out of `excused`"
            problems.append(Failure(device.designation, STALE_EXCUSE, message, excused=False))
    return problems


def _plausible(series: _Series) -> _Reasons:
    for device in _every(series):
        for group in device.screws:
            if group.thread is None or group.torque_nm is None:
                continue
            if reason := implausibility(group.thread, group.torque_nm):
                yield device, f"{group.name}: {reason}"


def _units(series: _Series) -> _Reasons:
    for device in _every(series):
        for group in device.screws:
            for unit, printed_nm in group.printed_torques_nm.items():
                if group.torque_nm and _apart(printed_nm, group.torque_nm, _BETWEEN_UNITS):
                    both = f"{group.torque_nm:g} N·m, but {printed_nm:.4g} N·m by the {unit} column"
                    yield device, f"{group.name}: M_A is {both}"


def _thread_torque(series: _Series) -> _Reasons:
    for members in series.values():
        rows: dict[tuple[str, str], list[tuple[Device, float]]] = defaultdict(list)
        # A site's file is whatever the site owns, of any make and grade: it is no series.
        for device in (device for device in members if not device.site):
            for group in device.screws:
                if group.thread and group.torque_nm:
                    rows[group.name, group.thread].append((device, group.torque_nm))
        for (name, thread), peers in rows.items():
            votes = Counter(torque_nm for _, torque_nm in peers)
            for device, own_nm in peers:
                rivals = [nm for nm, _ in votes.most_common() if _apart(nm, own_nm, _ROUNDING)]
                # In a tie nothing says which side is wrong, so both are reported.
                if rivals and votes[rivals[0]] >= votes[own_nm]:
                    usual = f"other sizes of {device.series} take {rivals[0]:g} N·m"
                    yield device, f"{name}: {thread} takes {own_nm:g} N·m here, but {usual}"


def _twin(series: _Series) -> _Reasons:
    for device in _every(series):
        if "twin" not in device.figures:
            continue
        name = str(device.figures["twin"])
        if name not in series:
            yield device, f"its twin, {name}, is not a series"
            continue
        for twin in series[name]:
            if _same_seat(device, twin) and (differences := list(_differences(device, twin))):
                yield device, f"differs from {twin.designation}: {'; '.join(differences)}"


def _same_seat(device: Device, twin: Device) -> bool:
    seats = ((device.number(name), twin.number(name)) for name in ("hub", "bore"))
    return any(own and other and abs(own - other) <= _SAME_SEAT_MM for own, other in seats)


def _differences(device: Device, twin: Device) -> Iterator[str]:
    for own, other in zip(device.screws, twin.screws, strict=False):
        if own.count and other.count and own.count != other.count:
            yield f"{own.count} screws against {other.count}"
        if own.thread and other.thread and own.thread != other.thread:
            yield f"{own.thread} against {other.thread}"
        if own.torque_nm and other.torque_nm and _apart(own.torque_nm, other.torque_nm, _ROUNDING):
            yield f"M_A {own.torque_nm:g} against {other.torque_nm:g} N·m"
    # Rings of one bore fit different shafts, but discs of one hub share their whole range.
    if device.number("hub"):
        for name in ("shaft_min", "shaft_max", "rated_min", "rated"):
            ours, theirs = device.number(name), twin.number(name)
            if ours and theirs and _apart(ours, theirs, _ROUNDING):
                yield f"{name} {device.figures[name]} against {twin.figures[name]}"


def _rating(series: _Series) -> _Reasons:
    for members in series.values():
        rows: dict[str | None, list[tuple[Device, float]]] = defaultdict(list)
        for device in members:
            if device.screws and (grip := _grip(device, device.screws[0])):
                rows[device.screws[0].thread].append((device, grip))
        everyone = [row for peers in rows.values() for row in peers]
        for peers in rows.values():
            # Each thread has its own taper and friction, so it is compared with its own rows.
            compared = peers if len(peers) >= _FEWEST_PEERS else everyone
            if len(compared) < _FEWEST_PEERS:
                continue
            usual = median(grip for _, grip in compared)
            for device, grip in peers:
                scatter = device.number("rating_scatter")
                if scatter and _apart(grip, usual, scatter):
                    off = f"{(grip / usual - 1) * 100:+.0f} %"
                    yield device, f"its rating is {off} from what screws, M_A and shaft suggest"


def _grip(device: Device, group: ScrewGroup) -> float | None:
    """Rated torque over screw force and shaft: nearly constant for one design of taper."""
    rated_nm = device.number("rated")
    shaft_mm = device.number("shaft") or device.number("shaft_max")
    if not (rated_nm and shaft_mm and group.count and group.thread and group.torque_nm):
        return None
    return rated_nm / (group.count * group.torque_nm / diameter_mm(group.thread) * shaft_mm)


def _sizes(series: _Series) -> _Reasons:
    for device in _every(series):
        for rising in _RISING:
            known = [(name, value) for name in rising if (value := device.number(name)) is not None]
            for (low, low_value), (high, high_value) in pairwise(known):
                # A range may be a single size, but a hub needs a wall and a ring a thickness.
                if low_value > high_value or (low_value == high_value and high in {"hub", "bore"}):
                    figures = device.figures
                    yield device, f"{low}, {figures[low]}, is not below {high}, {figures[high]}"


def _every(series: _Series) -> Iterator[Device]:
    return (device for members in series.values() for device in members)


def _apart(value: float, reference: float, share: float) -> bool:
    return abs(value - reference) > share * abs(reference)


_CHECKS: Mapping[str, Callable[[_Series], _Reasons]] = {
    "plausible": _plausible,
    "units": _units,
    "thread-torque": _thread_torque,
    "twin": _twin,
    "rating": _rating,
    "sizes": _sizes,
}
