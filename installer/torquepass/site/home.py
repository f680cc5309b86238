"""Opens this machine's folder, and lays the site over it.

There is one rule, `laid_over`: each layer gives named things, and where two have the same name, the
winning layer's is used, whole.

A site document is unpacked into a folder of its own, which is laid out like the home folder and
never changes. One small file names the folder that is in force, so a site arrives whole or not at
all, and nothing of the machine's own is written over.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import MappingProxyType
from typing import Annotated, TypeVar

from msgspec import Meta, Struct

from torquepass.files import paths
from torquepass.files.reading import DamagedFile, read_json
from torquepass.text.errors import BadFile

_FolderName = Annotated[str, Meta(pattern=r"\A(\d+-[0-9a-f]+)?\Z")]
_MEND = "delete it, and the next sync brings the site again"

K = TypeVar("K")
V = TypeVar("V")

_instead: ContextVar[Sequence[Path] | None] = ContextVar("layers", default=None)


class InForce(Struct, frozen=True, kw_only=True):
    latest: _FolderName
    """The folder of the site document in force."""
    received: _FolderName
    """The folder of the last one that came from another machine, if any did."""

    @property
    def published_here(self) -> bool:
        return self.latest != self.received


def site_root() -> Path:
    return paths.home() / "site"


def in_force_path() -> Path:
    return site_root() / "in-force.json"


def in_force() -> InForce | None:
    path = in_force_path()
    if not path.exists():
        return None
    try:
        found = read_json(path, InForce)
    except DamagedFile as error:
        raise BadFile(path, None, f"is damaged; {_MEND}") from error
    if not all((site_root() / name).is_dir() for name in (found.latest, found.received)):
        raise BadFile(path, None, f"names a folder that is gone; {_MEND}")
    return found


def layers() -> Sequence[Path]:
    """The last wins. That is the site, unless this machine published the site in force."""
    if (instead := _instead.get()) is not None:
        return instead
    found = in_force()
    if found is None or not found.received:
        return (paths.home(),)
    own, site = paths.home(), site_root() / found.received
    return (site, own) if found.published_here else (own, site)


def laid_over(read: Callable[[Path], Mapping[K, V]]) -> Mapping[K, V]:
    """The things that `read` finds in each layer's folder, by name.

    Where two layers have the same name, the winning layer's thing is used, whole. The winning
    layer's things come first.
    """
    found: dict[K, V] = {}
    for folder in reversed(layers()):
        found |= {name: thing for name, thing in read(folder).items() if name not in found}
    return MappingProxyType(found)


def winning_files(pattern: str) -> Mapping[str, Path]:
    """The file in use for each stem that matches, such as those of `formats/*.toml`."""
    return laid_over(lambda folder: {path.stem: path for path in paths.files_in(folder, pattern)})


def own_files(pattern: str) -> list[Path]:
    """This machine's files that match, whether or not the site hides them."""
    return paths.files_in(paths.home(), pattern)


def is_the_sites(path: Path) -> bool:
    return path.is_relative_to(site_root())


def site_wins(name: str = "") -> bool:
    """Whether another machine's site is in force, and has this file or folder if one is named."""
    winner = layers()[-1]
    return is_the_sites(winner) and (winner / name).exists()


@contextmanager
def reading(*folders: Path) -> Iterator[None]:
    """Inside the block, and on this thread only, these are the layers."""
    token = _instead.set(folders)
    try:
        yield
    finally:
        _instead.reset(token)
