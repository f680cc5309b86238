"""A scanner or SAP pads a tag with zeros. The other spelling is offered, and never taken."""

import pytest

from support.cli import refusal, torquepass
from support.jobs import LOCKING_ASSEMBLY
from torquepass.tui.work_lines import matching, read_entries

SHORT, LONG = "10004711", "000000000010004711"
WHO = "--technician", "A", "--protocol", "manual", "--json"


@pytest.mark.parametrize(("listed", "scanned"), [(SHORT, LONG), (LONG, SHORT)])
def test_the_listed_spelling_is_named(tmp_path, db, listed, scanned):
    path = tmp_path / "work.csv"
    rows = f"{listed},{LOCKING_ASSEMBLY},4001\n10004712,{LOCKING_ASSEMBLY},4002\n"
    path.write_text(f"asset,device,work order\n{rows}", "utf-8")
    torquepass("work", "import", path)
    for typed in (scanned, "000000004001"):
        assert [entry.item.asset for entry in matching(read_entries(db), typed)] == [listed]
    assert f"the list has {listed};" in refusal("run", "--work", scanned, *WHO)
    printed = torquepass("run", LOCKING_ASSEMBLY, "--asset", scanned, *WHO, status=1)
    assert f"The same asset may be {listed}." in printed.stdout
