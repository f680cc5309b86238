"""From what a person typed to a place. A password is taken out first, and goes no further."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from torquepass.sync.folder import Folder
from torquepass.sync.place import Place, PlaceFault

_URL = re.compile(r"postgres(?:ql)?://", re.IGNORECASE)
# Any other address, or a mistyped one. One letter and a colon is a drive on Windows.
_NOT_A_FOLDER = re.compile(r"^[a-z][\w+.-]+:|://|:[^\\/]*@|password\s*=", re.IGNORECASE)
_SETTING = re.compile(r"(?<=[?&])([^=&?]+)=([^&]*)&?")
_HOST = re.compile(r"(\[[^]]*\]|[^:]*)(:\d*)?")
_SECRET_SETTINGS = {"password", "sslpassword", "oauth_client_secret", "scram_client_key"}
FORM = "postgresql://USER@HOST:PORT/DATABASE"


@dataclass(frozen=True, slots=True)
class Database:
    url: str
    secrets: dict[str, str] = field(repr=False)


def parse(typed: str) -> Path | Database:
    """No message repeats what was typed, as a mistyped address may hold a password."""
    # Windows copies a path with quotes, and its shell keeps the last one in "E:\My folder\".
    text = typed.strip().strip('"')
    if scheme := _URL.match(text):
        return _database(text[scheme.end() :])
    if not text or "\0" in text or (_NOT_A_FOLDER.search(text) and not os.path.isdir(text)):  # noqa: PTH112
        raise PlaceFault(f"a place is a folder, or an address such as {FORM}")
    # Not `resolve`: a link or a mapped drive may lead somewhere else next time.
    return Path(os.path.abspath(text))  # noqa: PTH100


def _database(rest: str) -> Database:
    secrets = {}

    def take_secret(setting: re.Match[str]) -> str:
        name = unquote(setting[1]).strip().lower()
        if name not in _SECRET_SETTINGS:
            return setting[0]
        secrets[name] = unquote(setting[2])
        return ""

    # Up to the last @, as people do not escape the @ or / in a password.
    account, _, server = _SETTING.sub(take_secret, rest).rstrip("?&").rpartition("@")
    user, _, password = account.partition(":")
    if re.search(r"\?\w+=", account) or "/" in user:
        raise PlaceFault("in a password or a setting of the address, write @ as %40 and ? as %3F")
    hosts = re.split("[/?]", server)[0].split(",")
    if not all(map(_HOST.fullmatch, hosts)) or not server.isprintable() or not user.isprintable():
        raise PlaceFault(f"the address cannot be read; write it as {FORM}")
    if password:
        secrets["password"] = unquote(password)
    login = f"{user.replace('@', '%40')}@" if user else ""
    return Database(f"postgresql://{login}{server}", secrets)


def connect(
    where: Path | Database, waiting: Callable[[], None] = lambda: None, *, set_up: bool = True
) -> Place:
    """`waiting` is called often while a server is silent. It can raise, to end the wait.

    An empty database gets its tables, if it is to be `set_up`.
    """
    if isinstance(where, Path):
        if where.is_file():
            problem = f"{where} is a file, not a folder"
            raise PlaceFault(f"{problem}; `torquepass merge` takes in a log", in_form=problem)
        if not where.is_dir():
            raise PlaceFault(
                f"there is no folder {where}; plug in the stick or connect the share. "
                "For a new place, make the folder first"
            )
        return Folder(where)
    try:
        from torquepass.sync.postgres import Postgres
    except ImportError as error:
        raise PlaceFault(
            'a PostgreSQL place needs psycopg; run `pip install "torquepass[postgres]"`',
            in_form="this torquepass was installed without PostgreSQL; "
            "ask whoever installed it to add that, or use a folder",
        ) from error
    return Postgres(where.url, where.secrets, waiting, set_up)


@contextmanager
def open_place(
    typed: str, *, make: bool = False, waiting: Callable[[], None] = lambda: None
) -> Iterator[Place]:
    """A folder must exist already, unless it is to be made. Raises `PlaceFault`."""
    where = parse(typed)
    if make:
        make_folder(where)
    with closing(connect(where, waiting)) as place:
        yield place


def make_folder(where: Path | Database) -> bool:
    """False if there is none to make. Only its last part is made."""
    if not isinstance(where, Path) or where.exists() or not where.parent.is_dir():
        return False
    try:
        where.mkdir(exist_ok=True)
    except OSError as error:
        raise PlaceFault(f"the folder {where} cannot be made ({error.strerror})") from error
    return True
