"""Recordings with faults of random kind and size, written in closed form, apart from the simulator."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from drivers import Spin
from drivers.spin import Floats

SLOTS = 1024
RPM = 200.0
PLANES, RADIUS = (0.09, 0.29), 0.2
_BEARINGS = (-0.22, -0.04)
_LEVERS = np.array([[_BEARINGS[1] - z, z - _BEARINGS[0]] for z in PLANES]).T / (_BEARINGS[1] - _BEARINGS[0])
_GAINS = np.array([[0.052, 0.001], [0.0015, 0.047]]) * np.exp(1j * np.radians([[33], [35]]))
# Volts at RPM for each gram in each plane.
INFLUENCE = _GAINS @ _LEVERS * (1e-3 * RADIUS * (RPM * math.pi / 30) ** 2)
_SHAFT = INFLUENCE @ np.array([6 * np.exp(3.6j), 2 * np.exp(1j)])


@dataclass
class Draft:
    """A recording in the making. The encoder clocks its rows."""

    random: np.random.Generator
    grams: np.ndarray  # the unbalance in each plane
    slots: np.ndarray  # counted from an index pulse
    angle: Floats
    time: Floats
    growth: Floats  # speed squared, against that at RPM
    index: Floats
    added: Floats  # volts
    slip: Floats  # of the wheel on the shaft
    kept: np.ndarray
    afterward: list[Callable[[Floats], Floats]] = field(default_factory=list)  # what the amplifiers do
    doubled: list[int] = field(default_factory=list)
    logged: list[Callable[[Spin], Spin]] = field(default_factory=list)  # what the logger does

    def size(self, least: float, most: float) -> float:
        return float(np.exp(self.random.uniform(math.log(least), math.log(most))))

    def moment(self) -> float:
        return float(self.random.uniform(0, self.time[-1]))

    def shares(self) -> Floats:
        """How a force on the frame reaches the two channels."""
        return np.array([[-self.random.uniform(0.3, 1)], [1.0]]) * self.random.choice([-1, 1])

    def wave(self, phase: Floats) -> Floats:
        return np.cos(phase + self.random.uniform(0, math.tau, (2, 1))) * self.random.uniform(0.6, 1, (2, 1))

    def recording(self) -> Spin:
        wheel = (INFLUENCE @ self.grams)[:, None] * np.exp(1j * self.slip) + _SHAFT[:, None]
        volts = (wheel * np.exp(-1j * self.angle)).real * self.growth + self.added
        for change in self.afterward:
            volts = change(volts)
        rows = np.sort(np.concatenate((np.flatnonzero(self.kept), self.doubled)).astype(int))
        time, index = self.time[rows], self.index[rows]
        copies = np.flatnonzero(np.diff(rows) == 0) + 1
        time[copies] += 0.4 * np.median(np.diff(self.time))
        index[copies] = 0
        count = np.arange(len(rows), dtype=float)
        spin = Spin(samples=volts[:, rows].clip(-10, 10), time=time, index=index, count=count)
        for damage in self.logged:
            spin = damage(spin)
        return spin

    @property
    def truth(self) -> np.ndarray:
        """The unbalance where the spin left it."""
        return self.grams * np.exp(1j * self.slip[-1])


def draft(random: np.random.Generator, turns: float) -> Draft:
    """A sound spin of a wheel, with 12 mV of noise, hum, drift, harmonics and a bearing's tone."""
    slots = np.arange(round(turns * SLOTS)) + random.integers(SLOTS)
    angle = (slots + random.normal(0, 0.01, SLOTS)[slots % SLOTS]) * (math.tau / SLOTS)
    slowing, turned = random.uniform(0.004, 0.012), (angle - angle[0]) / math.tau
    start = RPM / 60 * random.uniform(0.98, 1.08)
    time = np.expm1(slowing * turned) / (slowing * start)
    growth = (start * 60 / RPM * np.exp(-slowing * turned)) ** 2
    grams = random.uniform(2, 60, 2) * np.exp(1j * random.uniform(0, math.tau, 2))
    noise = random.normal(0, 0.012, (2, len(time)))
    index = 5.0 * (slots % SLOTS == 0)
    made = Draft(random, grams, slots, angle, time, growth, index, noise, 0 * time, np.ones(len(time), bool))
    made.added += random.normal(0, 0.1, (2, 1)) + random.normal(0, 0.02, (2, 1)) * time
    made.added += 0.03 * made.wave(math.tau * 50 * time)
    for order, volts in ((2, 0.025), (3, 0.012), (3.56, 0.012)):
        made.added += volts * growth * made.wave(order * angle)
    return made


