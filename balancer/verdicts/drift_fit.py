"""Finding a change of the channels in many weight tests, some of which hold an operator's blunder.

Undoing a change H of the channels leaves each plane of each test a residual `to_planes @ H @ seen - fitted`,
which is d standard deviations long. Its cost is that of a normal error mixed with blunders of any size,

    cost = -2 ln(exp(-d^2 / 2) + exp(-BLUNDER / 2))

The score is a generalised likelihood ratio: the most cost that any H saves on the newest k jobs, for any k.
Each channel's gain and phase are then fitted to those jobs by iteratively reweighted least squares.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from balancer.units import DEGREE
from balancer.verdicts.weight_test import WeightTest
from calibration.algebra import real_form
from calibration.values import Complexes, Floats

_BLUNDER = 14.0
_FREE_PENALTY = 14.0  # a gain and a phase for each channel fit anything better than one size does
# Jobs that must agree. Two blunders can look alike, but hardly like one reversed channel or swapped cables.
_WITNESSES, _WIRING_WITNESSES = 4, 2
_GAINS = np.geomspace(0.04, 0.7, 16)  # natural logarithms
_PHASES = np.geomspace(4 * DEGREE, 45 * DEGREE, 16)
_TRUST_IN_HANDS = 12  # jobs: the weight of the assumed fitting error against the scatter that is seen
_MEDIAN_SQUARE = 1.55  # of a careful operator's residuals, blunders included
_SLOPPY = 0.4  # more variance than that, as a share of it
_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Change:
    """The likeliest change: what undoes it, how many of the newest jobs show it, and how strongly."""

    undo: Complexes
    jobs: int
    score: float


@dataclass(frozen=True, eq=False)
class Gains:
    """Each channel's answer over its calibrated one. The covariance is of log gain and phase, in turn."""

    ratios: Complexes
    covariance: Floats
    explained: Floats  # for each job, from 0 for a blunder to 1


