"""A job's verdict, its centring check or its lack of a plan, as the Balance page shows them."""

from __future__ import annotations

from balancer.gui.balance.flow import Flow
from balancer.gui.balance.notices import why_no_plan
from balancer.gui.kit.theme import Tone
from balancer.gui.outcome import Outcome, signed
from balancer.records import Stage
from balancer.records.doubts import doubts_of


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
    elif record.final_verdict is None:
        outcome.stamp.show_outcome("NO LIMITS", Tone.WARNING, "Not judged")
        outcome.show_table()
        outcome.show_advice(flow.state.warnings)
    else:
        _show_verdict(outcome, flow)


def _show_verdict(outcome: Outcome, flow: Flow) -> None:
    record, verdict = flow.record, flow.record.final_verdict
    assert verdict is not None
    doubts = list(doubts_of(record, flow.job.units))
    untrue = flow.state.runout_notice
    doubts += [untrue] if untrue else []
    doubted = verdict.passed and doubts
    if doubted and untrue:
        outcome.stamp.show_outcome("NOT TRUE", Tone.WARNING, "Balanced, but see Runout")
    elif doubted:
        outcome.stamp.show_outcome("PASS", Tone.WARNING, "But read the warning")
    elif verdict.passed:
        outcome.stamp.show_outcome("PASS", Tone.GOOD, "Balanced" if record.checks else "No weights needed")
    else:
        outcome.stamp.show_outcome(
            "FAIL", Tone.BAD, "Too close to call" if verdict.marginal else "Not balanced"
        )
    outcome.show_verdict(verdict, flow.job.units)
    basis = [f"Judged by {verdict.basis}."] * (verdict.grade is not None)
    findings = [finding.advice for finding in record.steps[-1].findings]
    passed = doubts if doubted else [f"The {record.wheel.noun} is within limits. Take it off."]
    machine = record.steps[-1].machine if record.checks else None
    known = [machine.seen] if machine and not (machine.findings or doubted) else []
    outcome.show_advice([*basis, *(passed if verdict.passed else findings), *known])


def _show_centring(outcome: Outcome, flow: Flow) -> None:
    found, units = flow.record.steps[-1].centring, flow.job.units
    assert found is not None
    if found.passed:
        outcome.stamp.show_outcome("CENTRED", Tone.GOOD, "Now measure it afresh")
    else:
        outcome.stamp.show_outcome("OFF CENTRE", Tone.BAD, "Mount it again")
    rows = [
        [
            c.name,
            *(units.mass(value, beside=c.limit) for value in (c.value, c.uncertainty, c.limit)),
            c.result,
        ]
        for c in found.criteria
    ]
    outcome.show_table(("", "Changed by", "Uncertainty", "Limit", "Result"), signed(rows))
    error = found.mounting_error(flow.record.wheel, units)
    mass = flow.record.known_mass
    outcome.show_advice([found.off_centre(mass) if mass else error, found.advice])
