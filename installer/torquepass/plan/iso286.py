"""Standard tolerance grades of ISO 286-1."""

from bisect import bisect_left

from torquepass.plan.procedure import FormatError

_UP_TO_MM = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
_UP_TO_MM_LARGE = (630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
_MICRONS = {
    6: "6 8 9 11 13 16 19 22 25 29 32 36 40 44 50 56 66 78 92 110 135",
    7: "10 12 15 18 21 25 30 35 40 46 52 57 63 70 80 90 105 125 150 175 210",
    8: "14 18 22 27 33 39 46 54 63 72 81 89 97 110 125 140 165 195 230 280 330",
    9: "25 30 36 43 52 62 74 87 100 115 130 140 155 175 200 230 260 310 370 440 540",
    10: "40 48 58 70 84 100 120 140 160 185 210 230 250 280 320 360 420 500 600 700 860",
    11: "60 75 90 110 130 160 190 220 250 290 320 360 400 440 500 560 660 780 920 1100 1350",
}
_G_BELOW_NOMINAL = "2 4 5 6 7 9 10 12 14 15 17 18 20 22 24 26 28 30 32 34 38"


def tolerance_mm(grade: int, size_mm: float) -> float:
    if grade not in _MICRONS:
        raise FormatError(f"no tolerance is tabled for grade {grade}")
    return int(_MICRONS[grade].split()[_band(size_mm)]) / 1000


def clearance_h7_g6_mm(shaft_mm: float) -> float:
    """The largest clearance of a g6 shaft in an H7 bore."""
    below = int(_G_BELOW_NOMINAL.split()[_band(shaft_mm)]) / 1000
    return tolerance_mm(7, shaft_mm) + tolerance_mm(6, shaft_mm) + below


def _band(size_mm: float) -> int:
    bands = _UP_TO_MM + _UP_TO_MM_LARGE
    if not 0 < size_mm <= bands[-1]:
        raise FormatError(f"no tolerance is tabled at {size_mm:g} mm")
    return bisect_left(bands, size_mm)
