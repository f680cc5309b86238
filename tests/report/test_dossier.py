"""What is in a dossier. tests/tools/check_dossier.py uses the web page in a browser."""

import re
from html import unescape
from html.parser import HTMLParser

import pytest
from pypdf import PdfReader

from support.cli import printed_json, refusal, torquepass
from support.logs import SUPERVISOR
from support.pdfs import attached, page_texts, save_with
from support.shutdown import (
    HOSTILE,
    careful_jobs,
    import_work_list,
    save_all,
    save_shutdown,
    set_letterhead,
)
from support.signoff import AWKWARD, clean_job, tamper
from support.wrenches import check
from torquepass.log.store import Log
from torquepass.records.filters import Filter
from torquepass.report.dossier.writing import write_dossier
from torquepass.signoff.trust import untrust


def write(db, output, **chosen):
    with Log(db, read_only=True) as log, log.snapshot():
        return write_dossier(log, Filter(**chosen), output, "a4")


def words(path):
    if path.suffix == ".pdf":
        return " ".join(page_texts(path))
    page = re.sub(r"<(script|style)>.*?</\1>", "", path.read_text("utf-8"), flags=re.DOTALL)
    return " ".join(unescape(re.sub("<[^>]*>", " ", page)).split())


def test_the_pdf_has_its_lists_and_every_certificate_and_verifies(catalog, db, home, tmp_path):
    set_letterhead(home)
    plays, path = save_shutdown(catalog, db, careful=3), tmp_path / "all.pdf"
    told = torquepass("dossier", "-o", path).stdout
    assert "10 jobs; 6 approved, 4 not approved, 2 with a fault, 2 with a doubt" in told
    cover, index, findings, wrenches, *certificates = page_texts(path)
    assert "Example Works Ltd" in cover
    assert f"Supervisor A, with key {SUPERVISOR.fingerprint}" in cover
    assert re.search(r"10 PUMP-4 .* FAULT, UNSIGNED FAULT: screw stuck", index)
    assert findings.rindex("FAULT") < findings.index("DOUBT")
    for wanted in ("calibration CAL-77, due 2099-01-01", "OUT OF CALIBRATION", "for use in No. 8"):
        assert wanted in wrenches
    assert "No. 10 · Page 1 of 1" in certificates[-1]
    assert {play.id for play in plays} == set(
        re.findall(r"torquepass job (\w+)", "".join(certificates))
    )
    assert printed_json("verify", path)["jobs"] == len(plays)
    reader = PdfReader(path)
    assert reader.get_destination_page_number(reader.outline[-1]) == len(reader.pages) - 1
    assert len(reader.pages[1]["/Annots"]) == len(plays)
    save_with(path, dict(list(attached(path).items())[1:]))
    assert "whose events are not in the file" in torquepass("verify", path, status=1).stdout


def test_the_page_loads_nothing_and_text_stays_text(catalog, db, home, tmp_path):
    set_letterhead(home, "<i>A & B")
    clean_job(catalog, asset=HOSTILE, technician=AWKWARD, work_order='"><a href=x>\u202e').save(db)
    write(db, tmp_path / "all.html")
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed((tmp_path / "all.html").read_text("utf-8"))
    links = {value for _, named in tags for name, value in named.items() if name in {"src", "href"}}
    assert all(link.startswith(("#", "data:")) for link in links)
    assert [tag for tag, _ in tags if tag in {"script", "img"}] == ["img", "script"]
    for typed in (HOSTILE, AWKWARD, "<i>A & B", '"><a href=x>\\u202e'):
        assert typed in words(tmp_path / "all.html")


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_progress_is_shown_against_the_work_list_if_there_is_one(catalog, db, home, form):
    save_all(db, careful_jobs(catalog, 2))
    path = home / f"all.{form}"
    write(db, path)
    assert "work list" not in words(path).lower()
    import_work_list(home)
    write(db, path)
    assert "2 of 5 items approved; 3 planned" in words(path)
    assert "GB-7 36 RfN 4071, installation, WO-9, due 2026-03-05, LATE planned" in words(path)
    write(db, path, asset="cv")
    assert "Selection asset cv Work list 2 of 3 items approved" in words(path)
    assert "GB-7" not in words(path)


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_a_broken_job_is_listed_and_fails_the_command(catalog, db, tmp_path, form):
    first, second, whole = plays = list(careful_jobs(catalog, 3))
    save_all(db, plays)
    tamper(db, "UPDATE events SET time = '2001' WHERE seq = 1 AND job = ?", first.id)
    tamper(db, "DELETE FROM events WHERE seq = 30 AND job = ?", second.id)
    done = torquepass("dossier", "-o", tmp_path / f"all.{form}", status=1)
    assert "3 jobs; 1 approved, 2 not approved, 2 with a fault" in done.stdout
    assert done.stderr.count("is broken") == 2
    text = words(tmp_path / f"all.{form}")
    assert "BROKEN CHAIN" in text
    assert text.count("Steps and measurements") == 1
    assert whole.job.row.last_hash in text


def test_assets_come_in_the_order_of_their_numbers_and_untrusted_is_not_approved(catalog, db, home):
    save_all(db, careful_jobs(catalog, 11))
    untrust(SUPERVISOR.name)
    survey = write(db, home / "all.html")
    assert [line.row.asset for line in survey.lines] == [f"CV-{n}" for n in range(1, 12)]
    assert (survey.totals()["approved"], survey.lines[0].state) == (0, "UNTRUSTED")


def test_a_wrenchs_drift_and_its_checks_on_a_tester_are_shown(catalog, db, home):
    save_all(db, [*careful_jobs(catalog, 12), clean_job(catalog)])
    torquepass(
        *("wrench", "add", "W-100", "--model", "M", "--protocol", "manual"),
        *("--min", "40 Nm", "--max", "200 Nm"),
        *("--certificate", "CAL-2291", "--due", "2099-01-01"),
    )
    check(107)
    drifting, steady = write(db, home / "all.html").wrenches
    assert drifting.results[5].middle - drifting.results[0].middle == pytest.approx(2.5, abs=0.7)
    assert max(abs(result.middle) for result in steady.results) < 0.7
    for wanted in ("1 check, 1 FAILED", "OUT OF SERVICE", "doubts its fitness", "Tester, 2"):
        assert wanted in words(home / "all.html")


def test_only_a_dossier_is_ever_replaced(catalog, db, tmp_path):
    clean_job(catalog).save(db)
    (tmp_path / "index.html").write_bytes(b"<!DOCTYPE html>ours")
    assert "is not a dossier" in refusal("dossier", "-o", tmp_path / "index.html")
    assert (tmp_path / "index.html").read_bytes() == b"<!DOCTYPE html>ours"
    assert ".pdf or .html" in refusal("dossier", "-o", tmp_path / "all.docx")
    assert (
        "no job matches" in torquepass("dossier", "--asset", "x", "-o", tmp_path / "a.pdf").stderr
    )
