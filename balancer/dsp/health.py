"""What the encoder and the index got wrong, counted and in words."""

from __future__ import annotations

from dataclasses import dataclass

from balancer.units import counted


@dataclass(frozen=True)
class EncoderHealth:
    """What the angle tracks showed. `pulses_per_rev` is None with no encoder."""

    pulses_per_rev: int | None = None
    missed: int = 0
    extra: int = 0
    index_bounces: int = 0
    index_missing: int = 0
    index_stray: int = 0


def health_warnings(health: EncoderHealth) -> tuple[str, ...]:
    if not (
        health.missed or health.extra or health.index_bounces or health.index_missing or health.index_stray
    ):
        return ()
    faults = (
        (health.missed, "The encoder missed {}; the angle was repaired. Clean its disc and check its gap."),
        (health.extra, "The encoder gave {} too many; the angle was repaired. Check its cable's shield."),
        (
            health.index_bounces,
            "The index bounced, giving {} too many, which were ignored. Check its sensor.",
        ),
        (
            health.index_missing,
            "The index is missing {}; the angle was carried across. Check its sensor's gap.",
        ),
        (
            health.index_stray,
            "The index gave {} at a stray angle, which were ignored. Check its cable's shield.",
        ),
    )
    return tuple(text.format(counted(number, "pulse")) for number, text in faults if number)
