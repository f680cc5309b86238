"""The job screen's lines of text."""

from typing import NamedTuple, assert_never

from rich.style import Style

from torquepass.log.derive import Job
from torquepass.machine.angles import MOST_WINDUP_DEG
from torquepass.machine.events import (
    Hold,
    Located,
    NoiseHeard,
    Pulled,
    ResultsMissed,
    Verdict,
    Withdrawn,
)
from torquepass.machine.holds import place_words
from torquepass.machine.prompts import Prompt, Reply, asks_about_late_pull
from torquepass.machine.state import State
from torquepass.machine.strays import step_not_reached
from torquepass.plan.measuring import measuring_hint
from torquepass.plan.model import Check, Loosen, Measure, PullStep, ScrewStep
from torquepass.quantities.numerals import format_number
from torquepass.quantities.units import Dimension, display_unit, format_torque, symbol
from torquepass.report import figures
from torquepass.runner import News, View
from torquepass.runner.view import Several, Stalled
from torquepass.text import capital, printable
from torquepass.tui.canvas import ALARM, CAUTION, GOOD
from torquepass_drivers import LinkState

_KEYS = {
    Reply.OK: "Enter",
    Reply.NO: "n",
    Reply.VALUE: "Type, then Enter",
    Reply.NEXT: "Space",
    Reply.DEVIATE: "d",
    Reply.REPLACED: "r",
    Reply.STUCK: "s",
    Reply.WRENCH: "w",
    Reply.LAP: "Enter",
    Reply.FLUSH: "f",
}


class Signal(NamedTuple):
    """How a verdict is shown and rung."""

    word: str
    style: Style = ALARM
    bells: int = 3


def last_signal(view: View) -> Signal | None:
    """Of the last pull, in the light of where it has left the job."""
    last, state = view.last, view.job.state
    if last is None:
        return None
    if last.sign or (last.windup_deg or 0) > MOST_WINDUP_DEG:
        return signal(Verdict.HELD) if state.hold else Signal("WAS HELD", CAUTION)
    if last.verdict is Verdict.STRAY and _goes_with_the_step(state, last):
        return Signal("RECORDED", CAUTION, 0)
    if state.position.measuring and not state.strokes.begun:
        return Signal("SAME SCREW AGAIN", CAUTION)
    if last.windup_deg is not None and last.verdict is Verdict.OK:
        return Signal("WIND-UP MEASURED", GOOD, 1)
    if last.verdict is Verdict.LOW and state.position.reached_nm and not state.strokes.begun:
        return Signal(
            f"PART WAY, {'GO ON' if last.screw == state.screw else 'NEXT SCREW'}", CAUTION, 1
        )
    if last.verdict is Verdict.OK and state.until_flush:
        return Signal("AT THE CEILING", CAUTION, 1)
    unmeasured = state.rules.measures_windup and state.group not in state.windups
    if last.verdict is Verdict.TURNED and unmeasured and turn_deg(view) <= MOST_WINDUP_DEG:
        return Signal("TURNED or twisted", CAUTION, 1)
    return signal(last.verdict)


def bells(view: View, news: News | None) -> int:
    if isinstance(news, Pulled) and (shown := last_signal(view)):
        return 3 if shown.bells and view.job.state.hold else shown.bells
    if isinstance(news, LinkState):
        return 0 if news.up else 3
    held = isinstance(news, Stalled | Several) and view.prompt and view.prompt.hold
    return 3 if held or (isinstance(news, ResultsMissed) and not news.fetched) else 0


def _goes_with_the_step(state: State, last: Pulled) -> bool:
    """No screw was asked for by its number, but the screen's words call for such a pull."""
    if state.plan.work == "removal":
        return step_not_reached(state, last.pull) is None and state.step is not None
    return last.pull.loosens and (state.hold in {Hold.FAILING, Hold.REPLACE} or bool(state.redo))


def turn_deg(view: View) -> float:
    """Of the last pull, less the wind-up once that is known."""
    last, state = view.last, view.job.state
    if last is None:
        return 0
    if last.screw and isinstance(step := state.plan.steps[last.step], ScrewStep):
        return state.turn_deg(last.pull, step.screws)
    return abs(last.pull.angle_deg or 0)


def angle_words(view: View) -> str:
    last = view.last
    if last and last.windup_deg is not None and last.windup_deg <= MOST_WINDUP_DEG:
        return f"wind-up {format_number(last.windup_deg, 1)}°"
    if not (last and last.pull.angle_deg):
        return ""
    # Until wind-up is taken off, the figure is the wrench's angle and not the screw's turn.
    known = turn_deg(view) != abs(last.pull.angle_deg)
    return f"{'turned' if known else 'angle'} {format_number(turn_deg(view), 1)}°"


