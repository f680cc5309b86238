"""Draws a running job, and passes the technician's keys to its runner."""

import asyncio
import math
import time
from collections.abc import Callable, Mapping
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer, Input

from torquepass.errors import BadInput
from torquepass.machine.answers import Abort, Answer, Back, Deviate, No, Value, Yes
from torquepass.machine.events import Hold, Measured, Pulled, ResultsMissed, Verdict
from torquepass.machine.prompts import Prompt
from torquepass.machine.state import Status
from torquepass.plan.model import ScrewStep
from torquepass.runner import News, Runner, View
from torquepass.runner.view import LiveTorque, Stalled
from torquepass.tui.app import app_of
from torquepass.tui.bolt_circle import BoltCircle, Mark
from torquepass.tui.dialogs import Field, FormDialog, sentence
from torquepass.tui.job import wording
from torquepass.tui.job.panels import Line, ValueInput, card, warning_line
from torquepass.tui.job.readout import Readout, Shown
from torquepass.tui.wrench_choice import choose_wrench
from torquepass.units import Dimension, display_unit
from torquepass_drivers import LinkState

_BELL_GAP_S = 0.18
_KEY_REPEAT_S = 0.08
_VERDICT_FIRST_S = 0.005


def _on_screw(view: View) -> Prompt | None:
    asked = view.prompt
    return asked if asked and asked.kind in {"tighten", "check", "loosen"} else None


class Heard(Message, bubble=False):
    def __init__(self, view: View, news: News | None) -> None:
        super().__init__()
        self.view, self.news = view, news


class _Middle(Horizontal):
    BLANK = True  # Its children cover it, so painting it would only delay the verdict.


