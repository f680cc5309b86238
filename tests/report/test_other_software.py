"""A certificate that other software has saved verifies if its evidence survived.

The files in other_software/ were made from tests/fixtures/2.0/certificate.pdf:

    ghostscript.pdf       gs -sDEVICE=pdfwrite (version 10.0)
    ghostscript-pdfa.pdf  the same, with -dPDFA=2
    mutool-convert.pdf    mutool convert, and then qpdf --copy-attachments-from
    qpdf-locked.pdf       qpdf --encrypt "" o 128 --use-aes=y, linearized, with object streams
"""

import base64
import json
import re
import zlib
from pathlib import Path

import pytest
from pypdf import PdfReader, PdfWriter
from pypdf.generic import (
    ArrayObject,
    DictionaryObject,
    NameObject,
    NumberObject,
    StreamObject,
    TextStringObject,
)

from support.cli import printed_json, refusal, torquepass
from support.logs import sign
from support.pdfs import attached, page_texts, save_with
from support.signoff import clean_job
from torquepass.audit import Context
from torquepass.records.record import Record
from torquepass.report.carried import carried_jobs, carried_record
from torquepass.report.letterhead import Letterhead
from torquepass.report.pdf.certificate import write_record
from torquepass.report.pdf.page_text import PageText
from torquepass.text.errors import BadFile

OLD = Path(__file__).parents[1] / "fixtures/2.0/certificate.pdf"
[(NAME, EVENTS)] = attached(OLD).items()
JOB = EVENTS["job"]
FOOTER = f"torquepass job {JOB}, hash {EVENTS['last_hash'][:16]}".encode()
OTHER_FOOTER = b"torquepass job 1, hash 0123456789abcdef"
ACCUSING = re.compile("altered|FAILED|Do not rely")


def outcome(path):
    """Each job with its first page, and each problem."""
    found = list(carried_jobs(path, Context()))
    jobs = [(one.record.row.job, one.page) for one in found if one.record]
    return jobs + [problem.problem for one in found for problem in one.problems]


def printed(play, path):
    record = Record(history=tuple(play.changes), context=Context())
    write_record(record, path, False, "a4", Letterhead())
    return path


def joined(path, *sources, events):
    writer = PdfWriter()
    for source in sources:
        writer.append(source)
    for source in events:
        for name, content in attached(source).items():
            writer.add_attachment(name, json.dumps(content).encode())
    writer.write(path)
    return path


def value(writer, plain):
    """Text that starts with a slash is a name, and bytes are a stream."""
    match plain:
        case (bytes(content), dict(keys)):
            stream = StreamObject()
            stream.set_data(content)
            stream.update(value(writer, keys))
            return writer._add_object(stream)
        case bytes():
            return value(writer, (plain, {}))
        case dict():
            return DictionaryObject({NameObject(k): value(writer, v) for k, v in plain.items()})
        case list():
            return ArrayObject(value(writer, one) for one in plain)
        case str():
            return NameObject(plain) if plain.startswith("/") else TextStringObject(plain)
    return plain


@pytest.fixture
def drawn(tmp_path):
    """A PDF of one page. It carries the old certificate's events, unless `root` is given."""

    def make(contents, resources=None, root=None, page=None):
        writer = PdfWriter()
        keys = {"/Contents": contents, "/Resources": resources or {}} | (page or {})
        writer.add_blank_page(99, 99).update(value(writer, keys))
        if root is None:
            writer.add_attachment(NAME, json.dumps(EVENTS).encode())
        writer.root_object.update(value(writer, root or {}))
        writer.write(tmp_path / "drawn.pdf")
        return tmp_path / "drawn.pdf"

    return make


def shown(text=FOOTER):
    return b"BT (%s) Tj ET" % text


def form(content):
    return (content, {"/Subtype": "/Form"})


@pytest.mark.parametrize(
    "name", ["ghostscript", "ghostscript-pdfa", "mutool-convert", "qpdf-locked"]
)
def test_a_file_from_a_real_tool_verifies_and_swapped_events_do_not(name, catalog, tmp_path):
    path = Path(__file__).parent / f"other_software/{name}.pdf"
    assert outcome(path) == [(JOB, 1)]
    assert carried_record(path, JOB[:8], Context()).row.last_hash == EVENTS["last_hash"]
    other = printed(clean_job(catalog), tmp_path / "other.pdf")
    swapped = joined(tmp_path / "swapped.pdf", path, events=[other])
    assert "FAILED" in torquepass("verify", swapped, status=1).stdout


@pytest.mark.parametrize("algorithm", ["RC4-40", "RC4-128", "AES-128", "AES-256"])
def test_only_a_password_to_open_stops_the_check(algorithm, tmp_path):
    for password in ("", "word"):
        writer = PdfWriter(clone_from=OLD)
        writer.encrypt(password, "owner", algorithm=algorithm)
        writer.write(tmp_path / f"locked{password}.pdf")
    assert outcome(tmp_path / "locked.pdf") == [(JOB, 1)]
    with pytest.raises(BadFile, match="needs a password to open"):
        outcome(tmp_path / "lockedword.pdf")


