"""What a planner's words say of a row: which work, which device, and whether it is still open.

Where the words leave room for doubt, a person is asked. The answer is filed under a key, by which
the same words are known next time.
"""

import re
from collections.abc import Iterator, Sequence

from torquepass.catalog import Catalog
from torquepass.plan.model import Work
from torquepass.sheets import Row, by_spelling, letters
from torquepass.sheets.remembered import Answers
from torquepass.text.errors import BadInput, bad_field
from torquepass.text.names import fold

BOTH = "removal and install"
WORK_CHOICES = ("install", "removal", BOTH, "re-check")
NO_DEVICE = ""
"""The answer for a text that is about something else, such as an oil change."""

_CANDIDATES = 6
_MOST_SEARCHES = 200
"""A search takes some milliseconds, and a list of other work has thousands of texts."""

_Works = tuple[Work, ...]
_UNCLEAR: _Works = ()
_REPLACING: _Works = ("removal", "install")
# These mean the work wherever they stand in a text.
_VERBS: dict[_Works, str] = {
    ("install",): """install, installation, installing, instl, fit, refit, reinstall, mount,
        assemble, Montage, montieren, Einbau, einbauen""",
    ("removal",): """removal, removals, remove, removing, rmv, uninstall, dismount, dismantle,
        disassemble, disassembly, take off, Demontage, demontieren, Ausbau, ausbauen""",
    ("recheck",): """recheck, rechecks, torque check, retorque, retighten, Nachprüfung,
        nachziehen""",
    _REPLACING: """replace, replacement, replacing, repl, rpl, renew, renewal, exchange, swap,
        change out, Austausch, Tausch, tauschen, austauschen, Wechsel, wechseln, erneuern,
        ersetzen""",
}
# These mean it only in a cell of their own: a locking assembly is a part.
_NOUNS: dict[_Works, str] = {
    ("install",): "fitting, mounting, assembly",
    ("recheck",): "check, Kontrolle",
    _REPLACING: f"{BOTH}, remove and install, remove and refit, remove and reinstall",
}
_BY_VERB = by_spelling(_VERBS)
# A replacement can be by another device, so its removal is listed only if a person says so.
_BY_CELL = by_spelling(_NOUNS) | {w: found for w, found in _BY_VERB.items() if found != _REPLACING}
# Beside the part's name, these too may mean that it is not to be fitted.
_OF_THE_PART = _BY_VERB | by_spelling(
    {
        _UNCLEAR: "check, inspect, inspection, rem, not, prüfen, Kontrolle, nicht",
        _REPLACING: "change, overhaul",
    }
)
_WORD = re.compile(
    r"(?<![\w-])(?:re[- ]|take |torque |change (?=out))?[^\W\d_]+(?![\w-])", re.IGNORECASE
)
_A_PART = re.compile(
    r"(?!.*(guard|cover|schutz)).*(locking|taper.?lock|rfn|shrink|bush|coupling|spannsatz|schrumpf|"
    r"kupplung|buchse)",
    re.IGNORECASE,
)
_CLOSED_CODES = re.compile(r"\b(TECO|CLSD|DLFL|DLT|NCMP|TABG|ABGS|LÖVM|LÖKZ|HISTEDIT)\b")
_CLOSED = set(
    by_spelling(
        {
            "": """comp, complete, completed, close, closed, can, cancel, cancelled, canceled, done,
            finished, deleted, void, teco, technically completed, erledigt, abgeschlossen,
            storniert, gestrichen"""
        }
    )
)


def why_closed(row: Row) -> str:
    """Empty if the row's work is still to be done."""
    status = row.shown("status")
    if code := _CLOSED_CODES.search(status):
        return f"the order is closed ({code[0]})"
    return f"the order is closed ({status})" if letters(status) in _CLOSED else ""


def are_works(texts: Sequence[str]) -> bool:
    """Whether a column's texts mostly name work, and some of it is no installation."""
    works = [_BY_CELL[key] for key in map(letters, texts) if key in _BY_CELL]
    return 2 * len(works) >= len(texts) and any(one != ("install",) for one in works)


def work_key(row: Row) -> str:
    """The same for rows whose work is in doubt for the same words."""
    return "\n".join(fold(text) for text, _ in _texts_of_work(row))


