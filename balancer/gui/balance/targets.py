"""A job's plan as the two cards show it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import groupby

from balancer.gui.balance.flow import Flow
from balancer.gui.card import Card, Target
from balancer.gui.wording import whole_degrees
from balancer.records import Stage
from balancer.solver import solve
from balancer.units import counted
from balancer.weights import Fixing, Plan, Units, Weight, split
from balancer.weights.drilling import Cut

_KINDS = {Fixing.CLIP: "clip", Fixing.TAPE: "tape", Fixing.POINT: "weight"}


def show_side(card: Card, flow: Flow, plane: int) -> None:
    """`plane` is 1 for the left card and 2 for the right."""
    wheel, plan, state, at_rest = flow.record.wheel, flow.plan, flow.state, not flow.session.spinning
    if state.stage in (Stage.MARKS, Stage.RUNOUT_MARKS) and at_rest:
        _show_mark(card, flow, plane)
        return
    if plane > len(wheel.seats):
        card.show_targets("One plane only" if wheel.pedestals else "One weight only")
        return
    places = wheel.seats[plane - 1].places
    heading = "Static" if len(wheel.seats) == 1 else wheel.label(plane).removesuffix(" plane")
    heading = wheel.label(plane) if wheel.pedestals else heading
    if plan is None:
        why = "✕ Plan void" if state.stage is Stage.VOID else "⚠ No plan" * state.blocked
        card.show_targets(heading, idle_advice=why * at_rest, spokes=places)
        return
    exact = _exact(flow, plane, abs(plan.needs[plane - 1]))
    if plan.removals:
        targets = _cut_targets(plan.removals[plane - 1].cuts, exact, flow.job.units)
        idle, arrival = "Nothing to cut", "CUT HERE"
    else:
        targets = _weight_targets(flow, plan, plane, exact)
        idle, arrival, heading = "Nothing to fit", "FIT HERE", "Add " * state.adds + heading
    card.show_targets(
        heading, targets, idle="0", detail=exact, idle_advice=idle, arrival=arrival, spokes=places
    )


def _weight_targets(flow: Flow, plan: Plan, plane: int, exact: str) -> list[Target]:
    seat, units = flow.record.wheel.seats[plane - 1], flow.job.units
    weights = sorted((each for each in plan.weights if each.plane == plane), key=lambda each: each.angle)
    piles = [list(pile) for _, pile in groupby(weights, key=lambda each: round(each.angle, 6))]
    to_size = flow.record.preferences.exact
    figures = [_figure(pile, units.weighed if to_size else units.piece) for pile in piles]
    shares = (
        split(plan.needs[plane - 1], seat.places) if seat.places and len(piles) > 1 and not to_size else ()
    )
    remark = ""
    if len(piles) > 1:
        remark = f"⚠ {len(piles)} places: {', '.join(' '.join(figure) for figure in figures)}"
    elif len(weights) > 1:
        remark = "⚠ side by side"
    elif weights and (segments := weights[0].segments):
        remark = counted(segments, "segment")
    targets = []
    for (weight, *_), figure in zip(piles, figures, strict=True):
        here = "".join(f", {units.mass(mass)} here" for mass, at in shares if abs(at - weight.angle) < 1e-6)
        caption = f"{_KINDS[seat.fixing]} at {whole_degrees(weight.angle)}"
        targets.append(Target(weight.angle, *figure, caption, f"{remark}\n{exact}{here}".strip()))
    return targets


def _cut_targets(cuts: Sequence[Cut], exact: str, units: Units) -> list[Target]:
    """The figure is the depth, or the mass where it is ground off. A slot has a place for each end."""
    targets = []
    for cut in cuts:
        figure, unit = (units.length(cut.depth) if cut.depth else units.weighed(cut.mass)).split()
        ends = (
            {"slot from": -0.5, "slot to": 0.5} if cut.arc else {"hole at" if cut.depth else "grind at": 0.0}
        )
        what = f"this deep: {units.weighed(cut.mass)} out" if cut.depth else "to take off"
        detail = f"⚠ {len(cuts)} places; {what}" if len(cuts) > 1 else what
        for words, side in ends.items():
            angle = (cut.angle + side * cut.arc) % math.tau
            targets.append(
                Target(angle, figure, unit, f"{words} {whole_degrees(angle)}", f"{detail}\n{exact}")
            )
    return targets


def _show_mark(card: Card, flow: Flow, plane: int) -> None:
    by_runout = flow.record.runout if flow.state.stage is Stage.RUNOUT_MARKS else None
    found = by_runout.tyre_turn if by_runout else flow.record.steps[-1].match
    of_rim, of_tyre = ("low", "high") if by_runout else ("heavy", "light")
    assert found is not None
    if not found.worthwhile:
        card.show_targets("No mark needed")
        return
    part, angle, spot = (("RIM", found.rim_mark, of_rim), ("TYRE", found.tyre_mark, of_tyre))[plane - 1]
    target = Target(angle, part, detail=f"Its {spot} spot is at {whole_degrees(angle)}")
    card.show_targets("Mark the", [target], arrival="MARK HERE")


def _exact(flow: Flow, plane: int, need: float) -> str:
    wheel, units = flow.record.wheel, flow.job.units
    step = flow.state.planned_from
    assert step is not None
    doubt = solve(step.unbalance, wheel.planes)[0 if wheel.static else plane - 1].uncertainty
    if wheel.pedestals:
        radius = wheel.planes[plane - 1].radius
        return f"{units.unbalance(need * radius)} ± {units.unbalance(doubt * radius, 2)}"
    return f"exact {units.mass(need)} ± {units.mass(doubt, beside=need)}"


def _figure(pile: list[Weight], shown: Callable[[float], str]) -> tuple[str, str]:
    pieces = [shown(weight.mass) for weight in pile]
    figures, marked = zip(*(piece.split() for piece in pieces), strict=True)
    return ("+".join(figures), marked[0]) if len(set(marked)) == 1 else ("+".join(pieces), "")
