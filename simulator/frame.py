"""The frame as a damped spring under the wheel, and what it does when the drive takes hold or lets go.

It has one degree of freedom. With `w` its natural frequency, a force reaches the transducers through

    H(s) = w**2 / (s**2 + 2 * damping * w * s + w**2),    w**2 = stiffness / (frame mass + wheel mass)
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from drivers.spin import Floats
from simulator.config import RATED_MASS, RigConfig

_BELT_SLACKENS = 0.047  # seconds


@dataclass(frozen=True)
class Frame:
    config: RigConfig
    wheel_mass: float

    @property
    def resonance(self) -> float:
        """In Hz, with this wheel on. A rigid frame's is infinite."""
        config = self.config
        if config.resonance is None:
            return math.inf
        return config.resonance * math.sqrt(
            (config.frame_mass + RATED_MASS) / (config.frame_mass + self.wheel_mass)
        )

    def magnification(self, speed: Floats) -> NDArray[np.complex128]:
        """H at the shaft's frequency, which changes slowly."""
        ratio = speed / (math.tau * self.resonance)
        return np.asarray(1 / (1 - ratio**2 + 2j * self.config.damping * ratio), dtype=np.complex128)

    def belt(self, since: Floats, high_pass: float) -> Floats:
        """What a channel makes of a unit belt pull, `since` seconds after it began: by partial fractions."""
        poles = [complex(-1 / _BELT_SLACKENS)]
        if self.config.resonance is not None:
            poles += [self._pole, self._pole.conjugate()]
        gain = math.prod(-pole for pole in poles)
        # The step's own pole at 0 gives way to that of the AC coupling. The nudge keeps all poles distinct.
        poles.append(complex(-math.tau * high_pass * (1 + 1e-7)))
        response = np.zeros(len(since))
        for pole in poles:
            residue = gain / math.prod(pole - other for other in poles if other is not pole)
            response += (residue * np.exp(pole * since)).real
        return response

    def ringing(self, since: Floats) -> Floats:
        """The free vibration that a jolt of unit size leaves."""
        if self.config.resonance is None:
            return np.zeros(len(since))
        return np.exp(self._pole * since).imag

    @property
    def _pole(self) -> complex:
        damping = self.config.damping
        return math.tau * self.resonance * complex(-damping, math.sqrt(1 - damping**2))
