"""An engine's force and couple, order by order."""

from __future__ import annotations

from collections.abc import Sequence

from balancer.cli.design.figures import deg, direction, figure, polar
from balancer.cli.fields import Fields
from balancer.cli.output import Output
from balancer.design import Engine
from balancer.design.vectors import Ellipse
from balancer.units import degrees


def order_fields(engine: Engine, orders: Sequence[int]) -> list[Fields]:
    return [
        {"order": each.order}
        | _fields("force", "n", each.force, engine)
        | _fields("couple", "nm", each.couple, engine)
        for each in map(engine.order, orders)
    ]


def known(engine: Engine, load: float, order: int | None = None) -> float | None:
    """A load of one order, or of all together, unless the engine lacks the speed or the rods for it."""
    return load if engine.speed and (engine.has_rods or order == 1) else None


def peak_fields(engine: Engine, suffix: str = "") -> Fields:
    return {
        f"peak_force{suffix}_n": known(engine, engine.peak_force),
        f"peak_couple{suffix}_nm": known(engine, engine.peak_couple),
    }


def show_orders(engine: Engine, orders: Sequence[int], out: Output) -> None:
    found = [engine.order(order) for order in orders]
    force, couple = ("Force N", "Couple N m") if engine.speed else ("m r kg m", "m r z kg m^2")
    rows = [_row(force, each.force) for each in found]
    rows += [_row(couple, each.couple) for each in found if engine.peak_couple]
    out.table(["", "Order", "Greatest", "at deg", "Least", "at deg", "Direct", "Reverse", "Repeats"], rows)
    if engine.speed and engine.has_rods:
        out.say(
            f"  Peak of all orders together: {figure(engine.peak_force)} N, {figure(engine.peak_couple)} N m"
        )


def _fields(name: str, unit: str, load: Ellipse, engine: Engine) -> Fields:
    return {
        f"{name}_max_{unit}": known(engine, load.greatest, load.order),
        f"{name}_min_{unit}": known(engine, load.least, load.order),
        f"{name}_max_at_deg": list(map(degrees, load.greatest_at)),
        f"{name}_min_at_deg": list(map(degrees, load.least_at)),
        f"{name}_direct_{unit}": known(engine, abs(load.forward), load.order),
        f"{name}_direct_angle_deg": direction(load.forward),
        f"{name}_reverse_{unit}": known(engine, abs(load.reverse), load.order),
        f"{name}_reverse_angle_deg": direction(load.reverse),
    }


def _row(name: str, load: Ellipse) -> list[str]:
    high, low = (deg(angles[0]) if angles else "-" for angles in (load.greatest_at, load.least_at))
    repeats = f"{180 / load.order:.4g} deg" if load.greatest_at else "-"
    parts = polar(load.forward), polar(load.reverse)
    return [name, str(load.order), figure(load.greatest), high, figure(load.least), low, *parts, repeats]
