"""The columns of a work list, under the headings that planners give them."""

from contextlib import suppress

from torquepass.plan.model import Work
from torquepass.plan.procedure import load_procedure, procedure_paths
from torquepass.plan.questions import REFERENCE
from torquepass.sheets import Columns, Row, by_spelling, letters
from torquepass.text.errors import BadInput

SCREW_FIGURES = ("count", "thread", "torque")

_HEADINGS = {
    "asset": """asset, asset tag, asset id, asset no, asset number, tag, tag no, tag number,
        equipment tag, joint, Anlage, Kennzeichen""",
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
}
# These can also mean something else, so the user is told when one is taken.
_FALLBACKS = {
    "asset": """equipment, equipment id, equipment no, equipment number, machine,
        functional location, technischer Platz, Maschine""",
    "position": "side, Seite",
    "device": "part, coupling, Kupplung, Typ",
    "work": "task, action, activity, operation, job",
    "work_order": "order, order no, order number, job no, job number",
    "due": "finish date, target date, planned date, scheduled date, date, Datum",
    "technician": "mechanic, crew, who",
}
_WORKS: dict[Work, str] = {
    "install": """install, installation, installing, fit, fitting, refit, reinstall, mount,
        mounting, assemble, assembly, Montage, montieren, Einbau, einbauen""",
    "removal": """removal, remove, removing, uninstall, dismount, dismantle, disassemble,
        disassembly, take off, Demontage, demontieren, Ausbau, ausbauen""",
    "recheck": """recheck, check, torque check, retorque, retighten, Nachprüfung, Kontrolle,
        nachziehen""",
}


_WORK_OF = by_spelling(_WORKS)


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
        lambda name: name in _HEADINGS or name in asked or name.endswith(endings),
        by_spelling(_HEADINGS),
        by_spelling(_FALLBACKS),
        dates=("due",),
        can_be_chosen=True,
    )


def answer_columns(row: Row) -> list[str]:
    """Those that are filled in, and answer a procedure."""
    return [column for column in row.cells if column not in _HEADINGS and row.filled(column)]


def read_work(row: Row) -> Work:
    text = row.text("work")
    if text and letters(text) not in _WORK_OF:
        raise BadInput(
            f"work: {text!r} is not known; write install, removal or re-check, "
            "and give a replacement two rows"
        )
    return _WORK_OF[letters(text)] if text else "install"
