"""What a stored reading says about the tool's own judgement. These functions never raise."""

import re
from functools import lru_cache

from .fields import UnusableError, decode
from .open_protocol.results import Result
from .open_protocol.telegrams import Telegram, TelegramReader
from .tohnichi import verdict_fault

__all__ = ["tool_fault", "tool_rejected"]

_REJECTING_WORDS = {"NOK", "NG", "NIO", "FAIL", "FAILED", "REJECT", "REJECTED"}
_LIMIT_WORDS = {"LO", "LOW", "HI", "HIGH"}
_TOHNICHI_REJECTION = re.compile(r"DN|[LH][OLHD-]|[O-][LHD]")


def tool_fault(protocol: str, raw: bytes) -> str | None:
    """`Reading.tool_fault`, worked out again from `Reading.raw` of a built-in protocol."""
    if protocol == "open-protocol":
        for item in TelegramReader().feed(raw + b"\0"):
            if isinstance(item, Telegram):
                try:
                    return Result(item).fault()
                except UnusableError:
                    return None
    elif protocol == "tohnichi":
        match decode(raw).split(","):
            case [_, _, _, _, _, _, verdict, _, _, _]:
                return verdict_fault(verdict.strip(" "))
    return None


@lru_cache(maxsize=256)
def tool_rejected(tool_verdict: str | None) -> bool:
    """Whether `Reading.tool_verdict`, of any protocol, says that the tool refused the pull."""
    verdict = (tool_verdict or "").strip().upper()
    words = set(re.findall("[A-Z]+", verdict))
    return bool(words & (_REJECTING_WORDS | _LIMIT_WORDS) or _TOHNICHI_REJECTION.fullmatch(verdict))
