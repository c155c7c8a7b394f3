"""What a job is judged by: the shop's static and couple limits, a grade, or a stated limit."""

from __future__ import annotations

from functools import partial

from balancer.errors import BalancerError
from balancer.gui.balance.flow import Flow
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action
from balancer.gui.kit.dialogs import Choice
from balancer.gui.kit.entry import QuantityEntry, figure
from balancer.gui.kit.fields import Field, FieldsDialog
from balancer.gui.kit.lists import Item
from balancer.gui.wording import for_screen
from balancer.records import JobRecord
from balancer.units import LENGTH, MASS, SPEED, UNBALANCE, Kind
from balancer.verdicts import Grade
from balancer.verdicts.grade import Standard, parse_grade
from balancer.verdicts.rotor_kinds import KINDS, usual_grade
from balancer.weights import Units

_SHOP, _STATED = "static and couple", "stated limit"
_NONE, _BY_KIND = "no tolerance", "by kind of rotor"
_BASES = {
    _SHOP: "the limits in Settings, for wheels",
    **{f"G{n}": "ISO 21940-11" for n in (40, 16, 6.3, 2.5, 1, 0.4, 100, 250, 630, 1600, 4000)},
    "API": "4W/N after API 617",
    "MIL": "MIL-STD-167-1",
    _STATED: "for each plane, from a drawing",
}
_POSITION = "From the machine's reference face. Leave it empty if it is not known."
# Each figure's caption, key, kind and hint.
_FIGURES = {
    "mass": ("Rotor mass", "M", MASS, "Of the whole rotor."),
    "speed": ("Service speed", "S", SPEED, "Its top speed in use, not that of this machine."),
    "centre": ("Centre of mass", "C", LENGTH, _POSITION),
    "bearing 1": ("Service bearing 1", "1", LENGTH, _POSITION),
    "bearing 2": ("Service bearing 2", "2", LENGTH, _POSITION),
    "limit 1": ("Limit of plane 1", "1", UNBALANCE, "What the plane may keep."),
    "limit 2": ("Limit of plane 2", "2", UNBALANCE, "Leave it empty if it is the same as in plane 1."),
}


def limits_in_brief(record: JobRecord, units: Units) -> str:
    limits = record.preferences.limits
    if record.wheel.pedestals and not record.grade:
        return "none"
    return _basis(record.grade) if record.grade else units.parts(limits.static, limits.couple)


def _basis(grade: Grade | None) -> str:
    if grade is None:
        return _SHOP
    return {Standard.ISO: f"G{grade.number:g}", Standard.STATED: _STATED}.get(grade.standard, grade.standard)


