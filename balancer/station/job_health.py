"""What a job's spins, with those of earlier jobs, say of the machine. No calibration is ever changed here."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from balancer.errors import REFUSALS, Message
from balancer.files.machine_tests import machine_tests
from balancer.records import JobRecord, JobStep, Records
from balancer.records.store import TestedJob
from balancer.reports.trend import Trend
from balancer.station.rotor_reading import calibration_for
from balancer.verdicts.dimensions import unlikely_need
from balancer.verdicts.health import MOST_JOBS, MachineHealth, MachineStatus, machine_health
from balancer.verdicts.weight_test import WeightTest, weight_test
from balancer.verdicts.wiring import LARGE_NEED, RECENT_JOBS, OddWheel, odd_doubt, odd_wheel, wiring_findings
from calibration import Calibration

_SLOWS_FASTER = 1.8  # than at the first spin: no weight makes such a difference
_LEAST_COAST = 0.1  # rad/s^2


def with_health(
    step: JobStep, record: JobRecord, calibration: Calibration, records: Records | None
) -> JobStep:
    """A first spin or a check, with the machine's health as it then stands. `record` does not hold it yet."""
    test = _test_of(record, step, calibration) if len(record.steps) == 1 else None
    tests = [test] if test else []
    if records:
        with suppress(*REFUSALS):  # saving the job reports it
            tests += [job.test for job in tested_jobs(records, calibration)]
    health = machine_health(_distinct(tests)[:MOST_JOBS], calibration.source.channels)
    job = replace(record, steps=record.steps or (step,))
    health = _with_wiring(health, job, calibration, records)
    said = record.steps or health.findings or unlikely_need(step.unbalance, record.wheel)
    if not said and (odd := _odd(job, calibration)):
        step = replace(step, doubts=(*step.doubts, odd_doubt(odd, calibration.source.channels)))
    return replace(step, weight_test=test, machine=health)


def trend_of(records: Records, calibration: Calibration) -> Trend:
    """The machine's health now, with the jobs that it rests on."""
    jobs = list(tested_jobs(records, calibration))
    tests = _distinct([job.test for job in jobs])
    health = _with_wiring(machine_health(tests, calibration.source.channels), None, calibration, records)
    return Trend(calibration, health, [job for job in reversed(jobs) if job.test in tests])


def tested_jobs(records: Records, calibration: Calibration) -> Iterator[TestedJob]:
    """A daily check that passed is better evidence than the jobs before it."""

    def work_out(record: JobRecord) -> WeightTest | None:
        return _test_of(record, record.steps[1], calibration)

    return records.tested_jobs(calibration.id, machine_tests(calibration.id).passed, MOST_JOBS, work_out)


def wheel_gone(first: JobStep, check: JobStep, calibration: Calibration) -> tuple[str, ...]:
    """A bare shaft is in perfect balance, but coasts down much faster than under a wheel."""
    before, after = (step.reading.sweep.slowing if step.reading.sweep else 0.0 for step in (first, check))
    frame = calibration.frame
    bare, loaded = (frame.bare_slowing, frame.wheel_slowing) if frame else (None, None)
    # A recording may have been slowed by anything, unless the calibration's own coasts tell the two apart.
    telling = after > 0.7 * bare > loaded if bare and loaded else check.reading.driver is not None
    if not (telling and after > _SLOWS_FASTER * before > _SLOWS_FASTER * _LEAST_COAST):
        return ()
    seen = f"This spin slowed {after / before:.1f} times as fast as the job's first."
    cause = "It may be of the bare shaft or of something else, or something rubs."
    return (Message(seen, "See that the job's wheel or rotor is mounted, and check it again.", cause=cause),)


def _with_wiring(
    health: MachineHealth, job: JobRecord | None, calibration: Calibration, records: Records | None
) -> MachineHealth:
    """Where the check spins find no fault, the first spins of this `job` and the last ones may."""
    if health.findings or records is None:
        return health
    wheels = []
    with suppress(*REFUSALS):
        jobs = filter(None, [job, *records.heavy_jobs(calibration.id, RECENT_JOBS, LARGE_NEED)])
        since = machine_tests(calibration.id).passed
        wheels = [_odd(each, calibration) for each in jobs if not (since and each.steps[0].when < since)]
    findings = wiring_findings([each for each in wheels if each], calibration.source.channels)
    return MachineHealth(MachineStatus.SUSPECT, health.jobs, findings) if findings else health


def _odd(record: JobRecord, calibration: Calibration) -> OddWheel | None:
    first = record.steps[0]
    read = partial(calibration.unbalance, adapter=first.adapter, wheel_mass=record.known_mass)
    with suppress(*REFUSALS):
        return odd_wheel(first.reading, record.wheel, read) if first.calibration == calibration.id else None
    return None


def _test_of(record: JobRecord, check: JobStep, calibration: Calibration) -> WeightTest | None:
    """Only the first check counts: what was moved or added before a later one is not known."""
    first = record.steps[0]
    if first.calibration != check.calibration:
        return None
    suited, before, after = calibration_for(record.wheel, calibration), first.unbalance, check.unbalance
    seen = suited.response(after.force - before.force, after.moment - before.moment)
    if len(seen) > 2:  # force and moment do not hold all that the channels read
        was, now = (suited.source.align(step.reading) for step in (first, check))
        seen = suited.levelled(now, record.wheel_mass)[0] - suited.levelled(was, record.wheel_mass)[0]
    return weight_test(before, after, seen, record.plan, record.wheel, suited)


def _distinct(tests: list[WeightTest]) -> list[WeightTest]:
    """Recordings that are worked through twice are no further evidence."""
    return list({test.seen.tobytes(): test for test in tests}.values())
