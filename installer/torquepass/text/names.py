"""Tells whether two names are one: of a person, a wrench, an asset or a device."""

import re
import unicodedata
from functools import lru_cache

from torquepass.text import printable

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_PLAIN_LETTERS = str.maketrans("ıøłđ", "iold")
_NUMBER = re.compile("[0-9]+")


@lru_cache(maxsize=4096)
def fold(text: object) -> str:
    """Text without its letter case or spaces, for comparing. SQLite's own folding is ASCII only."""
    if isinstance(text, str) and text.isascii() and text.isprintable():
        return text.lower().replace(" ", "")
    folded = unicodedata.normalize("NFKC", printable(str(text).strip())).casefold()
    # The Turkish i, with and without its dot, is the one letter that casefold leaves unmatched.
    return "".join(folded.split()).replace("i\u0307", "i").replace("ı", "i").replace("×", "x")


def in_order(name: str) -> str:
    """A key for sorting, by which CV-9 comes before CV-10."""
    return _NUMBER.sub(lambda number: number[0].zfill(20), fold(name))


def joint_name(asset: str, position: str) -> str:
    return f"{asset}, {position}" if position else asset


@lru_cache(maxsize=4096)
def serial_key(serial: str) -> str:
    """The same for every way of typing one serial number: case, spaces and the kind of dash."""
    kept = (c for c in fold(serial) if not _is_invisible(c))
    return "".join("-" if c == "−" or unicodedata.category(c) == "Pd" else c for c in kept)


def same_serial(one: str, other: str) -> bool:
    return serial_key(one) == serial_key(other)


def same_person(one: str, other: str) -> bool:
    """Letter case, accents, punctuation, spaces and the order of the words make no difference."""
    return one == other or not spellings(one).isdisjoint(spellings(other))


@lru_cache(maxsize=16384)
def spellings(name: str) -> frozenset[str]:
    """Two names are one person's if they share any of these."""
    name, found = unicodedata.normalize("NFKC", name).casefold(), set()
    for text in (name, name.translate(_UMLAUTS)):
        letters = unicodedata.normalize("NFKD", text).translate(_PLAIN_LETTERS)
        kept = (c for c in letters if not (unicodedata.combining(c) or _is_invisible(c)))
        # Not `\w`, which would drop the vowel signs of Indian scripts.
        words = re.split(" +", "".join(c if _is_in_word(c) else " " for c in kept).strip())
        found |= {"".join(words), " ".join(sorted(words))}
    return frozenset(found - {""})


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) == "Cf"


def _is_in_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"
