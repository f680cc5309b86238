"""What is in a dossier. tests/tools/check_dossier.py uses the web page in a browser."""

import re
from datetime import date
from html import unescape
from html.parser import HTMLParser

import pytest
from pypdf import PdfReader

from support.cli import printed_json, refusal, torquepass
from support.logs import SUPERVISOR, sign
from support.pdfs import attached, page_texts, save_with
from support.shutdown import (
    HOSTILE,
    careful_jobs,
    import_work_list,
    save_all,
    save_shutdown,
    set_letterhead,
)
from support.signoff import (
    AWKWARD,
    clean_job,
    decide,
    faulty_job,
    make_key,
    record_of,
    tamper,
    two_histories,
)
from support.wrenches import check, enrol
from torquepass.log.store import Log
from torquepass.records.filters import Filter
from torquepass.report.dossier.verdict import verdict
from torquepass.report.dossier.writing import write_dossier
from torquepass.report.earlier import earlier_lines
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
    assert "9 joints and 10 jobs.\nNO: 4 of 9 joints are not accepted." in told
    cover, index, findings, wrenches, *certificates = page_texts(path)
    assert "Example Works Ltd" in cover
    assert f"Supervisor A, with key {SUPERVISOR.fingerprint}" in cover
    assert re.search(r"FAN-2 unfinished The installation .* “Cracked hub”", cover)
    assert re.search(r"PUMP-4 unsigned [^.]*approval\. Its record shows a fault: ", cover)
    assert re.search(r"PUMP-4 unsigned \S+ fitted by Technician A, not signed", index)
    assert findings.rindex("FAULT") < findings.index("DOUBT") < findings.index("Settled")
    for wanted in ("calibration CAL-77, due 2099-01-01", "OUT OF CALIBRATION", "work on MILL-1"):
        assert wanted in wrenches
    assert {play.id for play in plays} == set(
        re.findall(r"torquepass job (\w+)", "".join(certificates))
    )
    assert printed_json("verify", path)["jobs"] == len(plays)
    reader = PdfReader(path)
    assert reader.get_destination_page_number(reader.outline[-1]) == len(reader.pages) - 1
    assert len(reader.pages[1]["/Annots"]) == len(plays) - 1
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


def test_each_page_is_numbered_and_names_its_joint_and_the_document(catalog, db, tmp_path):
    save_shutdown(catalog, db, careful=1)
    clean_job(catalog, asset="W" * 120, position="W" * 117 + "end").save(db)
    names = ("--customer", AWKWARD, "--plant", "Line 2", "--document", "HD-7", "--revision", "B")
    torquepass("dossier", "-o", tmp_path / "all.pdf", *names)
    pages = page_texts(tmp_path / "all.pdf")
    assert f"Customer {AWKWARD} Plant Line 2 Document HD-7, revision B" in pages[0]
    for number, page in enumerate(pages, 1):
        assert f"Page {number} of {len(pages)}" in page
        assert "HD-7, revision B" in page
        assert ("torquepass job" in page) == bool(re.search(r"Joint .+ · HD-7", page))
    assert "WWWend · HD-7" in pages[-1]
    [page] = re.findall(r"PUMP-3 .*? approved by Supervisor A (\d+)", pages[1])
    assert "Installation certificate" in pages[int(page) - 1]
    assert "Joint PUMP-3" in pages[int(page) - 1]


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_a_customer_reads_no_event_number_and_no_site_document(catalog, db, home, form):
    save_shutdown(catalog, db, careful=1)
    two_histories(catalog, db, asset="TWO", site=3, site_id="abc")
    clean_job(catalog, asset="AHEAD", time="2090-01-01T00:00:00.000Z").save(db)
    write(db, home / f"all.{form}")
    text = words(home / f"all.{form}")
    assert "Two records of this work differ" in text
    assert not re.search(r"(?i)event \d|site document|under site|this machine|\bours\b", text)


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_it_never_says_yes_while_a_listed_fitting_is_outstanding(catalog, db, home, form):
    save_all(db, careful_jobs(catalog, 3))
    path = home / f"all.{form}"
    write(db, path)
    assert "YES: all 3 joints are accepted." in words(path)
    import_work_list(home)
    write(db, path, since=date(2026, 1, 1))
    assert "NO: 2 of 5 joints are not accepted." in words(path)
    assert "The installation of 36 RfN 4071 is planned under work order WO-9" in words(path)
    write(db, path, work_order="WO-4000")
    assert "YES: all 3 joints are accepted." in words(path)
    assert "This answer covers only: work order WO-4000." in words(path)
    assert "GB-7" not in words(path)
    write(db, path, work_order="WO-1")
    assert "This dossier holds no joint." in words(path)


