"""How many turns a spin measures before it stops by itself, and whether its circle then holds the truth."""

import sys

import numpy as np

from balancer.files.machine import Machine
from balancer.solver import Plane, solve
from balancer.station import Station
from balancer.units import GRAM

PLACES = [(0.09, 0.2), (0.29, 0.2)]
PLANES = [Plane(*place) for place in PLACES]
MOST_TURNS = 4
LEAST_COVERAGE = 0.90


def survey(name: str, wheels: int, **options: float) -> tuple[float, float]:
    """Print the figures, and return the most turns and the share of circles that held the truth."""
    calibration = Station(Machine(simulator=options)).calibration
    turns, errors, circles = [], [], []
    for seed in range(wheels):
        with Station(Machine(simulator={**options, "seed": seed}), calibration=calibration) as station:
            measured = station.measure(PLANES)
        assert station.simulator is not None
        turns.append(len(measured.spin) / measured.spin.pulses_per_rev)
        truths = station.simulator.true_corrections(PLACES)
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
    most, coverage = survey("default rig", 500)
    _, noisy_coverage = survey("three times the noise", 100, noise=0.036)
    print(f"targets: at most {MOST_TURNS} turns on the default rig; {LEAST_COVERAGE:.0%} held on both")
    return int(most > MOST_TURNS or min(coverage, noisy_coverage) < LEAST_COVERAGE)


if __name__ == "__main__":
    sys.exit(main())
