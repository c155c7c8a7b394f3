"""The `[arm]` and `[runout]` tables of the machine file: what is wired to the spare inputs."""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

from balancer.errors import BalancerError
from balancer.files.drivers.keys import name
from balancer.files.typed import Table
from balancer.units import ANGLE, LENGTH, SPEED, VOLTAGE, parse_quantity
from balancer.verdicts.runout import RIM_LIMITS, RunoutLimits, Surface


@dataclass(frozen=True, kw_only=True)
class ArmSettings:
    """An arm that slides along the shaft and swings toward it, with a potentiometer for each."""

    slide: str  # the names of their inputs
    swing: str
    length: float  # from the pivot to the tip
    pivot: float  # from the shaft's axis


@dataclass(frozen=True, kw_only=True)
class RunoutSensor:
    surface: Surface
    input: str
    scale: float  # metres a volt; negative if the voltage falls as the surface comes nearer
    angle: float = 0.0  # past the placement mark, in the running direction


@dataclass(frozen=True, kw_only=True)
class RunoutSettings:
    sensors: tuple[RunoutSensor, ...] = ()
    limits: RunoutLimits = field(default_factory=RunoutLimits)
    every_spin: bool = True  # False for a roller, which would disturb the forces
    speed: float | None = None  # of a spin for runout alone; None for the balancing speed


def parse_scale(text: str) -> float:
    """Metres for each unit of a signal, from `2 mm/V` or, for a plain number, `1 mm`."""
    length, _, unit = text.rpartition("/")
    if length and unit.strip().lower() in VOLTAGE.units:
        scale = parse_quantity(length, LENGTH) / VOLTAGE.units[unit.strip().lower()]
    else:
        scale = parse_quantity(text, LENGTH)
    if not scale:
        raise BalancerError("bad_value", f'"{text}" is no scale.', "Give one such as 2 mm/V.")
    return scale


def read_arm(table: Table) -> ArmSettings | None:
    if not table.allow("slide", "swing", "length", "pivot").values:
        return None
    return ArmSettings(
        slide=name(table, "slide"),
        swing=name(table, "swing"),
        length=table.quantity("length", LENGTH, sign="positive"),
        pivot=table.quantity("pivot", LENGTH, sign="positive"),
    )


def read_runout(table: Table) -> RunoutSettings:
    table.allow(*Surface, "every_spin", "speed", "rim", "limits")
    usual = RunoutLimits().for_rim(table.choice("rim", [*RIM_LIMITS], "steel"))
    limits = table.table("limits").allow(*(each.name for each in fields(RunoutLimits)))
    return RunoutSettings(
        sensors=tuple(_read_sensor(surface, table.table(surface)) for surface in Surface if surface in table),
        limits=replace(
            usual, **{key: limits.quantity(key, LENGTH, sign="positive") for key in limits.values}
        ),
        every_spin=table.flag("every_spin", True),
        speed=table.quantity("speed", SPEED, sign="positive") if "speed" in table else None,
    )


def _read_sensor(surface: Surface, table: Table) -> RunoutSensor:
    typed = table.allow("input", "scale", "angle").text("scale")
    with table.blame("scale"):
        scale = parse_scale(typed)
    angle = table.quantity("angle", ANGLE, 0.0)
    return RunoutSensor(surface=surface, input=name(table, "input"), scale=scale, angle=angle)
