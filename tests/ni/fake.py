"""The NI-DAQmx functions that the driver needs, over the pretend device."""

import ctypes
import itertools
import math
from contextlib import contextmanager

import numpy as np
import pytest
from nidaqmx.utils import unflatten_channel_string

from drivers.ni import NiSettings
from tests.ni.hardware import (
    ANALOG,
    FILTER_SAMPLES,
    GUARD,
    HEARTBEAT,
    IEPE,
    MULTIPLEXED,
    OUTPUTS,
    TERMINALS,
    Hardware,
    Task,
)
from tests.ni.library import Refusal, array_at, exported, give, installed

DEVICE = "Dev1"
TIMED_OUT, UNSUPPORTED, BAD_VALUE, BAD_ROUTE, RESERVED = -200284, -200452, -200077, -89120, -50103
EXCITATION, COUPLING, AC = 0x17F5, 0x64, 10045
FILTER_WIDTHS = (0x221F, 0x21F7, 0x21FC, 0x2201)  # of the sample clock, counted edges, and tracks A and B
_FILTER_SWITCHES = (0x221E, 0x21F6, 0x21FB, 0x2200)

_EXCITATION_SOURCE, _DELAY, _DELAY_UNITS, _MAX, _MIN = 0x17F4, 0x2FED, 0x3071, 0x17DD, 0x17DE
_EDGE_TERMINAL, _A_TERMINAL, _B_TERMINAL = 0x18C7, 0x219D, 0x219E
_CHANNEL_TYPE, _CHANNEL_TYPES = 0x187F, {"ai": 10100, "ci": 10131, "di": 10151, "do": 10153}
_FALLING, _CONTINUOUS, _X1, _TICKS = 10171, 10123, 10090, 10304
_VERIFY, _HIGH = 2, 10192
# These work without the device.
_HOST_ONLY = {"ClearTask", "CreateTask", "GetExtendedErrorInfo", "GetSystemInfoAttribute", "GetTaskAttribute"}

_MODES = {
    "encoder": {"encoder_b": "ai4"},
    "counter": {"encoder_b": "PFI2", "input": "iepe", "iepe_settling": 0.1, "sample_rate": 10_000},
    "analog": {"encoder_b": "ai4", "input": "iepe", "iepe_settling": 0.1, "sample_rate": 51_200},
}


def wired(mode, product=None, **changes):
    """The settings that match the pretend device's wiring."""
    keys = {"motor": "port1/line0", "brake": "port1/line1", "guard": GUARD, **_MODES[mode]}
    for key in ("motor", "brake", "guard", "encoder_b"):
        keys[key] = (product or product_for(mode)).name_for(keys[key])
    return NiSettings(**{"mode": mode, **keys, **changes})


def product_for(mode):
    return MULTIPLEXED if mode == "encoder" else IEPE


@contextmanager
def fake_ni(rig, product=MULTIPLEXED):
    """Within this, the `nidaqmx` package talks to a device that is wired to the simulated `rig`."""
    fake = FakeDaqmx(Hardware(rig, product))
    with installed(fake), pytest.MonkeyPatch.context() as patch:
        patch.setattr("drivers.ni.lines._TICK", 60.0)  # the fake's time is not the wall clock's
        patch.setattr("drivers.ni.watchdog._FEED", 60.0)
        yield fake


