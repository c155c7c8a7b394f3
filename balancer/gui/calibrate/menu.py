"""The calibration in use, the test weight and its planes, and the procedures to choose from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.entry import Entry, QuantityEntry, figure
from balancer.gui.kit.labels import Label, Panel, Table
from balancer.gui.kit.layout import column, row
from balancer.gui.session import Session
from balancer.gui.wheel_mass import wheel_mass_entry, wheel_mass_text
from balancer.reports.proof_text import (
    TRANSDUCER_HEADER,
    local_time,
    mechanics_lines,
    speeds_text,
    transducer_rows,
)
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.calibrating import AdapterMeasurement, GuidedCalibration
from balancer.station.calibrating_steps import (
    DEFAULT_MASS,
    Procedure,
    known_weight,
    rotor_planes,
    usual_planes,
)
from balancer.station.proving import DailyCheck, Proving
from balancer.units import LENGTH, MASS
from balancer.weights import Rim, Wheel
from balancer.weights.pedestals import Dimensions
from calibration import Calibration

Maker = Callable[[Station], Procedure[Any]]

_PLANE_FIELDS = {
    (0, "z"): ("Inner distance", "A"),
    (0, "radius"): ("Inner radius", "I"),
    (1, "z"): ("Outer distance", "B"),
    (1, "radius"): ("Outer radius", "O"),
}
_ROTOR_CAPTIONS = ("Plane 1 at", "Radius 1", "Plane 2 at", "Radius 2")
_USUAL_SPAN = 0.4
_HINTS = {
    "z": "From the machine's reference face to the middle of the test weight.",
    "radius": "From the axis of the shaft to the middle of the test weight.",
}


class Menu(QWidget):
    def __init__(self, session: Session, begin: Callable[[str, Maker], None]) -> None:
        super().__init__()
        self._session, self._begin = session, begin
        self._mass = DEFAULT_MASS
        self._wheel_mass: float | None = None
        self._entered: tuple[Plane, ...] = ()
        self._frame = Label(size=14)
        self._wheel = Button(run=self._edit_wheel_mass, key="M", caption="Wheel's mass", size=20)
        self.status, self._table = Label(size=18, bold=True), Table(15)
        self._weight = Button(run=self._edit_mass, key="W", caption="Test weight", size=20)
        self._fields = {
            which: Button(run=partial(self._edit_plane, *which), key=key, caption=caption, size=20)
            for which, (caption, key) in _PLANE_FIELDS.items()
        }
        self._span: float | None = None
        self._bearing = Button(run=self._edit_span, key="S", caption="Bearing span", size=20)
        self._guided = Button("Calibrate", self._calibrate, "C", size=24)
        self._adapter = Button(
            "Adapter", self._name_adapter, "E", caption="Two spins: its unbalance", size=24
        )
        procedures = [
            self._guided,
            Button("Daily check", self._check, "D", caption="Three spins: has it drifted?", size=24),
            Button("Prove", self._prove, "P", caption="After ISO 21940-21", size=24),
            self._adapter,
        ]
        current = column((self.status, 40), (self._table, 100), (self._frame, 44), on=Panel())
        heading = Label("The test weight, and where it will sit", 16, theme.MUTED)
        setup = column(
            (heading, 30),
            (row(self._weight, *self._fields.values(), self._bearing, self._wheel), 72),
            on=Panel(),
        )
        self._procedures = row(*procedures)
        column((current, 210), (setup, 126), (self._procedures, 120), on=self)

    @property
    def _planes(self) -> tuple[Plane, ...]:
        rig = self._session.rig
        if self._bearings and not (rig.calibration and rig.calibration.bearings == self._bearings):
            return self._entered or rotor_planes(self._bearings)
        return self._entered or usual_planes(rig.calibration, len(rig.info.channels) if rig.info else 2)

    @property
    def _bearings(self) -> tuple[float, ...]:
        """None on a wheel balancer. The first channel is the left one, unless a calibration differs."""
        if self._session.station.machine.kind != "rotor":
            return ()
        known = self._session.rig.calibration.bearings if self._session.rig.calibration else ()
        if self._span is None:
            return known or (0.0, _USUAL_SPAN)
        return tuple(self._span * (z > min(known)) for z in known) or (0.0, self._span)

    def refresh(self) -> None:
        session, calibration = self._session, self._session.rig.calibration
        self._procedures.setEnabled(session.ready and not session.calibrating)
        self.status.show_text(_describe(calibration) if session.rig.info else "No rig is connected")
        measured = calibration and not calibration.is_nominal
        self._table.show_rows(
            TRANSDUCER_HEADER, transducer_rows(calibration) if calibration and measured else []
        )
        self._frame.show_text("\n".join(mechanics_lines(calibration)) if calibration else "")
        self._wheel.show_text(wheel_mass_text(self._wheel_mass, session.shop.units))
        self._weight.show_text(session.shop.units.piece(self._mass))
        unit = session.shop.units.length_unit
        bearings = self._bearings
        self._guided.caption = f"{'Three' if bearings else 'Four'} set-ups, each spun twice"
        self._wheel.caption = "Rotor's mass" if bearings else "Wheel's mass"
        self._adapter.setVisible(not bearings)
        self._bearing.setVisible(bool(bearings))
        self._bearing.show_text(f"{figure(_span_of(bearings), LENGTH, unit)} {unit}")
        for ((n, name), field), caption in zip(self._fields.items(), _ROTOR_CAPTIONS, strict=True):
            field.caption = caption if bearings else _PLANE_FIELDS[n, name][0]
            field.setVisible(n < len(self._planes))
            if n < len(self._planes):
                field.show_text(f"{figure(getattr(self._planes[n], name), LENGTH, unit)} {unit}")

    def use_rim(self, rim: Rim) -> None:
        self._entered = Wheel.from_rim(rim).planes[: len(self._planes)]
        self._session.say(f"The test weight goes on the flanges of a {rim} rim.")

    def _calibrate(self) -> None:
        guided = partial(
            GuidedCalibration, planes=self._planes, masses=[self._mass], spins=2, wheel_mass=self._wheel_mass
        )
        self._begin("Calibration", partial(guided, bearings=self._bearings))

    def _check(self) -> None:
        self._begin("Daily check", partial(DailyCheck, planes=self._planes, mass=self._mass))

    def _prove(self) -> None:
        self._begin("Proving", partial(Proving, planes=self._planes, mass=self._mass))

    def _name_adapter(self) -> None:
        def accept(name: str) -> None:
            self._begin("Adapter", partial(AdapterMeasurement, name=name))

        self._session.ask(Entry("Name of the adapter", "Choose it later under Job details.", "", accept))

    def _edit_mass(self) -> None:
        def accept(_: str, mass: float) -> None:
            self._mass = known_weight(mass, self._planes[0]).mass
            self.refresh()

        hint, unit = "Weigh it: an error here goes into every result.", self._session.shop.units.mass_unit
        self._session.ask(QuantityEntry("Test weight", hint, self._mass, MASS, unit, accept))

    def _edit_wheel_mass(self) -> None:
        def accept(mass: float | None) -> None:
            self._wheel_mass = mass
            self.refresh()

        units = self._session.shop.units
        self._session.ask(wheel_mass_entry(self._wheel_mass, units, accept, rotor=bool(self._bearings)))

    def _edit_span(self) -> None:
        def accept(_: str, span: float) -> None:
            self._span = Dimensions(0.0, 0.0, span).checked().span
            self.refresh()

        hint = "Between the two bearings, while you calibrate. The first channel is the left one's."
        unit = self._session.shop.units.length_unit
        self._session.ask(QuantityEntry("Bearing span", hint, _span_of(self._bearings), LENGTH, unit, accept))

    def _edit_plane(self, n: int, name: str) -> None:
        def accept(_: str, length: float) -> None:
            planes = list(self._planes)
            planes[n] = replace(planes[n], **{name: length})
            self._entered = tuple(planes)
            self.refresh()

        title, unit = self._fields[n, name].caption, self._session.shop.units.length_unit
        from_bearing = name == "z" and bool(self._bearings)
        hint = "From the left bearing to the middle of the test weight." if from_bearing else _HINTS[name]
        value = getattr(self._planes[n], name)
        self._session.ask(QuantityEntry(title, hint, value, LENGTH, unit, accept, signed=from_bearing))


def _span_of(bearings: tuple[float, ...]) -> float:
    return max(bearings, default=0.0) - min(bearings, default=0.0)


def _describe(calibration: Calibration | None) -> str:
    if calibration is None:
        return "⚠ This machine is not calibrated"
    if calibration.is_nominal:
        return "⚠ Not calibrated: the machine file's data-sheet figures stand in"
    kind = "Simulated calibration" if calibration.simulated else "Calibration"
    return f"{kind} {calibration.id} of {local_time(calibration.created)}, at {speeds_text(calibration)}"
