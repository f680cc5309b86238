"""The questions on how a file is read: its columns, its sheet and how it writes dates."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from textual.app import App

from torquepass.office.drafts import Draft
from torquepass.sheets import Table
from torquepass.text.errors import BadInput
from torquepass.tui.dialogs import ChoiceDialog, Field, FormDialog, sentence

_HINTS: Mapping[str, tuple[str, Mapping[str, str]]] = {
    "sheet": ("Sheet", {}),
    "dates": (
        "Dates",
        {"dmy": "Day first: 03/04/2027 is 3 April", "mdy": "Month first: 03/04/2027 is 4 March"},
    ),
    "decimal": (
        "Decimal mark",
        {"point": "A point: 1,250 is more than 1000", "comma": "A comma: 1,250 is less than 2"},
    ),
    "encoding": (
        "Alphabet",
        {
            "cp1252": "Western European",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp850": "Western European, from DOS",
            "gbk": "Chinese",
            "cp932": "Japanese",
        },
    ),
}
_ANOTHER = " "


def is_about_the_file(problem: BadInput) -> bool:
    return problem.field in _HINTS


async def settle(app: App[Any], draft: Draft, problem: BadInput) -> bool:
    """Puts an error of the whole file as a question. False if it is not answered."""
    text = sentence(BadInput(problem.in_form or str(problem)))
    if is_about_the_file(problem):
        return await _ask_hint(app, draft, problem.field, text, problem.offers)
    choices = [(heading or "None of them", heading) for heading in problem.offers]
    heading = await app.push_screen_wait(ChoiceDialog(draft.path.name, text, choices, None))
    if heading is not None:
        draft.choose_column(problem.field, heading)
    return heading is not None


async def ask_for_wanted(app: App[Any], draft: Draft, table: Table) -> bool:
    """A column that matters must not be lost only because its heading is unknown."""
    unused, said = table.unused, {ours for ours, _ in draft.hints.columns}
    examples = dict(zip(table.headings, table.examples, strict=True))
    for name, what in draft.WANTED.items():
        if name not in table.places and name not in said and unused:
            choices = [(f"{one.text[:30]:<31}{examples[one][:36]}", one.text) for one in unused]
            question = f"Which column of the file holds {what}?"
            dialog = ChoiceDialog(draft.path.name, question, [*choices, ("None of them", "")], None)
            heading = await app.push_screen_wait(dialog)
            if heading is not None:
                draft.choose_column(name, heading)
            return heading is not None
    return False


async def change_options(app: App[Any], draft: Draft, table: Table) -> bool:
    choices = []
    if draft.REPLACING:
        choices.append((f"{draft.REPLACING}: {'yes' if draft.replacing else 'no'}", "replacing"))
    for name, (label, values) in _HINTS.items():
        if name != "sheet" or table.sheets[1:]:
            now = getattr(draft.hints, name)
            choices.append((f"{label}: {values.get(now, now) or 'as the file shows'}", name))
    chosen = await app.push_screen_wait(ChoiceDialog("Options", "", choices))
    if chosen == "replacing":
        draft.replacing = not draft.replacing
        return True
    return bool(chosen) and await _ask_hint(app, draft, chosen or "", "", table.sheets)


async def _ask_hint(
    app: App[Any], draft: Draft, name: str, text: str, sheets: Sequence[str]
) -> bool:
    label, values = _HINTS[name]
    choices = [(words, value) for value, words in (values or {s: s for s in sheets}).items()]
    text = f"{text} Your answer holds for the whole file." if text and values else text
    if value := await app.push_screen_wait(ChoiceDialog(label, text, choices, None)):
        changes: dict[str, Any] = {name: value}
        draft.hints = replace(draft.hints, **changes)
    return bool(value)


def meanings(table: Table) -> dict[str, str]:
    """Our column by each heading that gives one."""
    return {table.headings[place].text: name for name, place in table.places.items()}


async def change_column(app: App[Any], draft: Draft, table: Table) -> bool:
    meant, choices = meanings(table), []
    for heading, example in zip(table.headings, table.examples, strict=True):
        if text := heading.text:
            meaning = _label(meant.get(text, "")) or "(not used)"
            choices.append((f"{text[:22]:<23}→ {meaning:<15} {example[:27]}", text))
    about = "Each column of the file, what it is taken as, and its first value."
    if not (chosen := await app.push_screen_wait(ChoiceDialog("Columns", about, choices))):
        return False
    names = [*draft.columns.named, "", _ANOTHER]
    labels = [*map(_label, draft.columns.named), "Do not use it", "Something else…"]
    now = meant.get(chosen, "")
    dialog = ChoiceDialog(
        f"What is in the column {chosen}?",
        "",
        list(zip(labels, names, strict=True)),
        names.index(now) if now in names else 0,
    )
    name = await app.push_screen_wait(dialog)
    if name == _ANOTHER:
        name = await _ask_name(app, draft, chosen)
    if name is None or name == now:
        return False
    draft.choose_column(name or now, chosen if name else "")
    return True


async def _ask_name(app: App[Any], draft: Draft, heading: str) -> str | None:
    def submit(typed: Mapping[str, str]) -> str:
        name = "_".join(typed["name"].casefold().split())
        if not draft.columns.has(name):
            raise BadInput(f"this list has no use for a column {name[:40]!r}")
        return name

    text = "Type the name of an option or a figure, such as condition or count."
    return await app.push_screen_wait(
        FormDialog(heading, text, [Field("name", "It holds")], submit)
    )


def _label(name: str) -> str:
    return name.replace("_", " ")
