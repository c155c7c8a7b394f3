"""Corrections against the simulator's hidden unbalance, and readings against the Cramer-Rao bound."""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np

from balancer.dsp import measure
from balancer.solver import solve
from balancer.station.job_samples import JobSpin
from benchmarks.reference import (
    bound_on_reading,
    build_parser,
    calibrate,
    calibrate_guided,
    random_planes,
    rms,
    true_corrections,
    verdict,
    wheel_of_any_mass,
)
from simulator import RigConfig, SimulatedRig, build

WHEELS = 1000
# Of each build: how it is calibrated, and for how many wheels, so that its own error is sampled too.
# A frame that gives must be calibrated under a wheel.
CALIBRATIONS = {"ideal": (calibrate, 10), "ordinary": (calibrate_guided, 50)}
# The most rms error in grams, the worst, and the least percentage inside the circle.
TARGETS = {"ideal": (0.25, 1.0, 90.0), "ordinary": (0.5, 2.0, 88.0)}


def corrections(name: str, config: RigConfig, wheels: int) -> tuple[float, float, float]:
    """The rms and the worst error in grams, and the percentage inside the 95 % circle."""
    errors, radii = [], []
    calibrated, lasts = CALIBRATIONS[name]
    for seed in range(wheels):
        if seed % lasts == 0:
            calibration = calibrated(config, WHEELS + seed)
        rig, planes = SimulatedRig(config, seed=seed), random_planes(seed)
        rig.mount(wheel_of_any_mass(seed))
        found = solve(JobSpin.from_spin(rig.record(9), calibration, planes=planes).unbalance, planes)
        errors += list(np.abs([one.vector for one in found] - true_corrections(rig, planes)))
        radii += [one.uncertainty for one in found]
    return 1e3 * rms(errors), 1e3 * max(errors), 100 * float(np.mean(np.less(errors, radii)))


def over_the_bound(wheels: int) -> float:
    config = replace(RigConfig(), hum=0.0, drift=0.0, harmonics=(), bearing_tone=0.0)
    shares = []
    for seed in range(wheels):
        rig = SimulatedRig(config, seed=seed)
        spin = rig.record(9)
        reading = measure(spin)
        shares += list((reading.phasors - rig.true_phasors(reading.rpm)) / bound_on_reading(config, spin))
    return rms(shares)


def main() -> int:
    args = build_parser(__doc__, WHEELS).parse_args()
    machine, wheels = args.build, args.wheels
    print(f"Simulated, {machine} build: {wheels} wheels, nine turns near 200 rpm")
    figures = []
    if machine == "ideal":
        figures += [
            ("times the Cramer-Rao bound, readings in white noise", over_the_bound(wheels), 0.0, 1.15)
        ]
    most_rms, most, least_held = TARGETS[machine]
    rigs = {
        "encoder clock": build(machine),
        "5120 S/s, index only": build(machine, clock="time", sample_rate=5120, tracks=("index",)),
    }
    for name, config in rigs.items():
        error, worst, covered = corrections(machine, config, wheels)
        figures += [
            (f"g rms error, {name}", error, 0.0, most_rms),
            (f"g worst error, {name}", worst, 0.0, most),
            (f"% inside the 95 % circle, {name}", covered, least_held, 99.0),
        ]
    return verdict(figures)


if __name__ == "__main__":
    sys.exit(main())
