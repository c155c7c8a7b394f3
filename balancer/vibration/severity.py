"""Severity zones after ISO 20816-3, and after the older class I for small machines."""

from __future__ import annotations

from bisect import bisect_left

from balancer.errors import BalancerError

# The limits of zones A, B and C, in mm/s rms.
ZONE_LIMITS = {
    "small": (0.71, 1.8, 4.5),
    "medium-rigid": (1.4, 2.8, 4.5),
    "medium-flexible": (2.3, 4.5, 7.1),
    "large-rigid": (2.3, 4.5, 7.1),
    "large-flexible": (3.5, 7.1, 11.0),
}
USUAL_CLASS = "medium-rigid"
ZONE_MEANINGS = {
    "A": "as good as new",
    "B": "fit for long running",
    "C": "fit only for a limited time",
    "D": "severe enough to do damage",
}


def severity_zone(velocity: float, machine_class: str = USUAL_CLASS) -> str:
    """A to D, for an overall velocity in m/s rms."""
    if machine_class not in ZONE_LIMITS:
        raise BalancerError(
            "bad_value", f'"{machine_class}" is no class of machine. Use {", ".join(ZONE_LIMITS)}.'
        )
    return "ABCD"[bisect_left(ZONE_LIMITS[machine_class], round(velocity * 1e3, 9))]


def zone_text(zone: str, machine_class: str) -> str:
    basis = "the older class I" if machine_class == "small" else "ISO 20816-3"
    return f"Zone {zone} for a {machine_class} machine, after {basis}: {ZONE_MEANINGS[zone]}."
