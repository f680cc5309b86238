"""Reads small files of settings and data, with errors that name the line."""

import codecs
import os
import re
import tomllib
import unicodedata
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from torquepass.files.writing import LINE_LIMIT, SIZE_LIMIT, when_free
from torquepass.text.errors import BadFile

TOML_SIZE_LIMIT = 1_000_000
DEPTH_LIMIT = 20
DECODE_ERRORS = (msgspec.DecodeError, UnicodeError, RecursionError)

T = TypeVar("T")

# Strings and comments are matched whole, so that the marks inside them are not counted.
_TOML_TOKEN = re.compile(
    r'''"""(?:\\.|[^"\\]+|"(?!""))*"{0,5}|"(?:\\.|[^"\\\n]+)*"?'''
    r"""|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*|[][{}.,=\n]""",
    re.DOTALL,
)
_MOST_TOML_TOKENS = 100_000


class DamagedFile(BadFile):
    """The file can be read, but it does not hold what it should."""


class Versioned(msgspec.Struct):
    """The part of a JSON file that every release can read."""

    format: int


def read_bytes(path: Path, limit: int = SIZE_LIMIT) -> bytes:
    try:
        with when_free(lambda: path.open("rb")) as file:
            # A read sets aside all the memory that it asks for, which is slow on Windows.
            content = file.read(min(limit, os.fstat(file.fileno()).st_size) + 1)
            if file.peek(1):  # A pipe has no size, and a file can grow.
                content += file.read(limit + 1 - len(content))
    except OSError as error:
        raise BadFile(path, None, f"cannot be read ({error.strerror})") from error
    if len(content) > limit:
        raise BadFile(path, None, f"is larger than {limit / 1_000_000:g} MB; split it")
    return content


def read_text(path: Path, limit: int = SIZE_LIMIT) -> str:
    """UTF-8, or UTF-16 as Notepad saves it, with line ends made uniform."""
    content = read_bytes(path, limit)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise BadFile(path, line, "is not UTF-8 text; save it as UTF-8") from error
    return uniform_lines(path, text)


def uniform_lines(path: Path, text: str, limit: int = LINE_LIMIT) -> str:
    """`text` with every line end as LF. Refuses more than `limit` lines."""
    if max(text.count("\n"), text.count("\r")) <= limit:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        if text.count("\n") <= limit:
            return text
    raise BadFile(path, None, f"has more than {limit} lines; delete the empty ones, or split it")


def read_toml(path: Path, shape: type[T]) -> T:
    content = _parse_toml(path, read_text(path, TOML_SIZE_LIMIT))
    try:
        return msgspec.convert(content, shape)
    except msgspec.ValidationError as error:
        problem, _, place_text = str(error).partition(" - at `$")
        trail = re.findall(r"\w+", place_text) + re.findall(r"unknown field `(.+)`", problem)
        name = next((part for part in reversed(trail) if not _is_index(part)), None)
        problem = _shortened(f"{name}: {problem}" if name and name not in problem else problem)
        if name and "Invalid" in problem and (words := _keywords(shape, name)):
            problem += f"; use one of {', '.join(words)}"
        raise BadFile(path, toml_line(path, *trail[:DEPTH_LIMIT]), problem) from error


def _parse_toml(path: Path, text: str) -> dict[str, Any]:
    _refuse_slow_toml(path, text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r" \(at line (\d+), column \d+\)$", str(error))
        if place is None:
            raise BadFile(path, text.count("\n") + 1, _shortened(str(error))) from error
        line, problem = int(place[1]), _shortened(str(error)[: place.start()])
        if pasted := re.search("[\xa0“”‘’]", text.split("\n")[line - 1]):
            problem += f"; retype the {unicodedata.name(pasted[0]).lower()} as a plain one"
        raise BadFile(path, line, problem) from error
    except ValueError as error:
        raise BadFile(path, None, "has a number with thousands of digits; correct it") from error


def _refuse_slow_toml(path: Path, text: str) -> None:
    """tomllib recurses into brackets, and its time grows with the square of a key's dots."""
    brackets = dots = 0
    for count, token in enumerate(_TOML_TOKEN.finditer(text)):
        if count > _MOST_TOML_TOKENS:
            raise BadFile(path, None, "has too many lines or values; split it")
        match token[0]:
            case ".":
                dots += 1
            case "[" | "{":
                brackets += 1
            case "]" | "}":
                brackets -= 1
            case "\n" | "," | "=":
                dots = 0
        if max(brackets, dots) > DEPTH_LIMIT:
            line = text.count("\n", 0, token.start()) + 1
            raise BadFile(path, line, f"is nested more than {DEPTH_LIMIT} deep; simplify it")


def _shortened(problem: str) -> str:
    """A library's message can quote a whole file."""
    return problem if len(problem) <= 200 else f"{problem[:200]}..."


def _is_index(part: str | int) -> bool:
    return re.fullmatch("[0-9]{1,9}", str(part)) is not None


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
        if _is_index(part):
            continue
        pattern = re.compile(rf"\s*(\[+\s*)?{re.escape(str(part)[:200])}\s*[\]=]")
        found = [n for n in range(start, len(lines)) if pattern.match(lines[n])]
        index = int(following) if _is_index(following) else 0
        if found:
            start = found[index] if index < len(found) else found[0]
    return start + 1


def read_json(path: Path, shape: type[T]) -> T:
    try:
        return msgspec.json.decode(read_text(path), type=shape)
    except (msgspec.DecodeError, RecursionError) as error:
        cause = "nested too deep" if isinstance(error, RecursionError) else _shortened(str(error))
        raise DamagedFile(path, None, f"is damaged ({cause}); restore or remove it") from error


def read_versioned(path: Path, shape: type[T], newest_format: int) -> T:
    if read_json(path, Versioned).format > newest_format:
        raise BadFile(path, None, "was written by a newer torquepass; upgrade to open it")
    return read_json(path, shape)


def decode_versioned(content: bytes, shape: type[T], newest_format: int) -> T | None:
    """None if a newer release wrote it. Raises one of `DECODE_ERRORS`."""
    if msgspec.json.decode(content, type=Versioned).format > newest_format:
        return None
    return msgspec.json.decode(content, type=shape)
