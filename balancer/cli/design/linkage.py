"""The answer to a fourbar, slider-crank or linkage case."""

from __future__ import annotations

import cmath

from balancer.cli.design.figures import Shown, deg, figure, left_out, mm, polar
from balancer.cli.design.linkage_loads import show_drive_flywheel, show_loads
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Fourbar, LinkageBalance, PlanarLinkage, SliderCrank
from balancer.design.link_weights import LinkWeight
from balancer.design.linkage_chain import span
from balancer.design.vectors import total
from balancer.files.design import LinkageCase
from balancer.units import degrees

_KINDS = {Fourbar: "fourbar", SliderCrank: "slider-crank", PlanarLinkage: "linkage"}


def show_linkage(case: LinkageCase, out: Output) -> Shown:
    balance = case.balance
    fields: Fields = {"kind": _KINDS[type(balance.linkage)]}
    fields |= _stroke(balance, out) | _pendulum(balance, out)
    _mr_table(balance, out)
    fields |= _counterweights(balance, out) | _flywheels(balance, out) | show_drive_flywheel(case, out)
    fields |= show_loads(case, out)
    given = balance.linkage if isinstance(balance.linkage, PlanarLinkage) else balance.linkage.posed()
    turning = {link.name for link in given.links} - {s.link for s in given.slides if s.on == "ground"}
    assumed = [link.name for link in given.links if link.inertia is None and link.name in turning]
    if assumed:
        out.say(f"\nWith no inertia given, that of a slender bar is taken for: {', '.join(assumed)}.")
        out.say("It bears on moment, torque and pin forces, not on the shaking force.")
    return fields | {"assumed_inertia": assumed} | left_out(out, case.left_out), balance.warnings


def _stroke(balance: LinkageBalance, out: Output) -> Fields:
    chain = balance.chain
    driver = chain.linkage.input
    if chain.swing:
        out.say(
            f"\nThe {driver} rocks {span(*chain.swing)} and back, harmonically, in each turn of the shaft."
        )
    if chain.locks:
        out.say(f"  The linkage locks with the {driver} at {' and '.join(map(deg, chain.locks))} deg.")
    change_points = sorted(map(degrees, chain.change_points))
    if change_points:
        angles = " and ".join(dict.fromkeys(map(deg, sorted(chain.change_points, key=degrees))))
        out.say(f"\nWith the {driver} at {angles} deg the linkage passes a change point.")
        out.say(
            "  It is taken to run straight on. A real one needs inertia or a guide to keep to its branch."
        )
    if chain.turns > 1:
        out.say(f"\nOne cycle takes {chain.turns} turns of the {driver}.")
    return {
        "swing_deg": list(map(degrees, chain.swing)) if chain.swing else None,
        "assumed_swing": bool(chain.swing and not balance.linkage.swing),
        "locks_at_deg": list(map(degrees, chain.locks or ())),
        "change_points_deg": change_points,
        "turns_per_cycle": chain.turns,
    }


def _pendulum(balance: LinkageBalance, out: Output) -> Fields:
    if not ((pendulum := balance.pendulum) and isinstance(balance.rebuilt, Fourbar)):
        return {}
    coupler = balance.rebuilt.coupler
    extension = pendulum.extension(coupler.length)
    beyond = "pin" if pendulum.shape == "bar" else f"disc of radius {mm(pendulum.width)} mm"
    out.say(
        f"\nMake the coupler a {pendulum.shape} {mm(pendulum.width)} mm wide, "
        f"{mm(pendulum.thickness)} mm thick"
    )
    out.say(f"  It runs on {mm(extension)} mm beyond each {beyond}, and weighs {figure(coupler.mass)} kg.")
    return {
        "coupler": {
            "shape": pendulum.shape,
            "extension_m": extension,
            "mass_kg": coupler.mass,
            "inertia_kg_m2": coupler.inertia,
        }
    }


def _mr_table(balance: LinkageBalance, out: Output) -> None:
    rows = []
    for link, terms in balance.mr_terms.items():
        rows += [["" if n else link, source, polar(mr)] for n, (source, mr) in enumerate(terms.items())]
        rows.append(["", "left", polar(total(terms.values()))])
    out.say("\nWhat turns with each link, in its own frame")
    out.table(["Link", "From", "m r kg m @ deg"], rows, left=2)


def _counterweights(balance: LinkageBalance, out: Output) -> Fields:
    plate = balance.plate
    posed = isinstance(balance.linkage, PlanarLinkage)
    about = "about each link's first joint, at angles from the line to its second"
    out.say("\nCounterweights to add, " + (about if posed else "at angles from each link's line of centres"))
    weights = [_weight_fields(balance, weight) for weight in balance.weights]
    rows = []
    for weight, found in zip(balance.weights, weights, strict=True):
        sizes = figure(found["mr_kg_m"]), deg(_angle(weight)), figure(weight.mass), mm(found["radius_m"])
        place = [mm(round(x, 9)) for x in found.get("centre_m", ())]
        rows.append([weight.link, "disc" if weight.disc else "compact", *sizes, *place])
    header = ["Link", "Form", "m r kg m", "deg", "m kg", "r mm", *(["x mm", "y mm"] if posed else [])]
    out.table(header, rows, left=2)
    if any(weight.disc for weight in balance.weights):
        out.say(
            f"  A disc has radius r, touches the pivot, and is {mm(plate.thickness)} mm thick "
            f"at {plate.density:g} kg/m^3."
        )
    for weight in balance.weights:
        if weight.pivot and weight.mass:
            out.say(
                f"  The {weight.link}'s pivot is not its first joint. From the pivot, r is "
                f"{mm(weight.radius)} mm at {deg(weight.angle)} deg."
            )
    if balance.cost is not None:
        out.say(
            f"  With {figure(balance.added_mass)} kg added, the weighted loads are "
            f"{100 * balance.cost:.1f} % of what they were."
        )
    cost = {} if balance.cost is None else {"cost": balance.cost}
    return {"counterweights": weights, "added_mass_kg": balance.added_mass, **cost}


def _angle(weight: LinkWeight) -> float:
    """From the link's first joint, whichever is its pivot."""
    return cmath.phase(weight.centre) if weight.pivot else weight.angle


def _weight_fields(balance: LinkageBalance, weight: LinkWeight) -> Fields:
    fields: Fields = {
        "link": weight.link,
        "mr_kg_m": abs(weight.body.mr),
        "angle_deg": degrees(_angle(weight)),
        "mass_kg": weight.mass,
        "radius_m": abs(weight.centre) if weight.pivot else weight.radius,
        "disc_thickness_m": balance.plate.thickness if weight.disc else None,
        "disc_radius_m": weight.radius if weight.disc else None,
    }
    if isinstance(balance.linkage, PlanarLinkage):
        centre = balance.chain.in_pose(weight.link, weight.centre)
        fields["centre_m"] = [centre.real, centre.imag]
    return fields


def _flywheels(balance: LinkageBalance, out: Output) -> Fields:
    if not balance.flywheels:
        return {}
    out.say("\nFlywheels, each geared to turn against its link at the same speed")
    for link, inertia in balance.flywheels.items():
        aside = ", needed only if the speed varies" if link == "crank" and not balance.chain.swing else ""
        out.say(f"  {link}: {figure(inertia)} kg m^2{aside}")
    return {"flywheels": [{"link": link, "inertia_kg_m2": size} for link, size in balance.flywheels.items()]}
