import pytest

from torquepass.text.errors import BadInput


@pytest.mark.parametrize(
    ("typed", "designation"),
    [
        ("100x145 rfn 7012", "100 x 145 RfN 7012"),
        ("RfN7012 100 × 145", "100 x 145 RfN 7012"),
        ('3 15/16" 7012-in', "3-15/16 RfN 7012-IN"),
        ("55x85 7013,1", "55 x 85 RfN 7013.1"),
        ("140 4071", "140 RfN 4071"),
        ("140 rfn 4071 sr", "140 RfN 4071-SR"),
        ("25 x 30 RfN 8006/SLIT", "25 x 30 RfN 8006 slit"),
        ("gsa1000", "GSA-1000"),
        ("rl 1610 d 1-1/8", "RL1610d1 1/8"),
        ("xhd158-6", "XHD 158-6"),
        ("rm 25", "RM25"),
    ],
)
def test_finds_a_designation_as_people_type_it(catalog, typed, designation):
    assert catalog.find(typed).designation == designation


def test_every_designation_finds_itself(catalog):
    assert len(catalog.devices) > 1400
    assert [d for d in catalog.devices if catalog.find(d.designation) is not d] == []


@pytest.mark.parametrize("typed", ["100 x 146 RfN 7012", "7012 100", "145 x 100 RfN 7012"])
def test_a_near_match_is_offered_and_never_taken(catalog, typed):
    with pytest.raises(BadInput, match=r"candidates: .*100 x 145 RfN 7012"):
        catalog.find(typed)


@pytest.mark.parametrize(
    ("typed", "first"),
    [("7012 100", "100 x 145 RfN 7012"), ("3 15/16 7012", "3-15/16 RfN 7012-IN"), ("f90", "F90")],
)
def test_search_puts_the_closest_first(catalog, typed, first):
    assert first in catalog.search(typed)[0].designation


def test_every_prefix_of_a_designation_keeps_it_in_the_results(catalog):
    for designation in ("3-15/16 RfN 7012-IN", "100 x 145 RfN 7012", "55 x 85 RfN 7013.1"):
        for end in range(len(designation) + 1):
            found = [device.designation for device in catalog.search(designation[:end])]
            assert designation in found, designation[:end]


@pytest.mark.parametrize(
    ("typed", "designation"),
    [
        ("RL1108d0.75", "RL1108d 3/4"),
        ("rl1108 d0,688", "RL1108d 11/16"),
        ("RfN 7012-IN 3.9375", "3-15/16 RfN 7012-IN"),
        ("1.0 RfN 7013.0-IN", "1 RfN 7013.0-IN"),
    ],
)
def test_an_inch_size_may_be_a_decimal(catalog, typed, designation):
    assert catalog.find(typed).designation == designation
    assert catalog.search(typed)[0].designation == designation


def test_a_decimal_near_a_size_is_not_that_size(catalog):
    with pytest.raises(BadInput, match="no device is called"):
        catalog.find("RL1108d0.748")
