"""What earlier imports have settled, so that next week's file needs no question."""

from collections.abc import Mapping
from pathlib import Path

from msgspec import Struct

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.files.writing import locked, write_json
from torquepass.sheets.headings import Columns
from torquepass.sheets.hints import Hints, Layout
from torquepass.sheets.table import Table, read_table
from torquepass.text.errors import BadFile
from torquepass.text.progress import Progress, quietly

Answers = Mapping[str, Mapping[str, str]]
"""What a person has said that a text means: by topic, such as `device`, and then by that text."""

_FORMAT = 1
_LAYOUTS_KEPT = 20


class Remembered(Struct, frozen=True, omit_defaults=True):
    file: str = ""
    """The last one whose layout was remembered."""
    layouts: tuple[Layout, ...] = ()
    answers: dict[str, dict[str, str]] = {}

    def answers_with(self, new: Answers) -> dict[str, dict[str, str]]:
        topics = {*self.answers, *new}
        return {one: {**self.answers.get(one, {}), **new.get(one, {})} for one in sorted(topics)}


class _File(Versioned):
    lists: dict[str, Remembered]


def remembered(kind: str) -> Remembered:
    """`kind` names the list, such as `work`."""
    return _read().get(kind, Remembered())


def remember(
    kind: str, answers: Answers, table: Table | None = None, *, by_command: bool = False
) -> None:
    """With a table, also how it was read. Of a command, only the columns are kept."""
    with locked(_path()):
        lists = _read()
        old = lists.get(kind, Remembered())
        file, layouts = old.file, old.layouts
        if table:
            headings = tuple(sorted(one.text for one in table.headings if one.text))
            hints = Hints(columns=table.hints.columns) if by_command else table.hints
            same = headings, by_command
            others = (one for one in layouts if (one.headings, one.by_command) != same)
            file, layouts = (
                str(table.path.absolute()),
                (Layout(headings, hints, by_command), *others),
            )
        lists[kind] = Remembered(file, layouts[:_LAYOUTS_KEPT], old.answers_with(answers))
        write_json(_path(), _File(_FORMAT, lists))


def read_as_before(
    kind: str, path: Path, columns: Columns, hints: Hints, progress: Progress = quietly
) -> Table:
    layouts = remembered(kind).layouts
    on_screen = [one for one in layouts if not one.by_command]
    try:
        return read_table(path, columns, hints, on_screen, progress)
    except BadFile as error:
        by_command = [one for one in layouts if one.by_command]
        if not (by_command and columns.has(error.field)):
            raise
    return read_table(path, columns, hints, by_command, progress)


def _read() -> dict[str, Remembered]:
    return read_versioned(_path(), _File, _FORMAT).lists if _path().is_file() else {}


def _path() -> Path:
    return paths.home() / "imports.json"
