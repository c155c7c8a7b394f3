"""Brute force over both sizes and both angles, sharing no code with the planner."""

import itertools

import numpy as np
from scipy.optimize import minimize


def residuals(needs, radii, fitted):
    """Static and couple, in the unit of the masses."""
    first, second = ((need - mass) * radius for need, mass, radius in zip(needs, fitted, radii, strict=True))
    mean = sum(radii) / 2
    return np.abs(first + second) / mean, np.abs(first - second) / 2 / mean


def cost(static, couple):
    return (static / 7) ** 2 + (couple / 21) ** 2


def share(static, couple):
    return np.maximum(static / 7, couple / 21)


def search(needs, radii, stock, score, step_deg=2.0):
    """For each pair of sizes in grams, zero included: its least score on a grid, and the angles there."""
    angles = np.radians(np.arange(0, 360, step_deg))
    turns = np.exp(1j * angles)
    for sizes in itertools.product([0, *stock], repeat=2):
        scores = score(*residuals(needs, radii, (sizes[0] * turns[:, None], sizes[1] * turns[None, :])))
        row, column = np.unravel_index(scores.argmin(), scores.shape)
        yield scores[row, column], sizes, angles[[row, column]]


def polished(needs, radii, score, sizes, angles):
    def at(angles):
        return score(*residuals(needs, radii, np.multiply(sizes, np.exp(1j * angles))))

    simplex = angles + np.array([[0, 0], [0.03, 0], [0, 0.03]])
    return minimize(at, angles, method="Nelder-Mead", options={"initial_simplex": simplex, "fatol": 1e-9}).fun


def least_cost(needs, radii, stock):
    found = sorted(search(needs, radii, stock, cost), key=lambda entry: entry[0])
    return min(polished(needs, radii, cost, sizes, angles) for _, sizes, angles in found[:8])


def least_mass(needs, radii, stock):
    """None where nothing stays within half the limits."""
    for rough, sizes, angles in sorted(search(needs, radii, stock, share), key=lambda entry: sum(entry[1])):
        if rough < 0.8 and polished(needs, radii, share, sizes, angles) <= 0.5:
            return sum(sizes)
    return None
