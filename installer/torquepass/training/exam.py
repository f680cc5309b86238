"""An exam's view of a job, which never names the screw that is due."""

import re

from msgspec.structs import replace

from torquepass.runner import View


def without_screw(view: View) -> View:
    asked, last = view.prompt, view.last
    if asked and asked.screw:
        text, advice = asked.text, asked.advice
        if asked.hold:
            text, advice = (unnamed(words, asked.screw) for words in (text, advice))
        asked = replace(asked, screw=None, text=text, advice=advice)
    # After a low pull, the last reading's screw is the one that is still due.
    return replace(view, prompt=asked, last=last and replace(last, screw=None))


def unnamed(text: str, screw: int) -> str:
    text = re.sub(rf"\bScrew {screw}\b", "That screw", text)
    return re.sub(rf"\bscrew {screw}\b", "the screw that is due", text)
