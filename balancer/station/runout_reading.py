"""From a spin's samples of the runout sensors, live or recorded, to the wheel's runout."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from balancer.dsp.runout import Profile, fit_profile
from balancer.dsp.turning import follow_turning
from balancer.errors import BalancerError, Message, Remedy
from balancer.units import LENGTH, MM, format_angle
from balancer.verdicts.runout import Runout, RunoutLimits, Surface, Track
from drivers.recordings.names import answers_to, fold
from drivers.spin import Floats, Spin

_MOSTLY_TOPS = 0.34
_IMPOSSIBLE = 30 * MM
_STUCK = 0.02  # share of the samples at the very highest value, if they are also the tops


class Heights(NamedTuple):
    """One sensor's samples in metres, more being nearer to it. `angle` is its place past the mark."""

    surface: Surface
    time: Floats | None  # None for one at each row of the spin
    heights: Floats
    angle: float = 0.0


def runout_of(spin: Spin, sensors: Sequence[Heights], limits: RunoutLimits) -> Runout:
    """`spin` gives the shaft angle."""
    turning = follow_turning(replace(spin, samples=np.nan_to_num(spin.samples, posinf=0, neginf=0)))
    tracks, warnings = [], list[str]()
    for surface, time, heights, angle in sorted(sensors, key=lambda each: [*Surface].index(each.surface)):
        angles = turning.angle if time is None else turning.at(time)
        known = np.isfinite(angles) & np.isfinite(heights)
        if known.sum() > 1 and not np.ptp(heights[known]):
            raise BalancerError(
                "dead_channel",
                f"The {surface.words} runout sensor reads the same all the way round.",
                "Check its cable, and that the wheel is within its range.",
            )
        try:
            profile, left_out = fit_profile(angles[known], heights[known], turning.speed)
        except BalancerError as refusal:
            named = refusal.message.within(f"{surface.words.capitalize()} runout: ")
            raise BalancerError(refusal.code, named) from refusal
        tracks.append(Track(surface, profile.turned(-angle)))
        warnings += _doubts(surface, profile, heights[known])
        if left_out is not None:
            warnings.append(_step_at(surface, left_out - angle if turning.located else None))
    return Runout(
        tracks=tuple(tracks),
        limits=limits,
        located=turning.located,
        simulated=spin.simulated,
        warnings=(*turning.warnings, *warnings),
    )


def recorded_runout(
    spin: Spin,
    limits: RunoutLimits,
    *,
    columns: Mapping[Surface, str] | None = None,
    scale: float | None = None,
    angle: float = 0.0,
) -> Runout:
    """Without `columns`, each channel's name tells its surface. `scale` is for one that is not a length."""
    lengths = [_length_unit(name, unit) for name, unit in zip(spin.channels, spin.units, strict=True)]
    rows = {surface: _row_of(spin, column) for surface, column in (columns or {}).items()}
    notes = []
    if not rows:
        for n in [n for n, length in enumerate(lengths) if length] or range(len(lengths)):
            if rows.setdefault(surface := _surface_named(spin.channels[n]), n) != n:
                taken, left = spin.channels[rows[surface]], spin.channels[n]
                seen = f"{taken} was taken as {surface.words}, and {left} was left out."
                notes.append(Message(seen, Remedy("Name each surface's column, as with {}.", "lateral")))
    sensors = []
    for surface, n in rows.items():
        length = lengths[n]
        if not (size := length * np.sign(scale or 1) if length else scale):
            raise BalancerError(
                "no_scale",
                f"{spin.channels[n]} is in {spin.units[n] or 'no stated unit'}, and runout is a length.",
                Remedy("Give its size with {}, or as 1mm if it is in mm.", "scale", "2mm/V"),
            )
        sensors.append(Heights(surface, None, spin.samples[n] * size, angle))
    found = runout_of(spin, sensors, limits)
    return replace(found, warnings=(*spin.warnings, *notes, *found.warnings))


def _doubts(surface: Surface, profile: Profile, heights: Floats) -> Iterator[str]:
    name = f"the {surface.words} runout sensor"
    if profile.total > _IMPOSSIBLE:
        yield Message(f"No wheel is {profile.total / MM:.0f} mm out of true.", f"Check the scale of {name}.")
    if profile.on_tops < _MOSTLY_TOPS:
        yield Message(
            f"Only {profile.on_tops:.0%} of the samples of {name} lie on the highest surface.",
            "If it reads distance, those are the grooves' floors: give it a negative scale.",
        )
    highest = heights == heights.max()
    below = heights.max() - heights[~highest].max()
    # Unlike a coarse converter's top step, a clipped top holds far more samples than the next value.
    if highest.mean() > max(_STUCK, 8 * np.mean(heights == heights.max() - below)) and below < 0.1 * MM:
        yield Message(f"The highest samples of {name} are cut off.", "Set it farther from the wheel.")


def _step_at(surface: Surface, place: float | None) -> Message:
    where = "" if place is None else f" near {format_angle(place, 0)}"
    return Message(
        f"The {surface.words} runout leaves out a sharp step in the surface{where}.",
        "Look there for a dent, a bulge, a weight or the valve.",
    )


def _length_unit(name: str, unit: str) -> float | None:
    """From the stated unit, or else from the name's last word, as in laser_mm."""
    words = re.split(r"[\s_/,.-]+", fold(name))
    return LENGTH.units.get(fold(unit) if unit else words[-1] if words[1:] or len(words[0]) > 1 else "")


def _surface_named(name: str) -> Surface:
    name = fold(name)
    lateral = re.search(r"lateral|axial|(?<!in)(?<!out)side|wobble|lro|\blat\b|(^|_)lat_", name)
    return Surface("rim_" * bool(re.search(r"(?<![a-z])rim", name)) + ("lateral" if lateral else "radial"))


def _row_of(spin: Spin, column: str) -> int:
    for n, (name, unit) in enumerate(zip(spin.channels, spin.units, strict=True)):
        if fold(column) in answers_to(name, unit) | {fold(name).rpartition("_")[0]}:
            return n
    raise BalancerError(
        "no_column", f'No channel is called "{column}".', f"Choose from: {', '.join(spin.channels)}."
    )
