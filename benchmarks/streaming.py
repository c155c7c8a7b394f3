"""The host's load with four channels at 51.2 kS/s, and its memory over 1,000 spins.

The station runs whole cycles through the NI driver and the real `nidaqmx` package, over the fake of NI's C
library. The time spent making up the samples is measured and taken off; NI's own driver is not in the figure.
Memory is the resident size of the process, with the rig kept open throughout. Needs Linux.
"""

import gc
import resource
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from balancer.solver import Plane
from balancer.station import Station
from drivers.ni import NiRig
from simulator import RigConfig, SimulatedRig
from tests.ni.fake import fake_ni, wired
from tests.ni.hardware import IEPE, Hardware

PLANES = [Plane(0.09, 0.2), Plane(0.29, 0.2)]
LOAD_TARGET = 0.10
GROWTH_TARGET = 5.0  # MB
SPINS = 1000


class TimedHardware:
    """Adds up the processor time of the simulator and the pretend device."""

    def __init__(self, hardware: Hardware) -> None:
        self.spent = 0.0
        self._advance = hardware.advance
        hardware.advance = self

    def __call__(self, counters: list) -> None:
        start = time.process_time()
        self._advance(counters)
        self.spent += time.process_time() - start


@contextmanager
def four_channels(config: RigConfig) -> Iterator[tuple[Station, Hardware]]:
    """Two forces, index and encoder on one IEPE module."""
    with (
        fake_ni(SimulatedRig(config), IEPE) as fake,
        Station(rig=NiRig(wired("analog", encoder_b=None))) as station,
    ):
        station.measure(PLANES)  # calibrates, and loads what is loaded on first use
        yield station, fake.hardware


def load(config: RigConfig, spins: int) -> tuple[float, float]:
    """Processor time for each second of the rig's clock, and the mean turns measured."""
    with four_channels(config) as (station, hardware):
        fake, clock, start = TimedHardware(hardware), hardware.clock, time.process_time()
        turns = sum(station.measure(PLANES).reading.revolutions for _ in range(spins))
        return (time.process_time() - start - fake.spent) / (hardware.clock - clock), turns / spins


def resident_mb() -> float:
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def memory(spins: int) -> list[float]:
    """The resident size after each tenth of the spins."""
    sizes = []
    # A lively motor and brake, so that less of the run goes on simulating them.
    with four_channels(RigConfig(acceleration=40.0, braking=100.0)) as (station, _):
        for _ in range(10):
            for _ in range(spins // 10):
                station.measure(PLANES)
            sizes.append(resident_mb())
    return sizes


def main() -> int:
    spins = int(sys.argv[1]) if len(sys.argv) > 1 else SPINS
    loads = []
    for name, config, count in (("default rig", RigConfig(), 20), ("noisy rig", RigConfig(noise=0.15), 4)):
        share, turns = load(config, count)
        loads.append(share)
        print(
            f"{name}, {turns:.1f} turns a spin: {share:.1%} of one core (target {LOAD_TARGET:.0%})",
            flush=True,
        )
    sizes = memory(spins)
    growth = sizes[-1] - sizes[0]
    print(f"Resident MB after each tenth of {spins} spins: {' '.join(f'{size:.1f}' for size in sizes)}")
    print(f"Growth after the first tenth: {growth:.1f} MB (target {GROWTH_TARGET:.0f} MB)")
    return int(max(loads) > LOAD_TARGET or growth > GROWTH_TARGET)


if __name__ == "__main__":
    sys.exit(main())