@pytest.mark.parametrize(
    "change",
    [
        lambda pdf: b"Content-Type: application/pdf\r\n\r\n" * 99 + pdf,
        lambda pdf: pdf + bytes(50_000) + b"%%EOF <html>",
        lambda pdf: re.sub(rb"startxref\s+\d+", b"startxref\n77", pdf),
    ],
    ids=["junk before", "junk after", "a wrong offset"],
)
def test_what_a_viewer_overlooks_is_overlooked(change, tmp_path):
    (tmp_path / "a.pdf").write_bytes(change(OLD.read_bytes()))
    assert outcome(tmp_path / "a.pdf") == [(JOB, 1)]


def test_an_update_is_read_and_half_of_one_is_refused(tmp_path):
    writer, path = PdfWriter(OLD, incremental=True), tmp_path / "a.pdf"
    writer.insert_blank_page(99, 99, 0)
    writer.write(path)
    assert outcome(path) == [(JOB, 2)]
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(BadFile, match="cut short"):
        outcome(path)


SHIFTED = "".join(f"{code + 1000:04x}" for code in FOOTER).encode()
DRAWINGS = {
    "split": (b"BT [(%s) -3 <%s>] TJ ET" % (FOOTER[:9], FOOTER[9:].hex().encode()), {}),
    "escaped": (shown(FOOTER.replace(b",", b"\\054\\\n")), {}),
    "without spaces": (b"BT (%s) Tj ET" % FOOTER.replace(b" ", b") Tj 3 0 Td ("), {}),
    "tagged": (shown(FOOTER.replace(b",", b") Tj /Span <</Lang (en)>> BDC (,")), {}),
    "in forms": (b"/A Do", {"/XObject": {"/A": form(b"/A Do /B Do"), "/B": form(shown())}}),
    "after a picture": (b"BI /W 1 ID (( EI % (\n" + shown(), {}),
    "after hidden text": (b"q 3 Tr Q " + shown(), {}),
    "after a quoted mark": (shown(OTHER_FOOTER) + shown(), {}),
    "a mapped font": (
        b"BT /F 7 Tf <%s> Tj ET" % SHIFTED,
        {
            "/Font": {
                "/F": {
                    "/Subtype": "/Type0",
                    "/ToUnicode": b"1 beginbfrange <0408> <0466> <0020> endbfrange",
                }
            }
        },
    ),
    "packed twice": (
        (
            base64.a85encode(zlib.compress(shown())) + b"~>",
            {"/Filter": ["/ASCII85Decode", "/FlateDecode"]},
        ),
        {},
    ),
}


@pytest.mark.parametrize("kind", DRAWINGS)
def test_the_mark_is_read_however_it_is_drawn(drawn, kind):
    assert outcome(drawn(*DRAWINGS[kind])) == [(JOB, 1)]


def test_a_font_may_name_its_letters(drawn):
    font = {"/Encoding": {"/Differences": [NumberObject(1), "/comma", "/q", "/three"]}}
    codes = FOOTER.translate(bytes.maketrans(b",q3", b"\1\2\3"))
    assert outcome(drawn(b"/F 7 Tf " + shown(codes), {"/Font": {"/F": font}})) == [(JOB, 1)]


@pytest.mark.parametrize("place", [b"", b"No. 7 \xb7 "], ids=["certificate", "dossier of 2.0"])
def test_each_page_on_a_sheet_counts(drawn, place):
    number = b" %sPage 1 of 1" % place
    path = drawn(shown(OTHER_FOOTER + number) + shown(FOOTER + number))
    assert [one.lost_job for one in carried_jobs(path, Context())] == [None, None if place else "1"]
    assert outcome(path) == [(JOB, 1), "page 1 is of a job whose events are not in the file"]


@pytest.mark.parametrize("drawing", [b"0 0 9 9 re f", b"3 Tr " + shown(OTHER_FOOTER)])
def test_pages_that_became_pictures_are_said_to_be_unchecked(drawn, drawing, tmp_path):
    path = drawn(drawing)
    told = torquepass("verify", path).stdout
    assert "marks at the foot of the pages cannot be read" in told
    assert told.endswith("1 not matched to any page.\n")
    assert not ACCUSING.search(told)
    found = printed_json("verify", path)
    assert (found["ok"], found["certificates"][0]["page"], len(found["notes"])) == (True, None, 1)
    torquepass("report", JOB, "--from", path, "-o", tmp_path / "fresh.pdf")
    assert FOOTER.decode() in page_texts(tmp_path / "fresh.pdf")[0]


def test_a_file_without_its_events_says_that_they_are_gone(drawn):
    told = refusal("verify", drawn(shown(), root={}))
    assert "attached events are gone" in told
    assert not ACCUSING.search(told)
    with pytest.raises(BadFile, match="has a PDF attached"):
        outcome(drawn(b"", root={"/AF": [{"/EF": {"/F": OLD.read_bytes()}}]}))


