"""A place that is a folder: a stick, a share, or a folder that another program copies around.

    jobs/MACHINE/TIME-DIGEST.json.gz    a parcel of jobs
    jobs/MACHINE/TIME-DIGEST.facts.gz   a parcel of facts
    site/NUMBER-DIGEST.site             a site document
    wrenches/MACHINE-DIGEST.json        a report on a failed wrench
    laptops/MACHINE.json                a greeting, which its machine replaces at each sync

Every other name has the digest of its bytes. So two machines never write different files with the
same name, and a file that is only half copied is known at once.
"""

import gzip
import hashlib
import os
import re
import secrets
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

from torquepass.files.reading import DECODE_ERRORS, Versioned, decode_versioned
from torquepass.files.writing import flush_folder, when_free
from torquepass.log.chain import StoredEvent
from torquepass.log.facts import FACTS
from torquepass.records.integrity import History
from torquepass.sync.place import (
    DOCUMENT_LIMIT,
    FAILURE_LIMIT,
    GREETING_LIMIT,
    HISTORY_LIMIT,
    JOB_ID,
    MOST_MACHINES,
    BadParcel,
    Head,
    Parcel,
    PlaceFault,
    SiteDocument,
    check_document,
)

FORMAT = 1
PARCEL_LIMIT = 3 * HISTORY_LIMIT
"""Bytes, packed or unpacked. Quoting can double the size of a history."""

# Programs that copy folders add such endings as " (1)" to a name.
_PARCEL_NAME = re.compile(r"\w+-(?P<digest>[0-9a-f]{24}).*")
_DOCUMENT_NAME = re.compile(
    r"(?P<before>\D*)(?P<number>[0-9]{1,9})-(?P<digest>[0-9a-f]{24})(?P<after>.*)\.site"
)
_FAILURE_NAME = re.compile(r"wrenches/.+-(?P<digest>[0-9a-f]{24}).*\.json")


class _Event(Struct, array_like=True, forbid_unknown_fields=True, gc=False):
    time: str
    kind: str
    data: str
    hash: Annotated[str, Meta(min_length=64, max_length=64)]


class _History(Struct, forbid_unknown_fields=True):
    job: Annotated[str, Meta(pattern=JOB_ID.pattern)]
    open: bool
    events: Annotated[list[_Event], Meta(min_length=1)]

    def head(self) -> Head:
        last_hash = self.events[-1].hash
        if self.job != FACTS:
            return Head(self.job, last_hash, len(self.events), self.open)
        # An edited fact stops no other, but it must not pass for the one that it was.
        whole = len(self.events) == 1 and self.stored_events()[0].follows("")
        return Head(FACTS, last_hash if whole else f"edited {last_hash}", 1, open=False)

    def stored_events(self) -> list[StoredEvent]:
        return [
            StoredEvent(self.job, seq, event.time, event.kind, event.data, event.hash)
            for seq, event in enumerate(self.events, 1)
        ]


class _Content(Versioned, forbid_unknown_fields=True):
    histories: list[_History]


