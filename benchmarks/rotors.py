"""Corrections on pedestals that were calibrated 400 mm apart and then moved to 900 mm.

Each simulated machine is calibrated by the guided procedure, and then takes rotors of 10 to 200 kg in all six
two-plane layouts, with one live spin each. An error is the distance from the hidden truth at a 100 mm radius.
"""

import sys

import numpy as np

from balancer.files.machine import Machine
from balancer.records import JobRecord
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from balancer.station.job import Job
from balancer.station.rotor_simulation import mount_rotor
from balancer.units import GRAM
from balancer.weights import Wheel

LAYOUTS = (
    (0.1, 0.6, 0.2),
    (-0.1, 0.6, 0.4),
    (0.4, 0.6, -0.1),
    (-0.1, 1.1, -0.1),
    (-0.3, 0.2, 1.0),
    (1.0, 0.2, -0.3),
)
MACHINES = 8
TARGET = 1 * GRAM  # on the ideal and the ordinary build
LEAST_HELD = 0.92


def errors_and_circles(build: str, machines: int) -> np.ndarray:
    random, found = np.random.default_rng(17), []
    for seed in range(machines):
        with Station(Machine(stated_kind="rotor", simulator={"build": build, "seed": seed})) as station:
            assert station.simulator
            guided = GuidedCalibration(station, spins=2, wheel_mass=20.0)
            station.calibration = guided.run_unattended().calibration
            for abc in LAYOUTS * 2:
                wheel = Wheel.on_pedestals(abc, [0.1], mass=10 * 20 ** random.uniform())
                mount_rotor(station.simulator, wheel, int(random.integers(1 << 30)))
                job = Job(JobRecord(wheel=wheel))
                job.spin(station)
                truth = station.simulator.true_corrections([(each.z, each.radius) for each in wheel.planes])
                pairs = zip(job.corrections, truth, strict=True)
                found += [(abs(each.vector - true), each.uncertainty) for each, true in pairs]
    return np.array(found).T


def main() -> int:
    missed = False
    for build in ("ideal", "ordinary", "poor"):
        errors, circles = errors_and_circles(build, MACHINES)
        held = float(np.mean(errors <= circles))
        print(
            f"{build}: {len(errors)} corrections, {np.sqrt(np.mean(errors**2)) / GRAM:.2f} g rms, "
            f"{errors.max() / GRAM:.2f} g at worst; median circle {np.median(circles) / GRAM:.2f} g, "
            f"which holds {held:.0%}"
        )
        missed |= held < LEAST_HELD or (build != "poor" and errors.max() > TARGET)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
