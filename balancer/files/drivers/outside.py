"""A driver from another package, whose mistakes become refusals that name it."""

from __future__ import annotations

import copy
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TypeVar

from balancer.errors import REFUSALS
from balancer.files.drivers.entry import Address, Driver, Settings
from drivers import Block, Drive, DriverError, Rig, RigInfo

T = TypeVar("T")
_METHODS = ("open", "read", "set_drive", "close")

_log = logging.getLogger(__name__)


def outside_driver(name: str, package: str, factory: Callable[[dict[str, Any]], Rig]) -> Driver:
    title = f'The "{name}" driver of {package}'

    def build(settings: Settings, pulses_per_rev: int) -> Rig:
        with _blamed(title, f"Check [{name}] in the machine file, or report this to the driver's author."):
            with redirect_stdout(sys.stderr):  # a greeting must not get among the JSON
                rig = factory(copy.deepcopy(dict(settings)))
            if missing := [method for method in _METHODS if not callable(getattr(rig, method, None))]:
                raise TypeError(f"it gave {type(rig).__name__}, which has no {missing[0]}(), for a Rig")
        return OutsideRig(rig, title)

    return Driver(
        about=f"from {package}",
        build=build,
        template=f"[{name}]\n# The keys that this driver's own manual gives.\n",
        address=Address("port", "Port", "If this driver takes one. Its other keys go in the machine file."),
    )


class OutsideRig:
    """Holds a rig to the `Rig` protocol: only `DriverError` is raised, and `close` switches the drive off."""

    def __init__(self, rig: Rig, title: str) -> None:
        self.rig = rig
        self._title = title
        self._driven = False

    def open(self) -> RigInfo:
        try:
            with redirect_stdout(sys.stderr):
                return self._expect(RigInfo, self.rig.open)
        except BaseException:
            self.close()
            raise

    def read(self) -> Block:
        return self._expect(Block, self.rig.read)

    def set_drive(self, drive: Drive) -> None:
        self._driven |= drive is not Drive.OFF
        with _blamed(self._title):
            self.rig.set_drive(drive)
        self._driven = drive is not Drive.OFF

    def close(self) -> None:
        if self._driven:
            with suppress(*REFUSALS):
                self.set_drive(Drive.OFF)
        with suppress(*REFUSALS), _blamed(self._title):
            self.rig.close()

    def _expect(self, kind: type[T], method: Callable[[], object]) -> T:
        with _blamed(self._title):
            if not isinstance(result := method(), kind):
                raise TypeError(f"it gave {type(result).__name__} for a {kind.__name__}")
        return result


@contextmanager
def _blamed(
    title: str, remedy: str = "Check the device's cable and power, or report this to the driver's author."
) -> Iterator[None]:
    try:
        yield
    except REFUSALS:
        raise
    except (Exception, SystemExit) as error:
        _log.warning("%s failed.", title, exc_info=True)
        seen = f"{title} failed ({type(error).__name__}: {error})."
        raise DriverError("driver_failed", seen, remedy) from error
