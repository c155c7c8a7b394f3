"""The pages of the manual, taken apart for the tests that read them."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)


def blocks(page, *languages):
    """Each fenced block as its language and text: those of these languages, or all."""
    found = _BLOCK.findall(page.read_text(encoding="utf-8"))
    return [(language, text) for language, text in found if language in languages or not languages]


def prose(page):
    return _BLOCK.sub("", page.read_text(encoding="utf-8"))


def spans(page):
    """What the prose has in backticks."""
    return [" ".join(span.split()) for span in re.findall(r"`([^`]*)`", prose(page))]


def quoted_words(*pages):
    texts = [text for page in pages for text in (*spans(page), *(text for _, text in blocks(page)))]
    return set(re.findall(r"--[\w-]+|\w+", " ".join(texts)))
