"""A certificate is checked on a machine that has no log."""

import json
import zlib

import pytest
from pypdf import PdfWriter

from support.cli import printed_json, refusal, torquepass
from support.jobs import Play, plan_for
from support.logs import SUPERVISOR, fork, sign
from support.pdfs import attached, page_texts, save_with
from support.signoff import clean_job, troubled_job
from torquepass.audit import Code, Context
from torquepass.log.chain import digest
from torquepass.machine.answers import Abort
from torquepass.records.record import Record
from torquepass.report.carried import carried_jobs
from torquepass.report.letterhead import Letterhead
from torquepass.report.pdf import reading
from torquepass.report.pdf.certificate import write_record
from torquepass.signoff.trust import trust
from torquepass.text.errors import BadFile


@pytest.fixture
def certificate(tmp_path):
    def printed(play, *rivals):
        others = tuple(tuple(rival.changes) for rival in rivals)
        record = Record(history=tuple(play.changes), context=Context(), rivals=others)
        write_record(record, tmp_path / "job.pdf", False, "a4", Letterhead())
        return tmp_path / "job.pdf"

    return printed


def problems(path):
    found = carried_jobs(path, Context())
    return " ".join(str(problem) for carried in found for problem in carried.problems)


def hash_again(job):
    previous = ""
    for event in job["events"]:
        parts = (event[name] for name in ("seq", "time", "kind", "data"))
        previous = event["hash"] = digest(previous, job["job"], *parts)
    job["last_hash"] = previous


def change_a_torque(job):
    event = next(event for event in job["events"] if "131.25" in event["data"][:80])
    event["data"] = event["data"].replace("131.25", "31.25")


def change_the_plan(old, new):
    def edit(job):
        job["events"][0]["data"] = job["events"][0]["data"].replace(old, new, 1)

    return edit


def test_verify_shows_the_job_its_findings_and_what_is_not_proved(catalog, certificate, home):
    play = sign(troubled_job(catalog))
    path = certificate(play)
    told = " ".join(torquepass("verify", path).stdout.split())
    for wanted in (
        *("CV-12", "above the window", SUPERVISOR.fingerprint, "untrusted on this machine"),
        *("not its printed pages", "the events of 1 job are verified"),
    ):
        assert wanted in told
    assert play.changes[-1].event.signature not in told
    assert list(home.iterdir()) == []
    trust(SUPERVISOR)
    found = printed_json("verify", path)
    [job] = found["certificates"]
    assert (found["ok"], found["jobs"], found["findings"], found["untrusted"]) == (True, 1, [], [])
    assert (job["job"], job["signature"]["trusted"]) == (play.id, True)
    assert "over_torque" in [finding["code"] for finding in job["findings"]]


def test_the_attachment_holds_the_stored_events_and_survives_another_program(catalog, certificate):
    play = sign(clean_job(catalog, asset="Οδός 技"))
    path = certificate(play)
    [job] = attached(path).values()
    stored = [change.stored._asdict() for change in play.changes]
    assert [{"job": job["job"]} | event for event in job["events"]] == stored
    save_with(path, attached(path) | {"photo.jpg": b"not ours"})
    assert problems(path) == ""


def test_an_edited_event_fails_the_command(catalog, certificate):
    path = certificate(sign(clean_job(catalog)))
    [(name, job)] = attached(path).items()
    change_a_torque(job)
    save_with(path, {name: job})
    found = json.loads(torquepass("verify", path, "--json", status=1).stdout)
    assert (found["ok"], found["certificates"]) == (False, [])
    assert "was edited" in found["findings"][0]["problem"]
    assert "was edited" in refusal(
        "report", job["job"], "--from", path, "-o", path.parent / "n.pdf"
    )


@pytest.mark.parametrize(
    ("edits", "problem"),
    [
        ([change_a_torque, hash_again], "the signature is invalid"),
        ([change_the_plan('"count":14', '"count":2000000000'), hash_again], "make no sense"),
        ([change_the_plan('"name":"', '"name":"other '), hash_again], "no sense"),
        ([lambda job: job["events"].pop(20)], "event 21: is missing"),
        ([lambda job: job["events"].pop()], "is not the event that the job ended with"),
        ([lambda job: job["events"].pop(), hash_again], "no page is marked"),
        ([lambda job: job["events"].clear()], "event 1: is missing"),
        ([lambda job: job.update(job="0" * 32)], "was edited"),
    ],
)
def test_events_that_were_changed_or_cut_off_are_found(catalog, certificate, edits, problem):
    path = certificate(sign(clean_job(catalog), "rejected"))
    [(name, job)] = attached(path).items()
    for edit in edits:
        edit(job)
    save_with(path, {name: job})
    assert problem in problems(path)


def test_another_jobs_good_events_do_not_vouch_for_a_page(catalog, certificate):
    good = attached(certificate(sign(clean_job(catalog))))
    path = certificate(troubled_job(catalog))
    save_with(path, good)
    assert "page 1 is of a job whose events are not in the file" in problems(path)


