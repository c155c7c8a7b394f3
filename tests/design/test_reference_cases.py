"""Cases whose answers were computed apart from this project."""

import json

import pytest

from tests.design.cases import same_angles


def compare(found, wanted, where):
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            compare(found[key], value, f"{where}.{key}")
    elif isinstance(wanted, list):
        assert len(found) == len(wanted), where
        for n, value in enumerate(wanted):
            compare(found[n], value, f"{where}[{n}]")
    elif where.endswith("_deg"):
        assert 0 <= found < 360, where
        assert same_angles([found], [wanted]), where
    elif isinstance(wanted, float):
        assert found == pytest.approx(wanted, rel=0.002, abs=1e-9), where
    else:
        assert found == wanted, where


def test_every_case_in_one_call(cli, shared):
    expected = json.loads((shared / "design" / "expected.json").read_text())
    files = [shared / "design" / name for name in expected]
    ran = cli("design", *files, "--json")
    assert ran.status == 0
    assert len(files) >= 22
    for file, found in zip(files, ran.lines, strict=True):
        compare(found, {"file": str(file), "warnings": [], **expected[file.name]}, file.name)
