"""What balances an engine, what that leaves, and the bob weights for its crankshaft."""

from __future__ import annotations

from collections.abc import Sequence

from balancer.cli.design.figures import deg, describe, figure, mass_fields, mm, percent, plane_fields
from balancer.cli.design.orders import order_fields, peak_fields, show_orders
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Cylinder, EngineBalance
from balancer.design.balancers import Balancer, CrankWeights, by_order
from balancer.files.design import EngineCase


def show_means(case: EngineCase, out: Output) -> Fields:
    balance = case.balance
    if not balance.steps:
        return {}
    fields: Fields = {}
    if balance.counterweights:
        fields |= _counterweights(balance.counterweights, balance.engine.has_rods, out)
    if balance.pistons:
        fields["pistons"] = _pistons(balance.pistons, out)
    if balance.steps[-1].name == "balancers":
        fields["balancers"] = _balancers(balance.balancers, out)
    out.say("\nWhat is left")
    show_orders(balance.balanced, case.orders, out)
    return fields | {
        "orders_balanced": order_fields(balance.balanced, case.orders),
        **peak_fields(balance.balanced, "_balanced"),
        "removed": _removed(balance, out) if balance.engine.has_rods else [],
    }


def show_bob_weights(case: EngineCase, out: Output) -> Fields:
    if case.bob_fraction is None:
        return {}
    out.say(
        f"\nBob weights for spinning the crankshaft, with {case.bob_fraction:.4g} of the reciprocating mass"
    )
    for weight in case.bob_weights:
        out.say(f"  {describe(weight)}")
    return {"bob_fraction": case.bob_fraction, "bob_weights": list(map(mass_fields, case.bob_weights))}


def _counterweights(found: CrankWeights, has_rods: bool, out: Output) -> Fields:
    if found.fraction is None:
        out.say("\nCrank counterweights, as given")
    else:
        out.say(
            "\nCrank counterweights, for the rotating mass and "
            f"{found.fraction:.4g} of the reciprocating mass"
        )
    for weight in found.weights:
        out.say(f"  {describe(weight)}")
    exact = f", and {found.best_fraction_exact:.3f} for the peak of the exact motion" if has_rods else ""
    out.say(f"  The best fraction is {found.best_fraction:.3f} for the primary{exact}.")
    return {
        "counterweights": list(map(mass_fields, found.weights)),
        "fraction": found.fraction,
        "best_fraction": found.best_fraction,
        "best_fraction_exact": found.best_fraction_exact if has_rods else None,
    }


def _pistons(pistons: Sequence[Cylinder], out: Output) -> list[Fields]:
    fields = []
    for order, alike in by_order(pistons).items():
        masses = [piston.at_pin(piston.reciprocating) for piston in alike]
        geared = f" at {order} times shaft speed" if order > 1 else ""
        out.say(
            f"\nAdded pistons{geared}, on bank {deg(alike[0].bank)} deg, with their cranks at shaft angle 0"
        )
        for mass in masses:
            out.say(f"  {describe(mass)}")
        fields += [each | {"order": order} for each in plane_fields(masses)]
    return fields


def _balancers(balancers: Sequence[Balancer], out: Output) -> list[Fields]:
    fields, rows = [], []
    for balancer in balancers:
        sense, weight = "forward" if balancer.forward else "reverse", balancer.weight
        fields.append(
            {"plane": balancer.plane, "order": balancer.order, "direction": sense} | mass_fields(weight)
        )
        sizes = (
            figure(weight.mass),
            deg(weight.angle),
            mm(weight.radius),
            mm(weight.z),
            figure(abs(weight.mr)),
        )
        rows.append([str(balancer.order), sense, str(balancer.plane), *sizes])
    if rows:
        out.say("\nBalancers, each geared to its order, as they stand at shaft angle 0")
        out.table(["Order", "Turns", "Plane", "m kg", "deg", "r mm", "z mm", "m r kg m"], rows, left=3)
    else:
        out.say("\nNo balancer in these planes would remove anything of these orders.")
    return fields


def _removed(balance: EngineBalance, out: Output) -> list[Fields]:
    bare = balance.engine.exact
    force, couple = peak_fields(bare).values()
    rows = [["bare engine", figure(force), "", figure(couple), ""]]
    fields = []
    for step in balance.steps:
        force, couple = peak_fields(step.engine.exact).values()
        shares = percent(step.force_removed), percent(step.couple_removed)
        rows.append([f"+ {step.name}", figure(force), shares[0], figure(couple), shares[1]])
        fields.append(
            {
                "by": step.name,
                "force_share": step.force_removed,
                "couple_share": step.couple_removed,
                "peak_force_n": force,
                "peak_couple_nm": couple,
            }
        )
    out.say("\nAgainst the exact motion")
    out.table(["", "Peak force N", "Removed", "Peak couple N m", "Removed"], rows)
    return fields
