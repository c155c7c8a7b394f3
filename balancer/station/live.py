"""Listening to a rotor that runs under its own power. Nothing here switches a motor."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from balancer.dsp import measure
from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError, Message, Remedy
from balancer.field.readings import SIGMAS_IN_CIRCLE95
from balancer.files.drivers.registry import BUILT_IN
from balancer.files.refused import log_refused_samples
from balancer.station.measuring import Spun
from balancer.station.progress import OnProgress
from balancer.station.station import Station
from balancer.station.steady_spins import LONGEST, Offer, SteadySpins, seconds_of
from calibration import Reading
from drivers import Block, DriverError, Spin
from simulator.fan import SimulatedFan

USUAL_TIMEOUT = 30.0  # seconds

_SPECTRUM_SECONDS = 4.0
_GOOD, _USABLE = 0.005, 0.05  # the 95 % circle, as a share of the largest amplitude
_AT_LIMIT = 0.999
_IN_PLACE = Expectation(in_place=True)
_SIGNAL_FAULTS = ("clipped", "dead_channel", "same_signal", "not_a_number")
_COASTED = 0.1  # of the top speed
_SLOWS = 0.02  # of the speed
_TACH_GONE = 3.0  # seconds
_MOST_ROWS = 10_000_000
_DISTURBED = Message(
    "The vibration was disturbed at first, so only what came after was used.",
    "If nothing touched the machine or the sensor, look for a loose weight or part.",
)
_FULL = Message("The run-down was too long to keep whole, so its slow end is missing.", "Sample more slowly.")


class LiveStage(StrEnum):
    LISTENING = "listening"
    WAITING = "waiting for a steady speed"
    MEASURING = "measuring"
    COASTING = "recording the run-down"


@dataclass(frozen=True)
class Level:
    """An input's peak in one block. `share` is of full scale, where that is known."""

    name: str
    peak: float
    share: float | None

    @property
    def clips(self) -> bool:
        return self.share is not None and self.share >= _AT_LIMIT


@dataclass(frozen=True)
class LiveProgress:
    stage: LiveStage
    speed: float  # rad/s
    block: Block
    fraction: float = 0.0


OnLive = Callable[[LiveProgress], None]


