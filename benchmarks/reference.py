"""What the accuracy and speed benchmarks share: the simulated reference job, timing and the verdict."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from balancer.dsp import measure
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.calibrating import GuidedCalibration
from calibration import Calibration, KnownWeight, Run, fit
from drivers import Spin
from simulator import Mass, RigConfig, Rotor, SimulatedRig, random_wheel

TRIAL_MASS, TRIAL_RADIUS, TRIAL_PLACES = 0.1, 0.2, (0.09, 0.29)


def calibration_spins(config: RigConfig, seed: int) -> list[Spin]:
    """Twenty turns each of the bare shaft, the inner weight and the outer weight."""
    rig = SimulatedRig(config, seed=seed)
    rig.mount(None)
    spins = [rig.record(20)]
    for z in TRIAL_PLACES:
        rig.fit(Mass(TRIAL_MASS, TRIAL_RADIUS, z, 0))
        spins.append(rig.record(20))
        rig.remove_weights()
    return spins


def calibrate(config: RigConfig, seed: int) -> Calibration:
    weights = [(), *((KnownWeight(TRIAL_MASS, TRIAL_RADIUS, z, 0),) for z in TRIAL_PLACES)]
    spins = calibration_spins(config, seed)
    return fit([Run(measure(spin), fitted) for spin, fitted in zip(spins, weights, strict=True)])


def calibrate_guided(config: RigConfig, seed: int) -> Calibration:
    """As `balancer calibrate run` does, with a 20 kg wheel whose mass is not given."""
    with Station(rig=SimulatedRig(config, seed=seed)) as station:
        return GuidedCalibration(station, spins=2).run_unattended().calibration


def mass_and_gyration(random: np.random.Generator, mass: float | None = None) -> tuple[float, float]:
    """Of a wheel of 10 to 40 kg. Heavier ones are larger, give or take 10 %."""
    mass = mass or random.uniform(10, 40)
    return mass, 0.22 * (mass / 20) ** 0.1 * math.exp(0.1 * random.standard_normal())


def wheel_of_any_mass(seed: int) -> Rotor:
    mass, gyration = mass_and_gyration(np.random.default_rng([seed, 12]))
    return replace(random_wheel(seed, mass), gyration=gyration)


def build_parser(description: str | None, wheels: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--build", choices=("ideal", "ordinary"), default="ideal", help="of the simulator")
    parser.add_argument("--wheels", type=int, default=wheels, help=f"in each trial (default: {wheels})")
    return parser


def random_planes(seed: int) -> list[Plane]:
    """A car rim: 14 to 20 in across and 6 to 9 in wide."""
    inner, width, radius = np.random.default_rng(seed).uniform([0.06, 0.15, 0.18], [0.14, 0.23, 0.25])
    return [Plane(inner, radius), Plane(inner + width, radius)]


def true_corrections(rig: SimulatedRig, planes: Sequence[Plane]) -> np.ndarray:
    return np.array(rig.true_corrections([(plane.z, plane.radius) for plane in planes]))


def bound_on_reading(config: RigConfig, spin: Spin) -> float:
    """The Cramer-Rao bound on a phasor's rms error in white noise."""
    return config.noise * math.sqrt(4 / len(spin))


def rms(errors: Sequence[complex] | np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


def median_seconds(works: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """Each job's median processor time. They take turns, so that a busy machine slows all alike."""
    times: dict[str, list[float]] = {name: [] for name in works}
    for _ in range(repeats):
        for name, work in works.items():
            work()  # warms the caches that the others cooled
            began = time.process_time()
            work()
            times[name].append(time.process_time() - began)
    return {name: float(np.median(taken)) for name, taken in times.items()}


def verdict(figures: Sequence[tuple[str, float, float, float]]) -> int:
    """Print each figure with its allowed range, and return the exit status."""
    for name, value, low, high in figures:
        allowed = (
            f"at most {high:g}"
            if not low
            else f"at least {low:g}"
            if high == math.inf
            else f"{low:g} to {high:g}"
        )
        print(f"{'ok    ' if low <= value <= high else 'MISSED'} {value:8.3f}  {name} ({allowed})")
    return 0 if all(low <= value <= high for _, value, low, high in figures) else 1
