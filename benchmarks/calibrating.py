"""Calibration on the simulated rig: reduction ratio, accuracy across speeds, honesty and time."""

import sys
import timeit

import numpy as np

from balancer.dsp import measure
from balancer.solver import solve
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.calibrating_steps import DEFAULT_PLANES
from balancer.station.job_samples import JobSpin
from balancer.station.proving import Proving
from balancer.units import GRAM
from benchmarks.reference import build_parser, rms, verdict, wheel_of_any_mass
from calibration.values import Floats
from simulator import SimulatedRig, build
from simulator.builds import ac_coupled

SPINS = 2  # as `balancer calibrate run` takes
WHEELS_EACH = 5
PLACES = [(plane.z, plane.radius) for plane in DEFAULT_PLANES]
# Least reduction ratio and most left, in percent; worst and rms error in grams; least percentage held.
TARGETS = {"ideal": (99, 0.4, 1, 0.25, 90), "ordinary": (95, 1, 2, 0.5, 88)}


def reduction_ratios(machine: str, seed: int) -> Floats:
    with Station(rig=SimulatedRig(machine, seed=seed)) as station:
        station.calibration = GuidedCalibration(station, spins=SPINS).run_unattended().calibration
        return Proving(station, tests=["reduction"]).run_unattended().outcomes[0].figures


def across_speeds(machine: str, seed: int) -> list[tuple[float, float]]:
    """Error and stated uncertainty at 180 and 260 rpm, behind a 0.8 Hz high-pass."""
    rig = SimulatedRig(ac_coupled(build(machine), 0.8), seed=seed)
    with Station(rig=rig) as station:
        calibration = (
            GuidedCalibration(station, rpms=[150, 220, 300], spins=SPINS).run_unattended().calibration
        )
    found = []
    for wheel in range(WHEELS_EACH):
        rig.mount(wheel_of_any_mass(1000 + seed * WHEELS_EACH + wheel))
        for rpm in (180, 260):
            corrections = solve(JobSpin.from_spin(rig.record(rpm=rpm), calibration).unbalance, DEFAULT_PLANES)
            truths = rig.true_corrections(PLACES)
            found += [(abs(c.vector - t), c.uncertainty) for c, t in zip(corrections, truths, strict=True)]
    return found


def milliseconds_to_solve(machine: str) -> float:
    rig = SimulatedRig(machine)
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
    args = build_parser(__doc__, 20 * WHEELS_EACH).parse_args()
    machine, seeds = args.build, range(max(args.wheels // WHEELS_EACH, 1))
    least_ratio, most_left, most, most_rms, least_held = TARGETS[machine]
    ratios = 100 * np.array([reduction_ratios(machine, seed) for seed in seeds])
    errors, circles = np.array([pair for seed in seeds for pair in across_speeds(machine, seed)]).T / GRAM
    held = 100 * float(np.mean(errors <= circles))
    time = milliseconds_to_solve(machine)
    figures = [
        (f"% worst reduction ratio for 100 g, {len(seeds)} calibrations", ratios.min(), least_ratio, 100),
        ("% rms left in the inner plane", rms(100 - ratios[..., 0]), 0, most_left),
        (f"g worst of {len(errors)} corrections at 180 and 260 rpm", errors.max(), 0, most),
        ("g rms error of those", rms(errors), 0, most_rms),
        ("% held by the 95 % circle", held, least_held, 99),
        ("ms from a reading to corrections", time, 0, 0.2),
    ]
    return verdict(figures)


if __name__ == "__main__":
    sys.exit(main())
