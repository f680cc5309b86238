"""Scripts that were written for a release must work with every later one."""

from pathlib import Path

import pytest

from corpus.record_interface import interface


@pytest.mark.parametrize("release", ["2.0", "3.0"])
def test_no_command_or_name_is_gone_or_asks_for_more(release):
    lines = Path(__file__).with_name(f"interface-{release}.txt").read_text("utf-8").splitlines()
    then = {owner: set(words.split()) for owner, _, words in (one.partition(":") for one in lines)}
    now = interface()
    assert {"torquepass wrench add", "Link.__init__()"} <= then.keys() <= now.keys()
    gone = [(at, word) for at in then for word in then[at] - {*now[at]} if word[0] != "!"]
    demanded = [(at, word) for at in then for word in {*now[at]} - then[at] if word[0] == "!"]
    assert (gone, demanded) == ([], [])
