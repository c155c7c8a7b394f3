"""A machine's calibration, and its use: from a reading to an unbalance."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property

import numpy as np

from calibration import document
from calibration.algebra import chi_square_limit, interleaved, propagate, variances
from calibration.errors import CalibrationError, Message, Remedy
from calibration.source import Source
from calibration.terms import FILTER, LINEAR, SHAFT, WEIGHTS, Terms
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
    covariance: Floats  # of the coefficients, row after row
    noise: Floats  # each channel's rms error in a run, over speed squared
    # The runs' variance beyond their noise, as a multiple of it. Later spins will scatter alike.
    scatter: float = 0.0
    runs: tuple[Run, ...] = ()  # none in a nominal stand-in
    bearings: tuple[float, ...] = ()  # z of each channel's bearing, where known
    created: datetime = field(default_factory=lambda: datetime.now(UTC).replace(microsecond=0))
    warnings: tuple[str, ...] = ()

    @cached_property
    def id(self) -> str:
        """A short digest of the figures that results depend on."""
        figures = (
            interleaved(self.coefficients).ravel(),
            self.covariance.ravel(),
            self.noise,
            [self.scatter, self.terms.reference_speed or 0.0, self.terms.only_plane or 0.0],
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

    def unbalance(self, reading: Reading, adapter: Adapter | None = None) -> Unbalance:
        """The unbalance of what is mounted, less the shaft's own and the adapter's."""
        reading = self.source.align(reading)
        if not (np.isfinite(reading.phasors).all() and np.isfinite(reading.covariance).all()):
            raise CalibrationError("not_a_number", "The reading is not a number. Measure again.")
        warnings = reading.warnings + self.warnings + self._cautions(reading)

        factors = np.zeros(self.coefficients.shape, dtype=np.complex128)
        factors[:, SHAFT] = 1
        if adapter and adapter.fitted_in == self.id:  # the errors of shaft and adapter then partly cancel
            factors[:, self.terms.adapter(adapter.name)] = 1
            adapter = None
        gain = self.gain(reading.speed)
        self._check_not_silent(reading, gain)
        signal = reading.phasors * gain - self.coefficients[:, LINEAR] @ factors[0, LINEAR]
        found = self._inverse @ signal

        factors[:, WEIGHTS] = found
        factors[:, FILTER] = np.outer(
            reading.phasors / -self.terms.speed_squared(reading.speed),
            self.terms.filter_factors(reading.speed),
        )
        spin_covariance = propagate(self._inverse * gain, reading.covariance)
        covariance = spin_covariance + self._spread(self._inverse, factors) + self._scatter_covariance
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
            speed=reading.speed or None,
            only_plane=self.terms.only_plane,
            simulated=self.simulated or reading.simulated,
            warnings=warnings,
        )

    def gain(self, speed: float) -> Complexes:
        """For each channel, what takes speed squared and the filters out of a reading."""
        filters = 1 + self.coefficients[:, FILTER] @ self.terms.filter_factors(speed)
        return filters / self.terms.speed_squared(speed)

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
    def _scatter_covariance(self) -> Floats:
        return propagate(self._inverse * self.noise, np.eye(2 * len(self.noise)) * self.scatter / 2)

    def _spread(self, mix: Complexes, factors: Complexes) -> Floats:
        """The covariance of `mix @ (coefficients * factors).sum(axis=1)`."""
        return propagate((mix[:, :, None] * factors).reshape(len(mix), -1), self.covariance)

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

    def _check_not_silent(self, reading: Reading, gain: Complexes) -> None:
        """With every channel dead, taking off the shaft's own unbalance would invent a correction."""
        noise = np.sqrt(variances(reading.covariance))
        if (np.abs(reading.phasors) < 3 * noise).all() and (
            np.abs(self.coefficients[:, SHAFT] / gain) > 20 * noise
        ).any():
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
        outside = max(slowest / reading.speed, reading.speed / fastest)
        if outside <= _WARN_SPEED_RATIO:
            return ()
        rpms = dict.fromkeys(f"{speed * 30 / math.pi:.0f}" for speed in self.speeds)
        seen = f"The spin ran at {reading.rpm:.0f} rpm, but the calibration covers {' to '.join(rpms)} rpm"
        remedy = "Spin at a calibrated speed, or calibrate at this one too."
        if outside > _REFUSE_SPEED_RATIO:
            raise CalibrationError("speed_not_calibrated", f"{seen}, too far off to trust. {remedy}")
        return (f"{seen}. Filters shift the phase with speed, so the result is less certain. {remedy}",)