class JobScreen(Screen[Status]):
    """Owns its runner, and closes it on leaving. Its result is how the job then stands."""

    HELP: ClassVar[str] = """
Put the wrench on the lit screw and pull to the target. A good pull moves on by itself with one \
bell; three bells mean look at the screen. A low pull is silent: keep pulling.

○ waiting   ▶ next   ✓ done   ↻ turned in this lap   ✗ held

Enter or y   yes, or done
n            no
b            take back the last screw or answer
d            record a deviation, where one is allowed
w            change the wrench, adapter or multiplier
u            metric or imperial
x            abort the job for good
Esc          leave; the job stays open
"""
    AUTO_FOCUS = ""
    DEFAULT_CSS = """
    JobScreen #top { height: 1; background: $panel; }
    JobScreen #title { width: 1fr; text-style: bold; text-wrap: nowrap; text-overflow: ellipsis; }
    JobScreen #link { width: auto; max-width: 60%; padding-left: 1; text-wrap: nowrap; }
    JobScreen #banner { max-height: 3; color: $warning; text-style: bold reverse; }
    JobScreen #banner.down { color: $text-error; }
    JobScreen #progress { height: 1; text-style: bold; text-wrap: nowrap; text-overflow: ellipsis; }
    JobScreen _Middle { height: 1fr; }
    JobScreen BoltCircle { width: 48%; height: 100%; }
    JobScreen Readout { width: 1fr; height: 100%; }
    JobScreen #frame {
        width: 1fr; height: 100%; padding: 0 1; border: round $accent; border-title-style: bold;
    }
    JobScreen #frame.hold { border: heavy $error; border-title-style: bold reverse; }
    JobScreen #frame.completed { border: heavy $success; }
    JobScreen #warning { color: $text-warning; text-style: bold; }
    JobScreen #refusal { color: $text-error; text-style: bold; }
    JobScreen ValueInput { background: $panel; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "yes", show=False),
        Binding("y", "yes", show=False),
        Binding("n", "no", show=False),
        Binding("d", "deviate", show=False),
        Binding("b", "back", "Back"),
        Binding("u", "units", "Units"),
        Binding("w", "wrench", "Wrench"),
        Binding("x", "abort", "Abort"),
        Binding("escape", "leave", "Leave"),
        Binding("pagedown", "scroll_card(1)", show=False),
        Binding("pageup", "scroll_card(-1)", show=False),
    ]

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self.runner = runner
        self.view = runner.view()
        self._live_nm: float | None = None
        self._yes_at = -math.inf
        self._fresh: Pulled | None = None
        self._circle, self._readout = BoltCircle(), Readout()
        self._frame = VerticalScroll(id="frame", can_focus=False)
        self._value = ValueInput(compact=True)
        fixed = {name: Line(id=name, fixed=True) for name in ("title", "progress")}
        names = ("link", "banner", "card", "text", "warning", "refusal")
        self._lines = fixed | {name: Line(id=name) for name in names}

    def compose(self) -> ComposeResult:
        lines = self._lines
        yield Horizontal(lines["title"], lines["link"], id="top")
        yield from (lines["banner"], lines["progress"])
        with _Middle():
            yield from (self._circle, self._readout)
            with self._frame:
                yield lines["card"]
        yield from (lines["text"], lines["warning"], lines["refusal"], self._value)
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.draw()
        self.runner.listen(self._hear)

    def on_unmount(self) -> None:
        self.runner.close()

    def _hear(self, view: View, news: News | None) -> None:
        self.post_message(Heard(view, news))

    def on_heard(self, heard: Heard) -> None:
        news, moved = heard.news, heard.view.prompt != self.view.prompt
        self.view = heard.view
        if isinstance(news, LiveTorque):
            self._live_nm = news.torque_nm or None
        elif moved or isinstance(news, Pulled | LinkState):
            self._live_nm = None
        if moved and not isinstance(news, Measured | Pulled):
            self._value.clear()
        if moved or isinstance(news, Pulled):
            self.refuse("")
            self._fresh = news if isinstance(news, Pulled) else None
        if remark := wording.remark(news):
            self.refuse(remark)
        view = self.view_on_show()
        if isinstance(news, Pulled) and self._readout.display and (asked := _on_screw(view)):
            self._readout.announce(self.figures(asked, view.last))
            # The rest waits for the next frame. Textual's own timers cost too much to start here.
            loop = asyncio.get_running_loop()
            loop.call_later(_VERDICT_FIRST_S, self.call_later, self._catch_up, news)
        else:
            self._catch_up(news)

    def _catch_up(self, news: News | None) -> None:
        self.draw()
        self._ring(news)

    def _ring(self, news: News | None) -> None:
        if isinstance(news, Pulled):
            bells = {Verdict.LOW: 0, Verdict.OK: 1, Verdict.TURNED: 1}.get(news.verdict, 3)
        elif isinstance(news, LinkState):
            bells = 0 if news.up else 3
        else:
            held = isinstance(news, Stalled) and self.view.prompt and self.view.prompt.hold
            bells = 3 if held or isinstance(news, ResultsMissed) else 0
        if bells:
            self.app.bell()
        for later in range(1, bells):
            self.set_timer(later * _BELL_GAP_S, self.app.bell)

    def draw(self) -> None:
        view, lines, imperial = self.view_on_show(), self._lines, app_of(self).imperial
        asked, row, state = view.prompt, view.job.row, view.job.state
        on_screw = _on_screw(view)
        lines["title"].say(f"{row.designation} · {row.work} · {row.asset}")
        lines["link"].say(wording.link_line(view))
        lines["banner"].say(wording.banner(view, imperial))
        lines["banner"].set_class(bool(asked and view.link and not view.link.up), "down")
        lines["progress"].say(wording.progress(state))
        lines["text"].say(on_screw.text if on_screw else "")
        lines["warning"].say(warning_line(on_screw) if on_screw else "")
        self._readout.display, self._frame.display = bool(on_screw), not on_screw
        if on_screw:
            self._readout.show(self.figures(on_screw, view.last))
        else:
            lines["card"].say(card(view, imperial, self._fresh))
            self._frame.border_title = Content(asked.kind.upper() if asked else "DONE")
            completed = asked is None and row.status is not Status.ABORTED
            self._frame.set_classes("completed" if completed else asked.kind if asked else "hold")
        self._draw_circle()
        self._draw_value(asked)

    def view_on_show(self) -> View:
        return self.view

    def figures(self, asked: Prompt, last: Pulled | None) -> Shown:
        return Shown(asked, last, self._live_nm, app_of(self).imperial)

    def _draw_circle(self) -> None:
        state = self.view.job.state
        # Between passes the circle shows the group that comes next, or else the last one.
        here, steps = state.position.step, state.plan.steps
        near = (*steps[here:], *reversed(steps[:here]))
        step = next((step for step in near if isinstance(step, ScrewStep)), None)
        self._circle.display = step is not None
        if step:
            self._circle.show(len(step.order), self.marks(step), step.pattern == "slit")

    def marks(self, step: ScrewStep) -> dict[int, Mark]:
        state = self.view.job.state
        if step is not state.step:
            passed = any(step is earlier for earlier in state.plan.steps[: state.position.step])
            return dict.fromkeys(step.order, Mark.DONE) if passed else {}
        turned = state.turned_this_lap
        done = step.order[: state.position.index]
        marks = {screw: Mark.TURNED if screw in turned else Mark.DONE for screw in done}
        if state.screw:
            over = state.hold in {Hold.HIGH, Hold.REPLACE}
            marks[state.screw] = Mark.FAULT if over else Mark.NEXT
        return marks

    def _draw_value(self, asked: Prompt | None) -> None:
        unit = self._typed_unit(asked)
        if unit:
            click = "Enter alone: it clicked as set" if asked and asked.set_nm else ""
            self._value.placeholder = f"Value ({unit}, unless you type a unit). {click}"
        if self._value.display != bool(unit) or (unit and not self._value.has_focus):
            self._value.display = bool(unit)
            self.set_focus(self._value if unit else None)

    def _typed_unit(self, asked: Prompt | None) -> str | None:
        """The unit that the input line shows, if this prompt takes a typed value."""
        manual = asked and asked.set_nm and self.view.link is None
        dimension = Dimension.TORQUE if manual else asked.unit if asked else None
        return dimension and display_unit(dimension, app_of(self).imperial)

    def answer(self, answer: Answer) -> bool:
        try:
            self.runner.answer(answer, to=self.view.prompt)
        except BadInput as error:
            self.refuse(sentence(error))
            return False
        return True

    def refuse(self, reason: str) -> None:
        self._lines["refusal"].say(reason)

    def on_input_submitted(self, event: Input.Submitted) -> None:
        text = event.value.strip()
        if text[-1:].isdigit():
            text = f"{text} {self._typed_unit(self.view.prompt)}"
        if not text:
            self.action_yes()
        elif self.answer(Value(text)):
            self._value.clear()

    def action_yes(self) -> None:
        since_s, self._yes_at = time.monotonic() - self._yes_at, time.monotonic()
        wrench = self.view.job.state.wrench
        if wrench and since_s < min(wrench.min_gap_s, _KEY_REPEAT_S):
            return  # A key that is held down confirms nothing.
        if self.view.prompt:
            self.answer(Yes())
        else:
            self.action_leave()

    def action_no(self) -> None:
        self.answer(No())

    def action_back(self) -> None:
        self.answer(Back())

    def action_units(self) -> None:
        app_of(self).imperial ^= True
        self.draw()

    def action_scroll_card(self, pages: int) -> None:
        self._frame.scroll_relative(y=pages * self._frame.size.height, animate=False)

    def action_deviate(self) -> None:
        asked = self.view.prompt
        if not (asked and asked.deviable):
            self.answer(Deviate("", ""))  # Refused, in the machine's own words.
            return
        fields = [Field("reason", "Reason"), Field("name", "Allowed by")]
        text = "The supervisor must accept this before the job can be approved."
        self._ask("Deviation", text, fields, lambda v: Deviate(v["reason"], v["name"]), asked)

    def action_abort(self) -> None:
        if self.view.prompt:
            text = "An aborted job cannot be resumed. To pause it instead, leave it with Esc."
            self._ask(
                "Abort", text, [Field("reason", "Reason")], lambda v: Abort(v["reason"]), None
            )

    def _ask(
        self,
        title: str,
        text: str,
        fields: list[Field],
        answer: Callable[[Mapping[str, str]], Answer],
        to: Prompt | None,
    ) -> None:
        def submit(values: Mapping[str, str]) -> None:
            self.runner.answer(answer(values), to)

        self.app.push_screen(FormDialog(title, text, fields, submit))

    def action_wrench(self) -> None:
        if self.view.prompt:
            self.run_worker(choose_wrench(self.app, self.runner.change_wrench))

    def action_leave(self) -> None:
        self.runner.close()
        if self.is_active:
            self.dismiss(self.runner.view().job.state.status)
