"""Checking that the first order stays put through the spin, as it does on a rotor that is clamped tight.

A change that is beyond the noise widens the circle. It is spoken of only where it matters to the answer.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Complexes, Floats
from balancer.dsp.blocks import Blocks
from balancer.dsp.estimate import Estimate, FoundTone
from balancer.dsp.expectation import Expectation
from balancer.dsp.interference import hertz, mains_near, too_close
from balancer.dsp.rivals import LOOSE_ORDERS
from balancer.dsp.sweep import LEAST_SWEEP
from balancer.dsp.terms import Model
from balancer.errors import BalancerError, Message

# Standard deviations: a faint change may widen the circle, a notable one does, a significant one is named.
_FAINT, _NOTABLE, _SIGNIFICANT = 2.0, 3.0, 4.5
_CERTAIN = 9.0  # and only a certain one is refused
_DOMINANT = 30.0  # of the reading itself: no noise gives rise to so large a doubt
_TURN_TOLERANCE, _SIZE_TOLERANCE = math.radians(0.5), 0.025  # of the reading, where the caller states none
_SLIP_REFUSES = math.radians(5.5)
_GROWTH_REFUSES = 0.25
_JUMP_REFUSES = 0.05  # of the reading
# Radians of lag that AC coupling and filters may lose for each share of the speed that is lost.
_FILTER_PHASE = 0.35
_LAG_DOUBT = 0.35
_UNLIKE = 0.1  # of a change's power, which the shaft's own unbalance may keep from turning with the wheel
_WHEEL_SHARE = 1.25  # of the reading: the shaft's own unbalance, which does not slip, may cancel a part
_LARGEST_CONSTANT = 4  # times the reading
_BARE_COAST = 0.02  # of the speed, lost in a turn: a wheel has too much inertia for that
_SLIP_ORDERS_AT_STEADY_SPEED, _FARTHEST_SLIP = 0.08, 0.5  # from the first
_SLIP_BEATS = 0.25  # a slower slip shows as a trend
_SCATTER_WARNS, _SCATTER_REFUSES = 30, 300  # times the density of all other noise


class Doubts(NamedTuple):
    errors: tuple[Complexes, ...] = ()  # how far the phasors may be off, each for a reason of its own
    warnings: tuple[str, ...] = ()


class Steadiness:
    """The checks of one spin. `speed` is in rad/s, and `expectation` is in the terms of the raw channels."""

    def __init__(
        self,
        blocks: Blocks,
        model: Model,
        found: Estimate,
        expectation: Expectation,
        speed: float,
    ) -> None:
        self._blocks, self._model, self._found = blocks, model, found
        self._expectation, self._speed = expectation, speed
        self._phasors = found.fit.phasors
        self._coasts = abs(blocks.slowing) >= LEAST_SWEEP

    def check(self, sweeps: bool) -> Doubts:
        """Raises where the reading has no one value, unless the recording is a known sweep of speed."""
        if self._blocks.revolutions < 2:
            return Doubts()
        try:
            each = (self._jump(), self._turning_tones(), self._trend(), self._scatter(), self._rivals())
        except BalancerError:
            if sweeps:
                return Doubts((self._phasors,))
            raise
        # One cause often shows in several ways, so the first is named.
        warnings = next((doubts.warnings for doubts in each if doubts.warnings), ())
        return Doubts(tuple(error for doubts in each for error in doubts.errors), warnings)

    def _rivals(self) -> Doubts:
        found = self._found
        if not found.slip or self._expectation.wheel is False:
            return Doubts(found.shifts)
        error = self._phasors * (1j * _WHEEL_SHARE * found.slip)
        if found.slip < _SLIP_REFUSES or not self._expectation.wheel or self._tolerances(error) <= 1:
            return Doubts((*found.shifts, error))
        warning = Message(
            "A slip on the shaft cannot be ruled out in this spin, and the uncertainty allows for one.",
            "Check the clamp and spin again.",
        )
        dominates = _Change(error, self._phasors, found.covariance(found.fit)).deviations > _DOMINANT
        return Doubts((*found.shifts, error), (warning,) if dominates else ())

    def _jump(self) -> Doubts:
        found = self._found
        if found.jump is None:
            return Doubts()
        beside = found.jump.beside(found.fit)
        change = _Change(beside.phasors, self._phasors, found.covariance(beside))
        if self._tolerances(change.values) <= 1 or self._is_timing(change):
            return Doubts((change.values,))
        if self._share(change.values) < _JUMP_REFUSES:
            return Doubts((change.values,), (self._drifted(change.common),))
        if change.is_common:
            raise self._slipping("The unbalance changed suddenly during the spin")
        raise self._unsteady("The vibration changed suddenly during the spin")

    def _turning_tones(self) -> Doubts:
        """A wheel that slips fast takes its unbalance off the first order, and shows as a tone beside it."""
        for one in self._found.tones:
            apart = abs(one.tone.order - 1)
            # Farther out a belt's or a bearing's tone follows the shaft too, but never dwarfs the reading.
            dwarfs = self._expectation.wheel and self._coasts and self._share(one.amplitudes) > 2
            reach = _FARTHEST_SLIP if dwarfs and one.tone.with_shaft else LOOSE_ORDERS
            if one.beats < _SLIP_BEATS or apart > reach or self._tolerances(one.amplitudes) <= 1:
                continue
            seen = f"The unbalance turned by about {360 * one.beats:.0f} deg during the spin"
            if (
                one.tone.with_shaft
                and self._coasts
                and self._share(one.amplitudes) > (0.5 if self._expectation.wheel else 2)
            ):
                raise self._slipping(seen)
            if (
                self._coasts
                or not one.removed
                or self._share(one.amplitudes) < 2
                or mains_near(self._hertz(one))
            ):
                continue
            if self._expectation.wheel and apart < _SLIP_ORDERS_AT_STEADY_SPEED:
                raise self._slipping(seen)
            warning = Message(
                f"Took out a tone at {self._hertz(one):.4g} Hz, close to the shaft's speed and stronger than "
                "the unbalance.",
                "If no machine nearby runs at that speed, look for a part that slips on the shaft.",
            )
            return Doubts((), (warning,))
        return Doubts()

    def _trend(self) -> Doubts:
        found, expectation = self._found, self._expectation
        close = [one for one in found.tones if not one.removed]
        if expectation.calibrating and self._coasts and all(one.tone.with_shaft for one in close):
            return Doubts()  # the calibration learns the trend, and compares it between its runs
        trend, covariance = found.trend.phasors, found.trend_covariance
        weights = np.reciprocal(covariance.diagonal())
        if np.square(trend.view(np.float64)).dot(weights) < _FAINT**2 + len(trend):
            return Doubts()
        grown, lagged = self._harmless(trend)
        left = trend - grown - lagged
        change = _Change(left, self._phasors, covariance)
        turned = self._phasors * (1j * change.common.imag)
        sizes = np.array([left, lagged + turned]).view(np.float64) ** 2 @ weights
        # A slight slip looks just like the filters' lag, so a part of that is doubted too.
        steady = Doubts((lagged * _LAG_DOUBT + turned / 2,)) if sizes[1] > _FAINT**2 else Doubts()
        # Once the constant force is known, only a tone moves each channel its own way. It may be harmless in
        # every other respect, and be larger than the part of its beat that was seen.
        whole = _Change(trend, self._phasors, covariance)
        tone = (trend,) if expectation.constant is not None and whole.unshared_deviations > _NOTABLE else ()
        steady = Doubts(steady.errors + tone)
        if sizes[0] < _NOTABLE**2:
            return steady
        if change.deviations < _SIGNIFICANT and change.turn_deviations < _NOTABLE:
            return steady
        # Noise in the trend may hide a slip from one plane, so its turn is doubted by itself too.
        others = (*tone, self._phasors * (0.5j * change.common.imag)) if expectation.wheel else tone
        if max(change.deviations, change.turn_deviations) < _SIGNIFICANT or self._is_timing(change):
            return Doubts(((left + lagged) / 2, *others))
        close = [one for one in close if not one.tone.with_shaft]
        # What is left of a tone's trend, once the harmless part is off, may look like a slip by chance.
        if close and not (change.is_turn and whole.is_common):
            return self._close_tone(close[0], trend)
        if self._may_be_constant_force(change):
            # Over a wide sweep that is plain, and the reading is right for its speed.
            return (
                Doubts() if self._model.wide or expectation.wheel is False else Doubts((change.values / 2,))
            )
        # A change that the channels do not share is a tone, and only a part of its beat has been seen.
        shared = change.is_common and whole.is_common
        error = trend / 2 if shared else 1.5 * (left if whole.is_common else trend)
        if self._tolerances(change.values / 2) <= 1:
            return Doubts(((left + lagged) / 2 if shared else error, *others))
        self._refuse_if_large(change, whole.common)
        return Doubts((error, *others), (self._drifted(change.common),))

    def _refuse_if_large(self, change: _Change, whole: complex) -> None:
        """`whole` has the part that filters may explain, which `change` has not."""
        slips = abs(whole.imag) > _SLIP_REFUSES and abs(change.common.imag) > _SLIP_REFUSES / 2
        grows = self._share(change.values) > _GROWTH_REFUSES
        if change.deviations < _CERTAIN:
            return
        if (slips or grows) and (mains := mains_near(self._speed / math.tau, self._beat)):
            raise too_close(mains, self._speed, self._beat)
        if slips and change.is_common:
            turned = math.degrees(abs(whole.imag))
            raise self._slipping(f"The unbalance turned by about {turned:.0f} deg during the spin")
        if slips or grows:
            share = self._share(change.values)
            raise self._unsteady(f"The vibration changed by about {share:.0%} during the spin")

    def _close_tone(self, one: FoundTone, trend: Complexes) -> Doubts:
        # Its fitted size grows without bound as it nears the first order, so the trend limits that.
        size = float(np.abs(one.amplitudes).max() / np.abs(trend).max())
        error = trend * min(max(size, 1.5), 6)
        refusal = too_close(self._hertz(one), self._speed, self._beat)
        if self._tolerances(error) > 3 and self._share(error) > _GROWTH_REFUSES:
            raise refusal
        return Doubts((error,), (refusal.message,) if self._tolerances(error) > 1 else ())

    def _scatter(self) -> Doubts:
        found = self._found
        if found.scatter < _SCATTER_WARNS:
            return Doubts()
        variances = found.covariance(found.fit).diagonal()
        error = 2 * np.sqrt(variances[0::2] + variances[1::2]) + 0j
        if self._tolerances(error) <= 1 or self._share(error) < 0.05:
            return Doubts()
        if found.scatter > _SCATTER_REFUSES and self._share(error) > _GROWTH_REFUSES:
            raise self._unsteady("The vibration changes widely from turn to turn")
        warning = Message(
            "The vibration changes from turn to turn, and the uncertainty allows for that.",
            "Look for a loose part, or a machine nearby that runs at a like speed.",
        )
        return Doubts((), (warning,))

    def _harmless(self, trend: Complexes) -> Complexes:
        """What falling speed explains of the trend: a row for soft bearings, and one for filters' lag."""
        slowing, harmless = self._blocks.slowing, []
        least, most = sorted((-_FILTER_PHASE * slowing, 0.0))
        # Bearings let every channel grow or every channel shrink, where a tone moves each its own way.
        limit = math.copysign(2 * slowing, np.vdot(self._phasors, trend).real)
        for change, phasor in zip(trend.tolist(), self._phasors.tolist(), strict=True):
            share = change / phasor if phasor else 0j
            growth = min(max(share.real, min(limit, 0.0)), max(limit, 0.0))
            harmless.append((phasor * growth, phasor * 1j * min(max(share.imag, least), most)))
        return np.array(harmless).T

    def _is_timing(self, change: _Change) -> bool:
        return change.is_turn and abs(change.common.imag) < 1.5 * self._blocks.resolution

    def _may_be_constant_force(self, change: _Change) -> bool:
        if self._expectation.constant is not None or not self._coasts:
            return False
        if self._expectation.wheel is False:
            return True
        force = change.values / (2 * self._blocks.slowing)
        if not change.is_turn:
            return self._share(force) < _LARGEST_CONSTANT
        bare = (
            self._expectation.wheel is None and self._blocks.slowing > _BARE_COAST * self._blocks.revolutions
        )
        return bare and self._model.wide and self._share(force) < 1

    def _tolerances(self, error: Complexes) -> float:
        tolerance = self._expectation.tolerance
        if tolerance is not None:
            return tolerance(error, self._speed)
        turn = np.vdot(self._phasors, error).imag / (np.vdot(self._phasors, self._phasors).real + 1e-300)
        return max(abs(float(turn)) / _TURN_TOLERANCE, self._share(error) / _SIZE_TOLERANCE)

    def _share(self, values: Complexes) -> float:
        return float(np.abs(values).max() / (np.abs(self._phasors).max() + 1e-150))

    def _hertz(self, one: FoundTone) -> float:
        return hertz(one.tone, self._speed)

    @property
    def _beat(self) -> float:
        """The difference of frequency that makes one beat in the spin."""
        return self._speed / math.tau / self._blocks.revolutions

    @property
    def _remedy(self) -> str:
        if self._expectation.wheel is False:
            return "Look for a loose adapter, pulley, encoder or cable."
        return "Check that the rotor is clamped tight, and look for a loose part or cable."

    def _drifted(self, common: complex) -> str:
        return Message(
            f"The reading drifted by {math.degrees(abs(common.imag)):.1f} deg and {abs(common.real):.0%} "
            "during the spin, and its uncertainty allows for that.",
            self._remedy,
        )

    def _unsteady(self, seen: str) -> BalancerError:
        return BalancerError(
            "unsteady",
            f"{seen}, so it has no one value.",
            self._remedy,
            "If a resonance or a machine nearby is close to this speed, measure at another.",
        )

    def _slipping(self, seen: str) -> BalancerError:
        wheel = self._expectation.wheel
        if wheel is False:
            return self._unsteady(seen)
        what = "the wheel or rotor" if wheel else "something"
        remedy = "Tighten the clamp and spin again."
        if self._expectation.in_place:
            remedy = "Stop the rotor, and tighten its hub and any weight."
        seen = f"{seen}: {what} slips on the shaft, or is loose."
        if self._blocks.ends_unvouched:
            remedy += " If it is tight, check the encoder and its index: the count was in doubt near the end."
        return BalancerError("slipping", seen, remedy)


class _Change:
    """A change of the phasors, split into the part that all channels share and the rest."""

    def __init__(self, values: Complexes, phasors: Complexes, covariance: Floats) -> None:
        self.values, self.covariance = values, covariance
        vectors = np.array([values, phasors, 1j * phasors]).view(np.float64)
        (whole, along, across), (_, size, _), (_, _, turn) = (
            vectors @ np.linalg.solve(covariance, vectors.T)
        ).tolist()
        size, turn = size + 1e-300, turn + 1e-300
        self.common = complex(along / size, across / turn)  # as a share of the phasors
        # Less what chance gives, so that this is alike for any number of channels.
        self.deviations = math.sqrt(max(whole - 2 * len(values) + 2, 0))
        self.turn_deviations = abs(across) / math.sqrt(turn)
        unshared = whole - across**2 / turn - along**2 / size
        self.unshared_deviations = math.sqrt(max(unshared - 2 * len(values) + 2, 0))
        allowed = _NOTABLE**2 + 2 * len(values) + _UNLIKE * whole
        self.is_turn = whole - across**2 / turn < allowed
        self.is_common = unshared < allowed
