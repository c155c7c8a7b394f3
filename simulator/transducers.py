"""From the loads on the bearings to the volts at the converter."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from drivers.spin import Floats
from simulator.config import RATED_SPEED, Channel, RigConfig
from simulator.faults import Fault
from simulator.frame import Frame
from simulator.motion import Moments
from simulator.pink import pink_noise

Complexes = NDArray[np.complex128]
Loads = tuple[complex, complex]  # the m r that each bearing carries

_DRIFT_PERIOD = 90.0  # seconds; drift wanders, so that a long run stays in range
_BELT_ORDER = 1.37
_SLIP_PER_TURN = math.radians(3.4)
_KNOCK_VOLTS, _KNOCK_HZ, _KNOCK_DECAY = 1.25, 5.6, 0.07
_CLIP_SHARE = 0.6  # of the signal's size at rated speed


@dataclass(frozen=True)
class Ambient:
    """The chance part of each channel's disturbances, which holds for a whole spin."""

    offset: float  # -1 to 1
    drift_phase: float
    hum_phase: float
    tone_phase: float
    harmonic_phase: float

    @property
    def pink_key(self) -> int:
        return int(self.drift_phase * 2**48)

    @staticmethod
    def draw(random: np.random.Generator) -> Ambient:
        return Ambient(random.uniform(-1, 1), *random.uniform(0, math.tau, 4).tolist())


