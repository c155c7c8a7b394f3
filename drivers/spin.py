"""Raw samples from one spin, as a rig or a recording delivers them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import DriverError
from drivers.messages import Remedy

Floats = NDArray[np.float64]

_TRACKS = ("time", "index", "count", "encoder", "angle")


@lru_cache(maxsize=8)
def pulses_and_turns(index_per_rev: float) -> Fraction:
    """So many index pulses in so many turns: 2/1 for two marks, 1/2 for a four-stroke's spark."""
    ratio = Fraction(index_per_rev if 0 < index_per_rev < 1e4 else 0).limit_denominator(8)
    if not ratio or not math.isclose(ratio, index_per_rev, rel_tol=0.011):
        raise DriverError(
            "bad_value",
            f"An index cannot give {index_per_rev:g} pulses a turn.",
            Remedy(
                "Give a whole number, or a simple fraction such as 0.5, with {}.", "columns.index_per_rev"
            ),
        )
    return ratio


@dataclass(frozen=True, eq=False, kw_only=True)
class Spin:
    """Transducer samples, and whatever tracks tell the shaft angle of each row.

    `index` and `encoder` are levels of any size; the index may also be AC coupled, or count the turns.
    `count` is the encoder pulses seen so far, and rises by one a row when the encoder clocks the samples.
    `angle`, in radians, replaces those three.
    """

    samples: Floats  # one row for each channel
    time: Floats | None = None  # seconds
    index: Floats | None = None
    count: Floats | None = None
    encoder: Floats | None = None
    angle: Floats | None = None
    speed: float | None = None  # rad/s, as the user states it: taken if there is no time, else checked
    pulses_per_rev: int = 1024
    index_per_rev: float = 1.0  # pulses of the index in a turn
    tachless: bool = False  # there is no track of the shaft at all, so only amplitudes are wanted
    channels: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # of each channel; "" where unknown
    # Seconds by which each channel lags the tracks: positive for a filter, negative for a multiplexer.
    delays: tuple[float, ...] = ()
    input_range: tuple[float, float] | None = None  # the converter's limits, where known
    driver: str | None = None  # None for a recording that does not say
    sample_rate: float | None = None  # the rig's granted rate; None when the encoder clocks it, or unknown
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        samples = np.atleast_2d(np.asarray(self.samples, dtype=np.float64))
        if samples.ndim != 2:
            raise DriverError("bad_spin", "Give the samples as one row for each channel.")
        width, rows = samples.shape
        settled: dict[str, Any] = {
            "samples": samples,
            "channels": tuple(self.channels) or tuple(f"channel{n + 1}" for n in range(width)),
            "units": tuple(self.units) or ("",) * width,
            "delays": tuple(self.delays) or (0.0,) * width,
        }
        for name in ("channels", "units", "delays"):
            if len(settled[name]) != width:
                raise DriverError(
                    "bad_spin", f"There are {width} rows of samples but {len(settled[name])} {name}."
                )
        for name, track in self._tracks().items():
            settled[name] = np.asarray(track, dtype=np.float64)
            if settled[name].shape != (rows,):
                raise DriverError(
                    "bad_spin",
                    f"{name} has {settled[name].size} values but each channel has {rows}. "
                    "Give the samples as one row for each channel, as long as the tracks.",
                )
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def _tracks(self) -> dict[str, Floats]:
        return {name: track for name in _TRACKS if (track := getattr(self, name)) is not None}

    def __len__(self) -> int:
        return self.samples.shape[1]

    def __getitem__(self, rows: slice) -> Spin:
        tracks: dict[str, Any] = {name: track[rows] for name, track in self._tracks().items()}
        return replace(self, samples=self.samples[:, rows], **tracks)

    @staticmethod
    def join(blocks: Sequence[Spin]) -> Spin:
        """Consecutive blocks from one rig as one spin."""
        if not blocks:
            raise DriverError("no_samples", "No samples arrived. Check that the shaft turns.")
        tracks: dict[str, Any] = {
            name: np.concatenate([getattr(block, name) for block in blocks]) for name in blocks[0]._tracks()
        }
        return replace(
            blocks[0],
            samples=np.concatenate([block.samples for block in blocks], axis=1),
            warnings=tuple(dict.fromkeys(warning for block in blocks for warning in block.warnings)),
            **tracks,
        )
