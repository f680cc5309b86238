"""Tells whether two names are one person's."""

import re
import unicodedata

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_PLAIN_LETTERS = str.maketrans("ıøłđ", "iold")


def same_person(one: str, other: str) -> bool:
    """Letter case, accents, punctuation, spaces and the order of the words make no difference."""
    return one == other or not _spellings(one).isdisjoint(_spellings(other))


def _spellings(name: str) -> set[str]:
    name, spellings = unicodedata.normalize("NFKC", name).casefold(), set()
    for text in (name, name.translate(_UMLAUTS)):
        letters = unicodedata.normalize("NFKD", text).translate(_PLAIN_LETTERS)
        kept = (c for c in letters if not (unicodedata.combining(c) or _is_invisible(c)))
        # Not `\w`, which would drop the vowel signs of Indian scripts.
        words = re.split(" +", "".join(c if _is_in_word(c) else " " for c in kept).strip())
        spellings |= {"".join(words), " ".join(sorted(words))}
    return spellings - {""}


def _is_invisible(character: str) -> bool:
    return unicodedata.category(character) == "Cf"


def _is_in_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LMN"
