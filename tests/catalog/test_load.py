import pytest

from torquepass.catalog import load_catalog
from torquepass.text.errors import BadInput

HEADER = "designation,procedure,count,thread,torque_nm,source\n"
GOOD = "Flange 1,rfn-7013,8,M10,70,Drawing 1\n"


def site_catalog(home, text):
    (home / "catalogs").mkdir()
    (home / "catalogs" / "works.csv").write_text(text, encoding="utf-8")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Flange 2,rfn-7013,8,M10,70", "5 cells"),
        ("Flange 2,rfn-7013,8.5,M10,70,Drawing", "count"),
        ("Flange 2,rfn-7013,121,M10,70,Drawing", "1 to 120"),
        ("Flange 2,rfn-7013,8,M217,70,Drawing", "not a thread"),
        ("Flange 2,rfn-7013,8,M10,nan,Drawing", "torque_nm"),
        ("Flange 2,rfn-7013,8,M10,-70,Drawing", "above zero"),
        ("Flange 2,rfn-7013,8,M10,70,", "no source"),
        ("flange1,rfn-7013,8,M10,70,Drawing", "also in works.csv, line 2"),
    ],
)
def test_a_broken_row_is_refused_with_its_file_and_line(home, row, cause):
    site_catalog(home, HEADER + GOOD + row)
    with pytest.raises(BadInput, match=rf"works\.csv, line 3: .*{cause}"):
        load_catalog()


def test_a_sites_row_that_covers_ours_says_so(home):
    site_catalog(home, HEADER + "100x145 RfN 7012,rfn-7012,12,M12,145,Leaflet\n")
    device = load_catalog().find("100 x 145 RfN 7012")
    assert (device.screws[0].torque_nm, device.screws[0].basis) == (145, "site-supplied")
    assert "replaces the one from Ringfeder" in device.notes[0]
