"""The Office's first steps: a key, the settings and the three lists."""

import asyncio
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

from textual import events
from textual.binding import Binding, BindingType
from textual.widgets import Input, Static

from torquepass.catalog import Catalog, load_catalog
from torquepass.office.drafts import PeopleDraft, WorkDraft, WrenchDraft
from torquepass.office.settings import SETTINGS, as_typed, save_settings
from torquepass.signoff.keys import export_key, own_keys
from torquepass.signoff.trust import Signer, read_signer, trust, trusted_signers, untrust
from torquepass.tui.app import TorquepassApp
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, MessageDialog
from torquepass.tui.flow import MenuAction
from torquepass.tui.importing import import_file
from torquepass.tui.long_work import with_progress
from torquepass.tui.new_job import Ways
from torquepass.tui.people import PeopleScreen
from torquepass.tui.picker import pick_file, pick_new_file
from torquepass.tui.review.signing import key_form
from torquepass.tui.work_lines import read_entries
from torquepass.tui.work_list import WorkListScreen
from torquepass.tui.wrenches import WrenchesScreen

_IMPORT = "Import a file…"


async def _menu(app: TorquepassApp, title: str, choices: Sequence[tuple[str, MenuAction]]) -> None:
    action = await app.push_screen_wait(ChoiceDialog(title, "", choices))
    if action:
        await action()


async def keys(app: TorquepassApp) -> None:
    if not (held := own_keys()):
        await app.push_screen_wait(key_form(app))
        # The Office shows the key itself, and the notice would cover the next form.
        app.call_later(app.clear_notifications)
        return
    choices: list[tuple[str, MenuAction]] = [
        ("Make a key for another supervisor", lambda: app.push_screen_wait(key_form(app))),
        *(
            (f"Save the public half of {key.name}'s key…", partial(_export, app, key))
            for key in held
        ),
        ("Trust the key of another office, from its file…", partial(_trust, app)),
        ("Stop trusting a key…", partial(_withdraw, app)),
    ]
    await _menu(app, "Keys", choices)


async def _export(app: TorquepassApp, key: Signer) -> None:
    if path := await pick_new_file(app, "Save the public half of the key", Path("public-key.json")):
        export_key(key, path)
        told = f"Wrote {path}. Its fingerprint is {key.fingerprint}."
        await app.push_screen_wait(MessageDialog("Keys", told))


async def _trust(app: TorquepassApp) -> None:
    if path := await pick_file(app, "Choose the key's file", {".json"}):
        signer = read_signer(path)
        text = f"Ask {signer.name} whether the fingerprint is {signer.fingerprint}."
        question = ChoiceDialog("Trust this key?", text, [("It is: trust the key", signer)], None)
        if agreed := await app.push_screen_wait(question):
            trust(agreed)


async def _withdraw(app: TorquepassApp) -> None:
    choices = [(f"{one.name}  {one.fingerprint}", one.fingerprint) for one in trusted_signers()]
    text = "All that the key has signed then shows as not trusted."
    if chosen := await app.push_screen_wait(ChoiceDialog("Stop trusting", text, choices, None)):
        untrust(chosen)


class _SettingsForm(FormDialog[bool]):
    DEFAULT_CSS = "_SettingsForm .text { height: 2; margin-bottom: 0; }"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("f4", "logo")]

    def __init__(self) -> None:
        def submit(typed: Mapping[str, str]) -> bool:
            save_settings(typed)
            return True

        now, hints = as_typed(), {"logo": "F4: choose a file"}
        fields = [
            Field(one.name, one.label, now[one.name], hints.get(one.name, ""), required=False)
            for one in SETTINGS
            if one.name in now
        ]
        super().__init__("Settings of the site", SETTINGS[0].about, fields, submit)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        about = next((one.about for one in SETTINGS if one.name == event.widget.id), "")
        more = " Press F4 to choose it." if event.widget.id == "logo" else ""
        self.query_one(".text", Static).update(about + more)

    def action_logo(self) -> None:
        self.run_worker(self._choose_logo())

    async def _choose_logo(self) -> None:
        if path := await pick_file(self.app, "Choose the logo", {".png", ".jpg", ".jpeg"}):
            self.query_one("#logo", Input).value = str(path)


async def settings(app: TorquepassApp) -> None:
    await app.push_screen_wait(_SettingsForm())
    app.read_settings()


async def wrenches(app: TorquepassApp) -> None:
    load = partial(import_file, app, WrenchDraft, lambda path: WrenchDraft(path, app.log_path))
    see = partial(app.push_screen_wait, WrenchesScreen(app.log_path))
    await _menu(app, "Wrenches", [(_IMPORT, load), ("See, add, change or check wrenches", see)])


async def people(app: TorquepassApp) -> None:
    load = partial(import_file, app, PeopleDraft, lambda path: PeopleDraft(path, app.log_path))
    see = partial(app.push_screen_wait, PeopleScreen(load))
    await _menu(app, "People", [(_IMPORT, load), ("See, add, change or remove people", see)])


async def work(app: TorquepassApp) -> None:
    async def load() -> None:
        catalog = await read_catalog(app)
        await import_file(app, WorkDraft, lambda path: WorkDraft(path, app.log_path, catalog))

    async def see() -> None:
        entries = partial(asyncio.to_thread, read_entries, app.log_path)
        ways = Ways(app, partial(asyncio.to_thread, load_catalog), entries)
        await app.push_screen_wait(WorkListScreen(await read_catalog(app), ways))

    await _menu(app, "Work", [(_IMPORT, load), ("See or print the list", see)])


async def read_catalog(app: TorquepassApp) -> Catalog:
    return await with_progress(app, "Reading the catalog", lambda _: load_catalog())
