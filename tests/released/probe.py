"""Describe whichever balancer is on the path. Run as a script for a release, and imported for today's."""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import re
import shlex
import sys
from pathlib import Path

PACKAGES = ("balancer", "calibration", "drivers", "simulator")
# Public because the first release's manual describes them, though their modules declare no names.
DESCRIBED = {
    "balancer.files.machine": ["load_machine"],
    "balancer.files.machine_saving": ["save_machine"],
    "balancer.reports.certificate": ["write_certificate"],
    "balancer.reports.proof": ["write_proof"],
    "balancer.station.calibrating": ["AdapterMeasurement", "GuidedCalibration"],
    "balancer.station.job_simulation": ["fit_plan"],
    "balancer.station.proving": ["DailyCheck", "Proving"],
}
STORED = (
    "history",
    "wheels",
    "calibrate list",
    "calibrate adapter list",
    *(f"history {n}" for n in (1, 2, 3)),
)


def public_modules(root):
    return [
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
        for package in PACKAGES
        for path in sorted((root / package).rglob("*.py"))
        if re.search(r"^__all__ = ", path.read_text(encoding="utf-8"), re.MULTILINE)
    ]


def parameters(value):
    """Each as its name, whether it can be given by position, and whether it must be given."""
    try:
        found = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        (each.name, each.kind is each.POSITIONAL_OR_KEYWORD, each.default is each.empty)
        for each in found
        if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]


def python_names(modules):
    names = {}
    for module in map(importlib.import_module, [*modules, *DESCRIBED]):
        for name in DESCRIBED.get(module.__name__) or module.__all__:
            value = getattr(module, name)
            names[f"{module.__name__}.{name}"] = parameters(value)
            if inspect.isclass(value):
                for member in {*dir(value), *getattr(value, "__dataclass_fields__", ())}:
                    if not member.startswith("_"):
                        found = getattr(value, member, None)
                        key = f"{module.__name__}.{name}.{member}"
                        names[key] = parameters(found) if inspect.isroutine(found) else []
    return names


def flags():
    def of(parser, words):
        for action in parser._actions:
            yield from (f"{words} {flag}" for flag in action.option_strings)
            if isinstance(action, argparse._SubParsersAction):
                for name, inner in action.choices.items():
                    yield from of(inner, f"{words} {name}")

    found = []
    for command in importlib.import_module("balancer.cli.main").COMMANDS:
        importlib.import_module(f"balancer.cli.{command}").configure(parser := argparse.ArgumentParser())
        found += of(parser, command)
    return found


def run(words):
    """The exit status and the JSON results."""
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        status = importlib.import_module("balancer.cli.main").main([*words, "--json"])
    return [status, [json.loads(line) for line in out.getvalue().splitlines()]]


def run_page(page):
    """Run a page of the manual here, and give each command with what it answered."""
    answers = []
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M):
        if language == "python":
            with contextlib.redirect_stdout(io.StringIO()):
                exec(compile(text, page.name, "exec"), {"__name__": "manual"})
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if words := shlex.split(line, comments=True):
                    answers.append([line, *run(words[1:])])
    return answers


def stored():
    return {command: run(command.split()) for command in STORED}


if __name__ == "__main__":
    target = Path(sys.argv[1])
    if target.is_dir():
        modules = public_modules(target)
        json.dump({"modules": modules, "names": python_names(modules), "flags": flags()}, sys.stdout)
    else:
        json.dump({"answers": run_page(target), "stored": stored()}, sys.stdout)
