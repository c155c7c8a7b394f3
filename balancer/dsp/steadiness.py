"""Checking that the first order stays put through the spin, as it does on a wheel that is clamped tight."""

from __future__ import annotations

import math

import numpy as np

from balancer.dsp.arrays import Complexes, Flags, Floats, runs
from balancer.dsp.blocks import Blocks
from balancer.dsp.fit import Fit, Model
from balancer.errors import BalancerError

_SIGNIFICANT = 4.5  # standard deviations
_SLIP_WARNS, _SLIP_REFUSES = math.radians(1.0), math.radians(3.0)
_GROWTH_WARNS, _GROWTH_REFUSES = 0.05, 0.25
_FILTER_PHASE = 0.45  # radians of lag that AC coupling and filters may lose as the speed falls by a factor e
_SHORTEST_END = 0.5  # turns


def check_steadiness(blocks: Blocks, fit: Fit, variances: Floats) -> tuple[Complexes, tuple[str, ...]]:
    """Refuse a reading that moved; for a slight move, return how far each phasor may be off, and a warning."""
    weights = fit.phasors.conj() / variances
    strength = float((weights @ fit.phasors).real)
    steady = np.zeros_like(fit.phasors), ()
    if blocks.revolutions < 2 or strength <= _SIGNIFICANT**2 * fit.phasor_gain:
        return steady
    change = complex(weights @ fit.trend) / strength
    noise = _SIGNIFICANT * math.sqrt(fit.trend_gain / strength)
    by_filters = -_FILTER_PHASE * blocks.slowing
    slip = abs(change.imag - min(max(change.imag, min(by_filters, 0)), max(by_filters, 0)))
    # A soft bearing or a velocity sensor does not follow speed squared.
    growth = max(abs(change.real) - 2 * abs(blocks.slowing), 0)
    slip, growth = (slip if slip > noise else 0), (growth if growth > noise else 0)
    if slip > _SLIP_REFUSES:
        raise _slipping(
            f"The unbalance turned by about {math.degrees(abs(change.imag)):.0f} deg during the spin"
        )
    if growth > _GROWTH_REFUSES:
        raise BalancerError(
            "unsteady",
            f"The vibration changed by about {abs(change.real):.0%} during the spin, so it has no one value. "
            "Look for a wheel that slips, a loose part or cable, or a resonance near this speed.",
        )
    if slip > _SLIP_WARNS or growth > _GROWTH_WARNS:
        warning = (
            f"The reading drifted by {math.degrees(abs(change.imag)):.1f} deg and {abs(change.real):.0%} during "
            "the spin, and its uncertainty allows for that. Check that the rotor is clamped tight and the "
            "speed is steady."
        )
        return fit.trend / 2, (warning,)
    return fit.phasors * complex(growth, slip) / 2, ()


def check_ends(blocks: Blocks, model: Model, fit: Fit, knocked: Flags) -> None:
    """A disturbance that lasts to an end of the spin and turns with the shaft is a slip, not a knock."""
    for start, stop in runs(knocked):
        at_end = not blocks.usable[:start].any() or not blocks.usable[stop:].any()
        if not at_end or stop - start < _SHORTEST_END * blocks.per_turn:
            continue
        # Look at the outermost turn, clear of the margin round the disturbance.
        length = round(min(blocks.per_turn, 0.7 * (stop - start)))
        part = slice(stop - length, stop) if blocks.usable[:start].any() else slice(start, start + length)
        scale = fit.residual[:, fit.weights > 0].std(axis=1, keepdims=True) + np.finfo(float).tiny
        residual = (fit.residual[:, part] / scale).T
        left = residual - model.terms[:2, part].T @ np.linalg.lstsq(model.terms[:2, part].T, residual)[0]
        explained = np.square(residual).sum() - np.square(left).sum()
        if np.square(left).sum() < 2 * residual.size + 0.05 * explained and explained > 25:
            raise _slipping("The unbalance changed suddenly during the spin")


def _slipping(seen: str) -> BalancerError:
    return BalancerError(
        "slipping",
        f"{seen}: the wheel slips on the shaft, or something on it is loose. Tighten the clamp and spin again.",
    )
