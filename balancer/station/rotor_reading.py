"""From a reading to the unbalance of a rotor on pedestals.

A step keeps what the bearings carried, so a change of dimensions, keyway or tooling needs no new spin.
"""

from __future__ import annotations

from dataclasses import replace

from balancer.errors import BalancerError, Remedy
from balancer.records import JobRecord, JobStep
from balancer.weights import Wheel
from calibration import Calibration, Reading, Unbalance
from calibration.pedestals import moved

_SHARE_OF_LIMIT = 0.15  # a spin goes on until its circles are this small


def calibration_for(wheel: Wheel, calibration: Calibration) -> Calibration:
    """The machine's calibration as it holds for this set-up."""
    if wheel.pedestals:
        return moved(calibration, wheel.pedestals.span, wheel.pedestals.mass)
    if calibration.for_pedestals:
        raise not_for_wheels()
    return calibration


def not_for_wheels() -> BalancerError:
    return BalancerError(
        "needs_dimensions",
        "This is a machine with pedestals, so it has no bare shaft to measure a wheel against.",
        Remedy("Describe the rotor by its radii and {}.", "abc"),
    )


def own_unbalance(wheel: Wheel, calibration: Calibration, reading: Reading) -> Unbalance:
    """Of a rotor on pedestals: with its half keys, and without its tooling."""
    assert wheel.pedestals
    return wheel.pedestals.compensated(calibration_for(wheel, calibration).unbalance(reading), wheel.planes)


def on_pedestals(step: JobStep, wheel: Wheel, calibration: Calibration) -> JobStep:
    """The step, read for this set-up. A wheel's is unchanged."""
    suited = calibration_for(wheel, calibration)
    if wheel.pedestals is None:
        return step
    if step.adapter:
        raise no_adapter()
    measured = suited.unbalance(step.reading)
    warnings = tuple(dict.fromkeys(step.unbalance.warnings + measured.warnings))
    at_bearings = wheel.pedestals.in_spans(replace(measured, warnings=warnings))
    return set_up_as(replace(step, at_bearings=at_bearings), wheel)


def no_adapter() -> BalancerError:
    return BalancerError(
        "bad_tooling",
        "An adapter belongs to a wheel balancer's shaft.",
        Remedy("Leave out {}.", "adapter"),
        Remedy("Find an arbor's unbalance with {}.", action="indexing"),
    )


def set_up_as(step: JobStep, wheel: Wheel) -> JobStep:
    """The same spin, had this been the set-up."""
    if (wheel.pedestals is None) != (step.at_bearings is None):
        raise BalancerError(
            "other_machine",
            "A spin on pedestals cannot be planned as a wheel's, nor a wheel's as one on pedestals.",
            Remedy("Measure it afresh with {}.", action="balance"),
        )
    if wheel.pedestals is None or step.at_bearings is None:
        return step
    measured = wheel.pedestals.in_metres(step.at_bearings)
    return replace(step, unbalance=wheel.pedestals.compensated(measured, wheel.planes))


def aim_of(record: JobRecord) -> float | None:
    """The circle, in kg, that a rotor's tolerance calls for."""
    if not (record.wheel.pedestals and record.grade):
        return None
    limits = zip(record.grade.plane_limits(record.wheel), record.wheel.planes, strict=True)
    return _SHARE_OF_LIMIT * min(limit / plane.radius for limit, plane in limits)
