"""Planes as they were measured, for a rotor that is no rim or a rim that fits no preset."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from balancer.errors import BalancerError
from balancer.gui.balance.flow import Flow
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.entry import Entry, QuantityEntry
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.solver import Plane, solve
from balancer.units import LENGTH
from balancer.weights import even_places, parse_places
from calibration import Unbalance

Places = tuple[float, ...]

_MOST_PLACES = 72
_HINTS = {"position": "From the machine's reference face.", "radius": "At which the weight sits."}


def ask_for_places(flow: Flow, name: str, hint: str, now: int, accept: Callable[[Places], object]) -> None:
    """A count of even places, one of which stands at the mark; or their angles, from a keyboard."""

    def places(text: str) -> Places:
        if text in ("", "0"):
            return ()
        angles, block = parse_places(text), flow.session.feed.block
        if len(angles) > _MOST_PLACES:
            raise BalancerError("over_limit", f"Give up to {_MOST_PLACES} {name}.")
        if not text.isdecimal():
            return angles
        if block is None or block.angle is None:
            raise BalancerError(
                "no_angle",
                "The shaft's angle is not known yet.",
                f"Turn the wheel once, then one of the {name} to the mark.",
            )
        return even_places(len(angles), block.angle)

    flow.session.ask(Entry(name.capitalize(), hint, str(now), lambda text: accept(places(text)), digits=True))


class PlanesDialog(FieldsDialog):
    """One figure alone may make planes that cannot be, so nothing changes until Use is pressed."""

    def __init__(self, flow: Flow) -> None:
        super().__init__("Planes", 4, [Action("Use", "U", self._use, colour=theme.BLUE)], "Cancel")
        self._flow, self._form = flow, flow.form
        planes = [seat.plane for seat in flow.record.wheel.seats]
        self._count, self._on_rim = len(planes), self._form.rim is not None
        self._planes = [{"position": plane.z, "radius": plane.radius} for plane in (planes[0], planes[-1])]

    def fields(self) -> list[Field]:
        units, rim = self._flow.job.units, self._form.rim
        lengths = [
            Field(f"Plane {n} {name}", key, units.length(plane[name]), partial(self._edit, n, name))
            for n, plane, keys in zip(range(1, self._count + 1), self._planes, ("AB", "CD"), strict=False)
            for name, key in zip(_HINTS, keys, strict=True)
        ]
        rotor = f"the {rim} rim" if self._on_rim else "another rotor"
        return [
            Field("Planes", "N", str(self._count), self._switch_count),
            Field("Holes or blades", "H", str(len(self._form.holes) or "none"), self._edit_holes),
            *lengths,
            *[Field("They are on", "R", rotor, self._switch_rotor)] * (rim is not None),
        ]

    def summary(self) -> str:
        return "A change of size or mode on the drawing goes back to the mode's own planes."

    def _switch_count(self) -> None:
        self._count, self._on_rim = 3 - self._count, False

    def _switch_rotor(self) -> None:
        self._on_rim = not self._on_rim

    def _edit(self, number: int, name: str) -> None:
        plane, unit = self._planes[number - 1], self._flow.job.units.length_unit
        self._flow.session.ask(
            QuantityEntry(
                f"Plane {number} {name}",
                _HINTS[name],
                plane[name],
                LENGTH,
                unit,
                lambda _, length: plane.update({name: length}),
                signed=name == "position",
            )
        )

    def _edit_holes(self) -> None:
        def accept(holes: Places) -> None:
            self._form = replace(self._form, holes=holes)

        hint = (
            "Turn any hole or blade to the mark at 12 o'clock, then give their number. 0 frees the weights."
        )
        ask_for_places(self._flow, "holes", hint, len(self._form.holes), accept)

    def _use(self) -> None:
        planes = tuple(Plane(plane["position"], plane["radius"]) for plane in self._planes[: self._count])
        solve(Unbalance(force=0j, moment=0j), planes)  # refuses planes that coincide
        rim = self._form.rim if self._on_rim else None
        self._flow.describe(replace(self._form, rim=rim, planes=planes, name=""))
        self.dismiss()
