"""A file's name in the form that SQLite takes when it is given options."""

from pathlib import PurePath


def sqlite_uri(real: PurePath) -> str:
    r"""`real` is a resolved path. On Windows, that of a mapped drive is like `\\office\qa\log.db`.

    `as_uri` makes `office` the URI's host, and SQLite refuses any host. It takes the whole name
    as the URI's path.
    """
    name = str(real)
    if name.startswith("\\\\?\\"):  # Windows' mark for a long path.
        name = name[4:]
        real = type(real)(f"\\{name[3:]}" if name.upper().startswith("UNC\\") else name)
    rest = real.as_uri().removeprefix("file://")
    return f"file://{rest}" if rest.startswith("/") else f"file:////{rest}"
