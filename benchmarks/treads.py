"""Runout of grooved treads of many kinds, against the shape that they were made from."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from balancer.station.runout_reading import recorded_runout
from balancer.verdicts.runout import RunoutLimits
from drivers import Spin

FIRST = 0.90  # mm, peak to peak
MOST_ERROR, MOST_DEGREES = 0.05, 4.0


@dataclass(frozen=True)
class Tread:
    """In mm. It shares no code with the simulator's."""

    depth: float = 7.0
    pitches: int = 60
    void: float = 0.3  # the share that is groove
    wall: float = 0.03  # of a pitch
    sipes: float = 0.0
    noise: float = 0.03
    strays: float = 0.0  # share of samples that are stones or lost echoes
    drift: float = 0.0
    flat_spot: float = 0.0
    rows_a_turn: float = 1024
    turns: float = 4.0

    def smooth(self, angle, spot):
        dent = np.exp(-0.5 * np.square((np.remainder(angle - spot, math.tau) - 2) / 0.12))
        waves = FIRST * np.cos(angle - spot) + 0.25 * np.cos(2 * angle - 1) + 0.1 * np.cos(3 * angle + 2)
        return waves / 2 - self.flat_spot * dent

    def truth(self, spot):
        """First harmonic, high spot and total."""
        angle = np.linspace(0, math.tau, 3600, endpoint=False)
        first = 4 * np.mean(self.smooth(angle, spot) * np.exp(1j * angle))
        return abs(first), np.angle(first), np.ptp(self.smooth(angle, spot))

    def heights(self, angle, spot, random):
        crowded = random.uniform(0, math.tau)
        pitch = (self.pitches * (angle + 0.25 * np.sin(angle - crowded)) / math.tau) % 1
        void = self.void * (1 + 0.25 * np.cos(angle - crowded))
        cut = self.depth * np.clip(np.minimum(pitch, void - pitch) / self.wall, 0, 1)
        cut += self.sipes * (np.abs(pitch - 0.75) < 0.05 * (1 + np.sin(angle)))
        stray = (random.random(len(angle)) < self.strays) * random.choice([-300, 2, 5, 900], len(angle))
        wander = self.drift * np.linspace(0, 1, len(angle))
        return (
            316 + self.smooth(angle, spot) - cut + stray + wander + random.normal(0, self.noise, len(angle))
        )

    def spin(self, spot, random):
        """Slowing by a tenth, with only an index."""
        time = np.arange(round(self.rows_a_turn * self.turns)) / self.rows_a_turn
        angle = random.uniform(0.5, 6) + math.tau * (time * 1.05 - 0.05 * time**2 / self.turns)
        index = 5.0 * (angle % math.tau < max(0.05, 2 * math.tau / self.rows_a_turn))
        return Spin(samples=self.heights(angle, spot, random), time=time, index=index, units=("mm",))


TREADS = {
    "car": Tread(),
    "roller": Tread(depth=0),
    "worn": Tread(depth=1.6),
    "siped": Tread(sipes=1.0),
    "mud": Tread(depth=14, pitches=26, void=0.45),
    "blurred walls": Tread(wall=0.15, void=0.4),
    "noisy": Tread(noise=0.15, turns=6),
    "stones and lost echoes": Tread(strays=0.04),
    "drifting": Tread(drift=0.8),
    "flat spot": Tread(flat_spot=0.8),
    "deep flat spot": Tread(flat_spot=2.5),
    "bulge": Tread(flat_spot=-2.5),
    "bent rim": Tread(depth=0, flat_spot=3.0),
    "150 rows a turn": Tread(rows_a_turn=150.3, turns=8),
}


def survey(tread, wheels):
    """Errors of first harmonic, high spot and total, and whether the uncertainty held."""
    rows = []
    for seed in range(wheels):
        random = np.random.default_rng(seed)
        spot = random.uniform(0, math.tau)
        found = recorded_runout(tread.spin(spot, random), RunoutLimits()).tracks[0].profile
        first, place, total = tread.truth(spot)
        error = abs(found.first_harmonic * 1e3 - first)
        turn = abs(math.degrees(math.remainder(found.high_spot - place, math.tau)))
        rows.append((error, turn, abs(found.total * 1e3 - total), error <= found.uncertainty * 1e3))
    return np.array(rows)


def main() -> int:
    missed = False
    for name, tread in TREADS.items():
        rows = survey(tread, 20)
        first, turn, total, _ = rows.max(axis=0)
        print(
            f"{name}: at worst {first:.3f} mm and {turn:.1f} deg, total {total:.3f} mm; "
            f"the uncertainty held {rows[:, 3].mean():.0%}"
        )
        missed |= first > MOST_ERROR or turn > MOST_DEGREES
    print(f"target: {FIRST} mm of first harmonic within {MOST_ERROR} mm and {MOST_DEGREES:g} deg")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
