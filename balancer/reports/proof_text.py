"""Calibrations and proofs as rows of text, the same on a terminal, a screen and a certificate."""

from __future__ import annotations

import math
from datetime import datetime

from balancer.units import GRAM, RPM
from calibration import Calibration, Drift, Proof, Transducer, mechanics, transducers
from calibration.proving import Outcome

TRANSDUCER_HEADER = ("Channel", "Polarity", "Sensitivity", "Phase lag", "Linearity", "Cross-talk", "Noise")
OUTCOME_HEADER = ("Test", "Worst", "Limit", "Result")
TITLES = {
    "repeatability": "Repeatability",
    "umar": "Smallest residual (Umar)",
    "reduction": "Unbalance reduction ratio",
    "separation": "Plane separation",
}


def transducer_rows(calibration: Calibration) -> list[tuple[str, ...]]:
    return [_transducer_row(each) for each in transducers(calibration)]


def mechanics_lines(calibration: Calibration) -> list[str]:
    found = mechanics(calibration)
    if found is None:
        return []
    if found.at_one_speed:
        return [
            "Frame and constant force: runs at one steady speed cannot show them, so circles are wider.",
            "Add a run with a weight at another speed, or let the runs coast.",
        ]
    low, high = found.resonance_range
    mounted = "rotor" if calibration.for_pedestals else "wheel"
    load = f"with the calibration's {mounted}" if found.on_wheel else f"with no {mounted}"
    rpm = f"{found.suitable_speed / RPM:.0f} rpm"
    if found.resonance is None:
        frame = f"no flex seen. Its resonance {load} is above {low:.3g} Hz, which suits up to {rpm} at least."
    else:
        frame = (
            f"resonance at {found.resonance:.3g} Hz {load} ({low:.3g} to {high:.3g} Hz). "
            f"It suits speeds up to {rpm}."
        )
    force = (
        f"{found.constant_force:.2f} N once a turn, taken off every reading" if found.constant_force else ""
    )
    return [f"Frame: {frame}", f"Constant force: {force or 'none seen'}."]


def outcome_rows(proof: Proof) -> list[tuple[str, ...]]:
    return [
        (TITLES[each.test], *_worst_and_limit(each, proof), "pass" if each.passed else "FAIL")
        for each in proof.outcomes
    ]


def failure_text(outcome: Outcome, proof: Proof) -> str:
    worst, limit = _worst_and_limit(outcome, proof)
    return f"{TITLES[outcome.test]} was {worst}, and must be {limit}."


def not_tested(proof: Proof) -> list[str]:
    ran = [outcome.test for outcome in proof.outcomes]
    left_out = [title for test, title in TITLES.items() if test not in ran]
    return [f"Not tested: {', '.join(left_out)}."] if left_out else []


def drift_text(drift: Drift) -> str:
    return f"{drift.gain * 100:+z.1f} %, {math.degrees(drift.phase):+z.1f} deg"


def speeds_text(calibration: Calibration) -> str:
    rpms = dict.fromkeys(f"{speed / RPM:.0f}" for speed in calibration.speeds or ())
    return f"{' to '.join(rpms)} rpm" if rpms else "no stated speed"


def local_time(moment: datetime) -> str:
    return moment.astimezone().strftime("%Y-%m-%d %H:%M")


def percent(share: float | None) -> str:
    return "-" if share is None else f"{share * 100:.2f} %"


def _transducer_row(each: Transducer) -> tuple[str, ...]:
    unit = each.unit or "units"
    return (
        each.name,
        "normal" if each.polarity > 0 else "reversed",
        "-" if each.sensitivity is None else f"{each.sensitivity:#.4g} {unit}/N",
        f"{math.degrees(each.phase):+z.1f} deg",
        percent(each.linearity),
        percent(each.cross_talk),
        "-" if each.noise is None else f"{each.noise:.3g} {unit} rms",
    )


def _worst_and_limit(outcome: Outcome, proof: Proof) -> tuple[str, str]:
    if outcome.test == "repeatability":
        return f"{outcome.value / GRAM:.2f} g", f"at most {outcome.limit / GRAM:g} g"
    bound = "at least" if outcome.test == "reduction" else "at most"
    claim = f" for {proof.claims.umar / GRAM:g} g" if outcome.test == "umar" else ""
    return percent(outcome.value), f"{bound} {outcome.limit * 100:g} %{claim}"
