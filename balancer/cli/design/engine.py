"""The answer to an engine case."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from balancer.cli.design.engine_means import show_bob_weights, show_means
from balancer.cli.design.figures import Shown, deg, direction, figure, left_out, mm, polar
from balancer.cli.design.orders import known, order_fields, peak_fields, show_orders
from balancer.cli.design.unknowns import show_solutions
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Cylinder, Engine
from balancer.design.unknowns import CONDITIONS
from balancer.design.vectors import resultant
from balancer.files.design import EngineCase
from balancer.units import RPM, degrees


def show_engine(case: EngineCase, out: Output) -> Shown:
    engine = case.balance.engine
    fields = {"kind": "engine", "series": engine.series, **_engine_fields(engine, case.orders)}
    if case.solutions:
        show_solutions(out, case.solutions, case.solution)
        fields["solutions"] = [
            _engine_fields(replace(engine, cylinders=found), case.orders) for found in case.solutions.found
        ]
    if case.crank_orders:
        fields["crank_orders"] = _crank_orders(case, out)
    _cylinders(engine, out)
    for order in case.orders[:2]:
        _cranks(engine, order, out)
    speed = f"At {engine.speed / RPM:g} rpm" if engine.speed else "At any speed"
    out.say(f"\n{speed}, {engine.series} series, couples about z = 0")
    show_orders(engine, case.orders, out)
    fields |= show_means(case, out)
    if case.shaft_angles:
        fields["at"] = _at_angles(case, out) if engine.speed else []
    fields |= show_bob_weights(case, out) | left_out(out, case.left_out)
    return fields, case.warnings


def _engine_fields(engine: Engine, orders: tuple[int, ...]) -> Fields:
    return {
        "orders": order_fields(engine, orders),
        **peak_fields(engine),
        **peak_fields(engine.exact, "_exact"),
        "cylinders": [
            {
                "z_m": cylinder.z,
                "angle_deg": degrees(cylinder.angle),
                "bank_deg": degrees(cylinder.bank),
                "reciprocating_kg": cylinder.all_reciprocating,
                "rotating_kg": cylinder.all_rotating,
            }
            for cylinder in engine.cylinders
        ],
    }


def _cylinders(engine: Engine, out: Output) -> None:
    def row(cylinder: Cylinder) -> list[str]:
        piston = cylinder.at_pin(cylinder.all_reciprocating)
        return [
            figure(cylinder.all_rotating), figure(piston.mass), mm(cylinder.crank),
            mm(cylinder.rod) if engine.has_rods else "-",
            deg(cylinder.bank), deg(cylinder.angle), mm(cylinder.z),
            figure(abs(piston.mr)), figure(abs(piston.mr) * piston.z),
        ]  # fmt: skip

    out.say("\nCylinders; m is the reciprocating mass")
    out.table(
        ["", "Rotating kg", "m kg", "r mm", "Rod mm", "Bank", "Crank", "z mm", "m r kg m", "m r z kg m^2"],
        [[str(n), *row(cylinder)] for n, cylinder in enumerate(engine.cylinders, 1)],
    )


def _cranks(engine: Engine, order: int, out: Output) -> None:
    forward, reverse = engine.vectors(order), engine.vectors(-order)
    rows = [
        [str(n), *(polar(part.mr * lever) for part in parts for lever in (1, part.z))]
        for n, parts in enumerate(zip(forward, reverse, strict=True), 1)
    ]
    out.say(f"\nOrder {order} as direct and reverse cranks at shaft angle 0, in kg m and kg m^2 @ deg")
    out.table(
        ["", "Direct m r", "Direct m r z", "Reverse m r", "Reverse m r z"],
        [*rows, ["Sum", *map(polar, resultant(forward) + resultant(reverse))]],
    )


def _crank_orders(case: EngineCase, out: Output) -> list[Fields]:
    units = {name: "N m" if is_couple else "N" for name, (_, is_couple) in CONDITIONS.items()}
    keys = {name: f"{name.replace(' ', '_')}_{unit.replace(' ', '').lower()}" for name, unit in units.items()}
    left = [
        {
            keys[name]: known(case.balance.engine, size, CONDITIONS[name][0])
            for name, size in found.left.items()
        }
        for found in case.crank_orders
    ]
    out.say("\nCrank orders, the best (*) first")
    out.table(
        ["", "Order", *(f"{name.capitalize()} {unit}" for name, unit in units.items())],
        [
            [f"{n}{'*' * found.best}", "-".join(map(str, found.order)), *map(figure, left[n - 1].values())]
            for n, found in enumerate(case.crank_orders, 1)
        ],
        left=2,
    )
    out.say(f"  What follows is for number {case.solution}. Choose another with solution = N.")
    return [
        {"order": found.order, "best": found.best, **loads}
        for found, loads in zip(case.crank_orders, left, strict=True)
    ]


def _at_angles(case: EngineCase, out: Output) -> list[Fields]:
    angles = np.array(case.shaft_angles)
    columns: dict[tuple[str, str], list[complex]] = {}
    for suffix, engine in (("", case.balance.engine), ("_balanced", case.balance.balanced)):
        if not suffix or case.balance.steps:
            primary, (force, couple) = engine.order(1).force, engine.loads(angles)
            columns[f"primary_force{suffix}", "N"] = primary.at(angles).tolist()
            if engine.has_rods:
                columns[f"force{suffix}", "N"] = force.tolist()
                columns[f"couple{suffix}", "Nm"] = couple.tolist()
    names = [name.replace("primary_force", "primary").replace("_balanced", " left") for name, _ in columns]
    out.say("\nAt each shaft angle, in N and N m @ deg")
    out.table(
        ["Shaft", *(name.capitalize() for name in names)],
        [[deg(angle), *(polar(values[n]) for values in columns.values())] for n, angle in enumerate(angles)],
        left=0,
    )
    return [
        {"shaft_angle_deg": degrees(angle)}
        | {f"{name}_{unit.lower()}": abs(values[n]) for (name, unit), values in columns.items()}
        | {f"{name}_angle_deg": direction(values[n]) for (name, _), values in columns.items()}
        for n, angle in enumerate(angles)
    ]
