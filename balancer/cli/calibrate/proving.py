"""`balancer calibrate prove`."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from balancer.cli.arguments import argument, output_file, quantity
from balancer.cli.calibrate.steps import add_plane_option, add_spin_options, add_weight_option, lead
from balancer.cli.output import Output, UsageError
from balancer.cli.rig import station_from
from balancer.errors import REFUSALS
from balancer.reports.proof_text import OUTCOME_HEADER, TITLES, not_tested, outcome_rows
from balancer.station.proving import Proving
from balancer.units import GRAM, MASS, parse_number
from calibration import Claims
from calibration.proving import TESTS, Outcome


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=_certificate,
        metavar="FILE",
        help="the certificate, .pdf or .png (default: proof-DATE.pdf)",
    )
    parser.add_argument("--test", action="append", choices=TESTS, help="run only this test; may be repeated")
    add_plane_option(parser)
    add_weight_option(parser)
    claims = parser.add_argument_group("what the machine must achieve")
    for name, text in (
        ("repeatability", "most difference between two spins"),
        ("umar", "smallest residual unbalance that it can reach"),
    ):
        default = getattr(Claims, name)
        text += f" (default: {default / GRAM:g}g)"
        claims.add_argument(f"--{name}", type=quantity(MASS), default=default, metavar="MASS", help=text)
    for name, text in (
        ("reduction", "least share of an unbalance that one correction removes"),
        ("separation", "most of a weight that may show in the other plane"),
    ):
        default = getattr(Claims, name)
        text += f" (default: {default * 100:g})"
        claims.add_argument(f"--{name}", type=_share, default=default, metavar="PERCENT", help=text)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    from balancer.reports.proof import write_proof

    claims = Claims(**{test: getattr(args, test) for test in TESTS})
    with station_from(args) as station:
        tests = args.test or TESTS
        proof = lead(
            Proving(
                station, planes=args.plane, tests=tests, claims=claims, mass=args.weight, turns=args.turns
            ),
            out,
        )
    out.table(OUTCOME_HEADER, outcome_rows(proof))
    for outcome in proof.outcomes:
        if not outcome.passed:
            out.say(f"{TITLES[outcome.test]}: {out.worded(outcome.advice)}")
    out.say(" ".join(["PASS" if proof.passed else "FAIL", *not_tested(proof)]))
    out.failed = not proof.passed
    path, warnings = args.out or f"proof-{proof.created.astimezone():%Y%m%d-%H%M%S}.pdf", proof.warnings
    try:
        write_proof(proof, path)
        out.say(f"Certificate written to {path}.")
    except REFUSALS as refusal:  # an hour's results must still come out
        path, warnings, out.failed = None, (*warnings, refusal.message), True
    fields = {
        "passed": proof.passed,
        "calibration": proof.calibration.id,
        "simulated": proof.simulated,
        "certificate": path,
        "tests": {outcome.test: _outcome_fields(outcome) for outcome in proof.outcomes},
    }
    out.result(fields, warnings)


def _outcome_fields(outcome: Outcome) -> dict[str, Any]:
    unit, size = ("g", GRAM) if outcome.test == "repeatability" else ("percent", 0.01)
    return {
        "passed": outcome.passed,
        f"worst_{unit}": outcome.value / size,
        f"limit_{unit}": outcome.limit / size,
        f"figures_{unit}": (outcome.figures / size).tolist(),
    }


@argument
def _share(text: str) -> float:
    percent = parse_number(text.rstrip("% "))
    if not 0 < percent < 100:
        raise UsageError(f'"{text}" is not a percentage between 0 and 100.')
    return percent / 100


def _certificate(text: str) -> str:
    """Checked before the first spin, not after the last."""
    if not (folder := Path(text).parent).is_dir():
        raise UsageError(f'Cannot write "{text}": there is no folder {folder}.', "cannot_write")
    return output_file(".pdf", ".png")(text)
