"""Small files of settings and data: read with errors that name the line, written whole or not."""

import codecs
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import msgspec

from torquepass.errors import BadFile

SIZE_LIMIT = 20_000_000

T = TypeVar("T")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(SIZE_LIMIT + 1)
    except OSError as error:
        raise BadFile(path, None, f"cannot be read ({error.strerror})") from error
    if len(content) > SIZE_LIMIT:
        raise BadFile(path, None, f"is larger than {SIZE_LIMIT // 1_000_000} MB; split it")
    return content


def read_text(path: Path) -> str:
    """UTF-8, or UTF-16 as Notepad saves it, with line ends made uniform."""
    content = read_bytes(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise BadFile(path, line, "is not UTF-8 text; save it as UTF-8") from error
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path, shape: type[T]) -> T:
    try:
        return msgspec.convert(tomllib.loads(read_text(path)), shape)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if place is None:
            raise BadFile(path, read_text(path).count("\n") + 1, str(error)) from error
        line, problem = int(place[1]), str(error)[: place.start()]
        if pasted := re.search("[\xa0“”‘’]", read_text(path).split("\n")[line - 1]):
            problem += f"; retype the {unicodedata.name(pasted[0]).lower()} as a plain one"
        raise BadFile(path, line, problem) from error
    except msgspec.ValidationError as error:
        problem, _, place_text = str(error).partition(" - at `$")
        trail = re.findall(r"\w+", place_text) + re.findall(r"unknown field `(.+)`", problem)
        name = next((part for part in reversed(trail) if not part.isdigit()), None)
        problem = f"{name}: {problem}" if name and name not in problem else problem
        if name and "Invalid" in problem and (words := _keywords(shape, name)):
            problem += f"; use one of {', '.join(words)}"
        raise BadFile(path, toml_line(path, *trail), problem) from error


def _keywords(shape: type, key: str) -> list[str]:
    """The values that `key` takes anywhere in the file, which msgspec's errors leave out."""
    schemas = msgspec.json.schema(shape).get("$defs", {})
    words: list[str] = []
    for schema in schemas.values():
        own = schema.get("properties", {}).get(key, {})
        for form in own.get("anyOf", [own.get("items", own)]):
            words += schemas.get(form.get("$ref", "").rpartition("/")[2], form).get("enum", [])
    return list(dict.fromkeys(words))


def toml_line(path: Path, *trail: str | int) -> int:
    """The line of a key such as ("install", 3, "order"), or of the nearest table around it."""
    lines = read_text(path).split("\n")
    start = 0
    for part, following in zip(trail, [*trail[1:], ""], strict=False):
        if str(part).isdigit():
            continue
        pattern = re.compile(rf"\s*(\[+\s*)?{re.escape(str(part))}\s*[\]=]")
        found = [n for n in range(start, len(lines)) if pattern.match(lines[n])]
        index = int(following) if str(following).isdigit() else 0
        if found:
            start = found[index] if index < len(found) else found[0]
    return start + 1


def read_json(path: Path, shape: type[T]) -> T:
    try:
        return msgspec.json.decode(read_text(path), type=shape)
    except msgspec.DecodeError as error:
        raise BadFile(path, None, f"is damaged ({error}); restore or remove it") from error


def write_json(path: Path, value: object) -> None:
    with replacing(path) as draft:
        draft.write_bytes(msgspec.json.format(msgspec.json.encode(value)) + b"\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which takes the place of `path` only if the block succeeds."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            with draft.open("r+b") as file:
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise BadFile(path, None, f"cannot be written ({error.strerror})") from error
