"""A job's plan as the two cards show it."""

from __future__ import annotations

from itertools import groupby

from balancer.gui.balance.flow import Caveat, Flow, Stage
from balancer.gui.card import Card, Target
from balancer.gui.wording import whole_degrees
from balancer.solver import solve
from balancer.units import counted
from balancer.weights import Fixing, Units, Weight

_KINDS = {Fixing.CLIP: "clip", Fixing.TAPE: "tape", Fixing.POINT: "weight"}


def show_side(card: Card, flow: Flow, plane: int) -> None:
    """`plane` is 1 for the left card and 2 for the right."""
    wheel, plan, units = flow.record.wheel, flow.plan, flow.job.units
    if flow.stage is Stage.MARKS and not flow.session.spinning:
        _show_mark(card, flow, plane)
        return
    if plane > len(wheel.seats):
        card.show_targets("One weight only")
        return
    seat = wheel.seats[plane - 1]
    heading = "Static" if len(wheel.seats) == 1 else wheel.label(plane).removesuffix(" plane")
    if plan is None:
        blocked = flow.blocked and not flow.session.spinning
        card.show_targets(heading, idle_advice="⚠ No plan" * blocked, spokes=seat.places)
        return
    if flow.stage is Stage.TOP_UP or flow.caveat is Caveat.LEAVE_ON:
        heading = f"Add {heading}"
    weights = sorted((each for each in plan.weights if each.plane == plane), key=lambda each: each.angle)
    piles = [list(pile) for _, pile in groupby(weights, key=lambda each: round(each.angle, 6))]
    figures = [_figure(pile, units) for pile in piles]
    detail = _exact(flow, plane, abs(plan.needs[plane - 1]))
    if len(piles) > 1:
        detail = f"⚠ {len(piles)} places: {', '.join(' '.join(figure) for figure in figures)}"
    elif len(weights) > 1:
        detail = f"⚠ side by side, {detail}"
    elif weights and (segments := weights[0].segments):
        detail = f"{counted(segments, 'segment')}, {detail}"
    targets = [
        Target(pile[0].angle, *figure, f"{_KINDS[seat.fixing]} at {whole_degrees(pile[0].angle)}", detail)
        for pile, figure in zip(piles, figures, strict=True)
    ]
    card.show_targets(
        heading, targets, idle="0", detail=detail, idle_advice="Nothing to fit", spokes=seat.places
    )


def _show_mark(card: Card, flow: Flow, plane: int) -> None:
    found = flow.record.steps[-1].match
    assert found is not None
    if not found.worthwhile:
        card.show_targets("No mark needed")
        return
    part, angle, spot = (("RIM", found.rim_mark, "heavy"), ("TYRE", found.tyre_mark, "light"))[plane - 1]
    target = Target(angle, part, detail=f"Its {spot} spot is at {whole_degrees(angle)}")
    card.show_targets("Mark the", [target], arrival="MARK HERE")


def _exact(flow: Flow, plane: int, need: float) -> str:
    wheel, units = flow.record.wheel, flow.job.units
    step = flow.record.checks[-1] if flow.stage is Stage.TOP_UP else flow.record.steps[0]
    doubt = solve(step.unbalance, wheel.planes)[0 if wheel.static else plane - 1].uncertainty
    return f"exact {units.mass(need)} ± {units.mass(doubt, beside=need)}"


def _figure(pile: list[Weight], units: Units) -> tuple[str, str]:
    pieces = [units.piece(weight.mass) for weight in pile]
    figures, marked = zip(*(piece.split() for piece in pieces), strict=True)
    return ("+".join(figures), marked[0]) if len(set(marked)) == 1 else ("+".join(pieces), "")
