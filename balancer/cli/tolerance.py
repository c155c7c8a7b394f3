"""`balancer tolerance`: what each plane of a rotor may keep."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import plane
from balancer.cli.fields import g_mm, grams
from balancer.cli.job import options, rotor_options
from balancer.cli.output import Output, UsageError
from balancer.errors import BalancerError
from balancer.files.rotor_form import RotorForm
from balancer.units import INCH, OUNCE
from balancer.verdicts.grade import Grade, Standard
from balancer.verdicts.rotor_kinds import KINDS, usual_grade
from balancer.weights import Units
from balancer.weights.display import figures


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_tolerance_options(parser)
    rotor_options.add_rotor_options(parser)
    parser.add_argument(
        "--plane", type=plane, action="append", metavar="Z:R", help="a correction plane, in place of --abc"
    )
    options.add_shop_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    form, units = rotor_options.rotor_from(args), options.shop_from(args).units
    if form == RotorForm() and not args.plane:
        _list_kinds(out)
        return
    try:
        grade = form.grade()
    except BalancerError as wrong:
        raise UsageError(wrong.message, wrong.code) from wrong
    if grade is None:
        raise UsageError("Give --grade, as in G6.3, API or MIL, or have one suggested by --rotor-kind.")
    positions, radii, bearings = _geometry(args, form)
    limits = grade.limits_at(positions, bearings)
    usual = args.rotor_kind and usual_grade(args.rotor_kind, grade.speed)
    if usual:
        out.say(f"The usual grade for a {args.rotor_kind} at this speed is G{usual:g}.")
    _show(out, grade, limits, radii, units)
    whole = grade.shared_between(positions)
    if limits[0] < 0.999 * whole[0]:
        out.say(
            f"  That is {limits[0] / whole[0]:.0%} of the planes' shares, so that each bearing keeps its own."
        )
    out.result(
        {
            "basis": str(grade),
            "permissible_g_mm": g_mm(grade.permissible),
            "planes_g_mm": list(map(g_mm, limits)),
            "planes_oz_in": [limit / (OUNCE * INCH) for limit in limits],
            "planes_g": [grams(limit / radius) for limit, radius in zip(limits, radii, strict=False)],
            "suggested_grade": f"G{usual:g}" if usual else None,
        }
    )


def _geometry(
    args: argparse.Namespace, form: RotorForm
) -> tuple[tuple[float, ...], tuple[float, ...], tuple[float, ...]]:
    """The planes' positions and radii, and the bearings' positions. Only the first are never empty."""
    if args.plane and (form.abc or form.radii):
        raise UsageError("Give either --plane, or --abc and --radius.")
    if max(len(args.plane or ()), len(form.radii)) > 2:
        raise UsageError("A rigid rotor has one or two planes.", "plane_count")
    if args.plane:
        positions = tuple(each.z for each in args.plane)
        if len(set(positions)) < len(positions):
            raise UsageError("The two planes coincide. Give one, or move them apart.", "planes_coincide")
        return positions, tuple(each.radius for each in args.plane), form.bearings
    if form.abc:
        radii = tuple(each.radius for each in form.abc.planes(form.radii)) if form.radii else ()
        return form.abc.positions, radii, form.bearings or (0.0, form.abc.span)
    if form.centre is not None and not form.bearings:
        raise UsageError("--centre-of-mass needs the planes or bearings: give --abc, --plane or --bearing.")
    return form.bearings or (0.0, 1.0), (form.radii * 2)[:2], ()


def _show(
    out: Output, grade: Grade, limits: tuple[float, ...], radii: tuple[float, ...], units: Units
) -> None:
    text = str(grade)
    out.say(text[0].upper() + text[1:])
    rows = [
        [f"plane {n}", Units("g").unbalance(limit, 4), Units("oz").unbalance(limit)]
        for n, limit in enumerate(limits, 1)
    ]
    for row, limit, radius in zip(rows, limits, radii, strict=False):
        row.append(f"{units.weighed(limit / radius)} at {units.length(radius)}")
    out.table(["", "limit", "", *[""] * bool(radii)], rows)
    if grade.standard in (Standard.ISO, Standard.API):
        eccentricity = figures(grade.permissible / grade.mass * 1e6)
        out.say(f"  In all, {units.unbalance(grade.permissible, 4)}: the mass {eccentricity} um off centre.")


def _list_kinds(out: Output) -> None:
    numbers = dict.fromkeys(KINDS.values())
    rows = [[f"G{n:g}", ", ".join(kind for kind in KINDS if KINDS[kind] == n)] for n in numbers]
    out.table(["grade", "usual for --rotor-kind"], rows, left=2)
    out.say("A motor counts as small under 80 mm of shaft height, and has that grade up to 950 rpm too.")
    out.say("For the limits, give --grade or --rotor-kind, with --rotor-mass and --service-speed.")
    out.result({"kinds": {kind: f"G{number:g}" for kind, number in KINDS.items()}})
