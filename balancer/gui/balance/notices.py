"""What the Balance page tells the operator at each stage."""

from __future__ import annotations

from collections.abc import Iterable

from balancer.gui.balance.correction import correction_in_brief
from balancer.gui.balance.flow import Flow
from balancer.gui.kit.theme import Tone
from balancer.gui.session import Notice
from balancer.gui.wording import for_screen, whole_degrees
from balancer.records import Stage
from balancer.reports.rotor_text import leaves_text
from balancer.verdicts.runout import runout_text

_CHALK = "Chalk a line across the rim and the shaft's flange."
_MEET_MARKS = (
    "1  Bring each place to the mark. Chalk the rim at one and the tyre at the other.\n\n"
    "2  Turn the tyre on the rim until the two meet.\n\n"
    "3  Mount the wheel, and press START.\n\n"
)


def notice_for(flow: Flow) -> Notice:
    """Warnings come before instructions."""
    session, state = flow.session, flow.state
    if session.busy:
        return Notice(f"Keep clear of the {flow.record.wheel.noun}." if session.spinning else "One moment.")
    if session.calibrating:
        return Notice("Finish or cancel the steps on the Calibrate page (F3) first.", Tone.WARNING)
    if state.stage is Stage.VOID:
        return Notice(_joined([state.no_plan, flow.job.unsaved]), Tone.BAD)
    if state.blocked and state.stage is Stage.WEIGHTS:
        return Notice(_joined(["Fit nothing.", *why_no_plan(flow)]), Tone.BAD)
    if state.blocked and state.stage is Stage.VERDICT:
        what = "the set-up" if flow.record.wheel.pedestals else "the wheel's size and mode"
        words = f"Check {what}, or put the cause right and press START."
        return Notice(flow.job.unsaved or words, Tone.WARNING)
    warnings = [*flow.job.warnings, *state.notes] if flow.record.steps else [*session.rig.reminders]
    if not flow.record.steps:
        warnings += session.station.aids.troubles
    elif state.runout_notice and flow.record.runout:
        # First, since the tyre may have to be turned before any weight is fitted.
        warnings.insert(0, f"{flow.record.runout.verdict(flow.job.units)} Runout (R) says what will help.")
    if state.stage is Stage.WEIGHTS and state.match_offer:
        static = flow.job.units.mass(flow.job.corrections.static)
        warnings.append(f"The static unbalance is {static}. Match mount (T) could save much of the weight.")
    return Notice(_joined(warnings), Tone.WARNING) if warnings else Notice(_instruction(flow))


def why_no_plan(flow: Flow) -> list[str]:
    return list(filter(None, (flow.state.no_plan, *flow.state.warnings)))


def what_it_leaves(flow: Flow) -> str:
    """It has a line of its own, which no warning takes."""
    if (plan := flow.plan) is None or not plan.has_work:
        return ""
    if flow.record.wheel.pedestals:
        words = leaves_text(plan, flow.record.wheel, flow.job.units) or ""
        return f"⚠ {words}" if flow.record.grade and not plan.within_limits else words
    left = flow.job.units.parts(plan.static, plan.couple, beside=max(map(abs, plan.needs)))
    return f"The plan leaves {left}" if plan.within_limits else f"⚠ The plan leaves {left}: too much"


def guidance(flow: Flow) -> tuple[str, str]:
    """The heading and the words of a step of match mounting or of the centring check."""
    if flow.state.stage is Stage.TURN_WHEEL:
        return "Centring check", (
            f"1  Add no weights. {_CHALK}\n\n"
            f"2  Loosen the wheel, and turn it {whole_degrees(flow.turned)} on the shaft, "
            "against the running direction.\n\n"
            "3  Tighten it, and press START. The wheel must be measured afresh after this."
        )
    if flow.state.stage is Stage.TURN_TYRE:
        return "Match mounting: step 1 of 2", (
            f"1  Fit no weights. {_CHALK}\n\n"
            "2  Take the wheel off, and turn the tyre 180° on the rim.\n\n"
            "3  Mount it with the chalk lines together, and press START."
        )
    found, units = flow.record.steps[-1].match, flow.job.units
    if (
        flow.state.stage is Stage.RUNOUT_MARKS
        and flow.record.runout
        and (turn := flow.record.runout.tyre_turn)
    ):
        before, after = (runout_text(size, units) for size in (turn.after + turn.gain, turn.after))
        return (
            "Match mounting by runout",
            f"{_MEET_MARKS}Take any weights off. First harmonic: {before} will become {after}.",
        )
    assert found is not None
    if not found.worthwhile:
        return "Match mounting: done", f"{found.advice(units)}\n\nPress START to measure it as it is now."
    return "Match mounting: step 2 of 2", (
        f"{_MEET_MARKS}"
        f"Static unbalance: {units.mass(found.static_before)} will become {units.mass(found.static_after)}."
    )


