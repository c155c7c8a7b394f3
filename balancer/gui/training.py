"""The simulator's controls: another wheel or build, and faults to switch on."""

from __future__ import annotations

from functools import partial

from balancer.gui.balance.hands import Hands
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button
from balancer.gui.kit.dialogs import FULL, Choice, Dialog
from balancer.gui.kit.labels import Label
from balancer.gui.kit.layout import column, row
from balancer.gui.kit.lists import Item
from balancer.gui.session import Session
from balancer.station import Station
from simulator import BUILDS, Fault
from simulator.faults import LIVE_FAULTS

_ACROSS = 5


class SimulatorDialog(Dialog):
    def __init__(self, session: Session, hands: Hands) -> None:
        build = session.station.machine.simulator.get("build", "ideal")
        super().__init__(f"Simulated rig ({build} build): switch faults on and off", FULL)
        assert session.station.simulator is not None
        self._rig = session.station.simulator
        self._session = session
        faults = sorted(Fault, key=lambda fault: fault not in LIVE_FAULTS)
        self.switches = {fault: Button(run=partial(self._switch, fault), size=14) for fault in faults}
        self._about = Label("No real machine is measured. Tap a fault to see what it does.", 17, theme.MUTED)
        switches = list(self.switches.values())
        lines = [row(*switches[n : n + _ACROSS]) for n in range(0, len(switches), _ACROSS)]
        actions = [
            Action("New wheel", "N", self.then(hands.new_wheel)),
            Action("Badly matched wheel", "B", self.then(partial(hands.new_wheel, badly_matched=True))),
            Action("Take weights off", "T", self.then(hands.remove_weights)),
            Action("Another build", "M", self.then(partial(_choose_build, session, build))),
            Action("All faults off", "A", partial(self._set, frozenset())),
        ]
        if session.station.machine.kind == "rotor":
            actions[:2] = [Action("New rotor", "N", self.then(hands.new_wheel))]
        buttons = self.build(column((column(*lines), 310), (self._about, 40)), actions)
        for button in buttons[: len(actions) - 1]:
            button.setEnabled(not session.busy and not session.calibrating)
        self.first = switches[0]
        self._set(self._rig.faults)

    def _switch(self, fault: Fault) -> None:
        self._set(self._rig.faults ^ {fault})
        self._about.show_text(f"{fault.description}: {'on' if fault in self._rig.faults else 'off'}.")

    def _set(self, faults: frozenset[Fault]) -> None:
        self._rig.faults = faults
        for fault, switch in self.switches.items():
            switch.show_text(f"{'✓ ' * (fault in faults)}{fault.replace('-', ' ')}", fault in faults)
        self._session.changed.emit()


def _choose_build(session: Session, current: str) -> None:
    def change(build: str) -> None:
        if build != current:
            session.change_station(
                Station(session.station.machine.with_settings("simulator", {"build": build}))
            )
            session.wheel_disturbed.emit()

    items = [Item([build], partial(change, build), build == current) for build in BUILDS]
    session.ask(Choice("Which machine? Each has its own calibrations", items))