def test_a_rival_history_travels_and_is_checked(catalog, certificate):
    play = Play(plan_for(catalog)).until("check")
    rival = fork(play)
    rival.answer(Abort("Cracked hub"))
    path = certificate(play.until(), rival)
    [carried] = carried_jobs(path, Context())
    [finding] = [found for found in carried.record.findings if found.code is Code.TWO_HISTORIES]
    assert "Cracked hub" in finding.text
    [(name, job)] = attached(path).items()
    job["rivals"][0][-1]["time"] = "2001"
    save_with(path, {name: job})
    assert "of a rival history was edited" in problems(path)


def test_a_certificate_is_printed_afresh_from_its_events(catalog, certificate, tmp_path):
    play = sign(troubled_job(catalog))
    path, fresh = certificate(play), tmp_path / "fresh.pdf"
    torquepass("report", play.id[:8], "--from", path, "-o", fresh, "--paper", "a4")
    assert page_texts(fresh) == page_texts(path)
    assert "is being checked" in refusal("report", play.id, "--from", path, "-o", path)


def handmade(*objects):
    """A PDF of these objects, numbered from 1. The first is its catalog."""
    content, table = b"%PDF-1.7\n", b"xref\n0 %d\n0000000000 65535 f \n" % (len(objects) + 1)
    for number, body in enumerate(objects, 1):
        table += b"%010d 00000 n \n" % len(content)
        content += b"%d 0 obj\n%s\nendobj\n" % (number, body)
    trailer = b"trailer\n<< /Root 1 0 R /Size %d >>\n" % (len(objects) + 1)
    return content + table + trailer + b"startxref\n%d\n%%%%EOF\n" % len(content)


def carrying(packed, files=b"/Names [(torquepass-job-1.json) << /EF << /F 4 0 R >> >>]", kids=b""):
    return handmade(
        b"<< /Type /Catalog /Pages 2 0 R /Names << /EmbeddedFiles 3 0 R >> >>",
        b"<< /Type /Pages /Count 1 /Kids [%s] >>" % kids,
        b"<< %s >>" % files,
        b"<< /Filter /FlateDecode /Length %d >>\nstream\n%s\nendstream" % (len(packed), packed),
    )


def encrypted(path):
    writer = PdfWriter(clone_from=path)
    writer.encrypt("word", algorithm="RC4-128")
    writer.write(path)
    return path.read_bytes()


MANY_PAGES = b"<< /Type /Page /Contents 4 0 R >>" * 100
BAD_FILES = {
    "empty": (lambda _: b"", "is not a PDF"),
    "a log": (lambda _: b"SQLite format 3\0", "name it with --db"),
    "half copied": (lambda path: path.read_bytes()[:9000], "is cut short"),
    "a hole": (lambda path: path.read_bytes()[:99] + path.read_bytes()[999:], "can be checked"),
    "encrypted": (encrypted, "is encrypted"),
    "no events": (lambda _: handmade(b"<< /Type /Catalog >>"), "carries no torquepass events"),
    "deep": (lambda _: handmade(b"<< /Names " + b"[" * 50_000), "can be checked"),
    "endless": (lambda _: handmade(b"<< /A (" + b"a" * 2_000_000 + b") >>"), "far too long"),
    "a loop of files": (lambda _: carrying(b"", files=b"/Kids [3 0 R 3 0 R]"), "has no end"),
    "a loop of pages": (lambda _: carrying(b"", kids=b"2 0 R"), "can be checked"),
    "a bomb": (lambda _: carrying(zlib.compress(bytes(30_000_000))), "can be checked"),
    "many bombs": (
        lambda _: carrying(zlib.compress(bytes(2_000_000)), kids=MANY_PAGES),
        "unpacks to far more",
    ),
    "not JSON": (lambda _: carrying(zlib.compress(b"\xff{")), "events are damaged"),
    "deep JSON": (lambda _: carrying(zlib.compress(b'{"a":' + b"[" * 99_999)), "are damaged"),
    "newer": (lambda _: carrying(zlib.compress(b'{"format": 3}')), "newer torquepass"),
}


@pytest.mark.parametrize("kind", BAD_FILES)
def test_a_bad_file_is_refused_with_its_cause(catalog, certificate, kind):
    path, (make, cause) = certificate(Play(plan_for(catalog))), BAD_FILES[kind]
    path.write_bytes(make(path))
    with pytest.raises(BadFile, match=cause):
        problems(path)


def test_a_huge_or_missing_file_is_not_read(catalog, certificate, monkeypatch, tmp_path):
    monkeypatch.setattr(reading, "PDF_SIZE_LIMIT", 1000)
    with pytest.raises(BadFile, match="is larger than"):
        problems(certificate(Play(plan_for(catalog))))
    assert "no such file" in refusal("verify", tmp_path / "gone.pdf")
