"""balancer's own lossless form of a spin: a NumPy .npz with a versioned description in it."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from drivers.errors import DriverError
from drivers.recordings.limits import check_shape, check_size
from drivers.recordings.sheet import Column, Sheet
from drivers.spin import Spin

VERSION = 2
DESCRIPTION = "balancer_spin"
TRACK_UNITS = {"time": "s", "index": "", "count": "", "encoder": "", "angle": "rad"}
STATED = ("speed", "pulses_per_rev", "input_range", "driver", "sample_rate", "simulated")
# What version 2 adds, with the value that version 1 implies.
ADDED = {"index_per_rev": 1.0, "tachless": False}


def added_fields(stated: Mapping[str, Any]) -> dict[str, Any]:
    """Those that say something. A spin with none is saved as version 1, which older releases read too."""
    return {name: stated[name] for name, implied in ADDED.items() if stated[name] != implied}


def spin_to_bytes(spin: Spin) -> bytes:
    """Everything in the spin, to the last bit."""
    added = added_fields(vars(spin))
    description = {
        "version": VERSION if added else 1,
        **added,
        "channels": spin.channels,
        "units": spin.units,
        "delays_s": spin.delays,
        "speed_rad_s": spin.speed,
        "pulses_per_rev": spin.pulses_per_rev,
        "input_range": spin.input_range,
        "driver": spin.driver,
        "sample_rate_hz": spin.sample_rate,
        "simulated": spin.simulated,
        "warnings": spin.warnings,
    }
    arrays: dict[str, Any] = {
        name: track for name in TRACK_UNITS if (track := getattr(spin, name)) is not None
    }
    arrays[DESCRIPTION] = np.array(json.dumps(description, default=np.generic.item))
    buffer = io.BytesIO()
    np.savez_compressed(buffer, samples=spin.samples, **arrays)
    return buffer.getvalue()


def spin_from_bytes(data: bytes) -> Spin:
    """The spin that `spin_to_bytes` was given."""
    try:
        return spin_from_arrays(load_arrays(data))
    except DriverError:
        raise
    except Exception as error:  # zipfile, zlib, json and numpy each have their own
        raise damaged("stored spin", error) from error


def damaged(kind: str, error: Exception) -> DriverError:
    detail = " ".join(str(error).split())[:160] or type(error).__name__
    return DriverError(
        "damaged_file", f"The {kind} is damaged or cut short ({detail}). Copy or export it again."
    )


def check_version(version: int) -> None:
    if version > VERSION:
        raise DriverError("newer_version", "The recording is from a newer release. Upgrade balancer.")


def load_arrays(data: bytes) -> dict[str, Any]:
    """The arrays of a .npz, each measured before it is unpacked."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise DriverError(
                "unknown_format",
                "This is a zip archive, or a workbook other than .xlsx. Unpack it, or save the sheet as CSV.",
            )
        check_size(sum(member.file_size for member in members))
        return {member.filename.removesuffix(".npy"): load_array(archive.read(member)) for member in members}


def load_array(data: bytes) -> Any:
    """The array of a .npy. Pickled objects are refused, since loading one runs code."""
    file, npy = io.BytesIO(data), np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise DriverError(
            "unknown_format",
            "The file holds pickled Python objects, which are not safe to load. Save plain arrays.",
        )
    check_shape(0, math.prod(shape))
    check_size(math.prod(shape) * dtype.itemsize)
    return np.load(io.BytesIO(data), allow_pickle=False)


def spin_from_arrays(arrays: Mapping[str, Any]) -> Spin:
    said = json.loads(str(arrays[DESCRIPTION]))
    check_version(said["version"])
    return Spin(
        samples=arrays["samples"],
        channels=said["channels"],
        units=said["units"],
        delays=said["delays_s"],
        speed=said["speed_rad_s"],
        pulses_per_rev=said["pulses_per_rev"],
        input_range=said["input_range"] and tuple(said["input_range"]),
        driver=said["driver"],
        sample_rate=said["sample_rate_hz"],
        simulated=said["simulated"],
        warnings=tuple(said["warnings"]),
        index_per_rev=float(said.get("index_per_rev", 1)),
        tachless=bool(said.get("tachless")),
        **{name: arrays[name] for name in TRACK_UNITS if name in arrays},
    )


def sheet_of(spin: Spin) -> Sheet:
    """The spin as columns, in the order of a written CSV: time, channels, pulse tracks."""
    columns = [
        Column(name, unit, values, role=name)
        for name, unit in TRACK_UNITS.items()
        if (values := getattr(spin, name)) is not None
    ]
    first = int(spin.time is not None)
    columns[first:first] = [
        Column(name, unit, values, delay=delay, role="channel")
        for name, unit, values, delay in zip(
            spin.channels, spin.units, spin.samples, spin.delays, strict=True
        )
    ]
    stated = {name: getattr(spin, name) for name in (*STATED, *ADDED)}
    return Sheet("balancer .npz", columns, stated=stated, warnings=list(spin.warnings))
