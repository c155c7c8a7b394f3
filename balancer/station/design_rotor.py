"""A rotor from the drawing board on a simulated rig of a size to take it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from balancer.files.machine import Machine
from balancer.station.calibration_choice import twin_calibration
from balancer.station.rigs import simulator_config
from balancer.station.station import Station
from calibration import Calibration, KnownWeight
from simulator import Mass, RigConfig, Rotor

_REACH = 0.5  # metres from the reference face that a wheel balancer's shaft serves
_USED_RANGE = 0.55  # leaves room for the drive overshooting the speed, and for hum and tones
_TARGET_SHARE = 0.01  # of the masses' sum; a gram means nothing beside kilograms


def station_with(masses: Sequence[Mass], machine: Machine, calibration: Calibration | None = None) -> Station:
    """A simulated station with these masses mounted.

    A rotor too long or too heavy for a wheel balancer goes, as in a real shop, on a larger machine: between
    its bearings, with transducers of its range and a calibration of its own. A given calibration belongs to
    the machine as it is, so then nothing is changed.
    """
    speed, config = machine.spin.speed, simulator_config(machine)
    fits = _share_of_range(masses, config, speed) <= _USED_RANGE and all(abs(m.z) <= _REACH for m in masses)
    if not (fits or calibration) and any(m.mass * m.radius for m in masses):
        machine, calibration = _resized(masses, machine)
    station = Station(replace(machine, driver="simulator"), calibration=calibration)
    assert station.simulator is not None
    station.simulator.mount(Rotor(tuple(masses)))
    return station


def _resized(masses: Sequence[Mass], machine: Machine) -> tuple[Machine, Calibration]:
    speed, config = machine.spin.speed, simulator_config(machine)
    heaviest = max(masses, key=lambda m: m.mass * m.radius)
    low, high = min(m.z for m in masses), max(m.z for m in masses)
    margin = max((high - low) / 4, heaviest.radius / 2)
    config = replace(config, bearings=(low - margin, high + margin))
    gain = _USED_RANGE / _share_of_range(masses, config, speed)
    channels = tuple(replace(channel, sensitivity=channel.sensitivity * gain) for channel in config.channels)
    machine = replace(
        machine, simulator={**machine.simulator, "bearings": config.bearings, "channels": channels}
    )

    known = [
        KnownWeight(heaviest.mass / 2, heaviest.radius, z, a) for z in config.bearings for a in (0, math.pi)
    ]
    calibration = twin_calibration(
        simulator_config(machine), speed, runs=[(), *((weight,) for weight in known)]
    )
    target = max(machine.spin.target_uncertainty, _TARGET_SHARE * sum(m.mass for m in masses))
    return replace(machine, spin=replace(machine.spin, target_uncertainty=target)), calibration


def _share_of_range(masses: Sequence[Mass], config: RigConfig, speed: float) -> float:
    """The most of the input range that these masses could fill, at any angles."""
    span = abs(config.bearings[1] - config.bearings[0])
    mr = max(sum(m.mass * m.radius * abs(m.z - other) / span for m in masses) for other in config.bearings)
    volts = mr * speed**2 * max(abs(channel.sensitivity * channel.gain) for channel in config.channels)
    return 2 * volts / (config.input_range[1] - config.input_range[0])
