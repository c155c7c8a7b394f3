"""The JSON of masses, so that every command gives them under the same keys."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from typing import Any

from balancer.solver import Correction, Plane
from balancer.units import GRAM, MM, degrees

Fields = dict[str, Any]


def grams(mass: float | None) -> float | None:
    """Twelve figures: unrounded for any purpose, yet a 35 g weight is not 35.00000000000001."""
    return None if mass is None else float(f"{mass / GRAM:.12g}")


def plane_fields(plane: Plane) -> Fields:
    return {"z_mm": plane.z / MM, "radius_mm": plane.radius / MM}


def vector_fields(vector: complex) -> Fields:
    return {"mass_g": grams(abs(vector)), "angle_deg": degrees(cmath.phase(vector))}


def placed_fields(number: int, plane: Plane, vector: complex) -> Fields:
    return {"plane": number, **vector_fields(vector), **plane_fields(plane)}


def correction_fields(corrections: Iterable[Correction]) -> list[Fields]:
    return [
        placed_fields(number, each.plane, each.vector) | {"uncertainty_g": grams(each.uncertainty)}
        for number, each in enumerate(corrections, 1)
    ]


def g_mm(unbalance: float) -> float:
    return float(f"{unbalance / (GRAM * MM):.12g}")
