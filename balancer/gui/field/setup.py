"""The fields that set a field job up, and the simulated fan's controls."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from balancer.errors import BalancerError
from balancer.files.field.guided import FieldSetup
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.dialogs import Choice, Dialog
from balancer.gui.kit.entry import Entry, QuantityEntry, figure
from balancer.gui.kit.labels import Panel
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.lists import Item
from balancer.gui.session import Session
from balancer.station import Station
from balancer.units import LENGTH, MASS
from balancer.vibration.severity import ZONE_LIMITS
from simulator.fan import FAN_FAULTS, SimulatedFan


class SetupForm(QWidget):
    """`change` gets each altered set-up, and may refuse it."""

    def __init__(self, session: Session, change: Callable[[FieldSetup], object]) -> None:
        super().__init__()
        self._session, self._accept = session, change
        self.setup = FieldSetup()
        self._fields = [
            Button(run=run, key=key, caption=caption, size=22)
            for caption, key, run in (
                ("Planes", "P", lambda: self._change(planes=3 - self.setup.planes)),
                ("Blades or holes", "H", self._ask_places),
                ("Rotor mass", "M", partial(self._ask, "rotor_mass", "Rotor mass")),
                ("Radius of the weights", "U", partial(self._ask, "radius", "Radius of the weights")),
                ("Sensitivity", "S", lambda: session.ask(sensitivity_entry(self.setup, change))),
                ("Class of machine", "C", lambda: session.ask(class_choice(self.setup, change))),
            )
        ]
        column(column(*(row(*self._fields[n : n + 2]) for n in (0, 2, 4)), on=Panel()), on=self)

    def show_setup(self, setup: FieldSetup) -> None:
        self.setup, unit = setup, self._session.shop.units.length_unit
        values = (
            str(setup.planes),
            str(setup.places or "any angle"),
            f"{figure(setup.rotor_mass, MASS, 'kg')} kg" if setup.rotor_mass else "–",
            f"{figure(setup.radius, LENGTH, unit)} {unit}" if setup.radius else "–",
            "; ".join(setup.sensitivities) or "not given",
            setup.machine_class,
        )
        for field, value in zip(self._fields, values, strict=True):
            field.show_text(value)
            field.setEnabled(not self._session.busy)

    def _change(self, **changes: Any) -> None:
        self._accept(replace(self.setup, **changes))

    def _ask(self, name: str, title: str) -> None:
        kind, unit = (LENGTH, self._session.shop.units.length_unit) if name == "radius" else (MASS, "kg")
        entry = QuantityEntry(
            title,
            "It serves to suggest a trial weight.",
            getattr(self.setup, name),
            kind,
            unit,
            lambda _, value: self._change(**{name: value}),
            clear=lambda: self._change(**{name: None}),
        )
        self._session.ask(entry)

    def _ask_places(self) -> None:
        def accept(text: str) -> None:
            if text and not (text.isdecimal() and len(text) < 6):
                raise BalancerError("bad_value", "Give a whole number, or nothing.")
            self._change(places=int(text or 0))

        hint = "Each correction is split onto them. The first is at 0°. Leave it empty for any angle."
        self._session.ask(Entry("Blades or holes", hint, str(self.setup.places or ""), accept, digits=True))


def sensitivity_entry(setup: FieldSetup, change: Callable[[FieldSetup], object]) -> Dialog:
    def accept(text: str) -> None:
        change(replace(setup, sensitivities=tuple(filter(None, map(str.strip, text.split(";"))))))

    hint = "As in 100 mV/g or 256 counts/g, with ; between sensors that differ. It gives mm/s and the zone."
    return Entry("Sensitivity", hint, "; ".join(setup.sensitivities), accept)


def class_choice(setup: FieldSetup, change: Callable[[FieldSetup], object]) -> Dialog:
    items = [
        Item(
            [name, "zones end at {}, {} and {} mm/s".format(*limits)],
            partial(change, replace(setup, machine_class=name)),
            name == setup.machine_class,
        )
        for name, limits in ZONE_LIMITS.items()
    ]
    return Choice("Class: small to 15 kW, medium to 300 kW", items, (2, 3))


def fan_choice(session: Session, fan: SimulatedFan) -> Dialog:
    def change(**settings: Any) -> None:
        session.change_station(Station(session.station.machine.with_settings("simulator", settings)))

    items = [
        Item([name, about], partial(change, fan_faults=tuple(fan.faults ^ {name})), name in fan.faults)
        for name, about in FAN_FAULTS.items()
    ]
    one = partial(change, fan_sensors=3 - fan.config.sensors)
    items.append(Item(["one sensor", "it is moved between the bearings"], one, fan.config.sensors == 1))
    return Choice("Simulated fan: switch on or off", items, (1, 3))