def signal(verdict: Verdict) -> Signal:
    match verdict:
        case Verdict.OK:
            return Signal("OK", GOOD, 1)
        case Verdict.BACKED_OFF:
            return Signal("BACKED OFF, pull again", CAUTION, 1)
        case Verdict.HELD:
            return Signal("STOP")
        case Verdict.LOW:
            return Signal("LOW, keep pulling", CAUTION, 0)
        case Verdict.TURNED:
            return Signal("TURNED, one more lap", CAUTION, 1)
        case Verdict.HIGH:
            return Signal("TOO HIGH")
        case Verdict.WRONG_DIRECTION:
            return Signal("WRONG WAY")
        case Verdict.REHIT:
            return Signal("RE-HIT")
        case Verdict.UNMOVED:
            return Signal("DID NOT MOVE")
        case Verdict.REJECTED | Verdict.WRONG_TOOL:
            return Signal(verdict.replace("_", " ").upper())
        case Verdict.DUPLICATE:
            return Signal("REPEAT, not counted")
        case Verdict.TOO_FAST | Verdict.STRAY:
            return Signal(f"{verdict.replace('_', ' ').upper()}, not counted")
        case _:
            assert_never(verdict)


def link_line(view: View) -> str:
    wrench = view.job.state.wrench
    name = (wrench.serial or wrench.protocol) if wrench else ""
    if view.link is None:
        return "MANUAL: torque not measured"
    flag = "" if not wrench or wrench.registered or view.job.row.training else " (unregistered)"
    return f"{name}{flag} {'● linked' if view.link.up else '✗ NO LINK'}"


def banner(view: View, imperial: bool) -> str:
    """What stays true across steps, the most urgent first."""
    row, plan, wrench, asked = view.job.row, view.job.state.plan, view.job.state.wrench, view.prompt
    parts = []
    if view.link and not view.link.up and asked:
        parts.append(f"NO LINK: do not pull. {view.link.detail}")
    if view.notice:
        parts.append(view.notice)
    if row.training:
        parts.append("TRAINING: simulated, not a record of real work.")
    if wrench and (wrench.chart or wrench.extension) and asked and asked.target_nm:
        gets_nm = asked.setting.wrench_nm * wrench.factor if asked.setting else asked.target_nm
        how = f"With the {wrench.extension}" if wrench.extension else "By the wrench's chart"
        parts.append(f"{how}, the screw gets {format_torque(gets_nm, imperial)}.")
    if row.missed:
        parts.append(f"{row.missed} of the tool's results never arrived.")
    if plan.typed_device:
        parts.append("The figures of this part were typed on site.")
    elif plan.site_supplied:
        parts.append("Site-supplied figures.")
    elif any(group.basis == "derived" for group in plan.screws):
        parts.append("Derived figures: see the device's note.")
    elif any(group.basis == "secondary" for group in plan.screws):
        parts.append("Figures from a secondary source, not the maker.")
    return " ".join(parts)


def progress(job: Job) -> str:
    state = job.state
    step, position, steps = state.step, state.position, state.plan.steps
    if step is None:
        return ""
    parts = [f"Step {position.step + 1}/{len(steps)}"]
    if isinstance(step, ScrewStep):
        kind = Loosen if isinstance(step, Loosen) else PullStep
        passes = [n for n, s in enumerate(steps) if isinstance(s, kind) and s.screws == step.screws]
        group = state.plan.group(step.screws)
        name = group.label if len(state.plan.screws) > 1 else group.size
        parts.append(f"{step.kind.upper()} {name}")
        parts.append(
            "until flush"
            if state.until_flush
            else f"pass {passes.index(position.step) + 1}/{len(passes)}"
        )
        if isinstance(step, Check) or position.lap > 1:
            parts.append(f"lap {position.lap}")
        done = f"{len(step.order) - len(position.to_do)}/{len(step.order)} done"
        if not state.until_flush:
            parts.append("wind-up" if position.measuring else done)
    else:
        parts.append(printable(job.worker or job.row.technician))
    return " · ".join(parts)


def instruction(state: State, asked: Prompt, imperial: bool, by_lap: bool) -> str:
    """A hand goes on a little after the signal, and so lands on the target."""
    if by_lap:
        return _lap_instruction(state, asked)
    if asked.signal_nm is None or asked.signal_nm == asked.set_nm:
        return asked.text
    return f"{asked.text} Stop at the signal: {format_torque(asked.signal_nm, imperial)}."


