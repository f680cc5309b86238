"""The work list as it is stored: a JSON file of this machine's own, and one of the site's."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Literal

from msgspec import Struct

from torquepass.files import paths
from torquepass.files.reading import Versioned, read_versioned
from torquepass.plan.model import Work
from torquepass.site.home import laid_over, winning_files
from torquepass.text.local_time import local_minute
from torquepass.text.names import fold, joint_name

ItemState = Literal["planned", "started", "done", "approved", "rejected"]

FILE_NAME = "work.json"
ID_LENGTH = 12
WORK_VERBS: dict[Work, str] = {"install": "install", "removal": "remove", "recheck": "re-check"}
_FORMAT = 1


class Item(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: str
    """It stays the same when a later import changes the item."""
    listed: str
    """When it came onto the list, in UTC. Work that had ended by then was other work."""
    asset: str
    designation: str
    work: Work
    position: str = ""
    work_order: str = ""
    due: date | None = None
    technician: str = ""
    duty_nm: float | None = None
    answers: dict[str, str] = {}
    """The plan's options, supplied figures and reference, by their `--set` names."""
    recheck_after_h: float | None = None
    recheck_every_h: float | None = None
    follows: str = ""
    """For a re-check that no planner listed, the job that calls for it."""
    not_before: str = ""
    """When that job's hours are up, in UTC."""
    recall: str = ""
    """For work that a recall listed, the joint's last job at that time."""
    reason: str = ""
    """Why the recall listed it."""
    office_state: ItemState = "planned"
    office_job: str = ""
    office_comment: str = ""
    """Why that job was rejected."""
    office_installation: tuple[str, str] | None = None
    """For a re-check, the id and the start of the last installation.

    These four are as the office knew them when it published. It may have jobs that are at no place.
    """

    @property
    def joint(self) -> tuple[str, str, str]:
        return fold(self.asset), fold(self.position), fold(self.designation)

    @property
    def joint_name(self) -> str:
        return joint_name(self.asset, self.position)

    @property
    def key(self) -> tuple[str, ...]:
        """No two items of a list have the same."""
        return *self.joint, self.work, fold(self.work_order), self.follows, self.recall

    @property
    def recheck_words(self) -> str:
        if self.not_before:
            return f"A re-check is due from {local_minute(self.not_before)}."
        return f"A re-check is due on {self.due}."

    def __str__(self) -> str:
        order = f" ({self.work_order})" if self.work_order else ""
        return f"{WORK_VERBS[self.work]} {self.designation} on {self.joint_name}{order}"


class _List(Versioned):
    items: list[Item]


def has_work_list() -> bool:
    return bool(winning_files(FILE_NAME))


def own_path() -> Path:
    return paths.home() / FILE_NAME


def read_items() -> list[Item]:
    """An item has two names, its id and its key. The winning layer can hide it by either."""
    named = laid_over(_by_both_names)
    return [item for name, item in named.items() if name == item.id and named[item.key] is item]


def _by_both_names(folder: Path) -> dict[object, Item]:
    return {name: item for item in read_file(folder / FILE_NAME) for name in (item.id, item.key)}


def read_file(path: Path) -> list[Item]:
    return read_versioned(path, _List, _FORMAT).items if path.is_file() else []


def as_stored(items: Sequence[Item]) -> Struct:
    return _List(_FORMAT, list(items))
