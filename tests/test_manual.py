"""The manual works as written: its commands, programs, files and links. And it has every flag."""

import argparse
import importlib
import re
import shlex
import shutil
import textwrap
import tomllib
from functools import cache
from pathlib import Path

import pytest

from balancer.cli.main import COMMANDS, _attach_negative_values, _Parser
from balancer.files.columns import read_columns
from balancer.files.drivers.registry import GROUP
from balancer.files.field import read_job
from balancer.files.folders import data_folder
from balancer.files.machine import load_machine
from balancer.files.rotors import saved_rotors
from balancer.files.runs import read_runs
from balancer.files.shop import load_shop
from balancer.files.typed import read_table
from drivers.recordings import write_recording
from simulator import SimulatedRig
from tests.manual import PAGES, ROOT, blocks, prose, quoted_words, spans


def pages_with(*languages):
    pages = [page for page in PAGES if not languages or blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def command_lines(text):
    """Each line with its words, joined where it is continued."""
    lines = text.replace("\\\n", " ").splitlines()
    return [(line, words) for line in lines if (words := shlex.split(line, comments=True))]


@pages_with("sh", "python")
def test_the_page_runs_from_top_to_bottom(page, cli, capsys, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for language, text in blocks(page, "sh", "python"):
        if language == "python":
            capsys.readouterr()
            run_program(textwrap.dedent(text), page.name)
            if promised := re.findall(r"  # prints (.*)", text):
                assert capsys.readouterr().out.splitlines() == promised
            continue
        for line, words in command_lines(text):
            assert words[0] == "balancer", line
            ran = cli(*words[1:])
            assert ran.status == (1 if re.search(r"#.*\b(fails|exits 1)", line) else 0), (line, ran.err)


def run_program(text, name):
    """With the test functions that it defines. `test_neighbour.py` runs the driver guide's test class."""
    exec(compile(text, name, "exec"), defined := {"__name__": "manual"})
    for test in (value for key, value in defined.items() if key.startswith("test_")):
        (mark,) = test.pytestmark
        test(SimulatedRig(*mark.args, **mark.kwargs))


@pages_with("toml")
def test_the_files_on_the_page_are_read(page):
    for _, text in blocks(page, "toml"):
        (file := Path("shown.toml")).write_text(text, encoding="utf-8")
        match tomllib.loads(text):
            case {"project": project}:
                assert list(project["entry-points"]) == [GROUP]
            case {"run": [{"recording": _}, *_] as runs}:
                for run in runs:
                    write_recording(run["recording"], SimulatedRig().record(turns=4))
                assert len(read_runs(file).runs) == len(runs)
            case {"run": runs}:
                assert len(read_job(file).job.runs) == len(runs)
            case {"rotor": rotors}:
                data_folder().mkdir(exist_ok=True)
                file.rename(data_folder() / "rotors.toml")
                assert saved_rotors().keys() == rotors.keys()
            case {"columns": _}:
                read_columns(read_table(file).table("columns"))
            case {"stock": _}:
                load_shop(file)
            case _:  # it refuses any key that is not a machine file's
                load_machine(file)


@cache
def parser_of(command):
    importlib.import_module(f"balancer.cli.{command}").configure(parser := _Parser(prog=command))
    return parser


def arguments(parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for inner in action.choices.values():
                yield from arguments(inner)
        else:
            yield action


def flags_of(*commands):
    return {flag for name in commands for each in arguments(parser_of(name)) for flag in each.option_strings}


@cache
def every_flag():
    """The benchmarks have their own."""
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "benchmarks").glob("*.py"))
    return {"--version", *flags_of(*COMMANDS), *re.findall(r'add_argument\(\s*"(--[\w-]+)', sources)}


@pages_with()
def test_commands_that_cannot_be_run_here_are_well_formed(page):
    """Those in a `text` block need hardware or a person, and those in a sentence may be fragments."""
    assert {language for language, _ in blocks(page)} <= {"sh", "python", "toml", "text", ""}
    for _, text in blocks(page, "text"):
        for line in re.findall(r"^ *(?:\w+=\S+ )?balancer ((?:.*\\\n)*.*)", text, re.MULTILINE):
            ((_, (command, *words)),) = command_lines(line)
            parser_of(command).parse_args(_attach_negative_values(words))
    for span in spans(page):
        first, second, *_ = *span.removeprefix("balancer ").split(), "", ""
        if span.startswith("balancer ") and first.islower() and first[0] != "-":
            assert first in COMMANDS, span
        if first in COMMANDS or first.startswith("--"):
            known = flags_of(first) if first in COMMANDS else every_flag()
            assert set(re.findall(r"(?<![\w-])--[a-z][\w-]*", span)) <= known, span
        if span.startswith("balancer calibrate ") and second.isalpha():
            assert re.search(rf"\b{second}\b", parser_of(first).format_help()), span


@pytest.mark.parametrize("command", COMMANDS)
def test_every_flag_has_help_and_is_in_the_manual(command, cli, capsys):
    assert [action.dest for action in arguments(parser_of(command)) if not action.help] == []
    assert flags_of(command) - {"-h"} - in_the_manual() == set()
    with pytest.raises(SystemExit):
        cli(command, "--help")
    assert capsys.readouterr().out.startswith(f"usage: balancer {command} [options]")


@cache
def in_the_manual():
    return quoted_words(*PAGES)


def links(page):
    """Each link or picture within the project, as its file and anchor."""
    found = re.findall(r'(?:\]\(|<img src=")(?!https?:)([^)#"]*)#?([^)"]*)', prose(page))
    return [((page.parent / target).resolve() if target else page, anchor) for target, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pages_with()
def test_links_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists() and file.is_relative_to(ROOT), file
        assert not anchor or anchor in anchors(file), f"{file.name}#{anchor}"


def test_every_page_and_picture_is_linked_to():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    assert {*PAGES[1:], *(ROOT / "docs").rglob("*.png")} - linked == set()


def test_the_tour_names_real_files_and_what_they_hold():
    tour = prose(ROOT / "docs" / "code-tour.md")
    paths = re.findall(r"`([\w.]+/[\w./-]*)`", tour.replace("`../shared/data`", ""))
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []
    placed = re.findall(r"`([\w.]+)`,? in\s+`(\w+/[\w/]+\.py)`", tour)
    assert placed
    for name, path in placed:
        source = (ROOT / path).read_text(encoding="utf-8")
        assert all(re.search(rf"\b(def|class) {part}\b", source) for part in name.split(".")), (name, path)
