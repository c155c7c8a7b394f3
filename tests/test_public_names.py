"""The list of public names in docs/python.md agrees with the code, and with the rest of the manual."""

import importlib
import re

import pytest

from tests.manual import PAGES, ROOT, blocks, prose, quoted_words, spans
from tests.released.probe import PACKAGES, public_modules

REFERENCE = ROOT / "docs" / "python.md"
_ROWS = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", prose(REFERENCE).partition("## Public names")[2], re.M)
PUBLIC = {module: set(re.findall(r"`(\w+)`", names)) for module, names in _ROWS}


def test_the_list_has_each_module_that_declares_names_once():
    assert len(PUBLIC) == len(_ROWS)
    assert set(public_modules(ROOT)) - PUBLIC.keys() == set()


@pytest.mark.parametrize("name", PUBLIC)
def test_a_module_has_the_listed_names_and_declares_no_others(name):
    module = importlib.import_module(name)
    assert [each for each in PUBLIC[name] if not hasattr(module, each)] == []
    assert set(getattr(module, "__all__", PUBLIC[name])) == PUBLIC[name]


def test_every_public_name_is_described(tmp_path):
    (above := tmp_path / "above.md").write_text(prose(REFERENCE).partition("## Public names")[0], "utf-8")
    others = [page for page in PAGES if page.name not in ("python.md", "code-tour.md")]
    assert set().union(*PUBLIC.values()) - quoted_words(above, *others) == set()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.name != "code-tour.md"], ids=lambda p: p.name
)
def test_the_page_uses_only_public_names(page):
    ours = rf"(?:{'|'.join(PACKAGES)})\b"
    used = {
        f"{module}.{name}"
        for _, text in blocks(page, "python")
        for module, names in re.findall(rf"^from ({ours}[\w.]*) import (\([^)]*|.*)", text, re.MULTILINE)
        for name in re.findall(r"\w+", names)
    }
    used |= {found[0] for span in spans(page) if (found := re.match(rf"{ours}(\.\w+)+", span))}
    listed = {*PUBLIC, *(f"{module}.{name}" for module, names in PUBLIC.items() for name in names)}
    # An entry-point group, a logger, a method and files are written with dots too.
    other = {"balancer.drivers", "drivers.acme", "calibration.unbalance"}
    assert {name for name in used - listed - other if not re.search(r"\.(log|json|hex|ino)$", name)} == set()
