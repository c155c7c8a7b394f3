"""Checking that the first order stays put through the spin, as it does on a wheel that is clamped tight."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, runs
from balancer.dsp.blocks import Blocks
from balancer.dsp.expectation import Expectation
from balancer.dsp.fit import Fit, Model
from balancer.dsp.noise import Noise
from balancer.errors import BalancerError

_SIGNIFICANT = 4.5  # standard deviations
_SLIP_WARNS, _SLIP_REFUSES = math.radians(1.0), math.radians(3.0)
_GROWTH_WARNS, _GROWTH_REFUSES = 0.05, 0.25
# Radians of lag that AC coupling and filters may lose for each share of the speed that is lost.
_FILTER_PHASE = 0.35
_SCATTER_WARNS, _SCATTER_REFUSES = 6, 30  # times the noise at other orders
_SHORTEST_END, _MARGIN_BEFORE, _MARGIN_AFTER = 0.2, 0.27, 0.6  # turns


def check_trend(
    blocks: Blocks, fit: Fit, variances: Floats, expectation: Expectation
) -> tuple[Complexes, tuple[str, ...]]:
    """Refuse a reading that moved. For a slight move, say how far each phasor may be off, and warn."""
    weights = fit.phasors.conj() / variances
    strength = complex(weights @ fit.phasors).real
    steady = 0 * fit.phasors, ()
    if blocks.revolutions < 2 or strength <= _SIGNIFICANT**2 * fit.phasor_gain:
        return steady
    if expectation.calibrating and blocks.slowing > 0.01:
        return steady
    known = 0 if expectation.constant is None else expectation.constant * 2 * blocks.slowing
    change = complex(weights @ (fit.trend - known)) / strength
    noise = _SIGNIFICANT * math.sqrt(fit.trend_gain / strength)
    by_filters = -_FILTER_PHASE * blocks.slowing
    slip = abs(change.imag - min(max(change.imag, min(by_filters, 0)), max(by_filters, 0)))
    # A soft bearing or a velocity sensor does not follow speed squared.
    growth = max(abs(change.real) - 2 * abs(blocks.slowing), 0)
    slip, growth = (slip if slip > noise else 0), (growth if growth > noise else 0)
    turned = math.degrees(abs(change.imag))
    if slip > _SLIP_REFUSES:
        raise _slipping(f"The unbalance turned by about {turned:.0f} deg during the spin")
    if growth > _GROWTH_REFUSES:
        raise _unsteady(f"The vibration changed by about {abs(change.real):.0%} during the spin")
    if slip > _SLIP_WARNS or growth > _GROWTH_WARNS:
        warning = (
            f"The reading drifted by {turned:.1f} deg and {abs(change.real):.0%} during the spin, and its "
            "uncertainty allows for that. Check that the rotor is clamped tight and the speed is steady."
        )
        return fit.trend / 2, (warning,)
    return fit.phasors * complex(growth, slip) / 2, ()


def check_scatter(fit: Fit, noise: Noise) -> tuple[str, ...]:
    """Noise that crowds round the first order is a reading that wanders, or a neighbour at a like speed."""
    crowding = np.sqrt(noise.without_trend / noise.floor)
    crowded = crowding > _SCATTER_WARNS
    if not np.count_nonzero(crowded):
        return ()
    share = np.sqrt(noise.without_trend * fit.phasor_gain) / (np.abs(fit.phasors) + np.finfo(float).tiny)
    strong = np.abs(fit.phasors) > 40 * np.sqrt(noise.floor * fit.phasor_gain)
    if (crowded & (strong | (crowding > _SCATTER_REFUSES)) & (share > 0.05)).any():
        raise _unsteady("The vibration changes widely from turn to turn")
    if (crowded & (share > 0.02)).any():
        return (
            "The vibration changes from turn to turn, and the uncertainty allows for that. "
            "Look for a loose part, or a machine nearby that runs at a like speed.",
        )
    return ()


def check_ends(blocks: Blocks, model: Model, fit: Fit, knocked: Flags, last_seen: float) -> None:
    """A disturbance that keeps its size to an end of the spin and turns with the shaft is no knock."""
    for start, stop in runs(knocked) if np.count_nonzero(knocked) else ():
        reaches_start, reaches_end = not blocks.usable[:start].any(), not blocks.usable[stop:].any()
        # Look at the outermost turn, clear of the margin round the disturbance.
        margin = _MARGIN_AFTER if reaches_start else _MARGIN_BEFORE
        length = round(min(blocks.per_turn, stop - start - margin * blocks.per_turn))
        if not (reaches_start or reaches_end) or length < _SHORTEST_END * blocks.per_turn:
            continue
        # The end of the drive, or a brake after the last index pulse, can look just like a slip.
        if length < blocks.per_turn - 1 if reaches_start else blocks.turns[start] > last_seen - margin:
            continue
        part = slice(start, start + length) if reaches_start else slice(stop - length, stop)
        scaled = fit.residual.T / (fit.residual[:, fit.weights > 0].std(axis=1) + np.finfo(float).tiny)
        # A whole turn can show a channel that died, too, which also moves its offset.
        terms = model.terms[[0, 1, model.drift.start][: 3 if length > 0.9 * blocks.per_turn else 2], part].T
        turning = np.linalg.lstsq(terms, scaled[part])[0]
        left = float(np.square(scaled[part] - terms @ turning).mean())
        explained = float(np.square(scaled[part]).mean()) - left
        lasts = explained > 0.7 * (float(np.square(scaled[start:stop]).mean()) - 1)
        turns_only = float(np.square(turning[:2]).sum()) > float(np.square(turning[2:]).sum())
        if lasts and turns_only and left < 1.5 + 0.001 * explained and explained * length > 12:
            raise _slipping("The unbalance changed suddenly during the spin")


def _unsteady(seen: str) -> BalancerError:
    return BalancerError(
        "unsteady",
        f"{seen}, so it has no one value. "
        "Look for a wheel that slips, a loose part or cable, or a resonance near this speed.",
    )


def _slipping(seen: str) -> BalancerError:
    return BalancerError(
        "slipping",
        f"{seen}: the wheel slips on the shaft, or something is loose. Tighten the clamp and spin again.",
    )
