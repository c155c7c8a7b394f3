"""A surface's height against the shaft angle, with a tread's grooves left out.

The surface is a Fourier series, h(a) = sum of Re(c_k exp(-i k a)), plus an offset and a drift. It is fitted
to the tops by trimmed least squares: from an upper envelope, led into any dent or bulge, the samples within a
window of the curve are fitted again and again while the window narrows to the noise. A mean over all samples
would not do, since grooves of varying pitch have a first harmonic of their own.
"""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from balancer.dsp.arrays import SIGMA_PER_MEDIAN, Flags, Floats
from balancer.errors import BalancerError
from balancer.units import DEGREE, MM

_MOST_ORDERS = 24  # a flat spot 15 deg wide still shows
_ENVELOPE_ORDERS = 3
_ENVELOPE = 0.85  # quantile: on the tops if they are a quarter of the tread, and below stones and vents
_WINDOWS = np.array([0.6, 0.6, 0.4, 0.3, 0.2, 0.15, 0.1, 0.1, 0.1]) * MM  # the least, at each pass
_WIDEST_WINDOW = 2 * MM  # short of any groove's floor
_WIDEST_GAP = 40 * DEGREE
_SPLINE_ORDER = 30  # it halves a wave of this order
_MOST_PASSES = 25
_SHARP_ORDER = 12  # the series may miss a dent by half of what lies above this
_ODD_GAP = 8 * DEGREE
_FEWEST_SAMPLES = 24
_MOST_SAMPLES = 40_000
_SIGNIFICANT = 3.0  # standard errors; a weaker order would add only noise to the total
_PIECES_PER_TURN = 16  # within one, the noise may be correlated
_MAINS = np.array([50.0, 60.0])  # Hz
_CIRCLE_95 = 2.45
_ROUND = np.linspace(0, math.tau, 720, endpoint=False)


@dataclass(frozen=True, kw_only=True)
class Profile:
    """One track round a wheel, in metres. Sizes are peak to peak, and uncertainties hold 95 % of the time."""

    harmonics: tuple[complex, ...]  # c_1, c_2, ...
    uncertainty: float = 0.0  # of the first harmonic
    total_uncertainty: float = 0.0
    on_tops: float = 1.0  # the share of the samples that was fitted
    revolutions: float = 0.0

    @property
    def first_harmonic(self) -> float:
        return 2 * abs(self.harmonics[0])

    @property
    def high_spot(self) -> float:
        """The place where the first harmonic peaks."""
        return cmath.phase(self.harmonics[0]) % math.tau

    @property
    def total(self) -> float:
        return float(np.ptp(self.heights(_ROUND)))

    def heights(self, angles: Floats) -> Floats:
        orders = np.arange(1, len(self.harmonics) + 1)
        return (np.exp(-1j * np.outer(angles, orders)) @ np.array(self.harmonics)).real

    def turned(self, angle: float) -> Profile:
        """With `angle` added to every place."""
        turned = (c * cmath.rect(1, order * angle) for order, c in enumerate(self.harmonics, 1))
        return replace(self, harmonics=tuple(turned))


class ProfileFit(NamedTuple):
    profile: Profile
    left_out: float | None  # the shaft angle of a stretch that lies off the surface and is no groove


