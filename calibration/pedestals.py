"""A calibration carried over to pedestals that were moved.

A hard-bearing machine's transducers feel only the loads L and R on their bearings, wherever those stand.
With the bearings at z0 and z1 in the calibration, and then at 0 and `span`, the same loads make

    force' = force = L + R        moment' = R span        moment = z0 force' + moment' (z1 - z0) / span

so the influence coefficients carry over by a change of variables, cross-talk and covariance included.

What turned in the runs with no weight was the calibration rotor, and it has gone. So no unbalance is
subtracted. A constant force is, if the runs show it clearly. Its size is a standard deviation either way.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from calibration.algebra import propagate, variances
from calibration.errors import CalibrationError, Message, Remedy
from calibration.frame import Frame
from calibration.model import Calibration
from calibration.terms import CONSTANT, SHAFT, WEIGHTS
from calibration.values import Floats

# The share of the vibrating mass that was the calibration rotor, and its standard deviation.
_ROTOR_SHARE, _ROTOR_SHARE_DOUBT = 0.6, 0.25
_CLEARLY = 2.5  # standard deviations
_MOST_FLEX = 0.5  # (speed / resonance)^2
_LEAST_DOUBT = 0.01  # of the gain: less is not worth a warning


def pedestal_positions(calibration: Calibration) -> tuple[float, float]:
    """The z of the left and the right bearing during the calibration."""
    places = sorted(set(calibration.bearings))
    if len(places) != 2:
        raise CalibrationError(
            "no_bearings",
            "The calibration does not know where its two bearings stood, so it cannot follow pedestals that "
            "move.",
            'Add bearings = ["0 mm", "400 mm"] to its runs file, with your own positions, and fit it again.',
            Remedy("Or calibrate with {}.", "bearings", "0mm:400mm", action="calibrate run"),
        )
    return places[0], places[1]


def moved(
    calibration: Calibration, span: float, rotor_mass: float | None = None, origin: float = 0.0
) -> Calibration:
    """For a rotor with its left bearing at `origin`, and its right one `span` on. For use, not to store."""
    left, right = pedestal_positions(calibration)
    stretch = (right - left) / span
    old, terms = calibration.coefficients, calibration.terms
    change = np.eye(len(terms))  # rows are the new terms
    change[WEIGHTS, WEIGHTS] = [[1, left - origin * stretch], [0, stretch]]
    change[SHAFT] = 0
    doubts = np.zeros((len(old), *old.shape), dtype=np.complex128)
    if terms.has_constant:  # what came from the drive is still there, but not what came from the journals
        clear, sizes = _constant_force(calibration)
        change[CONSTANT] *= clear
        doubts[:, :, CONSTANT] = np.diag(sizes)
    flex, gain, gain_doubt = _under_load(calibration, rotor_mass)
    change[WEIGHTS] *= gain
    coefficients = old @ change.T

    size = 2 * old.size
    slopes = np.eye(len(calibration.covariance))
    slopes[:size, :size] = np.kron(np.eye(len(old)), np.kron(change, np.eye(2)))
    if frame := calibration.frame:
        slopes[size:, size:] = np.array([[1, frame.reference_load], [0, 0]])
    covariance = slopes @ calibration.covariance @ slopes.T
    by_gain = np.zeros_like(old)
    by_gain[:, WEIGHTS] = coefficients[:, WEIGHTS] * gain_doubt
    causes = np.column_stack([by_gain.ravel(), *(each.ravel() for each in doubts)])
    spreads = [1.0, 0.0, *[0.5] * (2 * len(doubts))]
    covariance[:size, :size] += propagate(causes, np.diag(spreads))

    def shifted(z: float) -> float:
        return origin + (z - left) / stretch

    return replace(
        calibration,
        coefficients=coefficients,
        covariance=covariance,
        frame=frame and Frame(bare_flex=flex),
        bearings=tuple(map(shifted, calibration.bearings)),
        runs=tuple(
            replace(run, weights=tuple(replace(each, z=shifted(each.z)) for each in run.weights))
            for run in calibration.runs
        ),
        warnings=calibration.warnings + _giving(calibration, gain_doubt),
    )


def _constant_force(calibration: Calibration) -> tuple[bool, Floats]:
    """Whether the runs show one clearly, and its size in each channel beyond what their noise would give.

    Runs at one speed leave it a guess, which on a wheel balancer the shaft's term makes up for.
    """
    found = calibration.coefficients
    squares = np.abs(found[:, CONSTANT]) ** 2
    noise = variances(calibration.covariance)[: found.size].reshape(found.shape)[:, CONSTANT]
    return bool((squares > _CLEARLY**2 * noise).any()), np.sqrt(np.maximum(squares - noise, 0))


def _under_load(calibration: Calibration, mass: float | None) -> tuple[float, float, float]:
    """The pedestals' flex under this rotor, the gain that it makes, and that gain's relative doubt.

    A rotor's drag is its own, so unlike a wheel's its mass cannot be told from how it slows.
    """
    if calibration.frame is None or calibration.flex is None:
        return 0.0, 1.0, 0.0
    (flex, doubt), known = calibration.flex, calibration_mass(calibration)
    if not (mass and known):
        return flex, 1.0, flex * calibration.frame_gives
    heavier = mass / known - 1
    loaded = flex * (1 + _ROTOR_SHARE * heavier) if calibration.frame_gives else flex
    if loaded > _MOST_FLEX:
        raise CalibrationError(
            "near_resonance",
            f"Under {mass:g} kg the pedestals resonate too near the speed of the spin.",
            Remedy("Lower {} and calibrate again.", "machine.speed"),
        )
    if calibration.frame_gives:
        spread = math.hypot(flex * _ROTOR_SHARE_DOUBT, doubt * _ROTOR_SHARE)
    else:
        spread = math.hypot(flex, doubt) * _ROTOR_SHARE
    return loaded, (1 - flex) / (1 - loaded), abs(heavier) * spread / (1 - loaded)


def calibration_mass(calibration: Calibration) -> float | None:
    """Of the rotor that carried the known weights, if it was given."""
    return next((run.rotor_mass for run in calibration.runs if run.weights and run.rotor_mass), None)


def _giving(calibration: Calibration, gain_doubt: float) -> tuple[str, ...]:
    if not calibration.frame_gives or gain_doubt < _LEAST_DOUBT:
        return ()
    return (
        Message(
            "The pedestals give at this speed, so a rotor much heavier than the calibration's reads high.",
            Remedy("Give {}, and that of the calibration's rotor when you calibrate.", "rotor_mass"),
            Remedy("Or lower {} and calibrate again.", "machine.speed"),
        ),
    )