class Folder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._jobs, self._site = path / "jobs", path / "site"

    @property
    def address(self) -> str:
        return str(self._path)

    def close(self) -> None:
        pass

    def parcels(self) -> Mapping[str, str]:
        """A machine's folder that cannot be listed is given as a parcel that cannot be read."""
        stamps = {}
        for machine in self._list(self._jobs):
            try:
                for file in _visible(machine.path) if machine.is_dir() else ():
                    if file.name.endswith((".json.gz", ".facts.gz")) and file.is_file():
                        with suppress(FileNotFoundError):
                            stamps[f"{machine.name}/{file.name}"] = _stamp(file.stat())
            except OSError:
                stamps[f"{machine.name}/"] = ""
        return stamps

    def heads(self, parcel: str) -> Sequence[Head]:
        histories = self._unpack(parcel)
        # Others will not send a history that seems to be here already, so it must really be here.
        for history in histories:
            previous_hash = ""
            for stored in history.stored_events() if history.job != FACTS else ():
                if not stored.follows(previous_hash):
                    raise BadParcel(f"was edited: see job {stored.job}, event {stored.seq}")
                previous_hash = stored.hash
        return [history.head() for history in histories]

    def read(self, parcel: str, heads: Sequence[Head]) -> Iterator[Sequence[StoredEvent]]:
        found = {history.head().hash: history for history in self._unpack(parcel)}
        for head in heads:
            yield found[head.hash].stored_events() if head.hash in found else []

    def send(self, machine: str, histories: Sequence[History]) -> Parcel:
        packed = [_packed(Head.of(one), (change.stored for change in one)) for one in histories]
        return self._send(machine, packed, "json")

    def send_facts(self, machine: str, facts: Sequence[StoredEvent]) -> Parcel:
        return self._send(machine, [_packed(Head.of_fact(one), [one]) for one in facts], "facts")

    def put_document(self, number: int, content: bytes) -> None:
        check_document(number, content)
        self._write(self._site / f"{number:06}-{_digest(content)}.site", content)

    def documents_after(self, number: int, known: bytes = b"") -> Iterator[SiteDocument]:
        files = (file for file in self._list(self._site) if file.is_file())
        names = filter(None, (_DOCUMENT_NAME.fullmatch(file.name) for file in files))
        for name in sorted(names, key=lambda name: (int(name["number"]), name[0]), reverse=True):
            if (found := int(name["number"])) > number:
                try:
                    content = _read(self._site / name[0], name["digest"], DOCUMENT_LIMIT)
                except BadParcel as error:
                    yield SiteDocument(found, b"", f"site/{name[0]} {error}")
                else:
                    yield SiteDocument(found, content, renamed=bool(name["before"] + name["after"]))

    def put_failure(self, machine: str, content: bytes) -> None:
        self._write(self._path / "wrenches" / f"{machine}-{_digest(content)}.json", content)

    def failures(self) -> Sequence[str]:
        names = (f"wrenches/{file.name}" for file in self._list(self._path / "wrenches"))
        return sorted(name for name in names if name.endswith(".json"))

    def read_failure(self, name: str) -> bytes:
        return _read(self._path / name, _digest_in(name, _FAILURE_NAME), FAILURE_LIMIT)

    def put_greeting(self, machine: str, content: bytes, gist: str) -> None:
        self._write(self._path / "laptops" / f"{machine}.json", content)

    def greetings(self) -> Sequence[bytes]:
        found, folder = [], self._path / "laptops"
        with suppress(OSError):
            for file in _visible(folder)[:MOST_MACHINES]:
                with suppress(OSError):
                    if file.is_file() and file.stat().st_size <= GREETING_LIMIT:
                        found.append(when_free((folder / file.name).read_bytes))
        return found

    def _send(self, machine: str, histories: list[_History], ending: str) -> Parcel:
        packed = gzip.compress(msgspec.json.encode(_Content(FORMAT, histories)), compresslevel=6)
        name = f"{machine}/{datetime.now(UTC):%Y%m%dT%H%M%S%fZ}-{_digest(packed)}.{ending}.gz"
        return Parcel(name, self._write(self._jobs / name, packed))

    def _list(self, folder: Path) -> list[os.DirEntry[str]]:
        try:
            return _visible(folder)
        except OSError as error:
            if isinstance(error, FileNotFoundError) and self._path.is_dir():
                return []
            raise PlaceFault(f"{folder} cannot be read ({error.strerror})") from error

    def _unpack(self, parcel: str) -> list[_History]:
        if parcel.endswith("/"):
            raise BadParcel("is a folder that cannot be read; check its permissions")
        digest = _digest_in(parcel.rpartition("/")[2], _PARCEL_NAME)
        packed = _read(self._jobs / parcel, digest, PARCEL_LIMIT)
        try:
            text = zlib.decompressobj(wbits=31).decompress(packed, PARCEL_LIMIT + 1)
            if len(text) > PARCEL_LIMIT:
                raise BadParcel(f"unpacks to more than {PARCEL_LIMIT // 1_000_000} MB")
            if (content := decode_versioned(text, _Content, FORMAT)) is None:
                raise BadParcel("was written by a newer torquepass; upgrade to take it")
            return content.histories
        except (zlib.error, *DECODE_ERRORS) as error:
            raise BadParcel(f"is not a file of torquepass ({str(error)[:80]})") from error

    def _write(self, path: Path, content: bytes) -> str:
        """Returns the file's stamp. The place itself is never made: the stick may be out."""
        draft = path.with_name(f".{secrets.token_hex(8)}.part")
        try:
            for folder in reversed(path.relative_to(self._path).parents[:-1]):
                (self._path / folder).mkdir(exist_ok=True)
            try:
                with draft.open("xb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
                when_free(lambda: draft.replace(path))
            finally:
                with suppress(OSError):
                    draft.unlink()
            flush_folder(path.parent)
            return _stamp(path.stat())
        except OSError as error:
            raise PlaceFault(
                f"{self._path} cannot be written ({error.strerror}); put it right and sync again"
            ) from error


def _packed(head: Head, stored: Iterable[StoredEvent]) -> _History:
    events = [_Event(one.time, one.kind, one.data, one.hash) for one in stored]
    return _History(head.job, head.open, events)


def _visible(folder: Path | str) -> list[os.DirEntry[str]]:
    """Without drafts, and without names that are not text, which torquepass never writes."""
    with os.scandir(folder) as found:
        return [one for one in found if not one.name.startswith(".") and one.name.isprintable()]


def _digest_in(name: str, pattern: re.Pattern[str]) -> str:
    if found := pattern.fullmatch(name):
        return found["digest"]
    raise BadParcel("was renamed, or is not a file of torquepass; it can be deleted")


def _read(path: Path, digest: str, limit: int) -> bytes:
    def whole_file() -> bytes:
        with path.open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > limit:
                raise BadParcel(f"is larger than {limit / 1_000_000:g} MB")
            return file.read(size)

    try:
        content = when_free(whole_file)
    except OSError as error:
        raise BadParcel(f"cannot be read ({error.strerror}); it will be tried again") from error
    if _digest(content) != digest:
        raise BadParcel("is half copied or damaged; it will be taken when it is whole")
    return content


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def _stamp(status: os.stat_result) -> str:
    return f"{status.st_size} {status.st_mtime_ns}"