class Residuals:
    """The tests, newest first, as arrays of job by plane."""

    def __init__(self, tests: Sequence[WeightTest]) -> None:
        self._tests = tests
        self._seen = np.array([test.seen for test in tests])
        fitted = np.array([test.fitted for test in tests])
        upright = np.exp(-1j * np.angle(fitted))  # turns each weight's direction onto the real axis
        self._to_planes = np.array([test.to_planes for test in tests]) * upright[:, :, None]
        self._fitted = np.abs(fitted)
        self._along = np.array([test.along for test in tests])
        self._across = np.array([test.across for test in tests])
        self.channels = self._seen.shape[1]

    def likeliest_change(self) -> Change:
        """If the jobs scatter more than a careful operator's, that is allowed for from here on."""
        change = self._search()
        squares = np.abs(self._left_by(change)) ** 2
        excess = float(np.median(squares)) / _MEDIAN_SQUARE - 1
        excess *= len(squares) / (len(squares) + _TRUST_IN_HANDS / 3)
        if change.score > 0 and excess > _SLOPPY:
            self._along, self._across = (each * np.sqrt(1 + excess) for each in (self._along, self._across))
            change = self._search()
        return Change(change.undo, change.jobs, change.score / self._scatter(change))

    def gains(self, start: Complexes, jobs: int) -> Gains:
        """Of the newest `jobs`, from a guess at what undoes the change."""
        terms = (self._to_planes * self._seen[:, None, :])[:jobs].reshape(-1, self.channels)
        spread = np.stack([self._along[:jobs], self._across[:jobs]], axis=-1).reshape(-1, 1)
        design = real_form(terms) / spread
        wanted = self._fitted[:jobs].astype(complex).ravel().view(np.float64) / spread[:, 0]
        undo = np.diag(start).astype(complex)
        for _ in range(_ROUNDS):
            left = (wanted - design @ undo.view(np.float64)).view(np.complex128)
            weights = _trust(left)
            weighted = design.T * np.repeat(weights, 2)
            # The unit ridge keeps still what the jobs do not show.
            covariance = np.linalg.inv(weighted @ design + np.eye(2 * self.channels))
            undo = undo + (covariance @ weighted @ left.view(np.float64)).view(np.complex128)
        to_logs = real_form(np.diag(-1 / undo))
        explained = weights.reshape(-1, self._fitted.shape[1]).min(axis=1)
        return Gains(1 / undo, to_logs @ covariance @ to_logs.T, explained)

    def explained(self) -> float:
        """The share of the weights that read as calibrated."""
        return float(_trust(self._left(np.eye(self.channels, dtype=complex)[None])).mean())

    def _search(self) -> Change:
        usual, witnesses = _usual_changes(self.channels)
        best = self._best_of(usual, witnesses, 0.0)
        # Any other change is near to what one of the jobs shows by itself.
        alone = [np.diag(test.expected / test.seen) for test in self._tests if test.seen.all()]
        if alone:
            rough = self._best_of(np.array(alone), np.array([1]), 0.0)
            refined = np.diag(1 / self.gains(rough.undo, max(rough.jobs, _WITNESSES)).ratios)
            free = self._best_of(refined[None], np.array([_WITNESSES]), _FREE_PENALTY)
            best = max(best, free, key=lambda change: change.score)
        return best

    def _left(self, undos: Complexes) -> Complexes:
        """For each change, job and plane: the residual in standard deviations, along and across."""
        terms = self._to_planes[:, :, :, None] * self._seen[:, None, None, :]
        found = undos.reshape(len(undos), -1) @ terms.reshape(self._fitted.size, -1).T
        left = found.reshape(-1, *self._fitted.shape) - self._fitted
        return left.real / self._along + 1j * (left.imag / self._across)

    def _left_by(self, change: Change) -> Complexes:
        before, after = self._left(np.array([np.eye(self.channels), change.undo]))
        return np.concatenate([after[: change.jobs], before[change.jobs :]])

    def _best_of(self, undos: Complexes, witnesses: Floats, penalty: float) -> Change:
        left = self._left(np.concatenate([np.eye(self.channels)[None], undos]))
        squares = left.real**2 + left.imag**2
        costs = -2 * np.log(np.exp(-np.minimum(squares, 100) / 2) + np.exp(-_BLUNDER / 2)).sum(axis=2)
        saved = np.cumsum(costs[0] - costs[1:], axis=1) - penalty
        agreeing = np.cumsum((squares[1:] < _BLUNDER).all(axis=2), axis=1)
        scores = np.where(agreeing >= witnesses[:, None], saved, 0.0)
        which, oldest = np.unravel_index(np.argmax(scores), scores.shape)
        return Change(undos[which], int(oldest) + 1, float(scores[which, oldest]))

    def _scatter(self, change: Change) -> float:
        """How much more the jobs vary, in the way of this change, than a careful operator's would.

        It is summed job by job, so an error that both weights share counts in full.
        """
        before, after = self._left(np.array([np.eye(self.channels), change.undo]))
        left = self._left_by(change)
        way = (before - after) * _trust(left)
        sizes = np.linalg.norm(way, axis=1)
        counts = _trust(left).max(axis=1) > 0.5
        steps = (way.conj() * left).real.sum(axis=1)[counts] / np.maximum(sizes[counts], 1e-12)
        return max(1.0, float((steps @ steps + _TRUST_IN_HANDS) / (len(steps) + _TRUST_IN_HANDS)))


def _trust(left: Complexes) -> Floats:
    """The chance that a residual is an honest error and no blunder."""
    return 1 / (1 + np.exp(np.minimum(np.abs(left) ** 2 - _BLUNDER, 100) / 2))


@cache
def _usual_changes(channels: int) -> tuple[Complexes, Floats]:
    """What undoes a gain or a phase of one channel or of all, or a fault of wiring; and their witnesses."""
    same = np.eye(channels, dtype=complex)
    groups = [*same.real, np.ones(channels)] if channels > 1 else [np.ones(1)]
    sizes = np.concatenate([_GAINS, -_GAINS, 1j * _PHASES, -1j * _PHASES])
    changes = [(np.diag(np.exp(size * group)), _WITNESSES) for group in groups for size in sizes]
    changes.append((-same, _WITNESSES))
    if channels > 1:
        changes += [(same - 2 * np.diag(one), _WIRING_WITNESSES) for one in same]
    for a, b in itertools.combinations(range(channels), 2):
        swapped = same.copy()
        swapped[[a, b]] = same[[b, a]]
        changes.append((swapped, _WIRING_WITNESSES))
    undos, witnesses = zip(*changes, strict=True)
    return np.array(undos), np.array(witnesses)
