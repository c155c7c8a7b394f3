"""Making runs comparable: runout off, and all at one speed."""

from __future__ import annotations

import numpy as np

from balancer.errors import BalancerError
from balancer.field.job import Job, Run
from balancer.units import RPM
from calibration.values import Complexes, Floats

SIGMAS_IN_CIRCLE95 = 2.4477
_SPEED_WARNING = 0.02
_SPEED_REFUSAL = 0.10


def vibration(job: Job, run: Run) -> Complexes:
    """What the unbalance makes of each reading, at the job's speed."""
    runout = np.resize(job.runout.readings, job.sensors) if job.runout else 0
    growth = _speed_ratios(job, run) ** job.speed_exponent
    return (np.subtract(run.readings, runout) / growth).astype(np.complex128)


def deviation(job: Job, run: Run) -> Floats:
    """The standard deviation of each part of each reading; zeros where the run states no error."""
    if not len(run.errors):
        return np.zeros(job.sensors)
    # How a rotor answers a change of speed is known only to about one power of it.
    from_speed = np.log(_speed_ratios(job, run)) * np.abs(vibration(job, run))
    return np.hypot(np.asarray(run.errors) / SIGMAS_IN_CIRCLE95, from_speed)


def runout_deviation(job: Job) -> Floats:
    errors = job.runout.errors if job.runout and len(job.runout.errors) else [0.0]
    return np.resize(errors, job.sensors) / SIGMAS_IN_CIRCLE95


def speed_warnings(job: Job) -> list[str]:
    """Warn of runs at slightly different speeds, and refuse clearly different ones."""
    warnings = []
    for name, run in job.named_runs():
        if not len(run.speeds) or not job.speeds:
            continue
        if len(run.speeds) != len(job.speeds):
            raise BalancerError(
                "speeds_differ",
                f"{name} has {len(run.speeds)} speeds but the job has {len(job.speeds)}. "
                "Take every run at the same speeds.",
            )
        for speed, wanted in zip(run.speeds, job.speeds, strict=True):
            off = abs(speed / wanted - 1)
            message = (
                f"{name} was at {speed / RPM:.0f} rpm, {100 * off:.1f} % from the job's "
                f"{wanted / RPM:.0f} rpm. A rotor answers a weight differently at another speed. "
                "Repeat that run at the job's speed."
            )
            if off > _SPEED_REFUSAL:
                raise BalancerError("speeds_differ", message)
            if off > _SPEED_WARNING:
                warnings.append(message)
    return warnings


def _speed_ratios(job: Job, run: Run) -> Floats:
    if not len(run.speeds) or not job.speeds:
        return np.ones(job.sensors)
    return np.repeat(np.divide(run.speeds, job.speeds), job.sensors // len(run.speeds))
