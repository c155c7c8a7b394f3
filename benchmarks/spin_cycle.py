"""How many turns a spin measures before it stops by itself, and whether its circle then holds the truth."""

import sys

import numpy as np

from balancer.solver import Plane, solve
from balancer.station import Station
from balancer.units import GRAM
from benchmarks.reference import build_parser, calibrate_guided, wheel_of_any_mass
from simulator import SimulatedRig, build

PLACES = [(0.09, 0.2), (0.29, 0.2)]
PLANES = [Plane(*place) for place in PLACES]
WHEELS_PER_CALIBRATION = 100
MOST_TURNS = 4  # on the ideal build
LEAST_COVERAGE = 0.90


def survey(name: str, wheels: int, machine: str, **options: float) -> tuple[float, float]:
    """Print the figures, and return the most turns and the share of circles that held the truth."""
    config = build(machine, **options)
    turns, errors, circles = [], [], []
    for seed in range(wheels):
        if seed % WHEELS_PER_CALIBRATION == 0:
            calibration = calibrate_guided(config, wheels + seed)
        rig = SimulatedRig(config, seed=seed)
        rig.mount(wheel_of_any_mass(seed))
        with Station(rig=rig, calibration=calibration) as station:
            measured = station.measure(PLANES)
        turns.append(len(measured.spin) / measured.spin.pulses_per_rev)
        truths = rig.true_corrections(PLACES)
        for correction, truth in zip(solve(measured.unbalance, PLANES), truths, strict=True):
            errors.append(abs(correction.vector - truth))
            circles.append(correction.uncertainty)
    coverage = float(np.mean(np.less(errors, circles)))
    print(
        f"{name}, {wheels} wheels: median {np.median(turns):.1f} turns, at most {max(turns):.1f}; "
        f"rms error {np.sqrt(np.mean(np.square(errors))) / GRAM:.2f} g; the circle held {coverage:.1%}"
    )
    return max(turns), coverage


def main() -> int:
    args = build_parser(__doc__, 500).parse_args()
    machine = args.build
    most, coverage = survey(f"{machine} build", args.wheels, machine)
    _, noisy_coverage = survey("three times the noise", max(args.wheels // 5, 1), machine, noise=0.036)
    print(f"targets: at most {MOST_TURNS} turns on the ideal build; {LEAST_COVERAGE:.0%} held on both")
    return int((machine == "ideal" and most > MOST_TURNS) or min(coverage, noisy_coverage) < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main())
