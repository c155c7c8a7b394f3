"""The troubleshooting page has every error code once, and no other."""

import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from drivers.ni.errors import _KNOWN
from tests.error_codes import collect, sources

ROOT = Path(__file__).resolve().parents[1]


@cache
def found():
    return collect(sources(ROOT))


def built_at_run_time():
    """The codes of each place that the collector cannot read."""
    libraries = re.findall(r"\bLibrary\((\S+),", "".join(sources(ROOT).values()))
    return {
        "balancer/files/library.py: f'unknown_{self.noun}'": {f"unknown_{n[1:-1]}" for n in libraries},
        "drivers/ni/errors.py: code": {code for _, code, _ in _KNOWN},
        "balancer/station/support/replaying.py: _ENDED": set(),  # caught in that module
        "balancer/station/trace.py: str(said['code'])": set(),  # a kept refusal's, read back
    }


def codes():
    return set(found().given).union(*built_at_run_time().values())


def rows(page):
    tables = re.findall(
        r"^\| (?:Error c|C)ode \|.*\n.*\n((?:\|.*\n)+)", page.read_text("utf-8"), re.MULTILINE
    )
    return [row.strip("| ").split(" | ") for table in tables for row in table.splitlines()]


def test_the_page_has_every_code_once_with_cause_and_remedy():
    listed = rows(ROOT / "docs" / "troubleshooting.md")
    assert [row for row in listed if len(row) != 3 or not all(map(str.strip, row))] == []
    counts = Counter(code for row in listed for code in re.findall(r"`(.*?)`", row[0]))
    assert sorted(codes() - counts.keys()) == [], "give these a row"
    assert sorted(counts.keys() - codes()) == [], "nothing gives these"
    assert [code for code, count in counts.items() if count > 1] == []


def test_every_code_in_the_source_can_be_read():
    assert found().unread == built_at_run_time().keys(), "write the code as a plain string"


ERRORS = (
    "class Coded(Exception):\n def __init__(self, code, message): self.code = code\nclass E(Coded): pass\n"
)


@pytest.mark.parametrize(
    ("source", "given"),
    [
        ("raise errors.E('a', 'b')", {"a"}),
        ("E(message='b', code='a')", {"a"}),
        ("E('a' if x else 'b', 'c')", {"a", "b"}),
        ("def f(m, code='a'): return E(code, m)\nf('m', 'b')\nx.f('m', code='c')", {"a", "b", "c"}),
        ("def f(m, *, code='a'): return E(code, m)", {"a"}),
        ("class P:\n m: str\n code: str\nE(P('m', 'a').code, 'm')", {"a"}),
        ("error.code = 'a'", {"a"}),
        ("print({'code': 'a', 'message': 'm'})", {"a"}),
        ("E(error.code, 'm')", set()),
    ],
)
def test_the_collector_follows_a_code(source, given):
    collected = collect({"errors.py": ERRORS, "x.py": source})
    assert (set(collected.given), collected.unread) == (given, set())


@pytest.mark.parametrize(
    "source",
    [
        "E(f'no_{x}', 'm')",
        "E(NAME, 'm')",
        "E(*parts)",
        "E(**parts)",
        "def f(why): return E(why, 'm')",
        "for code in table: E(code, 'm')",
        "def f(code):\n code = code + 's'\n return E(code, 'm')",
        "type(error)('a', 'm')",
        "partial(E, 'a')",
        "from errors import E as Other",
        "Other = E",
        "class F(E):\n def __init__(self): super().__init__('a', 'm')",
    ],
)
def test_the_collector_owns_up_to_what_it_cannot_follow(source):
    assert collect({"errors.py": ERRORS, "x.py": source}).unread
