"""How far the frame gives under a wheel, and how heavy that wheel is.

A mass on a spring magnifies a force by 1 / (1 - (f / fn)**2), and 1 / fn**2 grows in step with the mass. So

    flex = (reference speed / resonance)**2 = bare_flex + load * wheel_flex

where the load is the wheel's mass over that of the calibration's wheel. Where nobody has weighed the wheel,
its rate of slowing tells its inertia, since the drag is the machine's:

    wheel's inertia / shaft's inertia = bare shaft's slowing / slowing - 1
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import NamedTuple

import numpy as np

from calibration.errors import CalibrationError
from calibration.rocking import Rocking
from calibration.values import Reading, Run

USUAL_MASS = 20.0  # kg: stands for a calibration wheel that was not weighed
WHEEL_SHARE = 0.6  # of the mass that vibrates, as a rule, for the calibration's wheel
_CAR_WHEELS = (5.0, 80.0)  # kg: the masses that can be compared with that guess

# Standard deviations of the logarithm of the load.
_ANY_WHEEL = 0.45
_FROM_INERTIA = 0.33  # this wheel and the calibration's each have their own radius and drag
_FROM_USUAL_MASS = 0.35
_FROM_USUAL_SHAFT = 0.7
_WEIGHED = 0.02

_USUAL_INERTIA_RATIO = 2.0  # of a 20 kg wheel to the shaft
_LEAST_INERTIA_RATIO = 0.2  # a wheel that changes the slowing by less is held back by a drive
_UNNAMED_WHEEL = 1.5  # the bare run's slowing over the others', past which they carried a wheel
_LEAST_COAST = 0.005  # share of the speed lost in a reading
# Slowing grows with this power of the speed: 0 for dry friction, 1 for oil, 2 for air.
_USUAL_DRAG_POWER, _DRAG_POWER_DOUBT, _SLOWING_REPEATS = 0.8, 0.5, 0.02


class Load(NamedTuple):
    """A wheel's mass as a multiple of the calibration wheel's, and its standard deviation."""

    share: float
    doubt: float = 0.0
    contradicted: bool = False  # the stated mass does not suit the rate of slowing


@dataclass(frozen=True, kw_only=True)
class Frame:
    bare_flex: float = 0.0
    wheel_flex: float = 0.0
    # False where the known weights went on the bare shaft. A load of 1 is then `USUAL_MASS`.
    on_wheel: bool = False
    wheel_mass: float | None = None  # the calibration wheel's, if it was given
    # In rad/s^2 at the reference speed; None where no such run coasted.
    bare_slowing: float | None = None
    wheel_slowing: float | None = None
    drag_power: float = _USUAL_DRAG_POWER
    rocking: Rocking | None = None  # None where no run could show it
    # For each channel, the rms constant force that the runs could have missed, scaled as its coefficient.
    hidden_constant: tuple[float, ...] = ()
    unevenness: float = 0.0  # between the two bearings, as `rocking.py` has it

    @staticmethod
    def before_fitting(runs: Sequence[Run], reference_speed: float) -> Frame:
        """What the runs tell of the wheel and the drag. The flex is left to the regression."""
        runs = _with_wheel_named(runs)
        wheel = _calibration_wheel(runs)
        power = _drag_power(runs)

        def slowing(rotor: str | None) -> float | None:
            coasts = [run.reading for run in runs if run.rotor == rotor and _slowing(run.reading)]
            rates = [_slowing(each) * (reference_speed / each.speed) ** power for each in coasts]
            return float(np.median(rates)) if rates else None

        return Frame(
            on_wheel=wheel is not None,
            wheel_mass=_rotor_mass(runs, wheel),
            bare_slowing=slowing(None),
            wheel_slowing=slowing(wheel) if wheel else None,
            drag_power=power,
        )

    @property
    def figures(self) -> list[float]:
        *plain, rocking, hidden, uneven = astuple(self)
        return [
            *(figure or 0.0 for figure in plain),
            *(rocking or ()),
            *hidden,
            *([uneven] if uneven else []),
        ]

    @property
    def reference_load(self) -> float:
        """The load at which the influence coefficients hold."""
        return float(self.on_wheel)

    def flex(self, load: float) -> float:
        return self.bare_flex + load * self.wheel_flex

    def usual_flex(self, at_reference: float, load: float) -> float:
        """The flex under a load, were it shared between frame and wheel as it usually is."""
        return at_reference * (1 + WHEEL_SHARE * (load - 1)) / (1 + WHEEL_SHARE * (self.reference_load - 1))

    def load(self, reading: Reading, speed_ratio: float, mass: float | None = None) -> Load:
        """From the wheel's mass in kg, if it is known, and from how fast it slowed."""
        if mass == 0:
            return Load(0.0)
        inertia = self._inertia(_slowing(reading) / speed_ratio**self.drag_power)
        weighed = self._weighed(mass)
        if weighed and weighed.doubt == _WEIGHED:
            by_inertia = _combined(inertia, _Clue(1.0, _ANY_WHEEL)) if inertia and inertia.share > 0 else None
            if by_inertia and inertia and abs(math.log(weighed.share / inertia.share)) > 4 * inertia.doubt:
                return Load(weighed.share, abs(weighed.share - by_inertia.share) / 1.5, contradicted=True)
            return _combined(weighed)
        if inertia and inertia.share < _LEAST_INERTIA_RATIO and not weighed:
            # Next to nothing is mounted; or else something drags, or a drive sets the pace.
            return Load(inertia.share if self.on_wheel else 0.0, 0.6)
        clues = (inertia if inertia and inertia.share > 0 else None, weighed, _Clue(1.0, _ANY_WHEEL))
        return _combined(*filter(None, clues))

    def load_of(self, runs: Sequence[Run], run: Run, speed_ratio: float) -> float:
        """The load in one of the calibration's runs."""
        named = _with_wheel_named(runs)
        runs, run = named, next((new for old, new in zip(runs, named, strict=True) if old is run), run)
        if run.rotor is None or run.rotor == _calibration_wheel(runs):
            return float(run.rotor is not None)
        return self.load(run.reading, speed_ratio, _rotor_mass(runs, run.rotor)).share

    def _weighed(self, mass: float | None) -> _Clue | None:
        if mass is None:
            return None
        if self.wheel_mass:
            return _Clue(mass / self.wheel_mass, _WEIGHED)
        if not _CAR_WHEELS[0] <= mass <= _CAR_WHEELS[1]:
            return None
        return _Clue(mass / USUAL_MASS, _FROM_USUAL_MASS if self.on_wheel else _WEIGHED)

    def _inertia(self, slowing: float) -> _Clue | None:
        bare, wheel = self.bare_slowing, self.wheel_slowing
        if not slowing or not (bare or wheel):
            return None
        if wheel is None:
            assert bare is not None
            return _Clue(max(bare / slowing - 1, 0.0) / _USUAL_INERTIA_RATIO, _FROM_USUAL_SHAFT)
        doubt = _FROM_INERTIA if bare else _FROM_USUAL_MASS
        bare = bare or wheel * (1 + _USUAL_INERTIA_RATIO)
        if bare / wheel - 1 < _LEAST_INERTIA_RATIO:
            return None
        return _Clue(max(bare / slowing - 1, 0.0) / (bare / wheel - 1), doubt)


