import argparse
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from balancer.cli.columns import add_column_options
from balancer.cli.main import main
from balancer.cli.output import Output
from balancer.cli.remedies import flags_of

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """Keep every test away from the user's records, machine file and working folder."""
    monkeypatch.setenv("BALANCER_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("BALANCER_DEBUG", "1")
    monkeypatch.delenv("BALANCER_MACHINE", raising=False)
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference data that may not be redistributed with the project."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data in ../shared is absent")
    return folder


@dataclass
class Ran:
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        (only,) = self.lines
        return only


@pytest.fixture
def cli(capsys):
    """Run `balancer` with these words, in this process."""

    def run(*words):
        capsys.readouterr()
        status = main([str(word) for word in words])
        return Ran(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def as_flags():
    """Word a message as a command that reads recordings would."""
    parser, out = argparse.ArgumentParser(), Output(as_json=False)
    add_column_options(parser)
    out.flags = flags_of(parser)
    return out.worded


@pytest.fixture
def install(monkeypatch, tmp_path):
    """Lay a driver's package out as pip does, in a folder on the path."""
    site = tmp_path / "site"
    site.mkdir()

    def lay_out(module, source, declared):
        (site / f"{module}.py").write_text(source)
        (info := site / f"{module}-0.1.dist-info").mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {module}\nVersion: 0.1\n")
        (info / "entry_points.txt").write_text(f"[balancer.drivers]\n{declared}\n")
        monkeypatch.syspath_prepend(site)
        monkeypatch.delitem(sys.modules, module, raising=False)
        return site

    return lay_out