@dataclass(frozen=True)
class Transducers:
    config: RigConfig
    faults: frozenset[Fault]
    shaft: Loads  # of all that is fixed to the shaft
    wheel: Loads
    mishap: float = math.inf  # the shaft angle at which a knock comes
    released: float = 0.0  # the shaft angle from which the wheel slips
    wheel_mass: float = 0.0
    switches: tuple[tuple[float, bool], ...] = ()  # when the drive took hold (True) or let go

    @property
    def frame(self) -> Frame:
        return Frame(self.config, self.wheel_mass)

    def phasors(self, speed: float) -> Complexes:
        """Each channel's first order at a steady speed, as amplitude * exp(1j * lag), if it is linear."""
        speeds = np.array([speed])
        return np.array(
            [
                (
                    (self._felt(channel, self.shaft) + self._felt(channel, self.wheel)) * speed**2
                    + self._constant_force(channel)
                )
                * self._response(channel, speeds)[0].conjugate()
                for channel in self._channels()
            ]
        )

    def volts(self, moments: Moments, ambients: list[Ambient], random: np.random.Generator) -> Floats:
        turning = np.exp(1j * moments.angle)
        volts = np.array(
            [
                self._mechanical(channel, ambient, moments, turning) + self._electrical(ambient, moments.time)
                for channel, ambient in zip(self._channels(), ambients, strict=True)
            ]
        )
        if self.config.tone:
            volts += self._tone(ambients[0], moments.time)
        noise = self.config.noise * (20 if Fault.NOISY in self.faults else 1)
        volts += noise * random.standard_normal(volts.shape)
        return self._convert(self._spoil(volts, ambients, moments, random))

    def _channels(self) -> list[Channel]:
        channels = list(self.config.channels)
        one = channels[self.config.faulty_channel]
        if Fault.GAIN_DRIFT in self.faults:
            one = replace(one, gain=one.gain * 1.1)
        if Fault.PHASE_DRIFT in self.faults:
            one = replace(one, phase=one.phase + math.radians(5))
        if Fault.REVERSED_CHANNEL in self.faults:
            one = replace(one, polarity=-one.polarity)
        if Fault.NONLINEAR in self.faults:
            one = replace(one, nonlinearity=one.nonlinearity - 0.1)
        if Fault.DEAD_CHANNEL in self.faults:
            one = replace(one, gain=0.0)
        channels[self.config.faulty_channel] = one
        if Fault.PLANES_COINCIDE in self.faults:
            channels = [replace(channel, bearing=1, cross_talk=0.0) for channel in channels]
        return channels[::-1] if Fault.SWAPPED_CHANNELS in self.faults else channels

    @staticmethod
    def _felt(channel: Channel, loads: Loads) -> complex:
        """Volts for each (rad/s)^2, with the phase lag as its angle."""
        load = loads[channel.bearing] + channel.cross_talk * loads[1 - channel.bearing]
        return load * cmath.rect(channel.sensitivity * channel.gain * channel.polarity, channel.phase)

    def _at_pulley(self, channel: Channel) -> complex:
        """Volts for each newton that acts at the pulley."""
        first, second = self.config.bearings
        beyond_first = (self.config.pulley - first) / (second - first)
        return self._felt(channel, (1 - beyond_first, beyond_first))

    def _constant_force(self, channel: Channel) -> complex:
        return self._at_pulley(channel) * cmath.rect(
            self.config.constant_force, self.config.constant_force_angle
        )

    def _response(self, channel: Channel, speed: Floats) -> Complexes:
        filters = _filters(channel, speed)
        return filters if self.config.resonance is None else filters * self.frame.magnification(speed)

    def _drive_transients(self, channel: Channel, time: Floats) -> Floats:
        """The belt's pull, which is taken in line with the transducer, and the frame's ringing."""
        volts = np.zeros(len(time))
        belt = self.config.belt_pull * (self._at_pulley(channel) * cmath.rect(1, -channel.phase)).real
        jolt = self.config.jolt * channel.sensitivity * channel.polarity * (1.0 if channel.bearing else -0.6)
        for when, holds in self.switches:
            since = np.maximum(time - when, 0.0)
            step = belt * self.frame.belt(since, channel.high_pass) + jolt * self.frame.ringing(since)
            volts += step if holds else -step
        return volts

    def _tone(self, ambient: Ambient, time: Floats) -> Floats:
        """It comes through the floor, so every channel has it, in the phase and size of its bearing."""
        phase = math.tau * self.config.tone_frequency * time + ambient.drift_phase
        shaken = (0.8 * np.cos(phase - 0.7), np.cos(phase))
        return self.config.tone * np.array(
            [shaken[each.bearing] * bool(each.gain) for each in self._channels()]
        )

    def _mechanical(self, channel: Channel, ambient: Ambient, moments: Moments, turning: Complexes) -> Floats:
        if channel.gain == 0:
            return np.zeros(len(turning))
        wheel: complex | Complexes = self._felt(channel, self.wheel)
        if Fault.SLIPPING in self.faults:
            wheel = wheel * np.exp(1j * _SLIP_PER_TURN / math.tau * (moments.angle - self.released))
        squared = moments.speed**2
        pull = squared - 1j * moments.acceleration if self.config.tangential_force else squared
        first = np.conj(wheel + self._felt(channel, self.shaft)) * pull * turning
        if self.config.constant_force:
            first += self._constant_force(channel).conjugate() * turning
        volts = (first * self._response(channel, moments.speed)).real
        if self.config.belt_pull or self.config.resonance is not None:
            volts += self._drive_transients(channel, moments.time)
        volts += self._rumble(ambient, moments, turning) * squared / RATED_SPEED**2
        if Fault.KNOCK in self.faults:
            volts += self._knock(moments) * (1.0 if channel.bearing else -0.6)
        return volts * (1 + channel.nonlinearity * np.abs(volts)) if channel.nonlinearity else volts

    def _rumble(self, ambient: Ambient, moments: Moments, turning: Complexes) -> Floats:
        """Harmonics, the bearing's tone and the drive's shaking, as they would be at rated speed."""
        config = self.config
        volts = config.bearing_tone * np.cos(config.bearing_order * moments.angle + ambient.tone_phase)
        wave = turning
        for order, size in enumerate(config.harmonics, start=2):
            wave = wave * turning
            volts += (wave * cmath.rect(size, order * ambient.harmonic_phase)).real
        if moments.driven.any():
            belt = np.cos(_BELT_ORDER * moments.angle + ambient.tone_phase)
            volts += config.drive_vibration * moments.driven * belt
        return volts

    def _knock(self, moments: Moments) -> Floats:
        since = np.maximum(moments.angle - self.mishap, 0) / np.maximum(np.abs(moments.speed), 1e-6)
        ringing = np.exp(-since / _KNOCK_DECAY) * np.cos(math.tau * _KNOCK_HZ * since)
        return np.where(since > 0, _KNOCK_VOLTS * ringing, 0.0)

    def _electrical(self, ambient: Ambient, time: Floats) -> Floats:
        config, wander = self.config, math.tau / _DRIFT_PERIOD
        # Drift would carry a small signal wholly past the rails, and the channel would seem dead instead.
        reach = 0.0 if Fault.CLIPPING in self.faults else config.drift / wander
        drift = reach * np.sin(wander * time + ambient.drift_phase)
        hum = config.hum * np.cos(math.tau * config.mains * time + ambient.hum_phase)
        pink = config.pink_noise * pink_noise(ambient.pink_key, time) if config.pink_noise else 0.0
        return config.offset * ambient.offset + drift + hum + pink

    def _spoil(
        self, volts: Floats, ambients: list[Ambient], moments: Moments, random: np.random.Generator
    ) -> Floats:
        if Fault.CLIPPING in self.faults:
            # The rails follow the wheel, so that every wheel hits them.
            reach = _CLIP_SHARE * np.abs(self.phasors(RATED_SPEED))
            for row, ambient, limit in zip(volts, ambients, reach, strict=True):
                rest = self.config.offset * ambient.offset
                np.clip(row, rest - limit, rest + limit, out=row)
        if Fault.SPIKES in self.faults:
            struck = random.random(volts.shape) < 1e-3
            volts[struck] += random.choice([-1, 1], struck.sum()) * random.uniform(1, 4, struck.sum())
        if Fault.SAME_SIGNAL in self.faults:
            volts[1:] = volts[0]
        if Fault.NOT_A_NUMBER in self.faults:
            volts[self.config.faulty_channel, random.random(len(moments.time)) < 2e-3] = np.nan
        return volts

    def _convert(self, volts: Floats) -> Floats:
        low, high = self.config.input_range
        if self.config.bits is not None:
            code = (high - low) / 2**self.config.bits
            volts = np.rint(volts / code) * code
        return np.clip(volts, low, high)


def _filters(channel: Channel, speed: Floats) -> Complexes:
    """The delay's and the AC coupling's response at the shaft's frequency, which changes slowly."""
    response = np.exp(-1j * channel.lag * speed)
    if channel.high_pass:
        response *= 1j * speed / (1j * speed + math.tau * channel.high_pass)
    return response
