import subprocess
import sys
from importlib import metadata
from io import BytesIO

import pymupdf_fonts
import pytest
from pypdf import PdfReader
from reportlab.platypus import SimpleDocTemplate

from torquepass.report.pdf import fonts
from torquepass.report.pdf.direction import left_to_right, spans
from torquepass.report.pdf.lettering import paragraph

NAMES = [
    "王小明",
    "張偉",
    "山田 たろう",
    "김민준",
    "محمد علي",
    "علی‌رضا",
    "דוד כהן",
    "क्षितिज",
    "สมชาย",
]


def pages(text):
    content = BytesIO()
    SimpleDocTemplate(content, pagesize=(300, 300)).build([paragraph(text)])
    return PdfReader(content).pages


def glyphs(text):
    return [glyph for word in paragraph(text)._words for p in word for glyph, _, _ in p.glyphs]


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_drawn_with_our_own_fonts_and_can_be_searched(name, monkeypatch):
    monkeypatch.setattr(fonts, "_installed", dict)
    assert 0 not in glyphs(name)
    [page] = pages(name)
    assert page.extract_text().strip() == name
    operators = [operator for _, operator in page.get_contents().operations]
    assert operators.count(b"f") >= len(name.split())


def test_arabic_is_joined_and_runs_from_the_right():
    alone = [glyphs(letter)[0] for letter in "محمد"]
    assert not set(glyphs("محمد")) & set(alone)
    assert glyphs("דוכ") == [glyphs(letter)[0] for letter in "כוד"]


@pytest.mark.parametrize(
    ("text", "from_the_left"),
    [
        ("by אב גד, 2026-03-31 14:05", "by דג בא, 2026-03-31 14:05"),
        ("אב 2026-03-31 14:05 +02:00", "בא 2026-03-31 14:05 +02:00"),
        ("from אב to גד", "from בא to דג"),
        ("אב 12", "12 בא"),
        ("אב-12: done", "12-בא: done"),
        ("אב 125 N·m", "בא 125 N·m"),
        ("אב M8 גד 12.5 N·m הו", "וה 12.5 N·m דג M8 בא"),
        ("אב -0.5 גד", "דג -0.5 בא"),
        ("אב (W-7)", "בא (W-7)"),
        ("אב ١٢٣ גד", "דג ١٢٣ בא"),
    ],
)
def test_a_figure_beside_a_name_keeps_its_order(text, from_the_left):
    found = spans(text)
    drawn = (found[index] for index in left_to_right([span.level for span in found]))
    assert "".join(s.text[::-1] if s.level == 1 else s.text for s in drawn) == from_the_left


def test_a_long_text_goes_over_lines_and_pages_whole():
    printed = pages("技" * 250 + "ก" * 80)
    text = "".join(page.extract_text() for page in printed)
    assert (len(printed), text.count("技"), text.count("ก")) == (2, 250, 80)


def test_other_scripts_come_from_the_computers_fonts_or_else_as_code_points(tmp_path, monkeypatch):
    clef, unassigned = "\U0001d11e", "\u0378"
    (tmp_path / "fonts").mkdir()
    (tmp_path / "fonts" / "broken.ttf").write_bytes(b"no font")
    (tmp_path / "fonts" / "music.ttf").write_bytes(pymupdf_fonts.myfont("music"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    for cached in (fonts._installed, fonts.font_for):
        cached.cache_clear()
    assert len(glyphs(clef)) == 1
    assert pages(unassigned)[0].extract_text().strip() == "[U+0378]"
    fonts._installed.cache_clear()


def test_no_code_of_the_east_asian_fonts_package_runs():
    script = (
        "import sys; from torquepass.report.pdf import fonts\n"
        "font = fonts.font_for('\\u6280', False)\n"
        "print(font.face.get_name(1), [name for name in sys.modules if 'noto' in name])"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert printed.strip() == "Noto Sans CJK JP []"


def test_that_package_has_no_file_that_python_runs_at_its_start():
    """A .pth file, or a module such as `sitecustomize`, would lie outside these two folders."""
    folders = {file.parts[0] for file in metadata.files("noto-cjk-sans-jp-regular")}
    assert folders == {"noto_cjk_sans_jp_regular", "noto_cjk_sans_jp_regular-0.0.1.dist-info"}
