"""`balancer wheels`: wheels saved by name, and the weight modes."""

from __future__ import annotations

import argparse
from dataclasses import replace

from balancer.cli.fields import Fields, plane_fields
from balancer.cli.job import options
from balancer.cli.output import Output
from balancer.files.shop import load_shop, shop_path
from balancer.files.wheels import WheelForm, load_wheel, remove_wheel, save_wheel, saved_wheels
from balancer.units import INCH, MM, degrees
from balancer.weights import Spot, Units


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(act=_list)
    actions = parser.add_subparsers(metavar="ACTION")
    actions.add_parser("list", help="list the saved wheels (the default)").set_defaults(act=_list)
    save = actions.add_parser("save", help="save a wheel, or replace the one of that name")
    save.add_argument("name", metavar="NAME", help="what to call it")
    options.add_wheel_options(save, spokes=False)
    options.add_shop_options(save)
    save.set_defaults(act=_save)
    remove = actions.add_parser("remove", help="forget a saved wheel")
    remove.add_argument("name", metavar="NAME", help="the saved wheel")
    remove.set_defaults(act=_remove)
    modes = actions.add_parser("modes", help="show where each weight mode puts its planes")
    options.add_shop_options(modes)
    modes.set_defaults(act=_modes)


def run(args: argparse.Namespace, out: Output) -> None:
    args.act(args, out)


def _list(args: argparse.Namespace, out: Output) -> None:
    forms, units = saved_wheels().values(), load_shop().units
    if forms:
        out.table(["name", "wheel"], [[form.name, _described(form, units)] for form in forms], left=2)
    else:
        out.say("No wheel is saved. Save one with `balancer wheels save NAME --rim 16x7 --distance 100mm`.")
    out.result({"wheels": [_form_fields(form) for form in forms]})


def _save(args: argparse.Namespace, out: Output) -> None:
    shop = options.shop_from(args)
    form = replace(options.form_from(args), name=args.name)
    form.build(shop)  # refuses now what could not be used later
    save_wheel(form)
    out.say(f'Saved "{form.name}": {_described(form, shop.units)}.')
    out.result(_form_fields(form))


def _remove(args: argparse.Namespace, out: Output) -> None:
    form = load_wheel(args.name)
    remove_wheel(args.name)
    out.say(f'Removed "{form.name}".')
    out.result({"removed": form.name})


def _modes(args: argparse.Namespace, out: Output) -> None:
    shop = options.shop_from(args)
    units = shop.units
    rows = [
        ["" if n else name, spot.fixing, spot.edge, units.length(spot.offset), units.length(spot.smaller)]
        for name, mode in shop.modes.items()
        for n, spot in enumerate(mode.spots)
    ]
    out.table(["mode", "fixing", "edge", "offset", "smaller"], rows, left=3)
    out.say(f"Change them in {args.shop or shop_path()}.")
    modes = [
        {"name": name, "static": mode.static, "planes": [_spot_fields(spot) for spot in mode.spots]}
        for name, mode in shop.modes.items()
    ]
    out.result({"modes": modes})


def _spot_fields(spot: Spot) -> Fields:
    return {
        "fixing": spot.fixing,
        "edge": spot.edge,
        "offset_mm": spot.offset / MM,
        "smaller_mm": spot.smaller / MM,
    }


def _described(form: WheelForm, units: Units) -> str:
    parts = [f"{form.rim} at {units.length(form.rim.distance)}", form.mode] if form.rim else []
    parts += [f"plane {units.length(plane.z)}:{units.length(plane.radius)}" for plane in form.planes]
    return ", ".join(parts + [f"{len(form.holes)} holes"] * bool(form.holes))


def _form_fields(form: WheelForm) -> Fields:
    rim = form.rim
    return {
        "name": form.name,
        "rim": rim
        and {
            "diameter_in": rim.diameter / INCH,
            "width_in": rim.width / INCH,
            "distance_mm": rim.distance / MM,
            "face_mm": None if rim.face is None else rim.face / MM,
        },
        "mode": form.mode if rim else None,
        "planes": [plane_fields(plane) for plane in form.planes],
        "holes_deg": [degrees(angle) for angle in form.holes],
    }
