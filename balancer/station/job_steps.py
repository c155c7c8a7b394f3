"""A measured spin as a step of a job, and how a later step must agree with the first."""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import BalancerError, Message
from balancer.files.machine_tests import machine_tests
from balancer.records import JobRecord, JobStep, StepKind
from balancer.station.job_samples import JobSpin, spun_before
from balancer.station.job_state import MEASURE_AFRESH, JobAction
from balancer.station.rotor_reading import calibration_for, on_pedestals
from balancer.verdicts.dimensions import Reach
from balancer.verdicts.silence import require_signal
from balancer.weights import Wheel
from calibration import Calibration, Unbalance
from drivers import Spin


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


def reweighed(step: JobStep, before: JobRecord, after: JobRecord, calibration: Calibration) -> JobStep:
    """The step, had the mass been known as it is now. That matters on a frame that gives."""
    old, new = (
        calibration_for(record.wheel, calibration).unbalance(step.reading, step.adapter, record.known_mass)
        for record in (before, after)
    )
    kept = [
        warning
        for warning in step.unbalance.warnings
        if warning not in old.warnings and all(r.setting != "wheel_mass" for r in Message(warning).remedies)
    ]
    step = replace(step, unbalance=replace(new, warnings=(*new.warnings, *kept)))
    return on_pedestals(step, after.wheel, calibration)


def replayed(record: JobRecord, step: JobStep, spin: Spin, calibration: Calibration) -> Unbalance:
    """A step's raw spin, worked out again as the job does it."""
    found = JobSpin.from_spin(
        spin,
        calibration_for(record.wheel, calibration),
        step.adapter,
        planes=record.wheel.planes,
        wheel_mass=record.known_mass,
        spun_before=spun_before(record, JobAction(step.kind)),
    )
    again = replace(step, reading=found.reading, unbalance=found.unbalance)
    return on_pedestals(again, record.wheel, calibration).unbalance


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
