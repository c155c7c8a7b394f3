"""The machine file: which rig this is, how it spins and how it is calibrated."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from balancer.errors import BalancerError
from balancer.files.drivers.keys import read_bearings
from balancer.files.drivers.registry import BUILT_IN, MACHINE_KEYS, driver_name, driver_names, load_driver
from balancer.files.folders import data_folder
from balancer.files.sensors import ArmSettings, RunoutSettings, read_arm, read_runout
from balancer.files.typed import Table, read_table
from balancer.units import ANGLE, DAY, GRAM, MASS, RPM, SENSITIVITY, SPEED, TIME

FILE_NAME = "machine.toml"
KINDS = {
    "wheel": "a wheel balancer",
    "rotor": "a machine for rotors on pedestals",
    "field": "a fan or other rotor in its own bearings",
}
FEWEST_TURNS = 3
MOST_TURNS = 1000

_OWN_FIELDS = ("serial", "nidaqmx", "simulator")
_HEADROOM = 1.1  # the shaft overshoots the cut, and slows while it is measured
_TIMEOUTS = ("stall_timeout", "spin_up_timeout", "hand_timeout", "brake_timeout")
_SWITCHES = ("start_on_guard", "stop_at_weight")


@dataclass(frozen=True, kw_only=True)
class SpinSettings:
    """The spin cycle, in rad/s, kg and seconds."""

    speed: float = 200 * RPM  # the drive is cut, or a hand may let go, here
    min_speed: float = 100 * RPM
    max_speed: float = 350 * RPM
    target_uncertainty: float = 1 * GRAM
    min_turns: int = FEWEST_TURNS
    max_turns: int = 40
    stall_timeout: float = 3.0
    spin_up_timeout: float = 30.0
    hand_timeout: float = 60.0
    brake_timeout: float = 15.0
    start_on_guard: bool = False
    stop_at_weight: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.min_speed * _HEADROOM <= self.speed <= self.max_speed / _HEADROOM:
            raise BalancerError(
                "bad_speed",
                f"A speed of {self.speed / RPM:g} rpm must lie at least 10 % above min_speed "
                f"({self.min_speed / RPM:g} rpm) and below max_speed ({self.max_speed / RPM:g} rpm). "
                "Choose another, or change those limits in the machine file.",
            )
        if not FEWEST_TURNS <= self.min_turns <= self.max_turns <= MOST_TURNS:
            raise BalancerError(
                "bad_turns",
                f"Cannot measure from {self.min_turns:g} to {self.max_turns:g} turns. "
                f"Give {FEWEST_TURNS} to {MOST_TURNS}, with min_turns no more than max_turns.",
            )


@dataclass(frozen=True)
class Transducers:
    """Data-sheet figures that stand in for a calibration, in channel order."""

    sensitivities: tuple[float, ...]  # V/N; negative if reversed
    bearings: tuple[float, ...]  # z
    angles: tuple[float, ...] | None = None  # past the placement mark; None where nobody has said


@dataclass(frozen=True, kw_only=True)
class Machine:
    """A machine file's contents. With no arguments it is the default simulated rig.

    `serial`, `nidaqmx` and `simulator` hold the keys given in those tables, in SI units, and `tables`
    those of every other driver.
    """

    path: Path | None = None
    driver: str = "simulator"
    pulses_per_rev: int = 1024
    spin: SpinSettings = SpinSettings()
    transducers: Transducers | None = None
    calibration_folder: Path | None = None  # None for the one in the data folder
    due_after: float = 90 * DAY
    due_after_wheels: int = 100
    serial: Mapping[str, Any] = field(default_factory=dict)
    nidaqmx: Mapping[str, Any] = field(default_factory=dict)
    simulator: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    stated_kind: str | None = None
    arm: ArmSettings | None = None
    runout: RunoutSettings = field(default_factory=RunoutSettings)

    @property
    def spare_inputs(self) -> tuple[str, ...]:
        arm = (self.arm.slide, self.arm.swing) if self.arm else ()
        return (*arm, *(sensor.input for sensor in self.runout.sensors))

    @property
    def kind(self) -> str:
        """One of `KINDS`. Where none is stated, the driver tells."""
        if self.stated_kind:
            return self.stated_kind
        return "field" if self.driver in BUILT_IN and load_driver(self.driver).listens_only else "wheel"

    def settings_of(self, driver: str) -> Mapping[str, Any]:
        return getattr(self, driver) if driver in _OWN_FIELDS else self.tables.get(driver, {})

    def with_settings(self, driver: str, changes: Mapping[str, Any]) -> Machine:
        """This machine with `changes` on top of one driver's settings."""
        if not changes:
            return self
        settings = {**self.settings_of(driver), **changes}
        fields: dict[str, Any] = (
            {driver: settings} if driver in _OWN_FIELDS else {"tables": {**self.tables, driver: settings}}
        )
        return replace(self, **fields)


