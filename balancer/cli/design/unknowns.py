"""The solutions of a case with unknowns."""

from __future__ import annotations

from balancer.cli.design.figures import deg, figure, mm
from balancer.cli.output import Output
from balancer.design import Cylinder, Mass
from balancer.design.unknowns import Solutions

_SHOWN = {"angle": ("deg", deg), "z": ("mm", mm), "radius": ("mm", mm)}


def show_solutions(out: Output, solutions: Solutions[Mass] | Solutions[Cylinder], chosen: int) -> None:
    header = ["Solution"]
    columns: list[list[str]] = []
    for unknown in solutions.unknowns:
        unit, shown = _SHOWN.get(unknown.key, ("kg", figure))
        header.append(f"{unknown.key} {','.join(str(n + 1) for n in unknown.parts)} {unit}")
        columns.append([shown(getattr(parts[unknown.parts[0]], unknown.key)) for parts in solutions.found])
    count = len(solutions.found)
    out.say(f"\nThe conditions have {'one solution' if count == 1 else f'{count} solutions'}")
    out.table(header, [[str(n + 1), *(column[n] for column in columns)] for n in range(count)])
    if count > 1:
        out.say(f"  What follows is for solution {chosen}. Choose another with solution = N.")
