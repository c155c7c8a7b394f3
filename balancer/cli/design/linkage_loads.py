"""A linkage's loads before and after, in summary and round the cycle."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from balancer.cli.design.figures import deg, direction, figure, polar
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import LinkageBalance, PlanarLinkage
from balancer.design.linkage_loads import peak_of, rms_of
from balancer.files.design import LinkageCase
from balancer.units import RPM, degrees


def show_loads(case: LinkageCase, out: Output) -> Fields:
    fields = _summary(case.balance, out)
    return fields | {"cycle": _cycle(case, out) if case.balance.linkage.speed else []}


def show_drive_flywheel(case: LinkageCase, out: Output) -> Fields:
    if case.fluctuation is None:
        return {}
    before, after = case.balance.drive_flywheels(case.fluctuation)
    out.say(f"\nDrive flywheel, for a coefficient of speed fluctuation of {case.fluctuation:g}")
    out.table(
        ["", "Before", "After"],
        [
            ["Energy swing J", figure(before.energy), figure(after.energy)],
            ["Inertia kg m^2", figure(before.inertia), figure(after.inertia)],
        ],
    )
    return {
        "flywheel": {
            "fluctuation": case.fluctuation,
            "energy_j": before.energy,
            "inertia_kg_m2": before.inertia,
            "energy_balanced_j": after.energy,
            "inertia_balanced_kg_m2": after.inertia,
        }
    }


def _pin_keys(balance: LinkageBalance) -> dict[str, list[str]]:
    """The JSON names of each joint force. As in a fourbar, a grounded link has a `pivot` and a `pin`."""
    linkage, pins = balance.linkage, balance.chain.joint_forces
    if not isinstance(linkage, PlanarLinkage):
        return {pin: [pin.replace(" ", "_")] for pin in pins}
    names = {pin: [f"joint {pin}"] for pin in pins}
    for link in linkage.links:
        joints = sorted(link.joints, key=lambda joint: joint not in linkage.ground)
        if joints and joints[0] in linkage.ground:
            for joint, role in zip(joints, ("pivot", "pin"), strict=False):
                names.get(joint if joint in pins else f"{joint} {link.name}", []).append(
                    f"{link.name} {role}"
                )
    return {pin: [name.replace(" ", "_") for name in each] for pin, each in names.items()}


def _title(pin: str, balance: LinkageBalance) -> str:
    return f"At {pin}" if isinstance(balance.linkage, PlanarLinkage) else pin.capitalize()


def _bounded(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


def _summary(balance: LinkageBalance, out: Output) -> Fields:
    (before, after), speed = balance.cycles, balance.linkage.speed
    loads: list[tuple[str, list[str], str, ArrayLike, ArrayLike]] = [
        ("Shaking force N", ["force"], "n", before.force, after.force),
        ("Shaking moment N m", ["moment"], "nm", before.moment, after.moment),
        ("Input torque N m", ["torque"], "nm", before.torque, after.torque),
        *(
            (f"{_title(pin, balance)} N", keys, "n", before.pins[pin], after.pins[pin])
            for pin, keys in _pin_keys(balance).items()
        ),
        ("All joints N", ["pin_force"], "n", list(before.pins.values()), list(after.pins.values())),
    ]
    fields: Fields = {}
    rows = []
    for title, names, unit, bare, balanced in loads:
        values = {
            (measure, when): _bounded(of(load)) if speed else None
            for measure, of in (("peak", peak_of), ("rms", rms_of))
            for when, load in (("", bare), ("_balanced", balanced))
        }
        for name in names:
            fields |= {f"{measure}_{name}{when}_{unit}": value for (measure, when), value in values.items()}
        rows.append([title, *map(figure, values.values())])
    if speed:
        driver = balance.chain.linkage.input
        out.say(f"\nAt a steady {speed / RPM:g} rpm; the moment is about the {driver}'s pivot")
        out.table(["", "Peak before", "Peak after", "Rms before", "Rms after"], rows)
    return fields


def _cycle(case: LinkageCase, out: Output) -> list[Fields]:
    balance, angles = case.balance, np.array(case.shaft_angles)
    inputs, keys = balance.motion(angles).input_angles, _pin_keys(balance)
    fields: list[Fields] = [
        {"shaft_angle_deg": degrees(angle), "input_angle_deg": degrees(driven)}
        for angle, driven in zip(angles, inputs, strict=True)
    ]
    leading = {"Shaft deg": angles, "Input deg": inputs} if balance.chain.swing else {"Crank deg": angles}
    for when, loads in zip(("before", "after"), balance.loads(angles), strict=True):
        rows = []
        for n, entry in enumerate(fields):
            force, moment, torque = complex(loads.force[n]), float(loads.moment[n]), float(loads.torque[n])
            found: Fields = {"force_n": abs(force), "moment_nm": moment, "torque_nm": torque}
            found["force_angle_deg"] = direction(force)
            row = [
                *(deg(column[n]) for column in leading.values()),
                polar(force),
                figure(moment),
                figure(torque),
            ]
            for pin, names in keys.items():
                reaction = -complex(loads.pins[pin][n])
                size = _bounded(abs(reaction))
                for name in names:
                    found[f"{name}_n"] = size
                    found[f"{name}_angle_deg"] = None if size is None else direction(reaction)
                row.append("-" if size is None else polar(reaction))
            entry[when] = found
            rows.append(row)
        out.say(f"\nRound the cycle {when}, in N @ deg and N m; a joint's force is on its ground side")
        out.table(
            [*leading, "Force", "Moment", "Torque", *(_title(pin, balance) for pin in keys)], rows, left=0
        )
    return fields