class FakeDaqmx:
    def __init__(self, hardware):
        self.hardware = hardware
        self.tasks = {}
        self.failures = {}  # the error code that a function gives once
        self.most_rows = None  # cuts every analog read short
        self.overloaded = []
        self._handles = itertools.count(1)

    def before(self, function):
        if function in self.failures:
            raise Refusal(self.failures.pop(function))
        if self.hardware.unplugged and function not in _HOST_ONLY:
            raise Refusal(-88709)

    def idle(self, seconds):
        """Let the device run while the host reads nothing."""
        self._run_until(lambda: False, seconds)

    def task(self, kind):
        return next(task for task in self.tasks.values() if task.kind == kind)

    def _run_until(self, done, seconds):
        end = self.hardware.clock + seconds - 1e-9
        clocked = [
            t for t in self.tasks.values() if t.kind == "ci" and t.running and t.source == self._sample_clock
        ]
        while not done() and self.hardware.clock < end:
            self.hardware.advance(clocked)

    @property
    def _host(self):
        return "cDAQ1" if self.hardware.product.chassis else DEVICE

    @property
    def _devices(self):
        return list(dict.fromkeys(name.partition("/")[0] for name in self.hardware.product.pins))

    @property
    def _sample_clock(self):
        return f"/{self._host}/ai/SampleClock"

    def _local(self, name, known, missing=-200170):
        if name.lstrip("/").partition("/")[0] not in self._devices:
            raise Refusal(-200220)
        if (pin := self.hardware.product.pins.get(name.lstrip("/"))) not in known:
            raise Refusal(missing)
        return pin

    def _signal(self, handle, terminal):
        if not terminal.startswith("/"):
            raise Refusal(BAD_ROUTE)
        self.tasks[handle].names.append(terminal)
        return TERMINALS[self._local(terminal, TERMINALS, BAD_ROUTE)]

    def _add(self, handle, kind, name, known):
        task = self.tasks[handle]
        task.kind = kind
        task.channels.append(self._local(name, known))
        task.names.append(name)
        return task

    # The system and the device

    @exported("ipu")
    def GetSystemInfoAttribute(self, attribute, value, size):
        names = "" if self.hardware.unplugged else ", ".join(self._devices)
        return give(names, value, size) if attribute == 0x193B else give(24, value)

    @exported("sipu")
    def GetDeviceAttribute(self, device, attribute, value, size):
        product = self.hardware.product
        if device not in self._devices:
            raise Refusal(-200220)
        module = product.chassis and device != self._host
        if attribute == 0x29B7 and not module:
            raise Refusal(-200197)
        own = {name: pin for name, pin in product.pins.items() if name.startswith(f"{device}/")}
        answers = {
            0x631: {"cDAQ1": product.chassis, "cDAQ1Mod2": "NI 9401"}.get(device, product.name),
            0x22CA: True,
            0x298F: product.delta_sigma,
            0x29CB: [0.0, 0.002] if product.delta_sigma else [],
            0x29A9: 14659 if module else 14658 if product.chassis else 14646,  # the category
            0x29B7: self._host,
            0x2324: ", ".join(name for name in own if "/ctr" in name),  # a chassis hides its own
            0x2A40: ", ".join(f"/{name}" for name, pin in own.items() if pin in TERMINALS),
        }
        return give(answers[attribute], value, size)

    @exported("s")
    def ResetDevice(self, device):
        self.hardware.expired, self.hardware.watchdog_due = False, math.inf

    @exported("pu")
    def GetExtendedErrorInfo(self, value, size):
        return give("The fake device refused.", value, size)

    # Tasks

    @exported("sp")
    def CreateTask(self, name, address):
        handle = ctypes.c_void_p.from_address(address).value = next(self._handles)
        self.tasks[handle] = Task()

    @exported("pipu")
    def GetTaskAttribute(self, handle, attribute, value, size):
        channels = self.tasks[handle].channels
        answers = {
            0x1276: f"task{handle}",
            0x1273: ", ".join(self.tasks[handle].names[: len(channels)]),
            0x2181: len(channels),
        }
        return give(answers[attribute], value, size)

    @exported("pi")
    def TaskControl(self, handle, action):
        task, product = self.tasks[handle], self.hardware.product
        if task.kind == "ai" and task.source and product.delta_sigma:
            raise Refusal(-200414)
        if task.kind == "ai" and task.rate * len(task.channels) > product.most_samples:
            raise Refusal(-200081)
        widths = {value for (_, attribute), value in task.attributes.items() if attribute in FILTER_WIDTHS}
        if product.m_series and widths - {125e-9, 6.425e-6, 2.56e-3}:
            raise Refusal(BAD_VALUE)
        if action == _VERIFY or task.reserved:
            return
        if product.chassis and self.hardware.expired:
            raise Refusal(-201478)
        for other in self.tasks.values():
            shares = task.kind == other.kind in ("ai", "watchdog") or set(task.channels) & set(other.channels)
            if other.reserved and shares:
                raise Refusal(RESERVED)
            if other.reserved and task.kind == "watchdog" and product.chassis:
                raise Refusal(-201477)
            if other.running and all(any("Mod2" in name for name in each.names) for each in (task, other)):
                raise Refusal(-201133)
        task.reserved = True

    @exported("p")
    def StartTask(self, handle):
        self.TaskControl(handle, 0)
        task = self.tasks[handle]
        task.running = True
        if task.kind == "watchdog":
            self.ControlWatchdogTask(handle, 0)
        if task.kind == "ci":
            task.origin = self.hardware.origin(task)
        if task.kind == "ai":
            self.hardware.start(task)

    @exported("p")
    def StopTask(self, handle):
        task = self.tasks[handle]
        if task.kind == "ai" and task.running:
            self.hardware.stop()
        if task.kind == "watchdog" and task.running:
            self.hardware.watchdog_due = math.inf
        task.running, task.waiting = False, None

    @exported("p")
    def ClearTask(self, handle):
        self.StopTask(handle)
        del self.tasks[handle]

    # The watchdog

    @exported("sspd")
    def CreateWatchdogTimerTaskEx(self, device, name, address, timeout):
        if device != self._host or not self.hardware.product.watchdog:
            raise Refusal(-200662)
        self.CreateTask(name, address)
        task = self.tasks[max(self.tasks)]
        task.kind, task.attributes["timer", "timeout"] = "watchdog", timeout

    @exported("pspu")
    def CfgWatchdogDOExpirStates(self, handle, lines, states, count):
        pins = [self._local(line, OUTPUTS) for line in unflatten_channel_string(lines)]
        self.hardware.watchdog_levels = dict(
            zip(pins, array_at(states, count, np.int32) == _HIGH, strict=True)
        )

    @exported("psipu")
    def GetWatchdogAttribute(self, handle, lines, attribute, value, size):
        return give({0x21A8: self.hardware.expired}[attribute], value)

    @exported("pi")
    def ControlWatchdogTask(self, handle, clear):
        hardware = self.hardware
        if hardware.expired and (hardware.product.chassis or not clear):
            raise Refusal(-201478 if hardware.product.chassis else -200644)
        timeout = math.inf if clear else self.tasks[handle].attributes["timer", "timeout"]
        hardware.expired, hardware.watchdog_due = False, hardware.clock + timeout

    # Channels

    @exported("pssiddis")
    def CreateAIVoltageChan(self, handle, name, alias, terminals, low, high, units, scale):
        if high > 5:
            raise Refusal(BAD_VALUE)
        self._add(handle, "ai", name, ANALOG)

    @exported("pssiui")
    def CreateCICountEdgesChan(self, handle, name, alias, edge, initial, direction):
        self._add(handle, "ci", name, ("ctr0", "ctr1"))

    @exported("pssiudiiuds")
    def CreateCIAngEncoderChan(self, handle, name, alias, decoding, z, z_value, z_phase, units, *_):
        assert (decoding, z, units) == (_X1, 0, _TICKS), "not modelled"
        self._add(handle, "ci", name, ("ctr0", "ctr1")).quadrature = True

    @exported("pssi")
    def CreateDOChan(self, handle, name, alias, grouping):
        self._add(handle, "do", name, (*OUTPUTS, HEARTBEAT))

    @exported("pssi")
    def CreateDIChan(self, handle, name, alias, grouping):
        self._add(handle, "di", name, (GUARD,))

    # A variadic setter's value arrives in an integer register or in a floating-point one.
    @exported("psipd")
    def SetChanAttribute(self, handle, channel, attribute, whole, real):
        task, product = self.tasks[handle], self.hardware.product
        if attribute in (_EDGE_TERMINAL, _A_TERMINAL):
            task.counted = self._signal(handle, ctypes.string_at(whole).decode())
        elif attribute == _B_TERMINAL:
            assert self._signal(handle, ctypes.string_at(whole).decode()) == "b", "not modelled"
        elif attribute in (*FILTER_WIDTHS, *_FILTER_SWITCHES):
            task.attributes[channel, attribute] = real if attribute in FILTER_WIDTHS else True
        elif not product.delta_sigma or (attribute == _DELAY_UNITS and not product.tells_delay):
            raise Refusal(UNSUPPORTED)
        elif attribute == EXCITATION and real != 0.002:
            raise Refusal(BAD_VALUE)
        else:
            assert attribute in (EXCITATION, COUPLING, _EXCITATION_SOURCE, _DELAY_UNITS), "not modelled"
            task.attributes[channel, attribute] = real if attribute == EXCITATION else whole & 0xFFFFFFFF

    @exported("psi")
    def ResetChanAttribute(self, handle, channel, attribute):
        self.tasks[handle].attributes.pop((channel, attribute), None)

    @exported("psipu")
    def GetChanAttribute(self, handle, channel, attribute, value, size):
        answers = {
            _MAX: 5.0,
            _MIN: -5.0,
            _DELAY: float(FILTER_SAMPLES),
            _CHANNEL_TYPE: _CHANNEL_TYPES[self.tasks[handle].kind],
        }
        return give(answers[attribute], value, size)

    # Timing

    @exported("psdiiq")
    def CfgSampClkTiming(self, handle, source, rate, edge, mode, capacity):
        assert mode == _CONTINUOUS, "not modelled"
        task = self.tasks[handle]
        task.source, task.capacity, task.rate = source, capacity, self.hardware.product.grant(rate)
        task.edge = "falling" if edge == _FALLING else "rising"
        if task.kind == "ai" and source and self._signal(handle, source) != "a":
            raise Refusal(BAD_ROUTE)

    @exported("psi")
    def CfgDigEdgeStartTrig(self, handle, source, edge):
        self.tasks[handle].trigger = self._signal(handle, source)

    @exported("p")
    def DisableStartTrig(self, handle):
        assert not self.tasks[handle].running, "a running task cannot be changed"
        self.tasks[handle].trigger = ""

    @exported("pipd")
    def SetTimingAttribute(self, handle, attribute, whole, real):
        self.ResetTimingAttribute(handle, attribute)
        self.tasks[handle].attributes["clock", attribute] = real if attribute in FILTER_WIDTHS else True

    @exported("pi")
    def ResetTimingAttribute(self, handle, attribute):
        if self.hardware.product.m_series:
            raise Refusal(UNSUPPORTED)
        self.tasks[handle].attributes.pop(("clock", attribute), None)

    @exported("pipu")
    def GetTimingAttribute(self, handle, attribute, value, size):
        if attribute == 0x2F1B and self.hardware.product.m_series:
            raise Refusal(UNSUPPORTED)
        rates = {0x1344: self.tasks[handle].rate, 0x1848: self.hardware.product.convert_rate}
        return give(self._sample_clock if attribute == 0x2F1B else float(rates[attribute]), value, size)

    @exported("psipu")
    def GetTimingAttributeEx(self, handle, device, attribute, value, size):
        raise Refusal(UNSUPPORTED)

    # Reading and writing

    @exported("pipu")
    def GetReadAttribute(self, handle, attribute, value, size):
        task = self.tasks[handle]
        if attribute in (0x2174, 0x2175) and not self.hardware.product.delta_sigma:
            raise Refusal(UNSUPPORTED)
        if attribute == 0x2174:
            self._flagged, self.overloaded = self.overloaded, []
            return give(bool(self._flagged), value)
        if attribute == 0x2175:
            return give(", ".join(self._flagged), value, size)
        names = ", ".join(task.names[: len(task.channels)])
        answers = {0x1223: task.available, 0x217B: len(task.channels), 0x217C: 1, 0x1823: names}
        return give(answers[attribute], value, size)

    @exported("pipu")
    def GetWriteAttribute(self, handle, attribute, value, size):
        return give({0x217E: len(self.tasks[handle].channels), 0x217F: 1}[attribute], value)

    @exported("pidipupp")
    def ReadAnalogF64(self, handle, rows, timeout, layout, array, size, done, reserved):
        task = self.tasks[handle]
        self._run_until(lambda: task.available >= rows or task.overwritten, timeout)
        return self._deliver(
            task, rows, min(rows, self.most_rows or rows), array_at(array, size, float), done
        )

    @exported("pidipupp")
    def ReadCounterU32Ex(self, handle, rows, timeout, layout, array, size, done, reserved):
        return self._deliver(self.tasks[handle], rows, rows, array_at(array, size, np.uint32), done)

    @exported("pidipupp")
    def ReadCounterF64Ex(self, handle, rows, timeout, layout, array, size, done, reserved):
        return self._deliver(self.tasks[handle], rows, rows, array_at(array, size, float), done)

    def _deliver(self, task, wanted, most, buffer, done):
        if task.overwritten:
            raise Refusal(-200279)
        taken = task.take(most)
        buffer[: taken.size] = taken.reshape(-1)  # a short read is packed at the front
        give(taken.shape[1], done)
        return TIMED_OUT if taken.shape[1] < wanted else 0

    @exported("pidipuppp")
    def ReadDigitalLines(self, handle, rows, timeout, layout, array, size, done, width, reserved):
        array_at(array, 1, bool)[0] = self.hardware.guard_level()
        give(1, done)
        give(1, width)

    @exported("piudippp")
    def WriteDigitalLines(self, handle, rows, start, timeout, layout, array, done, reserved):
        self.TaskControl(handle, 0)
        if self.hardware.expired:
            raise Refusal(-200678)
        (line,) = self.tasks[handle].channels
        self.hardware.write(line, bool(array_at(array, 1, bool)[0]))
        give(1, done)
