"""Names in any script print as letters, or the page says which font to install."""

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from pypdf import PdfReader

from balancer.reports import fonts
from balancer.reports.sheet import Sheet

NAMES = "山田 太郎 김민수 王伟"


def printed(tmp_path, text):
    sheet = Sheet("Certificate")
    sheet.facts([("Customer", text)])
    sheet.save(tmp_path / "sheet.pdf")
    return PdfReader(tmp_path / "sheet.pdf").pages[0].extract_text()


def write_font(path, family, letters):
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    pen.lineTo((500, 700))
    pen.lineTo((900, 0))
    pen.closePath()
    shape, names = pen.glyph(), {ord(letter): f"uni{ord(letter):04X}" for letter in letters}
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(order := [".notdef", *names.values()])
    builder.setupCharacterMap(names)
    builder.setupGlyf(dict.fromkeys(order, shape))
    builder.setupHorizontalMetrics(dict.fromkeys(order, (1000, 100)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def system_fonts(monkeypatch):
    """A computer with only matplotlib's own font, and those that the test adds to this list."""
    added, manager = [], font_manager.fontManager
    monkeypatch.setattr(
        manager, "ttflist", [font for font in manager.ttflist if font.name == fonts.MAIN_FONT]
    )
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: added)
    fonts._add_new_fonts.cache_clear()
    yield added
    fonts._add_new_fonts.cache_clear()


def test_a_font_installed_after_matplotlib_made_its_list_prints_the_names(tmp_path, system_fonts):
    write_font(tmp_path / "east.ttf", "East", NAMES.replace(" ", ""))
    system_fonts.append(str(tmp_path / "east.ttf"))
    assert fonts.families_for(NAMES) == ([fonts.MAIN_FONT, "East"], True)
    text = printed(tmp_path, NAMES)
    assert all(name in text for name in NAMES.split()) and "Noto" not in text


def test_with_no_such_font_the_page_says_which_to_install(tmp_path, system_fonts):
    assert "fonts-noto-cjk" in printed(tmp_path, NAMES)
    assert "fonts-noto-cjk" not in printed(tmp_path, "Zoë Müller, Дмитрий")


def test_a_paragraph_without_spaces_is_wrapped_and_not_cut(system_fonts):
    sheet, note = Sheet("Report"), "車輪" * 60
    before = len(sheet.figure.texts)
    sheet.paragraph(note)
    lines = [text.get_text() for text in sheet.figure.texts[before:]]
    assert len(lines) > 1 and "".join(lines) == note
