import os

import pytest
from pypdf import PdfReader

from support.cli import printed_json, torquepass
from support.signoff import clean_job

A4, LETTER = (595, 842), (612, 792)


@pytest.fixture
def first_page(catalog, db, tmp_path):
    job = clean_job(catalog, time="2026-07-01T22:30:00.000Z").save(db).id

    def printed(*flags, **variables):
        torquepass("report", job, "-o", tmp_path / "job.pdf", *flags, env=os.environ | variables)
        return PdfReader(tmp_path / "job.pdf").pages[0]

    return printed


def size(page):
    return round(page.mediabox.width), round(page.mediabox.height)


def test_the_flag_outranks_the_setting_and_that_outranks_the_region(first_page, home):
    (home / "settings.toml").write_text('paper = "letter"', encoding="utf-8")
    assert size(first_page(LC_ALL="de_DE.UTF-8")) == LETTER
    assert size(first_page("--paper", "A4")) == A4


@pytest.mark.posix
@pytest.mark.parametrize(("locale", "paper"), [("fr_CA.UTF-8", LETTER), ("en_GB", A4), ("C", A4)])
def test_the_region_chooses_the_paper(first_page, locale, paper):
    assert size(first_page(LC_ALL=locale)) == paper


def test_the_certificate_has_local_time_and_the_json_has_utc(first_page, monkeypatch):
    monkeypatch.setenv("TZ", "IST-5:30")
    assert "2026-07-02 04:00 +05:30 to 2026-07-02 04:00 +05:30" in first_page().extract_text()
    assert printed_json("jobs")[0]["started"] == "2026-07-01T22:30:00.000Z"
