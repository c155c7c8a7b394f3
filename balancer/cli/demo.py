"""`balancer demo`: a whole job on the simulated rig. It reads no machine file and stores nothing."""

from __future__ import annotations

import argparse

from balancer.cli.fields import Fields, correction_fields
from balancer.cli.output import Output
from balancer.cli.rig import add_build_option, add_seed_option
from balancer.files.machine import Machine, SpinSettings
from balancer.reports.proof_text import mechanics_lines
from balancer.solver import Corrections, Plane, solve
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.units import GRAM, MM, format_angle, format_mass
from simulator import Mass, SimulatedRig, random_wheel

_PLANES = (Plane(90 * MM, 200 * MM), Plane(290 * MM, 200 * MM))
_SIDES = ("Inner", "Outer")
_PASS = 1 * GRAM
# The check spin holds the errors of both spins, so each must be well inside the pass mark.
_MACHINE = Machine(spin=SpinSettings(min_turns=12))


def configure(parser: argparse.ArgumentParser) -> None:
    add_build_option(parser)
    add_seed_option(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    build, seed = args.build or "ordinary", args.seed or 0
    rig = SimulatedRig(build, seed=seed)
    out.say(f"This is a simulated balancing machine ({build} build), and a wheel whose unbalance is hidden.")
    out.say("\n1. Calibrate: spin the bare shaft, another wheel, and a known weight inside and outside.\n")
    with Station(_MACHINE, rig=rig) as station:
        rig.mount(random_wheel(seed + 1))
        guided = GuidedCalibration(station, planes=_PLANES)
        station.calibration = guided.run_unattended().calibration
        for line in mechanics_lines(station.calibration):
            out.say(f"   {line}")

        rig.mount(random_wheel(seed))
        first = station.measure(_PLANES)
        corrections = solve(first.unbalance, _PLANES)
        reading = first.reading
        out.say(f"\n2. Spin the wheel: {reading.revolutions:.1f} turns at {reading.rpm:.0f} rpm. It needs:\n")
        _show(corrections, out)

        for correction in corrections:
            rig.fit(Mass(correction.mass, correction.plane.radius, correction.plane.z, correction.angle))
        left = solve(station.measure(_PLANES).unbalance, _PLANES)

    out.say("\n3. Fit exactly those weights and spin again. This is left:\n")
    for side, residual in zip(_SIDES, left, strict=True):
        out.say(f"   {side}: {format_mass(residual.mass):>7}")
    out.failed = any(residual.mass >= _PASS for residual in left)
    out.say(f"\n{'NOT balanced: not' if out.failed else 'Balanced:'} under 1 g in each plane (simulated).")
    out.say("Next, try `balancer gui` for the operator's screen, or `balancer init` to set up a real rig.")
    fields: Fields = {
        "simulated": True,
        "build": build,
        "rpm": reading.rpm,
        "corrections": correction_fields(corrections),
        "residual_g": [residual.mass / GRAM for residual in left],
    }
    out.result(fields, corrections.warnings + left.warnings)


def _show(corrections: Corrections, out: Output) -> None:
    for side, each in zip(_SIDES, corrections, strict=True):
        out.say(
            f"   {side}: {format_mass(each.mass):>7} at {format_angle(each.angle):>9}"
            f"   (to within {format_mass(each.uncertainty)})"
        )
