"""Numbers and units as tools write them."""

import re

from .messages import TorqueUnit


class UnusableError(ValueError):
    """A message cannot be credited. The text becomes the reason on its `Noise`."""


class NoUnitError(UnusableError):
    def __init__(self) -> None:
        super().__init__("no unit: give --wrench-unit")


NO_UNIT = "The tool's results carry no unit. Give the unit that it shows with --wrench-unit."

# float() alone would take nan, inf, 1e3, 1_0 and other scripts' digits.
_NUMBER = re.compile(r"([+-]?) *([0-9]{1,9}(?:\.[0-9]{0,9})?|\.[0-9]{1,9})")
_SEPARATORS = re.compile(r"[ .*·⋅-]")
_SPELLINGS = {
    spelling: unit
    for unit, spellings in {
        TorqueUnit.NM: "nm",
        TorqueUnit.DNM: "dnm",
        TorqueUnit.CNM: "cnm ncm",
        TorqueUnit.KGF_M: "kgfm kgm",
        TorqueUnit.KGF_CM: "kgfcm kgcm",
        TorqueUnit.GF_M: "gfm",
        TorqueUnit.LBF_FT: "lbfft lbft lbsft ftlbf ftlb ftlbs "
        "ft/lb ft/lbs ft/lbf lb/ft lbs/ft lbf/ft",
        TorqueUnit.LBF_IN: "lbfin lbin lbsin inlbf inlb inlbs "
        "in/lb in/lbs in/lbf lb/in lbs/in lbf/in",
        TorqueUnit.OZF_IN: "ozfin ozin inozf inoz in/oz oz/in",
    }.items()
    for spelling in spellings.split()
}


def decode(raw: bytes, strip: str = " \t") -> str:
    """The text of a line. A unit's middle dot may come as UTF-8 or as Latin-1."""
    try:
        return raw.decode().strip(strip)
    except UnicodeDecodeError:
        return raw.decode("latin-1").strip(strip)


def parse_number(text: str, name: str) -> float:
    match = _NUMBER.fullmatch(text.strip(" "))
    if match is None:
        raise UnusableError(f"the {name} is not a number")
    return float(match[1] + match[2])


def parse_torque(text: str) -> float:
    """A result's signed torque, which is never zero."""
    torque = parse_number(text, "torque")
    if torque == 0:
        raise UnusableError("the torque is zero")
    return torque


def parse_unit(text: str) -> TorqueUnit:
    unit = _SPELLINGS.get(_SEPARATORS.sub("", text).lower())
    if unit is None:
        raise UnusableError("not a known unit of torque")
    return unit
