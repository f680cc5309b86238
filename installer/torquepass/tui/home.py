"""The first screen: a line for the tag, unfinished jobs, the open work, then everything else.

It appears at once: the work list, the catalog and the other screens are loaded after it is drawn.
"""

import asyncio
import heapq
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from textual import events
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import OptionList, Static
from textual.widgets.option_list import Option

from torquepass.files import paths
from torquepass.site.home import in_force, in_force_path, layers, winning_files
from torquepass.sync.last_place import remembered_place, unsent
from torquepass.text import printable
from torquepass.text.errors import BadInput
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold
from torquepass.tui.app import app_of
from torquepass.tui.flow import MenuAction, MenuScreen
from torquepass.tui.tag_line import TagLine

if TYPE_CHECKING:
    from torquepass.catalog import Catalog
    from torquepass.log.rows import JobRow
    from torquepass.tui.new_job import Ways
    from torquepass.work import Entry

_UNFINISHED = 50
_ROWS_AROUND_THE_LIST = 8
"""The heading, the tag line with its margins, the keys, a rule and the line that says "more"."""
_FEWEST_ITEMS = 3


class _MenuLine(NamedTuple):
    name: str
    about: str
    action: MenuAction


class HomeScreen(MenuScreen):
    HELP: ClassVar[str] = """
Type or scan a machine's tag and press Enter, to see its joints and start a job. A tag that is \
new leads to finding its part.

Or choose a line with ↑ ↓ and Enter. Letters belong to the tag, so a line's letter needs Enter \
after it. Unfinished jobs stand first: each goes on at the screw where it stopped. F5 syncs.

The maker's instructions for the part in hand take precedence over this program.
"""
    DEFAULT_CSS = """
    HomeScreen #trouble { color: $text-error; text-style: bold; padding: 0 2; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [Binding("f5", "choose('y')")]

    def __init__(self) -> None:
        super().__init__()
        self._menu: dict[str, _MenuLine] = {}
        self._actions: list[MenuAction | None] = []
        self._has_list, self._unsent = False, ""
        self._assets: dict[str, str] = {}
        """The known ones, by what `fold` gives."""
        self._worked_on: JobRow | None = None
        """The job that has just been left."""
        self._unfinished: list[JobRow] = []
        self._work: list[Entry] = []
        self._tag = TagLine(self._draw, lambda tag: self.enter(partial(self._entered, tag)))
        self._loading: tuple[object, asyncio.Future[Catalog]] | None = None

    def compose(self) -> ComposeResult:
        yield Static(" torquepass", id="heading", classes="bar heading")
        yield Static(id="trouble", markup=False)
        yield self._tag
        yield OptionList(compact=True, classes="menu")
        yield Static(id="keys", classes="bar", markup=False)

    def on_mount(self) -> None:
        self.returned()

    def on_resize(self) -> None:
        self._draw(keep_place=True)

    def returned(self) -> None:
        self._tag.typed, self._has_list, self._unfinished, self._unsent = "", False, [], ""
        trouble = ""
        try:
            # Not `work.has_work_list`, whose imports would delay the first screen.
            self._has_list = bool(winning_files("work.json"))
            self._read_jobs()
        except BadInput as error:
            trouble = str(error)
        self._show_trouble(trouble)
        if self._worked_on:
            # Until the list is read again, its first line may be the item that was just done.
            self._work = []
        self._make_menu()
        self._draw()
        self.call_after_refresh(self.run_worker, self._load_the_rest, group="rest", exclusive=True)

    def _read_jobs(self) -> None:
        from torquepass.log.store import log_if_any
        from torquepass.records.filters import Filter, find_jobs

        with log_if_any(app_of(self).log_path) as log:
            if log is not None:
                self._unfinished = list(find_jobs(log, Filter(status="open"), limit=_UNFINISHED))

    async def _load_the_rest(self) -> None:
        try:
            self._work, trouble = await self._read_work(), ""
            self._unsent = await asyncio.to_thread(unsent, app_of(self).log_path)
        except BadInput as error:
            self._work, trouble = [], str(error)
        # A screen that is closing loses its widgets before its workers are stopped.
        if not self.display:
            return
        if trouble:
            self._show_trouble(trouble)
        self._make_menu()
        self._draw(keep_place=bool(self._tag.typed or self.query_one(OptionList).highlighted))
        self._stand_on_next_item()
        # A broken log or catalog is reported by the action that needs it.
        with suppress(BadInput):
            self._assets = await asyncio.to_thread(_read_assets, app_of(self).log_path)
        if self._tag.typed and self.display:
            self._draw(keep_place=True)
        with suppress(BadInput):
            await self._catalog()
        await asyncio.to_thread(import_module, "torquepass.tui.new_job")

    def _stand_on_next_item(self) -> None:
        """After a job that was left open, the cursor is on that job instead."""
        job, self._worked_on = self._worked_on, None
        if job is None or self._tag.typed:
            return
        from torquepass.machine.state import Status
        from torquepass.work.choosing import next_item

        if job.status is Status.OPEN:
            self._unfinished.sort(key=lambda row: row.job != job.job)
            entry = next((one for one in self._work if one.job == job.job and one.is_open), None)
        else:
            entry = next_item(self._work, job.asset)
        self._work.sort(key=lambda one: one is not entry)
        self._draw()
        if entry:
            self.query_one(OptionList).highlighted = len(self._job_rows())

    async def _read_work(self) -> "list[Entry]":
        return await asyncio.to_thread(_read_work, app_of(self).log_path)

    async def _catalog(self) -> "Catalog":
        """Read once, and again after a failure, a new site, or a part that was described."""
        stamp = _catalog_stamp()
        if self._loading is None or self._loading[0] != stamp:
            self._loading = stamp, asyncio.ensure_future(asyncio.to_thread(_read_catalog))
        try:
            return await asyncio.shield(self._loading[1])
        except BadInput:
            self._loading = None
            raise

    def _make_menu(self) -> None:
        self._menu = {
            "n": _MenuLine(
                "New job", "begin from the part: install, remove or re-check it", self._new_job
            ),
            "s": _MenuLine("Select", "check a duty, or find what fits a shaft", self._select),
            "r": _MenuLine("Review", "look over, sign and print jobs", self._review),
            "o": _MenuLine(
                "Office", "run a shutdown: lists, laptops, signing and the dossier", self._office
            ),
            "w": _MenuLine("Wrenches", "the register, ports and a test pull", self._wrenches),
            "t": _MenuLine("Training", "drills on a simulated joint", self._train),
            "d": _MenuLine("Demo", "one job on a simulated wrench", self._demo),
        }
        if place := remembered_place(app_of(self).log_path):
            usual = f"send and take jobs: {printable(place)}"
            about = f"NOT SENT YET: {self._unsent}. Press F5." if self._unsent else usual
            self._menu["y"] = _MenuLine("Sync", about, self._sync)
        if not in_force_path().exists():
            self._menu["j"] = _MenuLine("Join", "connect this laptop to its office", self._join)
        if self._has_list or self._work:
            work = _MenuLine("Work list", "all of it, to see or print", self._list)
            self._menu = {"l": work} | self._menu
        sync = "F5: sync   " if place else ""
        keys = f" ↑↓ or a letter, then Enter: choose   {sync}?: help   q Enter: quit"
        self.query_one("#keys", Static).update(keys)

    def _show_trouble(self, text: str) -> None:
        line = self.query_one("#trouble", Static)
        line.update(printable(text))
        line.display = bool(text)

    def _letter(self, typed: str) -> str:
        """The menu's letter, if that is all that is typed. An asset that is called N wins."""
        key = typed.strip().lower()
        is_listed = any(entry.item.asset.lower() == key for entry in self._work)
        is_letter = key in {*self._menu, "q"} and not (is_listed or key in self._assets)
        return key if is_letter else ""

    def _draw(self, keep_place: bool = False) -> None:
        typed, options = self._tag.typed, self.query_one(OptionList)
        letter = self._letter(typed)
        rows = self._job_rows() + self._work_rows()
        rows += self._asset_rows(self._room() - len(rows))
        menu = [
            (Content.assemble((f"{key}  {name:<10}", "bold"), about), action)
            for key, (name, about, action) in self._menu.items()
        ]
        place = options.highlighted if keep_place else None
        from_the_end = len(self._actions) - (options.highlighted or 0)
        self._actions = [action for _, action in (*rows, *menu)]
        above = [Option(line, disabled=action is None) for line, action in rows]
        options.set_options([*above, *([None] if rows else []), *(line for line, _ in menu)])
        if typed:
            # Enter is for the tag line, unless a line is moved to.
            is_there = place is not None and any(self._actions[place : place + 1])
            options.highlighted = place if is_there else None
            name = self._menu[letter].name if letter in self._menu else "Quit"
            self._tag.hint = f"Enter: {name}. Or go on typing a tag." if letter else ""
        elif keep_place and from_the_end <= len(menu) and len(above) + len(menu) > from_the_end:
            options.highlighted = len(self._actions) - from_the_end
        else:
            options.highlighted = next(n for n, action in enumerate(self._actions) if action)

    def _room(self) -> int:
        """For the lines above the menu."""
        return self.size.height - _ROWS_AROUND_THE_LIST - len(self._menu)

    def _job_rows(self) -> list[tuple[Content, MenuAction | None]]:
        listed = {entry.job for entry in self._work if entry.is_open}
        part = fold(self._tag.typed)
        return [
            (_job_line(job), partial(self._resume, job))
            for job in self._unfinished
            if job.job not in listed and part in fold(job.asset)
        ]

    def _work_rows(self) -> list[tuple[Content, MenuAction | None]]:
        """As many as leave room for the menu."""
        if not any(entry.is_open or self._has_list for entry in self._work):
            return []
        from torquepass.tui.work_lines import matching, work_lines

        found = matching([entry for entry in self._work if entry.is_open], self._tag.typed)
        shown = found[: max(self._room() - len(self._job_rows()), _FEWEST_ITEMS)]
        rows: list[tuple[Content, MenuAction | None]] = [
            (line, partial(self._start_item, entry.item.id))
            for line, entry in zip(work_lines(shown), shown, strict=True)
        ]
        if more := len(found) - len(shown):
            rows.append((Content(f"{'':13}and {more:,} more: type part of a tag"), None))
        elif not (found or self._tag.typed):
            rows.append((Content(f"{'':13}All listed work is done."), None))
        return rows

    def _asset_rows(self, room: int) -> list[tuple[Content, MenuAction | None]]:
        """The known assets that have the typed text in their tag, and no line above."""
        if not (part := fold(self._tag.typed)) or room < 1:
            return []
        shown = {fold(entry.item.asset) for entry in self._work if entry.is_open}
        others = ((key, name) for key, name in self._assets.items() if key not in shown)
        # A scanner can pad a tag with zeros.
        found = [name for key, name in others if (part.lstrip("0") or part) in key]
        return [
            (
                Content.assemble(f"{'   Asset':13}", (printable(name), "bold")),
                partial(self._start, name),
            )
            for name in heapq.nsmallest(room, found, key=lambda name: (len(name), name))
        ]

    def on_key(self, event: events.Key) -> None:
        self._tag.take_key(event, self.query_one(OptionList).highlighted is not None)

    def on_paste(self, event: events.Paste) -> None:
        self._tag.take_text(event.text)

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if action := self._actions[event.option_index]:
            self.enter(action)

    def action_choose(self, key: str) -> None:
        if key in self._menu:
            self.enter(self._menu[key].action)

    async def _entered(self, typed: str) -> None:
        if not (letter := self._letter(typed)):
            await self._start(typed)
        elif letter in self._menu:
            await self._menu[letter].action()
        elif self.is_current:
            self.dismiss()

    async def _ways(self) -> "Ways":
        # Two threads that enter one package by different modules can lock each other out.
        await asyncio.to_thread(import_module, "torquepass.tui.work_lines")
        from torquepass.tui.new_job import Ways

        return Ways(app_of(self), self._catalog, self._read_work)

    async def _start(self, tag: str) -> None:
        self._worked_on = await (await self._ways()).from_tag(tag)

    async def _start_item(self, item_id: str) -> None:
        self._worked_on = await (await self._ways()).from_item(item_id)

    async def _resume(self, job: "JobRow") -> None:
        self._worked_on = await (await self._ways()).resume(job)

    async def _new_job(self) -> None:
        self._worked_on = await (await self._ways()).from_part()

    async def _list(self) -> None:
        from torquepass.tui.work_list import WorkListScreen

        await self.app.push_screen_wait(WorkListScreen(await self._catalog(), await self._ways()))

    async def _select(self) -> None:
        from torquepass.tui.select import SelectScreen

        screen = SelectScreen(await self._catalog(), imperial=app_of(self).imperial)
        if device := await self.app.push_screen_wait(screen):
            duty = f"{screen.required_nm:.1f} N·m" if screen.required_nm else ""
            self._worked_on = await (await self._ways()).from_selection(
                device, screen.answers, duty
            )

    async def _review(self) -> None:
        from torquepass.tui.review import ReviewScreen

        await self.app.push_screen_wait(ReviewScreen(app_of(self).log_path))

    async def _office(self) -> None:
        await self._ways()  # Its imports must not race with those of the Office.
        office = await asyncio.to_thread(import_module, "torquepass.tui.office")
        await self.app.push_screen_wait(office.OfficeScreen())

    async def _join(self) -> None:
        from torquepass.tui.join import join_site

        await join_site(app_of(self))

    async def _wrenches(self) -> None:
        from torquepass.tui.wrenches import WrenchesScreen

        await self.app.push_screen_wait(WrenchesScreen(app_of(self).log_path))

    async def _sync(self) -> None:
        from torquepass.tui.sync import SyncScreen

        await self.app.push_screen_wait(SyncScreen(app_of(self).log_path))
        app_of(self).read_settings()

    async def _train(self) -> None:
        from torquepass.tui.training import TrainingScreen

        await self.app.push_screen_wait(TrainingScreen(await self._catalog()))

    async def _demo(self) -> None:
        from torquepass.tui.job.demo import DemoScreen

        runner, wrench = DemoScreen.prepare(app_of(self).log_path, await self._catalog())
        await self.app.push_screen_wait(DemoScreen(runner, wrench))


def _read_catalog() -> "Catalog":
    from torquepass.catalog import load_catalog

    catalog = load_catalog()
    catalog.search("1x1")  # The first search by name and by size builds the index.
    return catalog


def _catalog_stamp() -> object:
    """It changes whenever the site's or this machine's own devices do."""
    stamps = []
    for folder in layers():
        for path in paths.files_in(folder / "catalogs", "*.csv"):
            with suppress(OSError):
                stamps.append((path, path.stat().st_mtime_ns, path.stat().st_size))
    return in_force(), stamps


def _read_assets(log_path: Path) -> dict[str, str]:
    from torquepass.joints.offers import known_assets

    return {fold(name): name for name in known_assets(log_path)}


def _read_work(log_path: Path) -> "list[Entry]":
    from torquepass.tui.work_lines import read_entries

    return read_entries(log_path)


def _job_line(job: "JobRow") -> Content:
    when = local_minute(job.updated)
    about = printable(f"{job.joint_name} · {job.designation} · {job.work} · {job.technician}")
    mark = (" Resume ", "bold $text-warning on $background")
    return Content.assemble("  ", mark, "   ", about, f" · {printable(when)}")
