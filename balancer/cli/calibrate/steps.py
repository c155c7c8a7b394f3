"""Leading a person, or the simulator, through a procedure."""

from __future__ import annotations

import argparse
import sys

from balancer.cli import arguments
from balancer.cli.output import Output, UsageError
from balancer.cli.rig import add_rig_options
from balancer.cli.rig_terminal import progress_line
from balancer.errors import REFUSALS, BalancerError
from balancer.files.machine import FEWEST_TURNS, MOST_TURNS
from balancer.station.calibrating_steps import DEFAULT_MASS, DEFAULT_TURNS, CalibrationStep, Procedure, Result
from balancer.station.job_left import note_procedure
from balancer.units import MASS


def add_spin_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--turns",
        type=_turns,
        metavar="N",
        default=DEFAULT_TURNS,
        help=f"turns in each spin (default: {DEFAULT_TURNS})",
    )
    add_rig_options(parser)


def add_plane_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plane",
        action="append",
        default=[],
        type=arguments.plane,
        metavar="Z:R",
        help="where the weight goes; give it twice (default: as last calibrated)",
    )


def add_weight_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--weight",
        type=arguments.quantity(MASS),
        default=DEFAULT_MASS,
        metavar="MASS",
        help="the known weight (default: 100g)",
    )


def lead(procedure: Procedure[Result], out: Output) -> Result:
    """The simulator needs nobody. A person may repeat a refused step, go back or give up."""
    note_procedure(procedure)
    if procedure.station.simulated:
        out.say("SIMULATED rig: no real machine is measured.")
    while (step := procedure.step) is not None:
        heading = (
            f"Step {len(procedure.runs) + 1} of {len(procedure.steps)}, {step.title}: {step.instruction}"
        )
        if procedure.station.simulator:
            out.say(heading)
            _perform(procedure, out)
        else:
            _tell(heading)
            _perform_on_request(procedure, step, out)
    out.say()
    return procedure.result()


def ask(question: str) -> str | None:
    """The answer in lower case, or None where there is no input. Standard output is left to results."""
    _tell(question, end=" ")
    line = sys.stdin.readline() if sys.stdin else ""
    return line.strip().lower() if line else None


def _perform_on_request(procedure: Procedure[Result], step: CalibrationStep, out: Output) -> None:
    answer = ask("Stand clear. Enter spins, b goes back, q gives up:")
    if answer is None:
        raise BalancerError(
            "needs_person",
            f'Nobody answered at the step "{step.title}", so nothing was changed. Run this at a terminal.',
        )
    if answer in ("q", "quit"):
        raise BalancerError("interrupted", "Given up. Nothing was changed.")
    if answer in ("b", "back"):
        procedure.back()
    elif not answer:
        try:
            _perform(procedure, out)
        except REFUSALS as refusal:
            _tell(f"  Refused: {out.worded(refusal.message)}")


def _perform(procedure: Procedure[Result], out: Output) -> None:
    with progress_line(out) as on_progress:
        reading = procedure.perform(on_progress).reading
    for warning in reading.warnings:
        out.say(f"  Warning: {out.worded(warning)}")


def _tell(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _turns(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 6 and FEWEST_TURNS <= int(text) <= MOST_TURNS):
        raise UsageError(f'"{text}" is not a number of turns from {FEWEST_TURNS} to {MOST_TURNS}.')
    return int(text)
