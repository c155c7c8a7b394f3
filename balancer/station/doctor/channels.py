"""Checks of each transducer channel: level, noise, hum and clipping."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from balancer.dsp import Expectation, measure
from balancer.errors import BalancerError
from balancer.station.doctor.findings import DoctorFinding, Status, graded, refused
from calibration import Reading
from drivers import Spin

_MAINS = (50.0, 60.0)
_USUAL_RANGE = (-5.0, 5.0)  # where the driver states none
# Warning and failure, as shares of the converter's whole span.
_NOISE_LIMITS = (0.005, 0.01)
_HUM_LIMITS = (0.01, 0.02)
_HEADROOM = 0.1  # of the span, between the signal's peak and the rail
# In standard deviations of the reading.
_FELT = 5
_FELT_STRONGLY = 30


@dataclass(frozen=True)
class _Channel:
    spin: Spin  # of this channel alone
    outcome: Reading | BalancerError

    def finding(self, name: str, status: Status, seen: str, remedy: str = "") -> DoctorFinding:
        return DoctorFinding(name, status, seen, "" if status is Status.OK else remedy, self.spin.channels[0])

    def sized(self, value: float) -> str:
        unit = self.spin.units[0]
        return f"{value * 1e3:.1f} mV" if unit == "V" and value < 1 else f"{value:.3g} {unit}".strip()

    @property
    def rails(self) -> tuple[float, float]:
        return self.spin.input_range or _USUAL_RANGE

    @property
    def span(self) -> float:
        return self.rails[1] - self.rails[0]


def check_channels(spin: Spin) -> list[DoctorFinding]:
    """Each channel is read alone, so that one bad channel does not hide the state of the others."""
    channels = [_read_alone(spin, n) for n in range(len(spin.channels))]
    readings = [channel.outcome for channel in channels if isinstance(channel.outcome, Reading)]
    strongest = max(map(_significance, readings), default=0.0)
    return [
        finding
        for channel in channels
        for finding in (_level(channel, strongest), _noise(channel), _hum(channel), _clipping(channel))
    ]


def _read_alone(spin: Spin, n: int) -> _Channel:
    one = slice(n, n + 1)
    alone = replace(
        spin,
        samples=spin.samples[one],
        channels=spin.channels[one],
        units=spin.units[one],
        delays=spin.delays[one],
    )
    try:
        # One channel alone cannot tell a constant force from a slip, and only its levels are wanted.
        return _Channel(alone, measure(alone, Expectation(calibrating=True)))
    except BalancerError as refusal:
        return _Channel(alone, refusal)


def _sigma(reading: Reading) -> float:
    """The smaller axis, which leaves out the shaft angle's share of the error."""
    return math.sqrt(max(np.linalg.eigvalsh(reading.covariance)[0], np.finfo(float).tiny))


def _significance(reading: Reading) -> float:
    return abs(reading.phasors[0]) / _sigma(reading)


def _level(channel: _Channel, strongest: float) -> DoctorFinding:
    reading = channel.outcome
    if isinstance(reading, BalancerError):
        if reading.code in ("dead_channel", "not_a_number"):
            return refused("level", reading, channel.spin.channels[0])
        return channel.finding("level", Status.SKIPPED, "The channel cannot be read.")
    if _significance(reading) >= _FELT:
        seen = f"{channel.sized(abs(reading.phasors[0]))} zero to peak once a turn, at {reading.rpm:.0f} rpm."
        return channel.finding("level", Status.OK, seen)
    if strongest > _FELT_STRONGLY:
        seen = "Only noise, while another channel feels the shaft."
        return channel.finding("level", Status.FAILED, seen, "Check its transducer, cable and amplifier.")
    remedy = "Fit a weight of about 50 g and check again. If nothing shows then, check the amplifier's power."
    return channel.finding("level", Status.WARNING, "No unbalance shows above the noise.", remedy)


def _noise(channel: _Channel) -> DoctorFinding:
    if isinstance(channel.outcome, BalancerError):
        return channel.finding("noise", Status.SKIPPED, "The channel cannot be read.")
    # The white noise that would blur the reading as much; hum and tones at other orders do not.
    rms = _sigma(channel.outcome) * math.sqrt(len(channel.spin) / 2)
    return channel.finding(
        "noise",
        graded(rms / channel.span, *_NOISE_LIMITS),
        f"{channel.sized(rms)} rms, {rms / channel.span:.2%} of the input range.",
        "Check the cable's shield and connectors, and bolt the machine down away from what shakes the floor.",
    )


def _hum(channel: _Channel) -> DoctorFinding:
    time, values = channel.spin.time, channel.spin.samples[0]
    if time is None or not np.isfinite(values).all() or len(time) < 2.5 * max(_MAINS) * np.ptp(time):
        return channel.finding("hum", Status.SKIPPED, "The samples are too few or damaged.")
    window = np.hanning(len(values))  # keeps the far larger first order from leaking in
    windowed = window * (values - values.mean())
    size, mains = max(
        (2 * abs(windowed @ np.exp(-2j * np.pi * mains * time)) / window.sum(), mains) for mains in _MAINS
    )
    return channel.finding(
        "hum",
        graded(size / channel.span, *_HUM_LIMITS),
        f"{channel.sized(size)} at {mains:g} Hz, {size / channel.span:.2%} of the input range.",
        "Earth the cable's shield at one end only, and run the cable away from mains and motor wiring.",
    )


def _clipping(channel: _Channel) -> DoctorFinding:
    if isinstance(channel.outcome, BalancerError) and channel.outcome.code == "clipped":
        return refused("clipping", channel.outcome, channel.spin.channels[0])
    values = channel.spin.samples[0]
    if not np.isfinite(values).all():
        return channel.finding("clipping", Status.SKIPPED, "The samples are damaged.")
    low, high = np.quantile(values, [0.002, 0.998])  # past any spikes
    room = min(low - channel.rails[0], channel.rails[1] - high) / channel.span
    return channel.finding(
        "clipping",
        Status.OK if room > _HEADROOM else Status.WARNING,
        f"None; the peaks reach {1 - 2 * room:.0%} of the way to the rail.",
        "A larger unbalance will clip. Lower the amplifier's gain or centre its offset, then calibrate.",
    )
