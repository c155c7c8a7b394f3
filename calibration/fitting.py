"""Making a calibration: from runs with known weights, or from the transducers' data sheets."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from calibration.algebra import propagate
from calibration.errors import CALIBRATE, CalibrationError, Message, Remedy
from calibration.model import Calibration
from calibration.regression import Regression
from calibration.source import Source
from calibration.terms import SHAFT, WEIGHTS, Terms
from calibration.values import Run
from calibration.vetting import check_clamped, check_design, dead_channel, judge, run_names

MAX_RUNS = 200
MAX_CHANNELS = 16
MAX_NAMES = 12  # rotors and adapters together
_SAME_PLANE = 0.01  # share of the radius

# Standard deviations of what a nominal stand-in cannot know.
_GAIN_ERROR = 0.05
_PHASE_ERROR = math.radians(8)
_CROSS_TALK = 0.02
_SHAFT_UNBALANCE = 1e-3  # kg m at each bearing


def fit(runs: Sequence[Run], bearings: Sequence[float] = ()) -> Calibration:
    """The calibration that best explains the runs. With `bearings` (a z a channel), pedestals may move."""
    _check_counts(runs)
    source = Source.of([run.reading for run in runs])
    if bearings and len(bearings) != len(source.channels):
        raise CalibrationError(
            "bad_bearings",
            f"There are {len(source.channels)} channels but {len(bearings)} bearings. "
            "Give one for each channel.",
        )
    if not np.isfinite(bearings).all() or (len(bearings) > 1 and np.ptp(bearings) < 1e-3):
        raise CalibrationError(
            "bad_bearings",
            "The bearings coincide.",
            "Give the z of each channel's bearing, at least 1 mm apart.",
        )
    runs = [_settled(runs, n, source) for n in range(len(runs))]
    for channel, name in enumerate(source.channels):
        if not any(run.reading.phasors[channel] for run in runs):
            raise dead_channel(name)
    terms = _terms(runs, bearings)
    check_design(runs, terms)
    check_clamped(runs)
    regression = Regression(runs, terms)
    solution = regression.solve()
    calibration = Calibration(
        source=source,
        terms=terms,
        coefficients=solution.coefficients,
        covariance=solution.covariance,
        noise=np.sqrt((regression.errors**2).mean(axis=0)),
        scatter=solution.scatter,
        frame=solution.frame,
        runs=tuple(runs),
        bearings=tuple(bearings),
        id_covers_bearings=bool(bearings),
    )
    return replace(calibration, warnings=judge(calibration, regression, solution) + _limits(terms))


def nominal(sensitivities: Sequence[complex], bearings: Sequence[float]) -> Calibration:
    """A stand-in from two transducers' V/N (negative if reversed) and the z of their bearings."""
    gains = np.array(sensitivities, dtype=np.complex128)
    usable = len(gains) == len(bearings) == 2 and np.isfinite([*gains, *bearings]).all() and gains.all()
    if not usable or abs(bearings[1] - bearings[0]) < 1e-3:
        raise CalibrationError(
            "bad_bearings",
            "A nominal calibration needs two transducers, each with a sensitivity other than zero, "
            "at bearings that lie apart.",
            Remedy("Correct them, or calibrate with {}.", action="calibrate run"),
        )
    terms = Terms(reference_speed=1.0)
    levers = np.array([[bearings[1], -1], [-bearings[0], 1]]) / (bearings[1] - bearings[0])
    coefficients = np.zeros((2, len(terms)), dtype=np.complex128)
    coefficients[:, WEIGHTS] = gains[:, None] * levers
    # For each channel: an error in gain and phase, the other bearing's cross-talk, and the shaft's unbalance.
    causes = np.zeros((2, len(terms), 2, 3), dtype=np.complex128)
    for channel, gain in enumerate(gains):
        causes[channel, WEIGHTS, channel, :2] = gain * levers[[channel, 1 - channel]].T
        causes[channel, SHAFT, channel, 2] = gain
    sizes = [_GAIN_ERROR, _PHASE_ERROR, _CROSS_TALK, _CROSS_TALK, _SHAFT_UNBALANCE, _SHAFT_UNBALANCE] * 2
    return Calibration(
        source=Source(channels=("channel1", "channel2"), units=("V", "V")),
        terms=terms,
        coefficients=coefficients,
        covariance=propagate(causes.reshape(-1, 6), np.diag(np.square(sizes))),
        noise=np.abs(gains),
        bearings=tuple(bearings),
        warnings=(
            Message(
                "The machine is not calibrated: nominal sensitivities stand in. "
                "Expect errors of tens of per cent, and wrong angles unless the transducers sense in line "
                "with the placement mark.",
                CALIBRATE,
            ),
        ),
    )


