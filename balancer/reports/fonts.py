"""Fonts for the letters that matplotlib's own font lacks, such as Chinese, Japanese and Korean."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from matplotlib import font_manager, rc_context
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text

MAIN_FONT = "DejaVu Sans"
NO_FONT = (
    "Some letters print as boxes, since no font on this computer has them. "
    "For Chinese, Japanese or Korean, install Noto Sans CJK (fonts-noto-cjk)."
)


def families_for(text: str) -> tuple[list[str], bool]:
    """The font families that print this text, the main one first, and whether they have every letter."""
    families, lacking = [MAIN_FONT], {ord(letter) for letter in text if letter.isprintable()}
    lacking -= _letters(MAIN_FONT)
    for family in _installed() if lacking else ():
        if lacking & _letters(family):
            families.append(family)
            if not (lacking := lacking - _letters(family)):
                break
    return families, not lacking


@contextmanager
def fonts_for(figure: Figure) -> Iterator[None]:
    """Save a figure inside this, to give each text its fonts. If there is none, it says what to install."""
    complete, borrowed = True, False
    for text in figure.findobj(Text):
        families, found = families_for(text.get_text())
        if len(families) > 1:
            text.set_fontfamily(families)
            borrowed = True
        complete &= found
    if not complete:
        figure.text(0.5, 0.012, NO_FONT, family=MAIN_FONT, size=7, color="#b3261e", ha="center")
    # Type 42 is easier to search, but matplotlib mislabels an OpenType font in it, and readers complain.
    with rc_context({"pdf.fonttype": 3 if borrowed else 42}):
        yield


@functools.cache
def _letters(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(FontProperties(family=[family]), fallback_to_default=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):  # a damaged font, or one that has been removed
        return frozenset()


def _installed() -> Iterator[str]:
    """Plain sans-serif families first. matplotlib keeps an old list, so fonts installed since come last."""
    yield from _known()
    _add_new_fonts()
    yield from _known()


def _known() -> list[str]:
    # Last Resort has a box for every letter, and colour emoji have no outlines.
    names = {font.name for font in font_manager.fontManager.ttflist}
    usable = (
        name for name in names if not any(word in name for word in ("Last Resort", "LastResort", "Emoji"))
    )
    return sorted(usable, key=lambda name: ("CJK" not in name, "Sans" not in name, "Mono" in name, name))


@functools.cache
def _add_new_fonts() -> None:
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
