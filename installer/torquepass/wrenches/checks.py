"""A check of a wrench on a torque tester, between calibrations."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from msgspec import DecodeError, Struct, json
from msgspec.structs import replace

from torquepass.files import paths
from torquepass.log.chain import utc_now
from torquepass.quantities.numerals import parse_number
from torquepass.quantities.units import Dimension, format_in, split_quantity, to_metric
from torquepass.site.settings import load_settings
from torquepass.text import field
from torquepass.text.errors import BadFile, BadInput
from torquepass.wrenches.register import changing_register, find_wrench
from torquepass.wrenches.wrench import RegisteredWrench

_MOST_READINGS = 20


class TesterCheck(Struct, frozen=True, kw_only=True):
    serial: str
    time: str
    target_nm: float
    """What the wrench was set to."""
    readings_nm: tuple[float, ...]
    """What the tester showed."""
    unit: str
    """The one that was typed."""
    tolerance_percent: float
    error_percent: float
    """Of the worst reading, against the target."""
    passed: bool
    tester: str
    technician: str

    @property
    def figures(self) -> str:
        readings = ", ".join(format_in(reading, self.unit) for reading in self.readings_nm)
        return (
            f"set to {format_in(self.target_nm, self.unit)}, it gave {readings} "
            f"({self.error_percent:+g} %; the limit is ±{self.tolerance_percent:g} %)"
        )


def judge_check(
    wrench: RegisteredWrench,
    target: str,
    readings: Sequence[str],
    tester: str = "",
    technician: str = "",
) -> TesterCheck:
    """From typed text. A reading with no unit is in that of the target. Nothing is stored."""
    number, unit = split_quantity(target, Dimension.TORQUE)
    target_nm = to_metric(number, unit)
    if not (target_nm > 0 and wrench.min_nm <= round(target_nm, 3) <= wrench.max_nm):
        span = " to ".join(format_in(end, unit) for end in (wrench.min_nm, wrench.max_nm))
        raise BadInput(f"{wrench.serial} cannot be set to {target.strip()}; its range is {span}")
    if not 1 <= len(readings) <= _MOST_READINGS:
        raise BadInput(f"a check has 1 to {_MOST_READINGS} readings")
    readings_nm = tuple(_reading_nm(text, unit) for text in readings)
    worst_nm = max(readings_nm, key=lambda nm: abs(nm - target_nm))
    error = round(100 * (worst_nm / target_nm - 1), 2)
    tolerance = load_settings().wrench_checks.tolerance_percent
    return TesterCheck(
        serial=wrench.serial,
        time=utc_now(),
        target_nm=target_nm,
        readings_nm=readings_nm,
        unit=unit,
        tolerance_percent=tolerance,
        error_percent=error,
        passed=abs(error) <= tolerance,
        tester=tester.strip() and field("the tester", tester),
        technician=technician.strip() and field("the technician", technician),
    )


def record_check(check: TesterCheck) -> RegisteredWrench:
    """A failure takes the wrench out of service, and a later pass does not put it back."""
    with changing_register() as wrenches:
        old = find_wrench(check.serial)
        if check.passed:
            new = replace(old, last_good_check=check.time)
            # A pass counts only once its figures are kept. A failure counts even if they are not.
            _keep(check)
        else:
            reason = f"it failed a check on {check.time[:10]}: {check.figures}"
            new = old.taken_out(reason, failed=True)
        wrenches[wrenches.index(old)] = new
    if not check.passed:
        _keep(check)
    return new


def split_readings(text: str) -> list[str]:
    """`99,5; 101`. A comma or a space could be part of a number."""
    return [part for part in text.split(";") if part.strip()]


def checks_path() -> Path:
    return paths.home() / "wrench-checks.jsonl"


def kept_checks() -> Iterator[TesterCheck]:
    """The oldest first. A line that a crash cut short is passed over."""
    if checks_path().exists():
        with checks_path().open("rb") as file:
            for line in file:
                with suppress(DecodeError, RecursionError, UnicodeDecodeError):
                    yield json.decode(line, type=TesterCheck)


def _reading_nm(text: str, unit: str) -> float:
    if re.search(r"\d \d", text):
        raise BadInput(f"{text.strip()} could be two readings; use semicolons, or leave out spaces")
    has_unit = any(map(str.isalpha, text))
    number, unit = (
        split_quantity(text, Dimension.TORQUE) if has_unit else (parse_number(text), unit)
    )
    if number <= 0:
        raise BadInput(f"the reading {text.strip()} is not above zero; type it without a sign")
    return to_metric(number, unit)


def _keep(check: TesterCheck) -> None:
    try:
        with checks_path().open("ab") as file:
            file.write(json.encode(check) + b"\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise BadFile(checks_path(), None, f"cannot be written ({error.strerror})") from error
