"""A check of a wrench on a torque tester, between calibrations."""

import re
from collections.abc import Sequence
from contextlib import suppress

from torquepass.files.machine import machine_name
from torquepass.log.chain import utc_now
from torquepass.log.facts import Checked
from torquepass.quantities.numerals import parse_number
from torquepass.quantities.units import Dimension, format_in, split_quantity, to_metric
from torquepass.site.people import listed_name
from torquepass.site.settings import load_settings
from torquepass.text import optional_field
from torquepass.text.errors import BadFile, BadInput, blaming
from torquepass.wrenches.wrench import RegisteredWrench

_MOST_READINGS = 20


def judge_check(
    wrench: RegisteredWrench,
    target: str,
    readings: Sequence[str],
    tester: str = "",
    technician: str = "",
) -> Checked:
    """From typed text. A reading with no unit is in that of the target. Nothing is stored."""
    with blaming("target"):
        number, unit = split_quantity(target, Dimension.TORQUE)
    target_nm = to_metric(number, unit)
    least_nm, most_nm = round(wrench.min_nm, 3), round(wrench.max_nm, 3)
    if not (target_nm > 0 and least_nm <= round(target_nm, 3) <= most_nm):
        least, most = (format_in(end, unit) for end in (least_nm, most_nm))
        span = f"it is preset to {most}" if least == most else f"its range is {least} to {most}"
        raise BadInput(f"{wrench.serial} cannot be set to {target.strip()}; {span}", field="target")
    if not 1 <= len(readings) <= _MOST_READINGS:
        raise BadInput(f"a check has 1 to {_MOST_READINGS} readings", field="readings")
    with blaming("readings"):
        readings_nm = tuple(_reading_nm(text, unit) for text in readings)
    with blaming("tester"):
        tester = optional_field("the tester", tester)
    with blaming("technician"):
        technician = optional_field("the technician", technician)
    # A damaged list must not keep a failed check from being stored.
    with suppress(BadFile):
        technician = technician and listed_name(technician)
    worst_nm = max(readings_nm, key=lambda nm: abs(nm - target_nm))
    error = round(100 * (worst_nm / target_nm - 1), 2)
    tolerance = load_settings().wrench_checks.tolerance_percent
    return Checked(
        subject=wrench.serial,
        time=utc_now(),
        machine=machine_name(),
        certificate=wrench.certificate,
        due=wrench.due,
        target_nm=target_nm,
        readings_nm=readings_nm,
        unit=unit,
        tolerance_percent=tolerance,
        error_percent=error,
        passed=abs(error) <= tolerance,
        tester=tester,
        technician=technician,
    )


def split_readings(text: str) -> list[str]:
    """`99,5; 101`. A comma or a space could be part of a number."""
    return [part for part in text.split(";") if part.strip()]


def _reading_nm(text: str, unit: str) -> float:
    if re.search(r"\d \d", text):
        raise BadInput(f"{text.strip()} could be two readings; use semicolons, or leave out spaces")
    has_unit = any(map(str.isalpha, text))
    number, unit = (
        split_quantity(text, Dimension.TORQUE) if has_unit else (parse_number(text), unit)
    )
    if to_metric(number, unit) >= 1e9:
        raise BadInput(f"the reading {text.strip()} is larger than any tester shows; correct it")
    if number <= 0:
        raise BadInput(f"the reading {text.strip()} is not above zero; type it without a sign")
    return to_metric(number, unit)
