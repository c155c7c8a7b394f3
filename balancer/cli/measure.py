"""`balancer measure`: speed, amplitude and phase, live or from recordings."""

from __future__ import annotations

import argparse
import cmath

from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.live import (
    add_live_options,
    add_save_option,
    level_fields,
    listening_line,
    live_options,
    live_station,
    refuse_live_options,
    save,
    show_levels,
    timeout_from,
)
from balancer.cli.output import Output, UsageError
from balancer.files.refused import is_refused_spin, measure_or_keep
from balancer.solver import circle95
from balancer.units import degrees, format_angle
from calibration import Reading
from drivers.recordings import Columns, read_recording


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="*", metavar="REC", help="a recording; with none, a live rotor")
    live = add_live_options(parser)
    add_save_option(live)
    live.add_argument("--levels", action="store_true", help="only show each input's level, for setting gains")
    add_column_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    if args.recordings:
        refuse_live_options(args, "levels", "save")
        columns = columns_from(args)
        out.each(args.recordings, lambda file: _show(file, _read(file, columns), out))
    elif args.levels:
        show_levels(args, out)
    else:
        _measure_live(args, out)


def _read(file: str, columns: Columns) -> Reading:
    """A kept spin is judged as it was when it was refused, unless an option asks for another reading."""
    if columns == Columns() and is_refused_spin(file):
        from balancer.station.support.replaying import refuse_as_before

        refuse_as_before(file)
    return measure_or_keep(read_recording(file, columns))


def _measure_live(args: argparse.Namespace, out: Output) -> None:
    from balancer.cli.rig_terminal import progress_line
    from balancer.files.machine import find_machine
    from balancer.station.live import levels_of, measure_live

    if not (live_options(args, "save") or find_machine()):
        raise UsageError("Give a recording, or --driver for a live rotor.\nSee `balancer measure --help`.")
    with live_station(args) as station, listening_line(out) as on_live, progress_line(out) as on_spin:
        spun = measure_live(station, timeout_from(args), on_live, on_spin)
        device = station.info.device
    save(spun.spin, args.save, out)
    _show(args.save, spun.reading, out, device, levels=level_fields(levels_of(spun.spin)))


def _show(file: str | None, reading: Reading, out: Output, device: str = "", **more: object) -> None:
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
    out.say(f"{device or file}{label}: {reading.rpm:.1f} rpm, {reading.revolutions:.1f} turns")
    out.table(["Channel", "Amplitude (zero to peak)", "Phase lag", "95 % within"], rows)
    fields = {"file": file, "rpm": reading.rpm, "revolutions": reading.revolutions, "channels": channels}
    fields |= {"amplitude_kind": "zero to peak", "phase_choices": reading.phase_choices}
    out.result({**fields, "simulated": reading.simulated, **more}, reading.warnings)


def _phase(phase: float, choices: int) -> str:
    if not choices:
        return "no tach"
    return format_angle(phase) + (f" (one of {choices})" if choices > 1 else "")
