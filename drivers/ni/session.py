"""An open NI rig: its tasks, and what has been counted since they started."""

from __future__ import annotations

import logging
import math
from contextlib import ExitStack

import numpy as np

from drivers.errors import DriverError
from drivers.messages import Remedy
from drivers.ni.acquisition import MODES
from drivers.ni.devices import describe
from drivers.ni.lines import Lines
from drivers.ni.settings import NiSettings
from drivers.ni.watchdog import start_watchdog
from drivers.rig import Block, Drive, RigInfo, SpareSamples
from drivers.shaft import ShaftTracker
from drivers.spin import Floats, Spin

_DRIVER = "nidaqmx"
_FEWEST_SAMPLES_A_PULSE = 2.5
_USUAL_TURN = 0.2  # seconds, at 300 rpm

_log = logging.getLogger(__name__)


class NiSession:
    """Holds the device until `cleanup` unwinds."""

    def __init__(self, settings: NiSettings, cleanup: ExitStack) -> None:
        self._settings = settings
        _log.info("Opening %s.", settings)
        watchdog = start_watchdog(settings, cleanup)
        # Entered before the lines and so left after them: the drive goes off before anything slower.
        sampling = cleanup.enter_context(ExitStack())
        self.lines = Lines(settings, cleanup, watchdog)
        device = describe(settings.device)
        self._tracker = ShaftTracker(settings.pulses_per_rev)
        self._count = self._position = 0.0
        _check_filter(settings)
        self._acquisition = MODES[settings.mode](settings, sampling)
        self.lines.start()  # only now: an NI 9401 lets no task be reserved once another runs
        self._acquisition.start()
        while settings.input == "iepe" and self._acquisition.clock < settings.iepe_settling:
            self._acquisition.read()
        self._acquisition.analog.overloaded()  # switching the current on sets the flag; asking clears it
        self.info = RigInfo(
            driver=_DRIVER,
            device=f"{device.name} ({device.product})",
            channels=tuple(f"force{n + 1}" for n in range(len(settings.channels))),
            sample_rate=None if settings.mode == "encoder" else self._acquisition.analog.rate,
            has_motor=settings.motor is not None,
            has_brake=settings.brake is not None,
            senses_direction=settings.encoder_b is not None,
            simulated=device.simulated,
            has_guard=settings.guard is not None,
            has_watchdog=watchdog is not None or settings.heartbeat is not None,
            hazards=self.lines.hazards(),
            spare=settings.spare,
            spare_at_rest=settings.mode != "encoder",
        )

    def read(self) -> Block:
        self.lines.keep_alive()
        if self.lines.drive is Drive.MOTOR:
            self._acquisition.expect_rows()
        rows = self._acquisition.read()
        warnings = self._acquisition.analog.warnings + self._mark_overloads(rows.samples)
        count, position = self._totals(rows.steps)
        spin = Spin(
            samples=rows.samples,
            time=rows.time,
            index=rows.index,
            count=count,
            pulses_per_rev=self._settings.pulses_per_rev,
            channels=self.info.channels,
            units=("V",) * len(self.info.channels),
            delays=self._acquisition.analog.delays,
            input_range=self._acquisition.analog.input_range,
            driver=_DRIVER,
            sample_rate=self.info.sample_rate,
            simulated=self.info.simulated,
            warnings=warnings,
        )
        clock = self._acquisition.clock
        speed, angle = self._tracker.update(spin, clock, position=position)
        self._check_resolved(speed)
        volts = self._acquisition.analog.spare_volts
        spare = {name: SpareSamples(rows.time, volts[n]) for n, name in enumerate(self.info.spare)}
        closed = self.lines.guard_closed()
        return Block(spin=spin, clock=clock, speed=speed, angle=angle, guard_closed=closed, spare=spare)

    def _totals(self, steps: Floats | None) -> tuple[Floats | None, Floats | None]:
        """The pulses seen so far, and the signed position."""
        if steps is None or not len(steps):
            return steps, steps
        count, position = self._count + np.cumsum(np.abs(steps)), self._position + np.cumsum(steps)
        self._count, self._position = float(count[-1]), float(position[-1])
        return count, position

    def _mark_overloads(self, samples: Floats) -> tuple[str, ...]:
        """The filter hides an overload ahead of it, so put those samples where they count as clipped."""
        analog = self._acquisition.analog
        overloaded = analog.overloaded()
        for n in overloaded:
            samples[n] = np.where(samples[n] < 0, *analog.input_range)
        return tuple(
            f"The input of {self.info.channels[n]} was overloaded. Raise input_range or lower the gain."
            for n in overloaded
        )

    def _check_resolved(self, speed: float) -> None:
        """Past this, an analog encoder track aliases, and a faster shaft would read as a slower one."""
        settings, rate = self._settings, self._acquisition.analog.rate
        if settings.mode != "analog" or settings.encoder_input is None:
            return
        needed = _FEWEST_SAMPLES_A_PULSE * (2 if settings.encoder_b else 1)
        if abs(speed) / math.tau * settings.pulses_per_rev * needed > rate:
            raise DriverError(
                "rate_too_low",
                f"At {abs(speed) * 30 / math.pi:.0f} rpm, {rate:g} samples a second cannot follow "
                f'{settings.pulses_per_rev} pulses a turn. Raise sample_rate, or set encoder = "none".',
            )


Session = NiSession  # its first name, which programs may use


def _check_filter(settings: NiSettings) -> None:
    """A filter that swallows the encoder's own pulses would hide the speed."""
    pulse = _USUAL_TURN / settings.pulses_per_rev / 2
    if settings.mode != "analog" and (settings.clock_filter or 0) > pulse:
        raise DriverError(
            "bad_setting",
            f"clock_filter would swallow the encoder's pulses, which last {pulse * 1e6:.0f} us at 300 rpm.",
            Remedy("Set {}.", "machine.nidaqmx.clock_filter", '"6.425 us"'),
        )
