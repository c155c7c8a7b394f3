"""The options that describe a wheel, the stock and the limits."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from balancer.cli.arguments import argument, plane, quantity
from balancer.cli.output import UsageError
from balancer.files.shop import Shop, load_shop
from balancer.files.wheels import WheelForm, load_wheel
from balancer.units import ANGLE, LENGTH, MASS, SPEED, UNBALANCE
from balancer.verdicts import Grade
from balancer.verdicts.grade import Standard, parse_grade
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
from balancer.weights.drilling import parse_density
from balancer.weights.limits import ROUNDING
from balancer.weights.stock import MAX_SIZES

T = TypeVar("T")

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
    add_holes_option(add)
    if spokes:
        add(
            "--spokes",
            type=argument(parse_places),
            metavar="N@DEG",
            help="hide the outer weights behind spokes, as in 5@20",
        )


def add_holes_option(add: Callable[..., object]) -> None:
    add(
        "--holes",
        type=argument(parse_places),
        metavar="N@DEG",
        help="fixed holes or blades: 16@0, or 0,90,200",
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
    add_correcting_options(parser)


def add_correcting_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the way of correcting").add_argument
    add(
        "--stock",
        type=argument(parse_stock),
        metavar="LIST",
        help="the sizes at hand (default for a wheel: 5g,10g,...,60g)",
    )
    add("--add", action="store_true", help="add masses cut to size (the default for a rotor on pedestals)")
    add("--grind", action="store_true", help="take a mass off the heavy spot, by any means")
    add("--mill", type=_length, metavar="DIAMETER", help="cut a slot at the heavy spot with this end mill")
    add("--drill", type=_length, metavar="DIAMETER", help="take metal off the heavy spot with this drill")
    add(
        "--density",
        type=argument(parse_density),
        help="steel (default), iron, aluminium, brass, or as in 7850kg/m3",
    )
    add(
        "--point-angle",
        type=quantity(ANGLE),
        metavar="DEG",
        help="the angle of the drill's tip (default: 118)",
    )
    add(
        "--max-depth",
        type=_length,
        metavar="LENGTH",
        help="the deepest cut (default: 2 diameters; 1/2 for a mill)",
    )
    add("--radial", action="store_true", default=None, help="drill toward the axis, not into a face")


def preferences_from(args: argparse.Namespace, shop: Shop) -> Preferences:
    usual = shop.preferences
    if sum(map(bool, (args.drill, args.mill, args.grind, args.add))) > 1:
        raise UsageError("Give one of --add, --drill, --mill and --grind.")
    if (args.drill or args.mill or args.grind) and args.spokes:
        raise UsageError("--spokes places weights, so it cannot go with taking metal off.")
    return Preferences(
        stock=_stock_from(args, usual.stock),
        limits=limits_from(args, usual.limits),
        goal=Goal(args.goal or usual.goal),
        fine=args.fine,
        drill=drill_from(args),
        exact=args.add,
        grind=args.grind,
    )


def drill_from(args: argparse.Namespace, saved: Drill | None = None) -> Drill | None:
    """Another tool keeps only the metal and the direction of a saved one."""
    cutting = {name: getattr(args, name) for name in ("density", "point_angle", "max_depth", "radial")}
    tool = saved
    if diameter := args.drill or args.mill:
        tool = Drill(diameter, mill=bool(args.mill))
        tool = replace(tool, density=saved.density, radial=saved.radial) if saved else tool
    if tool is None and any(value is not None for value in cutting.values()):
        raise UsageError("--density, --point-angle, --max-depth and --radial need --drill or --mill.")
    return tool and with_given(tool, **cutting)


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
    add = parser.add_argument_group("a wheel's limits").add_argument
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
    add_tolerance_options(parser)


def add_tolerance_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a tolerance: a grade, or a stated limit").add_argument
    add(
        "--grade",
        type=argument(parse_grade),
        metavar="G",
        help="as in G6.3, or API, or MIL; needs --rotor-mass and --service-speed",
    )
    add(
        "--limit",
        type=quantity(UNBALANCE),
        action="append",
        metavar="UNBALANCE",
        help="what each plane may keep, as in 400gmm or 0.5ozin; twice if they differ",
    )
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
    given = with_given(usual, static=args.static_limit, couple=args.couple_limit)
    return Limits(given.static, given.couple) if args.static_limit or args.couple_limit else usual


def grade_from(args: argparse.Namespace) -> Grade | None:
    needed = (args.grade, args.rotor_mass, args.service_speed)
    if not any(needed) and args.centre_of_mass is None and not args.bearing and not args.limit:
        return None
    if args.limit and args.grade:
        raise UsageError("Give either a grade or --limit.")
    if not (all(needed) or args.limit):
        raise UsageError("A grade needs all of --grade, --rotor-mass and --service-speed.")
    if args.static_limit or args.couple_limit:
        raise UsageError("Give either a grade or static and couple limits.")
    standard, number = args.grade or (Standard.STATED, 0.0)
    sizes = number, args.rotor_mass or 0.0, args.service_speed or 0.0
    return Grade(*sizes, args.centre_of_mass, tuple(args.bearing), standard, tuple(args.limit or ()))


def with_given(value: T, **changes: Any) -> T:
    """A copy of a dataclass with those changes that were given."""
    given = {name: change for name, change in changes.items() if change is not None}
    return replace(value, **given)  # type: ignore[type-var]
