"""What the Balance page tells the operator at each stage."""

from __future__ import annotations

from balancer.gui.balance.flow import Flow, Stage
from balancer.gui.kit.theme import Tone
from balancer.gui.session import Notice
from balancer.gui.wording import for_screen


def notice_for(flow: Flow) -> Notice:
    """Warnings come before instructions."""
    session, record = flow.session, flow.record
    if session.busy:
        return Notice("Keep clear of the wheel." if session.spinning else "One moment.")
    if session.calibrating:
        return Notice("Finish or cancel the steps on the Calibrate page (F3) first.", Tone.WARNING)
    if flow.blocked and flow.stage is Stage.WEIGHTS:
        return Notice(" ".join(("Fit nothing.", *why_no_plan(flow))), Tone.BAD)
    if flow.blocked:
        words = "Check the wheel's size and mode, or put the cause right and press START."
        return Notice(flow.job.unsaved or words, Tone.WARNING)
    warnings = [*record.steps[-1].unbalance.warnings] if record.steps else [*session.rig.reminders]
    if flow.stage is Stage.WEIGHTS:
        warnings = [flow.caveat.value if flow.caveat else "", *flow.job.corrections.warnings, *warnings]
    warnings = [flow.job.unsaved or "", *warnings, *(flow.plan.notes if flow.plan else ())]
    if flow.stage is Stage.WEIGHTS and flow.may_match and flow.job.match_offer:
        static = flow.job.units.mass(flow.job.corrections.static)
        warnings.append(f"The static unbalance is {static}. Match mount (T) could save much of the weight.")
    if text := " ".join(map(for_screen, dict.fromkeys(filter(None, warnings)))):
        return Notice(text, Tone.WARNING)
    return Notice(_instruction(flow))


def why_no_plan(flow: Flow) -> list[str]:
    record = flow.record
    reasons = (record.obstacle, *flow.job.corrections.warnings, *record.steps[0].unbalance.warnings)
    return list(dict.fromkeys(filter(None, reasons)))


def match_steps(flow: Flow) -> tuple[str, str]:
    """The heading and the words of the current step."""
    if flow.stage is Stage.TURN_TYRE:
        return "Match mounting: step 1 of 2", (
            "1  Fit no weights. Chalk a line across the rim and the shaft's flange.\n\n"
            "2  Take the wheel off, and turn the tyre 180° on the rim.\n\n"
            "3  Mount it with the chalk lines together, and press START."
        )
    found, units = flow.record.steps[-1].match, flow.job.units
    assert found is not None
    if not found.worthwhile:
        return "Match mounting: done", f"{found.advice(units)}\n\nPress START to measure it as it is now."
    return "Match mounting: step 2 of 2", (
        "1  Bring each place to the mark. Chalk the rim at one and the tyre at the other.\n\n"
        "2  Turn the tyre on the rim until the two meet.\n\n"
        "3  Mount the wheel, and press START.\n\n"
        f"Static unbalance: {units.mass(found.static_before)} will become {units.mass(found.static_after)}."
    )


def _instruction(flow: Flow) -> str:
    plan, checked = flow.plan, bool(flow.record.checks)
    if flow.stage is Stage.READY:
        adapter = f" on the adapter {flow.adapter}" if flow.adapter else ""
        return f"Mount the wheel{adapter}, set its size, tap where the weights go, and press START."
    if flow.finished and flow.stage is Stage.WEIGHTS:
        return "At this size the wheel is within limits, and needs no weights."
    if flow.finished and flow.session.station.simulator:
        return "Press Next wheel for another simulated wheel, or Report for this one's certificate."
    if flow.finished:
        return "Mount the next wheel and press START, or press Next wheel to change its size first."
    if flow.stage is Stage.VERDICT:
        return "Put it right and press CHECK. Planned places shows where the weights belong."
    if plan is None:
        return "Follow the steps above."
    if not plan.weights:
        return "No weight in stock would improve this wheel."
    largest = max(weight.mass for weight in plan.weights)
    leaves = f"\nThe plan leaves {flow.job.units.parts(plan.static, plan.couple, beside=largest)}."
    if flow.stage is Stage.TOP_UP:
        return f"Leave every weight where it is, ADD these, and press CHECK.{leaves}"
    if checked:
        return (
            "These are the weights as first planned. Move or replace those you fitted; do not add them twice."
        )
    return f"Turn each weight's place to the mark at 12 o'clock, fit it there, then press CHECK.{leaves}"
