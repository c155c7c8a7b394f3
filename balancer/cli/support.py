"""`balancer support`: pack what it takes to find a fault, or run a packed spin again."""

from __future__ import annotations

import argparse

from balancer.cli.arguments import output_file
from balancer.cli.output import Output
from balancer.station.support.packing import write_support_file
from balancer.station.support.replaying import replay_spins


def configure(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--out", type=output_file(".zip"), metavar="FILE.zip", help="write the support file")
    what.add_argument("--replay", metavar="FILE", help="run the spins of a support file again, or one .npz")
    parser.add_argument(
        "--machine", metavar="FILE", help="the machine file (default: machine.toml, if found)"
    )


def run(args: argparse.Namespace, out: Output) -> None:
    if args.replay is not None:
        out.each([args.replay], lambda file: _replay(file, out))
        return
    listing = write_support_file(args.out, args.machine)
    packed = [part for part in listing if part.size is not None]
    out.say(f"Wrote {args.out}. It holds:")
    out.table(
        ["File", "What", "kB"], [[p.name, p.about, f"{(p.size or 0) / 1e3:.1f}"] for p in packed], left=2
    )
    out.say("Job records, and the names of customers and operators, are left out. Nothing has been sent.")
    contents = [{"name": part.name, "about": part.about, "bytes": part.size} for part in packed]
    unread = [f"{part.name} is {part.about}" for part in listing if part.size is None]
    out.result({"file": args.out, "contents": contents}, unread)


def _replay(file: str, out: Output) -> None:
    spins = []
    for replay in replay_spins(file):
        today = replay.refusal and {
            "code": replay.refusal.code,
            "message": out.worded(replay.refusal.message),
        }
        if today:
            how = "again" if replay.same else f"now, where it was {replay.code}"
            out.say(f"{replay.name}: refused as {today['code']} {how}. {today['message']}")
        elif replay.device_failed:
            out.say(f"{replay.name}: the samples show no fault until the device failed. {replay.message}")
        else:
            out.say(f"{replay.name}: no longer refused, where it was {replay.code}. {replay.message}")
        recorded = {"code": replay.code, "message": replay.message}
        spins.append({"name": replay.name, "recorded": recorded, "replayed": today, "same": replay.same})
    if not spins:
        out.say(f"{file} holds no refused spin.")
    out.result({"file": file, "spins": spins})