def test_a_filter_cannot_hide_the_job_that_a_joints_state_rests_on(catalog, db, home):
    save_all(db, careful_jobs(catalog, 1))
    sign(clean_job(catalog, asset="CV-1"), "rejected").save(db)
    survey = write(db, home / "all.html", status="approved")
    assert verdict(survey).answer == "NO: 1 of 1 joint is not accepted."
    assert [line.state for line in survey.lines] == ["approved, REPLACED", "not approved, REJECTED"]


def test_a_choice_of_jobs_cannot_hide_a_joint_that_is_not_ready(catalog, db, home):
    save_all(db, plays := list(careful_jobs(catalog, 2)))
    clean_job(catalog, asset="CV-1", position="tail").save(db)
    found = verdict(write(db, home / "all.html", status="approved"))
    assert (found.is_yes, "these joints: CV-1, tail." in found.advice) == (False, True)
    answers = [verdict(write(db, home / "all.html", job=play.id)).is_yes for play in plays]
    assert answers == [False, True]


def test_too_much_torque_that_was_accepted_is_said_to_the_signer_and_on_the_cover(
    catalog, db, home
):
    enrol(new=True)
    job = clean_job(catalog).save(db).id
    check(130)
    assert "calls for a refit" in next(earlier_lines(record_of(db, job)))
    decide(db, job, make_key())
    [(_, remark)] = verdict(write(db, home / "all.html")).remarks
    assert remark.endswith("gave too much torque on CV-12.")


def test_a_fault_that_was_accepted_is_named_beside_the_yes(catalog, db, home):
    decide(db, faulty_job(catalog).save(db).id, make_key(), accepts_faults=True)
    found = verdict(write(db, home / "all.html"))
    assert found.is_yes
    assert found.remarks == [("Concession", "A supervisor accepted a fault on CV-12.")]


@pytest.mark.parametrize("form", ["pdf", "html"])
def test_a_broken_job_is_listed_and_fails_the_command(catalog, db, tmp_path, form):
    first, second, whole = plays = list(careful_jobs(catalog, 3))
    save_all(db, plays)
    tamper(db, "UPDATE events SET time = '2001' WHERE seq = 1 AND job = ?", first.id)
    tamper(db, "DELETE FROM events WHERE seq = 30 AND job = ?", second.id)
    done = torquepass("dossier", "-o", tmp_path / f"all.{form}", status=1)
    assert "NO: 2 of 3 joints are not accepted." in done.stdout
    assert done.stderr.count("is broken") == 2
    text = words(tmp_path / f"all.{form}")
    assert "The record of this work is damaged, so it proves nothing." in text
    assert text.count("Steps and measurements") == 1
    assert whole.job.row.last_hash in text


def test_assets_come_in_the_order_of_their_numbers_and_untrusted_is_not_approved(catalog, db, home):
    save_all(db, careful_jobs(catalog, 11))
    untrust(SUPERVISOR.name)
    survey = write(db, home / "all.html")
    assert [line.row.asset for line in survey.lines] == [f"CV-{n}" for n in range(1, 12)]
    assert {line.state for line in survey.lines} == {"not approved, UNTRUSTED"}
    assert [len(lack.parts) for lack in verdict(survey).lacks] == [11]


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
    for wanted in ("1 check, 1 FAILED", "OUT OF SERVICE", "its work on CV-1;", "Tester, 2"):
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
