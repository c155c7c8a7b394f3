"""The gauge arm's guided calibration: its known points, then one hold after another."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.entry import QuantityEntry
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.gui.kit.theme import Tone
from balancer.gui.session import Session
from balancer.station.arm_calibrating import USUAL_POINTS, ArmCalibrating
from balancer.units import LENGTH

_SIZES = {
    "z": ("distance", "From the machine's reference face to the point."),
    "radius": ("radius", "From the axis of the shaft to the point."),
}


class ArmDialog(FieldsDialog):
    def __init__(self, session: Session) -> None:
        self._session, self._points = session, list(USUAL_POINTS)
        super().__init__("Calibrate the gauge arm", 3, [Action("Begin", "B", self._begin, colour=theme.BLUE)])

    def fields(self) -> list[Field]:
        length = self._session.shop.units.length
        return [
            Field(
                f"Point {n + 1}, {word}",
                str(2 * n + k),
                length(getattr(point, name)),
                partial(self._edit, n, name),
            )
            for n, point in enumerate(self._points)
            for k, (name, (word, _)) in enumerate(_SIZES.items(), 1)
        ]

    def summary(self) -> str:
        return "Measure three places with a rule: on the shaft's flange, far out on a large rim, and between."

    def _edit(self, n: int, name: str) -> None:
        def accept(_: str, length: float) -> None:
            self._points[n] = replace(self._points[n], **{name: length})

        (word, hint), unit = _SIZES[name], self._session.shop.units.length_unit
        value = getattr(self._points[n], name)
        self._session.ask(QuantityEntry(f"Point {n + 1}, {word}", hint, value, LENGTH, unit, accept))

    def _begin(self) -> None:
        steps = ArmCalibrating(self._session.station, self._points, self._session.shop.units)
        self.then(partial(_next_step, self._session, steps))()


def _next_step(session: Session, steps: ArmCalibrating) -> None:
    """Each step ends by itself, as both hands are busy. Stop gives up."""
    session.station.clear_stop()
    if steps.instruction is None:
        session.run(lambda _: steps.save(), session.say)
    else:
        session.run(lambda _: steps.perform(), lambda _: _next_step(session, steps))
        session.say(f"{steps.instruction} STOP gives up.", Tone.PLAIN)
