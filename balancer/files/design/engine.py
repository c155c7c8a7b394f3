"""An `engine` case."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from balancer.design import (
    Counterweight,
    Cylinder,
    Engine,
    EngineBalance,
    Mass,
    balance_engine,
    bob_weights,
    search_crank_orders,
    with_crank_order,
    with_firing_order,
)
from balancer.design.balancers import check_pistons, piston_warnings
from balancer.design.checks import MAX_CYLINDERS, MAX_ORDER, MAX_PISTONS
from balancer.design.cranks import CrankOrder, split_pin_warnings
from balancer.design.cylinder import SERIES, Series
from balancer.design.engine import check_orders
from balancer.design.unknowns import CONDITIONS, UNKNOWN_KEYS, Solutions
from balancer.design.vectors import Unsized
from balancer.files.design import common
from balancer.files.design.cylinders import SHARED_KEYS, read_cylinder
from balancer.files.design.unknowns import complete, find_unknowns, read_conditions
from balancer.files.typed import Table
from balancer.units import ANGLE, LENGTH, MASS, SPEED

_KEYS = (
    "speed", "series", "cylinder", "orders", "shaft_angles", "firing_order", "crank_order", "strokes",
    "conditions", "solution", "counterweight", "piston", "plane", "balance_orders", "bob_fraction",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class EngineCase:
    balance: EngineBalance
    orders: tuple[int, ...]
    shaft_angles: tuple[float, ...]
    bob_fraction: float | None
    bob_weights: tuple[Mass, ...]
    crank_orders: tuple[CrankOrder, ...]
    solutions: Solutions[Cylinder] | None
    solution: int
    warnings: tuple[str, ...]

    @property
    def left_out(self) -> tuple[str, ...]:
        engine, notes = self.balance.engine, []
        if not engine.speed:
            notes.append("With no speed, forces and couples are left out.")
        if not engine.has_rods:
            notes.append(
                "With no rod, the secondary and higher orders are left out, and so are totals and peaks."
            )
        found = self.balance.counterweights
        if found and isinstance(found.weights[0], Unsized):
            notes.append("With no radius, the counterweights' masses are left out.")
        return tuple(notes)


def engine_case(table: Table) -> EngineCase:
    if "stroke" in table:  # or the nearest known key would be offered, and that is the cycle's
        raise table.error("stroke", "unknown key. Give crank, which is half the stroke.", "unknown_key")
    table.allow(*common.TOP_KEYS, *_KEYS, *SHARED_KEYS)
    entries = common.at_least_one(table, "cylinder", MAX_CYLINDERS)
    series: Series = "exact" if table.choice("series", SERIES, "exact") == "exact" else "two-term"
    speed = common.optional(table, "speed", SPEED)
    no_rod = None if any("rod" in entry for entry in entries) else math.inf
    engine = Engine([read_cylinder(table, entry, no_rod) for entry in entries], speed, series)
    orders = _orders(table, "orders", series, (1, 2) if engine.has_rods else (1,))
    if "balance_orders" in table and not table.tables("plane"):
        raise table.error("balance_orders", "balancers need a place. Add one or two [[plane]] tables.")
    balance_orders = _orders(table, "balance_orders", series, orders)
    if not engine.has_rods:
        _refuse_higher_orders(table, [*orders, *balance_orders])
    planes = common.read_planes_by_order(table, balance_orders)

    cylinders, crank_orders = _with_cranks(table, entries, engine)
    solutions, number = None, table.integer("solution", 1)
    if not crank_orders:
        cylinders, solutions, number = complete(table, entries, cylinders, series)
    counterweight, pistons = _counterweight(table), _pistons(table, cylinders[0], series)
    with table.blame("plane"):
        balance = balance_engine(
            replace(engine, cylinders=cylinders),
            counterweight=counterweight,
            pistons=pistons,
            planes=planes,
            orders=balance_orders,
        )
    fraction = balance.counterweights.fraction if balance.counterweights else None
    if fraction is not None and not 0 <= fraction <= 1:
        fraction = None
    if "bob_fraction" in table:
        fraction = common.read_fraction(table, "bob_fraction")
    return EngineCase(
        balance=balance,
        orders=tuple(sorted({*orders, *balance_orders, *(piston.gearing for piston in pistons)})),
        shaft_angles=common.read_shaft_angles(table),
        bob_fraction=fraction,
        bob_weights=() if fraction is None else bob_weights(cylinders, fraction),
        crank_orders=crank_orders,
        solutions=solutions,
        solution=number,
        warnings=balance.warnings
        + (solutions.warnings if solutions else ())
        + (split_pin_warnings(cylinders) if "firing_order" in table else ()),
    )


def _refuse_higher_orders(table: Table, orders: list[int]) -> None:
    orders += [CONDITIONS[name][0] for name in read_conditions(table)] if "conditions" in table else []
    orders += [entry.integer("order", 1) for entry in table.tables("piston")]
    if max(orders) > 1:
        raise table.error("rod", f"order {max(orders)} depends on the rod's length. Add it.", "missing_key")


def _orders(table: Table, key: str, series: Series, default: tuple[int, ...]) -> tuple[int, ...]:
    """A list of orders, or one number for every order up to it."""
    if key not in table:
        return default
    if isinstance(table.values[key], list):
        orders = common.read_whole_numbers(table, key)
    else:
        orders = list(range(1, table.integer(key, high=MAX_ORDER) + 1))
    with table.blame(key):
        check_orders(orders, series)
    return tuple(orders)


def _with_cranks(
    table: Table, entries: Sequence[Table], engine: Engine
) -> tuple[Sequence[Cylinder], tuple[CrankOrder, ...]]:
    """The cylinders with their cranks set by a firing or crank order, and the result of any search."""
    common.refuse_together(table, "crank_order", "firing_order")
    key = "firing_order" if "firing_order" in table else "crank_order"
    if key not in table:
        if "strokes" in table:
            raise table.error("strokes", "has no effect without firing_order or crank_order. Add one.")
        return engine.cylinders, ()
    for entry in entries:
        if "angle" in entry:
            raise entry.error("angle", f"{key} sets the crank angles. Leave one of them out.")
        if key == "crank_order" and common.is_unknown(entry, "z"):
            raise entry.error("z", "crank_order tells the cranks apart by z. Give it, or use firing_order.")
    if key == "firing_order":
        common.require(table, "strokes", "strokes = 4 for a four-stroke engine, or 2 for a two-stroke")
    strokes = int(table.choice("strokes", ("2", "4"), "2"))
    found = _search(table, entries, engine, strokes) if common.is_unknown(table, key) else ()
    chosen = table.integer("solution", 1, high=len(found)) if found else 0
    order = found[chosen - 1].order if found else _typed_order(table, key, len(entries))
    arrange = with_firing_order if key == "firing_order" else with_crank_order
    with table.blame(key):
        return arrange(engine.cylinders, order, strokes), found


def _typed_order(table: Table, key: str, cylinders: int) -> list[int]:
    """Up to nine cylinders, the numbers may be run together, as they are cast on an engine: 153624."""
    numbers = common.read_whole_numbers(table, key)
    return list(map(int, str(numbers[0]))) if len(numbers) == 1 and cylinders < 10 else numbers


def _search(table: Table, entries: Sequence[Table], engine: Engine, strokes: int) -> tuple[CrankOrder, ...]:
    if "firing_order" in table:
        raise table.error("firing_order", 'it is the crank order that is searched. Write crank_order = "?".')
    if find_unknowns(table, entries, UNKNOWN_KEYS[Cylinder]):
        raise table.error("crank_order", 'the search needs every mass and position. Replace each other "?".')
    conditions = read_conditions(table) if "conditions" in table else list(CONDITIONS)
    with table.blame("crank_order"):
        return search_crank_orders(engine, strokes, conditions)


def _counterweight(table: Table) -> Counterweight | None:
    if "counterweight" not in table:
        return None
    entry = table.table("counterweight").allow("radius", "fraction", "mass")
    mass = None if common.is_unknown(entry, "mass") else common.optional(entry, "mass", MASS)
    radius = None if common.is_unknown(entry, "radius") else common.optional(entry, "radius", LENGTH)
    if not (mass and radius):
        common.require(entry, "fraction", 'fraction = 0.5 of the reciprocating mass, or "?" for the best')
    given = "fraction" in entry and not common.is_unknown(entry, "fraction")
    fraction = common.read_fraction(entry, "fraction") if given else None
    with entry.blame("mass"):
        return Counterweight(radius, fraction, mass)


def _pistons(table: Table, like: Cylinder, series: Series) -> list[Cylinder]:
    """Added pistons take the first cylinder's crank, rod and bank unless they give their own."""
    pistons: list[Cylinder] = []
    for entry in table.tables("piston", MAX_PISTONS):
        entry.allow("z", "crank", "rod", "bank", "order")
        crank = entry.quantity("crank", LENGTH, like.crank, "positive")
        if "rod" in entry and like.rod == math.inf:
            raise table.error("rod", "a piston has one, so the cylinders need theirs. Add it.", "missing_key")
        rod = entry.quantity("rod", LENGTH, like.rod, "positive")
        z, bank = entry.quantity("z", LENGTH), entry.quantity("bank", ANGLE, like.bank)
        order = entry.integer("order", 1)
        with entry.blame("order"):
            check_orders([order], series)
        with entry.blame("rod"):
            pistons.append(Cylinder(crank=crank, rod=rod, reciprocating=0, z=z, bank=bank, gearing=order))
        alike = [piston for piston in pistons if piston.gearing == order]
        with entry.blame("bank"):
            check_pistons(alike)
        common.check_positions(table, "piston", [piston.z for piston in alike], entry)
        with table.blame("piston"):
            piston_warnings(alike)
    return pistons
