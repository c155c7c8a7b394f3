"""Running refused spins again, through the same cycle, with no rig."""

from __future__ import annotations

import os
import threading
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from balancer.dsp import measure
from balancer.errors import REFUSALS, BalancerError, Refusal
from balancer.station.cycle import SpinCycle
from balancer.station.trace import KeptSpin, Trace, load_kept_spin, read_member
from drivers import Block, Drive, DriverError, RigInfo

_ENDED = "samples_ended"


@dataclass(frozen=True)
class Replay:
    name: str
    code: str  # what the spin was refused as when it was made
    message: str
    refusal: Refusal | None  # today's; None if the samples give no cause for one
    device_failed: bool

    @property
    def same(self) -> bool:
        return self.refusal is not None and self.refusal.code == self.code


def replay_spins(path: str | os.PathLike[str]) -> Iterator[Replay]:
    """Each spin of a support file, or the one in a kept .npz."""
    for name, data in _spin_files(Path(path)):
        kept = load_kept_spin(data)
        yield Replay(name, kept.code, kept.message, _refusal_of(kept), kept.device_failed)


def refuse_as_before(path: str | os.PathLike[str]) -> None:
    """Raise what the samples of a kept spin give, with the settings and the calibration of its time."""
    for replay in replay_spins(path):
        if replay.refusal:
            raise replay.refusal


def _spin_files(path: Path) -> Iterator[tuple[str, bytes]]:
    try:
        with zipfile.ZipFile(path) as file:
            if "samples.npy" in file.namelist():
                yield path.name, path.read_bytes()
            elif "contents.txt" not in file.namelist():
                raise BalancerError("unknown_format", f"{path} is not a support file.", "Check its name.")
            for name in file.namelist():
                if name.endswith(".npz"):
                    yield name, read_member(file, name)
    except FileNotFoundError as error:
        raise BalancerError("file_not_found", f"There is no file {path}.", "Check its name.") from error
    except BalancerError:
        raise
    except Exception as error:  # zipfile and zlib have many
        raise BalancerError(
            "damaged_file", f"{path} cannot be read as a support file ({error}).", "Ask for it again."
        ) from error


def _refusal_of(kept: KeptSpin) -> Refusal | None:
    trace = kept.trace
    try:
        if trace is None or trace.goal is None:
            measure(kept.spin, kept.expectation)
        else:
            SpinCycle(_Playback(trace), trace.info, trace.settings, threading.Event(), None).attempt(
                trace.goal
            )
    except REFUSALS as refusal:
        return None if refusal.code == _ENDED else refusal
    return None


class _Playback:
    """A `Rig` that delivers a trace's blocks, whatever its drive is told."""

    def __init__(self, trace: Trace) -> None:
        self._info, self._blocks = trace.info, iter(trace.blocks)

    def open(self) -> RigInfo:
        return self._info

    def read(self) -> Block:
        if (block := next(self._blocks, None)) is None:
            raise DriverError(_ENDED, "The kept samples end here.")
        return block

    def set_drive(self, drive: Drive) -> None:
        pass

    def close(self) -> None:
        pass
