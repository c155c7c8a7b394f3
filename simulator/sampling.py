"""Sampling transducers and encoder along the shaft's path, on either clock."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from drivers.spin import Floats, Spin
from simulator.config import RigConfig
from simulator.encoder import Encoder, Flags
from simulator.faults import Fault
from simulator.motion import Moments, Path
from simulator.transducers import Ambient, Transducers

DRIVER = "simulator"

_LOGIC_VOLTS = 5.0
_LOGIC_NOISE = 0.02
_SWITCHES_KEPT = 6  # of the drive; an even number, so that older ones cancel in pairs


def channel_names(config: RigConfig) -> tuple[str, ...]:
    return tuple(f"force{n + 1}" for n in range(len(config.channels)))


def granted_rate(config: RigConfig) -> float | None:
    return config.sample_rate if config.clock == "time" else None


class Sampler:
    """One acquisition: it keeps the pulse count and the disturbances from one path to the next."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self._pulses = 0
        self._ambients: list[Ambient] = []
        self._switches: list[tuple[float, bool]] = []

    def sample(self, path: Path, transducers: Transducers) -> Spin:
        config = transducers.config
        encoder = Encoder(config, transducers.faults, transducers.mishap)
        pulse_times = path.when(encoder.edges(path.start.angle, path.end.angle))
        clocked = self._by_encoder if config.clock == "encoder" else self._by_time
        moments, tracks = clocked(path, encoder, pulse_times)
        self._pulses += len(pulse_times)
        width = len(config.channels)
        while len(self._ambients) < width:
            self._ambients.append(Ambient.draw(self._random))
        self._switches += path.switches(bool(self._switches) and self._switches[-1][1])
        while len(self._switches) > _SWITCHES_KEPT:
            del self._switches[:2]
        transducers = replace(transducers, switches=tuple(self._switches))
        return Spin(
            samples=transducers.volts(moments, self._ambients[:width], self._random),
            time=moments.time,
            index=tracks.get("index"),
            count=tracks.get("count"),
            encoder=tracks.get("encoder"),
            angle=tracks.get("angle"),
            pulses_per_rev=config.pulses_per_rev,
            channels=channel_names(config),
            units=("V",) * width,
            input_range=config.input_range,
            driver=DRIVER,
            sample_rate=granted_rate(config),
            simulated=True,
        )

    def _by_encoder(self, path: Path, encoder: Encoder, times: Floats) -> tuple[Moments, dict[str, Floats]]:
        moments = path.at(times)
        # Looking just past each edge keeps rounding from moving the index by a row.
        index = encoder.index(moments.angle + encoder.pitch / 10, encoder.pitch)
        if Fault.NOISY_INDEX in encoder.faults:
            index = self._random.random(len(times)) < 0.3
        count = self._pulses + np.arange(len(times), dtype=np.float64)
        return moments, {"index": index.astype(np.float64), "count": count}

    def _by_time(
        self, path: Path, encoder: Encoder, pulse_times: Floats
    ) -> tuple[Moments, dict[str, Floats]]:
        config = encoder.config
        first, last = (math.ceil(state.time * config.sample_rate - 1e-6) for state in (path.start, path.end))
        moments = path.at(np.arange(first, last) / config.sample_rate)
        tracks: dict[str, Floats] = {}
        if "index" in config.tracks:
            noise = _LOGIC_NOISE * (10 if Fault.NOISY_INDEX in encoder.faults else 1)
            tracks["index"] = self._level(encoder.index(moments.angle, config.index_width), noise)
        if "count" in config.tracks:
            passed = np.searchsorted(pulse_times, moments.time, side="right")
            tracks["count"] = self._pulses + passed.astype(np.float64)
        if "encoder" in config.tracks:
            tracks["encoder"] = self._level(encoder.track(moments.angle))
        if "angle" in config.tracks:
            tracks["angle"] = moments.angle % math.tau
        return moments, tracks

    def _level(self, high: Flags, noise: float = _LOGIC_NOISE) -> Floats:
        return _LOGIC_VOLTS * high + noise * self._random.standard_normal(len(high))
