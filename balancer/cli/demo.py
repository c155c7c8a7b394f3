"""`balancer demo`: a whole job on the simulated rig. It reads no machine file and stores nothing."""

from __future__ import annotations

import argparse

from balancer.cli.fields import Fields, correction_fields
from balancer.cli.output import Output
from balancer.cli.rig import add_seed_option
from balancer.files.machine import Machine, SpinSettings
from balancer.solver import Corrections, Plane, solve
from balancer.station import Station
from balancer.station.calibration_choice import twin_calibration
from balancer.units import GRAM, MM, format_angle, format_mass
from simulator import Mass, SimulatedRig

_PLANES = (Plane(90 * MM, 200 * MM), Plane(290 * MM, 200 * MM))
_SIDES = ("Inner", "Outer")
_PASS = 1 * GRAM
# The check spin holds the errors of both spins, so each must be well inside the pass mark.
_MACHINE = Machine(spin=SpinSettings(min_turns=12))


def configure(parser: argparse.ArgumentParser) -> None:
    add_seed_option(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    rig = SimulatedRig(seed=args.seed or 0)
    out.say("This is a simulated balancing machine, with noise, hum and a wheel whose unbalance is hidden.")
    out.say("\n1. Calibrate: spin the bare shaft, then with a known weight inside and outside.")
    calibration = twin_calibration(rig.config, _MACHINE.spin.speed)
    with Station(_MACHINE, rig=rig, calibration=calibration) as station:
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
