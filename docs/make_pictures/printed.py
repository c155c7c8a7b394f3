"""Reports and plots, as the manual's own commands write them."""

import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from balancer.cli.main import main
from balancer.files.design import solve_case
from balancer.reports.design_linkage import animation_frames

_EXAMPLES = Path(__file__).resolve().parents[2] / "examples"


def _run(line: str, *files: Path) -> None:
    with redirect_stdout(printed := io.StringIO()), redirect_stderr(printed):
        status = main([*shlex.split(line), *map(str, files)])
    if status:
        raise RuntimeError(f"balancer {line} failed:\n{printed.getvalue()}")


def certificate() -> None:
    _run("balance --rim 16x7 --distance 100mm --label 'AB12 CDE' --operator 'Day shift'")
    _run("check")
    _run("report --out certificate.png")


def linkage() -> None:
    case = _EXAMPLES / "design" / "linkage-six-bar.toml"
    next(animation_frames(solve_case(case).balance, case.name)).save("linkage.png")


def runout() -> None:
    _run("runout --plot runout.png")


def engine() -> None:
    _run("design --plot engine.png", _EXAMPLES / "design" / "engine-v8.toml")


MAKERS = (certificate, linkage, runout, engine)
