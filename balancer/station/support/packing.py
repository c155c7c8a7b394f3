"""Writing the support file. It must work when nothing else does, so a damaged part is noted and left out."""

from __future__ import annotations

import io
import json
import os
import platform
import re
import sys
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import metadata
from pathlib import Path

from balancer import __version__
from balancer.errors import REFUSALS, BalancerError
from balancer.files.calibrations import MAX_CALIBRATION_BYTES
from balancer.files.drivers.registry import all_drivers
from balancer.files.log import log_files, refused_spins
from balancer.files.machine import Machine, find_machine, load_machine
from balancer.files.refused import CYCLE
from balancer.files.shop import shop_path
from balancer.files.typed import read_text
from balancer.station.calibration_choice import calibration_store
from balancer.station.doctor import find_devices
from balancer.station.support.names import known_names, numbered, without_names
from drivers.storage import atomic_write

_LISTING = "contents.txt"
_QUOTED_OR_COMMENT = re.compile(r"""("(?:\\.|[^"\\\n])*"|'[^'\n]*')|[ \t]*#.*""")
_PRIVATE_KEY = re.compile(
    r"""(?ix) ((?:(?<![^\s{,."'])name | pass(?:word|wd|phrase) | secret | token | key) ["']? \s* = \s*)
    ("{3}[\s\S]*?"{3} | '{3}[\s\S]*?'{3} | "(?:\\.|[^"\\\n])*" | '[^'\n]*' | .*)"""
)


@dataclass(frozen=True)
class Packed:
    name: str  # in the archive
    about: str
    size: int | None  # bytes; None for a part that could not be read


def write_support_file(
    path: str | os.PathLike[str], machine: Machine | str | os.PathLike[str] | None = None
) -> list[Packed]:
    """Pack the log, versions, set-up, calibration and refused spins, and list what went in.

    `machine` is the one in use or its file; with None the machine file is found as usual.
    """
    _check_replaceable(Path(path))
    packer = _Packer()
    contents: dict[str, bytes] = {}
    listing = []
    for name, about, read in packer.parts(machine):
        try:
            contents[name] = data.encode() if isinstance(data := read(), str) else data
            listing.append(Packed(name, about, len(contents[name])))
        except Exception as error:
            listing.append(Packed(name, packer.clean(f"left out, as it cannot be read: {error}"), None))
    with atomic_write(path) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_LISTING, "".join(f"{part.name}: {part.about}\n" for part in listing))
        for name, content in contents.items():
            archive.writestr(name, content)
    return listing


def _check_replaceable(path: Path) -> None:
    if not (path.is_file() and path.stat().st_size):
        return
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as earlier:
        if {_LISTING, "versions.txt"} <= set(earlier.namelist()):
            return
    raise BalancerError(
        "will_not_overwrite", f"{path} is not a support file, so it is left as it is.", "Choose another name."
    )


class _Packer:
    def __init__(self) -> None:
        self.clean = partial(without_names, names=known_names())
        self._numbers: dict[tuple[str, str], str] = {}

    def parts(
        self, machine: Machine | str | os.PathLike[str] | None
    ) -> Iterator[tuple[str, str, Callable[[], str | bytes]]]:
        yield (
            "versions.txt",
            "versions, drivers and devices",
            lambda: self.clean("\n".join(_versions()) + "\n"),
        )
        file = machine.path if isinstance(machine, Machine) else machine or find_machine()
        if file is not None:
            yield "machine.toml", "the machine file, without comments", partial(self._typed_file, Path(file))
        if os.path.lexists(shop_path()):
            yield "shop.toml", "the shop file, without its name", partial(self._typed_file, shop_path())
        for kept in _calibration_files(machine if isinstance(machine, Machine) else _readable(file)):
            about = "the saved adapters" if kept.stem == "adapters" else "the calibration in use"
            yield f"calibrations/{kept.parent.name}/{kept.name}", about, partial(self._document, kept)
        for log in log_files():
            yield f"logs/{log.name}", "the log", partial(self._log, log)
        for spin in refused_spins():
            yield f"spins/{spin.name}", f"a spin refused as {_code_of(spin)}", partial(self._spin, spin)

    def _log(self, path: Path) -> str:
        return self.clean(path.read_text("utf-8", "replace"))

    def _typed_file(self, path: Path) -> str:
        """By pattern and not by parsing, since a file that does not parse is the one most worth seeing."""
        masked = _PRIVATE_KEY.sub(r'\1"left out"', read_text(path))
        return _QUOTED_OR_COMMENT.sub(lambda found: self.clean(found[1]) if found[1] else "", masked)

    def _document(self, path: Path) -> str:
        return json.dumps(self._anonymous(json.loads(read_text(path, MAX_CALIBRATION_BYTES))), indent=1)

    def _anonymous(self, document: dict[str, object]) -> dict[str, object]:
        """A calibration's warnings quote the names of its runs."""
        return numbered({**document, "warnings": []} if "warnings" in document else document, self._numbers)

    def _spin(self, path: Path) -> bytes:
        buffer = io.BytesIO()
        with zipfile.ZipFile(path) as kept, zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as copy:
            cycle = json.loads(kept.read(CYCLE))
            cycle["refusal"]["message"] = self.clean(cycle["refusal"]["message"])
            if "info" in cycle:
                cycle["info"]["device"] = self.clean(cycle["info"]["device"])
            for key in {"calibration", "adapters"} & set(cycle["goal"] or ()):
                cycle["goal"][key] = self._anonymous(cycle["goal"][key])
            for name in kept.namelist():
                copy.writestr(name, json.dumps(cycle) if name == CYCLE else kept.read(name))
        return buffer.getvalue()


def _readable(file: str | os.PathLike[str] | None) -> Machine:
    try:
        return load_machine(file)
    except REFUSALS:
        return Machine()


def _calibration_files(machine: Machine) -> Iterator[Path]:
    """Of every driver, as a command line may have named another than the machine file does."""
    for folder in sorted(calibration_store(machine).folder.parent.glob("*/")):
        yield from sorted(folder.glob("calibration-*.json"))[-1:]
        yield from folder.glob("adapters.json")


def _code_of(path: Path) -> str:
    try:
        with zipfile.ZipFile(path) as kept:
            return str(json.loads(kept.read(CYCLE))["refusal"]["code"])
    except Exception:  # reading it in earnest will say why
        return "unknown"


def _versions() -> Iterator[str]:
    yield f"balancer {__version__}"
    yield f"Python {' '.join(sys.version.split())}"
    yield platform.platform()
    with suppress(metadata.PackageNotFoundError):
        for needed in metadata.requires("balancer") or ():
            name = re.split(r"[^\w.-]", needed)[0]
            installed = next(iter(metadata.distributions(name=name)), None)
            if "extra" not in needed:
                yield f"{name} {installed.version if installed else 'is absent'}"
    loaded, broken = all_drivers()
    yield from (f"driver {name}: {driver.about}" for name, driver in loaded.items())
    yield from (f"driver {name}: {refusal}" for name, refusal in broken.items())
    devices, unlisted = find_devices()
    yield from (f"device {each.name}: {each.description} ({each.driver})" for each in devices)
    yield from (f"not listed for {reason}" for reason in unlisted)
