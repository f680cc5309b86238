"""An exam's view of a job, which never names the screw that is due."""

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
    named = f"crew {screw}"
    return text.replace(f"S{named}", "That screw").replace(f"s{named}", "the screw that is due")
