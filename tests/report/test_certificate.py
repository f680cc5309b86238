import pytest
from pypdf import PdfReader

from support.cli import refusal, torquepass
from support.jobs import Play, plan_for
from support.signoff import (
    AWKWARD,
    SUPERVISOR,
    clean_job,
    coupling_plan,
    decide,
    make_key,
    tamper,
    troubled_job,
)
from torquepass.errors import BadInput
from torquepass.machine.answers import Abort
from torquepass.machine.events import Wrench
from torquepass.report.pdf.certificate import write_certificate
from torquepass.signoff.trust import untrust

STAMPS = {"UNFINISHED", "ABORTED", "UNSIGNED", "REJECTED", "UNTRUSTED", "TRAINING"}


def read(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


@pytest.fixture
def printed(db, tmp_path):
    def pages(play):
        write_certificate(db, play.id if db.exists() else play.save(db).id, output, False)
        return read(output)

    output = tmp_path / "job.pdf"
    return pages


def test_an_approved_job_of_14_screws_fills_one_unstamped_page(catalog, db, tmp_path):
    play, key = clean_job(catalog).save(db), make_key()
    row = decide(db, play.id, key)
    torquepass("report", play.id[:8], "-o", tmp_path / "new" / "job.pdf")
    [page] = read(tmp_path / "new" / "job.pdf")
    for wanted in (
        *("CV-12", "100 x 145 RfN 7012", "Technician A", "Ringfeder W-300-2", "CAL-2291"),
        *("Not measured", "cannot tell which screw", "approved: Supervisor A", "Page 1 of 1"),
        *(key.fingerprint, play.job.row.last_hash, row.last_hash),
    ):
        assert wanted in page
    assert page.count("131.2 40°") == 14
    assert not STAMPS & set(page.split())


@pytest.mark.parametrize("stamp", sorted(STAMPS))
def test_the_page_says_why_a_job_is_no_approved_record(catalog, db, printed, stamp):
    play = Play(plan_for(catalog), training=stamp == "TRAINING").until("check")
    if stamp == "ABORTED":
        play.answer(Abort("Cracked hub"))
    elif stamp != "UNFINISHED":
        play.until()
    play.save(db)
    if stamp in {"REJECTED", "UNTRUSTED"}:
        decide(db, play.id, make_key(), "rejected" if stamp == "REJECTED" else "approved")
    if stamp == "UNTRUSTED":
        untrust(SUPERVISOR)
    # In the explanation, in the band, and across the page.
    assert printed(play)[0].count(stamp) == 3


def test_52_screws_are_all_there_and_every_page_is_stamped(catalog, printed):
    pages = printed(Play(plan_for(catalog, "900 RfN 4071")).until())
    assert 2 <= len(pages) <= 3
    assert " ".join(pages).count("1700 0°") == 52
    assert all(page.count("UNSIGNED") >= 2 for page in pages)


def test_trouble_is_printed_with_who_allowed_and_accepted_it(catalog, db, printed):
    play = troubled_job(catalog).save(db)
    assert " ".join(printed(play)).count("NOT ACCEPTED") == 2
    decide(db, play.id, make_key(), accepted=[1, 2])
    pages = printed(play)
    text = " ".join(pages)
    assert len(pages) <= 2
    assert text.count("Accepted by the supervisor") == 2
    for wanted in ("Engineer A: Sleeve on order", "OUT OF CALIBRATION", "90 N·m", "63.0 H"):
        assert wanted in text


def test_values_that_were_not_measured_or_printed_say_so(catalog, printed):
    play = Play(coupling_plan(catalog), wrench=Wrench(protocol="manual")).until("tighten")
    for source in ("typed", "confirmed", "simulated"):
        play.pull(source=source)
    while play.prompt:
        if play.prompt.target_nm:
            play.pull(source="typed")
        else:
            play.step()
    text = " ".join(printed(play))
    for wanted in (
        *("15.0 t", "15.0 c", "15.0 s", "t: typed", "c: confirmed", "s: simulated"),
        *("Pack 1: 6 × M8", "Pack 2: 6 × M8", "SITE-SUPPLIED", "from Drawing 7"),
        *("Ours, not the maker's", "NOT REGISTERED", "the technician states that no screw turned"),
    ):
        assert wanted in text


def test_a_derived_torque_says_so(catalog, printed):
    assert "DERIVED" in " ".join(printed(Play(plan_for(catalog, "25 x 50 RfN 7005"))))


def test_text_prints_as_typed_or_else_by_code_point(catalog, printed):
    play = clean_job(catalog, asset=AWKWARD, technician="Łódź ễ 技 א \x1b[2J")
    text = " ".join(printed(play))
    assert AWKWARD in text
    assert "Łódź ễ [U+6280] [U+05D0] \\x1b[2J" in text


def test_the_longest_texts_and_many_laps_lose_nothing(catalog, db, printed):
    play = Play(plan_for(catalog), asset="W" * 120).until("check")
    for lap in range(1, 41):
        play.until("check", lap=lap).pull(angle_deg=9)
    decide(db, play.until().save(db).id, make_key(), comment="技" * 1000)
    text = " ".join(printed(play))
    assert text.count("125.0 + 9°") == 40
    assert text.replace(" ", "").count("[U+6280]") >= 999


def test_only_a_pdf_is_ever_replaced(catalog, db, tmp_path):
    play, other = clean_job(catalog).save(db), tmp_path / "other.db"
    clean_job(catalog).save(other)
    before = db.read_bytes(), other.read_bytes()
    assert "is the log" in refusal("report", play.id, "-o", db)
    for output in (db.with_name("log.db-wal"), other, tmp_path, other / "job.pdf"):
        with pytest.raises(BadInput, match=output.name):
            write_certificate(db, play.id, output, False)
    assert (db.read_bytes(), other.read_bytes()) == before


def test_a_broken_job_gets_no_certificate(catalog, db, tmp_path):
    play = clean_job(catalog).save(db)
    tamper(db, "UPDATE events SET time = '2001' WHERE seq = 9")
    with pytest.raises(BadInput, match="event 9"):
        write_certificate(db, play.id, tmp_path / "job.pdf", False)
    assert not (tmp_path / "job.pdf").exists()
