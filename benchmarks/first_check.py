"""The share of simulated wheels that pass their first check spin, in every mode and for both goals.

Each wheel is recorded for three turns, the shortest live spin. The planned pieces are fitted (tape segment by
segment), and it is recorded again.
A second figure fits them as a hand would, with errors of angle and position.
"""

import sys
from dataclasses import replace

import numpy as np

from balancer.records import JobRecord
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.station.job_simulation import fit_plan
from balancer.units import DEGREE, INCH, MM
from balancer.weights import MODES, Goal, Mode, Preferences, Rim, Wheel, even_places
from benchmarks.reference import build_parser, calibrate_guided, wheel_of_any_mass
from calibration import Calibration
from simulator import SimulatedRig, build

WHEELS = 500
TARGET = 0.99
STEP = 0.005
HAND_ANGLE, HAND_POSITION = 1 * DEGREE, 2 * MM  # standard deviations


def random_rim(random: np.random.Generator, mode: Mode, spokes: bool) -> Wheel:
    width = random.uniform(2.5, 6) if mode.name == "motorcycle" else random.uniform(6, 9.5)
    distance = random.uniform(70, 120) * MM
    face = distance + width * INCH * random.uniform(0.65, 0.8)
    wheel = Wheel.from_rim(Rim(random.integers(14, 21) * INCH, width * INCH, distance, face), mode)
    return (
        wheel.with_spokes(even_places(int(random.integers(5, 11)), random.uniform(0, 1))) if spokes else wheel
    )


def refit_by_hand(rig: SimulatedRig, random: np.random.Generator) -> None:
    """One slip for each plane, as the segments of a strip go on together."""
    masses = rig.weights
    slips = {mass.z: random.normal(0, [HAND_ANGLE, HAND_POSITION]) for mass in masses}
    rig.remove_weights()
    for mass in masses:
        rig.fit(replace(mass, angle=mass.angle + slips[mass.z][0], z=mass.z + slips[mass.z][1]))


def spin(rig: SimulatedRig, calibration: Calibration) -> Sample:
    return Sample.from_spin(rig.record(turns=3), calibration)


def run_mode(
    machine: str, calibration: Calibration, mode: Mode, spokes: bool, wheels: int
) -> dict[Goal, np.ndarray]:
    """For each goal: passes, passes when fitted by hand, metal used, and metal by rounding each plane."""
    rig, random = SimulatedRig(machine, seed=1), np.random.default_rng(3)
    totals = {goal: np.zeros(4) for goal in Goal}
    for seed in range(wheels):
        wheel = random_rim(random, mode, spokes)
        rig.mount(wheel_of_any_mass(seed))
        first = spin(rig, calibration)
        for goal in Goal:
            job = Job(JobRecord(wheel=wheel, preferences=Preferences(goal=goal)))
            rounded = sum(round(correction.mass / STEP) * STEP for correction in job.measure(first))
            rig.remove_weights()
            fit_plan(rig, job.record)
            exact = job.check(spin(rig, calibration)).verdict
            refit_by_hand(rig, random)
            by_hand = job.check(spin(rig, calibration)).verdict
            assert exact and by_hand and job.record.plan
            totals[goal] += exact.passed, by_hand.passed, job.record.plan.mass, rounded
    return totals


def main() -> int:
    args = build_parser(__doc__, WHEELS).parse_args()
    wheels = args.wheels
    cases = [(mode, False) for mode in MODES.values()] + [(MODES["clip-hidden"], True)]
    worst = 1.0
    print(f"{wheels} simulated wheels a mode\n{'':30}first check   by hand   metal saved over rounding")
    calibration = calibrate_guided(build(args.build), 0)
    for mode, spokes in cases:
        totals = run_mode(args.build, calibration, mode, spokes, wheels)
        for goal, (exact, by_hand, metal, rounded) in totals.items():
            worst = min(worst, exact / wheels)
            name = mode.name + ", spokes" * spokes
            rates = f"{exact / wheels:11.1%} {by_hand / wheels:9.1%} {1 - metal / rounded:13.1%}"
            print(f"{name:20} {goal:9}{rates}", flush=True)
    print(f"Lowest first-check pass rate {worst:.1%} (target {TARGET:.0%})")
    return int(worst < TARGET)


if __name__ == "__main__":
    sys.exit(main())
