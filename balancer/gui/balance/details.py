"""A job's label, operator and adapter."""

from __future__ import annotations

from functools import partial

from balancer.gui.balance.flow import Flow
from balancer.gui.kit.buttons import Button
from balancer.gui.kit.dialogs import Choice, Dialog
from balancer.gui.kit.entry import Entry
from balancer.gui.kit.layout import column
from balancer.gui.kit.lists import Item

_HINTS = {
    "label": "What to find the job by: a customer, a plate or a serial number.",
    "operator": "Who does the work. It is kept for the wheels that follow.",
}


class JobDetails(Dialog):
    def __init__(self, flow: Flow) -> None:
        number = flow.record.number
        super().__init__(f"Job {number}" if number else "The next job", (720, 330))
        self._flow = flow
        self._label = Button(run=partial(self._edit, "label"), key="L", caption="Label", size=20)
        self._operator = Button(run=partial(self._edit, "operator"), key="O", caption="Operator", size=20)
        self._adapter = Button(run=self._choose_adapter, key="A", caption="Adapter", size=20)
        self.build(column(self._label, self._operator, self._adapter))
        self.first = self._label
        flow.session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._label.show_text(self._flow.record.label or "–")
        self._operator.show_text(self._flow.record.operator or "–")
        self._adapter.show_text(self._flow.adapter or "none")

    def _edit(self, name: str) -> None:
        flow = self._flow
        text = getattr(flow.record, name)
        flow.session.ask(
            Entry(name.capitalize(), _HINTS[name], text, lambda typed: flow.name(**{name: typed}))
        )

    def _choose_adapter(self) -> None:
        flow = self._flow
        items = [
            Item([name or "none"], partial(flow.use_adapter, name), name == flow.adapter)
            for name in (None, *flow.session.rig.adapters)
        ]
        flow.session.ask(Choice("Adapter (a change needs a new spin)", items))
