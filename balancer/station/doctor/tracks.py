"""Checks of the encoder and the index."""

from __future__ import annotations

from dataclasses import replace

from balancer.dsp import EncoderHealth
from balancer.dsp.shaft import track_shaft
from balancer.errors import BalancerError
from balancer.station.doctor.findings import DoctorFinding, Status, refused
from drivers import Spin

PULSES = "pulses_per_rev"
INDEX = "index"


def check_tracks(spin: Spin) -> tuple[list[DoctorFinding], Spin | None]:
    """The two findings, and the spin with only its usable tracks; None where the angle is unknown."""
    try:
        health = _health(spin)
    except BalancerError as refusal:
        if refusal.code == "no_index":
            unknown = DoctorFinding(PULSES, Status.SKIPPED, "Cannot be counted without an index.")
            return [unknown, refused(INDEX, refusal)], None
        pulses = refused(PULSES, refusal)
    else:
        return [_pulses(spin, health), _index(health)], spin
    by_index = replace(spin, count=None, encoder=None)
    try:
        return [pulses, _index(_health(by_index))], by_index
    except BalancerError as refusal:
        return [pulses, refused(INDEX, refusal)], None


def _health(spin: Spin) -> EncoderHealth:
    assert spin.time is not None  # every rig times its samples
    return track_shaft(spin, spin.time).health


def _pulses(spin: Spin, health: EncoderHealth) -> DoctorFinding:
    if spin.count is None and spin.encoder is None:
        return DoctorFinding(PULSES, Status.SKIPPED, "This rig has no encoder track.")
    if health.pulses_per_rev is None:
        return DoctorFinding(
            PULSES,
            Status.FAILED,
            "The encoder's pulses cannot be counted.",
            "Check its power and wiring, and that the sample rate gives each pulse at least 3 samples.",
        )
    if health.missed or health.extra:
        return DoctorFinding(
            PULSES,
            Status.FAILED,
            f"{health.pulses_per_rev} a turn, but with {health.missed} missed and {health.extra} extra.",
            "For missed pulses clean the disc and check its gap; for extra ones check the cable's shield.",
        )
    return DoctorFinding(PULSES, Status.OK, f"{health.pulses_per_rev} a turn, with none missed or extra.")


def _index(health: EncoderHealth) -> DoctorFinding:
    if health.index_missing or health.index_stray or health.index_bounces:
        return DoctorFinding(
            INDEX,
            Status.FAILED,
            f"Pulses missing: {health.index_missing}, stray: {health.index_stray}, "
            f"bounced: {health.index_bounces}.",
            "Check the index sensor's gap and its cable's shield, and keep the cable away from the motor's.",
        )
    return DoctorFinding(INDEX, Status.OK, "One clean pulse a turn.")
