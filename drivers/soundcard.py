"""A sound card as a rig, through PortAudio: sensors on its first inputs and the tach on its last."""

from __future__ import annotations

import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.recordings.columns import TRACKS, Columns
from drivers.recordings.reading import AS_FOUND
from drivers.rig import Block, Drive, RigInfo
from drivers.spin import Spin
from drivers.tach_speed import TachSpeed

DRIVER = "soundcard"
USUAL_RATE = 48_000.0
MAX_INPUTS = 64

_BLOCK = 0.05  # seconds
_BUFFER = 0.5  # seconds that the reader may fall behind
_SILENCE = 2.0  # seconds without samples after which the card is taken to be gone
_UNKNOWN_GAP = 1.0  # seconds put into the time where samples were lost, so that nothing is fitted across
_FULL_SCALE = 32768
_LOST = Message(
    "The sound card lost samples.",
    "Close other programs.",
    Remedy("Or lower {}.", "rate"),
    cause="The computer did not fetch them in time.",
)


@dataclass(frozen=True)
class SoundCard:
    number: int
    name: str
    system: str  # PortAudio's host API, such as ALSA or Windows WASAPI
    inputs: int
    rate: float  # its own default

    def __str__(self) -> str:
        return f"{self.number}: {self.name} ({self.system}, {self.inputs} inputs)"


def list_sound_cards() -> list[SoundCard]:
    """The devices that have inputs."""
    library = _library()
    systems = [system["name"] for system in library.query_hostapis()]
    return [
        SoundCard(n, found["name"], systems[found["hostapi"]], inputs, found["default_samplerate"])
        for n, found in enumerate(library.query_devices())
        if (inputs := found["max_input_channels"])
    ]