class LimitsDialog(FieldsDialog):
    """A grade needs several figures, so nothing changes until Use is pressed."""

    def __init__(self, flow: Flow) -> None:
        super().__init__("Limits", 3, [Action("Use", "U", self._use, colour=theme.BLUE)], "Cancel")
        grade = flow.record.grade
        self._flow, self._basis = flow, _basis(grade)
        self._figures: dict[str, float | None] = dict.fromkeys(_FIGURES)
        self._pedestals = flow.record.wheel.pedestals
        self._kind = ""  # of rotor, whose usual grade follows the speed
        if self._pedestals:
            self._basis, self._figures["mass"] = _basis(grade) if grade else _NONE, self._pedestals.mass
        if grade:
            self._figures |= {
                "mass": grade.mass or None,
                "speed": grade.speed or None,
                "centre": grade.centre,
            }
            self._figures |= {f"bearing {n}": z for n, z in enumerate(grade.bearings, 1)}
            self._figures |= {f"limit {n}": limit for n, limit in enumerate(grade.stated, 1)}

    def fields(self) -> list[Field]:
        names = [name for name in _FIGURES if name.startswith("limit") == (self._basis == _STATED)]
        figures = [] if self._basis in (_SHOP, _NONE) else map(self._field, names)
        basis = f"usual for a {self._kind}" if self._basis == _BY_KIND else self._basis
        return [Field("Judge by", "G", basis, self._choose_basis), *figures]

    def summary(self) -> str:
        record, units = self._flow.record, self._flow.job.units
        try:
            if (grade := self._grade()) is None:
                if self._pedestals:
                    return "You get the corrections, and no pass is claimed."
                limits = record.preferences.limits
                return f"A wheel passes within {units.parts(limits.static, limits.couple)}."
            shares = " and ".join(units.unbalance(limit, 4) for _, limit in grade.shares(record.wheel))
        except BalancerError as refusal:
            return f"⚠ {for_screen(refusal.message)}"
        where = "bearings" if grade.at_bearings and not record.wheel.static else "planes"
        return f"{f'G{grade.number:g}. ' * (self._basis == _BY_KIND)}The {where} may keep {shares}."

    def _field(self, name: str) -> Field:
        caption, key, kind, hint = _FIGURES[name]
        value, unit, keep = self._figures[name], self._unit(kind), partial(self._figures.__setitem__, name)
        if self._pedestals and kind is LENGTH:
            hint = "From the machine's left bearing. Leave it empty if it is not known."
        optional = name not in ("mass", "speed", "limit 1")

        def edit() -> None:
            self._flow.session.ask(
                QuantityEntry(
                    caption,
                    hint,
                    value,
                    kind,
                    unit,
                    lambda _, new: keep(new),
                    signed=kind is LENGTH,
                    clear=partial(keep, None) if optional else None,
                )
            )

        return Field(caption, key, "" if value is None else f"{figure(value, kind, unit)} {unit}", edit)

    def _unit(self, kind: Kind) -> str:
        units = self._flow.job.units
        return {
            MASS.name: "kg" if units.mass_unit == "g" else "lb",
            SPEED.name: "rpm",
            LENGTH.name: units.length_unit,
            UNBALANCE.name: units.unbalance_unit[0],
        }[kind.name]

    def _choose_basis(self) -> None:
        first = {_NONE: "corrections only"} if self._pedestals else {_SHOP: _BASES[_SHOP]}
        bases = first | {name: about for name, about in _BASES.items() if name != _SHOP}
        items = [
            Item([name, about], partial(setattr, self, "_basis", name), name == self._basis)
            for name, about in bases.items()
        ]
        suggest = Action("By kind of rotor", "K", self._choose_kind)
        self._flow.session.ask(Choice("Judge by", items, (1, 2), [suggest]))

    def _choose_kind(self) -> None:
        def use(kind: str) -> None:
            self._basis, self._kind = _BY_KIND, kind

        items = [
            Item([kind.replace("-", " "), f"G{KINDS[kind]:g}"], partial(use, kind.replace("-", " ")))
            for kind in sorted(KINDS, key=lambda kind: KINDS[kind] not in (6.3, 2.5))
        ]
        self._flow.session.ask(Choice("Kind of rotor", items, (2, 1)))

    def _given(self, prefix: str) -> tuple[float, ...]:
        named = (value for name, value in self._figures.items() if name.startswith(prefix))
        return tuple(value for value in named if value is not None)

    def _grade(self) -> Grade | None:
        mass, speed = self._figures["mass"] or 0.0, self._figures["speed"] or 0.0
        if self._basis in (_SHOP, _NONE):
            return None
        if self._basis == _STATED:
            return Grade(0.0, mass, speed, standard=Standard.STATED, stated=self._given("limit"))
        if not (mass and speed):
            raise BalancerError("bad_grade", "A grade needs the rotor's mass and its service speed.")
        by_kind = self._basis == _BY_KIND
        standard, number = (
            (Standard.ISO, usual_grade(self._kind, speed)) if by_kind else parse_grade(self._basis)
        )
        return Grade(number, mass, speed, self._figures["centre"], self._given("bearing"), standard)

    def _use(self) -> None:
        self._flow.judge_by(self._grade())
        self.dismiss()
