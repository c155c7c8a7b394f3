"""The stages of a measurement, in order."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, runs
from balancer.dsp.blocks import Blocks, reduce_to_blocks
from balancer.dsp.channels import check_distinct, check_levels, check_responses
from balancer.dsp.expectation import Expectation
from balancer.dsp.fit import Fit, Model, build_model
from balancer.dsp.intake import FEWEST_ROWS, checked_time
from balancer.dsp.knocks import fit_between_knocks
from balancer.dsp.noise import Noise, estimate_noise, real_covariance
from balancer.dsp.shaft import Shaft, track_shaft
from balancer.dsp.speed_checks import check_suborders
from balancer.dsp.spikes import Cleaned, remove_spikes
from balancer.dsp.steadiness import check_ends, check_scatter, check_trend
from balancer.dsp.sweep import describe_sweep
from balancer.dsp.wording import MIN_TURNS, too_few_turns
from balancer.units import counted
from calibration.values import Reading
from drivers.spin import Spin


class Stages(NamedTuple):
    """A reading with the working behind it."""

    reading: Reading
    shaft: Shaft
    time: Floats  # of the rows that were used
    cleaned: Cleaned
    blocks: Blocks
    model: Model
    fit: Fit


def measure(spin: Spin, expectation: Expectation | None = None) -> Reading:
    """Each channel's first order, with its covariance. Raises `BalancerError` where it cannot be trusted."""
    return run_stages(spin, expectation or Expectation()).reading


def run_stages(spin: Spin, expectation: Expectation) -> Stages:
    shaft = track_shaft(spin, checked_time(spin))
    time, samples = shaft.time[shaft.rows], spin.samples[:, shaft.rows]
    if len(time) < FEWEST_ROWS:
        raise too_few_turns("the rotor hardly ran freely")
    first, last = np.interp((time[0], time[-1]), shaft.motion.times, shaft.motion.turns).tolist()
    cleaned = remove_spikes(samples, len(time) / max(last - first, 1))
    blocks = reduce_to_blocks(cleaned.samples, time, shaft.motion, first, last)
    clipped = check_levels(cleaned.samples, spin.channels, spin.input_range, blocks)
    # An angle column may be one turn that was averaged already.
    fewest = MIN_TURNS if spin.angle is None else 0.95
    usable = blocks.usable & ~clipped
    _check_turns(blocks, usable, fewest)

    model = build_model(blocks)
    fit, knocked = fit_between_knocks(blocks, model, usable, cleaned.row_noise)
    check_distinct(blocks, fit, cleaned.row_noise, spin.channels)
    check_ends(blocks, model, fit, knocked, shaft.motion.last_seen)
    revolutions = _check_turns(blocks, fit.weights > 0, fewest)
    noise = estimate_noise(fit, blocks.per_turn)
    check_responses(blocks, fit, noise.without_trend, cleaned.row_noise, spin.channels)
    drifted, drift_warnings = check_trend(blocks, fit, noise.without_trend, expectation)
    drift_warnings += check_scatter(fit, noise)

    speed = math.tau * blocks.frequency if spin.time is not None or spin.speed is None else spin.speed
    phasors, covariance = _with_covariance(fit, noise, shaft.motion.phase_sigma, drifted, speed, spin.delays)
    turn = np.exp(-1j * speed * np.array(spin.delays))
    warnings = _repair_warnings(spin, cleaned, blocks, knocked | clipped) + drift_warnings
    reading = Reading(
        phasors=phasors,
        covariance=covariance,
        speed=speed,
        revolutions=revolutions,
        channels=spin.channels,
        units=spin.units,
        noise=_noise(blocks, fit, cleaned),
        driver=spin.driver,
        sample_rate=spin.sample_rate,
        simulated=spin.simulated,
        warnings=spin.warnings + shaft.warnings + check_suborders(spin, blocks) + warnings,
        phase_choices=shaft.mark.choices,
        index_duty=shaft.mark.duty,
        sweep=describe_sweep(blocks, model, fit, noise.at_first_order, speed, turn),
    )
    return Stages(reading, shaft, time, cleaned, blocks, model, fit)


def _with_covariance(
    fit: Fit, noise: Noise, phase_sigma: float, drifted: Complexes, speed: float, delays: tuple[float, ...]
) -> tuple[Complexes, Floats]:
    """The phasors with the channels' delays taken out, and all that makes them uncertain."""
    phasors, density = fit.phasors, noise.at_first_order
    if any(delays):
        turn = np.exp(-1j * speed * np.array(delays))
        phasors, drifted, density = phasors * turn, drifted * turn, density * turn[:, None] * turn.conj()
    # These move all channels together. A drift is a bound, so it is set to lie inside the 95 % circle.
    common = np.array([phasors * (1j * phase_sigma), drifted / 1.5]).view(float)
    return phasors, real_covariance(density, fit.phasor_gain) + common.T @ common


def _check_turns(blocks: Blocks, kept: Flags, fewest: float) -> float:
    turns = int(np.count_nonzero(kept)) / blocks.per_turn
    if turns < fewest - 1 / blocks.per_turn:
        seen = f"the rotor ran freely for {blocks.revolutions:.1f}"
        raise too_few_turns(seen if kept.all() else f"{seen}, of which {turns:.1f} were undisturbed")
    return turns


def _noise(blocks: Blocks, fit: Fit, cleaned: Cleaned) -> tuple[float, ...]:
    between = (np.square(fit.residual) @ fit.weights / float(fit.weights.sum())).tolist()
    within = (1 - 1 / blocks.rows) * cleaned.row_noise**2
    return tuple(math.sqrt(a + b) for a, b in zip(between, within.tolist(), strict=True))


def _repair_warnings(spin: Spin, cleaned: Cleaned, blocks: Blocks, knocked: Flags) -> tuple[str, ...]:
    warnings = [
        f"Took {counted(spikes, 'electrical spike')} out of {name}. Check its cable's shield and earth."
        for name, spikes in zip(spin.channels, cleaned.spikes, strict=True)
        if spikes
    ]
    if np.count_nonzero(knocked):
        warnings.append(
            f"Left out {np.count_nonzero(knocked) / blocks.per_turn:.1f} turns round "
            f"{counted(len(runs(knocked)), 'knock')} on the machine. Keep clear of it while it measures."
        )
    if blocks.gaps:
        warnings.append(
            f"The samples have {counted(blocks.gaps, 'gap')}, which the fit went round. "
            "Check the encoder and the link for dropouts."
        )
    return tuple(warnings)
