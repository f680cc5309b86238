"""The steps of a shutdown, how each stands, and which is next."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import OptionList, Static

from torquepass.office.steps import Shutdown, Step, StepState, read_shutdown
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.tui.app import TorquepassApp, app_of
from torquepass.tui.flow import MenuScreen, Stopped
from torquepass.tui.office import crews, handing_over, setting_up

_ACTIONS: dict[Step, tuple[str, Callable[[TorquepassApp], Awaitable[object]]]] = {
    Step.KEY: ("k", setting_up.keys),
    Step.SETTINGS: ("s", setting_up.settings),
    Step.WRENCHES: ("w", setting_up.wrenches),
    Step.PEOPLE: ("e", setting_up.people),
    Step.WORK: ("o", setting_up.work),
    Step.PUBLISH: ("p", crews.publish),
    Step.LAPTOPS: ("l", crews.laptops),
    Step.SYNC: ("y", crews.sync),
    Step.JOINTS: ("j", handing_over.joints),
    Step.REVIEW: ("r", handing_over.review),
    Step.RECALL: ("c", handing_over.recall),
    Step.DOSSIER: ("d", handing_over.dossier),
    Step.BACKUP: ("b", handing_over.back_up_log),
}
_STEPS = list(Step)


class OfficeScreen(MenuScreen):
    HELP: ClassVar[str] = """
The steps of a shutdown, from the top down. The line "Next" says what needs you now, and the \
cursor stands on that step: press Enter. Any step can be chosen at any time, with ↑ ↓ or its letter.

Publishing puts the settings, the wrenches, the people and the work at a place that the laptops \
can reach: a shared folder, a stick or a database. A laptop joins once. From then on, sync on each \
side carries the jobs here, and your signatures and changes back. F5 syncs.

✓ is done, → is next, and ! needs you.
"""
    DEFAULT_CSS = """
    OfficeScreen #next { height: 3; padding: 1 2 0 2; text-style: bold; }
    OfficeScreen #joining { height: auto; max-height: 5; padding: 0 2; }
    OfficeScreen OptionList.menu { margin: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("f5", "choose('y')"),
        *(Binding(key, f"choose('{key}')") for key, _ in _ACTIONS.values()),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._shutdown = Shutdown()
        self._next: Step | None = None
        self._list = OptionList(*(step.value for step in Step), compact=True, classes="menu")
        self._reading = 0
        """Counts the readings. An earlier one stops when it sees that it is not the last."""

    def compose(self) -> ComposeResult:
        yield Static(" Office", classes="bar heading")
        yield Static(id="next", markup=False)
        yield self._list
        yield Static(id="joining", markup=False)
        yield Static(
            " ↑↓ Enter, or a letter: choose   F5: sync   ?: help   Esc: back", classes="bar"
        )

    def on_mount(self) -> None:
        self.returned()

    def on_unmount(self) -> None:
        self._reading += 1

    def returned(self) -> None:
        self._reading += 1
        self._next = None
        self.query_one("#next", Static).update("Looking for what is next…")
        self._draw()
        self.run_worker(self._read(self._reading), group="reading", exclusive=True)

    async def _read(self, reading: int) -> None:
        def progress(doing: str, done: int, total: int) -> None:
            if reading != self._reading:
                raise Stopped

        log_path, cursor = app_of(self).log_path, self._list.highlighted
        found = read_shutdown(log_path, progress)
        with suppress(Stopped):
            while pair := await asyncio.to_thread(next, found, None):
                # A screen that is closing loses its widgets before its workers are stopped.
                if reading != self._reading or not self.display:
                    return
                self._shutdown.steps[pair[0]] = pair[1]
                self._draw()
            if reading == self._reading and self.display:
                self._show_next(moves=self._list.highlighted == cursor)

    def _show_next(self, moves: bool) -> None:
        step = self._next = self._shutdown.next
        need = self._shutdown.steps[step].need if step else ""
        told = f"Next: {need}" if step else "All is done, and the log is backed up."
        self.query_one("#next", Static).update(printable(told))
        with suppress(BadInput):
            lines = crews.how_to_join(app_of(self).log_path)
            self.query_one("#joining", Static).update("\n".join(map(printable, lines)))
        if step and moves:
            self._list.highlighted = _STEPS.index(step)
        self._draw()

    def on_option_list_option_highlighted(self) -> None:
        self._draw()

    def _draw(self) -> None:
        for place, step in enumerate(Step):
            line = self._line(step, self._shutdown.steps.get(step, StepState("…")))
            line = Content("▶ " if place == self._list.highlighted else "  ") + line
            if self._list.get_option_at_index(place).prompt != line:
                self._list.replace_option_prompt_at_index(place, line)

    def _line(self, step: Step, state: StepState) -> Content:
        if state.is_trouble:
            mark = "!", "bold $text-error"
        elif step is self._next:
            mark = "→", "bold $text-warning"
        else:
            mark = "✓" if state.is_done else " ", "$text-success"
        name = f" {_ACTIONS[step][0]}  {step:<14}"
        return Content.assemble(mark, (name, "bold"), printable(state.words))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.action_choose(_ACTIONS[_STEPS[event.option_index]][0])

    def action_choose(self, key: str) -> None:
        step = next(step for step in Step if _ACTIONS[step][0] == key)
        if not self._busy:
            self._reading += 1
            self._list.highlighted = _STEPS.index(step)
            self.query_one("#next", Static).update("")
            self.enter(partial(_ACTIONS[step][1], app_of(self)))
