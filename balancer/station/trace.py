"""All that a spin's cycle read from the rig, so that a refused spin can be kept and run again.

Its file (`files.refused`) is a recording of the freewheeling part, or of everything if the spin never got
that far. Beside that lie the samples before and after, and in `cycle.json` each block's state, the settings
and the goal.
"""

from __future__ import annotations

import io
import json
import logging
import zipfile
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from typing import Any

from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError, Refusal
from balancer.files.machine import SpinSettings
from balancer.files.refused import (
    CYCLE,
    MOST_BYTES,
    VERSION,
    dump_expectation,
    dump_refused,
    figures_of,
    load_expectation,
)
from balancer.solver import Plane
from balancer.station.expecting import expect_wheel
from balancer.station.goals import Certainty, Goal, Turns
from calibration import Calibration
from calibration.document import dump_adapters, load_adapters
from drivers import Block, RigInfo, Spin

_LEAD_IN_ROWS = 250_000  # a long wait for a hand keeps only its last samples
_NOT_WORTH_KEEPING = ("stopped", "guard_open")  # they would crowd out the spins that need explaining

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Trace:
    info: RigInfo
    settings: SpinSettings
    goal: Goal | None = None
    blocks: list[Block] = field(default_factory=list)
    measured: slice | None = None  # the blocks that were given to the meter
    _rows: int = 0
    _emptied: int = 0

    def add(self, block: Block) -> None:
        self.blocks.append(block)
        self._rows += len(block.spin)
        while self.measured is None and self._rows > _LEAD_IN_ROWS:
            old = self.blocks[self._emptied]
            self.blocks[self._emptied] = replace(old, spin=Spin.join([old.spin[:0]]))  # a copy, not a view
            self._rows, self._emptied = self._rows - len(old.spin), self._emptied + 1

    def log_refusal(self, refusal: Refusal) -> None:
        """Call it once the drive is off: a front end then keeps the samples."""
        worth_keeping = self._rows and refusal.code not in _NOT_WORTH_KEEPING
        extra = {"refused_spin": partial(_dump_trace, self, refusal)} if worth_keeping else {}
        _log.info("The spin was refused as %s: %s", refusal.code, refusal.message, extra=extra)


@dataclass(frozen=True, eq=False, kw_only=True)
class KeptSpin:
    """A refused spin, as read from its file."""

    code: str
    message: str
    device_failed: bool  # the refusal was the driver's, and does not follow from the samples
    spin: Spin
    expectation: Expectation | None
    trace: Trace | None  # None for samples that were measured with no cycle


def _dump_trace(trace: Trace, refusal: Refusal) -> bytes:
    spins = [block.spin for block in trace.blocks]
    part = trace.measured if trace.measured and any(map(len, spins[trace.measured])) else slice(None)
    start, stop, _ = part.indices(len(spins))
    cycle = {
        "info": asdict(trace.info),
        "settings": asdict(trace.settings),
        "goal": trace.goal and _dump_goal(trace.goal),
        "blocks": [[len(b.spin), b.clock, b.speed, b.angle, bool(b.guard_closed)] for b in trace.blocks],
    }
    outside = {"before": spins[:start], "after": spins[stop:]}
    others = {name: Spin.join(blocks) for name, blocks in outside.items() if blocks}
    return dump_refused(Spin.join(spins[start:stop]), refusal, cycle, others)


def load_kept_spin(data: bytes) -> KeptSpin:
    from drivers.recordings import spin_from_bytes

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as file:
            cycle = json.loads(read_member(file, CYCLE))
            if cycle["version"] > VERSION:
                raise BalancerError("newer_version", "The spin is from a newer release.", "Upgrade balancer.")
            before, after = (
                [read_member(file, n)] if n in file.namelist() else [] for n in ("before", "after")
            )
        whole = Spin.join([spin_from_bytes(part) for part in (*before, data, *after)])
        said = cycle["refusal"]
        return KeptSpin(
            code=str(said["code"]),
            message=str(said["message"]),
            device_failed=bool(said["device_failed"]),
            spin=whole,
            expectation=load_expectation(cycle["goal"], len(whole.channels)),
            trace=_load_trace(cycle, whole) if "blocks" in cycle else None,
        )
    except BalancerError:
        raise
    except Exception as error:  # zipfile, zlib, json and numpy each have their own
        raise BalancerError(
            "damaged_file",
            f"This is no refused spin that balancer kept, or it is damaged ({str(error)[:120]}).",
            "Ask for the support file again.",
        ) from error


def _load_trace(cycle: dict[str, Any], whole: Spin) -> Trace:
    """The blocks hold only what the cycle acts on, so the rig is given no more than that."""
    lists = {name: () for name, value in cycle["info"].items() if isinstance(value, list)}
    info = RigInfo(**{**cycle["info"], **lists, "channels": tuple(cycle["info"]["channels"])})
    blocks, row = [], 0
    for rows, clock, speed, angle, closed in cycle["blocks"]:
        spin, row = whole[row : row + rows], row + rows
        angle = None if angle is None else float(angle)
        blocks.append(
            Block(spin=spin, clock=float(clock), speed=float(speed), angle=angle, guard_closed=closed)
        )
    return Trace(info, _load_settings(cycle["settings"]), _load_goal(cycle["goal"], info), blocks)


def read_member(file: zipfile.ZipFile, name: str) -> bytes:
    if file.getinfo(name).file_size > MOST_BYTES:
        raise BalancerError("file_too_large", f"{name} is larger than any that balancer keeps.")
    return file.read(name)


def _load_settings(dumped: dict[str, Any]) -> SpinSettings:
    figures = [each.name for each in fields(SpinSettings) if isinstance(each.default, float)]
    typed: dict[str, Any] = {
        name: float(value) if name in figures else value for name, value in dumped.items()
    }
    return SpinSettings(**typed)


def _dump_goal(goal: Goal) -> dict[str, Any]:
    if not isinstance(goal, Turns | Certainty):
        goal = Turns(goal.first_look, goal.most_turns, goal.expectation)
    dumped: dict[str, Any] = {"figures": figures_of(goal)}
    if isinstance(goal, Certainty):
        dumped["planes"] = [[plane.z, plane.radius] for plane in goal.planes]
        dumped["spun_before"] = bool(goal.expectation and goal.expectation.spun_before)
        dumped["calibration"] = json.loads(goal.calibration.to_json())
        dumped["adapters"] = json.loads(dump_adapters([goal.adapter] if goal.adapter else []))
    else:
        dumped |= dump_expectation(goal.expectation)
    return dumped


def _load_goal(dumped: dict[str, Any], info: RigInfo) -> Goal:
    figures: dict[str, Any] = {name: float(figure) for name, figure in dumped["figures"].items()}
    if "adapters" in dumped:
        calibration = Calibration.from_json(json.dumps(dumped["calibration"]))
        planes = [Plane(*place) for place in dumped["planes"]]
        spun_before = bool(dumped.get("spun_before"))
        return Certainty(
            planes=planes,
            calibration=calibration,
            adapter=next(iter(load_adapters(json.dumps(dumped["adapters"]))), None),
            expectation=expect_wheel(calibration, info.channels, planes, figures["target"], spun_before),
            **figures,
        )
    return Turns(expectation=load_expectation(dumped, len(info.channels)), **figures)
