"""Threads as drawings and parts lists write them."""

import pytest

from torquepass.catalog.threads import parse_thread, same_thread
from torquepass.text.errors import BadInput


@pytest.mark.parametrize(
    ("spellings", "thread"),
    [
        ('3/8-16 NC, 3/8"-16NC, 3/8-16 N.C., 3/8-16 UNC-2A, .375-16 UNC 2B', "3/8-16 UNC"),
        ("3/8-16 NC x 1-1/2, 3/8 - 16 unc-3a x 2 in", "3/8-16 UNC"),
        ("1/2-20 NF, 1/2-20-UNF", "1/2-20 UNF"),
        ("3/8 NC", "3/8 UNC"),
        ("1-1/8-7 NC, 1.125-7 UNC", "1 1/8-7 UNC"),
        ("3/8-16 TPI, 3/8-16-2A, 3/8-16 x 1", "3/8-16"),
        ("10-32 NF, No. 10-32 UNF", "#10-32 UNF"),
        ("M12x1.5-6g, M12-1.5", "M12x1.5"),
    ],
)
def test_spellings_of_one_thread(spellings, thread):
    assert {parse_thread(text) for text in [*spellings.split(","), thread]} == {thread}


@pytest.mark.parametrize("text", ["3/8-16 NC LH", "3/8-18 NPT", "1/2 x 13", "0.37-16", "10-20"])
def test_what_is_no_right_hand_screw_thread_is_refused(text):
    with pytest.raises(BadInput, match="is not a thread"):
        parse_thread(text)


def test_the_form_adds_nothing_to_a_pitch():
    assert same_thread("3/8-16 UNC", "3/8-16")
    assert not same_thread("3/8-16 BSW", "3/8-16")
    assert not same_thread("3/8 UNC", "3/8 UNF")
