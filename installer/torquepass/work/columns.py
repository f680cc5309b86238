"""The columns of a work list, under the headings that planners, SAP and Maximo give them."""

import re
from collections.abc import Sequence
from contextlib import suppress

from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.plan.questions import REFERENCE
from torquepass.sheets import Columns, Row, by_spelling, letters
from torquepass.text.errors import BadInput
from torquepass.work.words import are_works

SCREW_FIGURES = ("count", "thread", "torque")

_SAP_DATES = """basic finish date, basic fin. date, basic finish, bas. finish date, bsc finish,
    Eckendtermin, Eckende"""
_PLACES = """functional location, functional loc., func. loc., funct. location, floc,
    technischer Platz, techn. Platz, location"""
_TEXTS = """description, order description, work order description, short text, Kurztext,
    Beschreibung, operation short text, opr. short text, op. short text, Kurztext Vorgang"""
_HEADINGS = {
    "asset": """asset, asset tag, asset id, asset no, asset number, tag, tag no, tag number,
        equipment tag, joint, Anlage, Kennzeichen, assetnum""",
    "position": "position, joint position, Einbauposition, Einbaulage",
    "device": """device, designation, device designation, locking device, Bezeichnung,
        Spannsatz, Bauteil""",
    "work": "work, work type, type of work, job type, Arbeit, Arbeitsart, Tätigkeit",
    "work_order": """work order, work order no, work order number, work order id, wo, wo no,
        wo number, wonum, Auftrag, Auftragsnummer, Auftrag Nr, Arbeitsauftrag""",
    "due": "due, due date, date due, due by, due on, deadline, Termin, fällig, fällig am",
    "technician": "technician, tech, fitter, assigned to, assignee, Monteur, Techniker",
    "duty": "duty, duty torque, required torque",
    "options": "options, set",
    "recheck_after": """recheck after, recheck after h, recheck after hours, recheck hours,
        recheck h""",
    "recheck_every": "recheck every, recheck every h, recheck every hours, recheck interval",
    "status": "system status, sys. status, order status, wo status, work order status",
}
# These can also mean something else, so the user is told when one is taken.
_FALLBACKS = {
    "asset": f"""equipment, equipment id, equipment no, equipment number, Equipmentnummer, machine,
        Maschine, {_PLACES}""",
    "position": "side, Seite",
    "device": f"""part, coupling, Kupplung, Typ, material description, item description,
        part description, Materialkurztext, component, material, {_TEXTS}, item""",
    "work": "task, action, activity, operation, job, Vorgang",
    "work_order": "order, order no, order number, job no, job number",
    "due": f"""finish date, {_SAP_DATES}, target finish, targcompdate, scheduled finish,
        schedfinish, target date, planned date, scheduled date, date, Datum""",
    "technician": "mechanic, lead, crew, who",
    "status": "status",
}
_SECONDS = {"location": _PLACES, "description": _TEXTS}
_OURS = {*_HEADINGS, *_SECONDS}
# An operation's number, or a kind of maintenance. Neither says whether a part goes on or off.
_NO_WORK = re.compile(r"\d{1,6}|(Z?(PM|CM|EM)|BD|CP|EV|PDM|CAL|CBM|PRJ|SD)\d{0,2}", re.IGNORECASE)
_SAP_DATE_HEADINGS = set(by_spelling({"": _SAP_DATES}))


def work_columns() -> Columns:
    """Beside its own, a list can have a column for anything that a procedure may ask."""
    asked = {*SCREW_FIGURES, REFERENCE, "unusual"}
    known = procedure_paths()
    for name in known:
        with suppress(BadInput):
            asked.update(option.name for option in load_procedure(name, known).content.options)
    endings = tuple(mark + name for name in asked for mark in "._")
    return Columns(
        ("asset", "device"),
        lambda name: name in _OURS or name in asked or name.endswith(endings),
        by_spelling(_HEADINGS),
        by_spelling(_FALLBACKS),
        dates=("due",),
        dispensable=("status",),
        can_be_chosen=True,
        seconds=by_spelling(_SECONDS),
        suits={"asset": bool, "device": _may_be_devices, "work": _may_be_work},
        telltales={"work": are_works},
    )


def _may_be_devices(texts: Sequence[str]) -> bool:
    """A device's name has both letters and figures."""
    return any(re.search(r"\d", text) and re.search(r"[^\W\d]", text) for text in texts)


def _may_be_work(texts: Sequence[str]) -> bool:
    return not (texts and all(map(_NO_WORK.fullmatch, texts)))


def answer_columns(row: Row) -> list[str]:
    """Those that are filled in, and answer a procedure."""
    return [column for column in row.cells if column not in _OURS and row.filled(column)]


def is_saps_date(row: Row, column: str) -> bool:
    return letters(row.headings.get(column, "")) in _SAP_DATE_HEADINGS