def find_machine() -> Path | None:
    """`BALANCER_MACHINE`, else machine.toml in the working folder, else in the data folder."""
    if chosen := os.environ.get("BALANCER_MACHINE"):
        return Path(chosen)
    # A broken link counts as found: falling back to the simulator would hide it.
    if os.path.lexists(FILE_NAME):
        return Path(FILE_NAME)
    kept = data_folder() / FILE_NAME
    return kept if os.path.lexists(kept) else None


def load_machine(path: str | os.PathLike[str] | None = None) -> Machine:
    """The machine in `path`, else the one that `find_machine` finds, else the simulator."""
    found = find_machine() if path is None else path
    return Machine() if found is None else read_machine(read_table(found))


def read_machine(top: Table) -> Machine:
    drivers = list(BUILT_IN) if top.values.keys() <= {*MACHINE_KEYS, *BUILT_IN} else driver_names()
    top.allow(*MACHINE_KEYS, *drivers, *_absent_driver(top, drivers))
    tables = [name for name in drivers if name in top]
    kept = top.table("calibration").allow("folder", "due_after", "due_after_wheels")
    # A file that only describes transducers serves recordings. An emptied one must not become the simulator.
    must_name_driver = any(name != "simulator" for name in tables) or not top.values
    typed = top.text("driver", None if must_name_driver else "simulator")
    with top.blame("driver"):
        driver = driver_name(typed)
    machine = Machine(
        path=top.file.absolute(),
        driver=driver,
        stated_kind=top.choice("kind", tuple(KINDS)) if "kind" in top else None,
        pulses_per_rev=top.integer("pulses_per_rev", Machine.pulses_per_rev, high=100_000),
        spin=_read_spin(top),
        transducers=_read_transducers(top.table("transducers")),
        calibration_folder=kept.path("folder").absolute() if "folder" in kept else None,
        due_after=kept.quantity("due_after", TIME, Machine.due_after, "positive"),
        due_after_wheels=kept.integer("due_after_wheels", Machine.due_after_wheels),
        arm=read_arm(top.table("arm")),
        runout=read_runout(top.table("runout")),
    )
    if len({name.lower() for name in machine.spare_inputs}) < len(machine.spare_inputs):
        key = "runout" if machine.runout.sensors else "arm"
        raise top.error(key, "a spare input is named twice. Give each signal its own.")
    for name in tables:
        # Another package's table is its own to judge, and only once that driver is in use.
        table = top.table(name)
        machine = machine.with_settings(
            name, load_driver(name).read(table) if name in BUILT_IN else table.values
        )
    return machine


def _absent_driver(top: Table, drivers: list[str]) -> list[str]:
    """The table of a driver that is not installed is no unknown key: the driver is what is missing."""
    named = top.values.get("driver")
    return [named] if isinstance(named, str) and named not in drivers else []


def _read_spin(top: Table) -> SpinSettings:
    table = top.table("spin")
    kinds = {"speed": SPEED, "min_speed": SPEED, "max_speed": SPEED, "target_uncertainty": MASS}
    kinds |= dict.fromkeys(_TIMEOUTS, TIME)
    table.allow(*kinds, *_SWITCHES, "min_turns", "max_turns")
    given: dict[str, Any] = {
        key: table.quantity(key, kind, sign="positive") for key, kind in kinds.items() if key in table
    }
    for key in ("min_turns", "max_turns"):
        if key in table:
            given[key] = table.integer(key, low=FEWEST_TURNS, high=MOST_TURNS)
    given |= {key: table.flag(key, False) for key in _SWITCHES}
    with top.blame("spin"):
        return SpinSettings(**given)


def _read_transducers(table: Table) -> Transducers | None:
    if not table.allow("sensitivities", "bearings", "angles").values:
        return None
    sensitivities = table.quantities("sensitivities", SENSITIVITY)
    if len(sensitivities) != 2 or 0 in sensitivities:
        raise table.error("sensitivities", 'give two that are not zero, as in ["50 mV/N", "-50 mV/N"].')
    angles = tuple(table.quantities("angles", ANGLE)) if "angles" in table else None
    if angles is not None and len(angles) != 2:
        raise table.error("angles", 'give one for each transducer, as in ["90 deg", "90 deg"].')
    return Transducers(tuple(sensitivities), read_bearings(table, "bearings"), angles)
