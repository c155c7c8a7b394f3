"""The answer to a fourbar or slider-crank case."""

from __future__ import annotations

import numpy as np

from balancer.cli.design.figures import Shown, deg, figure, mm, polar
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Fourbar, LinkageBalance
from balancer.design.linkage_loads import peak_of, rms_of
from balancer.design.vectors import total
from balancer.files.design import LinkageCase
from balancer.units import RPM, degrees


def show_linkage(case: LinkageCase, out: Output) -> Shown:
    balance = case.balance
    fields: Fields = {"kind": "fourbar" if isinstance(balance.linkage, Fourbar) else "slider-crank"}
    fields |= _pendulum(balance, out)
    _mr_table(balance, out)
    fields |= _counterweights(balance, out) | _flywheels(balance, out) | _summary(balance, out)
    fields["cycle"] = _cycle(case, out)
    assumed = [name for name, link in balance.linkage.links.items() if link.inertia is None]
    if assumed:
        out.say(f"\nWith no inertia given, that of a slender bar is taken for: {', '.join(assumed)}.")
        out.say("It bears on moment, torque and pin forces, not on the shaking force.")
    return fields | {"assumed_inertia": assumed}, ()


def _pendulum(balance: LinkageBalance, out: Output) -> Fields:
    if not (pendulum := balance.pendulum):
        return {}
    coupler = balance.rebuilt.links["coupler"]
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
    out.say("\nCounterweights to add, at angles from each link's line of centres")
    out.table(
        ["Link", "Form", "m r kg m", "deg", "m kg", "r mm"],
        [
            [
                w.link,
                "disc" if w.disc else "compact",
                figure(abs(w.body.mr)),
                deg(w.angle),
                figure(w.mass),
                mm(w.radius),
            ]
            for w in balance.weights
        ],
        left=2,
    )
    if any(weight.disc for weight in balance.weights):
        out.say(
            f"  A disc has radius r, touches the pivot, and is {mm(plate.thickness)} mm thick "
            f"at {plate.density:g} kg/m^3."
        )
    if balance.cost is not None:
        out.say(
            f"  With {figure(balance.added_mass)} kg added, the weighted loads are "
            f"{100 * balance.cost:.1f} % of what they were."
        )
    weights = [
        {
            "link": weight.link,
            "mr_kg_m": abs(weight.body.mr),
            "angle_deg": degrees(weight.angle),
            "mass_kg": weight.mass,
            "radius_m": weight.radius,
            "disc_thickness_m": plate.thickness if weight.disc else None,
        }
        for weight in balance.weights
    ]
    cost = {} if balance.cost is None else {"cost": balance.cost}
    return {"counterweights": weights, "added_mass_kg": balance.added_mass, **cost}


def _flywheels(balance: LinkageBalance, out: Output) -> Fields:
    if not balance.flywheels:
        return {}
    out.say("\nFlywheels, each geared to turn against its link at the same speed")
    for link, inertia in balance.flywheels.items():
        aside = ", needed only if the speed varies" if link == "crank" else ""
        out.say(f"  {link}: {figure(inertia)} kg m^2{aside}")
    return {"flywheels": [{"link": link, "inertia_kg_m2": size} for link, size in balance.flywheels.items()]}


def _summary(balance: LinkageBalance, out: Output) -> Fields:
    before, after = balance.cycles
    loads = {
        ("Shaking force N", "force", "n"): (before.force, after.force),
        ("Shaking moment N m", "moment", "nm"): (before.moment, after.moment),
        ("Input torque N m", "torque", "nm"): (before.torque, after.torque),
    } | {
        (f"{pin.capitalize()} N", _key(pin), "n"): (before.pins[pin], after.pins[pin]) for pin in before.pins
    }
    fields: Fields = {}
    rows = []
    for (title, name, unit), (bare, balanced) in loads.items():
        values = {
            f"peak_{name}_{unit}": peak_of(bare),
            f"peak_{name}_balanced_{unit}": peak_of(balanced),
            f"rms_{name}_{unit}": rms_of(bare),
            f"rms_{name}_balanced_{unit}": rms_of(balanced),
        }
        fields |= values
        rows.append([title, *map(figure, values.values())])
    out.say(f"\nAt a steady {balance.linkage.speed / RPM:g} rpm; the moment is about the crank's pivot")
    out.table(["", "Peak before", "Peak after", "Rms before", "Rms after"], rows)
    return fields


def _cycle(case: LinkageCase, out: Output) -> list[Fields]:
    angles = np.array(case.shaft_angles)
    fields: list[Fields] = [{"shaft_angle_deg": degrees(angle)} for angle in angles]
    for when, loads in zip(("before", "after"), case.balance.loads(angles), strict=True):
        columns = {"force_n": abs(loads.force), "moment_nm": loads.moment, "torque_nm": loads.torque}
        columns |= {f"{_key(pin)}_n": abs(force) for pin, force in loads.pins.items()}
        for n, entry in enumerate(fields):
            entry[when] = {key: float(values[n]) for key, values in columns.items()}
        out.say(f"\nRound the cycle {when}, in N and N m")
        out.table(
            ["Crank deg", "Force", "Moment", "Torque", *(pin.capitalize() for pin in loads.pins)],
            [
                [deg(angle), *map(figure, entry[when].values())]
                for angle, entry in zip(angles, fields, strict=True)
            ],
            left=0,
        )
    return fields


def _key(pin: str) -> str:
    return pin.replace(" ", "_")
