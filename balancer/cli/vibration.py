"""`balancer vibration`: levels, severity and a verdict, or the resonances of a run-down."""

from __future__ import annotations

import argparse
import sys
from typing import Any

import numpy as np

from balancer.cli.arguments import argument, output_file, quantity
from balancer.cli.columns import add_column_options, columns_from
from balancer.cli.live import (
    add_live_options,
    add_save_option,
    listening_line,
    live_station,
    refuse_live_options,
    save,
    timeout_from,
)
from balancer.cli.output import Output, UsageError
from balancer.units import MM, RPM, SPEED, degrees
from balancer.vibration import (
    ChannelLevels,
    analyse_run_down,
    diagnose,
    measure_vibration,
    parse_sensor,
    severity_zone,
)
from balancer.vibration.severity import USUAL_CLASS, ZONE_LIMITS, zone_text
from drivers import Spin
from drivers.recordings import read_recording

_BAR = 30
_SHOWN = 0.03  # of the overall level


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("recordings", nargs="*", metavar="REC", help="a recording; with none, a live rotor")
    add_sensor_options(parser)
    add("--run-down", action="store_true", help="find the resonances while the rotor coasts")
    add(
        "--balancing-speed",
        type=quantity(SPEED),
        metavar="RPM",
        help="with --run-down: the speed to keep clear of them (default: the top speed)",
    )
    add(
        "--plot",
        type=output_file(".png", ".pdf"),
        metavar="FILE.png",
        help="draw the spectrum, or with --run-down the Bode and polar plots",
    )
    add_save_option(add_live_options(parser))
    add_column_options(parser)


def add_sensor_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--sensitivity",
        action="append",
        default=[],
        type=_sensitivity,
        metavar="TEXT",
        help="such as 100mV/g or 256counts/g; once for all channels, or once for each",
    )
    parser.add_argument(
        "--machine-class",
        type=str.lower,
        choices=ZONE_LIMITS,
        metavar="NAME",
        help=f"for the zone: {', '.join(ZONE_LIMITS)} (default: {USUAL_CLASS})",
    )


def run(args: argparse.Namespace, out: Output) -> None:
    if args.balancing_speed and not args.run_down:
        raise UsageError("--balancing-speed goes with --run-down.")
    if args.plot and len(args.recordings) > 1:
        raise UsageError("--plot draws one recording. Give only one.")
    show = _show_run_down if args.run_down else _show_levels
    if args.recordings:
        refuse_live_options(args, "save")
        columns = columns_from(args)
        out.each(args.recordings, lambda file: show(file, file, read_recording(file, columns), args, out))
        return
    from balancer.station.live import LiveRotor

    with live_station(args, "field") as station, listening_line(out) as on_live:
        rotor, device = LiveRotor(station, timeout_from(args)), station.info.device
        if args.run_down and not rotor.fan:
            print("Run the rotor at its speed, then switch it off and let it coast.", file=sys.stderr)
        spin = rotor.run_down(on_live) if args.run_down else rotor.record(on_live)
    save(spin, args.save, out)
    show(args.save, device, spin, args, out)


def _show_levels(file: str | None, source: str, spin: Spin, args: argparse.Namespace, out: Output) -> None:
    machine_class = args.machine_class or USUAL_CLASS
    vibration = measure_vibration(spin, list(map(parse_sensor, args.sensitivity)))
    diagnosis, zone = diagnose(vibration, machine_class), vibration.zone(machine_class)
    channels = [_channel_fields(channel, machine_class) for channel in vibration.channels]
    low, high = vibration.band
    out.say(f"{source}{' (simulated)' * spin.simulated}: {vibration.rpm:.1f} rpm")
    out.say(f"Velocity in mm/s rms, from {low:.3g} to {high:.0f} Hz:")
    out.table(
        ["Channel", "Overall", "First order", "Zone"],
        [
            [
                each["name"],
                _figure(each["overall_mm_s"]),
                _figure(each["first_order_mm_s"]),
                each["zone"] or "-",
            ]
            for each in channels
        ],
    )
    if zone:
        out.say(zone_text(zone, machine_class))
    for channel in vibration.channels:
        _show_orders(channel, out)
    out.say(diagnosis.advice)
    if args.plot:
        from balancer.reports.vibration import write_spectrum

        write_spectrum(vibration, args.plot, source, machine_class)
        out.say(f"Drew the spectrum in {args.plot}.")
    fields = {
        "file": file,
        "rpm": vibration.rpm,
        "channels": channels,
        "band_hz": [low, high],
        "zone": zone,
        "machine_class": machine_class,
        "balancing_helps": diagnosis.balancing_helps,
        "cause": diagnosis.cause,
        "advice": diagnosis.advice,
        "simulated": spin.simulated,
    }
    out.result(fields, vibration.warnings)


def _channel_fields(channel: ChannelLevels, machine_class: str) -> dict[str, Any]:
    known = channel.sensor.scale is not None
    return {
        "name": channel.name,
        "sensor": channel.sensor.kind,
        "first_order_mm_s": channel.first_order / MM if known else None,
        "overall_mm_s": channel.overall / MM if known else None,
        "orders_mm_s": (channel.orders / MM).tolist() if known else None,
        "first_order_share": channel.first_order / channel.overall,
        "zone": severity_zone(channel.overall, machine_class) if known else None,
    }


def _show_orders(channel: ChannelLevels, out: Output) -> None:
    lines = [*enumerate(channel.orders.tolist(), 1), (round(channel.tone_order, 2), channel.tone)]
    shares = [(order, velocity / channel.overall) for order, velocity in lines]
    out.say(f"Spectrum of {channel.name}, as shares of its overall level:")
    for order, share in sorted([shares[0], *(line for line in shares[1:] if line[1] >= _SHOWN)]):
        out.say(f"  {order:>6g}x {100 * share:4.0f} %  {'#' * round(_BAR * share)}")


def _show_run_down(file: str | None, source: str, spin: Spin, args: argparse.Namespace, out: Output) -> None:
    found = analyse_run_down(spin, list(map(parse_sensor, args.sensitivity)), args.balancing_speed)
    rpms = found.speeds / RPM
    out.say(f"{source}{' (simulated)' * spin.simulated}: a run-down from {rpms[-1]:.0f} to {rpms[0]:.0f} rpm")
    if found.resonances:
        rows = [[f"{each.rpm:.0f} rpm", f"{100 * each.damping:.1f} %"] for each in found.resonances]
        out.table(["Resonance", "Damping"], rows, left=0)
    else:
        out.say("No resonance was found in that range.")
    if args.plot:
        from balancer.reports.vibration import write_run_down

        write_run_down(found, args.plot, source)
    out.say(f"Drew the Bode and polar plots in {args.plot}." if args.plot else "--plot draws the curves.")
    channels = [
        {
            "name": name,
            "unit": unit,
            "amplitude": np.abs(phasors).tolist(),
            "phase_deg": [degrees(angle) for angle in np.angle(phasors).tolist()],
        }
        for name, unit, phasors in zip(found.channels, found.units, found.phasors, strict=True)
    ]
    fields = {
        "file": file,
        "resonances_rpm": [each.rpm for each in found.resonances],
        "damping_ratios": [each.damping for each in found.resonances],
        "balancing_rpm": found.balancing_speed / RPM,
        "curves": {"rpm": rpms.tolist(), "channels": channels},
        "simulated": spin.simulated,
    }
    out.result(fields, found.warnings)


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


@argument
def _sensitivity(text: str) -> str:
    """Checked here and kept as text, which a job file can hold."""
    parse_sensor(text)
    return text
