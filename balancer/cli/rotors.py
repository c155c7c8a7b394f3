"""`balancer rotors`: the library of rotor types."""

from __future__ import annotations

import argparse
from dataclasses import replace

from balancer.cli.fields import Fields
from balancer.cli.job import options, rotor_options
from balancer.cli.output import Output
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import as_typed, load_rotor, remove_rotor, save_rotor, saved_rotors
from balancer.files.shop import load_shop
from balancer.reports.rotor_text import setup_facts


def configure(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(act=_list)
    actions = parser.add_subparsers(metavar="ACTION")
    actions.add_parser("list", help="list the saved rotors (the default)").set_defaults(act=_list)
    for word, act, text in (
        ("save", _save, "save a rotor type, or replace the one of that name"),
        ("show", _show, "show a saved rotor's set-up and limits"),
        ("remove", _remove, "forget a saved rotor"),
    ):
        action = actions.add_parser(word, help=text)
        action.add_argument("name", metavar="NAME", help="the rotor type's name")
        action.set_defaults(act=act)
        if act is _save:
            rotor_options.add_rotor_options(action)
            options.add_holes_option(action.add_argument)
            options.add_tolerance_options(action)
            options.add_correcting_options(action)


def run(args: argparse.Namespace, out: Output) -> None:
    args.act(args, out)


def _list(args: argparse.Namespace, out: Output) -> None:
    forms = saved_rotors().values()
    rows = [[f.name, str(replace(f.wheel(), name="")), str(f.grade() or "none")] for f in forms]
    if rows:
        out.table(["name", "dimensions", "tolerance"], rows, left=3)
    else:
        out.say("No rotor is saved. Save one with `balancer rotors save NAME --abc A:B:C --radius R`.")
    out.result({"rotors": list(map(_fields, forms))})


def _save(args: argparse.Namespace, out: Output) -> None:
    form = replace(rotor_options.whole_rotor_from(args), name=args.name.strip())
    save_rotor(form)
    out.say(f'Saved "{form.name}".')
    _describe(form, out)


def _show(args: argparse.Namespace, out: Output) -> None:
    form = load_rotor(args.name)
    out.say(form.name)
    _describe(form, out)


def _remove(args: argparse.Namespace, out: Output) -> None:
    form = load_rotor(args.name)
    remove_rotor(args.name)
    out.say(f'Removed "{form.name}".')
    out.result({"removed": form.name})


def _describe(form: RotorForm, out: Output) -> None:
    first, *rest = setup_facts(form.wheel(), form.preferences(), form.grade(), load_shop().units)
    out.table(first, rest, left=2)
    out.result(_fields(form))


def _fields(form: RotorForm) -> Fields:
    return {"name": form.name, **as_typed(form)}
