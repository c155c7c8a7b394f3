"""`balancer design`: balance a machine that is not built yet."""

from __future__ import annotations

import argparse
from pathlib import Path

from balancer.cli.arguments import output_file
from balancer.cli.design.engine import show_engine
from balancer.cli.design.figures import Shown
from balancer.cli.design.linkage import show_linkage
from balancer.cli.design.locomotive import show_locomotive
from balancer.cli.design.rotor import show_rotor
from balancer.cli.output import Output, UsageError
from balancer.files.design import Case, EngineCase, LocomotiveCase, RotorCase, solve_case


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "cases",
        nargs="+",
        metavar="CASE.toml",
        help="a rotor, engine, locomotive, fourbar, slider-crank or linkage",
    )
    parser.add_argument(
        "--plot",
        type=output_file(".png", ".pdf", ".svg"),
        metavar="FILE",
        help="draw the polygons and the loads round the cycle (.png, .pdf or .svg)",
    )
    parser.add_argument(
        "--animate",
        type=output_file(".gif"),
        metavar="FILE",
        help="draw a linkage with its counterweights, moving through one cycle (.gif)",
    )


def run(args: argparse.Namespace, out: Output) -> None:
    drawings = {key: path for key, path in (("plot", args.plot), ("animation", args.animate)) if path}
    if drawings and len(args.cases) > 1:
        raise UsageError(
            f"{'--plot' if args.plot else '--animate'} draws one case. Give the cases one at a time."
        )

    def answer(file: str) -> None:
        case = solve_case(file)
        if args.animate:
            from balancer.reports.design import save_animation

            save_animation(case.balance, args.animate, title=Path(file).name)
        if args.plot:
            from balancer.reports.design import save_plot

            save_plot(case.balance, args.plot, title=Path(file).name)
        out.say(file)
        fields, warnings = _show(case, out)
        if drawings:
            out.say(f"\nDrawn in {' and '.join(drawings.values())}.")
        out.result({"file": file, **fields, **drawings}, warnings)
        if len(args.cases) > 1:
            out.say()

    out.each(args.cases, answer)


def _show(case: Case, out: Output) -> Shown:
    if isinstance(case, RotorCase):
        return show_rotor(case, out)
    if isinstance(case, EngineCase):
        return show_engine(case, out)
    if isinstance(case, LocomotiveCase):
        return show_locomotive(case, out)
    return show_linkage(case, out)
