"""Finds the rows of a lab's list that are for other tools than torque wrenches.

A row is left out only on evidence. In doubt it is a wrench, and a bad range is then an error.
The words are English, German, French, Spanish, Italian and Dutch, as `letters` gives them.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Literal

from torquepass.quantities.numerals import plain_characters
from torquepass.quantities.units import Dimension, parse_unit
from torquepass.sheets import Row, letters
from torquepass.text.errors import BadInput
from torquepass.wrenches.lab_words import NAMING_COLUMNS
from torquepass.wrenches.list_rows import key_of
from torquepass.wrenches.register import BySerial

_Named = Literal["wrench", "wrench or its gauge", "gauge", "other", ""]
_Measure = Literal["torque", "other", ""]


def _pattern(words: str) -> re.Pattern[str]:
    """`_` stands for a space that may be missing."""
    return re.compile("|".join(word.replace("_", " ?") for word in words.split()))


# In these languages the last noun of a name says what the thing is: a torque wrench tester.
_WRENCH_LAST = _pattern(r"wrench spanner nut_runner schl(ue|u)ssel schrauber\b sleutel")
# In these it is the first: comprobador de llaves.
_WRENCH_FIRST = _pattern(r"\bcle[fs]?\b \bllaves?\b \bchiav[ei]\b torquimetro visseuse avvitatore")
_OTHER = _pattern(
    r"""tester analy[sz]er checker calibrator transducer sensor multiplier screw_driver
    torque_(driver|meter|gau?ge|cell|adapt[eo]r)
    measuring_(device|instrument) test_(bench|rig|stand) call?iper vernier micrometer
    (multi|volt|am|ohm|thermo|hygro|tacho|mano|baro|pyro|duro|dynamo|clino)m(et(er|re|ro)s?)\b
    clamp_meter megger \bdmm\b os[cz]illos load_cell gau?ge_block surface_plate stop_watch
    tape_measure measuring_tape \bruler?\b protractor \bbalances?\b \bweights?\b \bpumps?\b
    thermocouple data_logger tensioner
    pruefgeraet pruefstand messgeraet kalibrier(geraet|stand) aufnehmer vervielfaeltiger
    kraftverstaerker schraub(en(dreh|zieh)|dreh)er mess?schieber schieblehre mess?schraube
    mikrometer messuhr lehre\b lehr(dorn|ring) endmass waage\b pumpe\b
    testeur couplemetre capteur multiplicat(eur|ore) tournevis coulisse comparat(eur|ore)
    micrometr[eo] \bbanc[o]?\b controleur \bpompe\b
    comprobador probador analizador medidor transductor multiplicador destornillador
    pie_de_rey calibrador comparador bascula balanza \bbomba\b
    torsiometro trasduttore moltiplicatore cacciavite giravite \bcalibr[oe]\b bilancia
    schroevendraaier schuifmaat meetklok opnemer momentvermeerderaar krachtvermeerderaar
    weegschaal"""
)
# These also name a part of a wrench, or a kind of wrench.
_GAUGE = _pattern(r"\bgau?ges?\b \bindicators?\b \bmeters?\b \bscales?\b \bjauge \bgalga")
_OF_A_WRENCH = _pattern("torq moment couple coppia click knarre ratchet hydraul hytorc preset")
_SECOND_NAME = re.compile(
    r"[,;/(&+]| - |\b(?:with|for|and|incl|mit|f[üu]e?r|und|avec|pour|et|con|para|per|met|voor)\b"
)
_OTHER_UNITS = re.compile(
    r"""([mcμu]?m|in|inch|inches|zoll|"|thou|[mk]?v|[mμu]?a|[km]?(ω|ohms?)|[km]?hz|°|deg|°?[cf]
    |deg[cf]|m?bar|barg|psi[ag]?|[hkm]?pa|inhg|mmhg|inh2o|m?g|t|kn|%|%rh|rh|rpm|dba?|lu?x|s|sec
    |hr[bc]|hv|kgf?/cm2|lbf?/in2|n/mm2
    |mm/m|m/s|l/min|gpm|k?w)(ac|dc|ac/dc)?""",
    re.VERBOSE,
)
# Each is also what is left of a torque's unit when a part of it is lost.
_FORCE_UNITS = {"n", "lb", "lbs", "lbf", "kg", "kgf", "oz", "ft"}


def other_tools(rows: Sequence[Row], register: BySerial) -> dict[int, str]:
    """Why each is left out, by the row's number."""
    measures = {row.number: _measure(row) for row in rows}
    models = {letters(wrench.model) for wrench in register.values()}
    models |= {letters(r.shown("model")) for r in rows if measures[r.number] == "torque"}
    naming = _columns_that_name_wrenches([r for r in rows if measures[r.number] == "torque"])
    reasons, blank, wrenches, others = {}, [], set[str](), dict[str, str]()
    for row in rows:
        if (key := key_of(row)) in register or row.filled("chart"):
            wrenches.add(key)
        elif what := _other_tool(row, measures[row.number], models, naming):
            reasons[row.number] = others[key] = _reason(row, what)
        elif any(map(row.filled, (*NAMING_COLUMNS, "range", "min", "max"))):
            wrenches.add(key)
        elif key:
            blank.append((row.number, key))
    # A tool's later rows may have no more than its serial number and its calibration.
    return reasons | {n: others[key] for n, key in blank if key in others and key not in wrenches}