def _check_counts(runs: Sequence[Run]) -> None:
    if not any(run.weights for run in runs):
        raise CalibrationError(
            "runs_insufficient",
            "No run has a known weight. Give a run with no weight, and one with a weight in each plane.",
        )
    names = {run.rotor for run in runs if run.rotor} | {run.adapter for run in runs if run.adapter}
    for count, limit, what in (
        (len(runs), MAX_RUNS, "runs"),
        (len(runs[0].reading.channels), MAX_CHANNELS, "channels"),
        (len(names), MAX_NAMES, "rotors and adapters"),
    ):
        if count > limit:
            raise CalibrationError("over_limit", f"There are {count} {what}, and the limit is {limit}.")


def _settled(runs: Sequence[Run], number: int, source: Source) -> Run:
    """One run, checked, with its channels in the calibration's order."""
    run, name = runs[number], run_names(runs, [number])
    try:
        reading = source.align(run.reading)
    except CalibrationError as error:
        raise CalibrationError(
            error.code,
            f"The runs come from different set-ups, as {name} shows. {error.message.seen}",
            *error.message.remedies,
            cause=error.message.cause,
        ) from error
    figures = [run.force, run.moment, run.turned, reading.speed, *reading.phasors, *reading.covariance.flat]
    if not np.isfinite(figures).all():
        raise CalibrationError("not_a_number", f"A figure of {name} is not a number. Correct or repeat it.")
    if any(weight.mass <= 0 or weight.radius <= 0 for weight in run.weights):
        raise CalibrationError("bad_value", f"A weight of {name} needs a mass and a radius above zero.")
    if run.rotor_mass is not None and not (run.rotor and 0 < run.rotor_mass < math.inf):
        raise CalibrationError(
            "bad_value", f"In {name}, `rotor_mass` must be above zero, and needs the `rotor` that has it."
        )
    if run.turned and not run.rotor:
        raise CalibrationError(
            "bad_value", f"In {name}, `turned` needs the `rotor` that was turned. Name it."
        )
    if reading.speed <= 0 and any(other.reading.speed > 0 for other in runs):
        raise CalibrationError(
            "no_speed", f"Other runs have a speed, but {name} has none. Force grows with speed, so give it."
        )
    return replace(run, reading=reading, weights=tuple(run.weights))


def _terms(runs: Sequence[Run], bearings: Sequence[float]) -> Terms:
    speeds = sorted(run.reading.speed for run in runs if run.weights)
    rotors = tuple(dict.fromkeys(run.rotor for run in runs if run.rotor))
    return Terms(
        adapters=tuple(dict.fromkeys(run.adapter for run in runs if run.adapter)),
        rotors=() if _on_pedestals(runs, bearings) else rotors,
        reference_speed=speeds[len(speeds) // 2] if speeds[0] > 0 else None,
        only_plane=_only_plane(runs) if len(runs[0].reading.channels) == 1 else None,
        has_constant=speeds[0] > 0 and any(run.reading.sweep for run in runs),
    )


def _on_pedestals(runs: Sequence[Run], bearings: Sequence[float]) -> bool:
    """One rotor throughout, never turned, with a weight between its bearings, where no wheel has one."""
    between = bearings and any(min(bearings) <= w.z <= max(bearings) for run in runs for w in run.weights)
    return bool(between) and len({(run.rotor, run.turned, run.adapter) for run in runs}) == 1


def _only_plane(runs: Sequence[Run]) -> float:
    weights = [weight for run in runs for weight in run.weights]
    if any(abs(weight.z - weights[0].z) > _SAME_PLANE * weight.radius for weight in weights):
        raise CalibrationError(
            "too_few_channels",
            "One channel cannot tell two planes apart. Add a second transducer, or keep every weight in one "
            "plane to calibrate for thin discs.",
        )
    return sum(weight.z for weight in weights) / len(weights)


def _limits(terms: Terms) -> tuple[str, ...]:
    """What every result from such a calibration must say."""
    limits = []
    if terms.reference_speed is None:
        limits.append(
            "The calibration runs tell no speed, so results hold only at the speed they were taken at. "
            "Give each run its `speed`."
        )
    if terms.only_plane is not None:
        limits.append(
            "One channel sees no couple: results hold only for a thin rotor at z = "
            f"{terms.only_plane * 1e3:g} mm."
        )
    return tuple(limits)
