"""All that a spin's cycle read from the rig, so that a refused spin can be kept and run again.

The file is a recording (.npz) of the freewheeling part, or of everything if the spin never got that far.
Beside its arrays lie the samples before and after that part, and `cycle.json`: each block's state, the
settings, the goal and the refusal.
"""

from __future__ import annotations

import io
import json
import logging
import zipfile
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from typing import Any

import numpy as np

from balancer.dsp.expectation import Expectation
from balancer.errors import BalancerError, Refusal
from balancer.files.machine import SpinSettings
from balancer.solver import Plane
from balancer.station.expecting import expect_wheel
from balancer.station.goals import Certainty, Goal, Turns
from calibration import Calibration
from calibration.document import dump_adapters, load_adapters
from drivers import Block, DriverError, RigInfo, Spin

VERSION = 1
CYCLE = "cycle.json"

_LEAD_IN_ROWS = 250_000  # a long wait for a hand keeps only its last samples
_MOST_BYTES = 2**27  # of a member, unpacked
_NOT_WORTH_KEEPING = ("stopped", "guard_open")  # they would crowd out the spins that need explaining

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Trace:
    """With no `settings` and no `goal` it is of a rotor that runs by itself, and is only measured."""

    info: RigInfo
    settings: SpinSettings | None = None
    goal: Goal | None = None
    blocks: list[Block] = field(default_factory=list)
    measured: slice | None = None  # the blocks that were given to the meter
    code: str = ""  # of the refusal
    message: str = ""
    device_failed: bool = False  # the refusal was the driver's, and does not follow from the blocks
    _rows: int = 0
    _emptied: int = 0

    def add(self, block: Block) -> None:
        self.blocks.append(block)
        self._rows += len(block.spin)
        while self.goal and self.measured is None and self._rows > _LEAD_IN_ROWS:
            old = self.blocks[self._emptied]
            self.blocks[self._emptied] = replace(old, spin=Spin.join([old.spin[:0]]))  # a copy, not a view
            self._rows, self._emptied = self._rows - len(old.spin), self._emptied + 1

    def log_refusal(self, refusal: Refusal) -> None:
        """Call it once the drive is off: a front end then keeps the samples."""
        self.code, self.message = refusal.code, str(refusal.message)
        self.device_failed = isinstance(refusal, DriverError)
        worth_keeping = self._rows and self.code not in _NOT_WORTH_KEEPING
        extra = {"refused_spin": partial(dump_trace, self)} if worth_keeping else {}
        _log.info("The spin was refused as %s: %s", self.code, self.message, extra=extra)


def log_refused_samples(info: RigInfo, spin: Spin, refusal: Refusal) -> None:
    """For samples that were measured with no cycle."""
    trace = Trace(info)
    trace.add(Block(spin=spin, clock=0.0, speed=0.0, angle=None, guard_closed=True))
    trace.log_refusal(refusal)


def dump_trace(trace: Trace) -> bytes:
    from drivers.recordings import spin_to_bytes

    spins = [block.spin for block in trace.blocks]
    part = trace.measured if trace.measured and any(map(len, spins[trace.measured])) else slice(None)
    start, stop, _ = part.indices(len(spins))
    main = Spin.join(spins[start:stop])
    note = f"This spin was refused as {trace.code} when it was made. Fit no weight by it."
    buffer = io.BytesIO(spin_to_bytes(replace(main, warnings=(*main.warnings, note))))
    cycle = {
        "version": VERSION,
        "refusal": {"code": trace.code, "message": trace.message, "device_failed": trace.device_failed},
        "info": asdict(trace.info),
        "settings": trace.settings and asdict(trace.settings),
        "goal": trace.goal and _dump_goal(trace.goal),
        "blocks": [[len(b.spin), b.clock, b.speed, b.angle, bool(b.guard_closed)] for b in trace.blocks],
    }
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as file:
        file.writestr(CYCLE, json.dumps(cycle, default=np.generic.item))
        for name, outside in (("before", spins[:start]), ("after", spins[stop:])):
            if outside:
                file.writestr(name, spin_to_bytes(Spin.join(outside)))
    return buffer.getvalue()


def load_trace(data: bytes) -> Trace:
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
        info = RigInfo(**{**cycle["info"], "channels": tuple(cycle["info"]["channels"]), "hazards": ()})
        blocks, row = [], 0
        for rows, clock, speed, angle, closed in cycle["blocks"]:
            spin, row = whole[row : row + rows], row + rows
            angle = None if angle is None else float(angle)
            blocks.append(
                Block(spin=spin, clock=float(clock), speed=float(speed), angle=angle, guard_closed=closed)
            )
        settings = _load_settings(cycle["settings"]) if cycle["settings"] else None
        goal = _load_goal(cycle["goal"], info) if cycle["goal"] else None
        said = cycle["refusal"]
        return Trace(
            info,
            settings,
            goal,
            blocks,
            None,
            str(said["code"]),
            str(said["message"]),
            bool(said["device_failed"]),
        )
    except BalancerError:
        raise
    except Exception as error:  # zipfile, zlib, json and numpy each have their own
        raise BalancerError(
            "damaged_file",
            f"This is no refused spin that balancer kept, or it is damaged ({str(error)[:120]}).",
            "Ask for the support file again.",
        ) from error


def read_member(file: zipfile.ZipFile, name: str) -> bytes:
    if file.getinfo(name).file_size > _MOST_BYTES:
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
    dumped: dict[str, Any] = {"figures": _figures(goal)}
    if isinstance(goal, Certainty):
        dumped["planes"] = [[plane.z, plane.radius] for plane in goal.planes]
        dumped["calibration"] = json.loads(goal.calibration.to_json())
        dumped["adapters"] = json.loads(dump_adapters([goal.adapter] if goal.adapter else []))
    elif goal.expectation is not None:
        dumped["expectation"] = _figures(goal.expectation)
        if (constant := goal.expectation.constant) is not None:
            dumped["constant"] = [[value.real, value.imag] for value in constant]
    return dumped


def _figures(value: Any) -> dict[str, float]:
    named = {each.name: getattr(value, each.name) for each in fields(value)}
    return {name: figure for name, figure in named.items() if isinstance(figure, int | float)}


def _load_goal(dumped: dict[str, Any], info: RigInfo) -> Goal:
    figures: dict[str, Any] = {name: float(figure) for name, figure in dumped["figures"].items()}
    if "calibration" in dumped:
        calibration = Calibration.from_json(json.dumps(dumped["calibration"]))
        planes = [Plane(*place) for place in dumped["planes"]]
        return Certainty(
            planes=planes,
            calibration=calibration,
            adapter=next(iter(load_adapters(json.dumps(dumped["adapters"]))), None),
            expectation=expect_wheel(calibration, info.channels, planes, figures["target"]),
            **figures,
        )
    constant = np.array([complex(*pair) for pair in dumped["constant"]]) if "constant" in dumped else None
    expectation = Expectation(constant=constant, **dumped["expectation"]) if "expectation" in dumped else None
    return Turns(expectation=expectation, **figures)