def test_renamed_events_are_found_wherever_they_are_attached(drawn):
    file = {"/F": "annex 1", "/EF": {"/UF": json.dumps(EVENTS).encode()}}
    bomb = {"/EF": {"/F": (zlib.compress(bytes(30_000_000)), {"/Filter": "/FlateDecode"})}}
    for root, page in (
        ({"/Names": {"/EmbeddedFiles": {"/Names": ["a", bomb, "b", bomb, "c", file]}}}, {}),
        ({"/AF": [file]}, {}),
        ({}, {"/AF": [file]}),
        ({}, {"/Annots": [{"/Subtype": "/FileAttachment", "/FS": file}]}),
    ):
        assert outcome(drawn(shown(), root=root, page=page)) == [(JOB, 1)]


def test_an_edited_copy_cannot_hide_behind_a_good_one(tmp_path):
    edited = json.loads(json.dumps(EVENTS))
    edited["events"][3]["time"] = "2001"
    path = joined(tmp_path / "a.pdf", OLD, events=[])
    save_with(path, {NAME: EVENTS, "copy": edited})
    assert "was edited" in outcome(path)[-1]


def test_certificates_can_be_joined_and_repeated(catalog, tmp_path):
    play = clean_job(catalog)
    new, path = printed(play, tmp_path / "new.pdf"), tmp_path / "all.pdf"
    joined(path, OLD, OLD, new, events=[OLD, new])
    save_with(path, attached(path) | {"again": json.dumps(EVENTS, indent=1).encode()})
    assert sorted(outcome(path)) == sorted([(JOB, 1), (play.id, 5)])
    joined(path, OLD, new, events=[OLD])
    told = torquepass("verify", path, status=1).stdout
    assert "events of 1 job are gone" in told
    assert "1 other job are NOT CHECKED" in told
    assert not ACCUSING.search(told)
    with pytest.raises(BadFile, match="that job's own certificate"):
        carried_record(path, play.id, Context())


def test_of_two_printings_the_later_is_printed_afresh(catalog, tmp_path):
    play = clean_job(catalog)
    early, late = printed(play, tmp_path / "a.pdf"), printed(sign(play), tmp_path / "b.pdf")
    path = joined(tmp_path / "both.pdf", early, late, events=[early, late])
    assert carried_record(path, play.id, Context()).signature
    joined(path, early, events=[early, late])
    assert outcome(path)[-1] == "no page is marked with the hash of these events"


@pytest.fixture
def dossier(catalog, db, tmp_path):
    for asset in ("CV-1", "CV-2"):
        clean_job(catalog, asset=asset).save(db)
    torquepass("dossier", "-o", tmp_path / "dossier.pdf")
    return tmp_path / "dossier.pdf"


def test_a_page_can_be_taken_out_of_a_dossier(dossier, tmp_path):
    writer = PdfWriter()
    writer.add_page(PdfReader(dossier).pages[-1])
    writer.write(tmp_path / "page.pdf")
    save_with(tmp_path / "page.pdf", attached(dossier))
    found = printed_json("verify", tmp_path / "page.pdf")
    [left_out] = [job["job"] for job in found["certificates"] if job["page"] is None]
    [note] = found["notes"]
    assert f"No page shows the mark of job {left_out}" in note


def test_events_that_were_taken_out_of_a_dossier_fail_it(dossier):
    first, second = attached(dossier).items()
    save_with(dossier, dict([first]))
    assert "FAILED" in torquepass("verify", dossier, status=1).stdout
    # pdfunite leaves names with no content.
    save_with(dossier, dict([first, (second[0], b"")]))
    assert "events of 1 job are gone" in torquepass("verify", dossier, status=1).stdout


def test_an_untouched_dossier_is_not_read_the_slow_way(dossier, monkeypatch):
    read = []
    monkeypatch.setattr(PageText, "text_in", lambda *given: read.append(given) or "")
    assert len(outcome(dossier)) == 2
    assert outcome(OLD) == [(JOB, 1)]
    assert read == []


def packed(content, times=1):
    for _ in range(times):
        content = zlib.compress(content)
    return content, {"/Filter": ["/FlateDecode"] * times}


DOUBLING = {f"/F{n}": form(b"/F%d Do /F%d Do" % (n + 1, n + 1)) for n in range(60)}
BOMBS = {
    "forms that double": (b"/F0 Do", {"/XObject": DOUBLING | {"/F60": form(shown())}}),
    "endless operators": (packed(b"BT " + b"q " * 5_000_000), {}),
    "packed twice": (packed(bytes(30_000_000), 2), {}),
    "a huge font": (
        b"BT /F 7 Tf",
        {"/Font": {"/F": {"/ToUnicode": packed(b"beginbfrange" + b"<0><f><0>" * 2_000_000)}}},
    ),
}


@pytest.mark.parametrize("kind", BOMBS)
def test_a_page_cannot_cause_endless_work(drawn, kind):
    with pytest.raises(BadFile, match="can be checked"):
        outcome(drawn(*BOMBS[kind]))
