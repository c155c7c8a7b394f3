"""The stages of a measurement, in order."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, interpolate
from balancer.dsp.blocks import Blocks, reduce_to_blocks
from balancer.dsp.channels import check_distinct, check_responses, clear_harmonics
from balancer.dsp.clipping import check_levels, check_peaks
from balancer.dsp.estimate import Estimate, estimate
from balancer.dsp.expectation import Expectation
from balancer.dsp.intake import FEWEST_ROWS, checked_time
from balancer.dsp.interference import check_mains
from balancer.dsp.repairs import repair_warnings
from balancer.dsp.shaft import SWEEPS_WIDELY, Shaft, track_shaft
from balancer.dsp.speed_checks import check_suborders
from balancer.dsp.spikes import Cleaned, remove_spikes
from balancer.dsp.steadiness import Steadiness
from balancer.dsp.sweep import describe_sweep
from balancer.dsp.terms import Model, build_model
from balancer.dsp.wording import MIN_TURNS, too_few_turns
from calibration.values import Reading, Sweep
from drivers.spin import Spin

_NOTHING_KNOWN = Expectation()


class Stages(NamedTuple):
    """A reading with the working behind it."""

    reading: Reading
    shaft: Shaft
    time: Floats  # of the rows that were used
    cleaned: Cleaned
    blocks: Blocks
    model: Model
    estimate: Estimate


def measure(spin: Spin, expectation: Expectation | None = None) -> Reading:
    """Each channel's first order, with its covariance. Raises `BalancerError` where it cannot be trusted."""
    return run_stages(spin, expectation or _NOTHING_KNOWN).reading


def run_stages(spin: Spin, expectation: Expectation) -> Stages:
    shaft = track_shaft(spin, checked_time(spin), expectation.calibrating)
    time, samples = shaft.time[shaft.rows], spin.samples[:, shaft.rows]
    if len(time) < FEWEST_ROWS:
        raise too_few_turns("the rotor hardly ran freely")
    first = interpolate(time.item(0), shaft.motion.times, shaft.motion.turns)
    last = interpolate(time.item(-1), shaft.motion.times, shaft.motion.turns)
    cleaned = remove_spikes(samples, len(time) / max(last - first, 1))
    blocks = reduce_to_blocks(cleaned.samples, time, shaft.motion, first, last, spin.tachless)
    clipped = check_levels(cleaned, spin.channels, spin.input_range, blocks)
    # An angle column may be one turn that was averaged already.
    fewest = MIN_TURNS if spin.angle is None else 0.95
    usable = blocks.usable & ~clipped
    _check_turns(blocks, usable, fewest)

    speed = math.tau * blocks.frequency if spin.time is not None or spin.speed is None else spin.speed
    undelay = np.exp(-1j * speed * np.array(spin.delays)) if any(spin.delays) else None
    expectation = expectation if undelay is None else _delayed(expectation, undelay)
    expectation = replace(expectation, in_place=True) if spin.tachless else expectation
    model, known = build_model(blocks), expectation.constant
    values = blocks.values - blocks.values[:, :1]  # a large offset would cost precision
    if known is not None:
        values = values - np.column_stack((known.real, known.imag)) @ model.constant
    found = estimate(blocks, model, usable, values, expectation, speed)
    check_distinct(blocks, found, cleaned, spin.channels)
    revolutions = _check_turns(blocks, found.kept, fewest)
    sweep = describe_sweep(blocks, model, found, speed, known)
    phasors = found.fit.phasors if known is None else found.fit.phasors + sweep.shares[0] * known
    covariance = found.covariance(found.fit)
    silence = check_responses(blocks, model, found, phasors, covariance, spin.channels, expectation)
    check_peaks(blocks, model, found, cleaned.row_noise, spin.channels)
    doubts = Steadiness(blocks, model, found, expectation, speed).check(shaft.sweeps)
    # A doubt is a bound, so it is set to lie inside the 95 % circle.
    errors = (error / 1.5 for error in silence.errors + doubts.errors)
    common = np.array([phasors * (1j * shaft.motion.phase_sigma), *errors]).view(float)
    repairs = repair_warnings(spin, cleaned, blocks, found, clipped, expectation)
    warnings = silence.warnings + repairs + doubts.warnings
    warnings += check_mains(speed, blocks.revolutions, found.tones)
    reading = Reading(
        phasors=phasors,
        covariance=covariance + common.T.dot(common),
        speed=speed,
        revolutions=revolutions,
        channels=spin.channels,
        units=spin.units,
        noise=_noise(blocks, found, cleaned),
        driver=spin.driver,
        sample_rate=spin.sample_rate,
        simulated=spin.simulated,
        warnings=spin.warnings
        + _shaft_warnings(shaft, expectation)
        + check_suborders(spin, blocks)
        + warnings,
        phase_choices=shaft.mark.choices,
        index_duty=shaft.mark.duty,
        harmonics=clear_harmonics(blocks, model, found),
        sweep=sweep,
    )
    reading = reading if undelay is None else _turned(reading, sweep, undelay)
    return Stages(reading, shaft, time, cleaned, blocks, model, found)


def _delayed(expectation: Expectation, undelay: Complexes) -> Expectation:
    """The expectation for channels that still have their delays."""
    constant, tolerance = expectation.constant, expectation.tolerance
    return replace(
        expectation,
        constant=None if constant is None else constant / undelay,
        tolerance=None if tolerance is None else lambda change, speed: tolerance(change * undelay, speed),
    )


def _turned(reading: Reading, sweep: Sweep, turn: Complexes) -> Reading:
    """The reading with each channel multiplied by a complex number."""
    rotation = np.kron(np.diag(turn.real), np.eye(2)) + np.kron(np.diag(turn.imag), [[0, -1], [1, 0]])
    if sweep.constant is not None and sweep.constant_covariance is not None:
        covariance = rotation @ sweep.constant_covariance @ rotation.T
        sweep = replace(sweep, constant=sweep.constant * turn, constant_covariance=covariance)
    covariance = rotation @ reading.covariance @ rotation.T
    return replace(reading, phasors=reading.phasors * turn, covariance=covariance, sweep=sweep)


def _check_turns(blocks: Blocks, kept: Flags, fewest: float) -> float:
    turns = int(np.count_nonzero(kept)) / blocks.per_turn
    if turns < fewest - 1 / blocks.per_turn:
        seen = f"the rotor ran freely for {blocks.revolutions:.1f}"
        raise too_few_turns(seen if kept.all() else f"{seen}, of which {turns:.1f} were undisturbed")
    return turns


def _noise(blocks: Blocks, found: Estimate, cleaned: Cleaned) -> tuple[float, ...]:
    """Hum and tones count as noise here, whether or not they were fitted."""
    between = np.square(found.plain.residual).dot(found.weights).tolist()
    each = zip(between, cleaned.row_noise.tolist(), strict=True)
    return tuple(
        [math.sqrt(total / found.total_weight + (1 - 1 / blocks.rows) * row**2) for total, row in each]
    )


def _shaft_warnings(shaft: Shaft, expectation: Expectation) -> tuple[str, ...]:
    """A calibration wants the bare shaft's long coast."""
    if not expectation.calibrating:
        return shaft.warnings
    return tuple(each for each in shaft.warnings if each != SWEEPS_WIDELY)