def _columns_that_name_wrenches(rows: Sequence[Row]) -> list[str]:
    """Those in which the list calls each of its wrenches a wrench. `rows` have torque ranges."""
    kinds = {column: {_named(row.shown(column)) for row in rows} for column in NAMING_COLUMNS}
    return [column for column, named in kinds.items() if "wrench" in named and "" not in named]


def _reason(row: Row, what: str) -> str:
    return f"{row.shown('serial')[:40] or 'it'} is not a torque wrench ({what[:80]})"


def _other_tool(row: Row, measure: _Measure, wrench_models: set[str], naming: list[str]) -> str:
    """What it is, or an empty string for a wrench."""
    names = list(filter(None, map(row.shown, NAMING_COLUMNS)))
    for name in (*names, row.section):
        named = _named(name)
        if named == "other" or (named == "gauge" and measure != "torque"):
            return name
        if named == "wrench or its gauge" and measure == "other":
            return name
        if named.startswith("wrench"):
            return ""
    model = letters(row.shown("model"))
    if (model and model in wrench_models) or _OF_A_WRENCH.search(letters(" ".join(names))):
        return ""
    if measure == "other":
        return ", ".join((*names[:1], _range_text(row)))
    # No list of words has every tool. This one has no range, and its name is no model's number.
    unknown = (name for name in map(row.shown, naming) if letters(name))
    has_figure = re.compile(r"\d").search
    return next((name for name in unknown if not has_figure(name + _range_text(row))), "")


@lru_cache(maxsize=4096)
def _named(name: str) -> _Named:
    """By the first part that names a tool, as in `Torque wrench with transducer`."""
    for part in _SECOND_NAME.split(name.casefold()):
        words = " ".join(map(letters, re.split(r"[\s'’-]+", part)))
        others = [found.start() for found in _OTHER.finditer(words)]
        if wrench := _WRENCH_FIRST.search(words):
            return "other" if others and others[0] < wrench.start() else "wrench"
        if wrench := _WRENCH_LAST.search(words):
            if others and others[-1] > wrench.start() and not words.endswith(("type", "style")):
                return "other"
            return "wrench or its gauge" if _GAUGE.search(words, wrench.end()) else "wrench"
        if others or _GAUGE.search(words):
            return "other" if others else "gauge"
    return ""


def _range_text(row: Row) -> str:
    ends = "-".join(filter(None, map(row.shown, ("min", "max"))))
    return f"{row.shown('range') or ends} {row.shown('unit')}".strip()


def _measure(row: Row) -> _Measure:
    """By the row's own cells. A unit in the heading is wrong for the other tools."""
    return _measure_of(_range_text(row))


@lru_cache(maxsize=4096)
def _measure_of(text: str) -> _Measure:
    plain = plain_characters(text).casefold()
    units = [part.strip(" .,;:()/±-") for part in re.split(r"(?<![^\W\d])\d+", plain)]
    for unit in filter(None, units):
        with suppress(BadInput):
            parse_unit(unit, Dimension.TORQUE)
            return "torque"
    # Before a figure, `a` is the word for "to", and no ampere.
    named = {unit.replace(" ", "") for unit in (*(u for u in units[1:-1] if u != "a"), units[-1])}
    from_zero = re.match(r"0(?![.,]?\d)", plain) and named & _FORCE_UNITS
    return "other" if from_zero or any(map(_OTHER_UNITS.fullmatch, named)) else ""