def _lost_slots(spin: Draft) -> None:
    count = round(spin.size(1, 60))
    # Dirt lies over the index more often than chance would have it, and the index may outlast the gap.
    first = spin.random.integers(SLOTS) if spin.random.random() < 0.9 else -spin.random.integers(count)
    together = first + np.arange(count)
    spin.index[spin.slots % SLOTS < spin.random.choice([1, 6, 30])] = 5
    lost = together if spin.random.random() < 0.7 else spin.random.choice(SLOTS, count)
    spin.kept &= ~np.isin(spin.slots % SLOTS, lost % SLOTS)


def _missed_pulses(spin: Draft) -> None:
    spin.kept[spin.random.choice(len(spin.time), round(spin.size(1, 60)))] = False


def _missed_burst(spin: Draft) -> None:
    first = spin.random.integers(len(spin.time))
    spin.kept[first : first + round(spin.size(5, 400))] = False


def _extra_pulses(spin: Draft) -> None:
    spin.doubled += spin.random.choice(len(spin.time), round(spin.size(1, 40)), replace=False).tolist()


def _stray_index(spin: Draft) -> None:
    spin.index[spin.random.choice(len(spin.time), spin.random.integers(1, 13))] = 5


def _missing_index(spin: Draft) -> None:
    spin.index[spin.random.choice(np.flatnonzero(spin.slots % SLOTS == 0), spin.random.integers(1, 3))] = 0


def _index_bounce(spin: Draft) -> None:
    late = spin.slots % SLOTS == spin.random.integers(2, 12)
    spin.index[late & (spin.random.random(len(late)) < 0.7)] = 5


def _knock(spin: Draft) -> None:
    since = np.maximum(spin.time - spin.moment(), 0)
    ring = np.exp(-since / spin.size(0.02, 0.2)) * np.sin(math.tau * spin.size(4, 60) * since)
    spin.added += spin.size(0.05, 6) * spin.shares() * ring


def _lean(spin: Draft) -> None:
    """A push that comes and goes, or comes and stays."""
    progress = np.clip((spin.time - spin.moment()) / spin.size(0.2, 2) + 0.5, 0, 1)
    shapes = (
        np.sin(np.pi * progress) ** 2,
        np.sin(np.pi * progress),
        progress,
        np.sin(np.pi / 2 * progress) ** 2,
    )
    spin.added += spin.size(0.03, 3) * spin.shares() * shapes[spin.random.integers(len(shapes))]


def _spikes(spin: Draft) -> None:
    for row in spin.random.choice(len(spin.time), round(spin.size(1, 40))):
        spin.added[spin.random.integers(2), row : row + spin.random.integers(1, 4)] += spin.random.normal(
            0, 3
        )


def _hum(spin: Draft) -> None:
    phase = math.tau * (spin.random.choice([50, 60]) + spin.random.normal(0, 0.03)) * spin.time
    spin.added += spin.size(0.05, 5) * (spin.wave(phase) + spin.random.uniform(0, 0.2) * spin.wave(3 * phase))


def _tone(spin: Draft) -> None:
    """At least 10 % from the speed, and near it as often as not."""
    orders = (
        spin.random.uniform(0.5, 0.9),
        spin.random.uniform(1.1, 1.5),
        spin.size(1.5, 12),
        spin.size(0.2, 0.9),
    )
    order = orders[spin.random.integers(len(orders))]
    speed = (spin.angle[-1] - spin.angle[0]) / spin.time[-1]
    spin.added += spin.size(0.01, 1) * spin.wave(order * speed * spin.time)


def _white_noise(spin: Draft) -> None:
    spin.added += spin.random.normal(0, spin.size(0.02, 0.3), spin.added.shape)


