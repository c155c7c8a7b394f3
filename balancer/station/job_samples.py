"""A spin worked through to an unbalance, from a recording or from the rig."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from balancer.dsp import measure
from balancer.errors import REFUSALS, Message
from balancer.solver import Plane
from balancer.station.progress import OnProgress
from balancer.station.station import Station
from calibration import Adapter, Calibration, Reading, Unbalance
from drivers import Spin


@dataclass(frozen=True, eq=False)
class Sample:
    """A measured spin, with all that it takes to work it out again."""

    spin: Spin
    reading: Reading
    unbalance: Unbalance
    calibration: Calibration
    adapter: Adapter | None = None
    source: str = ""  # the recording's name, or the rig's driver
    simulated_rotor: str | None = None

    @staticmethod
    def from_spin(
        spin: Spin, calibration: Calibration, adapter: Adapter | None = None, source: str = ""
    ) -> Sample:
        reading = measure(spin)
        return Sample(spin, reading, calibration.unbalance(reading, adapter), calibration, adapter, source)

    @staticmethod
    def from_station(
        station: Station,
        planes: Sequence[Plane],
        *,
        adapter: Adapter | None = None,
        on_progress: OnProgress | None = None,
        new_wheel: bool = False,
    ) -> Sample:
        """Spin the rig. A `new_wheel` counts toward the next check of the calibration."""
        measured = station.measure(planes, adapter=adapter, on_progress=on_progress)
        unbalance = measured.unbalance
        if new_wheel:
            unbalance = replace(unbalance, warnings=unbalance.warnings + _count_wheel(station))
        return Sample(
            measured.spin, measured.reading, unbalance, station.calibration, adapter, station.info.driver
        )


def _count_wheel(station: Station) -> tuple[str, ...]:
    try:
        if station.calibrations.folder.is_dir():  # a machine never calibrated has nothing to fall due
            station.calibrations.count_wheel()
    except REFUSALS as refusal:
        return (
            Message(refusal.message).within("This wheel was not counted toward the next calibration check. "),
        )
    return ()