class LiveRotor:
    """A station's rig on a rotor in its own bearings. `Station.stop` ends a measurement, not the rotor.

    `timeout` is how many seconds of samples may pass before the rotor is steady.
    """

    def __init__(self, station: Station, timeout: float = USUAL_TIMEOUT) -> None:
        self.station = station
        self.fan = station.rig if isinstance(station.rig, SimulatedFan) else None
        self.timeout = timeout
        self.last_spin: Spin | None = None  # the latest at a steady speed, even if it gave no reading

    def levels(self, seconds: float, on_progress: OnLive | None = None) -> tuple[float, tuple[Level, ...]]:
        """The last speed, and each input's highest level in this time. The rotor need not turn."""
        self._start_fan()
        block = self.station.listen()
        end, levels = block.clock + seconds, levels_of(block.spin)
        while block.clock < end:
            block = self.station.listen()
            levels = highest([levels, levels_of(block.spin)])
            if on_progress:
                done = 1 - (end - block.clock) / seconds
                on_progress(LiveProgress(LiveStage.LISTENING, abs(block.speed), block, min(done, 1.0)))
        return abs(block.speed), levels

    def measure(
        self, *, hold: float | None = None, scale: float = 0.0, on_progress: OnLive | None = None
    ) -> Spun:
        """Wait for a steady speed, near `hold` if given, and read until the reading is steady too.

        Steady means that two readings in a row agree, and that their 95 % circle is small against the
        largest amplitude, or against `scale` where that is larger. A noisy one ends after ten seconds,
        with a wider circle.
        """
        earlier: Reading | None = None
        for spin, last in self._steady_spins(hold, on_progress):
            full = seconds_of(spin) > 0.9 * LONGEST
            try:
                reading = measure(spin, _IN_PLACE)
            except BalancerError as refusal:
                later = None if refusal.code in _SIGNAL_FAULTS else _later_half(spin)
                if later and _agree(later.reading, earlier, scale):
                    return later
                if refusal.code in _SIGNAL_FAULTS or full:
                    log_refused_samples(spin, refusal, _IN_PLACE)
                    raise _in_field_words(refusal) from refusal
                earlier = later.reading if later else None
                continue
            if _agree(reading, earlier, scale) or full or (last and _doubt(reading, scale) <= _USABLE):
                break
            earlier = reading
        return Spun(spin, reading)

    def record(self, on_progress: OnLive | None = None) -> Spin:
        """Some seconds at a steady speed, whatever the first order does."""
        spins = self._steady_spins(None, on_progress)
        return next(spin for spin, last in spins if last or seconds_of(spin) >= _SPECTRUM_SECONDS)

    def run_down(self, on_progress: OnLive | None = None) -> Spin:
        """Everything from the last seconds at speed until the rotor has nearly stopped, or slows no more."""
        if self.fan:
            self.record(on_progress)
            self.fan.switch(False)
        blocks: list[Spin] = []
        top, mark, rows = 0.0, 0.0, 0
        block = self.station.listen()
        changed = turning = block.clock
        while block.clock < changed + self.timeout and rows < _MOST_ROWS:
            speed = abs(block.speed)
            if speed > 0.97 * top and rows > _MOST_ROWS / 10:  # still at speed: only the end of that matters
                blocks = blocks[len(blocks) // 2 :]
                rows = sum(map(len, blocks))
            blocks.append(block.spin)
            top, rows = max(top, speed), rows + len(block.spin)
            if speed and abs(speed - mark) > _SLOWS * speed:
                mark, changed = speed, block.clock
            turning = block.clock if speed >= _COASTED * top else turning
            if block.clock > turning + _TACH_GONE:
                break
            if on_progress:
                done = (1 - speed / top) / (1 - _COASTED) if top else 0.0
                on_progress(LiveProgress(LiveStage.COASTING, speed, block, min(done, 1.0)))
            try:
                block = self.station.listen()
            except DriverError:
                if mark >= top / 2:
                    raise
                break
        if not top:
            raise _no_tach()
        spin = Spin.join(blocks)
        return replace(spin, warnings=(*spin.warnings, *[_FULL] * (rows >= _MOST_ROWS)))

    def _start_fan(self) -> None:
        if self.fan:
            self.fan.switch(True)

    def _steady_spins(self, hold: float | None, on_progress: OnLive | None) -> Iterator[Offer]:
        """Ever longer steady spins, each with whether it can grow no more. It ends only in a refusal."""
        self._start_fan()
        self.last_spin = None
        for spin, last in self._offers(SteadySpins(hold), on_progress):
            self.last_spin = spin
            yield spin, last

    def _offers(self, spins: SteadySpins, on_progress: OnLive | None) -> Iterator[Offer]:
        stretch, deadline = spins.stretch, math.inf
        while True:
            try:
                block = self.station.listen()
            except DriverError:
                yield from spins.ended()
                raise
            deadline = min(deadline, block.clock + self.timeout)
            offers = list(spins.feed(block.spin))
            if on_progress:
                stage = LiveStage.MEASURING if stretch.is_steady else LiveStage.WAITING
                on_progress(LiveProgress(stage, abs(block.speed) or stretch.speed, block, spins.fraction))
            yield from offers
            if block.clock > deadline + LONGEST * stretch.is_steady:
                raise _gave_up(stretch.obstacle, self.timeout)


def measure_live(station: Station, timeout: float, on_live: OnLive, on_spin: OnProgress) -> Spun:
    """One reading from any rig: a balancing machine runs its cycle, and any other rig listens."""
    info, machine = station.connect(), station.machine
    spun_by_hand = machine.driver in BUILT_IN and not info.listens_only
    if machine.kind != "field" and (info.has_motor or spun_by_hand):
        return station.spin(on_progress=on_spin)
    return LiveRotor(station, timeout).measure(on_progress=on_live)


def levels_of(spin: Spin) -> tuple[Level, ...]:
    """The channels, then the tach. A peak is half the swing."""
    named = list(zip(spin.channels, spin.samples, strict=True))
    named += [] if spin.index is None else [("tach", spin.index)]
    levels = []
    for name, values in named:
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
        share = None
        if spin.input_range and len(values):
            middle, half = sum(spin.input_range) / 2, (spin.input_range[1] - spin.input_range[0]) / 2
            share = max(high - middle, middle - low) / half
        levels.append(Level(name, (high - low) / 2, share))
    return tuple(levels)


def _later_half(spin: Spin) -> Spun | None:
    """A jolt early on need not spoil what follows it."""
    half = replace(spin[len(spin) // 2 :], warnings=(*spin.warnings, _DISTURBED))
    try:
        return Spun(half, measure(half, _IN_PLACE))
    except BalancerError:
        return None


def _agree(reading: Reading, earlier: Reading | None, scale: float) -> bool:
    return earlier is not None and _doubt(reading, scale, earlier) <= _GOOD


def _doubt(reading: Reading, scale: float, earlier: Reading | None = None) -> float:
    moved = np.abs(reading.phasors - earlier.phasors).max() if earlier else 0.0
    size = max(scale, float(np.abs(reading.phasors).max()), np.finfo(float).tiny)
    # The narrow axis of each error ellipse. The other holds the tach's timing, which no waiting improves.
    variance = max(
        np.linalg.eigvalsh(reading.covariance[n : n + 2, n : n + 2])[0]
        for n in range(0, len(reading.covariance), 2)
    )
    return float(max(moved, SIGMAS_IN_CIRCLE95 * math.sqrt(max(variance, 0)))) / size


def _in_field_words(refusal: BalancerError) -> BalancerError:
    if refusal.code != "clipped":
        return BalancerError(refusal.code, refusal.message)
    return BalancerError(
        "clipped",
        refusal.message.seen.partition(". ")[0].rstrip(".") + ".",
        "Turn the input's gain down. Runs taken at the old gain must then be taken again.",
        Remedy("If that input carries the tach, name it with {}.", "columns.index"),
    )


def _no_tach() -> BalancerError:
    return BalancerError(
        "no_index",
        "The tach gives no regular pulses.",
        "Start the rotor, and aim the tach at its mark.",
        Remedy("If the tach is on another input or column, name it with {}.", "columns.index"),
    )


def _gave_up(obstacle: BalancerError | None, timeout: float) -> BalancerError:
    if obstacle is None or obstacle.code in ("no_index", "too_few_turns"):
        obstacle = _no_tach()
    return BalancerError(
        obstacle.code,
        obstacle.message.within(f"No steady reading came in {timeout:g} s. "),
        Remedy("For a rotor that starts slowly, raise {}.", "timeout"),
    )


def highest(blocks: Sequence[tuple[Level, ...]]) -> tuple[Level, ...]:
    """Each input's highest level in several blocks."""
    return tuple(
        max(each, key=lambda level: (level.share or 0, level.peak)) for each in zip(*blocks, strict=False)
    )
