"""Runout in a job: taking it on the rig, in a balancing spin or in one of its own."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from balancer.files.sensors import RunoutSettings
from balancer.station.progress import OnProgress, Phase, Progress
from balancer.station.runout_reading import Heights, runout_of
from balancer.station.station import Station
from balancer.verdicts.runout import Runout
from drivers import Block, Spin

_TURNS = 5


class Coast:
    """An `on_progress` that keeps the blocks of the last freewheeling, and passes every report on."""

    def __init__(self, on_progress: OnProgress | None) -> None:
        self.blocks: list[Block] = []
        self._on_progress = on_progress

    def __call__(self, progress: Progress) -> None:
        if progress.phase is Phase.MEASURING:
            self.blocks.append(progress.block)
        elif progress.phase is not Phase.BRAKING:
            self.blocks = []
        if self._on_progress:
            self._on_progress(progress)


def measure_runout(station: Station, on_progress: OnProgress | None = None) -> Runout:
    """A spin that reads no forces, so it needs no calibration and a roller may touch the tyre."""
    settings = station.aids.require_runout(station.connect())
    return live_runout(station.turn(_TURNS, settings.speed, on_progress), settings)


def live_runout(blocks: Sequence[Block], settings: RunoutSettings) -> Runout:
    return runout_of(Spin.join([block.spin for block in blocks]), _heights(blocks, settings), settings.limits)


def _heights(blocks: Sequence[Block], settings: RunoutSettings) -> list[Heights]:
    heights = []
    for sensor in settings.sensors:
        parts = [np.array(block.spare[sensor.input]) for block in blocks if sensor.input in block.spare]
        time, volts = np.concatenate([np.empty((2, 0)), *parts], axis=1)
        heights.append(Heights(sensor.surface, time, volts * sensor.scale, sensor.angle))
    return heights
