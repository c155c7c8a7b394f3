"""Rarer faults for `faulty_spins`: of a soiled disc, a logger, a cable and an amplifier."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from benchmarks.faulty_spins import COMMON, SLOTS, Draft, Faults
from drivers import Spin
from drivers.spin import Floats


def _stretch(spin: Draft, fewest: int, most: int) -> slice:
    first = spin.random.integers(len(spin.time))
    return slice(first, first + round(spin.size(fewest, most)))


def _smeared_disc(spin: Draft) -> None:
    """Some of the slots in a patch are lost, on every turn or on most."""
    patch = spin.random.random(round(spin.size(4, 200))) < spin.random.uniform(0.2, 0.9)
    lost = np.isin(spin.slots % SLOTS, (spin.random.integers(SLOTS) + np.flatnonzero(patch)) % SLOTS)
    spin.kept &= ~(lost & (spin.random.random(len(lost)) < spin.random.choice([0.7, 1])))


def _dirt_at_the_index(spin: Draft) -> None:
    count = spin.random.integers(1, 61)
    spin.index[spin.slots % SLOTS < spin.random.choice([1, 4, 20, 100])] = 5
    spin.kept &= (spin.slots - spin.random.integers(-count - 3, 4)) % SLOTS >= count


def _scratched_disc(spin: Draft) -> None:
    twice = np.isin(spin.slots % SLOTS, spin.random.choice(SLOTS, round(spin.size(1, 20))))
    spin.doubled += np.flatnonzero(twice).tolist()


def _chatter(spin: Draft) -> None:
    spin.doubled += range(len(spin.time))[_stretch(spin, 5, 300)]


def _stuck_index(spin: Draft) -> None:
    spin.index[_stretch(spin, 20, 2500)] = spin.random.choice([0, 5])


def _noisy_index(spin: Draft) -> None:
    spin.index += spin.random.normal(0, spin.size(0.05, 1), len(spin.index))


def _coarse_clock(spin: Draft) -> None:
    tick, jitter = spin.random.choice([4e-6, 1e-4, 1e-3]), spin.size(2e-6, 1e-4)

    def stamp(logged: Spin) -> Spin:
        time = np.sort(logged.time + spin.random.normal(0, jitter, len(logged)))
        return replace(logged, time=np.floor(time / tick) * tick)

    spin.logged.append(stamp)


def _dropped_rows(spin: Draft) -> None:
    """The count runs on."""
    gaps = [_stretch(spin, 1, 900) for _ in range(spin.random.integers(1, 4))]

    def drop(logged: Spin) -> Spin:
        kept = np.ones(len(logged), dtype=bool)
        for gap in gaps:
            kept[gap] = False
        tracks = {name: getattr(logged, name)[kept] for name in ("time", "index", "count")}
        return replace(logged, samples=logged.samples[:, kept], **tracks)

    spin.logged.append(drop)


def _offset_step(spin: Draft) -> None:
    spin.added[spin.random.integers(2)] += spin.size(0.02, 3) * spin.shares()[1] * (spin.time > spin.moment())


def _loose_cable(spin: Draft) -> None:
    """One channel holds its value, or falls to zero, for a while."""
    rows, channel, held = _stretch(spin, 10, 3000), spin.random.integers(2), spin.random.integers(2)

    def cut(volts: Floats) -> Floats:
        volts[channel, rows] = held * volts[channel, rows.start]
        return volts

    spin.afterward.append(cut)


def _noise_burst(spin: Draft) -> None:
    part = spin.added[:, _stretch(spin, 50, 3000)]
    part += spin.random.normal(0, spin.size(0.05, 2), part.shape)


def _switched_hum(spin: Draft) -> None:
    on = (spin.time > spin.moment()) ^ (spin.random.random() < 0.5)
    spin.added += spin.size(0.05, 3) * spin.wave(math.tau * 50 * spin.time) * on


def _whine(spin: Draft) -> None:
    spin.added += spin.size(0.05, 3) * spin.wave(math.tau * spin.size(20, 1500) * spin.time)


def _near_tone(spin: Draft) -> None:
    """3 to 10 % from the speed."""
    order = 1 + spin.random.choice([-1, 1]) * spin.random.uniform(0.03, 0.1)
    speed = (spin.angle[-1] - spin.angle[0]) / spin.time[-1]
    spin.added += spin.size(0.01, 1) * spin.wave(order * speed * spin.time)


def _several_knocks(spin: Draft) -> None:
    for _ in range(spin.random.integers(2, 5)):
        COMMON["knock"](spin)


def _thump(spin: Draft) -> None:
    since = (spin.time - spin.moment()) / spin.size(0.005, 0.15)
    spin.added += spin.size(0.1, 5) * spin.shares() * np.exp(-(since**2) / 2)


def _sway(spin: Draft) -> None:
    phase = math.tau * (spin.size(0.05, 0.8) * spin.time + spin.random.random())
    spin.added += spin.size(0.05, 2) * spin.shares() * np.sin(phase)


def _amplifier_rail(spin: Draft) -> None:
    """One side of one channel saturates, and the converter adds its own noise afterward."""
    share, channel, noise = spin.random.uniform(0.3, 1), spin.random.integers(2), spin.size(5e-4, 4e-3)

    def saturate(volts: Floats) -> Floats:
        signal = volts[channel]
        rail = signal.mean() + share * (signal.max() - signal.mean())
        volts[channel] = signal.clip(max=rail) + spin.random.normal(0, noise, len(signal))
        return volts

    spin.afterward.append(saturate)


def _few_bits(spin: Draft) -> None:
    step = 20 / 2 ** spin.random.choice([8, 10, 12])
    spin.afterward.append(lambda volts: np.round(volts / step) * step)


RARE: Faults = {
    "smeared disc": _smeared_disc,
    "dirt at index": _dirt_at_the_index,
    "scratched disc": _scratched_disc,
    "chatter": _chatter,
    "stuck index": _stuck_index,
    "noisy index": _noisy_index,
    "coarse clock": _coarse_clock,
    "dropped rows": _dropped_rows,
    "offset step": _offset_step,
    "loose cable": _loose_cable,
    "noise burst": _noise_burst,
    "switched hum": _switched_hum,
    "whine": _whine,
    "near tone": _near_tone,
    "several knocks": _several_knocks,
    "thump": _thump,
    "sway": _sway,
    "amplifier rail": _amplifier_rail,
    "few bits": _few_bits,
}
