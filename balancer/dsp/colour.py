"""The noise's covariance in a troubled spin: variance components, by restricted maximum likelihood (REML).

In units of each channel's white floor, V = I + Z G Z'. The columns of Z are slow shapes, and G holds their
variances. Cosines carry noise that lasts: 1/f, 1/f^2, and a wide and a narrow hump round the first order.
Bends of the baseline, each with a variance of its own, carry what passes: a push, or the tail of a knock.
So the fit leans on the quiet parts of the spin, and the circle knows what the rest cost.

With P = V^-1 - V^-1 X (X' V^-1 X)^-1 X' V^-1, each component's variances are scaled (MacKay's update) by

    sum(g (z' P y)^2) / (sum(g z' P z) + c)

until they settle. The cost c lets a component die unless the data speak for it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import Flags, Floats, Integers, energy, median
from balancer.dsp.blocks import Blocks
from balancer.dsp.noise import FlatNoise, kronecker, student

_KNOTS_PER_TURN = 8  # so the shapes reach order 4
_PIECE = 11  # turns. Longer spins are cut into independent pieces, so that the cost grows with the length.
_MOST_KNOTS = 128
_ROUNDS = 10
_COSTS = np.array([0.0, 0.0, 1.0, 1.0])  # of 1/f, 1/f^2, the wide hump and the narrow one
_HUMPS = (0.6, 0.15)  # orders
_NEARNESS = 0.6  # in the log of the order
_BEND_COST = 1.0
_NEIGHBOURS = np.array([0.25, 0.5, 0.75, 1, 0.75, 0.5, 0.25])  # bends that share their evidence
_MOST_INFLATION = 50
_RIDGE = 1e-4
_FREE = 1e7  # the variance of a piece's own offset, slope and curve
_RANGE = 1e-4  # of the largest residual: a lower floor than this would cost the algebra its precision
# The density at the first order that bends of unit variance give, for each block in a knot's span.
_BEND_DENSITY = (2 * math.sin(math.pi / _KNOTS_PER_TURN)) ** -6


class _Piece(NamedTuple):
    blocks: Integers
    basis: Floats  # orthonormal columns that span the shapes, over the piece's blocks
    shapes: Floats  # Z in that basis: the cosines, the bends, and three for the free parabola
    spectra: Floats  # each lasting component's variance in each cosine, for unit density at the first order
    orders: Floats  # of the cosines
    knots: Floats  # in turns, one for each bend

    @property
    def cosines(self) -> slice:
        return slice(0, self.spectra.shape[1])

    @property
    def bends(self) -> slice:
        return slice(self.spectra.shape[1], -3)

    def without_parabola(self, rows: Floats) -> Floats:
        parabola = np.linalg.qr(self.shapes[:, -3:])[0]
        return rows - rows @ parabola @ parabola.T

    def relevance(self) -> Floats:
        """How much each shape tells of the lasting noise at the first order, and of the passing noise."""
        weights = np.zeros((2, self.shapes.shape[1]))
        weights[0, self.cosines] = np.exp(-0.5 * (np.log(self.orders) / _NEARNESS) ** 2)
        weights[1, self.bends] = 1
        return weights

    def variances(self, densities: Floats, bends: Floats) -> Floats:
        return np.concatenate((densities @ self.spectra, bends, [_FREE] * 3))

    def inverse(self, variances: Floats) -> Floats:
        """V^-1 in the basis."""
        covariance = (self.shapes * variances) @ self.shapes.T + np.eye(len(self.shapes))
        return np.asarray(np.linalg.inv(covariance), dtype=float)


@dataclass(frozen=True, eq=False)
class ColouredNoise:
    floor: Floats
    scale: Floats  # each channel's unit, in which `weigh` is V^-1
    scatter: float  # the narrow hump's density over all the rest: a reading that wanders from turn to turn
    disturbed: Flags  # the blocks in which something passing outweighs the lasting noise
    level: float  # the lasting noise's density at the first order, over the floor
    inflation: float  # the reading's variance, over that in the white floor alone
    deviance: float  # minus twice the log of the restricted likelihood
    _keep: Flags
    _pieces: list[_Piece]
    _variances: list[Floats]
    _inverses: list[Floats]
    _between: tuple[Floats, Floats, Floats]  # the channels' covariance in the white, lasting and passing part

    def weigh(self, rows: Floats) -> Floats:
        """The rows times V^-1."""
        weighted: Floats = np.where(self._keep, rows, 0.0)
        for piece, inverse in zip(self._pieces, self._inverses, strict=True):
            slow = rows[:, piece.blocks] @ piece.basis
            weighted[:, piece.blocks] += (slow @ inverse - slow) @ piece.basis.T
        return weighted

    def covariance(self, estimator: Floats) -> Floats:
        lasting, passing = np.zeros((2, 2, 2))
        for piece, variances in zip(self._pieces, self._variances, strict=True):
            felt = estimator[:, piece.blocks] @ piece.basis @ piece.shapes * np.sqrt(variances)
            lasting += felt[:, piece.cosines] @ felt[:, piece.cosines].T
            passing += felt[:, piece.bends] @ felt[:, piece.bends].T
        parts = (estimator @ estimator.T, lasting, passing)
        white, *coloured = (kronecker(*pair) for pair in zip(self._between, parts, strict=True))
        return sum(coloured, white)


def coloured_noise(
    blocks: Blocks, keep: Flags, terms: Floats, residual: Floats, white: FlatNoise, *, passing: bool
) -> ColouredNoise:
    """`terms` are all that is fitted but the drift, and `residual` is what any fit of them left.

    Without `passing` the noise is taken to be alike all through the spin.
    """
    floor = np.maximum(white.floor, (_RANGE * np.abs(residual[:, keep]).max(axis=1)) ** 2)
    scale = np.sqrt(floor)
    kept = np.flatnonzero(keep)
    parts = np.array_split(kept, math.ceil(len(kept) / blocks.per_turn / _PIECE))
    pieces = [_piece(blocks, part) for part in parts]
    likelihood = _Likelihood(pieces, terms * keep, residual * keep / scale[:, None])
    densities, bends = likelihood.start(blocks.per_turn / _KNOTS_PER_TURN)
    bends = [own * passing for own in bends]
    for _ in range(_ROUNDS):
        densities, bends = likelihood.improve(densities, bends)

    variances = [piece.variances(densities, own) for piece, own in zip(pieces, bends, strict=True)]
    inverses, scores, shares = likelihood.evidence(variances)
    deviance, inflation = likelihood.summary(inverses)
    deviance += len(kept) * float(np.log(floor).sum())
    # Weights that are too uneven would lean on the slight errors of the terms themselves.
    evened = max(inflation / _MOST_INFLATION, 1.0)
    if evened > 1:
        inverses = [piece.inverse(own / evened) for piece, own in zip(pieces, variances, strict=True)]
    # What the cosines near the first order show counts most, in case no component has the noise's shape.
    every, shared = np.concatenate(scores, axis=1), np.concatenate(shares)
    between = [
        _between_channels(every, shared, np.concatenate(relevance)) * np.outer(scale, scale)
        for relevance in zip(*(piece.relevance() for piece in pieces), strict=True)
    ]
    level = 1 + float(densities.sum())
    local = np.interp(blocks.turns, np.concatenate([piece.knots for piece in pieces]), np.concatenate(bends))
    disturbed = keep & (local * (_BEND_DENSITY * blocks.per_turn / _KNOTS_PER_TURN) > level)
    return ColouredNoise(
        floor=floor,
        scale=scale * math.sqrt(evened),
        level=level,
        scatter=float(densities[-1] / (level - densities[-1])),
        inflation=inflation,
        disturbed=disturbed,
        deviance=deviance,
        _keep=keep,
        _pieces=pieces,
        _variances=variances,
        _inverses=inverses,
        _between=(white.between + np.diag(floor - white.floor), between[0], between[1]),
    )


class _Likelihood:
    """The data and the terms, reduced once to each piece's basis."""

    def __init__(self, pieces: list[_Piece], terms: Floats, values: Floats) -> None:
        self._pieces, self._count = pieces, len(terms)
        rows = np.concatenate((terms, values))
        self._slow = [rows[:, piece.blocks] @ piece.basis for piece in pieces]
        for piece, slow in zip(pieces, self._slow, strict=True):
            rows[:, piece.blocks] -= slow @ piece.basis.T
        self._fast = rows @ rows.T  # where V is the identity
        self._plain = energy(terms[:2])

    def start(self, blocks_per_knot: float) -> tuple[Floats, list[Floats]]:
        """Generous variances: the updates shrink a component much faster than they grow one."""
        bends = []
        for piece, slow in zip(self._pieces, self._slow, strict=True):
            curve = np.square(piece.without_parabola(slow[self._count :]) @ piece.basis.T).mean(axis=0)
            # Where the residual peaks far above its usual size, the bends start well ahead of the cosines.
            size = (1 + curve.mean()) / (_BEND_DENSITY * blocks_per_knot)
            bends.append(np.full(len(piece.knots), size + max(curve.max() - 12 * float(median(curve)), 0.0)))
        return np.full(len(_COSTS), 4.0), bends

    def evidence(self, variances: list[Floats]) -> tuple[list[Floats], list[Floats], list[Floats]]:
        """For each piece: V^-1; sqrt(g) z' P y for each channel and shape; and g z' P z for each shape."""
        count = self._count
        inverses = [piece.inverse(own) for piece, own in zip(self._pieces, variances, strict=True)]
        weighted = [slow @ inverse for slow, inverse in zip(self._slow, inverses, strict=True)]
        products = self._fast + sum(one @ slow.T for one, slow in zip(weighted, self._slow, strict=True))
        normal = np.linalg.inv(products[:count, :count] + _RIDGE * np.eye(count))
        coefficients = products[count:, :count] @ normal
        scores, shares = [], []
        for piece, own, inverse, rows in zip(self._pieces, variances, inverses, weighted, strict=True):
            terms = rows[:count]
            projector = inverse - terms.T @ normal @ terms
            scores.append((rows[count:] - coefficients @ terms) @ piece.shapes * np.sqrt(own))
            shares.append(np.maximum((projector @ piece.shapes * piece.shapes).sum(axis=0), 0) * own)
        return inverses, scores, shares

    def summary(self, inverses: list[Floats]) -> tuple[float, float]:
        """The deviance, and how many times less the blocks tell of the first order than in white noise."""
        count = self._count
        products = self._fast + sum(
            slow @ inverse @ slow.T for slow, inverse in zip(self._slow, inverses, strict=True)
        )
        normal, felt = products[:count, :count] + _RIDGE * np.eye(count), products[:count, count:]
        misfit = np.trace(products[count:, count:] - felt.T @ np.linalg.solve(normal, felt))
        spread = np.linalg.slogdet(normal)[1] - sum(np.linalg.slogdet(inverse)[1] for inverse in inverses)
        return float(misfit + felt.shape[1] * spread), self._plain / float(np.trace(normal[:2, :2]))

    def improve(self, densities: Floats, bends: list[Floats]) -> tuple[Floats, list[Floats]]:
        pieces = self._pieces
        variances = [piece.variances(densities, own) for piece, own in zip(pieces, bends, strict=True)]
        _, scores, shares = self.evidence(variances)
        seen, expected, improved = np.zeros(len(densities)), _COSTS + 1e-12, []
        for piece, own, score, share in zip(pieces, variances, scores, shares, strict=True):
            found, due = np.square(score).sum(axis=0), len(score) * share
            portions = densities[:, None] * piece.spectra / (own[piece.cosines] + 1e-300)
            seen += portions @ found[piece.cosines]
            expected = expected + portions @ due[piece.cosines]
            bent = _shared(own[piece.bends] * found[piece.bends])
            improved.append(bent / (_shared(due[piece.bends]) + _BEND_COST))
        return densities * seen / expected, improved