def fit_profile(angles: Floats, heights: Floats, speed: float | None = None) -> ProfileFit:
    """`angles` are the shaft's at each sample, not wrapped. Its mean `speed` places the mains hum."""
    echoed = _with_echo(heights)
    angles, heights = angles[echoed], heights[echoed]
    if len(angles) > _MOST_SAMPLES:  # at random, since an even stride could fall into step with the tread
        chosen = np.sort(np.random.default_rng(0).choice(len(angles), _MOST_SAMPLES, replace=False))
        angles, heights = angles[chosen], heights[chosen]
    _require_all_round(angles, "The samples")
    heights = heights - np.median(heights)
    residual, misfit = _follow_dents(angles, heights, _below_envelope(angles, heights))
    tops = np.abs(residual) <= _WIDEST_WINDOW / 2
    _require_all_round(angles[tops], "The tops of the surface")
    # No order may swing freely within a gap, and each needs samples to spare.
    orders = int(min(_MOST_ORDERS, 0.6 * math.pi / _widest_gap(angles[tops]), np.count_nonzero(tops) / 8))
    terms = _terms(angles, max(orders, _ENVELOPE_ORDERS))
    for least in _WINDOWS:
        tops = np.abs(residual) <= _window(residual, max(least, misfit))
        _require_all_round(angles[tops], "The tops of the surface")
        inverse: Floats = np.linalg.pinv(terms[tops].T @ terms[tops], hermitian=True).astype(float)
        fitted = inverse @ (terms[tops].T @ heights[tops])
        residual = heights - terms @ fitted
    errors = _standard_errors(terms[tops], residual[tops], angles[tops], inverse)
    profile = _profile(fitted, errors, tops, float(np.ptp(angles)) / math.tau, speed)
    return ProfileFit(profile, _left_out(angles, tops))


def _with_echo(heights: Floats) -> Flags:
    """A laser that sees nothing, as in a deep groove, may give one fixed value far above all the others."""
    values = np.unique(heights)
    if len(values) > _FEWEST_SAMPLES and values[-1] - values[-2] > 2 * _WIDEST_WINDOW:
        return heights < values[-1]
    return np.ones(len(heights), bool)


def _hum(sizes: Floats, speed: float | None) -> Flags:
    """High orders near the mains that stand alone. A flat spot has its neighbours too."""
    orders, padded = np.arange(1, len(sizes) + 1), np.pad(sizes, 2)
    near = np.abs(orders[:, None] - math.tau * _MAINS / (speed or math.inf)).min(axis=1) < 1
    return near & (orders > 2 * _ENVELOPE_ORDERS) & (sizes > 2 * np.maximum(padded[:-4], padded[4:]))


def _terms(angles: Floats, orders: int) -> Floats:
    """Offset, drift, then a cosine and a sine for each order. One turn cannot tell a drift from a shape."""
    turns = (angles - angles.mean()) / math.tau
    waves = np.exp(1j * np.outer(angles, np.arange(1, orders + 1))).view(float)
    return np.column_stack([np.ones(len(angles)), turns * (np.ptp(turns) > 1.5), waves])


