"""A trainee's hands on the simulated wheel. On a real rig they do nothing."""

from __future__ import annotations

from dataclasses import replace

from PySide6.QtCore import QTimer

from balancer.gui.balance.flow import Flow
from balancer.gui.card import Card
from balancer.gui.kit.buttons import Action
from balancer.station import job_simulation
from simulator import Mass, SimulatedRig, random_wheel
from simulator.shape import OUT_OF_ROUND
from simulator.spare import ARM_AT_REST

_LIFTED = 800  # ms
_INNER_FLANGE = (0.09, 0.2032)  # of the simulator's 16 in wheels
_BADLY_MATCHED = (Mass(0.045, 0.2, 0.19, 0.9), Mass(0.065, 0.2, 0.19, 1.3))  # on the rim, on the tyre


class Hands:
    def __init__(self, flow: Flow) -> None:
        self._flow, self._session = flow, flow.session
        self._aim = 0.0
        self._aimed_at: object = None

    @property
    def _rig(self) -> SimulatedRig | None:
        return None if self._session.busy else self._session.station.simulator

    @property
    def _noun(self) -> str:
        return self._flow.record.wheel.noun

    def turn(self, by: float) -> None:
        """Moves add up, though the rig takes only the last of those that come within one block."""
        if rig := self._rig:
            block = self._session.feed.block
            self._aim = (self._aim if block is self._aimed_at else rig.angle) + by
            self._aimed_at = block
            rig.turn_to(self._aim)

    def bring(self, card: Card) -> None:
        """Turn the card's place to the mark, or the next one if it is there already."""
        if (rig := self._rig) and card.target:
            following = (card.targets.index(card.target) + card.arrived) % len(card.targets)
            rig.turn_to(card.targets[following].angle)

    def fit_here(self, plane: int, card: Card) -> None:
        """At 12 o'clock, whether or not that is where it belongs."""
        rig, plan, target = self._rig, self._flow.plan, card.target
        if rig and plan and target:
            job_simulation.fit_at_mark(rig, replace(self._flow.record, plan=plan), plane, target.angle)
            deed = "Took the metal off" if plan.removals else f"Fitted {target.figure} {target.unit}"
            self._done(f"{deed} at 12 o'clock on the simulated {self._noun}.")

    def fit_all(self) -> None:
        if (rig := self._rig) and (plan := self._flow.plan):
            job_simulation.fit_as_planned(rig, self._flow.record)
            done = "cuts are in" if plan.removals else "weights are on"
            self._done(f"The {done} the simulated {self._noun}. Press CHECK.")

    def remove_weights(self) -> None:
        if rig := self._rig:
            rig.remove_weights()
            self._done(f"The simulated {self._noun} has no weights on it.")

    def turn_tyre(self) -> None:
        if rig := self._rig:
            job_simulation.turn_tyre(rig, self._flow.record)
            self._done("The simulated tyre is turned. Press START.")

    def turn_wheel(self) -> None:
        if rig := self._rig:
            job_simulation.turn_wheel(rig, self._flow.record, self._flow.turned)
            self._done("The simulated wheel is turned on the shaft. Press START.")

    def aid_actions(self) -> list[Action]:
        """For the optional parts that a simulated rig has."""
        rig, aids = self._rig, self._session.station.aids
        if rig is None:
            return []
        guard = Action("Lift and shut guard", "L", self._lift_guard)
        arm = Action("Use the arm" if rig.arm_tip == ARM_AT_REST else "Put the arm back", "Z", self._move_arm)
        oval = Action("Out-of-round wheel", "X", self._spoil_shape)
        return [guard] * aids.starts_on_guard + [arm] * bool(aids.arm) + [oval] * aids.has_runout

    def _lift_guard(self) -> None:
        if rig := self._rig:
            rig.guard_closed = False
            QTimer.singleShot(_LIFTED, self._session, lambda: setattr(rig, "guard_closed", True))

    def _move_arm(self) -> None:
        if rig := self._rig:
            rig.arm_tip = _INNER_FLANGE if rig.arm_tip == ARM_AT_REST else ARM_AT_REST
            self._session.renew()

    def _spoil_shape(self) -> None:
        if (rig := self._rig) and rig.rotor:
            rig.mount(replace(rig.rotor, shape=OUT_OF_ROUND))
            self._session.say("The simulated wheel is out of round.")

    def new_wheel(self, badly_matched: bool = False) -> None:
        if rig := self._rig:
            self._flow.seed += 1
            if self._flow.record.wheel.pedestals:
                self._flow.next_wheel()
                self._flow.lay_simulated_rotor()
                self._session.say("Another simulated rotor is on the pedestals. Press START.")
                return
            wheel = random_wheel(self._flow.seed)
            if badly_matched:
                wheel = replace(wheel, masses=_BADLY_MATCHED[:1], tyre=_BADLY_MATCHED[1:])
            rig.mount(wheel)
            self._flow.next_wheel()
            self._session.say("Another simulated wheel is on the shaft. Press START.")

    def _done(self, words: str) -> None:
        self._flow.job.note_simulated_wheel(self._session.station)
        self._session.say(words)
