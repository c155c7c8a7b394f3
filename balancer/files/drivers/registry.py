"""Every driver by name: the built-in ones, and those that other packages declare as entry points."""

from __future__ import annotations

import logging
import pkgutil
import sys
from contextlib import redirect_stdout
from typing import TYPE_CHECKING

from balancer.errors import BalancerError, Remedy
from balancer.files.drivers.entry import Driver

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

GROUP = "balancer.drivers"
# Not declared as entry points, since searching the installed packages would slow every command.
BUILT_IN = {
    "simulator": "balancer.files.drivers.simulated:DRIVER",
    "serial": "balancer.files.drivers.board:DRIVER",
    "nidaqmx": "balancer.files.drivers.ni:DRIVER",
    "soundcard": "balancer.files.drivers.soundcard:DRIVER",
    "lines": "balancer.files.drivers.lines:DRIVER",
}
# The machine file's own keys, which cannot also name a driver's table.
MACHINE_KEYS = (
    "version",
    "kind",
    "driver",
    "pulses_per_rev",
    "spin",
    "transducers",
    "calibration",
    "arm",
    "runout",
)

_log = logging.getLogger(__name__)


def driver_names() -> list[str]:
    """No driver is loaded for this, so a broken one is among them."""
    declared = {point.name for point in _declared() if not _is_taken(point.name)}
    return [*BUILT_IN, *sorted(declared)]


def driver_name(typed: str) -> str:
    """The registry's spelling of a name that was typed in any case."""
    wanted = typed.strip().lower()
    if wanted in BUILT_IN:
        return wanted
    names = driver_names()
    for name in names:
        if name.lower() == wanted:
            return name
    raise BalancerError(
        "bad_value",
        f'There is no "{typed}" driver.',
        f"Use one of: {', '.join(names)}. For a driver from another package, install that package.",
    )


def load_driver(name: str) -> Driver:
    name = driver_name(name)
    if name in BUILT_IN:
        return pkgutil.resolve_name(BUILT_IN[name])
    points = [point for point in _declared() if point.name == name]
    if len({point.value for point in points}) > 1:
        packages = " and ".join(map(package_of, points))
        raise BalancerError(
            "driver_failed", f'{packages} each declare a "{name}" driver.', "Uninstall all but one."
        )
    return _load_outside(points[0])


def all_drivers() -> tuple[dict[str, Driver], dict[str, BalancerError]]:
    """Those that load, and the refusal for each that does not."""
    loaded: dict[str, Driver] = {}
    broken: dict[str, BalancerError] = {}
    for name in driver_names():
        try:
            loaded[name] = load_driver(name)
        except BalancerError as refusal:
            broken[name] = refusal
    for point in _declared():
        if _is_taken(point.name):
            broken[f"{point.name} of {package_of(point)}"] = BalancerError(
                "driver_failed",
                f'The "{point.name}" driver of {package_of(point)} is left out, as its name is taken.',
                "Ask its author to rename it.",
            )
    return loaded, broken


def package_of(point: EntryPoint) -> str:
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.module


def _declared() -> list[EntryPoint]:
    from importlib.metadata import distributions

    points: list[EntryPoint] = []
    for package in distributions():
        try:
            points += package.entry_points.select(group=GROUP)
        except (TypeError, ValueError, OSError):  # one package's damaged list must not hide the others'
            _log.warning("The entry points of %s cannot be read.", package.name, exc_info=True)
    return points


def _is_taken(name: str) -> bool:
    return name.lower() in (*BUILT_IN, *MACHINE_KEYS)


def _load_outside(point: EntryPoint) -> Driver:
    from balancer.files.drivers.outside import outside_driver

    try:
        with redirect_stdout(sys.stderr):  # a greeting on import must not get among the JSON
            factory = point.load()
        if not callable(factory):
            raise TypeError(f"{point.value} is not callable")
    except (Exception, SystemExit) as error:
        _log.warning("The %s driver failed to load.", point.name, exc_info=True)
        raise BalancerError(
            "driver_failed",
            f'The "{point.name}" driver of {package_of(point)} failed to load '
            f"({type(error).__name__}: {error}).",
            "Install that package again, or report this to its author.",
            Remedy("Or choose another with {}.", "driver"),
        ) from error
    return outside_driver(point.name, package_of(point), factory)