def _shared(values: Floats) -> Floats:
    reach = len(_NEIGHBOURS) // 2
    return np.convolve(values, _NEIGHBOURS)[reach:-reach]


def _between_channels(scores: Floats, shares: Floats, weights: Floats) -> Floats:
    """A part's covariance between the channels, as a factor on its variances, with Student's allowance."""
    shares = shares * weights
    total = float(shares.sum())
    # One degree of freedom of the pooled estimate steadies a part of which the data say little.
    between = ((scores * weights) @ scores.T + np.eye(len(scores))) / (total + 1)
    return between * student(max(total**2 / (float(shares @ shares) + 1e-300), 4))


def _piece(blocks: Blocks, members: Integers) -> _Piece:
    turns = blocks.turns[members]
    span = float(turns[-1] - turns[0])
    cells = min(max(round(span * _KNOTS_PER_TURN), 4), _MOST_KNOTS)
    place = (turns - turns[0]) * (cells / span * (1 - 1e-12))
    cell = place.astype(int)
    within, rows = place - cell, np.arange(len(turns))
    splines = np.zeros((len(turns), cells + 2))  # quadratic B-splines
    splines[rows, cell], splines[rows, cell + 2] = (1 - within) ** 2 / 2, within**2 / 2
    splines[rows, cell + 1] = 0.5 + within * (1 - within)
    sizes, axes = np.linalg.eigh(splines.T @ splines)
    sizes, axes = np.sqrt(sizes[sizes > 1e-8 * sizes[-1]]), axes[:, sizes > 1e-8 * sizes[-1]]
    orders = np.arange(1, cells + 2) / (2 * (cells + 2)) * (cells / span)
    humps = [np.exp(-0.5 * ((orders - 1) / width) ** 2) for width in _HUMPS]
    # A spline's coefficients are smoothed on their way to the curve: undo that, as far as order 3.
    smoothing = np.maximum(np.sinc(orders * span / cells), 0.75) ** 6
    spectra = np.array([1 / orders, 1 / orders**2, *humps]) / (smoothing * blocks.per_turn * span / cells)
    knots = turns[0] + np.arange(1, cells) * (span / cells)
    return _Piece(
        members, splines @ (axes / sizes), (axes * sizes).T @ _shapes(cells + 2), spectra, orders, knots
    )


@lru_cache(maxsize=8)
def _shapes(count: int) -> Floats:
    """The shapes as columns of spline coefficients. A bend is a unit step in the second derivative."""
    place = np.arange(count)[:, None]
    cosines = math.sqrt(2 / count) * np.cos(np.pi * (place + 0.5) * np.arange(1, count) / count)
    since = np.maximum(place - np.arange(2, count - 1), 0)
    bends = since * (since + 1) / 2
    parabola = np.linalg.qr((place / count - 0.5) ** np.arange(3))[0]
    return np.concatenate((cosines, bends - parabola @ (parabola.T @ bends), parabola), axis=1)
