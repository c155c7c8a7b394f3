"""The shop file: units, stock, limits and weight modes."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from balancer.errors import BalancerError
from balancer.files.editing import Value, edit, nested
from balancer.files.folders import data_folder
from balancer.files.typed import Table, read_table
from balancer.units import LENGTH, MASS
from balancer.weights import (
    MODES,
    Edge,
    Fixing,
    Goal,
    Limits,
    Mode,
    Preferences,
    Spot,
    Stock,
    Units,
    parse_stock,
)
from balancer.weights.display import LENGTH_UNITS, MASS_UNITS
from balancer.weights.stock import MAX_SIZES, OUNCE_STOCK

FILE_NAME = "shop.toml"


@dataclass(frozen=True, kw_only=True)
class Shop:
    """A shop file's contents. With no arguments it holds the defaults."""

    name: str = ""
    units: Units = field(default_factory=Units)
    preferences: Preferences = field(default_factory=Preferences)
    modes: Mapping[str, Mode] = field(default_factory=lambda: MODES)

    def mode(self, name: str) -> Mode:
        if (key := name.strip().lower()) not in self.modes:
            raise BalancerError(
                "unknown_mode", f'There is no mode "{name}". Use one of: {", ".join(self.modes)}.'
            )
        return self.modes[key]


def shop_path() -> Path:
    return data_folder() / FILE_NAME


def load_shop(path: str | os.PathLike[str] | None = None, mass_unit: str | None = None) -> Shop:
    """The file at `path`, else the data folder's, else the defaults. `mass_unit` overrides the file's."""
    if path is None and not os.path.lexists(shop_path()):
        return _read_shop(Table({}, shop_path()), mass_unit)
    return _read_shop(read_table(path or shop_path()), mass_unit)


def save_shop(changes: Mapping[str, Value], path: str | os.PathLike[str] | None = None) -> Shop:
    """Apply `{"mass_unit": "oz", "limits.static": "5 g"}` to the file. None removes a key."""
    return edit(Path(path or shop_path()), nested(changes), _read_shop)


def _read_shop(top: Table, mass_unit: str | None = None) -> Shop:
    top.allow("version", "name", "mass_unit", "length_unit", "goal", "stock", "tape", "limits", "mode")
    stated = top.choice("mass_unit", list(MASS_UNITS), "g")
    units = Units(mass_unit or stated, top.choice("length_unit", list(LENGTH_UNITS), "mm"))
    limits = top.table("limits").allow("static", "couple")
    modes = top.table("mode")
    return Shop(
        name=top.text("name", ""),
        units=units,
        preferences=Preferences(
            stock=_read_stock(top, OUNCE_STOCK if units.mass_unit == "oz" else Stock()),
            limits=Limits(
                limits.quantity("static", MASS, Limits.static, "positive"),
                limits.quantity("couple", MASS, Limits.couple, "positive"),
                of_shop=True,
            ),
            goal=Goal(top.choice("goal", list(Goal), Goal.CLOSEST)),
        ),
        modes={
            **MODES,
            **{name.lower(): _read_mode(name.lower(), modes.table(name)) for name in modes.values},
        },
    )


def _read_stock(top: Table, usual: Stock) -> Stock:
    tape = top.table("tape").allow("segment", "segment_length", "strip")
    segment = tape.quantity("segment", MASS, usual.segment, "positive")
    # Heavier segments of the same tape are longer.
    length = tape.quantity(
        "segment_length", LENGTH, usual.segment_length * segment / usual.segment, "positive"
    )
    strip = tape.integer("strip", usual.strip, high=MAX_SIZES)
    if "stock" not in top:
        return Stock(usual.masses, segment, length, strip)
    text = (
        ";".join(top.items("stock", str)) + ";"
        if isinstance(top.values["stock"], list)
        else top.text("stock")
    )
    with top.blame("stock"):
        return Stock(parse_stock(text), segment, length, strip)


def _read_mode(name: str, table: Table) -> Mode:
    """A preset's keys are changed one by one; a new mode starts from a clip on each edge."""
    table.allow("inner", "outer", "static")
    preset = MODES.get(name, MODES["clip-clip"])
    sides = dict(zip(("inner", "outer"), preset.spots, strict=False))
    if "outer" in table and "outer" not in sides:
        raise table.error("outer", "this mode has one plane. Describe it as inner.")
    spots = tuple(_read_spot(table.table(side), spot) for side, spot in sides.items())
    return Mode(name, spots, table.flag("static", preset.static))


def _read_spot(table: Table, preset: Spot) -> Spot:
    table.allow("fixing", "edge", "offset", "smaller")
    return Spot(
        Fixing(table.choice("fixing", list(Fixing), preset.fixing)),
        Edge(table.choice("edge", list(Edge), preset.edge)),
        table.quantity("offset", LENGTH, preset.offset),
        table.quantity("smaller", LENGTH, preset.smaller),
    )
