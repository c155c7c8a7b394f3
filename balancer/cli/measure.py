"""`balancer measure`: speed, amplitude and phase from recordings."""

from __future__ import annotations

import argparse
import cmath

from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.output import Output
from balancer.dsp import measure
from balancer.solver import circle95
from balancer.units import degrees, format_angle
from calibration import Reading
from drivers.recordings import read_recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="+", metavar="REC", help="a recording of a spin")
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    columns = columns_from(args)
    out.each(args.recordings, lambda file: _show(file, measure(read_recording(file, columns)), out))


def _show(file: str, reading: Reading, out: Output) -> None:
    channels, rows = [], []
    for n, (name, unit) in enumerate(zip(reading.channels, reading.units, strict=True)):
        amplitude, phase = cmath.polar(reading.phasors[n])
        uncertainty = circle95(reading.covariance[2 * n : 2 * n + 2, 2 * n : 2 * n + 2])
        channels.append(
            {
                "name": name,
                "amplitude": amplitude,
                "phase_deg": degrees(phase) if reading.phase_choices else None,
                "uncertainty": uncertainty,
                "unit": unit,
            }
        )
        rows.append(
            [
                name,
                f"{amplitude:.4g} {unit}".strip(),
                _phase(phase, reading.phase_choices),
                f"{uncertainty:.2g} {unit}".strip(),
            ]
        )
    label = " (simulated)" if reading.simulated else ""
    out.say(f"{file}{label}: {reading.rpm:.1f} rpm, {reading.revolutions:.1f} turns")
    out.table(["Channel", "Amplitude (zero to peak)", "Phase lag", "95 % within"], rows)
    fields = {"file": file, "rpm": reading.rpm, "revolutions": reading.revolutions, "channels": channels}
    fields |= {"amplitude_kind": "zero to peak", "phase_choices": reading.phase_choices}
    out.result({**fields, "simulated": reading.simulated}, reading.warnings)


def _phase(phase: float, choices: int) -> str:
    if not choices:
        return "no tach"
    return format_angle(phase) + (f" (one of {choices})" if choices > 1 else "")
