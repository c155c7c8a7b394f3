"""The options that describe a wheel, the stock and the limits."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from balancer.cli.arguments import argument, plane, quantity
from balancer.cli.output import UsageError
from balancer.errors import BalancerError
from balancer.files.shop import Shop, load_shop
from balancer.files.wheels import WheelForm, load_wheel
from balancer.units import ANGLE, DENSITY, LENGTH, MASS, SPEED, parse_number, parse_quantity
from balancer.verdicts import Grade
from balancer.weights import (
    MODES,
    Drill,
    Goal,
    Limits,
    Preferences,
    Stock,
    Wheel,
    parse_places,
    parse_rim,
    parse_stock,
)
from balancer.weights.limits import ROUNDING
from balancer.weights.stock import MAX_SIZES

T = TypeVar("T")

_METALS = {"steel": 7850.0, "iron": 7200.0, "aluminium": 2700.0, "aluminum": 2700.0, "brass": 8500.0}
_length = quantity(LENGTH)
_position = quantity(LENGTH, positive=False)


def add_shop_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shop", metavar="FILE", help="shop settings (default: shop.toml in the data folder)"
    )
    parser.add_argument("--mass-unit", choices=("g", "oz"), help="show grams or ounces, and stock to match")
    parser.add_argument("--length-unit", choices=("mm", "in"), help="show millimetres or inches")


def add_records_option(add: Callable[..., object]) -> None:
    add("--records", metavar="FILE", help="the records file (default: records.sqlite in the data folder)")


def whole_number(text: str) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 16 and int(text) > 0):
        raise UsageError(f'"{text}" is not a whole number from 1.')
    return int(text)


def shop_from(args: argparse.Namespace) -> Shop:
    shop = load_shop(args.shop, args.mass_unit)
    return replace(shop, units=with_given(shop.units, length_unit=args.length_unit))


def add_wheel_options(parser: argparse.ArgumentParser, spokes: bool = True) -> None:
    add = parser.add_argument_group("the wheel: give --plane, --rim with --distance, or --wheel").add_argument
    add(
        "--plane",
        type=plane,
        action="append",
        default=[],
        metavar="Z:R",
        help="position and radius, as in 90mm:200mm; once or twice",
    )
    add("--rim", metavar="SIZE", help="its size, as in 16x7, 7Jx16 or '7Jx16 ET35'")
    add("--distance", type=_position, metavar="LENGTH", help="from the gauge's zero to the inner rim edge")
    add(
        "--face",
        type=_position,
        metavar="LENGTH",
        help="from the gauge's zero to the mounting face, for hidden tape",
    )
    add("--mode", metavar="NAME", help=f"where the weights go: {', '.join(MODES)} (default: clip-clip)")
    add("--wheel", metavar="NAME", help="a wheel saved with `balancer wheels save`")
    add(
        "--holes",
        type=argument(parse_places),
        metavar="N@DEG",
        help="fixed holes or blades: 16@0, or 0,90,200",
    )
    if spokes:
        add(
            "--spokes",
            type=argument(parse_places),
            metavar="N@DEG",
            help="hide the outer weights behind spokes, as in 5@20",
        )


def describes_wheel(args: argparse.Namespace) -> bool:
    given = (args.rim, args.distance, args.face, args.mode, args.wheel, args.holes, args.spokes)
    return bool(args.plane) or any(value is not None for value in given)


def form_from(args: argparse.Namespace, earlier: WheelForm | None = None) -> WheelForm:
    """A saved wheel if one is named, or else the `earlier` one, with whatever else is given laid over it."""
    form = (earlier or WheelForm()) if args.wheel is None else load_wheel(args.wheel)
    rim = form.rim
    if args.rim is not None:
        if args.distance is None and rim is None:
            raise UsageError("--rim needs --distance, from the gauge's zero to the inner rim edge.")
        distance = rim.distance if rim and args.distance is None else args.distance
        rim = argument(lambda size: parse_rim(size, distance, args.face))(args.rim)
    elif rim:
        shift = 0.0 if args.distance is None else args.distance - rim.distance
        face = args.face if args.face is not None or rim.face is None else rim.face + shift
        rim = replace(rim, distance=rim.distance + shift, face=face)
        form = replace(form, planes=tuple(replace(saved, z=saved.z + shift) for saved in form.planes))
    elif any(value is not None for value in (args.distance, args.face, args.mode)):
        raise UsageError("--distance, --face and --mode describe a rim. Give --rim too.")
    if rim and (args.rim or args.mode):
        form = replace(form, planes=())  # saved planes belong to the saved rim and mode
    form = with_given(form, rim=rim, mode=args.mode, planes=tuple(args.plane) or None, holes=args.holes)
    if form.rim is None and not form.planes:
        raise UsageError(
            "Say where the weights go: --plane 90mm:200mm once or twice, --rim 16x7 --distance 100mm, "
            "or --wheel NAME."
        )
    if len(form.planes) > 2:
        raise UsageError("Give --plane once or twice. For more planes use `balancer field`.", "plane_count")
    return form


def wheel_from(args: argparse.Namespace, shop: Shop) -> Wheel:
    wheel = form_from(args).build(shop)
    return wheel.with_spokes(args.spokes) if args.spokes else wheel


def add_plan_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the plan").add_argument
    add("--goal", choices=[goal.value for goal in Goal], help="least residual (default), or least metal")
    add(
        "--stock",
        type=argument(parse_stock),
        metavar="LIST",
        help="the sizes at hand (default: 5g,10g,...,60g)",
    )
    add(
        "--segment",
        type=quantity(MASS),
        metavar="MASS",
        help="mass of a tape segment (default: the smallest size)",
    )
    add(
        "--segment-length",
        type=_length,
        metavar="LENGTH",
        help="length of a tape segment (default: 12mm for 5g)",
    )
    add("--fine", action="store_true", help="plan even for a wheel that is within limits")
    add = parser.add_argument_group("drilling, in place of weights").add_argument
    add("--drill", type=_length, metavar="DIAMETER", help="take metal off the heavy spot with this drill")
    add("--density", type=_density, help="steel (default), iron, aluminium, brass, or as in 7850kg/m3")
    add(
        "--point-angle",
        type=quantity(ANGLE),
        metavar="DEG",
        help="the angle of the drill's tip (default: 118)",
    )
    add("--max-depth", type=_length, metavar="LENGTH", help="the deepest hole (default: two diameters)")
    add("--radial", action="store_true", default=None, help="drill toward the axis, not into a face")


def preferences_from(args: argparse.Namespace, shop: Shop) -> Preferences:
    usual = shop.preferences
    drilling = {name: getattr(args, name) for name in ("density", "point_angle", "max_depth", "radial")}
    if args.drill is None and any(value is not None for value in drilling.values()):
        raise UsageError("--density, --point-angle, --max-depth and --radial need --drill.")
    if args.drill and (args.holes or args.spokes):
        raise UsageError(
            "--drill takes metal off, while --holes and --spokes place weights. Give one of them."
        )
    return Preferences(
        stock=_stock_from(args, usual.stock),
        limits=limits_from(args, usual.limits),
        goal=Goal(args.goal or usual.goal),
        fine=args.fine,
        drill=with_given(Drill(args.drill), **drilling) if args.drill else None,
    )


def _stock_from(args: argparse.Namespace, usual: Stock) -> Stock:
    """A stock list binds tape too: its smallest size is the segment, and its largest the longest strip."""
    segment = args.segment or (args.stock[0] if args.stock else usual.segment)
    longest = args.stock[-1] if args.stock else usual.segment * usual.strip
    return Stock(
        args.stock or usual.masses,
        segment,
        args.segment_length or usual.segment_length * segment / usual.segment,
        min(max(1, int(longest / segment * ROUNDING)), MAX_SIZES),
    )


def add_limit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "the limits: static and couple, or a grade after ISO 21940-11"
    ).add_argument
    add(
        "--static-limit",
        type=quantity(MASS),
        metavar="MASS",
        help="most static unbalance that passes (default: 7g)",
    )
    add(
        "--couple-limit",
        type=quantity(MASS),
        metavar="MASS",
        help="most couple unbalance that passes (default: 21g)",
    )
    add("--grade", type=_grade, metavar="G", help="as in G6.3; needs --rotor-mass and --service-speed")
    add("--rotor-mass", type=quantity(MASS), metavar="MASS", help="the whole rotor's mass, as in 20kg")
    add("--service-speed", type=quantity(SPEED), metavar="SPEED", help="its top speed in use, as in 3000rpm")
    add(
        "--centre-of-mass",
        type=_position,
        metavar="Z",
        help="its position (default: midway between the planes or bearings)",
    )
    add(
        "--bearing",
        type=_position,
        action="append",
        default=[],
        metavar="Z",
        help="position of a service bearing; give it twice",
    )


def limits_from(args: argparse.Namespace, usual: Limits) -> Limits:
    return with_given(usual, static=args.static_limit, couple=args.couple_limit)


def grade_from(args: argparse.Namespace) -> Grade | None:
    needed = (args.grade, args.rotor_mass, args.service_speed)
    if not any(needed) and args.centre_of_mass is None and not args.bearing:
        return None
    if not all(needed):
        raise UsageError("A grade needs all of --grade, --rotor-mass and --service-speed.")
    if args.static_limit or args.couple_limit:
        raise UsageError("Give either a grade or static and couple limits.")
    return Grade(args.grade, args.rotor_mass, args.service_speed, args.centre_of_mass, tuple(args.bearing))


def with_given(value: T, **changes: Any) -> T:
    """A copy of a dataclass with those changes that were given."""
    given = {name: change for name, change in changes.items() if change is not None}
    return replace(value, **given)  # type: ignore[type-var]


@argument
def _density(text: str) -> float:
    name = text.strip().lower()
    return _METALS[name] if name in _METALS else parse_quantity(text, DENSITY)


@argument
def _grade(text: str) -> float:
    number = parse_number(re.sub(r"^\s*[gG]", "", text))
    if number <= 0:
        raise BalancerError("bad_grade", f'"{text}" is not a grade.', "Write it as in G6.3.")
    return number
