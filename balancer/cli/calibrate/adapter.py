"""`balancer calibrate adapter`."""

from __future__ import annotations

import argparse
from collections.abc import Sequence

from balancer.cli.calibrate.kept import add_store_options, store_from
from balancer.cli.calibrate.steps import add_spin_options, lead
from balancer.cli.calibrate.summary import say_unbalances, unbalance_fields
from balancer.cli.output import Output
from balancer.cli.rig import station_from
from balancer.station.calibrating import AdapterMeasurement
from balancer.station.calibrating_steps import usual_planes
from calibration import Adapter, Calibration


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="adapter_action", metavar="ACTION", required=True)
    measure = actions.add_parser("measure", help="find an adapter's unbalance with two spins, and save it")
    measure.add_argument("name", metavar="NAME", help="what to call it")
    add_spin_options(measure)
    add_store_options(actions.add_parser("list", help="list the saved adapters"))
    remove = actions.add_parser("remove", help="forget a saved adapter")
    remove.add_argument("name", metavar="NAME", help="the saved adapter")
    add_store_options(remove)


def run(args: argparse.Namespace, out: Output) -> None:
    if args.adapter_action == "measure":
        with station_from(args) as station:
            adapter = lead(AdapterMeasurement(station, args.name, turns=args.turns), out)
        station.calibrations.save_adapter(adapter)
        _report([adapter], station.calibration, out)
        out.say(f'Saved. Give --adapter "{adapter.name}" when you balance on it.')
    elif args.adapter_action == "list":
        store = store_from(args)
        _report(list(store.adapters().values()), store.current(), out)
    else:
        store_from(args).remove_adapter(args.name)
        out.say(f'The adapter "{args.name}" is removed.')
        out.result({"removed": args.name})


def _report(adapters: Sequence[Adapter], calibration: Calibration | None, out: Output) -> None:
    planes = usual_planes(calibration)
    named = {adapter.name: adapter.unbalance for adapter in adapters}
    if named:
        say_unbalances(named, planes, out)
    else:
        out.say("No adapter is saved. Run `balancer calibrate adapter measure NAME`.")
    fields = {
        "adapters": {name: unbalance_fields(each, planes) for name, each in named.items()},
        "simulated": any(each.simulated for each in named.values()),
    }
    out.result(fields, [warning for each in named.values() for warning in each.warnings])
