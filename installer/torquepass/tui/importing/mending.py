"""The questions that mend one row. Each returns whether anything was changed."""

import asyncio
from collections.abc import Mapping, Sequence
from typing import Any

from textual.app import App

from torquepass.office.drafts import NEW_WRENCHES, Draft, WorkDraft
from torquepass.sheets import Row, SeenRow
from torquepass.text import capital
from torquepass.text.errors import BadInput
from torquepass.tui.devices import DeviceScreen
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog
from torquepass.tui.importing.reading import is_about_the_file, settle
from torquepass.tui.importing.rows import words
from torquepass.work.words import NO_DEVICE, candidates, device_key, part_text, work_key

_LEAVE_OUT, _SEARCH, _TYPE = " leave out", " search", " type"
_PROTOCOLS = {
    "manual": "a click or hydraulic wrench, with no cable or radio",
    "tohnichi": "a digital wrench by Tohnichi",
    "nortronic": "a NorTronic digital wrench by Norbar",
    "open-protocol": "a tool that speaks Atlas Copco's Open Protocol",
    "line": "another digital tool, which sends a line of text",
}


async def mend(app: App[Any], draft: Draft, seen: SeenRow, row: Row) -> bool:
    """Asks for the first thing that the row lacks, or for all that can be typed in one form."""
    if not seen.problems:
        return await _change(app, draft, seen, row)
    first = seen.problems[0]
    if is_about_the_file(first):
        return await settle(app, draft, first)
    if first.field == "replace":
        question = ChoiceDialog(f"Row {row.number}", words(first), [(draft.REPLACING, True)], None)
        draft.replacing = bool(await app.push_screen_wait(question))
        return draft.replacing
    if first.field == "device" and isinstance(draft, WorkDraft):
        return await _choose_device(app, draft, row)
    if first.offers:
        return await _choose_value(app, draft, row, first)
    typed = [one for one in seen.problems if not (one.offers or one.field in {"device", "replace"})]
    typed = [one for one in typed if not is_about_the_file(one)]
    columns = (
        [one.field for one in typed] if all(one.field for one in typed) else draft.fields_of(row)
    )
    return await _type(app, draft, row, columns, "\n".join(capital(words(one)) for one in typed))


async def _change(app: App[Any], draft: Draft, seen: SeenRow, row: Row) -> bool:
    choices = [("Take it in" if seen.left_out else "Change its values", _TYPE)]
    choices += [("Choose its device", _SEARCH)] if isinstance(draft, WorkDraft) else []
    choices += [] if seen.left_out else [("Leave it out", _LEAVE_OUT)]
    chosen = await app.push_screen_wait(ChoiceDialog(f"Row {row.number}", "", choices))
    if chosen == _TYPE:
        return await _type(app, draft, row, draft.fields_of(row), "")
    if chosen == _SEARCH and isinstance(draft, WorkDraft):
        return await _choose_device(app, draft, row)
    if chosen:
        draft.without.add(row.number)
    return bool(chosen)


async def _type(app: App[Any], draft: Draft, row: Row, columns: Sequence[str], text: str) -> bool:
    names = {f"cell{n}": column for n, column in enumerate(dict.fromkeys(columns))}
    fields = [
        Field(name, capital(column.replace("_", " ")), row.shown(column), required=False)
        for name, column in names.items()
    ]

    def submit(typed: Mapping[str, str]) -> dict[str, str]:
        return {c: typed[name] for name, c in names.items() if typed[name] != row.shown(c)}

    about = f"{text}\nThe file itself is not changed.".strip()
    form = FormDialog(f"Row {row.number}", about, fields, submit, each_field=bool(text))
    changed = await app.push_screen_wait(form)
    if changed is not None:
        draft.mend(row.number, changed)
    return changed is not None


async def _choose_value(app: App[Any], draft: Draft, row: Row, problem: BadInput) -> bool:
    key = {"work": work_key(row), "protocol": NEW_WRENCHES}.get(problem.field)
    is_for_all = key is not None and (problem.field == "work" or not row.filled(problem.field))
    text = capital(words(problem))
    choices = [(offer, offer) for offer in problem.offers]
    if problem.field == "protocol":
        text = "How does this wrench give its readings?"
        offers = sorted(problem.offers, key=lambda name: name != "manual")
        choices = [(f"{name:<15}{_PROTOCOLS.get(name, '')}", name) for name in offers]
    choices.append(("Leave this row out", _LEAVE_OUT))
    text += "\nYour answer also holds for each row like this one." if is_for_all else ""
    value = await app.push_screen_wait(ChoiceDialog(f"Row {row.number}", text, choices, None))
    if value == _LEAVE_OUT:
        draft.without.add(row.number)
    elif value and key and is_for_all:
        draft.answer(problem.field, key, value)
    elif value:
        draft.mend(row.number, {problem.field: value})
    return bool(value)


async def _choose_device(app: App[Any], draft: WorkDraft, row: Row) -> bool:
    text, asset = row.shown("device"), row.shown("asset") or row.shown("location")
    offered = await asyncio.to_thread(candidates, draft.catalog, text) if text else []
    choices = [*((name, name) for name in offered), ("Search the catalog…", _SEARCH)]
    choices += [("It is other work: always leave this text out", NO_DEVICE)] if text else []
    choices += [("Leave this row out this time", _LEAVE_OUT)]
    about = f"The file has: {text}" if text else "The file names no device."
    about += "\nWhich device is that? Your answer is remembered." if text else ""
    dialog = ChoiceDialog(f"Row {row.number}: {asset}", about, choices, None)
    chosen = await app.push_screen_wait(dialog)
    if chosen == _SEARCH:
        search = DeviceScreen(draft.catalog, part_text(text), asset, may_describe=True)
        device = await app.push_screen_wait(search)
        chosen = device.designation if device else None
    if chosen is None:
        return False
    if chosen == _LEAVE_OUT:
        draft.without.add(row.number)
        return True
    # A text that is a device's own name can never mean another.
    if not text or draft.catalog.called(text) or draft.catalog.called(part_text(text)):
        if chosen == NO_DEVICE:
            draft.without.add(row.number)
        else:
            draft.mend(row.number, {"device": text.replace(part_text(text), chosen) or chosen})
        return True
    # A text such as "Overhaul drive" can mean another device on the next machine.
    is_for_all: bool | None = chosen in {*offered, NO_DEVICE}
    if not is_for_all:
        scopes = [(f"Only on {asset}", False), ("On every machine", True)]
        question = f"Where does {part_text(text)!r} mean {chosen}?"
        is_for_all = await app.push_screen_wait(ChoiceDialog("Remember it", question, scopes))
    if is_for_all is not None:
        draft.mend(row.number, {})
        draft.answer("device", device_key(text, asset), chosen)
        if is_for_all:
            draft.answer("device", device_key(text), chosen)
    return is_for_all is not None
