"""How soon ordinary jobs show a drifted machine, and how often they blame a sound one. All simulated.

A pool of wheels of 10 to 40 kg is spun, planned, fitted and checked through the job itself. A run draws its
jobs from that pool, and a fallible operator fits each one anew.
"""

import argparse
import cmath
import math
import os
import sys
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from balancer.errors import REFUSALS
from balancer.records import JobRecord
from balancer.solver import Plane
from balancer.station.calibration_choice import twin_calibration
from balancer.station.job import Job, JobSpin
from balancer.units import DEGREE, MM, RPM
from balancer.verdicts.health import MachineHealth, machine_health
from balancer.verdicts.weight_test import WeightTest
from balancer.weights import Wheel
from simulator import Mass, RigConfig, SimulatedRig, random_wheel
from simulator.builds import build

WHEEL = Wheel.from_planes([Plane(0.09, 0.2), Plane(0.29, 0.2)])
JOBS = 60
MOST_FALSE_ALARMS, LEAST_FOUND, LEAST_SOUND = 0.01, 0.95, 0.98
BLUNDERS = ("missing", "mirrored", "wrong plane", "opposite", "off angle", "wrong size", "both opposite")
# Each channel's factor, the jobs within which it must show, and the finding that names it.
DRIFTS = {
    "gain +6 %, one channel": ((1, 1.06), 8, "gain"),
    "gain -6 %, other channel": ((0.94, 1), 8, "gain"),
    "gain +6 %, both": ((1.06, 1.06), 8, "gain"),
    "phase 6 deg, one channel": ((1, cmath.rect(1, 6 * DEGREE)), 8, "phase"),
    "phase 6 deg, both": ((cmath.rect(1, 6 * DEGREE),) * 2, 8, "encoder"),
    "encoder turned 15 deg": ((cmath.rect(1, 15 * DEGREE),) * 2, 8, "encoder"),
    "one channel reversed": ((1, -1), 4, "reversed"),
}


def as_fitted(record: JobRecord, random: np.random.Generator, care: float = 1.0) -> list[Mass]:
    """Standard deviations of 3 deg, 2 mm each way and 2 %, times `care`; and a blunder in one job in ten."""
    assert record.plan
    weights = list(record.plan.weights)
    if weights and random.random() < 0.1:
        n, blunder = random.integers(len(weights)), random.choice(BLUNDERS)
        one = weights[n]
        weights[n : n + 1] = {
            "missing": [],
            "mirrored": [replace(one, angle=-one.angle)],
            "wrong plane": [replace(one, plane=3 - one.plane)],
            "off angle": [replace(one, angle=one.angle + random.uniform(-1, 1))],
            "wrong size": [replace(one, acts_as=one.acts_as * random.choice([0.5, 0.8, 1.25, 2]))],
        }.get(blunder, [replace(one, angle=one.angle + math.pi)])
        if blunder == "both opposite":
            weights = [replace(each, angle=each.angle + math.pi) for each in record.plan.weights]
    masses = []
    for weight in weights:
        plane = record.wheel.seats[weight.plane - 1].plane
        mass, radius, z, angle = care * random.normal(size=4) * (0.02, 2 * MM, 2 * MM, 3 * DEGREE)
        masses.append(
            Mass(weight.acts_as * (1 + mass), plane.radius + radius, plane.z + z, weight.angle + angle)
        )
    return masses


def drifted(config: RigConfig, factors: tuple[complex, ...]) -> RigConfig:
    channels = (
        replace(each, gain=each.gain * abs(factor), phase=each.phase + cmath.phase(factor))
        for each, factor in zip(config.channels, factors, strict=True)
    )
    return replace(config, channels=tuple(channels))