def read_works(row: Row, answers: Answers, device: str) -> _Works:
    """The work column decides. Without it, an installation is meant unless a text says more."""
    cell = row.text("work")
    if not letters(cell) or not (works := _BY_CELL.get(letters(cell))):
        works = _BY_CELL.get(letters(answers.get("work", {}).get(work_key(row), "")))
    if works:
        return works
    said: dict[_Works, str] = {}
    for text, is_of_the_part in _texts_of_work(row):
        for verb, found in _verbs(text, is_of_the_part):
            if letters(verb) in letters(device):
                continue
            is_usual = found == ("install",) and not cell
            is_sure = is_of_the_part or is_usual or letters(verb) == letters(text)
            said.setdefault(found if is_sure else _UNCLEAR, text)
    if len(said) == 1 and said.keys().isdisjoint({_UNCLEAR, _REPLACING}):
        return next(iter(said))
    if not (said or letters(cell)):
        return ("install",)
    text = next(reversed(said.values()), cell)[:80]
    doubt = f"{text!r} does not say clearly whether the part is to be fitted, removed or checked"
    asked = f"fit, remove or check? {text!r} does not say clearly"
    way_out = "write install, removal or re-check in a column work, and give a replacement two rows"
    raise bad_field("work", f"{doubt}; {way_out}", in_form=asked, offers=WORK_CHOICES)


def _texts_of_work(row: Row) -> Iterator[tuple[str, bool]]:
    """Each with whether it is about the part. "Remove guard" is not."""
    if letters(cell := row.shown("work")):
        yield cell, bool(_A_PART.match(cell))
        return
    yield row.shown("device"), True
    for text, works in _texts_beside(row):
        if works and not any("install" in one for one in works):
            yield text, _names_the_part(text, row)


def _texts_beside(row: Row) -> Iterator[tuple[str, set[_Works]]]:
    """An order's description and the heading above it, with the work that each speaks of."""
    for text in filter(None, (row.shown("description"), row.section)):
        yield text, {works for _, works in _verbs(text, _names_the_part(text, row))}


def _names_the_part(text: str, row: Row) -> bool:
    return bool(_A_PART.match(text)) or fold(row.shown("device")) in fold(text)


def speaks_of_taking_off(row: Row) -> bool:
    """Of a row that is taken as an installation only because no cell says otherwise."""
    spoken = (works for _, found in _texts_beside(row) for works in found)
    return not row.filled("work") and any("removal" in works for works in spoken)


def _verbs(text: str, is_of_the_part: bool) -> Iterator[tuple[str, _Works]]:
    known = _OF_THE_PART if is_of_the_part else _BY_VERB
    for word in _WORD.findall(text):
        if (key := letters(word)) in known:
            yield word, known[key]


def part_text(text: str) -> str:
    """Without the words for the work."""
    rest = _WORD.sub(lambda word: "" if letters(word[0]) in _OF_THE_PART else word[0], text)
    return " ".join(rest.split()).strip(" :-,") or text


def device_key(text: str, asset: str = "") -> str:
    """With an asset, the answer holds for that asset alone."""
    return "\n".join(filter(None, (fold(part_text(text)), fold(asset))))


def candidates(catalog: Catalog, text: str) -> list[str]:
    return [device.designation for device in catalog.search(part_text(text))[:_CANDIDATES]]


class Devices:
    """Finds each row's device. Only its own name will do, or a text that a person has confirmed."""

    def __init__(self, catalog: Catalog, answers: Answers) -> None:
        self._catalog, self._confirmed = catalog, answers.get("device", {})
        self._named: dict[str, str] = {}
        self._refused: dict[str, str] = {}
        self.matched: dict[str, str] = {}
        """The confirmed texts that were used, each with its device."""

    def is_other_work(self, row: Row) -> bool:
        text = row.shown("device")
        return bool(text) and not self._by_name(text) and self._answer(row, text) == NO_DEVICE

    def of(self, row: Row) -> str:
        text = row.shown("device")
        if designation := self._by_name(text):
            return designation
        if (answer := self._answer(row, text)) and self._by_name(answer):
            self.matched[text] = answer
            return answer
        row.name("device")
        doubt = f"{text[:120]!r} is not the name of a device"
        raise bad_field("device", self._refusal(text) or doubt, in_form=doubt)

    def _answer(self, row: Row, text: str) -> str | None:
        if not self._confirmed:
            return None
        asset = row.shown("asset") or row.shown("location")
        for_all = self._confirmed.get(device_key(text))
        return self._confirmed.get(device_key(text, asset), for_all)

    def _by_name(self, text: str) -> str:
        if text not in self._named:
            found = self._catalog.called(text) or self._catalog.called(part_text(text))
            self._named[text] = found[0].designation if len(found) == 1 else ""
        return self._named[text]

    def _refusal(self, text: str) -> str:
        if text not in self._refused and len(self._refused) < _MOST_SEARCHES:
            try:
                self._catalog.find(part_text(text))
            except BadInput as error:
                self._refused[text] = f'{error}. Confirm one with --match "TEXT=DEVICE"'
        return self._refused.get(text, "")
