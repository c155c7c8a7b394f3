"""A two-bearing machine in closed form: lever rule, first-order high-pass, delay and white noise."""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from balancer.solver import Plane, solve
from calibration import KnownWeight, Reading, Run

PLANES = (Plane(0.09, 0.2), Plane(0.29, 0.2))


def grams(mass, z, degrees=0.0):
    return KnownWeight(mass / 1000, 0.2, z, math.radians(degrees))


INNER, OUTER = grams(100, 0.09), grams(100, 0.29)
WHEEL = (grams(40, 0.09, 70), grams(25, 0.29, 200))


@dataclass
class Statics:
    # A row for each channel: volts for a newton at each bearing.
    mix: tuple = ((0.05, 0.0), (0.0, 0.05))
    bearings: tuple = (-0.22, -0.04)
    shaft: tuple = (grams(6, -0.1, 40), grams(4, 0.05, 250))
    high_pass_hz: float = 0.0
    delay: float = 0.0
    noise: float = 1e-4
    rng: np.random.Generator = field(default_factory=lambda: np.random.default_rng(1))

    def read(self, masses=(), rpm=200.0, **fields):
        speed = rpm * math.pi / 30
        near, far = self.bearings
        loads = sum(
            w.mass * w.radius * cmath.exp(1j * w.angle) * np.array([far - w.z, w.z - near]) / (far - near)
            for w in (*masses, *self.shaft)
        )
        lag = cmath.exp(1j * speed * self.delay) / (1 + 1j * self.high_pass_hz * 60 / rpm)
        width = len(self.mix)
        noise = self.noise * (self.rng.normal(size=width) + 1j * self.rng.normal(size=width))
        return Reading(
            **{
                "phasors": np.array(self.mix) @ loads * speed**2 * lag + noise,
                "covariance": np.eye(2 * width) * self.noise**2,
                "speed": speed,
                "revolutions": 9,
                "channels": ("left", "right", "third")[:width],
                **fields,
            }
        )

    def run(self, *weights, hidden=(), rpm=200.0, **keys):
        return Run(self.read((*weights, *hidden), rpm), weights, **keys)

    def usual_runs(self):
        return [self.run(), self.run(INNER), self.run(OUTER)]


def turned(masses, degrees):
    return tuple(KnownWeight(w.mass, w.radius, w.z, w.angle + math.radians(degrees)) for w in masses)


def misses(unbalance, masses=WHEEL):
    """In grams, for each plane: the error of the correction, and its stated uncertainty."""
    return [
        (abs(c.vector + cmath.rect(w.mass, w.angle)) * 1000, c.uncertainty * 1000)
        for c, w in zip(solve(unbalance, PLANES), masses, strict=True)
    ]


def worst(unbalance, masses=WHEEL):
    return max(error for error, _ in misses(unbalance, masses))