class Shop:
    """A machine that has drifted by `factors` since its calibration, and the wheels that it has spun."""

    def __init__(self, name: str, factors: tuple[complex, ...], wheels: int, seed: int) -> None:
        config = build(name)
        self.calibration = twin_calibration(config, 200 * RPM)
        self.rig = SimulatedRig(drifted(config, factors), seed=seed)
        self.factors, self.random = np.array(factors), np.random.default_rng(seed)
        self.pool = []
        self.spun = 0  # a wheel that is refused, or gets no weights, tests nothing
        while len(self.pool) < wheels:
            self.rig.mount(random_wheel(1000 * seed + self.spun, self.random.uniform(10, 40)))
            self.spun += 1
            with suppress(*REFUSALS):
                self.pool += self._job()

    def _job(self) -> list[tuple[JobRecord, WeightTest]]:
        job = Job(JobRecord(wheel=WHEEL))
        job.measure(self._spin())
        if not job.record.has_work:
            return []
        for mass in self._exactly(job.record):
            self.rig.fit(mass)
        test = job.check(self._spin()).weight_test
        return [(job.record, test)] if test else []

    def _exactly(self, record: JobRecord) -> list[Mass]:
        assert record.plan
        planes = [record.wheel.seats[weight.plane - 1].plane for weight in record.plan.weights]
        return [
            Mass(w.acts_as, p.radius, p.z, w.angle) for w, p in zip(record.plan.weights, planes, strict=True)
        ]

    def _spin(self) -> JobSpin:
        return JobSpin.from_spin(self.rig.record(5), self.calibration, planes=WHEEL.planes)

    def tests(self, count: int, care: float = 1.0) -> list[WeightTest]:
        """The machine is linear, so the operator's errors are added to what it read of exact weights."""
        tests = []
        for n in self.random.choice(len(self.pool), count, replace=False):
            record, test = self.pool[n]
            masses = as_fitted(record, self.random, care)
            vectors = [(cmath.rect(each.mass * each.radius, each.angle), each.z) for each in masses]
            answer = self.calibration.response(sum(v for v, _ in vectors), sum(v * z for v, z in vectors))
            if masses:
                tests.append(replace(test, seen=test.seen + self.factors * (answer - test.expected)))
        return tests


def watch(tests: list[WeightTest], start: int = 0) -> tuple[MachineHealth, int]:
    """The health once it is suspect, or else after the last job; with the number of jobs that it took."""
    for done in range(start + 1, len(tests) + 1):
        health = machine_health(tests[:done][::-1], ("1", "2"))
        if health.findings:
            break
    return health, done - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("builds", nargs="*", default=["ideal", "ordinary"])
    parser.add_argument("--runs", type=int, default=200)
    parser.add_argument("--wheels", type=int, default=120, help="in the sound machine's pool")
    args = parser.parse_args()
    missed = False
    for name in args.builds:
        sound = Shop(name, (1, 1), args.wheels, seed=1)
        for care, runs in ((1.0, args.runs), (2.0, args.runs // 4)):
            ends = Counter(watch(sound.tests(JOBS, care))[0].status for _ in range(runs))
            print(
                f"{name}, sound, {care:g} times the fitting error: {ends['suspect']} of {runs} runs ever "
                f"suspect, {ends['sound']} end sound",
                flush=True,
            )
            if care == 1:
                missed |= ends["suspect"] > MOST_FALSE_ALARMS * runs or ends["sound"] < LEAST_SOUND * runs
        for seed, (drift, (factors, within, kind)) in enumerate(DRIFTS.items(), 2):
            shop = Shop(name, factors, max(args.wheels // 8, 12), seed)
            line = f"  {drift:25}{len(shop.pool)} of {shop.spun:3} wheels"
            for before in (0, 30):
                runs = args.runs // (2 if before else 1)
                ends = [watch(sound.tests(before) + shop.tests(within), before) for _ in range(runs)]
                found = [(health, jobs) for health, jobs in ends if health.findings]
                named = sum([each.kind for each in health.findings] == [kind] for health, _ in found)
                line += (
                    f" | after {before:2} sound: {len(found) / runs:6.1%} within {within}, median "
                    f"{np.median([jobs for _, jobs in found]):.0f}, named {named / max(len(found), 1):4.0%}"
                )
                missed |= len(found) < LEAST_FOUND * runs
            print(line, flush=True)
    return int(missed)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALANCER_DATA"] = folder
        sys.exit(main())
