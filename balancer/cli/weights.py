"""`balancer weights`: a plan from typed needs."""

from __future__ import annotations

import argparse
import cmath
from dataclasses import replace

from balancer.cli.arguments import argument
from balancer.cli.fields import grams, placed_fields
from balancer.cli.job import options
from balancer.cli.job.results import plane_name, show_plan
from balancer.cli.output import Output, UsageError
from balancer.solver import solve
from balancer.units import MASS, format_angle, parse_vector
from balancer.verdicts import judge
from balancer.verdicts.dimensions import unlikely_dimensions
from balancer.verdicts.scope import finest, limit_doubts, limits_for
from balancer.weights import plan
from calibration import Unbalance


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--need",
        type=argument(lambda text: parse_vector(text, MASS)),
        action="append",
        required=True,
        metavar="MASS@DEG",
        help="the exact mass to add, as in 37.2g@112; once for each plane",
    )
    options.add_wheel_options(parser)
    options.add_plan_options(parser)
    options.add_limit_options(parser)
    options.add_shop_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    shop = options.shop_from(args)
    wheel, units = options.wheel_from(args, shop), shop.units
    if len(args.need) != len(wheel.planes):
        wanted = "once: this wheel is balanced statically" if wheel.static else "twice, once for each plane"
        raise UsageError(f"Give --need {wanted}.", "plane_count")
    needs = list(zip(args.need, wheel.planes, strict=True))
    unbalance = Unbalance(
        force=-sum(need * plane.radius for need, plane in needs),
        moment=-sum(need * plane.radius * plane.z for need, plane in needs),
    )
    exact = solve(unbalance, wheel.planes)
    preferences, passes = options.preferences_from(args, shop), None
    if grade := options.grade_from(args):
        preferences = replace(preferences, limits=grade.limits(wheel))
        passes = judge(unbalance, wheel, grade).passed
    elif fitting := limits_for(wheel, preferences.limits):
        preferences = replace(preferences, limits=fitting)
    else:
        passes = False
    judged = passes is None or grade is not None
    made = plan(
        args.need, wheel, preferences if judged else replace(preferences, limits=finest(preferences)), passes
    )
    made = made if judged else replace(made, within_limits=False, notes=())
    doubts = () if grade else limit_doubts(wheel, preferences, not made.needed, units)

    out.table(
        ["", "position", "radius", "exact need", "at"],
        [
            [
                plane_name(wheel, n),
                units.length(plane.z),
                units.length(plane.radius),
                units.mass(abs(need)),
                format_angle(cmath.phase(need)),
            ]
            for n, (need, plane) in enumerate(needs, 1)
        ],
    )
    out.say(f"  Unbalance: {units.parts(exact.static, exact.couple)}.\n")
    fields = show_plan(out, made, wheel, units, judged) | {
        "needs": [placed_fields(n, plane, need) for n, (need, plane) in enumerate(needs, 1)],
        "static_g": grams(exact.static),
        "couple_g": grams(exact.couple),
    }
    if not (made.needed or preferences.fine or grade):
        limits = units.parts(preferences.limits.static, None if wheel.static else preferences.limits.couple)
        out.say(f"  The limits are {limits}. To plan for it anyway, add --fine.")
    out.result(fields, unlikely_dimensions(wheel) + doubts + exact.warnings + made.notes)
