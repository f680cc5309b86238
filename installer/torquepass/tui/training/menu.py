"""The list of drills, and the way from it to a debrief."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, OptionList, Static

from torquepass.catalog import Catalog
from torquepass.plan.model import Plan, ScrewStep
from torquepass.text import counted, field, printable
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold
from torquepass.training.attempt import Attempt, Sitting
from torquepass.training.drills import Drill, free_practice, load_drills
from torquepass.training.history import DrillResult, read_history
from torquepass.tui.app import app_of
from torquepass.tui.devices import DeviceScreen
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.flow import MenuAction, MenuScreen
from torquepass.tui.new_job import choose_plan
from torquepass.tui.training.debrief import DebriefScreen
from torquepass.tui.training.drill import DrillScreen, target_unit

_MODES = [("Guided: the next screw is shown", False), ("Exam: you keep the order yourself", True)]


class TrainingScreen(MenuScreen):
    HELP: ClassVar[str] = """
Each drill is a job on a simulated joint, with a debrief at its end. It is stored as training, \
and never passes for real work.

↑ ↓ Enter    start a drill
t            change the trainee
h            every trainee's results
"""
    DEFAULT_CSS = "TrainingScreen #heading { margin-bottom: 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("t", "trainee", "Trainee"),
        Binding("h", "history", "History"),
        Binding("escape", "dismiss", "Back"),
    ]

    def __init__(
        self, catalog: Catalog, sitting: Sitting | None = None, first: Drill | None = None
    ) -> None:
        """`first` is a drill to start at once. Raises `BadInput` for a faulty drill file."""
        super().__init__()
        self._catalog, self._sitting, self._first = catalog, sitting or Sitting(), first
        self._drills = load_drills()

    def compose(self) -> ComposeResult:
        rows = [(drill.name, f"{drill.title} · {drill.device}") for drill in self._drills]
        rows.append(("free", "Free practice · any device, fitted or removed"))
        width = max(len(name) for name, _ in rows) + 2
        lines = (Content.assemble((n.ljust(width), "bold"), printable(text)) for n, text in rows)
        yield Static(id="heading", classes="bar heading", markup=False)
        yield OptionList(*lines, compact=True, classes="menu")
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self._head()
        if self._first:
            self.enter(partial(self._drill, self._first))

    def _head(self) -> None:
        heading = " · ".join(filter(None, (" Training", self._sitting.trainee)))
        self.query_one("#heading", Static).update(heading)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        actions: list[MenuAction] = [partial(self._drill, drill) for drill in self._drills]
        self.enter([*actions, self._free_practice][event.option_index])

    def action_trainee(self) -> None:
        self.enter(self._ask_trainee)

    def action_history(self) -> None:
        self.enter(self._history)

    async def _history(self) -> None:
        path = app_of(self).log_path
        await self.app.push_screen_wait(HistoryScreen(read_history(path) if path.exists() else []))

    async def _ask_trainee(self) -> bool:
        def submit(values: Mapping[str, str]) -> str:
            return field("the trainee", values["trainee"])

        fields = [Field("trainee", "Trainee", self._sitting.trainee)]
        form = FormDialog("Who is training?", "Results are kept under this name.", fields, submit)
        if name := await self.app.push_screen_wait(form):
            self._sitting = replace(self._sitting, trainee=name)
            self._head()
        return bool(name)

    async def _drill(self, drill: Drill) -> None:
        await self._sit(drill, drill.plan(self._catalog, app_of(self).settings.tolerances))

    async def _free_practice(self) -> None:
        while device := await self.app.push_screen_wait(DeviceScreen(self._catalog)):
            if plan := await choose_plan(app_of(self), self._catalog, device):
                await self._sit(free_practice(plan), plan)
                return

    async def _sit(self, drill: Drill, plan: Plan) -> None:
        app = app_of(self)
        if not (self._sitting.trainee or await self._ask_trainee()):
            return
        briefing = ChoiceDialog(drill.title, _brief(drill, plan), _MODES, int(self._sitting.exam))
        if (exam := await app.push_screen_wait(briefing)) is None:
            return
        self._sitting = replace(self._sitting, exam=exam)
        attempt = Attempt(app.log_path, drill, plan, self._sitting, target_unit(app))
        await app.push_screen_wait(DrillScreen(attempt))
        await app.push_screen_wait(DebriefScreen(attempt.finish()))


def _brief(drill: Drill, plan: Plan) -> str:
    """There are many ways to go crosswise, so an exam is fair only if ours is given first."""
    steps = (step for step in plan.steps if isinstance(step, ScrewStep))
    orders = dict.fromkeys(step.order for step in steps if step.pattern != "circle")
    spelled = (f"Crosswise here is {' '.join(map(str, order))}." for order in orders)
    return " ".join((drill.brief, *spelled))


class HistoryScreen(Screen[None]):
    HELP: ClassVar[str] = """
Choose a trainee with ↑ ↓. Their drills are listed below, newest first. Tab \
moves to that list, to scroll it. `torquepass train --history` prints the same, in UTC.
"""
    DEFAULT_CSS = """
    HistoryScreen OptionList { margin: 0 1; background: $background; }
    HistoryScreen #trainees { height: auto; max-height: 6; }
    HistoryScreen #results { height: 1fr; max-height: 100%; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss", "Back")]

    def __init__(self, results: Sequence[DrillResult]) -> None:
        """`results` are in order of trainee."""
        super().__init__()
        self._trainees = [list(own) for _, own in groupby(results, lambda r: fold(r.trainee))]
        self._results = OptionList(id="results", compact=True)

    def compose(self) -> ComposeResult:
        yield Static(" Trainees" if self._trainees else " No drills yet", classes="bar heading")
        if self._trainees:
            yield OptionList(*map(_trainee_line, self._trainees), id="trainees", compact=True)
            yield Static(
                Content(" ") + _row("Time", "Drill", "Mode", "Score", "Mistakes"),
                classes="bar heading",
            )
            yield self._results
        yield Footer(compact=True)

    def on_option_list_option_highlighted(self, event: OptionList.OptionHighlighted) -> None:
        if event.option_list is not self._results:
            own = self._trainees[event.option_index]
            self._results.set_options(
                _row(local_minute(result.time), *result.outcome()) for result in own
            )


def _trainee_line(results: Sequence[DrillResult]) -> Content:
    exams = [result.debriefed.score for result in results if result.debriefed.exam]
    best = f"best exam {max(exams)}" if exams else "no exam yet"
    about = f" · {counted(len(results), 'drill')} · {best}"
    return Content.assemble((printable(results[0].trainee), "bold"), about)


def _row(time: str, drill: str, mode: str, score: str, mistakes: str) -> Content:
    return Content(printable(f"{time:<23}  {drill:<12} {mode:<6} {score:>5}  {mistakes}"))
