"""How far from round a wheel is, as a roller or a laser sees it."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from drivers.spin import Floats

_PITCHES = 62
_WALL = 0.06  # of a pitch: the laser's spot is partly on the block and partly in the groove


@dataclass(frozen=True)
class Shape:
    """Each wave lists orders 1, 2, ...: half the peak to peak in metres, at order times the high spot."""

    rim: tuple[complex, ...] = ()
    tyre: tuple[complex, ...] = ()
    rim_wobble: tuple[complex, ...] = ()
    tyre_wobble: tuple[complex, ...] = ()
    groove_depth: float = 0.007
    pattern: int = 0  # the seed of the tread's pitches
    tyre_turned: float = 0.0

    def with_tyre_turned(self, angle: float) -> Shape:
        return replace(self, tyre_turned=self.tyre_turned + angle)

    def height(self, surface: str, places: Floats, grooved: bool) -> Floats:
        radial, on_tyre = surface.endswith("radial"), places - self.tyre_turned
        height = _wave(self.rim if radial else self.rim_wobble, places)
        if surface.startswith("rim"):
            return height
        height += _wave(self.tyre if radial else self.tyre_wobble, on_tyre)
        return height - self._grooves(on_tyre) if radial and grooved else height

    def _grooves(self, places: Floats) -> Floats:
        """Pitches are mixed to spread the road noise. Grooves then crowd one side of the tyre."""
        random = np.random.default_rng([self.pattern, 5])
        round_ = np.linspace(0, math.tau, _PITCHES, endpoint=False) + random.uniform(0, math.tau)
        pitches = random.choice([0.8, 1.0, 1.2], _PITCHES) * (1 + 0.2 * np.cos(round_))
        edges = np.concatenate([[0.0], np.cumsum(pitches)]) * math.tau / pitches.sum()
        places = places % math.tau
        along = (places - edges[np.searchsorted(edges, places, side="right") - 1]) / (math.tau / _PITCHES)
        return self.groove_depth * np.clip(np.minimum(along, 0.33 - along) / _WALL, 0, 1)


def random_shape(seed: int) -> Shape:
    """A sound wheel: up to 0.7 mm of radial first harmonic, of which 0.2 mm is the rim's."""
    random = np.random.default_rng([seed, 4])

    def wave(*most: float) -> tuple[complex, ...]:
        return tuple(
            cmath.rect(random.uniform(0.3, 1) * each / 2e3, random.uniform(0, math.tau)) for each in most
        )

    return Shape(wave(0.2, 0.05), wave(0.5, 0.15, 0.08), wave(0.25, 0.05), wave(0.6, 0.2), pattern=seed)


# 1.3 mm as mounted, and 0.3 mm with the tyre at its best place.
OUT_OF_ROUND = Shape(rim=(cmath.rect(0.25e-3, 1.0),), tyre=(cmath.rect(0.4e-3, 1.2), 0.04e-3))


def _wave(orders: tuple[complex, ...], places: Floats) -> Floats:
    height = np.zeros(len(places))
    for order, wave in enumerate(orders, 1):
        height += abs(wave) * np.cos(order * places - cmath.phase(wave))
    return height
