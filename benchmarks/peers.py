"""Speed and accuracy beside pyPRB and rota-order, on the same simulated spins. Needs the `peers` extra."""

from __future__ import annotations

import cmath
import contextlib
import io
import math
import sys
from collections.abc import Callable
from functools import partial

import numpy as np

from balancer.dsp import measure
from balancer.solver import Plane, cancel, solve
from benchmarks import reference
from benchmarks.reference import TRIAL_MASS, TRIAL_PLACES, TRIAL_RADIUS
from calibration import Calibration
from drivers import Spin
from simulator import RigConfig, SimulatedRig

try:
    from pyPRB import DynamicBalancing, MassVector, VibrationVector
    from pyPRB.processing import SynchronousAveraging, VibrationExtractor, detect_rotation_freq
    from rota.extract import tracked_harmonics
    from rota.speed import tacho_to_rpm
except ImportError:
    sys.exit('The peers are not installed. Run: python -m pip install ".[peers]"')

RATE = 5120.0
RPM = 200.0
CONFIG = RigConfig(clock="time", sample_rate=RATE, tracks=("index",))
WHEELS = 200
TIMED_WHEELS = 40

Reader = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


def arrays(spin: Spin) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Time, the channels and a clean 0/1 index."""
    return spin.time, spin.samples, (spin.index > spin.index.max() / 2).astype(float)


def ours(time: np.ndarray, samples: np.ndarray, index: np.ndarray) -> np.ndarray:
    reading = measure(Spin(samples=samples, time=time, index=index))
    return reading.phasors * (RPM / reading.rpm) ** 2


def pyprb(time: np.ndarray, samples: np.ndarray, index: np.ndarray, hertz: float | None = None) -> np.ndarray:
    """Its documented steps: find the speed, then average each channel."""
    extractor = VibrationExtractor(RATE, hertz or detect_rotation_freq(index, RATE), SynchronousAveraging())
    vectors = [extractor.get_vibration_vector(signal, index) for signal in samples]
    return np.array([cmath.rect(vector.amplitude, -math.radians(vector.phase)) for vector in vectors])


def rota(time: np.ndarray, samples: np.ndarray, index: np.ndarray) -> np.ndarray:
    rpm, pulses = tacho_to_rpm(index, RATE, level=0.5, hysteresis=0.2, return_info=True)
    orders = tracked_harmonics(np.ascontiguousarray(samples.T - samples.mean(axis=1)), RATE, rpm, [1])
    turned = np.interp(pulses["pulse_times"], time - time[0], np.ravel(orders.rev))
    at_index = np.exp(2j * np.pi * turned).mean()
    return np.conj(orders.envelopes[len(time) // 2, 0] * at_index / abs(at_index))


def correction_error(read: Reader) -> float:
    """The rms error in grams, with the same reader used for calibration and wheels."""
    errors = []
    for seed in range(WHEELS):
        if seed % 10 == 0:
            bare, *trials = (
                read(*arrays(spin)) for spin in reference.calibration_spins(CONFIG, WHEELS + seed)
            )
            inverse = np.linalg.inv(np.column_stack(trials) - bare[:, None])
        rig, planes = SimulatedRig(CONFIG, seed=seed), reference.random_planes(seed)
        found = in_planes(inverse @ (read(*arrays(rig.record(9))) - bare), planes)
        errors += list(found - reference.true_corrections(rig, planes))
    return 1e3 * reference.rms(errors)


def in_planes(trial_weights: np.ndarray, planes: list[Plane]) -> np.ndarray:
    """The corrections for an unbalance that is given as multiples of the two trial weights."""
    unbalances = trial_weights * TRIAL_MASS * TRIAL_RADIUS
    needs = cancel(unbalances.sum(), unbalances @ TRIAL_PLACES, [plane.z for plane in planes])
    return np.array(needs) / [plane.radius for plane in planes]


def bound_on_corrections(calibration: Calibration, spin: Spin) -> float:
    """The Cramer-Rao bound of one spin in grams, were the calibration exact."""
    errors = np.linalg.inv(calibration.influence * (RPM * math.pi / 30) ** 2)
    variances = []
    for seed in range(WHEELS):
        planes = reference.random_planes(seed)
        each = [cancel(*channel, [plane.z for plane in planes]) for channel in errors.T]
        variances += list(np.square(np.abs(each)).sum(axis=0) / planes[0].radius ** 2)
    return 1e3 * reference.bound_on_reading(CONFIG, spin) * math.sqrt(np.mean(variances))


def reading_seconds(readers: dict[str, Reader]) -> dict[str, np.ndarray]:
    """Each reader's time on each spin. They differ, since some spins need a second look for a knock."""
    each = []
    for seed in range(TIMED_WHEELS):
        given = arrays(SimulatedRig(CONFIG, seed=seed).record(9))
        each.append(reference.median_seconds({n: partial(read, *given) for n, read in readers.items()}, 15))
    return {name: np.array([seconds[name] for seconds in each]) for name in readers}


def solve_seconds(calibration: Calibration, spin: Spin) -> dict[str, float]:
    reading, planes = measure(spin), reference.random_planes(0)
    bare, inner, outer = (run.reading.phasors for run in calibration.runs)
    polar = [(abs(p), math.degrees(cmath.phase(p))) for p in np.concatenate((bare, inner, outer)) + 0.1]

    def theirs(table: bool) -> object:
        job = DynamicBalancing(*(VibrationVector(*p) for p in polar), MassVector(100, 0), MassVector(100, 0))
        return job.compute_compensation() if table else job.compute_compensation(repr=False)

    with contextlib.redirect_stdout(io.StringIO()):
        works = {
            "balancer": lambda: solve(calibration.unbalance(reading), planes),
            "pyPRB": lambda: theirs(table=True),
            "pyPRB without its table": lambda: theirs(table=False),
        }
        return reference.median_seconds(works, 500)


def main() -> int:
    readers = {
        "balancer": ours,
        "pyPRB": pyprb,
        "pyPRB, told the speed": partial(pyprb, hertz=RPM / 60),
        "rota-order": rota,
    }
    spin, calibration = SimulatedRig(CONFIG).record(9), reference.calibrate(CONFIG, 0)
    each = reading_seconds(readers)
    seconds = {name: float(times.mean()) for name, times in each.items()}
    errors = {name: correction_error(read) for name, read in readers.items()}
    print(f"Simulated: nine turns, two channels, {RATE:.0f} S/s, {WHEELS} wheels")
    for name in readers:
        times = f"{1e3 * seconds[name]:6.2f} ms, slowest {1e3 * each[name].max():5.2f}"
        print(f"  {name:24} {times}  {errors[name]:5.2f} g rms")
    print(f"  {'Cramer-Rao bound':50} {bound_on_corrections(calibration, spin):5.2f} g rms")
    solves = solve_seconds(calibration, spin)
    print("The two-plane solve")
    for name, taken in solves.items():
        print(f"  {name:24} {1e3 * taken:6.3f} ms")
    return reference.verdict(
        [
            ("times as fast as pyPRB, readings", seconds["pyPRB"] / seconds["balancer"], 1, math.inf),
            (
                "times as fast as rota-order, readings",
                seconds["rota-order"] / seconds["balancer"],
                5,
                math.inf,
            ),
            ("times as fast as pyPRB, solve", solves["pyPRB"] / solves["balancer"], 1, math.inf),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
