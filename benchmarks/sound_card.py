"""One-plane field jobs recorded through a simulated sound card: how many give the right weight?

    python -m benchmarks.sound_card [JOBS] [--harsh]

Each job has one or two poles of AC coupling at 2 to 60 Hz, 450 to 9000 rpm, a mark of 2 to 50 % of a turn and
either polarity. `--harsh` adds at random: a sliver of a mark, soft edges, ringing, clipping, hum and a glint.
"""

from __future__ import annotations

import math
import sys
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy import signal

from balancer.dsp import measure
from balancer.errors import REFUSALS
from balancer.field import Job, Run, Weight, balance
from benchmarks.reference import verdict
from drivers.spin import Floats, Spin

_OVERSAMPLED = 4
_RIGHT = 0.05  # of the correction, as a vector


@dataclass(frozen=True)
class Card:
    rpm: float = 1800
    rate: int = 8000
    corner: float = 20  # Hz
    poles: int = 1
    mark: float = 0.1  # of a turn
    polarity: int = 1
    softness: float = 0.0  # of a turn, that an edge takes
    ringing: float = 0.0  # the Q of a resonance at a sixth of the rate
    gain: float = 0.5  # of the tach; the card clips at 1
    hum: float = 0.0
    noise: float = 0.003
    glint: tuple[float, float, float] = (0.0, 0.0, 0.0)  # place, width and height

    def record(self, phasor: complex, random: np.random.Generator, turns: float = 24) -> Spin:
        """The vibration goes past the coupling, so that its phase against the mark's start is `phasor`'s."""
        hertz = self.rpm / 60 * random.uniform(0.998, 1.002)
        fine = self.rate * _OVERSAMPLED
        settle = int(min(2 / self.corner, 0.5) * self.rate)
        time = np.arange((settle + int(turns / hertz * self.rate)) * _OVERSAMPLED) / fine
        turned = hertz * time + random.uniform()
        place, width, height = self.glint
        light = self._pulse(turned, self.mark) + (
            height * self._pulse(turned - place, width) if height else 0
        )
        tach = self.polarity * self.gain * (light - light.mean())
        if self.ringing:
            natural = 2 * np.pi * self.rate / 6
            tach = signal.lfilter(
                *signal.bilinear(natural**2, [1, natural / self.ringing, natural**2], fine), tach
            )
        tach = signal.resample_poly(tach, 1, _OVERSAMPLED)
        for _ in range(self.poles):
            tach = signal.lfilter(*signal.butter(1, self.corner, "high", fs=self.rate), tach)
        time, turned = time[::_OVERSAMPLED], turned[::_OVERSAMPLED]
        tach += self.hum * np.sin(100 * np.pi * time) + random.normal(0, self.noise, len(time))
        vibration = (phasor * np.exp(-2j * np.pi * turned)).real + random.normal(0, 0.01, len(time))
        kept = slice(settle, -20)
        return Spin(samples=vibration[kept], time=time[kept], index=tach[kept].clip(-1, 1))

    def _pulse(self, turned: Floats, width: float) -> Floats:
        inside = width / 2 - np.abs((turned - width / 2 + 0.5) % 1 - 0.5)
        edge = max(self.softness, self.rpm / 60 / self.rate / _OVERSAMPLED)
        return np.clip(inside / edge + 0.5, 0, 1)


def random_card(random: np.random.Generator, harsh: bool) -> Card:
    def spread(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def at_times(value: float) -> float:
        return value if harsh and random.uniform() < 0.3 else 0.0

    rpm, rate = spread(450, 9000), int(random.choice([8000, 22050, 48000]))
    mark = at_times(max(0.004, 2 * rpm / 60 / rate)) or float(
        random.choice([spread(0.02, 0.5), 0.5], p=[0.8, 0.2])
    )
    return Card(
        rpm=rpm,
        rate=rate,
        corner=spread(2, 60),
        poles=int(random.integers(1, 3)),
        mark=mark,
        polarity=int(random.choice([-1, 1])),
        softness=at_times(min(mark / 3, 0.01)),
        ringing=at_times(random.uniform(1, 4)),
        gain=at_times(random.uniform(1, 3)) or random.uniform(0.1, 0.6),
        hum=at_times(0.02),
        glint=(random.uniform(0.6, 0.9), mark / 5, at_times(random.uniform(0.2, 1))),
    )


def outcome(card: Card, random: np.random.Generator) -> str:
    unbalance, effect, trial = (size * np.exp(2j * np.pi * random.uniform()) for size in (0.010, 20, 0.010))
    try:
        found, tried = (measure(card.record(effect * (unbalance + mass), random)) for mass in (0, trial))
        weight = Weight(1, abs(trial), float(np.angle(trial)))
        solution = balance(Job(runs=[Run.measured([found]), Run.measured([tried], [weight])]))
    except REFUSALS as refusal:
        return f"refused ({refusal.code})"
    if abs(solution.corrections[0].vector + unbalance) <= _RIGHT * abs(unbalance):
        return "right"
    return "wrong, with a warning" if solution.warnings else "wrong in silence"


def main() -> int:
    jobs = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 80)
    counts: Counter[str] = Counter()
    for seed in range(jobs):
        random = np.random.default_rng(seed)
        card = random_card(random, "--harsh" in sys.argv)
        counts[result := outcome(card, random)] += 1
        if result != "right":
            print(f"job {seed}: {result}: {card}")
    print(f"Of {jobs} simulated jobs: {', '.join(f'{n} {what}' for what, n in counts.most_common())}")
    return verdict(
        [
            ("share that is right", counts["right"] / jobs, 0.95, math.inf),
            ("jobs wrong in silence", counts["wrong in silence"], 0.0, 0.0),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
