"""The dialogs that change the register. Each returns a line on what it did, or nothing."""

import asyncio
from collections.abc import Mapping
from dataclasses import replace

from torquepass.log.facts import Checked
from torquepass.records.wrench_checks import complete_check
from torquepass.sheets import Row
from torquepass.sync.last_place import remembered_place
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog
from torquepass.tui.wrench_choice import LINK_SETTINGS
from torquepass.tui.wrench_detect import DETECT, PORT, choose_port, detect_wrench
from torquepass.wrenches.checks import judge_check, split_readings
from torquepass.wrenches.enrol import NeedsConsent, add_wrench, remove_wrench
from torquepass.wrenches.fields import as_form
from torquepass.wrenches.formats import protocol_names
from torquepass.wrenches.service import Enrolment
from torquepass.wrenches.standing import Standing
from torquepass.wrenches.wrench import ISO_6789_PULLS, RegisteredWrench

_SERIAL = Field("serial", "Serial number")
_MODEL = Field("model", "Model")
_RANGE = (
    Field("min", "Range from", hint="with its unit: 20 Nm"),
    Field("max", "Range to", hint="100 Nm; for a preset wrench, the same again"),
)
_CALIBRATION = (
    Field("certificate", "Certificate", hint="the calibration certificate's number"),
    Field("due", "Calibration due", hint="YYYY-MM-DD"),
    Field("pulls", "Pulls so far", hint="only to set the count", required=False),
    Field("pull_limit", "Pull limit", hint=str(ISO_6789_PULLS), required=False),
)
_WRENCH = (_MODEL, *_RANGE, *_CALIBRATION)
_STEP = Field("step", "Scale step", hint="from one mark to the next: 2 Nm", required=False)
_CLICK = (_MODEL, *_RANGE, _STEP, *_CALIBRATION)
_HYDRAULIC = (
    _MODEL,
    Field("chart", "Chart", hint="100 bar = 250 Nm; 700 bar = 1750 Nm (or psi, MPa)"),
    Field("gauge", "Gauge", hint="the pressure gauge's serial number"),
    Field("gauge_due", "Gauge due", hint="YYYY-MM-DD"),
    Field("step", "Gauge step", hint="from one mark to the next: 5 bar", required=False),
    *_CALIBRATION,
)
_CHECK = (
    Field("target", "Wrench is set to", hint="with its unit: 100 Nm"),
    Field("readings", "Tester shows", hint="one pull, or several: 99.5; 101; 100.2"),
    Field("tester", "Tester", hint="its serial number", required=False),
    Field("technician", "Technician", required=False),
)
_AS_FOUND = Field("as_found", "Lab found it", hint="ok or failed, if known", required=False)
_PROTOCOL = Field("protocol", "Protocol", required=False)
_LINK = (PORT, *LINK_SETTINGS)


async def add(app: TorquepassApp) -> str:
    choices = [(name, name) for name in protocol_names()] + [(DETECT, "")]
    choices.append(("manual: a click wrench, not measured", "manual"))
    choices.append(("hydraulic: set by pump pressure, from its chart", "hydraulic"))
    protocol = await app.push_screen_wait(ChoiceDialog("Which kind of wrench?", "", choices))
    if protocol is None:
        return ""
    if protocol == "hydraulic":
        title = "Add a hydraulic wrench"
        return await _fill_in(app, title, (_SERIAL, *_HYDRAULIC), {"protocol": "manual"}, {})
    if not protocol:
        return await _add_detected(app)
    port = "" if protocol == "manual" else await choose_port(app)
    if port is None:
        return ""
    fields = (_SERIAL, *_CLICK) if protocol == "manual" else (_SERIAL, *_WRENCH, *_LINK)
    return await _fill_in(
        app, f"Add a wrench: {protocol}", fields, {"protocol": protocol, "port": port}, {}
    )


async def _add_detected(app: TorquepassApp) -> str:
    if not (found := await detect_wrench(app)):
        return ""
    names = ("protocol", "port", "baud", "framing")
    given = {name: str(getattr(found, name) or "") for name in names}
    fields = (_SERIAL, *_WRENCH, *_LINK)
    return await _fill_in(app, f"Add a wrench: {found.protocol}", fields, given, {})


async def edit(app: TorquepassApp, wrench: RegisteredWrench) -> str:
    tool = _CLICK if wrench.protocol == "manual" else _WRENCH
    fields = (*_HYDRAULIC, *_RANGE) if wrench.chart else (*tool, _PROTOCOL, *_LINK)
    placed = list(fields)
    placed.insert(placed.index(_CALIBRATION[1]) + 1, _AS_FOUND)
    given = {"serial": wrench.serial}
    return await _fill_in(app, f"Wrench {wrench.serial}", tuple(placed), given, as_form(wrench))


