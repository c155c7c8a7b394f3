"""The two-trial method: amplitudes from places on one line or circle, which fit two answers.

A squared amplitude is linear in four terms, of which such places fix all but one combination:

    |initial + effect w|^2 = x Re w + y Im w + E |w|^2 + O,    x^2 + y^2 = 4 E O

The second equation is a quadratic in that combination. Its two roots are the two answers, mirror images in
the line or circle.
"""

from __future__ import annotations

import numpy as np

from calibration.values import Floats

_FORM = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 0, -2], [0, 0, -2, 0]])  # x^2 + y^2 - 4 E O


def both_answers(design: Floats, amplitudes: Floats) -> Floats:
    """For each root and each row of amplitudes: the initial reading's two parts, and the effect.

    Where the circles do not meet, both roots are their nearest approach.
    """
    left, sizes, right = np.linalg.svd(design)
    terms = (amplitudes**2 @ left[:, :3] / sizes[:3]) @ right[:3]
    free = right[3]
    a, b, c = free @ _FORM @ free, terms @ _FORM @ free, ((terms @ _FORM) * terms).sum(axis=1)
    root = np.sqrt((b**2 - a * c).clip(min=0))
    x, y, squared_effect, _ = np.moveaxis(
        terms + (np.array([root - b, -root - b]) / a)[..., None] * free, 2, 0
    )
    effect = np.sqrt(squared_effect.clip(min=1e-12))
    gain = np.where(squared_effect > 1e-12, 0.5 / effect, 0)
    return np.stack([x * gain, y * gain, effect], axis=-1)
