"""A job's verdict, its centring check or its lack of a plan, as the Balance page shows them."""

from __future__ import annotations

import cmath

from balancer.gui.balance.flow import Flow
from balancer.gui.balance.notices import why_no_plan
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome, signed
from balancer.gui.wording import whole_degrees
from balancer.records import Stage
from balancer.units import MM


def show_outcome(outcome: Outcome, flow: Flow) -> None:
    record = flow.record
    names = (f"Job {record.number}" if record.number else "", record.label, str(record.wheel))
    outcome.heading.show_text("  ·  ".join(filter(None, names)))
    if flow.state.stage is Stage.CENTRING:
        _show_centring(outcome, flow)
    elif flow.state.blocked:
        outcome.stamp.show_outcome("NO PLAN", Tone.WARNING, "Fit nothing")
        outcome.show_table()
        outcome.show_advice(why_no_plan(flow))
    else:
        _show_verdict(outcome, flow)


def _show_verdict(outcome: Outcome, flow: Flow) -> None:
    record, verdict = flow.record, flow.record.final_verdict
    assert verdict is not None
    if verdict.passed:
        outcome.stamp.show_outcome("PASS", Tone.GOOD, "Balanced" if record.checks else "No weights needed")
    else:
        outcome.stamp.show_outcome(
            "FAIL", Tone.BAD, "Too close to call" if verdict.marginal else "Not balanced"
        )
    outcome.show_verdict(verdict, flow.job.units)
    basis = [f"Judged by {verdict.basis}."] * (verdict.grade is not None)
    findings = [finding.advice for finding in record.steps[-1].findings]
    outcome.show_advice(
        basis + (["The wheel is within limits. Take it off."] if verdict.passed else findings)
    )


def _show_centring(outcome: Outcome, flow: Flow) -> None:
    found, mass, grade = flow.record.steps[-1].centring, flow.job.units.mass, flow.record.grade
    assert found is not None
    if found.passed:
        outcome.stamp.show_outcome("CENTRED", Tone.GOOD, "Now measure it afresh")
    else:
        outcome.stamp.show_outcome("OFF CENTRE", Tone.BAD, "Mount it again")
    rows = [
        [
            c.name,
            *(mass(value, beside=c.limit) for value in (c.value, c.limit)),
            f"{mass(abs(error), beside=c.limit)} at {whole_degrees(cmath.phase(error))}",
            c.result,
        ]
        for c, error in zip(found.criteria, found.errors, strict=True)
    ]
    outcome.show_table(("", "Changed by", "Limit", "Mounting error", "Result"), signed(rows))
    advice = [found.advice]
    if rotor_mass := flow.rotor_mass or (grade and grade.mass):
        advice.insert(
            0, f"That is as if the wheel sat {found.eccentricity(rotor_mass) / MM:.3f} mm off centre."
        )
    outcome.show_advice(advice)