class SoundCardRig:
    """A `Rig` with no motor. Inputs count from 1; by default there are two, and the last is the tach.

    `port` is the card's name, a part of that, or its number; empty for the system's own choice. Of `columns`,
    the index and the channels are input numbers. Samples are in shares of full scale, unless it gives that.
    """

    def __init__(self, port: str = "", columns: Columns = AS_FOUND, *, inputs: int | None = None) -> None:
        channels = tuple(map(_input_number, columns.channels))
        index = None if columns.index is None else _input_number(columns.index)
        wants_tach = index is None and not columns.no_index
        self._inputs = inputs or max(2, index or 0, max(channels, default=0) + wants_tach)
        self._index = self._inputs if wants_tach else index
        self._channels = channels or tuple(n for n in range(1, self._inputs + 1) if n != self._index)
        used = [*self._channels, *filter(None, [self._index])]
        if not self._channels or max(used) > self._inputs or len(set(used)) < len(used):
            raise DriverError(
                "bad_setting",
                f"Inputs {', '.join(map(str, used))} of {self._inputs} cannot serve as sensors and tach.",
                Remedy("Give each input one job, and say how many there are with {}.", "inputs"),
            )
        if unread := [track for track in TRACKS if track != "index" and getattr(columns, track)]:
            raise DriverError("bad_setting", f"A sound card has no {unread[0]} column.", "Leave it out.")
        self._device, self._columns = port, columns
        self._stream: Any = None

    def open(self) -> RigInfo:
        self.close()
        card = self._find_card()
        if card.inputs < self._inputs:
            raise DriverError(
                "too_few_inputs",
                f"{card.name} has {card.inputs} of the {self._inputs} inputs needed for sensor and tach.",
                Remedy("Choose a card with a stereo line input with {}.", "port"),
                cause="Most microphone sockets are mono.",
            )
        self._stream = self._start(card)
        self._rate = float(self._stream.samplerate)
        self._rows, self._skipped = 0, 0.0
        self._tach = TachSpeed()
        self._info = RigInfo(
            driver=DRIVER,
            device=f"{card.name} ({card.system})",
            channels=tuple(f"input{n}" for n in self._channels),
            sample_rate=self._rate,
            has_motor=False,
            has_brake=False,
            senses_direction=False,
            simulated=False,
            has_guard=False,
            listens_only=True,
        )
        return self._info

    def read(self) -> Block:
        frames, overflowed = self._fetch()
        self._skipped += _UNKNOWN_GAP * overflowed
        times = (self._rows + np.arange(len(frames))) / self._rate + self._skipped
        self._rows += len(frames)
        scale = self._columns.full_scale or 1.0
        signals = frames.T * (scale / _FULL_SCALE)
        spin = Spin(
            samples=signals[[n - 1 for n in self._channels]],
            time=times,
            index=signals[self._index - 1].copy() if self._index else None,
            index_per_rev=self._columns.index_per_rev or 1.0,
            tachless=self._index is None,
            speed=self._columns.speed,
            channels=self._info.channels,
            units=("V" if self._columns.full_scale else "FS",) * len(self._channels),
            input_range=(-scale, scale),
            driver=DRIVER,
            sample_rate=self._rate,
            warnings=(_LOST,) * overflowed,
        )
        clock = float(times[-1])
        speed = self._tach.follow(spin, clock)
        return Block(spin=spin, clock=clock, speed=speed, angle=None, guard_closed=True)

    def set_drive(self, drive: Drive) -> None:
        self._require_open()
        if drive is not Drive.OFF:
            raise DriverError("no_motor", "A sound card cannot switch a motor.", "Run the rotor by hand.")

    def close(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            stream.close(ignore_errors=True)

    def _require_open(self) -> None:
        if self._stream is None:
            raise DriverError("not_open", "The sound card is not open. Call open() first.")

    def _fetch(self) -> tuple[Any, bool]:
        """PortAudio's own read waits for ever on some systems when the card is pulled out."""
        self._require_open()
        wanted, give_up = max(1, round(_BLOCK * self._rate)), time.monotonic() + _SILENCE
        with suppress(_library().PortAudioError):
            while (ready := self._stream.read_available) < wanted and time.monotonic() < give_up:
                if ready and time.monotonic() > give_up - _SILENCE + _BLOCK:  # its buffer is a small one
                    break
                time.sleep(_BLOCK / 5)
            if ready:
                return self._stream.read(wanted)
        self.close()
        raise DriverError(
            "device_lost",
            f"The sound card {self._info.device} stopped sending.",
            "Plug it in and try again.",
            cause="Its cable is out, or another program took it.",
        )

    def _find_card(self) -> SoundCard:
        cards, wanted = list_sound_cards(), self._device.strip().casefold()
        if not wanted:
            found = [card for card in cards if card.number == _library().default.device[0]]
        else:
            found = [card for card in cards if wanted in (card.name.casefold(), str(card.number))]
            found = found or [card for card in cards if wanted in card.name.casefold()]
        # Windows lists each card once for each of its sound systems. Only WASAPI can bypass its filters.
        found = [card for card in found if "WASAPI" in card.system] or found
        if len(found) == 1:
            return found[0]
        named = f'"{self._device}"' if wanted else "the default input"
        seen = f"Several sound cards match {named}" if found else f"No sound card matches {named}"
        raise DriverError(
            "no_device",
            f"{seen} (found: {'; '.join(map(str, found or cards)) or 'none'}).",
            Remedy("Plug it in, or give its name or number with {}.", "port"),
        )

    def _start(self, card: SoundCard) -> Any:
        library = _library()
        exclusive = library.WasapiSettings(exclusive=True) if "WASAPI" in card.system else None
        wanted = self._columns.rate
        for rate in [wanted] if wanted else dict.fromkeys([USUAL_RATE, card.rate]):
            stream = None
            try:
                # Every card has 16 bits, so they arrive unconverted and clipping shows at an exact level.
                stream = library.InputStream(
                    device=card.number,
                    channels=self._inputs,
                    samplerate=rate,
                    dtype="int16",
                    latency=_BUFFER,
                    extra_settings=exclusive,
                    dither_off=True,
                )
                stream.start()
                return stream
            except (library.PortAudioError, OverflowError) as error:
                failure = str(error.args[0])
                if stream is not None:
                    stream.close(ignore_errors=True)
        raise DriverError(
            "cannot_open",
            f"{card.name} would not give {self._inputs} inputs at {rate:g} Hz ({failure}).",
            "Close any other program that uses it.",
            Remedy("Or try {}.", "rate", f"{card.rate:g}"),
        )


def _input_number(name: str | int) -> int:
    text = str(name).strip().lower().removeprefix("input")
    number = {"left": 1, "right": 2}.get(text) or (int(text) if text.isdecimal() and len(text) < 4 else 0)
    if not 1 <= number <= MAX_INPUTS:
        raise DriverError(
            "no_such_column", f'A sound card has no input "{name}".', "Give its number, counted from 1."
        )
    return number


def _library() -> Any:
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        remedy = "Install the Python package sounddevice again."
        if isinstance(error, OSError) and sys.platform == "linux":
            remedy = "Install it, as on Debian or Ubuntu with: sudo apt-get install libportaudio2"
        raise DriverError(
            "no_portaudio", f"The sound card driver needs the PortAudio library ({error}).", remedy
        ) from error
    return sounddevice
