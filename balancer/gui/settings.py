"""The Settings page. Each change goes straight into the machine file or the shop file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from balancer.errors import BalancerError
from balancer.files.editing import Value
from balancer.files.machine import KINDS, Machine
from balancer.files.machine_saving import save_machine
from balancer.gui.driver_choice import choose_device, choose_driver, named_device
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry, QuantityEntry, figure
from balancer.gui.kit.labels import Label, Panel
from balancer.gui.kit.layout import column, keep_place, row, stack
from balancer.gui.kit.lists import Item
from balancer.gui.page import Page
from balancer.gui.service import prove_guard, save_support_file
from balancer.gui.session import Notice, Session
from balancer.station import Station
from balancer.units import MASS, SPEED
from drivers.lines.rig import USUAL_BAUD

_MASSES = {
    "limits.static": ("Static limit", "The most static unbalance that passes, at the rim."),
    "limits.couple": ("Couple limit", "The most couple unbalance that passes, at the rim."),
    "tape.segment": ("Tape segment", "The mass of one segment of tape."),
}


class SettingsPage(Page):
    title = "Settings"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._values: dict[Button, Callable[[], str]] = {}
        self._of_driver: dict[Button, str] = {}
        self._views = stack(
            row((self._rig_group(), 5), (self._shop_group(), 4), (self._weights_group(), 5)),
            self._field_groups(),
        )
        row(self._views, on=self)

    def side_actions(self) -> list[Action]:
        session, info = self.session, self.session.rig.info
        guard = Action(
            "Prove the guard", "V", partial(prove_guard, session), session.ready and not session.calibrating
        )
        support = Action("Support file", "F", partial(save_support_file, session), not session.spinning)
        return [support, guard] if info and info.has_guard else [support]

    def notice(self) -> Notice:
        path = self.session.station.machine.path
        return Notice(f"Each change is saved at once. Machine file: {path or 'none yet'}")

    def refresh(self) -> None:
        machine = self.session.station.machine
        self._views.setCurrentIndex(int(machine.kind == "field"))
        for field, driver in self._of_driver.items():
            field.setVisible(driver == machine.driver)
        for field, value in self._values.items():
            field.show_text(value())
            field.setEnabled(not self.session.busy and not self.session.calibrating)

    def _field(self, caption: str, key: str, value: Callable[[], str], run: Callable[[], object]) -> Button:
        field = Button(run=run, key=key, caption=caption, size=20)
        self._values[field] = value
        return field

    def _driver_fields(self) -> tuple[Button, Button]:
        session = self.session
        return (
            self._field("Driver", "D", lambda: session.station.machine.driver, self._choose_driver),
            self._field("Port or device", "P", self._device, self._choose_device),
        )

    def _shop_fields(self) -> tuple[Button, Button]:
        session = self.session
        return (
            self._field("Kind of machine", "K", lambda: session.station.machine.kind, self._choose_kind),
            self._field("Name on reports", "N", lambda: session.shop.name or "–", self._name),
        )

    def _field_groups(self) -> QWidget:
        """A rotor in its own bearings has no encoder, spin cycle or stock."""
        inputs = self._own_number("Inputs", "I", "soundcard", "inputs", 2)
        baud = self._own_number("Baud rate", "B", "lines", "baud", USUAL_BAUD)
        return row(_group("Rig", *self._driver_fields(), inputs, baud), _group("Shop", *self._shop_fields()))

    def _rig_group(self) -> QWidget:
        session = self.session
        return _group(
            "Rig",
            *self._driver_fields(),
            self._field(
                "Encoder pulses a turn",
                "E",
                lambda: str(session.station.machine.pulses_per_rev),
                self._pulses,
            ),
            self._field(
                "Spin speed",
                "R",
                lambda: f"{figure(session.station.machine.spin.speed, SPEED, 'rpm')} rpm",
                self._speed,
            ),
            self._field(
                "Measure until certain to",
                "U",
                lambda: session.shop.units.mass(session.station.machine.spin.target_uncertainty),
                self._certainty,
            ),
        )

    def _shop_group(self) -> QWidget:
        session = self.session

        def switch(caption: str, key: str, name: str, value: Callable[[], str], *pair: str) -> Button:
            return self._field(
                caption, key, value, lambda: session.change_shop({name: pair[value() == pair[0]]})
            )

        return _group(
            "Shop and units",
            *self._shop_fields(),
            switch("Masses in", "M", "mass_unit", lambda: session.shop.units.mass_unit, "g", "oz"),
            switch("Distances in", "L", "length_unit", lambda: session.shop.units.length_unit, "mm", "in"),
            switch("Goal", "G", "goal", lambda: session.shop.preferences.goal.value, "closest", "lightest"),
        )

    def _weights_group(self) -> QWidget:
        session = self.session

        def mass(name: str, key: str, value: Callable[[], float]) -> Button:
            caption, hint = _MASSES[name]

            def edit() -> None:
                unit = session.shop.units.mass_unit
                session.ask(
                    QuantityEntry(
                        caption, hint, value(), MASS, unit, lambda text, _: session.change_shop({name: text})
                    )
                )

            return self._field(caption, key, lambda: session.shop.units.piece(value()), edit)

        return _group(
            "Stock and limits",
            self._field("Clip weights in stock", "W", self._stock_in_brief, self._stock),
            mass("tape.segment", "T", lambda: session.shop.preferences.stock.segment),
            mass("limits.static", "S", lambda: session.shop.preferences.limits.static),
            mass("limits.couple", "C", lambda: session.shop.preferences.limits.couple),
        )

    def _name(self) -> None:
        session = self.session
        hint = "It heads every report."
        session.ask(
            Entry("Shop name", hint, session.shop.name, lambda text: session.change_shop({"name": text}))
        )

    def _pieces(self) -> list[str]:
        shop = self.session.shop
        return [shop.units.piece(mass) for mass in shop.preferences.stock.masses]

    def _stock_in_brief(self) -> str:
        pieces = self._pieces()
        return f"{len(pieces)} sizes, {pieces[0]} to {pieces[-1]}" if pieces[2:] else ", ".join(pieces)

    def _stock(self) -> None:
        hint = (
            "List each size, or give even steps as in 5g, 10g, ..., 60g. Leave it empty for the usual stock."
        )
        listed = ", ".join(piece.replace(" ", "") for piece in self._pieces())
        self.session.ask(
            Entry(
                "Clip weights in stock",
                hint,
                listed,
                lambda text: self.session.change_shop({"stock": text or None}),
            )
        )

    def _device(self) -> str:
        info = self.session.rig.info
        return info.device if info else named_device(self.session.station.machine) or "–"

    def _choose_driver(self) -> None:
        choose_driver(self.session, self._change_rig)

    def _choose_device(self) -> None:
        choose_device(self.session, self._change_rig, self.session.station.machine.driver)

    def _choose_kind(self) -> None:
        current = self.session.station.machine.kind
        items = [
            Item([kind, about], partial(self._change_rig, {"kind": kind}), kind == current)
            for kind, about in KINDS.items()
        ]
        self.session.ask(Choice("Kind of machine", items, (1, 3)))

    def _own_number(self, caption: str, key: str, driver: str, setting: str, usual: int) -> Button:
        """A whole number in one driver's table, shown only with that driver."""

        def value() -> str:
            return str(self.session.station.machine.settings_of(driver).get(setting, usual))

        def accept(text: str) -> None:
            self._change_rig(
                {f"{driver}.{setting}": int(text) if text.isdecimal() and len(text) < 10 else text}
            )

        field = self._field(
            caption, key, value, lambda: self.session.ask(Entry(caption, "", value(), accept, digits=True))
        )
        keep_place(field)
        self._of_driver[field] = driver
        return field

    def _pulses(self) -> None:
        def accept(text: str) -> None:
            if not (text.isdecimal() and len(text) < 10):
                raise BalancerError("bad_value", "Give a whole number, such as 1024.")
            self._change_rig({"pulses_per_rev": int(text)})

        now = str(self.session.station.machine.pulses_per_rev)
        self.session.ask(
            Entry("Encoder pulses a turn", "As on the encoder's label.", now, accept, digits=True)
        )

    def _speed(self) -> None:
        hint = "The motor is cut at this speed. Calibrate again after a large change."
        speed = self.session.station.machine.spin.speed
        self.session.ask(
            QuantityEntry("Spin speed", hint, speed, SPEED, "rpm", partial(self._change_spin, "speed"))
        )

    def _certainty(self) -> None:
        hint = "A spin ends once the weights are known this well. A smaller figure makes it longer."
        session, accept = self.session, partial(self._change_spin, "target_uncertainty")
        target = session.station.machine.spin.target_uncertainty
        session.ask(QuantityEntry("Certain to", hint, target, MASS, session.shop.units.mass_unit, accept))

    def _saved(self, changes: Mapping[str, Value]) -> Machine:
        """What the command line chose stays in force, unless it is what is being changed."""
        machine = self.session.station.machine
        driver, settings = machine.driver, machine.settings_of(machine.driver)
        if machine.path is None and "port" in settings:
            changes = {f"{driver}.port": settings["port"], **changes}
        simulator = dict(machine.simulator)
        if machine.path is None and "build" in simulator:
            if changes.get("driver", driver) == "simulator":  # or its calibrations would be lost to view
                changes = {"simulator.build": simulator["build"], **changes}
            else:  # a virtual board is not of the build that training chose
                del simulator["build"]
        saved = replace(save_machine(machine, changes), simulator=simulator)
        if "kind" not in changes:
            saved = replace(saved, stated_kind=machine.stated_kind)
        if changes.get("driver", driver) != driver:
            return saved
        kept = {key: value for key, value in settings.items() if f"{driver}.{key}" not in changes}
        return replace(saved, driver=driver).with_settings(driver, kept)

    def _change_spin(self, key: str, text: str, _: float) -> None:
        machine = self._saved({f"spin.{key}": text})
        self.session.run(lambda station: setattr(station, "machine", machine))

    def _change_rig(self, changes: Mapping[str, Value]) -> None:
        """A board that has only moved to another port is the same machine, so its job stands."""
        session, earlier = self.session, self.session.station.machine
        machine = self._saved(changes)
        session.change_station(Station(machine))
        if machine.driver != earlier.driver or machine.kind != earlier.kind or "pulses_per_rev" in changes:
            session.wheel_disturbed.emit()


def _group(title: str, *fields: Button) -> QWidget:
    spare = [(None, 72)] * (5 - len(fields))
    heading = Label(title, 18, theme.BLUE, bold=True)
    return column((heading, 36), *((field, 72) for field in fields), *spare, on=Panel())
