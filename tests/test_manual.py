"""Every `sh` and `python` block of the manual runs as written, and the manual names all that is public."""

import argparse
import importlib
import re
import shlex
import shutil
from pathlib import Path

import pytest

from balancer.cli.main import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PACKAGES = ("balancer", "calibration", "drivers", "simulator")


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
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


def quoted_words():
    text = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
    return set(re.findall(r"--[\w-]+|\w+", " ".join(re.findall(r"```.*?```|`[^`]*`", text, re.DOTALL))))


def arguments(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for inner in action.choices.values():
                yield from arguments(inner)
        else:
            yield action


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_help_and_is_in_the_manual(command, cli, capsys):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"balancer.cli.{command}").configure(parser)
    assert [action.dest for action in arguments(parser) if not action.help] == []
    flags = {flag for action in arguments(parser) for flag in action.option_strings} - {"-h"}
    assert flags - quoted_words() == set()
    with pytest.raises(SystemExit):
        cli(command, "--help")
    assert capsys.readouterr().out.startswith(f"usage: balancer {command} [options]")


def test_every_public_name_is_in_the_manual():
    sources = [source for package in PACKAGES for source in (ROOT / package).rglob("*.py")]
    names = {
        name
        for source in sources
        for listed in re.findall(r"^__all__ = \[(.*?)\]", source.read_text(encoding="utf-8"), re.M | re.S)
        for name in re.findall(r"\w+", listed)
    }
    assert "solve" in names and names - quoted_words() == set()


def test_the_tour_names_real_files():
    tour = (ROOT / "docs" / "code-tour.md").read_text(encoding="utf-8")
    paths = re.findall(r"`(\w+/[\w./-]*)`", tour)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
