"""Screw threads: their spelling, and the torques that make sense for them."""

import re
from fractions import Fraction

from torquepass.quantities.numerals import parse_number, plain_characters
from torquepass.quantities.units import to_metric
from torquepass.text.errors import BadInput

_METRIC = re.compile(
    r"M ?(\d+(?:[.,]\d)?)(?: ?(?:[X×]|-(?= ?\d[.,])) ?(\d+(?:[.,]\d+)?))?"
    r"(?: ?-? ?(?:[468][EGH]){1,2})?"
)
# The class of fit and the screw's length are read and dropped. A left-hand thread is not read.
_INCH = re.compile(
    r"(?P<size>(?:\d[ -])?\d+/\d+|#\d+|\d)(?P<mark> ?(?:\"|IN))?"
    r"(?: ?- ?(?P<pitch>\d+)(?: ?TPI)?)?"
    r"(?:[ -]?(?P<form>UN[RJ]?(?:C|E?F)?|NC|NE?F|BSW|BSF))?(?: ?-? ?(?P<fit>[123][AB]))?"
    r"(?P<length> ?[X×] ?\d[\d ./-]*(?:\"|IN)?(?: LG)?)?"
)
# Only with these pitches is a bare 10-24 a numbered size, and no fraction or pair of sizes.
_NUMBERED = re.compile(
    r"(?:NO\.? ?|# )(?=\d)|(?=(?:4-4[08]|6-(?:32|40)|8-3[26]|10-(?:24|32)|12-2[48])\b)"
)
_DECIMAL_INCH = re.compile(r"\d?\.\d{2,4}(?=\"? ?- ?\d)")
_UNIFIED = re.compile(r"(-\d+) UN\w*$")
_FORMS = {"NC": "UNC", "NF": "UNF", "NEF": "UNEF"}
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
    plain = _with_usual_size(re.sub(r"(?<=[UNCF])\.", "", plain))
    inch = _INCH.fullmatch(plain)
    # With neither a pitch nor a form, 1/2 x 13 could be a length or a pitch.
    if inch and (inch["length"] or inch["fit"]) and not (inch["pitch"] or inch["form"]):
        inch = None
    if inch and not plain.isdigit() and not plain.startswith("0"):
        size_text = inch["size"].replace("-", " ")
        if size_text.isdigit() and not inch["pitch"]:
            size_text += '"'
        thread = size_text + (f"-{inch['pitch']}" if inch["pitch"] else "")
        thread += f" {_FORMS.get(inch['form'], inch['form'])}" if inch["form"] else ""
        if diameter_mm(thread) <= max(_METRIC_SIZES):
            return thread
    raise BadInput(f"{text.strip()[:40]!r} is not a thread; write it like M12 or 1/2-13")


def _with_usual_size(plain: str) -> str:
    """`No. 10` as `#10`, and `.375` as `3/8`."""
    if numbered := _NUMBERED.match(plain):
        return f"#{plain[numbered.end() :]}"
    if decimal := _DECIMAL_INCH.match(plain):
        sixteenths = round(float(decimal[0]) * 16)
        if sixteenths and abs(sixteenths / 16 - float(decimal[0])) < 0.0006:
            whole, part = divmod(Fraction(sixteenths, 16), 1)
            return " ".join(str(one) for one in (whole, part) if one) + plain[decimal.end() :]
    return plain


def same_thread(one: str, other: str) -> bool:
    """Of two usual spellings. With its pitch given, `3/8-16 UNC` says no more than `3/8-16`."""
    return _UNIFIED.sub(r"\1", one) == _UNIFIED.sub(r"\1", other)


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
