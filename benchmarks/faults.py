"""Recordings with one to three faults each: how many get an answer, and whether any answer is wrong.

The calibration is exact, so that no error of its own widens the circle.
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from balancer.dsp import Expectation, measure
from balancer.errors import BalancerError
from balancer.solver import circle95
from benchmarks.faulty_spins import COMMON, INFLUENCE, RPM, Faults, faulty_spin, unbalance
from benchmarks.rare_faults import RARE
from benchmarks.reference import verdict

RECORDINGS = 10_000
FAULTS = COMMON | RARE
_INVERSE = np.linalg.inv(INFLUENCE)
_IN_PLANES = np.kron(_INVERSE.real, np.eye(2)) + np.kron(_INVERSE.imag, [[0, -1], [1, 0]])
# As a calibrated machine has it: a wheel, no constant force, and a tolerance of 1 g.
WHEEL = Expectation(
    wheel=True,
    constant=np.zeros(2, complex),
    tolerance=lambda change, speed: float(np.abs(_INVERSE @ change).max()),
)


class Outcome(NamedTuple):
    seed: int
    faults: tuple[str, ...]
    refusal: str | None = None
    errors: tuple[float, ...] = ()  # grams, in each plane
    circles: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def wrong(self) -> bool:
        return any(
            error > max(1, 2 * circle) for error, circle in zip(self.errors, self.circles, strict=True)
        )


def outcome(seed: int, kinds: Faults = COMMON, faults: tuple[str, ...] = ()) -> Outcome:
    spin, truth, faults = faulty_spin(seed, kinds, faults)
    try:
        reading = measure(spin, WHEEL)
    except BalancerError as refusal:
        return Outcome(seed, faults, refusal.code)
    covariance = _IN_PLANES @ reading.covariance @ _IN_PLANES.T * (RPM / reading.rpm) ** 4
    errors = tuple(np.abs(unbalance(reading.phasors, reading.rpm) - truth).tolist())
    circles = circle95(covariance[:2, :2]), circle95(covariance[2:, 2:])
    return Outcome(seed, faults, None, errors, circles, reading.warnings)


def answered(outcomes: Sequence[Outcome]) -> float:
    return 100 * float(np.mean([one.refusal is None for one in outcomes]))


def inside(outcomes: Sequence[Outcome]) -> float:
    held = [
        error <= circle for one in outcomes for error, circle in zip(one.errors, one.circles, strict=True)
    ]
    return 100 * float(np.mean(held or [np.nan]))


def summary(name: str, outcomes: Sequence[Outcome]) -> str:
    circle = np.median([circle for one in outcomes for circle in one.circles] or [np.nan])
    refusals = Counter(one.refusal for one in outcomes if one.refusal).most_common(3)
    return (
        f"{name:16} {answered(outcomes):5.1f} % answered, {inside(outcomes):5.1f} % inside, median circle "
        f"{circle:5.2f} g; refused: {', '.join(f'{code} {count}' for code, count in refusals)}"
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=RECORDINGS, help="of recordings")
    parser.add_argument("--first", type=int, default=0, help="the first recording's seed")
    parser.add_argument("--rare", action="store_true", help="draw from the rarer faults too")
    args = parser.parse_args()
    count, kinds = args.count, FAULTS if args.rare else COMMON
    outcomes = [outcome(args.first + n, kinds) for n in range(count)]
    print(f"Simulated: {count} recordings of 4 to 9 turns. Each line has all that had that fault.")
    for name in kinds:
        print(summary(name, [one for one in outcomes if name in one.faults]))
    print(summary("all", outcomes))
    wrong = [one for one in outcomes if one.wrong]
    for one in wrong:
        errors, circles = np.round(one.errors, 1), np.round(one.circles, 1)
        print(f"Wrong: seed {one.seed}, {one.faults}: off by {errors} g, circles {circles}")
    return verdict(
        [
            ("answers off by over 1 g and over twice their circle", len(wrong), 0, 0),
            ("% answered", answered(outcomes), 72, np.inf),
            ("% inside the 95 % circle", inside(outcomes), 90, 99),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
