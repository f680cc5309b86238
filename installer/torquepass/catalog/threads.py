"""Screw threads: their spelling, and the torques that make sense for them."""

import re

from torquepass.quantities.numerals import parse_number, plain_characters
from torquepass.quantities.units import to_metric
from torquepass.text.errors import BadInput

_METRIC = re.compile(r"M ?(\d+(?:[.,]\d)?)(?: ?[X×] ?(\d+(?:[.,]\d+)?))?")
_INCH = re.compile(
    r"(?P<size>(?:\d[ -])?\d+/\d+|#\d+|\d)(?P<mark> ?(?:\"|IN))?"
    r"(?: ?- ?(?P<pitch>\d+))? ?(?P<form>UNC|UNF|UN|BSW|BSF)?"
)
_METRIC_SIZES = {2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39}
_METRIC_SIZES |= {42, 45, 48, 52, 56, 60, 64, 68, 72, 76, 80, 85, 90, 95, 100}

# Torque grows with the cube of the diameter. A dry 12.9 screw at its limit takes about
# 0.09 N·m per mm³; screws that clamp rubber or split a bush take about 0.02.
_LEAST_NM_PER_MM3 = 0.012
_MOST_NM_PER_MM3 = 0.105


def parse_thread(text: str) -> str:
    """The usual spelling of a thread: `M12`, `M12x1.5`, `1/2-13`, `3/8 BSW`, `#10-24`."""
    plain = plain_characters(text).upper()
    if (metric := _METRIC.fullmatch(plain)) and (size := parse_number(metric[1])) in _METRIC_SIZES:
        # In "M12x40" the second number is the screw's length.
        pitch = parse_number(metric[2]) if metric[2] else size
        return f"M{size:g}" + (f"x{pitch:g}" if pitch < size / 4 else "")
    inch = _INCH.fullmatch(plain)
    if inch and not plain.isdigit() and not plain.startswith("0"):
        size_text = inch["size"].replace("-", " ")
        if size_text.isdigit() and not inch["pitch"]:
            size_text += '"'
        thread = size_text + (f"-{inch['pitch']}" if inch["pitch"] else "")
        thread += f" {inch['form']}" if inch["form"] else ""
        if diameter_mm(thread) <= max(_METRIC_SIZES):
            return thread
    raise BadInput(f"{text.strip()[:40]!r} is not a thread; write it like M12 or 1/2-13")


def diameter_mm(thread: str) -> float:
    """The nominal diameter of a thread in its usual spelling."""
    if thread.startswith("M"):
        return float(thread[1:].partition("x")[0])
    size = re.split(r'[-"]| (?=[A-Z])', thread)[0]
    inches = 0.060 + 0.013 * int(size[1:]) if size.startswith("#") else parse_number(size)
    return to_metric(inches, "in")


def plausible_range_nm(thread: str) -> tuple[float, float]:
    cube = diameter_mm(thread) ** 3
    return _LEAST_NM_PER_MM3 * cube, _MOST_NM_PER_MM3 * cube


def implausibility(thread: str, torque_nm: float) -> str | None:
    """Why a steel screw of this thread is unlikely to take this torque, if it is."""
    least, most = plausible_range_nm(thread)
    if least <= torque_nm <= most:
        return None
    return (
        f"{torque_nm:.5g} N·m is implausible for {thread}, "
        f"which usually takes {least:.4g} to {most:.4g} N·m"
    )
