"""Every `sh` and `python` block of the manual runs as written, and every link leads somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def runnable(page):
    return [(language, text) for language, text in blocks(page) if language in ("sh", "python")]


@pytest.mark.parametrize("page", [page for page in PAGES if runnable(page)], ids=lambda page: page.name)
def test_the_page_runs_from_top_to_bottom(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, text in runnable(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), {"__name__": "manual"})
            continue
        for line in filter(None, text.replace("\\\n", " ").splitlines()):
            if words := shlex.split(line, comments=True):
                assert words[0] == "balancer", line
                ran = cli(*words[1:])
                assert ran.status == (1 if re.search(r"#.*\b(fails|exits 1)", line) else 0), (line, ran.err)


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
