"""What each procedure found, as a stamp, a table and advice."""

from __future__ import annotations

import math

from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome, signed
from balancer.reports import proof_text
from balancer.solver import solve
from balancer.station.calibrating import Proposal
from balancer.station.calibrating_steps import usual_planes
from balancer.units import format_angle
from balancer.weights import Units
from calibration import Adapter, Calibration, Check, Proof

Result = Proposal | Check | Proof | Adapter


def show_result(outcome: Outcome, result: Result, calibration: Calibration | None, units: Units) -> None:
    if isinstance(result, Proposal):
        _show_proposal(outcome, result)
    elif isinstance(result, Check):
        _stamp(outcome, result.passed, "Daily check")
        outcome.heading.show_text("Drift since the calibration")
        outcome.show_table(
            ("Channel", "Gain, phase"), [(d.name, proof_text.drift_text(d)) for d in result.drifts]
        )
        outcome.show_advice(
            [found.message for found in result.findings] or ["The weight reads as calibrated."]
        )
    elif isinstance(result, Proof):
        _stamp(outcome, result.passed, "Proving tests")
        outcome.heading.show_text("Tested after ISO 21940-21")
        outcome.show_table(proof_text.OUTCOME_HEADER, signed(proof_text.outcome_rows(result)))
        failed = [
            f"{proof_text.TITLES[each.test]}: {each.advice}" for each in result.outcomes if not each.passed
        ]
        outcome.show_advice(
            [
                *(failed or ["The machine meets every claim that was tested."]),
                *proof_text.not_tested(result),
                *result.warnings,
            ]
        )
    else:
        outcome.stamp.show_outcome("MEASURED", Tone.GOOD, "Not saved yet")
        outcome.heading.show_text(f"Adapter {result.name}")
        rows = [
            (units.length(each.plane.z), units.mass(each.mass), format_angle(each.angle + math.pi, 0))
            for each in solve(result.unbalance, usual_planes(calibration))
        ]
        outcome.show_table(("Plane", "Unbalance", "Heavy side"), rows)
        outcome.show_advice(["Accept it, then choose it under Job details.", *result.unbalance.warnings])


def _stamp(outcome: Outcome, passed: bool, remark: str) -> None:
    outcome.stamp.show_outcome("PASS" if passed else "FAIL", Tone.GOOD if passed else Tone.BAD, remark)


def _show_proposal(outcome: Outcome, proposal: Proposal) -> None:
    word, tone = ("DOUBTFUL", Tone.WARNING) if proposal.warnings else ("MEASURED", Tone.GOOD)
    outcome.stamp.show_outcome(word, tone, "Not in use until you accept it")
    outcome.heading.show_text(f"New calibration at {proof_text.speeds_text(proposal.calibration)}")
    outcome.show_table(proof_text.TRANSDUCER_HEADER, proof_text.transducer_rows(proposal.calibration))
    changes = [f"{each.name} has moved by {proof_text.drift_text(each)}." for each in proposal.drifts or ()]
    outcome.show_advice(
        [
            *proposal.warnings,
            *proof_text.mechanics_lines(proposal.calibration),
            *(changes or ["There is no earlier calibration to compare with."]),
        ]
    )