async def move(app: TorquepassApp, wrench: RegisteredWrench) -> str:
    if wrench.protocol == "manual":
        return f"{wrench.serial} is a manual wrench, which has no port."
    port = await choose_port(app)
    if port is None:
        return ""
    if not port:
        return await _fill_in(
            app, f"Wrench {wrench.serial}", _LINK, {"serial": wrench.serial}, as_form(wrench)
        )
    return str(
        add_wrench(
            Row({"serial": wrench.serial, "port": port}), consent=True, log_path=app.log_path
        )
    )


async def check(app: TorquepassApp, wrench: RegisteredWrench) -> str:
    values: dict[str, str] = {}

    def submit(typed: Mapping[str, str]) -> Checked:
        values.update(typed)
        readings = split_readings(typed["readings"])
        return judge_check(wrench, typed["target"], readings, typed["tester"], typed["technician"])

    while True:
        fields = [replace(field, value=values.get(field.name, "")) for field in _CHECK]
        text = "Set the wrench, pull it on the torque tester, and type what the tester shows."
        made = await app.push_screen_wait(
            FormDialog(f"Check {wrench.serial}", text, fields, submit)
        )
        if made is None:
            return ""
        if made.passed:
            return " ".join(complete_check(made, app.log_path).lines())
        text = f"This check fails: {made.figures}.\nThe wrench will be taken out of service."
        choices = [("The figures are right: record it", True), ("I mistyped: go back", False)]
        if await app.push_screen_wait(ChoiceDialog(f"{wrench.serial} fails", text, choices, None)):
            outcome = await asyncio.to_thread(complete_check, made, app.log_path)
            lines = outcome.lines(syncs=bool(remembered_place(app.log_path)))
            await app.push_screen_wait(MessageDialog("Check failed", "\n".join(lines)))
            return " ".join(lines[:2])


async def change_service(app: TorquepassApp, standing: Standing) -> str:
    wrench = standing.wrench

    def change(typed: Mapping[str, str]) -> Enrolment:
        status = "ok" if standing.out_of_service else "out"
        return add_wrench(
            Row({"serial": wrench.serial, "status": status, **typed}),
            consent=True,
            log_path=app.log_path,
        )

    if standing.out_of_service:
        title, text = (
            f"Put {wrench.serial} back in service?",
            f"It is out: {standing.out_of_service}.",
        )
        choices = [("Leave it out of service", False), ("Put it back", True)]
        agreed = await app.push_screen_wait(ChoiceDialog(title, text, choices))
        return str(change({})) if agreed else ""
    title, text = f"Take {wrench.serial} out of service", "It cannot then start or resume a job."
    form = FormDialog(title, text, [Field("reason", "Reason", hint="it was dropped")], change)
    return str(await app.push_screen_wait(form) or "")


async def remove(app: TorquepassApp, wrench: RegisteredWrench) -> str:
    text = "Its pull count is forgotten. Its readings, checks and failures stay in the log."
    choices = [("Keep it", False), ("Remove it", True)]
    if await app.push_screen_wait(ChoiceDialog(f"Remove {wrench.serial}?", text, choices)):
        return f"{remove_wrench(wrench.serial, app.log_path).serial}: removed"
    return ""


async def _fill_in(
    app: TorquepassApp,
    title: str,
    fields: tuple[Field, ...],
    given: Mapping[str, str],
    stored: Mapping[str, str],
) -> str:
    """Only what differs from `stored` is sent, so that the rest stays as the register has it."""
    values = {**stored, **given}

    def row() -> Row:
        return Row({**given, **{n: text for n, text in values.items() if text != stored.get(n)}})

    def submit(typed: Mapping[str, str]) -> Enrolment | NeedsConsent:
        values.update(typed)
        try:
            return add_wrench(row(), consent=False, log_path=app.log_path)
        except NeedsConsent as question:
            return question

    while True:
        # A wrench that is registered is saved with Enter from any field.
        filled = [
            replace(f, value=values.get(f.name, ""), required=f.required and not stored)
            for f in fields
        ]
        outcome = await app.push_screen_wait(FormDialog(title, "", filled, submit))
        if not isinstance(outcome, NeedsConsent):
            return str(outcome or "")
        change = outcome.enrolment
        text = f"This changes {', '.join(change.changes)}."
        choices = [("Change it", True), ("Go back", False)]
        if await app.push_screen_wait(
            ChoiceDialog(f"Change {change.wrench.serial}?", text, choices)
        ):
            return str(add_wrench(row(), consent=True, log_path=app.log_path))
