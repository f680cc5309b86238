"""Expands `~`, `%NAME%` and `*.db` in the names of files, as Windows' shells leave that to us.

Click would do it to every argument, and so store the asset `c*` as the name of some file.
"""

import glob
import os
import re
import sys
from itertools import chain
from pathlib import Path
from typing import Any

import click

SHELL_EXPANDS = sys.platform != "win32"


def expand_file_names(command: click.Command) -> None:
    if SHELL_EXPANDS:
        return
    for parameter in command.params:
        if type(parameter.type) is click.Path:
            many = parameter.nargs == -1 and parameter.callback is None
            parameter.type = _Expanded(parameter.type, many)
            if many:
                parameter.callback = lambda _, __, groups: tuple(chain.from_iterable(groups))


class _Expanded(click.Path):
    def __init__(self, plain: click.Path, many: bool) -> None:
        super().__init__(file_okay=plain.file_okay, dir_okay=plain.dir_okay)
        self._plain, self._many = plain, many

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        names = _expand(os.fspath(value))
        if len(names) > 1 and not self._many:
            self.fail(f"{value} matches {len(names)} files; name one.", param, ctx)
        converted = [self._plain.convert(name, param, ctx) for name in names]
        return converted if self._many else converted[0]


def expand_place(_: click.Context, __: click.Parameter, place: str | None) -> str | None:
    """The callback of an argument that is a folder or an address. A password may hold `%`."""
    if SHELL_EXPANDS or place is None or "://" in place:
        return place
    return _expand_folders(place)


def _expand_folders(name: str) -> str:
    name = re.sub(r"^~(?=[\\/]|$)", lambda _: str(Path.home()), name)
    return re.sub(r"%(\w+)%", lambda found: os.environ.get(found[1], found[0]), name)


def _expand(name: str) -> list[str]:
    name = _expand_folders(name)
    if "*" not in name and "?" not in name:
        return [name]
    # Windows allows brackets in a name, and its own wildcards are only * and ?.
    pattern = name.replace("[", "[[]")
    return sorted(glob.glob(pattern, recursive=True)) or [name]  # noqa: PTH207
