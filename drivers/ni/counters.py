"""Counters that are read on the analog task's sample clock, so that their rows match its rows."""

from __future__ import annotations

from contextlib import ExitStack

import nidaqmx
import numpy as np
from nidaqmx import constants as ni
from nidaqmx.stream_readers import CounterReader

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.ni.analog import BUFFER_SECONDS, AnalogInputs
from drivers.ni.errors import TIMED_OUT
from drivers.ni.filters import set_filter
from drivers.spin import Floats

WRAP = 2**32

_TIMEOUT = 1.0  # seconds; the rows have already been clocked


class Counter:
    """Counts the rising edges at `terminal`, or with `quadrature` the pulses either way."""

    def __init__(
        self,
        name: str,
        terminal: str,
        analog: AnalogInputs,
        cleanup: ExitStack,
        quadrature: str | None = None,
        shortest_pulse: float | None = None,
    ) -> None:
        self._name, self._signed, self._last = name, quadrature is not None, 0
        self.task = cleanup.enter_context(nidaqmx.Task())
        if quadrature is None:
            channel = self.task.ci_channels.add_ci_count_edges_chan(name)
            channel.ci_count_edges_term = terminal
            inputs = ["ci_count_edges"]
        else:
            channel = self.task.ci_channels.add_ci_ang_encoder_chan(
                name, decoding_type=ni.EncoderType.X_1, zidx_enable=False, units=ni.AngleUnits.TICKS
            )
            channel.ci_encoder_a_input_term = terminal
            channel.ci_encoder_b_input_term = quadrature
            inputs = ["ci_encoder_a_input", "ci_encoder_b_input"]
        self.task.timing.cfg_samp_clk_timing(
            analog.rate,
            analog.clock_terminal,
            sample_mode=ni.AcquisitionType.CONTINUOUS,
            samps_per_chan=round(BUFFER_SECONDS * analog.rate),
        )
        if shortest_pulse and not all(
            set_filter(self.task, channel, each, shortest_pulse) for each in inputs
        ):
            raise DriverError(
                "bad_setting",
                f"{name} has no filter that passes a pulse of {shortest_pulse * 1e6:g} us.",
                Remedy("Remove or widen {}.", "machine.nidaqmx.clock_filter"),
            )
        self.task.control(ni.TaskMode.TASK_RESERVE)
        self._reader = CounterReader(self.task.in_stream)
        self._reader.verify_array_shape = False

    def steps(self, rows: int) -> Floats:
        """How much the count changed at each of the next rows, whether or not the register wrapped."""
        if not rows:
            return np.empty(0)
        counts = self._read(rows).astype(np.int64)
        steps = np.diff(counts, prepend=self._last) % WRAP
        self._last = int(counts[-1])
        if self._signed:
            steps[steps >= WRAP // 2] -= WRAP
        return steps.astype(np.float64)

    def _read(self, rows: int) -> Floats:
        counts = np.empty(rows, dtype=np.float64 if self._signed else np.uint32)
        read = self._reader.read_many_sample_double if self._signed else self._reader.read_many_sample_uint32
        try:
            read(counts, rows, _TIMEOUT)
        except nidaqmx.DaqReadError as error:
            if error.error_code != TIMED_OUT:
                raise
            raise DriverError(
                "no_clock",
                f"{self._name} is not being clocked with the analog inputs. "
                'Name counters on the same device or chassis as the channels, or use mode = "analog".',
            ) from error
        return counts.astype(np.float64)
