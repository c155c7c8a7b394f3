"""The options that describe a rotor on pedestals."""

from __future__ import annotations

import argparse
from dataclasses import replace
from typing import Any

from balancer.cli.arguments import argument, quantity
from balancer.cli.job import options
from balancer.cli.output import UsageError
from balancer.errors import BalancerError
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import load_rotor
from balancer.units import LENGTH
from balancer.verdicts.grade import Standard
from balancer.verdicts.rotor_kinds import usual_grade
from balancer.weights import Goal
from balancer.weights.pedestals import parse_dimensions, parse_keyway

_FOR_WHEELS = (
    *("plane", "rim", "distance", "face", "mode", "wheel", "spokes"),
    *("static_limit", "couple_limit", "segment", "segment_length", "wheel_mass"),
)
_FOR_ROTORS = ("abc", "radius", "rotor_type", "keyway", "rotor_kind", "no_tooling")


def add_rotor_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "a rotor on pedestals: give --abc and --radius, or --rotor-type"
    ).add_argument
    add(
        "--abc",
        type=argument(parse_dimensions),
        metavar="A:B:C",
        help="left bearing, plane 1, plane 2, right bearing; negative where overhung; B = 0 for one plane",
    )
    add(
        "--radius",
        type=quantity(LENGTH),
        action="append",
        metavar="R",
        help="of the correction, for each plane",
    )
    add("--rotor-type", metavar="NAME", help="a rotor saved with `balancer rotors save`")
    add("--rotor-kind", metavar="KIND", help="take the usual grade for a fan, pump, motor, ...")
    add(
        "--keyway",
        type=argument(parse_keyway),
        action="append",
        metavar="W:D:L:SHAFT:Z@DEG",
        help="an empty keyway to allow a half key for: width, depth, length, shaft diameter, position, angle",
    )
    add("--no-tooling", action="store_true", default=None, help="leave out the saved rotor's arbor")


def describes_rotor(args: argparse.Namespace) -> bool:
    return any(getattr(args, name, None) is not None for name in _FOR_ROTORS)


def rotor_from(args: argparse.Namespace, earlier: RotorForm | None = None) -> RotorForm:
    """A saved rotor if one is named, or else the `earlier` one, with whatever else is given laid over it."""
    saved = (earlier or RotorForm()) if args.rotor_type is None else load_rotor(args.rotor_type)
    given = {
        "abc": args.abc,
        "radii": args.radius and tuple(args.radius),
        "keyways": args.keyway and tuple(args.keyway),
        "holes": getattr(args, "holes", None),
        "mass": args.rotor_mass,
        "speed": args.service_speed,
        "centre": args.centre_of_mass,
        "bearings": tuple(args.bearing) or None,
    }
    form = saved.changed(**{name: value for name, value in given.items() if value is not None})
    if args.no_tooling:
        form = replace(form, tooling=None)
    elif saved.tooling and not form.tooling:
        raise UsageError(
            f'The arbor of "{saved.name}" was indexed for its saved dimensions and mass, and does not hold '
            "for others. Add --no-tooling, and index it again."
        )
    return replace(form, **_tolerance(args, form), **(_way(args, form) if "drill" in args else {}))


def whole_rotor_from(args: argparse.Namespace, earlier: RotorForm | None = None) -> RotorForm:
    """The same, complete enough for a job."""
    if stray := [name for name in _FOR_WHEELS if getattr(args, name, None) not in (None, [])]:
        raise UsageError(f"--{stray[0].replace('_', '-')} is for a wheel, not for a rotor on pedestals.")
    form = rotor_from(args, earlier)
    try:
        return form.checked()
    except BalancerError as wrong:
        raise UsageError(wrong.message, wrong.code) from wrong


def set_up_from(args: argparse.Namespace, earlier: RotorForm | None = None) -> dict[str, Any]:
    """The wheel, preferences and grade of a job."""
    set_up = whole_rotor_from(args, earlier).set_up()
    preferences = replace(set_up["preferences"], fine=args.fine, goal=Goal(args.goal or Goal.CLOSEST))
    return set_up | {"preferences": preferences}


def _tolerance(args: argparse.Namespace, form: RotorForm) -> dict[str, Any]:
    if args.limit and (args.grade or args.rotor_kind):
        raise UsageError("Give either a grade or --limit.")
    if args.limit:
        return {"standard": Standard.STATED, "number": 0.0, "stated": tuple(args.limit)}
    usual = args.rotor_kind and (Standard.ISO, usual_grade(args.rotor_kind, form.speed or 0.0))
    if named := args.grade or usual:
        return {"standard": named[0], "number": named[1], "stated": ()}
    return {}


def _way(args: argparse.Namespace, form: RotorForm) -> dict[str, Any]:
    """A way of correcting that is given replaces the saved one."""
    if sum(map(bool, (args.drill, args.mill, args.grind, args.stock, args.add))) > 1:
        raise UsageError("Give one of --add, --stock, --drill, --mill and --grind.")
    if args.grind or args.stock or args.add:
        return {"drill": options.drill_from(args), "grind": args.grind, "stock": args.stock or ()}

    drill = options.drill_from(args, form.drill)
    return {"drill": drill, "grind": False, "stock": ()} if drill else {}
