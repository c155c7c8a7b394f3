"""Values typed as "?", and the conditions that decide them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from balancer.design.cylinder import Series
from balancer.design.unknowns import (
    UNKNOWN_KEYS,
    Part,
    Solutions,
    Unknown,
    check_conditions,
    solve_unknowns,
)
from balancer.files.design.common import is_unknown
from balancer.files.typed import Table


def read_conditions(table: Table) -> list[str]:
    is_list = isinstance(table.values["conditions"], list)
    typed = table.items("conditions", str) if is_list else table.text("conditions").split(",")
    conditions = [re.sub(r"[\s_-]+", " ", text.strip().lower()) for text in typed]
    with table.blame("conditions"):
        check_conditions(conditions)
    return conditions


def find_unknowns(table: Table, entries: Sequence[Table], keys: Sequence[str]) -> list[Unknown]:
    """Each "?" is one unknown. One at the top level, or a name such as "?inner", is shared."""
    groups: dict[tuple[str, object], list[int]] = {}
    for n, entry in enumerate(entries):
        for key in keys:
            # A rotor's top-level `mass` is its list of tables, which is never a "?".
            source = entry if key in entry else table
            if is_unknown(source, key):
                name = source.text(key).strip()
                groups.setdefault((key, source if name == "?" else name), []).append(n)
    return [Unknown(key, tuple(parts)) for (key, _), parts in groups.items()]


def complete(
    table: Table, entries: Sequence[Table], parts: Sequence[Part], series: Series = "exact"
) -> tuple[Sequence[Part], Solutions[Part] | None, int]:
    """The parts with their unknowns filled in, every solution, and the number of the one that was used."""
    unknowns = find_unknowns(table, entries, UNKNOWN_KEYS[type(parts[0])])
    if not unknowns:
        for key in ("conditions", "solution"):
            if key in table:
                raise table.error(key, 'there is nothing to find. Set a mass, angle or z to "?".')
        return parts, None, 1
    if "conditions" not in table:
        raise table.error(
            "conditions",
            'a "?" needs conditions to meet, as in conditions = ["primary force", "primary couple"].',
            "missing_key",
        )
    conditions = read_conditions(table)
    with table.blame("conditions"):
        solutions = solve_unknowns(parts, unknowns, conditions, series)
    number = table.integer("solution", 1, high=len(solutions.found))
    return solutions.found[number - 1], solutions, number
