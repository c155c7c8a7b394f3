"""A trainee's hands on the simulated wheel. On a real rig they do nothing."""

from __future__ import annotations

import math
from dataclasses import replace

from balancer.gui.balance.flow import Flow, Stage
from balancer.gui.card import Card
from balancer.records import Step
from balancer.station.job_simulation import fit_plan
from simulator import Mass, SimulatedRig, random_wheel

_BADLY_MATCHED = (Mass(0.045, 0.2, 0.19, 0.9), Mass(0.065, 0.2, 0.19, 1.3))  # on the rim, on the tyre


class Hands:
    def __init__(self, flow: Flow) -> None:
        self._flow, self._session = flow, flow.session
        self._seed = self._session.station.machine.simulator.get("seed", 0)
        self._tyre_turned = False
        self._aim = 0.0
        self._aimed_at: object = None
        self._carried: dict[Step, tuple[Mass, ...]] = {}  # the weights that were on at each spin
        self._session.changed.connect(self._note_spin)

    @property
    def _rig(self) -> SimulatedRig | None:
        return None if self._session.busy else self._session.station.simulator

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
            pile = [w for w in plan.weights if w.plane == plane and abs(w.angle - target.angle) < 1e-5]
            placed = replace(plan, weights=tuple(replace(weight, angle=rig.angle) for weight in pile))
            fit_plan(rig, replace(self._flow.record, plan=placed))
            self._session.say(f"Fitted {target.figure} {target.unit} at 12 o'clock on the simulated wheel.")

    def fit_all(self) -> None:
        """Exactly as planned, in place of whatever was fitted since the spin that the plan came from."""
        rig, flow = self._rig, self._flow
        if rig and flow.plan:
            rig.remove_weights()
            for weight in self._carried[flow.record.steps[-1 if flow.stage is Stage.TOP_UP else 0]]:
                rig.fit(weight)
            fit_plan(rig, replace(flow.record, plan=flow.plan))
            self._session.say("The weights are on the simulated wheel. Press CHECK.")

    def remove_weights(self) -> None:
        if rig := self._rig:
            rig.remove_weights()
            self._session.say("The simulated wheel has no weights on it.")

    def turn_tyre(self) -> None:
        """Half a turn from the first spin, or until the marks meet. Doing it twice does no harm."""
        rig, step = self._rig, self._flow.record.steps[-1]
        if rig and not self._tyre_turned:
            self._tyre_turned = True
            rig.turn_tyre(step.match.turn * step.match.worthwhile if step.match else math.pi)
        self._session.say("The simulated tyre is turned. Press START.")

    def new_wheel(self, badly_matched: bool = False) -> None:
        if rig := self._rig:
            self._seed += 1
            wheel = random_wheel(self._seed)
            if badly_matched:
                wheel = replace(wheel, masses=_BADLY_MATCHED[:1], tyre=_BADLY_MATCHED[1:])
            rig.mount(wheel)
            self._flow.next_wheel()
            self._session.say("Another simulated wheel is on the shaft. Press START.")

    def _note_spin(self) -> None:
        rig, steps = self._session.station.simulator, self._flow.record.steps
        if rig and steps and steps[-1] not in self._carried:
            self._carried = {step: self._carried.get(step, rig.weights) for step in steps}
            self._tyre_turned = False
