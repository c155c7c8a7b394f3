"""Making runs comparable: runout off, all at one speed, and all from one edge of the tach's mark."""

from __future__ import annotations

import numpy as np

from balancer.errors import BalancerError, Remedy
from balancer.field.job import Job, Run
from balancer.units import RPM
from calibration.values import Complexes, Floats

SIGMAS_IN_CIRCLE95 = 2.4477
_SPEED_WARNING = 0.02
_SPEED_REFUSAL = 0.10
SAME_MARK = 0.05  # of a turn, by which the width of the tach's pulse may vary


def vibration(job: Job, run: Run) -> Complexes:
    """What the unbalance makes of each reading, at the job's speed."""
    runout = np.resize(_from_one_edge(job, job.runout), job.sensors) if job.runout else 0
    growth = _speed_ratios(job, run) ** job.speed_exponent
    readings = (_from_one_edge(job, run) - runout) / growth
    return (readings if job.phases else np.abs(readings)).astype(np.complex128)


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


def tach_warnings(job: Job) -> list[str]:
    """Warn where the runs' phases may not count from one edge of one mark. Refuse where they cannot."""
    warnings = []
    for name, run in job.named_runs() if job.phases else ():
        if run.phase_choices != 1:
            marks = f"{run.phase_choices} marks that cannot be told apart" if run.phase_choices else "no tach"
            raise BalancerError(
                "ambiguous_phase",
                f"{name} has {marks}, so its phases cannot be compared with those of another run.",
                "Record with one mark a turn.",
                Remedy("Or balance one plane from amplitudes alone, with {}.", "method", '"four-run"'),
            )
        for duty, usual in _duties(job, run):
            seen = (
                f"{name}'s tach is high for {100 * duty:.0f} % of a turn, against {100 * usual:.0f} % before"
            )
            if _is_inverted(duty, usual):
                warnings.append(
                    f"{seen}, so it was inverted. Its phases were brought to the same edge of the mark. "
                    "If the sensors were inverted too, as by another sound card, the answer is wrong: "
                    "repeat that run."
                )
            elif abs(duty - usual) > SAME_MARK:
                warnings.append(
                    f"{seen}, so its phases may be off by about {360 * abs(duty - usual):.0f} deg. "
                    "If the mark or the tach was moved, repeat the runs."
                )
    return warnings


def _duties(job: Job, run: Run) -> list[tuple[float, float]]:
    """At each speed, the run's duty and that of the first run with one; none unless all are known."""
    usual = next((one.index_duties for one in job.runs if any(one.index_duties)), ())
    pairs = [(duty, first) for duty, first in zip(run.index_duties, usual, strict=False) if duty and first]
    return pairs if len(pairs) == len(run.index_duties) else []


def _is_inverted(duty: float, usual: float) -> bool:
    return abs(duty - usual) > SAME_MARK > 2 * abs(duty + usual - 1)


def _from_one_edge(job: Job, run: Run) -> Complexes:
    """An inverted tach rises where the other falls, which is later by the other's duty."""
    turns = [usual * _is_inverted(duty, usual) for duty, usual in _duties(job, run)] or [0.0]
    return np.multiply(
        run.readings, np.repeat(np.exp(2j * np.pi * np.array(turns)), len(run.readings) // len(turns))
    )


def _speed_ratios(job: Job, run: Run) -> Floats:
    if not len(run.speeds) or not job.speeds:
        return np.ones(job.sensors)
    return np.repeat(np.divide(run.speeds, job.speeds), job.sensors // len(run.speeds))
