"""A machine's calibration, and its use: from a reading to an unbalance."""

from __future__ import annotations

import cmath
import hashlib
import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from calibration import document
from calibration.algebra import chi_square_limit, interleaved, propagate, real_form, variances
from calibration.doubts import (
    NEAR_RESONANCE,
    TurnNoise,
    floored_covariance,
    frame_effect,
    hidden_constant_covariance,
    slowing_covariance,
    speeds_seen,
    turn_noise,
)
from calibration.errors import CalibrationError, Message, Remedy
from calibration.frame import Frame, Load, check_wheel_mass
from calibration.rocking import stiff_part
from calibration.source import Source
from calibration.terms import CONSTANT, FILTER, LINEAR, SHAFT, WEIGHTS, Terms
from calibration.transfer import Transfer, node_weights
from calibration.values import Adapter, Complexes, Floats, Reading, Run, Unbalance

_WARN_SPEED_RATIO = 1.15
_REFUSE_SPEED_RATIO = 2.0
_CHANNELS_DISAGREE = 0.02  # share of the reading


@dataclass(frozen=True, eq=False, kw_only=True)
class Calibration:
    """Influence coefficients and the shaft's own unbalance, with their covariance. Made by `fit`."""

    source: Source
    terms: Terms
    coefficients: Complexes  # a row for each channel, a column for each term
    covariance: Floats  # of the coefficients, row after row, and then of the frame's two flexes
    noise: Floats  # each channel's rms error in a run, over speed squared
    # The runs' variance beyond their noise, as a multiple of it. Later spins will scatter alike.
    scatter: float = 0.0
    runs: tuple[Run, ...] = ()  # none in a nominal stand-in
    bearings: tuple[float, ...] = ()  # z of each channel's bearing, where known
    created: datetime = field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))
    warnings: tuple[str, ...] = ()
    frame: Frame | None = None  # None where the runs were typed, and in a file of version 1
    id_covers_bearings: bool = False  # it does not in a file of version 1

    @cached_property
    def id(self) -> str:
        """A short digest of the figures that results depend on."""
        figures = (
            interleaved(self.coefficients).ravel(),
            self.covariance.ravel(),
            self.noise,
            [self.scatter, self.terms.reference_speed or 0.0, self.terms.only_plane or 0.0],
            self.frame.figures if self.frame else [],
            self.bearings if self.id_covers_bearings else [],
        )
        # Adding zero turns -0.0 into 0.0, which some JSON tools do too.
        return hashlib.sha256((np.concatenate(figures) + 0.0).astype("<f8").tobytes()).hexdigest()[:10]

    @property
    def simulated(self) -> bool:
        return self.source.simulated

    @property
    def is_nominal(self) -> bool:
        return not self.runs

    @property
    def for_pedestals(self) -> bool:
        """No run was without the calibration rotor, so `shaft` is that rotor and nothing to subtract."""
        return any(run.rotor and run.rotor not in self.terms.rotors for run in self.runs)

    @property
    def influence(self) -> Complexes:
        """Each channel's reading for a unit force term and a unit moment term, over speed squared."""
        return self.coefficients[:, WEIGHTS]

    @cached_property
    def speeds(self) -> tuple[float, float] | None:
        """The slowest and fastest run that carried a weight or a rotor."""
        loaded = [run.reading.speed for run in self.runs if run.weights or run.rotor]
        return (min(loaded), max(loaded)) if loaded and self.terms.reference_speed else None

    @cached_property
    def planes(self) -> tuple[float, ...]:
        """The innermost and outermost z of the known weights; the one z of a one-channel machine."""
        if self.terms.only_plane is not None:
            return (self.terms.only_plane,)
        places = [weight.z for run in self.runs for weight in run.weights]
        return (min(places), max(places)) if places else ()

    @property
    def shaft(self) -> Unbalance:
        return self._term_as_unbalance(SHAFT)

    @property
    def rotors(self) -> dict[str, Unbalance]:
        """The unbalance of each rotor named in the runs, when not turned."""
        return {name: self._term_as_unbalance(self.terms.rotor(name)) for name in self.terms.rotors}

    @property
    def adapters(self) -> dict[str, Adapter]:
        return {
            name: Adapter(name, self._term_as_unbalance(self.terms.adapter(name)), self.id)
            for name in self.terms.adapters
        }

    @property
    def constant_force(self) -> Complexes | None:
        """What each channel reads of the once-a-turn force that does not grow with speed, if known."""
        if not (self.terms.has_constant and self.terms.reference_speed):
            return None
        return self.coefficients[:, CONSTANT] * self.terms.reference_speed**2

    def constant_newtons(self) -> tuple[float, float]:
        """The size of that force, and its rms error."""
        if not (self.terms.has_constant and self.terms.reference_speed):
            return 0.0, 0.0
        found, squared = self._term_as_unbalance(CONSTANT), self.terms.reference_speed**2
        return abs(found.force) * squared, math.sqrt(abs(variances(found.covariance)[0])) * squared

    def unbalance(
        self, reading: Reading, adapter: Adapter | None = None, wheel_mass: float | None = None
    ) -> Unbalance:
        """The unbalance of what is mounted, less the shaft's own, the adapter's and the constant force.

        The wheel's mass in kg matters on a frame that gives. Without it, the rate of slowing stands in.
        """
        reading = self.source.align(reading)
        if not cmath.isfinite(sum(reading.phasors.tolist() + reading.covariance.ravel().tolist())):
            raise CalibrationError("not_a_number", "The reading is not a number. Measure again.")
        warnings = reading.warnings + self.warnings + self._cautions(reading)

        factors = np.zeros(self.coefficients.shape, dtype=np.complex128)
        factors[:, SHAFT] = 1
        if adapter and adapter.fitted_in == self.id:  # the errors of shaft and adapter then partly cancel
            factors[:, self.terms.adapter(adapter.name)] = 1
            adapter = None
        load = self._load(reading, wheel_mass)
        warnings += _contradiction(load, wheel_mass) if self.frame_gives else ()
        transfer = self._transfer(reading, load.share)
        levelled, gain = self._levelled(reading, transfer)
        self._check_not_silent(reading, transfer)
        signal = levelled - self.coefficients[:, LINEAR] @ factors[0, LINEAR]
        found = self._inverse.dot(signal)

        factors[:, WEIGHTS] = found
        slopes = transfer.slopes(levelled, self.terms.constant(self.coefficients))
        per_unbalance = 1 / transfer.unbalance[0]
        factors[:, FILTER] = slopes.by_filter[0] * per_unbalance[:, None]
        if self.terms.has_constant:
            factors[:, CONSTANT] = transfer.constant[0] * per_unbalance
        noise = floored_covariance(reading, self._turn_noise) if self.frame else reading.covariance
        spin_covariance = propagate(self._inverse * gain, noise)
        whole, shaft = self._inverse.dot(reading.phasors * gain), self._shaft_found
        rocked, mass_covariance = frame_effect(self, reading.speed, load, whole, shaft, self._stiff_part)
        found = found + rocked
        own = self._spread(self._inverse, factors, slopes.by_flex[0] * per_unbalance[:, None])
        covariance = spin_covariance + mass_covariance + own + self._scatter_covariance
        covariance = covariance + slowing_covariance(self, reading, found, shaft)
        slowest, fastest = self._speeds_seen
        if self.frame and self.frame.hidden_constant and not slowest <= reading.speed <= fastest:
            hidden = hidden_constant_covariance(self, reading, self._speeds_seen)
            covariance = covariance + propagate(self._inverse, hidden)
        if len(signal) > 2:
            widen, disagreement = self._cross_check(signal, factors, gain, reading)
            covariance, warnings = covariance * widen, warnings + disagreement
        if adapter:
            found = found - (adapter.unbalance.force, adapter.unbalance.moment)
            covariance = covariance + adapter.unbalance.covariance
        return Unbalance(
            force=complex(found[0]),
            moment=complex(found[1]),
            covariance=covariance,
            spin_covariance=spin_covariance,
            mass_covariance=mass_covariance,
            speed=reading.speed or None,
            only_plane=self.terms.only_plane,
            simulated=self.simulated or reading.simulated,
            warnings=warnings,
        )

    def relative_noise(self, reading: Reading) -> float | None:
        """A reading's variance over that of the runs, turn for turn. None where they tell none."""
        usual = float(self._turn_noise.variances.sum()) if self.runs else 0.0
        return float(variances(reading.covariance).sum()) * reading.revolutions / usual if usual else None

    def gain(self, speed: float) -> Complexes:
        """For each channel, what takes speed squared, the filters and the frame out of a steady reading."""
        ratios, load = (
            np.array([self.terms.speed_ratio(speed)]),
            self.frame.reference_load if self.frame else 0,
        )
        transfer = Transfer(
            node_weights()[None], ratios, np.array([load]), self.coefficients[:, FILTER], self.frame
        )
        return 1 / (transfer.unbalance[0] * self.terms.speed_squared(speed))

    def levelled(self, reading: Reading, wheel_mass: float | None = None) -> tuple[Complexes, Complexes]:
        """An aligned reading with its constant force taken off and its gain applied, and that gain."""
        return self._levelled(reading, self._transfer(reading, self._load(reading, wheel_mass).share))

    def levelled_run(self, run: Run) -> Complexes:
        """The same for one of the calibration's own runs, whose load is known."""
        load = (
            self.frame.load_of(self.runs, run, self.terms.speed_ratio(run.reading.speed)) if self.frame else 0
        )
        return self._levelled(run.reading, self._transfer(run.reading, load))[0]

    def unbalance_of_change(self, change: Complexes, speed: float) -> Unbalance:
        """What a change of the phasors at a steady speed does to the unbalance."""
        force, moment = (self._inverse @ (change * self.gain(speed))).tolist()
        return Unbalance(force=force, moment=moment, only_plane=self.terms.only_plane)

    @cached_property
    def flex(self) -> tuple[float, float] | None:
        """(Reference speed / resonance)^2 with the calibration's wheel, and its standard deviation."""
        if self.frame is None:
            return None
        row = np.array([1.0, self.frame.reference_load])
        return self.frame.flex(row[1]), math.sqrt(abs(row @ self.covariance[-2:, -2:] @ row))

    @property
    def frame_gives(self) -> bool:
        """Whether the runs showed the flex beyond doubt."""
        return self.flex is not None and self.flex[0] > 2.5 * self.flex[1]

    def response(self, force: complex, moment: complex) -> Complexes:
        """What an unbalance adds to each channel, with `gain` applied."""
        return self.influence @ np.array([force, moment])

    def error_of(self, force: complex, moment: complex) -> Floats:
        """The covariance that the influence coefficients alone give a measurement of this unbalance."""
        factors = np.zeros(self.coefficients.shape, dtype=np.complex128)
        factors[:, WEIGHTS] = force, moment
        return self._spread(self._inverse, factors)

    def to_json(self) -> str:
        return document.dump(self)

    @staticmethod
    def from_json(text: str) -> Calibration:
        fields, digest = document.load(text)
        calibration = Calibration(**fields)
        if calibration.id != digest:
            raise document.damaged("its figures were changed after it was written")
        return calibration

    @cached_property
    def _inverse(self) -> Complexes:
        """From the channels to force and moment. Past two channels, the quiet ones count for more."""
        if self.terms.only_plane is not None:
            return np.array([[1], [self.terms.only_plane]]) / self.influence[0, 0]
        return np.linalg.pinv(self.influence / self.noise[:, None]) / self.noise

    @cached_property
    def _shaft_found(self) -> Complexes:
        return self._inverse @ self.coefficients[:, SHAFT]

    @cached_property
    def _stiff_part(self) -> Floats | None:
        return stiff_part(self.influence, self.planes) if len(self.planes) == 2 else None

    @cached_property
    def _turn_noise(self) -> TurnNoise:
        return turn_noise(self.runs)

    @cached_property
    def _speeds_seen(self) -> tuple[float, float]:
        return speeds_seen(self.runs) if self.runs else (0.0, math.inf)

    @cached_property
    def _scatter_covariance(self) -> Floats:
        return propagate(self._inverse * self.noise, np.eye(2 * len(self.noise)) * self.scatter / 2)

    def _load(self, reading: Reading, wheel_mass: float | None) -> Load:
        check_wheel_mass(wheel_mass or None)  # 0 is the bare shaft
        if self.frame is None:
            return Load(0.0)
        ratio = self.terms.speed_ratio(reading.speed)
        load = self.frame.load(reading, ratio, wheel_mass)
        # No frame stiffens under a wheel: this is noise, or another kind of sensor.
        if self.frame.wheel_flex < 0:
            return Load(
                self.frame.reference_load, math.hypot(load.doubt, load.share - self.frame.reference_load)
            )
        if (flex := self.frame.flex(load.share) * ratio**2) > NEAR_RESONANCE and self.frame_gives:
            raise CalibrationError(
                "near_resonance",
                f"Under this mass the frame resonates at about {reading.rpm / math.sqrt(flex):.0f} rpm, too "
                f"close to this spin's {reading.rpm:.0f} rpm.",
                Remedy("Lower {} and calibrate again, or stiffen the frame.", "machine.speed"),
            )
        return load

    def _transfer(self, reading: Reading, load: float) -> Transfer:
        weights = node_weights(reading.sweep.shares if reading.sweep and self.frame else ())
        ratios = np.array([self.terms.speed_ratio(reading.speed)])
        return Transfer(weights[None], ratios, np.array([load]), self.coefficients[:, FILTER], self.frame)

    def _levelled(self, reading: Reading, transfer: Transfer) -> tuple[Complexes, Complexes]:
        squared = self.terms.speed_squared(reading.speed)
        gain = 1 / (transfer.unbalance[0] * squared)
        constant = self.terms.constant(self.coefficients) * transfer.constant[0] * squared
        return (reading.phasors - constant) * gain, gain

    def _spread(self, mix: Complexes, factors: Complexes, by_flex: Complexes | None = None) -> Floats:
        """The covariance of `mix @ ((coefficients * factors).sum(axis=1) + by_flex @ flexes)`."""
        slopes = real_form((mix[:, :, None] * factors).reshape(len(mix), -1))
        if self.frame:
            flexes = np.zeros((len(slopes), 2)) if by_flex is None else interleaved(by_flex.T.dot(mix.T)).T
            slopes = np.concatenate((slopes, flexes), axis=1)
        return slopes.dot(self.covariance).dot(slopes.T)

    def _term_as_unbalance(self, term: int) -> Unbalance:
        found = self._inverse @ self.coefficients[:, term]
        factors = np.zeros(self.coefficients.shape, dtype=np.complex128)
        factors[:, WEIGHTS], factors[:, term] = found, -1
        return Unbalance(
            force=complex(found[0]),
            moment=complex(found[1]),
            covariance=self._spread(self._inverse, factors),
            only_plane=self.terms.only_plane,
            simulated=self.simulated,
        )

    def _cross_check(
        self, signal: Complexes, factors: Complexes, gain: Complexes, reading: Reading
    ) -> tuple[float, tuple[str, ...]]:
        """Spare channels must agree with the rest. Gives a factor on the variance, and any warning."""
        unexplained = (np.eye(len(signal)) - self.influence @ self._inverse) / self.noise[:, None]
        left = np.linalg.norm(unexplained @ signal) ** 2
        chance = propagate(unexplained * gain, reading.covariance) + self._spread(unexplained, factors)
        freedom = 2 * (len(signal) - 2)
        ratio = float(left / (variances(chance).sum() + self.scatter * freedom / 2))
        if ratio * freedom < chi_square_limit(freedom):
            return 1.0, ()
        share = math.sqrt(left) / np.linalg.norm(signal / self.noise)
        if share < _CHANNELS_DISAGREE:
            return ratio, ()
        return ratio, (
            Message(
                f"The channels disagree with each other by {share:.0%}.",
                Remedy("Do the daily check with {}.", action="calibrate check"),
                cause="One has probably drifted.",
            ),
        )

    def _check_not_silent(self, reading: Reading, transfer: Transfer) -> None:
        """With every channel dead, taking off the shaft's own unbalance would invent a correction."""
        if min(reading.harmonics, default=0):  # a wheel can cancel the shaft's unbalance, but not these
            return
        noise = np.sqrt(variances(reading.covariance))
        if (np.abs(reading.phasors) >= 3 * noise).any():
            return
        bare = self.coefficients[:, SHAFT] * transfer.unbalance[0]
        bare += self.terms.constant(self.coefficients) * transfer.constant[0]
        due = np.abs(bare) * self.terms.speed_squared(reading.speed)
        if (due > 20 * noise).any():
            raise CalibrationError(
                "dead_channel",
                "No channel shows anything but noise, not even the shaft's own unbalance. "
                "Check that the amplifiers have power and are plugged in.",
            )

    def _cautions(self, reading: Reading) -> tuple[str, ...]:
        if self.simulated and not reading.simulated:
            return (
                "The calibration is of a simulated rig, and this recording does not say that it is. "
                "For a real machine, give its own calibration.",
                *self._speed_cautions(reading),
            )
        return self._speed_cautions(reading)

    def _speed_cautions(self, reading: Reading) -> tuple[str, ...]:
        if self.terms.reference_speed and not 0 < reading.speed < math.inf:
            raise CalibrationError(
                "no_speed", "The reading has no speed, and force grows with speed squared. Give the rpm."
            )
        if self.speeds is None:
            return ()
        slowest, fastest = self.speeds
        swept = [run.reading.sweep for run in self.runs if run.weights and run.reading.sweep]
        lowest = min([slowest, *(sweep.last_speed for sweep in swept)])
        outside = max(lowest / reading.speed, reading.speed / fastest)
        if outside <= _WARN_SPEED_RATIO:
            return ()
        rpms = dict.fromkeys(f"{speed * 30 / math.pi:.0f}" for speed in self.speeds)
        seen = f"The spin ran at {reading.rpm:.0f} rpm, but the calibration covers {' to '.join(rpms)} rpm"
        remedy = "Spin at a calibrated speed, or calibrate at this one too."
        if outside > _REFUSE_SPEED_RATIO:
            raise CalibrationError("speed_not_calibrated", f"{seen}, too far off to trust. {remedy}")
        return (f"{seen}. Filters shift the phase with speed, so the result is less certain. {remedy}",)


def _contradiction(load: Load, wheel_mass: float | None) -> tuple[str, ...]:
    if not load.contradicted:
        return ()
    return (
        Message(
            f"The wheel or rotor does not slow down like one of {wheel_mass:g} kg, "
            "so its weights are less certain.",
            Remedy("Check {}, and that nothing rubs.", "wheel_mass"),
        ),
    )
