"""The two promises, held against each released commit as it stands in the repository's history."""

import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from tests.released import probe

ROOT = Path(__file__).resolve().parents[2]
RELEASES = ["c7c9b64"]
PAGES = [
    "balancing",
    "calibrating",
    "commands",
    "design",
    "field-balancing",
    "hardware",
    "measuring",
    "python",
    "recordings",
    "serial-protocol",
    "simulator",
    "../README",
    "examples",  # made below, from all of them
]
# Wording may change. These hold sentences, and the rest figures, names and codes.
WORDED = {"warnings", "message", "advice", "notes", "obstacle"}


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    try:
        archive = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"release {request.param} is not in this copy's history")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    cases = sorted(folder.glob("examples/design/*.toml")) + sorted(folder.glob("examples/field/*.toml"))
    lines = [f"balancer {case.parent.name} {case.relative_to(folder).as_posix()}\n" for case in cases]
    (folder / "docs" / "examples.md").write_text(f"```sh\n{''.join(lines)}```\n")
    return folder


def ask(release, target):
    environment = {**os.environ, "PYTHONPATH": str(release)}
    ran = subprocess.run([sys.executable, probe.__file__, target], env=environment, capture_output=True)
    assert ran.returncode == 0, ran.stderr.decode()
    return json.loads(ran.stdout)


def lost(old, new, values, place=""):
    """The places of keys that are gone and, if `values`, of values that differ."""
    if isinstance(old, dict) and isinstance(new, dict):
        gone = [f"{place}.{key}" for key in old.keys() - new.keys()]
        kept = (old.keys() & new.keys()) - WORDED
        return gone + [each for key in kept for each in lost(old[key], new[key], values, f"{place}.{key}")]
    if isinstance(old, list) and isinstance(new, list) and not (values and len(old) != len(new)):
        return [each for pair in zip(old, new, strict=False) for each in lost(*pair, values, f"{place}[]")]
    same = new == (pytest.approx(old) if isinstance(old, float) else old)
    return [f"{place}: {old!r} became {new!r}"] if values and not same else []


def still_takes(old, new):
    """Whether every call that fitted the old parameters fits the new."""
    by_position = [name for name, positional, _ in old if positional]
    required = {name for name, _, needed in old if needed}
    return (
        [name for name, positional, _ in new if positional][: len(by_position)] == by_position
        and {name for name, *_ in old} <= {name for name, *_ in new}
        and {name for name, _, needed in new if needed} <= required
    )


def test_the_comparisons_notice_a_break():
    assert lost({"a": [{"b": 1.0, "c": 2}]}, {"a": [{"b": 1.5}]}, True) == [
        ".a[].c",
        ".a[].b: 1.0 became 1.5",
    ]
    first, second = ("a", True, True), ("b", True, False)
    assert still_takes([first], [first, second])
    assert not still_takes([first, second], [second, first]) and not still_takes([], [first])


def test_released_names_arguments_and_flags_remain(release):
    old = ask(release, release)
    names = probe.python_names(old["modules"])
    assert sorted(old["names"].keys() - names.keys()) == []
    assert [name for name, taken in old["names"].items() if not still_takes(taken, names[name])] == []
    assert sorted(set(old["flags"]) - set(probe.flags())) == []


@pytest.mark.parametrize("name", PAGES)
def test_a_released_page_still_runs_and_what_it_stored_opens_whole(name, release, tmp_path, monkeypatch):
    def move_to(folder):
        shutil.copytree(release / "examples", folder / "examples")
        monkeypatch.chdir(folder)
        monkeypatch.setenv("BALANCER_DATA", str(folder / "data"))

    page = release / "docs" / f"{name}.md"
    move_to(tmp_path / "then")
    old = ask(release, page)
    assert lost(old["stored"], probe.stored(), values=True) == []

    move_to(tmp_path / "now")
    for (line, status, results), (_, *answer) in zip(old["answers"], probe.run_page(page), strict=True):
        assert (answer[0], len(answer[1])) == (status, len(results)), (line, answer)
        assert lost(results, answer[1], values=False) == [], line
