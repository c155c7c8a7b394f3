"""Named machines, from one with nothing wrong to one with a great deal. The sizes are estimates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

from drivers.errors import DriverError
from simulator.config import RigConfig

_IDEAL = RigConfig()


def ac_coupled(config: RigConfig, high_pass: float) -> RigConfig:
    """The same machine with every channel AC coupled at `high_pass` Hz."""
    return replace(config, channels=tuple(replace(each, high_pass=high_pass) for each in config.channels))


_ORDINARY = replace(
    ac_coupled(_IDEAL, 0.3),
    constant_force=0.5,
    resonance=25.0,
    belt_pull=15.0,
    pink_noise=0.0005,
    tone=0.02,
    shaft_inertia=0.45,
    deceleration=0.85,
    disc_error=math.radians(0.1),
    slot_error=0.02,
)
_POOR = replace(
    ac_coupled(_ORDINARY, 1.0),
    constant_force=2.0,
    resonance=14.0,
    belt_pull=40.0,
    pink_noise=0.002,
    tone=0.05,
    tone_frequency=4.4,
    bits=12,
    disc_error=math.radians(0.4),
    slot_error=0.05,
)

BUILDS: Mapping[str, RigConfig] = MappingProxyType({"ideal": _IDEAL, "ordinary": _ORDINARY, "poor": _POOR})


def build(name: str, **changes: Any) -> RigConfig:
    """The machine of that name, with `changes` to its fields."""
    if name not in BUILDS:
        raise DriverError(
            "unknown_build",
            f"The simulator has no build called {name!r}.",
            f"Choose from {', '.join(BUILDS)}.",
        )
    return replace(BUILDS[name], **changes)
