"""All of a job that a plain wheel does not need: its names, adapter, planes, correction and limits."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from balancer.gui.balance.correction import CorrectionDialog, correction_in_brief
from balancer.gui.balance.flow import Flow
from balancer.gui.balance.limits import LimitsDialog, limits_in_brief
from balancer.gui.balance.planes import PlanesDialog
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.gui.kit.lists import Item
from balancer.gui.wheel_mass import wheel_mass_entry, wheel_mass_text
from balancer.records import Stage
from balancer.station.job import JobAction
from balancer.units import counted

_HINTS = {
    "label": "What to find the job by: a customer, a plate or an order.",
    "serial": "The serial number of this wheel or rotor.",
    "operator": "Who does the work. It is kept for the jobs that follow.",
}


class JobDetails(FieldsDialog):
    def __init__(self, flow: Flow) -> None:
        number = flow.record.number
        centring = Action("Centring check", "C", lambda: self.then(partial(flow.go, Stage.TURN_WHEEL))())
        allowed = replace(centring, enabled=JobAction.CENTRING in flow.state.actions)
        rotor = flow.record.wheel.pedestals is not None
        super().__init__(
            f"Job {number}" if number else "The next job", 3 if rotor else 4, [allowed] * (not rotor)
        )
        self._flow = flow

    def fields(self) -> list[Field]:
        flow, record, ask = self._flow, self._flow.record, self._flow.session.ask
        form, units = flow.form, flow.job.units
        names = [
            Field(name.capitalize(), name[0].upper(), getattr(record, name), partial(self._edit, name))
            for name in _HINTS
        ]
        correcting = [
            Field("Correct by", "R", correction_in_brief(record, units), lambda: ask(CorrectionDialog(flow))),
            Field("Limits", "G", limits_in_brief(record, units), lambda: ask(LimitsDialog(flow))),
        ]
        if record.wheel.pedestals:
            return [*names, *correcting]
        planes = counted(len(form.planes), "own plane") if form.planes else f"as in {form.mode}"
        planes += f", {counted(len(form.holes), 'fixed place')}" * bool(form.holes)
        return [
            *names,
            Field("Adapter", "A", flow.job.adapter or "none", self._choose_adapter),
            *correcting,
            Field("Planes", "P", planes, lambda: ask(PlanesDialog(flow))),
            Field(
                "Wheel's mass", "M", wheel_mass_text(record.wheel_mass, units), lambda: ask_wheel_mass(flow)
            ),
        ]

    def summary(self) -> str:
        if self._flow.record.wheel.pedestals:
            return "All but the label and the serial number are kept for the rotors that follow."
        return "All but the label, the serial number and the mass are kept for the wheels that follow."

    def _edit(self, name: str) -> None:
        flow = self._flow
        text = getattr(flow.record, name)
        flow.session.ask(
            Entry(name.capitalize(), _HINTS[name], text, lambda typed: flow.revise(**{name: typed}))
        )

    def _choose_adapter(self) -> None:
        flow = self._flow
        items = [
            Item([name or "none"], partial(flow.use_adapter, name), name == flow.job.adapter)
            for name in (None, *flow.session.rig.adapters)
        ]
        flow.session.ask(Choice("Adapter (a change needs a new spin)", items))


def ask_wheel_mass(flow: Flow) -> None:
    flow.session.ask(
        wheel_mass_entry(flow.record.wheel_mass, flow.job.units, lambda mass: flow.revise(wheel_mass=mass))
    )
