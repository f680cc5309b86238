"""The answers that a script gives to `run --json`, one on each line."""

import re

from torquepass.machine.answers import (
    Abort,
    Answer,
    Back,
    Deviate,
    Next,
    No,
    Note,
    Replace,
    Stuck,
    Value,
    Yes,
)
from torquepass.text.errors import BadInput

_WORDS: dict[str, Answer] = {"ok": Yes(), "yes": Yes(), "no": No(), "back": Back(), "next": Next()}
_PROMPT_ID = re.compile(r"@([0-9]{1,9})\s+(.+)")
_ALLOWED_BY = re.compile(r"[;,]\s*allowed by\s+", re.IGNORECASE)
_SCREW = re.compile(r"screw\s+([0-9]{1,3})\b", re.IGNORECASE)


def split_prompt_id(line: str) -> tuple[int | None, str]:
    """`@12 ok` is an answer to prompt 12, and to no other."""
    if not line.startswith("@"):
        return None, line
    if named := _PROMPT_ID.fullmatch(line):
        return int(named[1]), named[2]
    raise BadInput("after @, give the prompt's id, a space and the answer, such as @12 ok")


def read_answer(line: str, technician: str) -> Answer:
    """`technician` allows a deviation that names nobody else."""
    word, _, rest = line.partition(" ")
    reason, *names = _ALLOWED_BY.split(rest, maxsplit=1)
    allowed_by = names[0] if names else technician
    named = _SCREW.match(rest.strip())
    screw = int(named[1]) if named else None
    match word.casefold():
        case "abort":
            return Abort(rest)
        case "note":
            return Note(rest)
        case "deviate":
            return Deviate(reason, allowed_by)
        case "replaced":
            return Replace(rest, screw)
        case "stuck":
            return Stuck(reason, allowed_by, screw)
    return _WORDS.get(line.casefold(), Value(line))
