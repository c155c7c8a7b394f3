"""A measured spin as a step of a job, and how a later step must agree with the first."""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import BalancerError, Message
from balancer.files.machine_tests import machine_tests
from balancer.records import JobStep, StepKind
from balancer.station.job_samples import JobSpin
from balancer.station.job_state import MEASURE_AFRESH
from balancer.station.rotor_reading import on_pedestals
from balancer.verdicts.dimensions import Reach
from balancer.verdicts.silence import require_signal
from balancer.weights import Wheel


def step_of(kind: StepKind, sample: JobSpin, wheel: Wheel) -> JobStep:
    require_signal(sample.reading, sample.calibration)
    step = JobStep(
        kind=kind,
        reading=sample.reading,
        unbalance=sample.unbalance,
        calibration=sample.calibration.id,
        adapter=sample.adapter,
        source=sample.source,
        simulated_rotor=sample.simulated_rotor,
        reach=Reach.of(sample.calibration),
        doubts=machine_tests(sample.calibration.id).warnings,
    )
    return on_pedestals(step, wheel, sample.calibration)


def require_both_or_neither_simulated(first: JobStep, simulated: bool | None) -> None:
    if simulated not in (None, first.unbalance.simulated):
        raise BalancerError(
            "simulated_mismatch",
            "Of this spin and the job's first, only one is simulated.",
            "Check the job number and the machine file.",
            cause="They are not of the same wheel or rotor.",
        )


def adapter_name(step: JobStep) -> str | None:
    return step.adapter.name if step.adapter else None


def warned_of_other_calibration(step: JobStep, first_step: JobStep) -> JobStep:
    first = first_step.calibration
    if step.calibration == first:
        return step
    warning = Message(
        f"This spin used calibration {step.calibration}, but the job began with calibration {first}.",
        MEASURE_AFRESH._replace(text="If in doubt, measure afresh with {}."),
        cause="A difference between the two will look like a change in the unbalance.",
    )
    return replace(step, unbalance=replace(step.unbalance, warnings=(warning, *step.unbalance.warnings)))
