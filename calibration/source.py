"""Which rig and channels a calibration belongs to, and whether a reading came from the same."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibration.errors import CALIBRATE, CalibrationError, Remedy
from calibration.values import Reading

_NUMBERED = re.compile(r"channel\d+")  # given to a column that has no name
_INSTRUMENT_DEFAULT = re.compile(
    r"(.*/)?(c|ch|chan|channel|kanal|col|column|ai|voltage|untitled)?[ _]?(\d+|(?<=[ _])[a-h])?"
)
_UNIT_SUFFIX = re.compile(r"(_|(?<=\d)| in )[mu]?v$|\s*[(\[].*[)\]]$")
_FULL_SCALE = "FS"  # the unit of a sound file whose range in volts is not known
_RATE_TOLERANCE = 0.005


@dataclass(frozen=True, kw_only=True)
class Source:
    """What is known of where readings came from. A plain recording tells no driver or rate."""

    channels: tuple[str, ...]
    units: tuple[str, ...]
    driver: str | None = None
    sample_rate: float | None = None
    simulated: bool = False

    @staticmethod
    def of(readings: Sequence[Reading]) -> Source:
        """The first thing that any of the readings tells of each."""
        named = next((r for r in readings if not _unnamed(r.channels)), readings[0])
        live = next((r for r in readings if r.driver), readings[0])
        return Source(
            channels=named.channels,
            units=named.units or ("",) * len(named.channels),
            driver=live.driver,
            sample_rate=live.sample_rate,
            simulated=any(r.simulated for r in readings),
        )

    def align(self, reading: Reading) -> Reading:
        """The reading with its channels in our order. One from another rig or set-up is refused."""
        self._check_rig(reading)
        if reading.phase_choices != 1:
            marks = (
                f"{reading.phase_choices} marks that cannot be told apart" if reading.phase_choices else ""
            )
            raise CalibrationError(
                "ambiguous_phase",
                f"The spin has {marks or 'no tach'}, so the angle of a weight cannot be known.",
                "Record it with an index that gives one pulse a turn.",
            )
        if reading.channels != self.channels:
            reading = self._reordered(reading)
        for name, ours, theirs in zip(self.channels, self.units, reading.units, strict=False):
            if (ours == _FULL_SCALE) != (theirs == _FULL_SCALE):
                raise CalibrationError(
                    "wrong_units",
                    "Of the calibration and this spin, one is in shares of a sound file's full scale and the "
                    "other is not.",
                    Remedy(
                        "For the sound file, give the volts of its full scale with {}.", "columns.full_scale"
                    ),
                )
            if ours and theirs and ours.casefold() != theirs.casefold():
                raise CalibrationError(
                    "wrong_units",
                    f"{name} is in {theirs}, but was calibrated in {ours}. "
                    f"Record it in {ours}, or calibrate again.",
                )
        return reading

    def order(self, channels: tuple[str, ...]) -> list[int] | None:
        """For each of our channels, its place among these. None if they cannot be ours."""
        ours, theirs = _plain(self.channels), _plain(channels)
        if sorted(ours) == sorted(theirs) and len(set(ours)) == len(ours):
            return [theirs.index(name) for name in ours]
        return list(range(len(ours))) if len(ours) == len(theirs) else None

    def _check_rig(self, reading: Reading) -> None:
        if self.simulated and reading.driver and not reading.simulated:
            raise CalibrationError(
                "simulated_calibration",
                f"The calibration was made on a simulated rig, but this spin is from a real {reading.driver} "
                "rig.",
                CALIBRATE,
            )
        both_known = bool(self.driver and reading.driver)
        if both_known and self.driver != reading.driver:
            raise CalibrationError(
                "wrong_driver",
                f"The calibration was made with the {self.driver} driver, but this spin is from the "
                f"{reading.driver} driver. Use that rig's own calibration, or calibrate again.",
            )
        ours, theirs = self.sample_rate, reading.sample_rate
        if ours and theirs:
            differs = not math.isclose(ours, theirs, rel_tol=_RATE_TOLERANCE)
        else:
            differs = both_known and ours != theirs
        if differs:
            raise CalibrationError(
                "wrong_sample_rate",
                f"The calibration was sampled {_clock(ours)}, but this spin {_clock(theirs)}, "
                "which can shift the phase. Go back to the calibrated setting, or calibrate again.",
            )

    def _reordered(self, reading: Reading) -> Reading:
        ours, theirs = _plain(self.channels), _plain(reading.channels)
        if sorted(ours) == sorted(theirs) and len(set(ours)) == len(ours):
            return _pick(reading, [theirs.index(name) for name in ours])
        seen = (
            f"The calibration has the channels {', '.join(self.channels)}, but this spin has "
            f"{', '.join(reading.channels)}."
        )
        if len(ours) == len(theirs) and not (self.driver and reading.driver):
            numbered = any(all(map(_NUMBERED.fullmatch, names)) for names in (ours, theirs))
            if numbered or _unnamed(ours) != _unnamed(theirs):
                return reading
            if not reading.driver and set(ours).isdisjoint(theirs):
                doubt = f"{seen} They are taken in that order; the result is wrong unless they are the same."
                return replace(reading, warnings=(*reading.warnings, doubt))
        raise CalibrationError(
            "wrong_channels",
            seen,
            "Use the calibrated channels, or calibrate again.",
            Remedy("In a recording, choose them with {}.", "columns.channels"),
        )


def _plain(channels: Sequence[str]) -> list[str]:
    return [_UNIT_SUFFIX.sub("", name.strip().casefold()) for name in channels]


def _unnamed(channels: Sequence[str]) -> bool:
    """Whether the names tell only of inputs, and nothing of what was wired to them."""
    return all(map(_INSTRUMENT_DEFAULT.fullmatch, _plain(channels)))


def _clock(rate: float | None) -> str:
    return f"at {rate:g} Hz" if rate else "by the encoder"


def _pick(reading: Reading, order: list[int]) -> Reading:
    parts = [2 * channel + part for channel in order for part in (0, 1)]
    sweep = reading.sweep
    if sweep and sweep.constant is not None and sweep.constant_covariance is not None:
        covariance = sweep.constant_covariance[np.ix_(parts, parts)]
        sweep = replace(sweep, constant=sweep.constant[order], constant_covariance=covariance)
    return replace(
        reading,
        sweep=sweep,
        phasors=reading.phasors[order],
        covariance=reading.covariance[np.ix_(parts, parts)],
        channels=tuple(reading.channels[n] for n in order),
        units=reading.units and tuple(reading.units[n] for n in order),
        noise=reading.noise and tuple(reading.noise[n] for n in order),
    )
