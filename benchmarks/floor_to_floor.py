"""On the ordinary build: how near the mark a wheel stops, how long that takes, and the arm's error."""

import math
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from balancer.files.machine import Machine, SpinSettings
from balancer.files.sensors import ArmSettings
from balancer.records import JobRecord
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.job import Job
from balancer.units import INCH, MM
from balancer.weights import Rim, Wheel
from drivers import Drive
from simulator import random_wheel

WHEEL = Wheel.from_rim(Rim(16 * INCH, 7.5 * INCH, 90 * MM))
ARM = ArmSettings(slide="A2", swing="A3", length=250 * MM, pivot=300 * MM)
LEARNING_STOPS = 5
MOST_DEGREES, LEAST_SHARE, MOST_ARM_ERROR = 10, 0.95, 1 * MM
RIVAL_CYCLE = 4.5  # seconds: a Hofmann geodyna's


def close_guard(station):
    """The rig's time at which the guard shut."""
    rig = station.simulator
    rig.guard_closed = False
    for _ in range(12):
        shut = station.follow().clock
    rig.guard_closed = True
    while not station.aids.guard.take():
        station.follow()
    return shut


def one_wheel(station, seed, mass):
    """Degrees from the mark, seconds in each phase, and how often the brake went on."""
    rig, reports = station.simulator, []
    rig.mount(random_wheel(seed, mass))
    job, last = Job(JobRecord(wheel=WHEEL)), close_guard(station)
    job.spin(station, on_progress=lambda progress: reports.append((progress, rig.drive)))
    seconds = Counter()
    for progress, _ in reports:
        seconds[progress.phase.value if seconds else "guard"] += progress.block.clock - last
        last = progress.block.clock
    seconds["braking"] += 0.05  # the block that shows it at rest is not reported
    while rig.speed:
        seconds["braking"] += (block := station.follow()).clock - last
        last = block.clock
    braked = np.diff([drive is Drive.BRAKE for _, drive in reports], prepend=False).sum()
    miss = math.remainder(rig.angle - job.state.plan.weights[0].angle, math.tau)
    return abs(math.degrees(miss)), seconds, (braked + 1) // 2


def stops(masses, **changes):
    """Of the wheels after the learning stops."""
    with tempfile.TemporaryDirectory() as folder:
        spin = SpinSettings(start_on_guard=True, stop_at_weight=True)
        machine = Machine(simulator={"build": "ordinary"}, spin=spin, calibration_folder=Path(folder))
        with Station(machine) as station:
            station.simulator.config = replace(station.simulator.config, **changes)
            learning = np.linspace(12, 35, LEARNING_STOPS)
            return [one_wheel(station, *each) for each in enumerate([*learning, *masses])][LEARNING_STOPS:]


def arm_errors(station, count):
    """The worst of distance and diameter, at places on rims of 12 to 22 in."""
    random, errors = np.random.default_rng(0), []
    for _ in range(count):
        tip = Plane(random.uniform(40, 280) * MM, random.uniform(6, 11) * INCH)
        for place in (None, tip):
            station.aids.put_arm(place)
            for _ in range(22):
                station.follow()
        (held,) = station.aids.arm.stroke.holds
        errors.append(max(abs(held.z - tip.z), 2 * abs(held.radius - tip.radius)))
    return errors


def main() -> int:
    masses, shares = np.random.default_rng(0).uniform(10, 40, 100), []
    for name, changes, count in (
        ("ordinary", {}, 100),
        ("a weak brake, 0.1 s late", {"braking": 12, "brake_lag": 0.1}, 40),
    ):
        misses, seconds, pulses = zip(*stops(masses[:count], **changes), strict=True)
        shares.append(np.mean(np.less_equal(misses, MOST_DEGREES)))
        print(
            f"{name}, {count} wheels of 10 to 40 kg: {shares[-1]:.0%} within {MOST_DEGREES} deg, median "
            f"{np.median(misses):.1f}, worst {max(misses):.1f}; the brake went on {np.mean(pulses):.1f} times"
        )
        for low, high in () if changes else ((10, 15), (17, 23), (35, 40)):
            chosen = [each for each, mass in zip(seconds, masses, strict=True) if low <= mass <= high]
            parts = {phase: np.mean([each[phase] for each in chosen]) for phase in chosen[0]}
            listed = ", ".join(f"{phase} {time:.2f}" for phase, time in parts.items())
            print(f"  {low} to {high} kg: {sum(parts.values()):.2f} s from guard to rest ({listed})")
    with (
        tempfile.TemporaryDirectory() as folder,
        Station(Machine(arm=ARM, calibration_folder=Path(folder))) as station,
    ):
        worst = max(arm_errors(station, 100))
    print(f"the arm, at 100 places: at worst {worst / MM:.2f} mm")
    print(f"targets: {LEAST_SHARE:.0%} within {MOST_DEGREES} deg; 1 mm. To come near: {RIVAL_CYCLE} s")
    return int(min(shares) < LEAST_SHARE or worst > MOST_ARM_ERROR)


if __name__ == "__main__":
    sys.exit(main())
