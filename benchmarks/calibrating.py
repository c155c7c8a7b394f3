"""Calibration on the simulated rig: reduction ratio, accuracy across speeds, honesty and time."""

import sys
import timeit
from dataclasses import replace

import numpy as np

from balancer.dsp import measure
from balancer.solver import solve
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.calibrating_steps import DEFAULT_PLANES
from balancer.station.proving import Proving
from balancer.units import GRAM
from benchmarks.reference import rms, verdict
from calibration.values import Floats
from simulator import RigConfig, SimulatedRig, random_wheel

SEEDS = range(20)
SPINS = 2  # as `balancer calibrate run` takes
WHEELS_EACH = 5
PLACES = [(plane.z, plane.radius) for plane in DEFAULT_PLANES]


def reduction_ratios(seed: int) -> Floats:
    with Station(rig=SimulatedRig(seed=seed)) as station:
        station.calibration = GuidedCalibration(station, spins=SPINS).run_unattended().calibration
        return Proving(station, tests=["reduction"]).run_unattended().outcomes[0].figures


def across_speeds(seed: int) -> list[tuple[float, float]]:
    """Error and stated uncertainty at 180 and 260 rpm, behind a 0.8 Hz high-pass."""
    channels = tuple(replace(channel, high_pass=0.8) for channel in RigConfig().channels)
    rig = SimulatedRig(RigConfig(channels=channels), seed=seed)
    with Station(rig=rig) as station:
        calibration = (
            GuidedCalibration(station, rpms=[150, 220, 300], spins=SPINS).run_unattended().calibration
        )
    found = []
    for wheel in range(WHEELS_EACH):
        rig.mount(random_wheel(1000 + seed * WHEELS_EACH + wheel))
        for rpm in (180, 260):
            corrections = solve(calibration.unbalance(measure(rig.record(rpm=rpm))), DEFAULT_PLANES)
            truths = rig.true_corrections(PLACES)
            found += [(abs(c.vector - t), c.uncertainty) for c, t in zip(corrections, truths, strict=True)]
    return found


def milliseconds_to_solve() -> float:
    rig = SimulatedRig()
    with Station(rig=rig) as station:
        calibration = GuidedCalibration(station).run_unattended().calibration
    reading = measure(rig.record())
    return (
        min(
            timeit.repeat(
                lambda: solve(calibration.unbalance(reading), DEFAULT_PLANES), number=10, repeat=200
            )
        )
        * 100
    )


def main() -> int:
    ratios = 100 * np.array([reduction_ratios(seed) for seed in SEEDS])
    errors, circles = np.array([pair for seed in SEEDS for pair in across_speeds(seed)]).T / GRAM
    held = 100 * float(np.mean(errors <= circles))
    time = milliseconds_to_solve()
    figures = [
        (f"% worst reduction ratio for 100 g, {len(SEEDS)} calibrations", ratios.min(), 99, 100),
        ("% rms left in the inner plane", rms(100 - ratios[..., 0]), 0, 0.4),
        (f"g worst of {len(errors)} corrections at 180 and 260 rpm", errors.max(), 0, 1),
        ("g rms error of those", rms(errors), 0, 0.25),
        ("% held by the 95 % circle", held, 90, 99),
        ("ms from a reading to corrections", time, 0, 0.2),
    ]
    return verdict(figures)


if __name__ == "__main__":
    sys.exit(main())