def _joined(messages: Iterable[str | None]) -> str:
    return " ".join(dict.fromkeys(map(for_screen, filter(None, messages))))


def _to_spin(flow: Flow, button: str) -> str:
    return "close the guard" if flow.session.station.aids.starts_on_guard else f"press {button}"


def _before_the_spin(flow: Flow) -> str:
    """What the last wheel left in force is said, as the drawing does not show it."""
    record, preferences = flow.record, flow.record.preferences
    adapter = f" on the adapter {flow.job.adapter}" if flow.job.adapter else ""
    unusual = []
    if preferences.drill or preferences.grind or preferences.exact:
        unusual.append(f"Correction by {correction_in_brief(record, flow.job.units)}.")
    if record.grade:
        unusual.append(f"Judged by {record.grade}.")
    size = (
        "hold the arm on its rim"
        if flow.session.station.aids.arm
        else "set its size, tap where the weights go"
    )
    words = f"Mount the wheel{adapter}, {size}, and {_to_spin(flow, 'START')}."
    return f"{words}\n{' '.join(unusual)}".strip()


def _for_rotor(flow: Flow) -> str | None:
    """Where a wheel's words will not do."""
    state = flow.state
    if state.stage is Stage.READY:
        return "Choose a saved rotor, or give A, B, C and the radii. Check the drawing, and press START."
    if state.finished and state.stage is Stage.WEIGHTS:
        return "As it is set up, the rotor is within its tolerance."
    if state.finished:
        return "Press Report for the certificate, Residual test to prove it, or Next rotor."
    return "No weight in stock would improve this rotor." if flow.plan and not flow.plan.has_work else None


def _instruction(flow: Flow) -> str:
    plan, state = flow.plan, flow.state
    if flow.record.wheel.pedestals and (words := _for_rotor(flow)):
        return words
    if state.stage is Stage.READY:
        return _before_the_spin(flow)
    if state.stage is Stage.CENTRING:
        return "Press START to measure the wheel as it sits now."
    if plan is None and state.stage not in (Stage.WEIGHTS, Stage.VERDICT):
        return "Follow the steps above."
    if state.finished and state.stage is Stage.WEIGHTS:
        return "At this size the wheel is within limits, and needs no weights."
    if state.finished and flow.session.station.simulator:
        return "Press Next wheel for another simulated wheel, or Report for this one's certificate."
    if state.finished:
        how = _to_spin(flow, "START")
        return f"Mount the next wheel and {how}, or press Next wheel to change its size first."
    if plan is None:
        return "Put it right and press CHECK. Planned places shows where the weights belong."
    if not plan.has_work:
        return "No weight in stock would improve this wheel."
    as_first_planned = flow.record.checks and state.stage is Stage.WEIGHTS
    if plan.removals and as_first_planned:
        return "These are the cuts as first planned. Do not make them twice."
    if plan.removals:
        return "Turn each place to the mark at 12 o'clock, take the metal off there, then press CHECK."
    if as_first_planned:
        return (
            "These are the weights as first planned. Move or replace those you fitted; do not add them twice."
        )
    if state.adds:
        return "Leave every weight where it is, ADD these, and press CHECK."
    return (
        f"Turn each weight's place to the mark at 12 o'clock, fit it there, then {_to_spin(flow, 'CHECK')}."
    )
