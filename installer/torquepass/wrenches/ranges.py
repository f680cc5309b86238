"""A wrench's range, as a list or a person gives it. A preset wrench's two ends are one torque."""

import re

from torquepass.machine.pump_chart import Chart, torque_range_nm
from torquepass.quantities.numerals import plain_characters, tidy
from torquepass.quantities.units import Dimension
from torquepass.sheets import Problems, Row, letters
from torquepass.text.errors import BadInput, bad_field
from torquepass.wrenches.lab_words import NAMING_COLUMNS, is_range_heading
from torquepass.wrenches.wrench import RegisteredWrench

RANGE_COLUMNS = frozenset({"range", "min", "max", "preset"})

Ends = tuple[float | None, float | None]

_PRESET = re.compile(
    r"\(?\b(pre-? ?set|fixed|set|fest(wert| ?eingestellt)?|voreingestellt|pr[ée]-?r[ée]gl[ée]e?"
    r"|fixe|pre-?ajustad[oa]|fij[oa]|pre-?tarat[oa]|fiss[oa]|vast)\b( at| to| auf| à| a)?[:)]?",
    re.IGNORECASE,
)
_TOLERANCE = re.compile(r",? ?\(?(±|\+/?-) ?[\d.,]+ ?%\)?$")
# Not `40 200 Nm` or `20/100 Nm`, which can be read as one number but are likely to be two.
_ONE_FIGURE = re.compile(r"(\d+(?:[.,]\d+)?(?: ?[^\W\d][^\d(]*[^\W\d]\.?)?)(?: ?\(\d[^()]*\))?")
_HAS_A_SCALE = re.compile(
    r"(?<!non)(a[dj]+ustable|reglable|regulable|regolabile)|(?<!vor)einstellbar|instelbaar"
    r"|digital|ele[ck]troni|micromet|dial"
)


def given_range(row: Row, problems: Problems) -> Ends:
    """The ends that the row gives, in N·m. `preset` wins, and then `min` and `max`."""
    ends: dict[str, float] = {}
    if _reads_range(row):
        with problems.noted():
            ends["min"], ends["max"] = _span(row)
    else:
        for end in filter(row.filled, ("min", "max")):
            with problems.noted():
                ends[end] = _torque(row, end)
                if _PRESET.search(row.text(end)):
                    ends.setdefault("max" if end == "min" else "min", ends[end])
    with problems.noted():
        if (preset_nm := _preset(row, ends)) is not None:
            ends = {"min": preset_nm, "max": preset_nm}
    if len(ends) == 2 and round(ends["min"], 3) == round(ends["max"], 3):
        # As exact as a plan's targets, or 26 lbf·ft would not cover 26 lbf·ft.
        return tidy(ends["max"]), tidy(ends["max"])
    least, most = (round(ends[end], 3) if end in ends else None for end in ("min", "max"))
    return least, most


def whole_range(
    row: Row, given: Ends, old: RegisteredWrench | None, chart: Chart
) -> tuple[float, float]:
    """A hydraulic wrench with no range of its own has that of its chart."""
    least, most = given
    if least is None or most is None:
        known = (old.min_nm, old.max_nm) if old else None
        if chart and (old is None or (old.chart and known == torque_range_nm(old.chart))):
            known = torque_range_nm(chart)
        if known is None:
            end = "min" if least is None else "max"
            columns = (name for name in ("range", end, "preset") if name in row.cells)
            raise bad_field(next(columns, end), "is empty; fill it in")
        least, most = known[0] if least is None else least, known[1] if most is None else most
    was_top = old and old.min_nm < old.max_nm == round(most, 3)
    if least == most and (chart or was_top) and is_lone_figure(row):
        raise _may_be_the_top(row)
    span = f"the range is {least:g} to {most:g} N·m"
    if not (0 <= least < most or (0 < least == most and not chart)):
        end = "min" if least < 0 or not row.filled("max") else "max"
        raise BadInput(
            f"{span}; min must be below max, and not below zero",
            field="range" if _reads_range(row) else end,
            in_form=f"{span}; it must go from low to high, and not start below zero",
        )
    lowest, highest = torque_range_nm(chart) if chart else (least, most)
    if chart and not (least < highest and lowest < most):
        raise BadInput(f"{span}, but the chart lies outside it; check both", field="chart")
    return least, most


def is_lone_figure(row: Row) -> bool:
    """The range is one figure, and nothing in the row says that it is a preset."""
    text = _plain(row, "range")
    said = _PRESET.search(text) or _has_preset(row)
    return _reads_range(row) and not said and _ONE_FIGURE.fullmatch(text) is not None


def _reads_range(row: Row) -> bool:
    return row.filled("range") and not (row.filled("min") and row.filled("max"))


def _plain(row: Row, column: str) -> str:
    return _TOLERANCE.sub("", plain_characters(row.shown(column)))


def _span(row: Row) -> tuple[float, float]:
    row.name("range")
    text = _plain(row, "range")
    if not _ONE_FIGURE.fullmatch(_PRESET.sub("", text).strip(" ,")):
        return row.with_cell("range", text).span("range", Dimension.TORQUE, "unit")
    torque_nm = _torque(row, "range")
    if is_lone_figure(row):
        has_scale = any(_HAS_A_SCALE.search(letters(row.shown(n))) for n in NAMING_COLUMNS)
        has_an_end = row.filled("min") or row.filled("max")
        if has_scale or has_an_end or not is_range_heading(row.headings.get("range", "range")):
            raise _may_be_the_top(row)
    return torque_nm, torque_nm


def _may_be_the_top(row: Row) -> BadInput:
    text = row.shown("range")
    return bad_field(
        "range",
        f"{text!r} may be only the top of its range; write both ends, like 40-200 N·m, "
        f"or write preset {text} if the wrench gives only that torque",
    )


def _torque(row: Row, column: str) -> float:
    """Of `preset 35 Nm (26 ft-lb) ±4%`, the figure that comes first is read."""
    figure = _ONE_FIGURE.fullmatch(_PRESET.sub("", _plain(row, column)).strip(" ,"))
    if figure and isinstance(row.cells[column], str):
        row = row.with_cell(column, figure[1])
    return row.quantity(column, Dimension.TORQUE, "unit")


def _has_preset(row: Row) -> bool:
    """A list's column may only say yes or no, in words or as 1 and 0."""
    text = row.shown("preset")
    return bool(text) if row.typed else text not in {"0", "1"} and any(map(str.isdigit, text))


def _preset(row: Row, ends: dict[str, float]) -> float | None:
    if not _has_preset(row):
        return None
    preset_nm = _torque(row, "preset")
    if preset_nm <= 0 or not ends.get("min", 0) <= preset_nm <= ends.get("max", preset_nm):
        raise bad_field("preset", f"{preset_nm:g} N·m is outside the wrench's range; check both")
    return preset_nm