def _below_envelope(angles: Floats, heights: Floats) -> Floats:
    """The heights from a smooth curve through the upper samples of each sector."""
    count = min(max(len(angles) // 16, 8), 24)
    sectors = (angles % math.tau / math.tau * count).astype(int)
    members = [np.flatnonzero(sectors == n) for n in np.unique(sectors)]
    terms = np.delete(_terms(angles, _ENVELOPE_ORDERS), 1, axis=1)
    middles = np.array([terms[rows].mean(axis=0) for rows in members])
    for _ in range(4):  # the curve's own slope within a sector lifts the quantile at first
        tops = np.array([np.quantile(heights[rows], _ENVELOPE, method="lower") for rows in members])
        # A sector that is all groove, or holds a stone, is outvoted.
        weights = 1 / np.maximum(np.abs(tops - np.median(tops)), _WIDEST_WINDOW / 2)
        for _ in range(8):
            step = np.linalg.lstsq(middles * weights[:, None], tops * weights)[0]
            weights = 1 / np.maximum(np.abs(tops - middles @ step), _WINDOWS[2])
        heights = heights - terms @ step
    return heights


def _window(residual: Floats, least: float) -> float:
    """Grooves only ever lie below, so the samples above the curve tell the noise."""
    noise = SIGMA_PER_MEDIAN * float(np.median(above)) if len(above := residual[residual > 0]) else 0.0
    return min(max(least, 3.5 * noise), _WIDEST_WINDOW)


def _follow_dents(angles: Floats, heights: Floats, residual: Floats) -> tuple[Floats, float]:
    """The heights from a curve that takes in dents and bulges, and how far it may miss a sharp one.

    A smoothing spline carries the slope of a flank on into the gap, so each pass reaches more of it.
    A groove's wall is too abrupt to be followed.
    """
    orders = int(min(_MOST_ORDERS, len(angles) / 16))
    tops = np.abs(residual) <= _WINDOWS[0]
    if orders <= _ENVELOPE_ORDERS or tops.sum() < _FEWEST_SAMPLES:
        return residual, 0.0
    terms = _terms(angles, orders)
    bending = np.diag(np.r_[0, 0, (np.arange(1, orders + 1).repeat(2) / _SPLINE_ORDER) ** 4]) / 2
    for _ in range(_MOST_PASSES):
        used = terms[tops]
        fitted = np.linalg.lstsq(used.T @ used + len(used) * bending, used.T @ heights[tops])[0]
        followed = heights - terms @ fitted
        before, tops = tops, (followed >= -_WINDOWS[0]) & (followed <= _WIDEST_WINDOW / 2)
        if np.count_nonzero(before != tops) <= len(tops) / 2000:
            break
    sharp = terms[:, 2 + 2 * _SHARP_ORDER :] @ fitted[2 + 2 * _SHARP_ORDER :]
    return followed, float(np.abs(sharp).max()) / 2


def _standard_errors(terms: Floats, residual: Floats, angles: Floats, inverse: Floats) -> Floats:
    """The larger of the errors for white noise and the cluster-robust ones."""
    spare = max(len(residual) - terms.shape[1], 1)
    white = np.diag(inverse) * (residual @ residual) / spare
    _, pieces = np.unique(np.floor(angles / math.tau * _PIECES_PER_TURN), return_inverse=True)
    scores = np.zeros((pieces.max() + 1, terms.shape[1]))
    np.add.at(scores, pieces, terms * residual[:, None])
    # What repeats in every turn was fitted as shape, which takes a turn's worth from the residual.
    turns = max(len(scores) / _PIECES_PER_TURN, 2.0)
    return np.sqrt(np.maximum(white, np.square(scores @ inverse).sum(axis=0) * turns / (turns - 1)))


def _profile(fitted: Floats, errors: Floats, tops: Flags, revolutions: float, speed: float | None) -> Profile:
    harmonics = fitted[2::2] + 1j * fitted[3::2]
    errors = np.maximum(errors[2::2], errors[3::2])
    kept = (np.abs(harmonics) > _SIGNIFICANT * errors) & ~_hum(np.abs(harmonics), speed)
    kept[0] = True
    return Profile(
        harmonics=tuple((harmonics * kept)[: np.flatnonzero(kept)[-1] + 1].tolist()),
        uncertainty=2 * _CIRCLE_95 * float(errors[0]),
        total_uncertainty=2 * _CIRCLE_95 * float(np.linalg.norm(errors[kept])),
        on_tops=float(tops.mean()),
        revolutions=revolutions,
    )


def _left_out(angles: Floats, tops: Flags) -> float | None:
    """The middle of a gap in the tops that has samples, and is far wider than the grooves."""
    places = np.sort(angles[tops] % math.tau)
    gaps = np.diff(places, append=places[0] + math.tau)
    start, gap = places[gaps.argmax()], gaps.max()
    within = np.count_nonzero((angles[~tops] - start) % math.tau < gap)
    odd = gap > max(_ODD_GAP, 2 * np.sort(gaps)[-4]) and within > 4
    return float(start + gap / 2) % math.tau if odd else None


def _widest_gap(angles: Floats) -> float:
    places = np.sort(angles % math.tau)
    return float(np.diff(places, append=places[0] + math.tau).max())


def _require_all_round(angles: Floats, what: str) -> None:
    if len(angles) < _FEWEST_SAMPLES:
        seen = f"{what} are {len(angles)} points, and runout needs {_FEWEST_SAMPLES}."
    elif (gap := _widest_gap(angles)) > _WIDEST_GAP:
        seen = f"{what} leave out {gap / DEGREE:.0f} deg of the wheel."
    else:
        return
    raise BalancerError(
        "not_all_round",
        seen,
        "Turn the wheel at least once right round, with the sensor in its range and aimed at a rib of the "
        "tread, and check its scale.",
    )
