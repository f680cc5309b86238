"""The review's list of joints. Its first page is drawn at once, and the rest is read behind it."""

from collections import Counter
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, OptionList, Static

from torquepass.joints.needs import JointState
from torquepass.joints.register import Joint, read_joints
from torquepass.records.filters import Filter
from torquepass.report.lives import deed, tally
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import sentence
from torquepass.tui.review.background import in_steps
from torquepass.tui.review.filter_form import describe_filter, filter_form
from torquepass.tui.review.job_list import PAGE, ScreenList

_STYLES = {JointState.ACCEPTED: "$text-success", JointState.REMOVED: "$text-warning"}


class JointsScreen(Screen[None]):
    HELP: ClassVar[str] = """
A joint is an asset and a position on it. It is accepted when a trusted key has approved the work \
that is now in place, and nothing about that work is open.

Enter  the joint's life: each job on it, to look over or to sign
a      all joints, or only those that need something
f      filter by asset, work order, device and more
F5     read the log again
"""
    DEFAULT_CSS = "JointsScreen Static { padding: 0 1; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss", "Back"),
        Binding("a", "only_open", "All/not ready"),
        Binding("f", "filter", "Filter"),
        Binding("f5", "reload", show=False),
    ]

    def __init__(
        self, log_path: Path, filter: Filter, life_screen: Callable[[Path, Joint], Screen[None]]
    ) -> None:
        super().__init__()
        self._log_path, self._filter, self._life_screen = log_path, filter, life_screen
        self._only_open, self._wanted_place = False, 0
        self._pointer: int | None = None
        self._list = ScreenList()
        self.joints: list[Joint] = []
        self.states: Counter[JointState] = Counter()

    def compose(self) -> ComposeResult:
        yield Static(id="title", classes="bar heading", markup=False)
        yield Static(id="tally", markup=False)
        yield self._list
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self.action_reload()

    def action_reload(self) -> None:
        chosen = describe_filter(self._filter)
        title = "Joints: not ready" if self._only_open else "Joints"
        self._say("#title", f"{title} · {chosen}" if chosen else title)
        self._wanted_place = self._list.highlighted or 0
        self.joints, self.states, self._pointer = [], Counter(), None
        self._list.clear_options()
        self.workers.cancel_group(self, "joints")
        found = read_joints(self._log_path, self._filter)
        try:
            for joint in islice(found, PAGE):
                self._take(joint)
        except BadInput as error:
            self._say("#tally", sentence(error))
            return
        self._say("#tally", "Reading the joints…")
        self.call_after_refresh(self._read_on, found, self.joints)

    def _read_on(self, found: Generator[Joint, None, None], joints: list[Joint]) -> None:
        if joints is self.joints:
            self.run_worker(self._read_the_rest(found), group="joints", exclusive=True)
        else:
            found.close()

    async def _read_the_rest(self, found: Generator[Joint, None, None]) -> None:
        try:
            with closing(found):
                async for joint in in_steps(found):
                    if not self.display:
                        return
                    self._take(joint)
        except BadInput as error:
            self._say("#tally", sentence(error))
            return
        nothing = " None needs anything." if self.states and not self.joints else ""
        self._say("#tally", tally(self.states) + nothing)

    def _take(self, joint: Joint) -> None:
        self.states[joint.state] += 1
        if not (self._only_open and joint.is_ready):
            self.joints.append(joint)
            place = len(self.joints) - 1
            self._show_up_to(max(self._wanted_place, self._list.highlighted or 0))
            if place in {0, self._wanted_place} and not self._list.highlighted:
                self._list.highlighted = place

    def _show_up_to(self, place: int) -> None:
        """Lines are made only a few pages ahead of the cursor."""
        count = min(place + 2 * PAGE, len(self.joints))
        if count > self._list.option_count:
            self._list.add_options([self._line(n) for n in range(self._list.option_count, count)])

    def on_option_list_option_highlighted(self) -> None:
        """The cursor is a symbol as well as a colour."""
        before, self._pointer = self._pointer, self._list.highlighted
        for place in (before, self._pointer):
            if place is not None and place < self._list.option_count:
                self._list.replace_option_prompt_at_index(place, self._line(place))
        self._show_up_to(self._pointer or 0)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if self.is_active and event.option_index < len(self.joints):
            screen = self._life_screen(self._log_path, self.joints[event.option_index])
            self.app.push_screen(screen, lambda _: self.action_reload())

    def action_only_open(self) -> None:
        self._only_open, self._list.highlighted = not self._only_open, None
        self.action_reload()

    def action_filter(self) -> None:
        def apply(filter: Filter | None) -> None:
            if filter:
                self._filter, self._list.highlighted = filter, None
                self.action_reload()

        self.app.push_screen(filter_form(self._filter), apply)

    def _say(self, where: str, text: str) -> None:
        # A screen that is closing loses its widgets before its workers are stopped.
        if self.display:
            self.query_one(where, Static).update(printable(text))

    def _line(self, place: int) -> Content:
        joint = self.joints[place]
        life = joint.life
        told = [", ".join(f"{deed(life, job)} {job.day}" for job in life.jobs[-3:])]
        told += [joint.recheck.recheck_words] if joint.recheck else []
        # A doubt's cure follows its long text, and would be cut off.
        needs = joint.needs[::-1] if joint.state is JointState.IN_DOUBT else joint.needs
        return Content.assemble(
            "▶ " if place == self._pointer else "  ",
            (f"{joint.state.upper():<11}", _STYLES.get(joint.state, "bold $text-error")),
            (printable(joint.name), "bold"),
            f"  {printable(joint.designation)}\n{'':13}",
            printable(" ".join(needs) or ". ".join(told)),
        )
