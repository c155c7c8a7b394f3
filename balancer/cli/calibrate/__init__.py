"""`balancer calibrate`: calibrate, check and prove the machine."""

from __future__ import annotations

import argparse

from balancer.cli.calibrate import adapter, arm, checking, fitting, guided, kept, proving, trend
from balancer.cli.output import Output

_ACTIONS = {
    "run": ("calibrate the live rig, step by step", guided.configure, guided.run),
    "fit": ("calibrate from a file of recorded or typed runs", fitting.configure, fitting.run),
    "check": ("the daily test with a known weight", checking.configure, checking.run),
    "prove": ("test the machine after ISO 21940-21, with a certificate", proving.configure, proving.run),
    "trend": ("what the check spins of recorded jobs say of the machine", trend.configure, trend.run),
    "list": ("list the calibrations, their drift and what is due", kept.add_store_options, kept.run_list),
    "show": ("report on one calibration", kept.configure_show, kept.run_show),
    "restore": ("put an earlier calibration back in use", kept.configure_restore, kept.run_restore),
    "adapter": ("measure, list and remove adapters", adapter.configure, adapter.run),
    "arm": ("calibrate the gauge arm, step by step", arm.configure, arm.run),
}


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    for name, (text, add_options, _) in _ACTIONS.items():
        add_options(actions.add_parser(name, help=text, description=text))


def run(args: argparse.Namespace, out: Output) -> None:
    _, _, action = _ACTIONS[args.action]
    action(args, out)
