"""Corrections against the simulator's hidden unbalance, and readings against the Cramer-Rao bound."""

from __future__ import annotations

import sys
from dataclasses import replace

import numpy as np

from balancer.dsp import measure
from balancer.solver import solve
from benchmarks.reference import bound_on_reading, calibrate, random_planes, rms, true_corrections, verdict
from simulator import RigConfig, SimulatedRig

WHEELS = 1000
WHEELS_PER_CALIBRATION = 10  # so that the calibration's own error is sampled too


def corrections(config: RigConfig) -> tuple[float, float, float]:
    """The rms and the worst error in grams, and the percentage inside the 95 % circle."""
    errors, radii = [], []
    for seed in range(WHEELS):
        if seed % WHEELS_PER_CALIBRATION == 0:
            calibration = calibrate(config, WHEELS + seed)
        rig, planes = SimulatedRig(config, seed=seed), random_planes(seed)
        found = solve(calibration.unbalance(measure(rig.record(9))), planes)
        errors += list(np.abs([one.vector for one in found] - true_corrections(rig, planes)))
        radii += [one.uncertainty for one in found]
    return 1e3 * rms(errors), 1e3 * max(errors), 100 * float(np.mean(np.less(errors, radii)))


def over_the_bound() -> float:
    config = replace(RigConfig(), hum=0.0, drift=0.0, harmonics=(), bearing_tone=0.0)
    shares = []
    for seed in range(WHEELS):
        rig = SimulatedRig(config, seed=seed)
        spin = rig.record(9)
        reading = measure(spin)
        shares += list((reading.phasors - rig.true_phasors(reading.rpm)) / bound_on_reading(config, spin))
    return rms(shares)


def main() -> int:
    print(f"Simulated: {WHEELS} wheels, nine turns near 200 rpm")
    figures = [("times the Cramer-Rao bound, readings in white noise", over_the_bound(), 0.0, 1.15)]
    rigs = {
        "encoder clock": RigConfig(),
        "5120 S/s, index only": RigConfig(clock="time", sample_rate=5120, tracks=("index",)),
    }
    for name, config in rigs.items():
        error, worst, covered = corrections(config)
        figures += [
            (f"g rms error, {name}", error, 0.0, 0.25),
            (f"g worst error, {name}", worst, 0.0, 1.0),
            (f"% inside the 95 % circle, {name}", covered, 90.0, 99.0),
        ]
    return verdict(figures)


if __name__ == "__main__":
    sys.exit(main())