def _lap_instruction(state: State, asked: Prompt) -> str:
    done = "the pump reaches its pressure on each" if asked.set_bar else "every screw clicks"
    if state.until_flush:
        return (
            f"{asked.text} Never pull on after {'that pressure' if asked.set_bar else 'a click'}."
        )
    if asked.kind == "tighten":
        return f"{asked.text} Go round in this order, again and again, until {done}."
    return f"{asked.text} Go round once, in this order."


def screw_keys(asked: Prompt, by_lap: bool) -> str:
    """The keys of a pass that the footer does not have. A wrench that is linked needs none."""
    keys = [f"f: {asked.takes[Reply.FLUSH]}"] if Reply.FLUSH in asked.takes else []
    if by_lap:
        keys += [
            f"Enter: {asked.takes[Reply.LAP]}",
            f"o: one by one{'' if keys else ', or to type a figure'}",
        ]
    elif Reply.LAP in asked.takes:
        keys.append("o: the whole lap at once")
    return "   ".join(keys)


def nearest_mark(view: View, imperial: bool) -> str:
    """For a click wrench whose scale is not known."""
    step, wrench = view.job.state.step, view.job.state.wrench
    if not (isinstance(step, PullStep) and wrench) or wrench.scale_step or wrench.chart:
        return ""
    # A check's window reaches up to that of the pass before, but that is no setting for it.
    off_nm = (step.target_nm - step.min_nm) / wrench.factor
    if view.job.state.until_flush:
        return "If its scale has no such mark, take the next one below."
    return (
        "If its scale has no such mark, take the nearest one. "
        f"That may be up to {format_torque(off_nm, imperial)} off."
    )


def limits(asked: Prompt, imperial: bool) -> str:
    if asked.unit is None:
        return ""
    words = figures.limits(asked.min, asked.max, asked.unit, imperial)
    both = asked.min is not None and asked.max is not None
    return f"Limits: {words}" if both else capital(words)


def measuring(view: View, imperial: bool) -> str:
    step, asked = view.job.state.step, view.prompt
    if isinstance(step, Measure) and asked and not asked.hold:
        return measuring_hint(step, imperial)
    return ""


def value_hint(asked: Prompt, imperial: bool) -> str:
    """What the empty input line says."""
    if asked.set_bar is not None:
        unit = symbol(display_unit(Dimension.PRESSURE, imperial))
        return f"Enter: the pump reached this. Or type its pressure ({unit})"
    if asked.set_nm is not None:
        unit = display_unit(Dimension.TORQUE, imperial)
        return f"Enter: it clicked as set. Or type its torque ({unit}, unless you type a unit)"
    if asked.unit:
        return f"Value ({display_unit(asked.unit, imperial)}, unless you type a unit)"
    return "The screw's number"


def keys(view: View) -> str:
    """The keys that answer the prompt, one on each line."""
    asked, state = view.prompt, view.job.state
    if asks_about_late_pull(state):
        return "n: no, it was on another joint\nb: yes, go back and put it right"
    if asked is None:
        put_right = state.strays and not state.aborted
        return "b: go back, and put it right\nEsc: close" if put_right else "Enter: close"
    typed = Reply.VALUE in asked.takes
    lines = [
        f"{'Enter alone' if typed and reply is Reply.OK else _KEYS[reply]}: {meaning}"
        for reply, meaning in asked.takes.items()
    ]
    if asked.takes and asked.hold and Reply.NO not in asked.takes:
        lines.append("x: abort")
    return "\n".join(lines)


def remark(view: View, news: News | None) -> str:
    state = view.job.state
    if isinstance(news, Located) and view.prompt is None:
        return "Close this job, and start the other joint's job before you pull again."
    if isinstance(news, Withdrawn) and not view.job.row.training:
        return f"Taken back: {place_words(state, state.place).lower()}."
    if isinstance(news, Several) and isinstance(news.events[0], Withdrawn):
        return f"Taken back: the whole lap of step {state.position.step + 1}."
    stray = isinstance(news, Pulled) and news.verdict is Verdict.STRAY and news.pull
    if stray and not state.screw and step_not_reached(state, stray) is not None:
        return "Do not use the wrench yet: this step comes first. The record shows that pull."
    if isinstance(news, NoiseHeard):
        return f"The wrench sent something that is no reading: {news.reason}."
    if isinstance(news, Pulled) and news.verdict is Verdict.TOO_FAST and news.pull.result_id:
        return "If the wrench sent its memory, press b to take back any screw it just credited."
    return ""


def last_line(view: View, imperial: bool) -> str:
    last, shown = view.last, last_signal(view)
    if not (last and shown):
        return ""
    more = "more than " if last.pull.above_chart else ""
    return f"Last pull: {more}{format_torque(last.pull.torque_nm, imperial)}, {shown.word}"
