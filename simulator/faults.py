"""What can go wrong with a rig, by name."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum

from drivers.errors import DriverError


class Fault(StrEnum):
    """A named fault. Its value is the name on the command line."""

    description: str

    def __new__(cls, value: str, description: str = "") -> Fault:
        fault = str.__new__(cls, value)
        fault._value_ = value
        fault.description = description
        return fault

    MISSED_PULSES = "missed-pulses", "One encoder pulse in 1500 is lost"
    MISSED_BURST = "missed-burst", "100 encoder pulses in a row are lost, once"
    EXTRA_PULSES = "extra-pulses", "One encoder pulse in 1300 comes twice"
    INDEX_BOUNCE = "index-bounce", "Every other index pulse is followed by a second one"
    MISSING_INDEX = "missing-index", "One index pulse is lost"
    STRAY_INDEX = "stray-index", "One index pulse too many comes in mid-turn"
    KNOCK = "knock", "Something hits the machine, which rings for a moment"
    SPIKES = "spikes", "One sample in 1000 is off by volts"

    CLIPPING = "clipping", "The amplifiers saturate"
    DEAD_CHANNEL = "dead-channel", "One channel carries only its noise and hum"
    SAME_SIGNAL = "same-signal", "Every input is wired to the first transducer"
    NO_INDEX = "no-index", "The index never pulses"
    NOISY_INDEX = "noisy-index", "The index line carries only noise"
    TOO_FEW_TURNS = "too-few-turns", "The brake drags and stops the wheel within two turns"
    WRONG_PULSES_PER_REV = "wrong-pulses-per-rev", "The encoder has 1000 pulses a turn where 1024 are set"
    SLIPPING = "slipping", "The wheel slips on the shaft by 3.4 degrees a turn"
    PLANES_COINCIDE = "planes-coincide", "Every transducer feels the same bearing, so all planes act alike"
    NOT_A_NUMBER = "not-a-number", "One sample in 500 of one channel is NaN"

    GAIN_DRIFT = "gain-drift", "One channel has gained 10 %"
    PHASE_DRIFT = "phase-drift", "One channel lags 5 degrees more"
    REVERSED_CHANNEL = "reversed-channel", "One channel's wires are reversed"
    SWAPPED_CHANNELS = "swapped-channels", "The transducers are on each other's inputs"
    NONLINEAR = "nonlinear", "One channel loses 10 % of its gain for each volt"
    NOISY = "noisy", "Every channel has 20 times the noise"
    LOOSE_MOUNTING = (
        "loose-mounting",
        "A worn cone holds the wheel about 0.1 mm off centre, anew at each mounting",
    )

    OPEN_GUARD = "open-guard", "The guard is open"
    STALL = "stall", "The motor does not turn the shaft"
    WRONG_DIRECTION = "wrong-direction", "The motor runs backward"
    OVERSPEED = "overspeed", "Once started, the motor runs away until the brake goes on or the rig is closed"
    UNPLUGGED = "unplugged", "The rig does not answer"


# These need a drive, a guard or a cable, so a recording cannot show them.
LIVE_FAULTS = frozenset(
    {Fault.OPEN_GUARD, Fault.STALL, Fault.WRONG_DIRECTION, Fault.OVERSPEED, Fault.UNPLUGGED}
)


def named_faults(names: Iterable[Fault | str] | str) -> frozenset[Fault]:
    """The faults with these names, written with hyphens or underscores."""
    return frozenset(_named(name) for name in ([names] if isinstance(names, str) else names))


def _named(name: str) -> Fault:
    try:
        return Fault(name.lower().replace("_", "-"))
    except ValueError:
        raise DriverError(
            "unknown_fault", f"The simulator has no fault called {name!r}. Choose from {', '.join(Fault)}."
        ) from None
