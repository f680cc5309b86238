"""The first screen: unfinished jobs, then everything else.

Each entry imports its screens when it is chosen, so that this one appears at once.
"""

from datetime import datetime
from functools import cached_property, partial
from typing import TYPE_CHECKING, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import OptionList, Static

from torquepass.errors import BadInput
from torquepass.text import printable
from torquepass.tui.app import app_of
from torquepass.tui.flow import Entry, MenuScreen

if TYPE_CHECKING:
    from torquepass.catalog import Catalog
    from torquepass.log.rows import JobRow

_UNFINISHED = 50


class HomeScreen(MenuScreen):
    HELP: ClassVar[str] = """
Choose with ↑ ↓ and Enter, or press an entry's letter. Unfinished jobs stand first: each goes on \
at the screw where it stopped.

The maker's instructions for the part in hand take precedence over this program.
"""
    DEFAULT_CSS = """
    HomeScreen #heading, HomeScreen #keys { height: 1; background: $panel; }
    HomeScreen #heading { text-style: bold; }
    HomeScreen #trouble { color: $text-error; text-style: bold; padding: 0 2; }
    HomeScreen OptionList {
        height: 1fr; max-height: 100%; margin: 0 2; background: $background;
        text-wrap: nowrap; text-overflow: ellipsis;
    }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        *(Binding(key, f"choose('{key}')") for key in "nsrwtd"),
        Binding("q", "dismiss"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._menu: dict[str, tuple[str, str, Entry]] = {
            "n": ("New job", "install or remove a device", self._new_job),
            "s": ("Select", "check a duty, or find what fits a shaft", self._select),
            "r": ("Review", "look over, sign and print jobs", self._review),
            "w": ("Wrenches", "the register, ports and a test pull", self._wrenches),
            "t": ("Training", "drills on a simulated joint", self._train),
            "d": ("Demo", "one job on a simulated wrench", self._demo),
        }
        self._entries: list[Entry] = []
        self._technician = ""

    def compose(self) -> ComposeResult:
        yield Static(" torquepass", id="heading")
        yield Static(id="trouble", markup=False)
        yield OptionList(compact=True)
        yield Static(" ↑↓ Enter: choose   ?: help   q: quit", id="keys", markup=False)

    def on_mount(self) -> None:
        self._list()

    def _list(self) -> None:
        trouble = ""
        try:
            unfinished = self._unfinished()
        except BadInput as error:
            unfinished, trouble = [], printable(str(error))
        self.query_one("#trouble", Static).update(trouble)
        lines: list[Content | None] = [_job_line(job) for job in unfinished]
        lines += [None] if unfinished else []
        lines += [
            Content.assemble((f"{key}  {name:<10}", "bold"), about)
            for key, (name, about, _) in self._menu.items()
        ]
        self._entries = [partial(self._resume, job) for job in unfinished]
        self._entries += [entry for _, _, entry in self._menu.values()]
        options = self.query_one(OptionList)
        options.set_options(lines)
        options.highlighted = 0

    def _unfinished(self) -> "list[JobRow]":
        path = app_of(self).log_path
        if not path.exists():
            return []
        from torquepass.log.store import Log

        newest = "WHERE NOT training {} ORDER BY started DESC LIMIT ?"
        with Log(path, create=True) as log:
            for latest in log.job_rows(newest.format(""), (1,)):
                self._technician = printable(latest.technician)
            return list(log.job_rows(newest.format("AND status = 'open'"), (_UNFINISHED,)))

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.enter(self._entries[event.option_index])

    def action_choose(self, key: str) -> None:
        self.enter(self._menu[key][2])

    def returned(self) -> None:
        self._list()

    @cached_property
    def _catalog(self) -> "Catalog":
        from torquepass.catalog import load_catalog

        return load_catalog()

    async def _resume(self, job: "JobRow") -> None:
        from torquepass.tui.new_job import resume_job

        await resume_job(app_of(self), job)

    async def _new_job(self) -> None:
        from torquepass.tui.new_job import Details, new_job

        await new_job(app_of(self), self._catalog, Details(technician=self._technician))

    async def _select(self) -> None:
        from torquepass.tui.new_job import Details, job_on
        from torquepass.tui.select import SelectScreen

        screen = SelectScreen(self._catalog, imperial=app_of(self).imperial)
        if device := await self.app.push_screen_wait(screen):
            duty = f"{screen.required_nm:.1f} N·m" if screen.required_nm else ""
            details = Details(technician=self._technician, duty=duty)
            await job_on(app_of(self), self._catalog, device, details, screen.answers)

    async def _review(self) -> None:
        from torquepass.tui.review import ReviewScreen

        await self.app.push_screen_wait(ReviewScreen(app_of(self).log_path))

    async def _wrenches(self) -> None:
        from torquepass.tui.wrenches import WrenchesScreen

        await self.app.push_screen_wait(WrenchesScreen(app_of(self).log_path))

    async def _train(self) -> None:
        from torquepass.tui.training import TrainingScreen

        await self.app.push_screen_wait(TrainingScreen(self._catalog))

    async def _demo(self) -> None:
        from torquepass.tui.job.demo import DemoScreen

        runner, wrench = DemoScreen.prepare(app_of(self).log_path, self._catalog)
        await self.app.push_screen_wait(DemoScreen(runner, wrench))


def _job_line(job: "JobRow") -> Content:
    when = datetime.fromisoformat(job.updated).astimezone().strftime("%Y-%m-%d %H:%M")
    about = printable(f"{job.asset} · {job.designation} · {job.work} · {when} · {job.technician}")
    return Content.assemble(("   Resume    ", "bold $text-warning"), about)