def _coloured_noise(spin: Draft) -> None:
    """Its power falls as 1/f to 1/f^2, and is 2 to 15 times the white noise's size at the first order."""
    rows = 4 * len(spin.time)
    orders = np.fft.rfftfreq(rows, 1 / SLOTS) + 0.02
    lines = np.fft.rfft(spin.random.normal(0, 0.012 * spin.size(2, 15), (2, rows)))
    spin.added += np.fft.irfft(lines * orders ** -spin.random.uniform(0.5, 1))[:, : len(spin.time)]


def _belt(spin: Draft) -> None:
    since = spin.time + spin.random.uniform(0, 0.3)
    ring = np.exp(-since / spin.size(0.1, 0.4)) * np.sin(math.tau * spin.size(10, 35) * since)
    pull = np.exp(-math.tau * spin.size(0.1, 1.5) * since) + spin.size(0.02, 0.2) * ring
    spin.added += spin.size(0.2, 3) * spin.shares() * pull


def _off_centre_disc(spin: Draft) -> None:
    """The slots come early and late in turn, by up to 0.3 deg."""
    error = math.radians(spin.size(0.05, 0.3)) * np.sin(spin.angle + spin.random.uniform(0, math.tau))
    spin.time = np.interp(spin.angle + error, spin.angle, spin.time, left=np.nan, right=np.nan)
    spin.angle = spin.angle + error
    spin.kept &= ~np.isnan(spin.time)
    spin.time = np.interp(spin.slots, spin.slots[spin.kept], spin.time[spin.kept])


def _slip(spin: Draft) -> None:
    angle = math.radians(spin.size(1, 90)) * spin.random.choice([-1, 1])
    creeps = spin.random.random() < 0.5
    spin.slip = angle * (spin.time / spin.time[-1] if creeps else spin.time > 0.9 * spin.moment())


def _clipping(spin: Draft) -> None:
    share = spin.random.uniform(0.5, 1)

    def clip(volts: Floats) -> Floats:
        limit = share * np.abs(volts).max()
        return volts.clip(-limit, limit)

    spin.afterward.append(clip)


def _dead_channel(spin: Draft) -> None:
    dead = np.arange(2)[:, None] == spin.random.integers(2)
    hiss = spin.random.normal(0.1, spin.size(0.001, 0.012), len(spin.time))
    if spin.random.random() < 0.5:  # the amplifier lives, with as much noise and hum as the other's
        white = np.median(np.abs(np.diff(spin.added, 2))) / (0.6745 * 6**0.5)
        hiss = spin.random.normal(0.1, white, len(spin.time)) + 0.03 * np.cos(math.tau * 50 * spin.time)
    spin.afterward.append(lambda volts: np.where(dead, hiss, volts))


Faults = dict[str, Callable[[Draft], None]]
COMMON: Faults = {
    "off-centre disc": _off_centre_disc,
    "lost slots": _lost_slots,
    "missed pulses": _missed_pulses,
    "missed burst": _missed_burst,
    "extra pulses": _extra_pulses,
    "stray index": _stray_index,
    "missing index": _missing_index,
    "index bounce": _index_bounce,
    "knock": _knock,
    "lean": _lean,
    "spikes": _spikes,
    "hum": _hum,
    "tone": _tone,
    "white noise": _white_noise,
    "coloured noise": _coloured_noise,
    "belt": _belt,
    "slip": _slip,
    "clipping": _clipping,
    "dead channel": _dead_channel,
}


def faulty_spin(
    seed: int, kinds: Faults, faults: tuple[str, ...] = ()
) -> tuple[Spin, np.ndarray, tuple[str, ...]]:
    """A recording of 4 to 9 turns, its unbalance in grams, and its faults: these, or 1 to 3 at random."""
    random = np.random.default_rng([seed, 11])
    made = draft(random, random.uniform(4, 9))
    chosen = faults or random.choice(list(kinds), random.integers(1, 4), replace=False).tolist()
    for name, fault in kinds.items():
        if name in chosen:
            fault(made)
    return made.recording(), made.truth, tuple(chosen)


def unbalance(phasors: np.ndarray, rpm: float) -> np.ndarray:
    """In grams, by the exact calibration."""
    return np.linalg.solve(INFLUENCE, phasors * (RPM / rpm) ** 2 - _SHAFT)
