"""The analog input task: transducers, and any pulse tracks that are wired to analog inputs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import nidaqmx
import numpy as np
from nidaqmx import constants as ni
from nidaqmx.stream_readers import AnalogMultiChannelReader
from nidaqmx.system import Device
from nidaqmx.utils import unflatten_channel_string

from drivers.errors import DriverError
from drivers.messages import Message, Remedy
from drivers.ni.errors import TIMED_OUT, if_supported
from drivers.ni.filters import set_filter
from drivers.ni.names import chassis_of, device_of, terminal
from drivers.ni.settings import NiSettings
from drivers.spin import Floats

BUFFER_SECONDS = 10

_LOGIC_RANGE = 5.0
_UNFILTERED = Message(
    "This device cannot filter its sample clock, so clock_filter has no effect.",
    Remedy("To filter the encoder at a counter's input, set {}.", "machine.nidaqmx.mode", '"counter"'),
)
_TERMINALS = {
    "default": ni.TerminalConfiguration.DEFAULT,
    "differential": ni.TerminalConfiguration.DIFF,
    "rse": ni.TerminalConfiguration.RSE,
    "nrse": ni.TerminalConfiguration.NRSE,
    "pseudo-differential": ni.TerminalConfiguration.PSEUDO_DIFF,
}


class AnalogInputs:
    """Scans the `tracks` first, so that a multiplexer meets them closest to the clock edge.

    The spare inputs come last, so that they change no transducer's delay.
    """

    def __init__(self, settings: NiSettings, tracks: Sequence[str], cleanup: ExitStack) -> None:
        self._settings = settings
        self._tracks = len(tracks)
        self._names = [settings.channel(name) for name in (*tracks, *settings.channels)]
        self.task = cleanup.enter_context(nidaqmx.Task())
        self._channels = [self._add_track(name) for name in self._names[: self._tracks]]
        self._channels += [self._add_transducer(name) for name in self._names[self._tracks :]]
        self._spare = [self._add_track(settings.channel(name)) for name in settings.spare]
        self.spare_volts: Floats = np.empty((len(self._spare), 0))  # of the last read
        self.warnings: tuple[str, ...] = ()
        self._set_clock()
        self.task.control(ni.TaskMode.TASK_RESERVE)  # only now are rate, range and clock terminal settled
        self.rate: float = self.task.timing.samp_clk_rate
        self.clock_terminal: str = if_supported(lambda: self.task.timing.samp_clk_term) or self._usual_clock()
        self.input_range: tuple[float, float] = self._channels[-1].ai_min, self._channels[-1].ai_max
        self.delays = self._delays()
        self._reader = AnalogMultiChannelReader(self.task.in_stream)
        self._reader.verify_array_shape = False
        self._senses_overload = True

    @property
    def waiting(self) -> int:
        return int(self.task.in_stream.avail_samp_per_chan)

    def read(self, rows: int, timeout: float) -> tuple[Floats, Floats]:
        """Tracks and transducers: `rows` rows, or as many as came in time."""
        width = len(self._names) + len(self._spare)
        buffer = np.empty((width, rows))
        try:
            rows = self._reader.read_many_sample(buffer, rows, timeout)
        except nidaqmx.DaqReadError as error:
            if error.error_code != TIMED_OUT:
                raise
            rows = error.samps_per_chan_read
        if rows < buffer.shape[1]:
            # A short read lies packed at the front of the flat buffer, one channel after the other.
            buffer = buffer.reshape(-1)[: width * rows].reshape(width, rows).copy()
        self.spare_volts = buffer[len(self._names) :]
        return buffer[: self._tracks], buffer[self._tracks : len(self._names)]

    def overloaded(self) -> list[int]:
        """The transducers that overloaded since the last call, on a device that can tell."""
        if not self._senses_overload:
            return []
        found = if_supported(lambda: self.task.in_stream.overloaded_chans_exist)
        self._senses_overload = found is not None
        if not found:
            return []
        names = {
            name.lower() for name in unflatten_channel_string(",".join(self.task.in_stream.overloaded_chans))
        }
        return [n for n, name in enumerate(self._names[self._tracks :]) if name.lower() in names]

    def _add(self, name: str, volts: float) -> Any:
        return self.task.ai_channels.add_ai_voltage_chan(
            name, terminal_config=_TERMINALS[self._settings.terminals], min_val=-volts, max_val=volts
        )

    def _add_track(self, name: str) -> Any:
        channel = self._add(name, _LOGIC_RANGE)
        if_supported(lambda: setattr(channel, "ai_coupling", ni.Coupling.DC))
        return channel

    def _add_transducer(self, name: str) -> Any:
        channel = self._add(name, self._settings.input_range)
        if self._settings.input == "iepe":
            current = self._settings.iepe_current or _least_current(device_of(name))
            channel.ai_excit_src = ni.ExcitationSource.INTERNAL
            channel.ai_excit_val = current
            channel.ai_coupling = ni.Coupling.AC
        return channel

    def _set_clock(self) -> None:
        settings, source, edge = self._settings, "", ni.Edge.RISING
        if settings.mode == "encoder":
            assert settings.encoder_input is not None
            source, edge = terminal(settings, settings.encoder_input), ni.Edge[settings.clock_edge.upper()]
        timing = self.task.timing
        timing.cfg_samp_clk_timing(
            settings.sample_rate,
            source,
            edge,
            ni.AcquisitionType.CONTINUOUS,
            round(BUFFER_SECONDS * settings.sample_rate),
        )
        if settings.mode == "encoder":
            self.task.triggers.start_trigger.cfg_dig_edge_start_trig(terminal(settings, settings.index_input))
            if settings.clock_filter and not set_filter(self.task, timing, "samp_clk", settings.clock_filter):
                self.warnings += (_UNFILTERED,)

    def _usual_clock(self) -> str:
        """For a device that does not name its sample clock's terminal, as M Series and USB-621x do not."""
        device = device_of(self._names[0])
        return f"/{chassis_of(device) or device}/ai/SampleClock"

    def _delays(self) -> tuple[float, ...]:
        """Seconds by which each transducer lags whatever tells the angle."""
        delays = [self._filter_delay(n) - self._multiplexer_wait(n) for n in range(len(self._names))]
        # A counter is read at the clock edge; an analog track has passed a converter too.
        reference = delays[0] if self._settings.mode == "analog" else 0.0
        return tuple(delay - reference for delay in delays[self._tracks :])

    def _filter_delay(self, n: int) -> float:
        if self._settings.filter_delay is not None:
            return self._settings.filter_delay
        told = if_supported(lambda: _filter_samples(self._channels[n]))
        if told is not None:
            return told / self.rate
        if "9234" in Device(device_of(self._names[n])).product_type:
            return (40 + 5 / 512) / self.rate + 2.6e-6
        if self._settings.input == "iepe" and self._settings.mode == "counter":
            self.warnings = (
                "The device does not tell its filter delay, so phases hold only near the calibrated speed. "
                "Set filter_delay in the machine file from its data sheet.",
            )
        return 0.0

    def _multiplexer_wait(self, n: int) -> float:
        module = device_of(self._names[n])
        ahead = sum(device_of(name) == module for name in self._names[:n])
        if not ahead or if_supported(lambda: Device(module).ai_simultaneous_sampling_supported):
            return 0.0
        timing = self.task.timing
        rate = if_supported(lambda: timing[module].ai_conv_rate) or if_supported(lambda: timing.ai_conv_rate)
        return ahead / rate if rate else 0.0


def _filter_samples(channel: Any) -> float:
    channel.ai_filter_delay_units = ni.DigitalWidthUnits.SAMPLE_CLOCK_PERIODS
    return float(channel.ai_filter_delay)


def _least_current(module: str) -> float:
    offered = if_supported(lambda: Device(module).ai_current_int_excit_discrete_vals) or []
    currents = [current for current in offered if current > 0]
    if not currents:
        raise DriverError(
            "bad_setting",
            f'{module} supplies no IEPE current. Use an IEPE conditioner and set input = "voltage".',
        )
    return float(min(currents))
