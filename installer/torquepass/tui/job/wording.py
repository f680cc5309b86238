"""The job screen's lines of text."""

from torquepass.machine.events import Hold, NoiseHeard, Pulled, Verdict
from torquepass.machine.prompts import Prompt
from torquepass.machine.state import State, Status
from torquepass.plan.model import Check, Loosen, PullStep, ScrewStep
from torquepass.report import figures
from torquepass.runner import News, View
from torquepass.units import Dimension, format_quantity

VERDICTS = {
    Verdict.OK: "OK",
    Verdict.LOW: "LOW, keep pulling",
    Verdict.HIGH: "TOO HIGH",
    Verdict.WRONG_DIRECTION: "WRONG WAY",
    Verdict.REHIT: "RE-HIT",
    Verdict.TURNED: "TURNED, one more lap",
    Verdict.DUPLICATE: "REPEAT, not counted",
    Verdict.TOO_FAST: "TOO FAST, not counted",
    Verdict.STRAY: "STRAY, not counted",
    Verdict.WRONG_TOOL: "WRONG TOOL",
}
ENDINGS = {
    Status.COMPLETED: "The job is completed.",
    Status.COMPLETED_WITH_DEVIATIONS: "The job is completed, with deviations.",
    Status.ABORTED: "The job is aborted. The joint must not be put to work.",
}


def link_line(view: View) -> str:
    wrench = view.job.state.wrench
    name = (wrench.serial or wrench.protocol) if wrench else ""
    if view.link is None:
        return "MANUAL: not measured"
    flag = "" if not wrench or wrench.registered or view.job.row.training else " (unregistered)"
    return f"{name}{flag} {'● linked' if view.link.up else '✗ NO LINK'}"


def banner(view: View, imperial: bool) -> str:
    """What stays true across steps, the most urgent first."""
    row, plan, wrench, asked = view.job.row, view.job.state.plan, view.job.state.wrench, view.prompt
    parts = []
    if view.link and not view.link.up and asked:
        parts.append(f"NO LINK: do not pull. {view.link.detail}")
    if row.training:
        parts.append("TRAINING: simulated, not a record of real work.")
    if wrench and wrench.extension and asked and asked.target_nm:
        target = format_quantity(asked.target_nm, Dimension.TORQUE, imperial)
        parts.append(f"With the {wrench.extension}, the screw gets {target}.")
    if row.missed:
        parts.append(f"{row.missed} of the tool's results never arrived.")
    if view.notice:
        parts.append(view.notice)
    if plan.site_supplied:
        parts.append("Site-supplied figures.")
    elif any(group.basis == "derived" for group in plan.screws):
        parts.append("Derived figures: see the device's note.")
    return " ".join(parts)


def progress(state: State) -> str:
    step, position, steps = state.step, state.position, state.plan.steps
    if step is None:
        return ""
    parts = [f"Step {position.step + 1}/{len(steps)}"]
    if isinstance(step, ScrewStep):
        kin = Loosen if isinstance(step, Loosen) else PullStep
        passes = [n for n, s in enumerate(steps) if isinstance(s, kin) and s.screws == step.screws]
        group = state.plan.group(step.screws)
        name = group.label if len(state.plan.screws) > 1 else group.size
        parts.append(f"{step.kind.upper()} {name}")
        parts.append(f"pass {passes.index(position.step) + 1}/{len(passes)}")
        if isinstance(step, Check):
            parts.append(f"lap {position.lap}")
        parts.append(f"{position.index}/{len(step.order)} done")
    return " · ".join(parts)


def limits(asked: Prompt, imperial: bool) -> str:
    if asked.unit is None:
        return ""
    words = figures.limits(asked.min, asked.max, asked.unit, imperial)
    both = asked.min is not None and asked.max is not None
    return f"Limits: {words}" if both else words[0].upper() + words[1:]


def keys(asked: Prompt | None) -> str:
    if asked is None:
        return "Enter: close"
    if asked.kind == "measure":
        more = "\nEnter alone: not measured" if asked.optional else ""
        return "Type the value, then Enter" + ("\nd: deviation" if asked.deviable else more)
    if asked.hold is Hold.STORAGE:
        return ""
    if asked.hold in {Hold.RANGE, Hold.OVERDUE, Hold.OVERLOAD}:
        wrench = "" if asked.hold is Hold.OVERLOAD else "w: change wrench\n"
        return wrench + ("d: deviation\n" if asked.deviable else "") + "x: abort"
    if asked.hold in {None, Hold.REHIT, Hold.WRONG_TOOL}:
        return "Enter: yes\nn: no"
    return "Enter: done\nx: abort"


def remark(news: News | None) -> str:
    if isinstance(news, NoiseHeard):
        return f"The wrench sent something that is no reading: {news.reason}."
    if isinstance(news, Pulled) and news.verdict is Verdict.TOO_FAST and news.pull.result_id:
        return "If the wrench sent its memory, press b to take back any screw it just credited."
    return ""


def last_line(last: Pulled, imperial: bool) -> str:
    torque = format_quantity(last.pull.torque_nm, Dimension.TORQUE, imperial)
    return f"Last pull: {torque}, {VERDICTS[last.verdict]}"
