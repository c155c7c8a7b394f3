"""Faults of the transducer channels: clipping, a dead channel, one signal on two."""

from __future__ import annotations

from itertools import combinations

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, row_energies, widened
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import Estimate
from balancer.dsp.expectation import Expectation
from balancer.dsp.interference import mains_near
from balancer.dsp.spikes import Cleaned
from balancer.dsp.terms import Model
from balancer.errors import BalancerError, Message, Remedy

_PILE_UP = 4  # samples on the outermost level against the next; an unclipped sine reaches 2.7
_CROSS_TALK = 0.04  # of a live channel, which a dead one may pick up
_QUIET = 0.01  # of another channel's noise power: an input with nothing behind it
_CLEAR = 4.5  # standard deviations of a harmonic
_TONE = 30  # times the power of the noise, in one line of the spectrum
_FLAT_SHARE = 0.15  # of a turn within the noise of the peak; a sine has 0.1 at most


def check_levels(
    samples: Floats, names: tuple[str, ...], input_range: tuple[float, float] | None, blocks: Blocks
) -> Flags:
    """Refuse a flat channel, and clipping that comes again a turn later. Returns the blocks of one short
    burst of clipping, which is a knock, to be left out."""
    flags = np.zeros(len(blocks), dtype=bool)
    lows, highs = samples.min(axis=1).tolist(), samples.max(axis=1).tolist()
    for name, signal, low, high in zip(names, samples, lows, highs, strict=True):
        if low == high:
            raise _dead(name, "its value never changes")
        for side, extreme in enumerate((low, high)):
            at_extreme = signal == extreme
            if (hits := int(np.count_nonzero(at_extreme))) == 1:
                continue
            on_rail = input_range is not None and (
                (extreme - input_range[side]) * (2 * side - 1) >= -1e-3 * (input_range[1] - input_range[0])
            )
            if not on_rail and not _piles_up(signal, at_extreme, hits, side):
                continue
            where = np.minimum(np.flatnonzero(at_extreme) // blocks.rows, len(blocks) - 1)
            if blocks.revolutions < 2 or where[-1] - where[0] > 0.8 * blocks.per_turn:
                raise _clipped(name, f"{hits} samples sit at {extreme:.4g}")
            flags[where] = True
    return widened(flags, 2, 2) if np.count_nonzero(flags) else flags


def _piles_up(signal: Floats, at_extreme: Flags, hits: int, side: int) -> bool:
    if hits < max(5, len(signal) // 1000):
        return False
    levels, counts = np.unique(signal[~at_extreme], return_counts=True)
    if len(levels) < 8:  # a quiet signal on a coarse converter
        return False
    return bool(hits > _PILE_UP * (counts[-2:] if side else counts[:2]).mean())


def check_responses(
    blocks: Blocks,
    model: Model,
    found: Estimate,
    phasors: Complexes,
    covariance: Floats,
    names: tuple[str, ...],
    expectation: Expectation,
) -> tuple[str, ...]:
    """Refuse a channel that shows nothing of a shaft that another feels.

    A weight can cancel one sensor's first order, but not its harmonics, nor its noise. A live sensor may have
    no harmonics, so where no weight rests on the reading it takes a further sign to call it dead.
    """
    variances = covariance.diagonal().tolist()
    sigmas = [((a + b) / 2) ** 0.5 for a, b in zip(variances[0::2], variances[1::2], strict=True)]
    amplitudes = np.abs(phasors).tolist()
    first = [amplitude / sigma for amplitude, sigma in zip(amplitudes, sigmas, strict=True)]
    if min(first) >= 4 and min(amplitudes) >= _CROSS_TALK * max(amplitudes):
        return ()
    sizes, floors = _harmonics(model, found), found.noise.floor
    harmonics = (sizes.max(axis=1, initial=0) / _harmonic_sigmas(found)).tolist()
    own = (_without_hum(blocks, sizes) - _CROSS_TALK * sizes.max(axis=0)).max(
        axis=1, initial=0
    ) / _harmonic_sigmas(found)
    # A machine's calibration says that every channel feels the shaft.
    on_a_machine = expectation.tolerance is not None or expectation.calibrating
    warnings = []
    for n, name in enumerate(names):
        faint = first[n] < 4 or amplitudes[n] < _CROSS_TALK * max(amplitudes)
        if not faint or own[n] >= _CLEAR:
            continue
        quiet = floors[n] < _QUIET * floors.max()
        silent = first[n] < 4 and max(first) > (8 if quiet else 30 if on_a_machine else 60)
        lacks_harmonics = max(harmonics) > 15 and not expectation.in_place
        if on_a_machine:
            dead = (lacks_harmonics or silent) and not expectation.spun_before
        else:
            dead = (silent and quiet) or (lacks_harmonics and (quiet or _lacks_a_tone(found, n)))
        if dead:
            raise _dead(name, "it shows little but noise while another channel feels the shaft")
        if (silent or lacks_harmonics) and not expectation.spun_before:
            warnings.append(
                Message(
                    f"Channel {name} reads next to nothing once a turn.",
                    "Unless a weight has just cancelled it, check its transducer and cable.",
                )
            )
    return tuple(warnings)


def clear_harmonics(blocks: Blocks, model: Model, found: Estimate) -> tuple[float, ...]:
    """Each channel's largest harmonic, or 0 where none stands out of the noise."""
    sizes = _without_hum(blocks, _harmonics(model, found)).max(axis=1, initial=0)
    return tuple(np.where(sizes > _CLEAR * _harmonic_sigmas(found), sizes, 0.0).tolist())


def _without_hum(blocks: Blocks, sizes: Floats) -> Floats:
    """A dead channel still hums, so a harmonic at the frequency of the mains is no sign of life."""
    orders = np.arange(2, 2 + sizes.shape[1])
    within = blocks.frequency * (2 / blocks.revolutions + orders * abs(blocks.slowing) / 2)
    near = [mains_near(order * blocks.frequency, band) for order, band in zip(orders, within, strict=True)]
    return sizes * np.array([mains is None for mains in near])


def _harmonic_sigmas(found: Estimate) -> Floats:
    return np.sqrt(2 * found.noise.floor / found.weights.sum())


def _lacks_a_tone(found: Estimate, channel: int) -> bool:
    """Whether another channel has a tone, as of a bearing or a machine nearby, that this one has not."""
    window = np.hanning(len(found.weights)) * found.weights
    power = np.abs(np.fft.rfft(found.plain.residual * window)) ** 2
    power /= (window @ window) * found.noise.floor[:, None]
    return bool((power.max(axis=0) > _TONE + 10 * power[channel]).any())


def check_peaks(
    blocks: Blocks, model: Model, found: Estimate, row_noise: Floats, names: tuple[str, ...]
) -> None:
    """Refuse a channel that saturates under its noise."""
    amplitudes = np.abs(found.fit.phasors).tolist()
    for n, (sizes, noise) in enumerate(
        zip(_harmonics(model, found).tolist(), row_noise.tolist(), strict=True)
    ):
        band = max(0.003 * amplitudes[n], 5.5 * noise / blocks.rows**0.5)
        # A second or third order can flatten a peak too, but only a corner gives the higher ones.
        smooth = len(sizes) >= 4 and max(sizes[2:]) < max(0.03 * max(sizes[:2]), 0.004 * amplitudes[n])
        if smooth or band >= 0.05 * amplitudes[n]:
            continue
        ordered = np.sort(blocks.values[n, found.weights > 0])
        flat = int(_FLAT_SHARE * len(ordered))
        if flat and min(ordered[flat] - ordered[0], ordered[-1] - ordered[-1 - flat]) < band:
            raise _clipped(names[n], "its peaks are flat")


def _harmonics(model: Model, found: Estimate) -> Floats:
    """Each channel's amplitudes, from order 2."""
    pairs = found.fit.coefficients[:, model.harmonics]
    return np.hypot(pairs[:, 0::2], pairs[:, 1::2])


def check_distinct(blocks: Blocks, found: Estimate, cleaned: Cleaned, names: tuple[str, ...]) -> None:
    """Two transducers never share their noise, nor their offset, drift and every tone at once."""
    kept = found.weights > 0
    left = found.plain.residual * kept
    shared = (left @ left.T).tolist()
    phasors = found.fit.phasors.tolist()
    alike = [
        (a, b)
        for a, b in combinations(range(len(names)), 2)
        if shared[a][b] ** 2 >= 0.99 * shared[a][a] * shared[b][b]
        or abs(phasors[a] - phasors[b]) ** 2 * len(blocks) <= shared[a][a]
    ]
    if not alike:
        return
    values = blocks.values.compress(kept, axis=1)
    means = values.sum(axis=1) / values.shape[1]
    centred = values - means[:, None]
    products = centred @ centred.T / values.shape[1]
    unexplained = row_energies(left) / values.shape[1]
    white = cleaned.row_noise**2 / blocks.rows
    for a, b in alike:
        apart = products[a, a] + products[b, b] - 2 * products[a, b] + (means[a] - means[b]) ** 2
        unshared = products[b, b] - products[a, b] * (products[a, b] / products[a, a])
        identical = apart <= 1e-14 * products[a, a]
        copy = unexplained[b] > 1e-6 * products[b, b] and unshared < min(
            1e-3 * unexplained[b], 0.5 * found.noise.floor[b]
        )
        one_transducer = apart < 1.5 * (white[a] + white[b]) and unexplained[a] > 4 * white[a]
        one_transducer &= shared[a][b] ** 2 > 0.4 * shared[a][a] * shared[b][b]
        if one_transducer:  # the blocks average a high band away, so the rows must agree too
            differ = np.var(cleaned.samples[a] - cleaned.samples[b]) / blocks.rows
            one_transducer = differ < 2 * (white[a] + white[b])
        if identical or copy or one_transducer:
            raise BalancerError(
                "same_signal",
                f"{names[a]} and {names[b]} carry the same signal, so two planes cannot be told apart. "
                "Wire each input to its own transducer, and choose two different channels.",
            )


def _dead(name: str, seen: str) -> BalancerError:
    return BalancerError(
        "dead_channel",
        f"Channel {name} is dead: {seen}.",
        "Check its transducer, cable and amplifier.",
        Remedy("If that column is no transducer, name those that are with {}.", "columns.channels"),
    )


def _clipped(name: str, seen: str) -> BalancerError:
    return BalancerError(
        "clipped",
        f"Channel {name} is clipping: {seen}. Lower the amplifier's gain or widen the input range and "
        "calibrate again, or spin more slowly.",
    )
