"""A hard-bearing rotor machine: two pedestals that move along a bed, with a transducer in each.

It has no shaft of its own, so all that turns belongs to the rotor or its arbor. The sizes are estimates.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simulator.config import RigConfig
from simulator.errors import require
from simulator.rotor import Mass, Rotor, mass_at, share_between

_SENSITIVITY = 0.4  # V/N
_STIFFER = 5.0  # times a wheel balancer's resonance
_GENTLER = 0.02  # of its constant force, since a flat belt runs on the rotor itself
_ECCENTRICITY = 15e-6, 40e-6  # metres, as a rotor comes off the lathe or the winder
_MOST_LOAD = 0.012  # kg m at a bearing: a shop takes a worse rotor to a slower speed


def on_pedestals(config: RigConfig) -> RigConfig:
    """A rotor machine of the same quality as this wheel balancer, with its pedestals 400 mm apart."""
    gain = _SENSITIVITY / config.channels[0].sensitivity
    return replace(
        config,
        pedestals=True,
        bearings=(0.0, 0.4),
        channels=tuple(replace(each, sensitivity=each.sensitivity * gain) for each in config.channels),
        shaft_unbalance=(),
        pulley=0.05,
        constant_force=config.constant_force * _GENTLER,
        belt_pull=config.belt_pull / gain,
        jolt=config.jolt / gain,
        resonance=config.resonance and config.resonance * _STIFFER,
        frame_mass=40.0,
        shaft_inertia=None,  # the drive is sized for each rotor, and the drag grows with its weight
    )


def random_rotor(seed: int, span: float, planes: Sequence[float] = (), total_mass: float = 20.0) -> Rotor:
    """A rotor with heavy spots at both ends of its body, which reaches over `planes`, and in between."""
    require(seed >= 0, f"The seed is {seed}. Give a whole number of zero or more.")
    random = np.random.default_rng([seed, 4])
    first, last = (min(planes), max(planes)) if planes else (span / 4, 3 * span / 4)
    spots = [
        (cmath.rect(share * total_mass * random.uniform(*_ECCENTRICITY), random.uniform(0, math.tau)), z)
        for share, z in ((0.45, first), (0.1, random.uniform(first, last)), (0.45, last))
    ]
    loads = share_between((mass_at(spot, 1.0, z) for spot, z in spots), 0.0, span)
    scale = _MOST_LOAD / max(_MOST_LOAD, *map(abs, loads))
    masses = tuple(mass_at(spot * scale, 1.0, z) for spot, z in spots)
    return Rotor(masses, total_mass=total_mass, centre=(first + last) / 2, gyration=0.08)


def empty_keyway(width: float, depth: float, length: float, diameter: float, z: float, angle: float) -> Mass:
    """The steel that is missing from the shaft."""
    return Mass(-7850 * width * depth * length, diameter / 2 - depth / 2, z, angle)


def arbor(rotor: Rotor) -> tuple[Mass, ...]:
    """What an arbor adds: it holds the rotor 6 um off centre, and has a small heavy spot of its own."""
    return Mass(rotor.total_mass, 6e-6, rotor.centre, 2.2), Mass(rotor.total_mass, 1e-6, 0.0, 5.0)
