"""A calibration as the commands report it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from balancer.cli.fields import Fields, correction_fields
from balancer.cli.output import Output
from balancer.errors import Message
from balancer.reports.proof_text import (
    TRANSDUCER_HEADER,
    local_time,
    mechanics_lines,
    percent,
    speeds_text,
    transducer_rows,
)
from balancer.solver import Plane, solve
from balancer.station.calibrating_steps import usual_planes
from balancer.units import MM, RPM, degrees, format_angle, format_mass
from calibration import Calibration, Drift, Run, Unbalance, mechanics, plane_separation, transducers


def report(calibration: Calibration, out: Output) -> dict[str, Any]:
    """Print it for people, and give its JSON fields."""
    planes, separation = usual_planes(calibration), plane_separation(calibration)
    adapters = {name: adapter.unbalance for name, adapter in calibration.adapters.items()}
    out.say(
        f"{'SIMULATED calibration' if calibration.simulated else 'Calibration'} {calibration.id} of "
        f"{local_time(calibration.created)}: {len(calibration.runs)} runs at {speeds_text(calibration)}"
    )
    out.table(TRANSDUCER_HEADER, transducer_rows(calibration), left=2)
    if any(each.linearity is None for each in transducers(calibration)):
        out.say("  Linearity needs weights of several sizes in one plane.")
    if separation is not None:
        out.say(f"Plane separation: at most {percent(separation)} of a weight shows in the other plane.")
    for line in mechanics_lines(calibration):
        out.say(line)
    say_unbalances(
        {"rotor" if calibration.for_pedestals else "shaft": calibration.shaft}
        | {f"adapter {name}": unbalance for name, unbalance in adapters.items()}
        | {f"rotor {name}": unbalance for name, unbalance in calibration.rotors.items()},
        planes,
        out,
    )
    return {
        **identity(calibration),
        "bearings_mm": [z / MM for z in calibration.bearings],
        "runs": len(calibration.runs),
        "channels": _channel_fields(calibration),
        "plane_separation_percent": _scaled(separation, 0.01),
        **_mechanics_fields(calibration),
        "shaft": unbalance_fields(calibration.shaft, planes),
        "adapters": {name: unbalance_fields(each, planes) for name, each in adapters.items()},
        "rotors": {name: unbalance_fields(each, planes) for name, each in calibration.rotors.items()},
    }


def identity(calibration: Calibration) -> dict[str, Any]:
    return {
        "id": calibration.id,
        "created": calibration.created.isoformat(),
        "simulated": calibration.simulated,
        "driver": calibration.source.driver,
        "sample_rate_hz": calibration.source.sample_rate,
        "speeds_rpm": calibration.speeds and [speed / RPM for speed in calibration.speeds],
    }


def run_warnings(runs: Sequence[Run]) -> list[str]:
    return [Message(warning).within(f"{run.name}: ") for run in runs for warning in run.reading.warnings]


def drift_fields(drifts: Sequence[Drift] | None) -> list[dict[str, Any]] | None:
    if drifts is None:
        return None
    return [
        {"name": each.name, "gain_percent": each.gain * 100, "shift_deg": math.degrees(each.phase)}
        for each in drifts
    ]


def say_unbalances(named: dict[str, Unbalance], planes: Sequence[Plane], out: Output) -> None:
    header = [f"z {plane.z / MM:.4g} mm, radius {plane.radius / MM:.4g} mm" for plane in planes]
    rows = [
        (
            name,
            *(
                f"{format_mass(c.mass)} at {format_angle(c.angle + math.pi, 0):>7}"
                for c in solve(each, planes)
            ),
        )
        for name, each in named.items()
    ]
    out.say("Unbalance found (the heavy side):")
    out.table(["", *header], rows)


def unbalance_fields(unbalance: Unbalance, planes: Sequence[Plane]) -> list[Fields]:
    """The heavy side, which is opposite the correction."""
    return correction_fields(replace(each, vector=-each.vector) for each in solve(unbalance, planes))


def _mechanics_fields(calibration: Calibration) -> dict[str, Any]:
    found = mechanics(calibration)
    found = None if found and found.at_one_speed else found
    return {
        "resonance_hz": found and found.resonance,
        "resonance_above_hz": found and found.resonance_range[0],
        "suitable_rpm": found and round(found.suitable_speed / RPM),
        "constant_force_n": found and found.constant_force,
    }


def _channel_fields(calibration: Calibration) -> list[dict[str, Any]]:
    return [
        {
            "name": each.name,
            "unit": each.unit,
            "sensitivity_per_n": each.sensitivity,
            "phase_deg": degrees(each.phase),
            "polarity": each.polarity,
            "linearity_percent": _scaled(each.linearity, 0.01),
            "cross_talk_percent": _scaled(each.cross_talk, 0.01),
            "noise_rms": each.noise,
            "bearing_mm": _scaled(each.bearing, MM),
        }
        for each in transducers(calibration)
    ]


def _scaled(value: float | None, unit: float) -> float | None:
    return None if value is None else value / unit