def check_wheel_mass(mass: float | None) -> None:
    if mass is not None and not 0 < mass < math.inf:
        raise CalibrationError("bad_value", f"A wheel cannot weigh {mass:g} kg.", "Give a mass above zero.")


class _Clue(NamedTuple):
    share: float
    doubt: float  # of its logarithm


def _combined(*clues: _Clue) -> Load:
    """The mean of the log-normal that the clues leave: the flex is linear in the load."""
    weight = sum(clue.doubt**-2 for clue in clues)
    share = math.exp((sum(math.log(clue.share) / clue.doubt**2 for clue in clues) + 0.5) / weight)
    return Load(share, share / math.sqrt(weight))


def _with_wheel_named(runs: Sequence[Run]) -> Sequence[Run]:
    """A balanced wheel that carried the weights may go unnamed in the runs, but it slows far less."""
    if any(run.rotor or not _slowing(run.reading) for run in runs):
        return runs
    loaded = [run.reading for run in runs if run.weights]

    def is_bare(reading: Reading) -> bool:
        return all(
            _slowing(reading) > _UNNAMED_WHEEL * _slowing(each) * (reading.speed / each.speed) ** power
            for each in loaded
            for power in (0, 2)  # whatever the kind of drag
        )

    bare = [is_bare(run.reading) for run in runs]
    if not any(bare):
        return runs
    return [run if alone else replace(run, rotor="wheel") for run, alone in zip(runs, bare, strict=True)]


def _calibration_wheel(runs: Sequence[Run]) -> str | None:
    """The rotor that carried the known weights, if any did."""
    return next((run.rotor for run in runs if run.weights and run.rotor), None)


def _rotor_mass(runs: Sequence[Run], rotor: str | None) -> float | None:
    return next((run.rotor_mass for run in runs if rotor and run.rotor == rotor and run.rotor_mass), None)


def _slowing(reading: Reading) -> float:
    """In rad/s^2, or 0 for a reading that did not coast."""
    sweep = reading.sweep
    if sweep is None or sweep.first_speed - sweep.last_speed < _LEAST_COAST * reading.speed:
        return 0.0
    return max(sweep.slowing, 0.0)


def _drag_power(runs: Sequence[Run]) -> float:
    """The slope of log slowing on log speed among the runs of each rotor, drawn toward the usual one."""
    weight = (_SLOWING_REPEATS / _DRAG_POWER_DOUBT) ** 2
    total = weight * _USUAL_DRAG_POWER
    for rotor in dict.fromkeys(run.rotor for run in runs):
        coasts = [run.reading for run in runs if run.rotor == rotor and _slowing(run.reading)]
        if coasts:
            logs = np.log([(each.speed, _slowing(each)) for each in coasts])
            speeds, rates = (logs - logs.mean(axis=0)).T
            weight, total = weight + float(speeds @ speeds), total + float(speeds @ rates)
    return min(max(total / weight, 0.0), 2.0)
