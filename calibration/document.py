"""A calibration as versioned JSON. Figures are SI and radians; a complex one is [real, imaginary]."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from calibration.errors import CalibrationError
from calibration.frame import Frame
from calibration.rocking import Rocking
from calibration.source import Source
from calibration.terms import Terms
from calibration.values import Adapter, Complexes, Floats, KnownWeight, Reading, Run, Sweep, Unbalance

if TYPE_CHECKING:
    from calibration.model import Calibration

# The newest of each kind that can be read. A calibration that needs nothing of version 2 is written as 1.
_VERSIONS = {"calibration": 2}
_FRAME_KEYS = {
    "wheel_mass": "wheel_mass_kg",
    "bare_slowing": "bare_slowing_rad_s2",
    "wheel_slowing": "wheel_slowing_rad_s2",
}


def dump(calibration: Calibration) -> str:
    source, terms, frame = calibration.source, calibration.terms, calibration.frame
    version = 2 if frame or calibration.id_covers_bearings else 1
    return dump_document(
        "calibration",
        {
            "id": calibration.id,
            "created": calibration.created.isoformat(),
            "simulated": source.simulated,
            "driver": source.driver,
            "sample_rate_hz": source.sample_rate,
            "channels": source.channels,
            "units": source.units,
            "bearings_m": calibration.bearings,
            "warnings": calibration.warnings,
            "adapters": terms.adapters,
            "rotors": terms.rotors,
            "reference_speed_rad_s": terms.reference_speed,
            "only_plane_m": terms.only_plane,
            "scatter": calibration.scatter,
            **({"frame": frame and _dump_frame(frame)} if version > 1 else {}),
            "noise": calibration.noise.tolist(),
            "coefficients": _pairs(calibration.coefficients),
            "covariance": calibration.covariance.tolist(),
            "runs": [_dump_run(run) | (_dump_coast(run) if frame else {}) for run in calibration.runs],
        },
        version,
    )


def load(text: str) -> tuple[dict[str, Any], str]:
    """The fields of a calibration, and the id it was written with."""
    with document("calibration", text) as body:
        frame = _load_frame(body["frame"]) if body["version"] >= 2 and body["frame"] is not None else None
        source = Source(
            channels=_texts(body["channels"]),
            units=_texts(body["units"]),
            driver=_name(body["driver"]),
            sample_rate=_optional(body["sample_rate_hz"]),
            simulated=bool(body["simulated"]),
        )
        terms = Terms(
            adapters=_texts(body["adapters"]),
            rotors=_texts(body["rotors"]),
            reference_speed=_optional(body["reference_speed_rad_s"]),
            only_plane=_optional(body["only_plane_m"]),
            has_constant=frame is not None,
        )
        width = len(source.channels)
        size = 2 * width * len(terms) + (2 if frame else 0)
        runs = tuple(_load_run(run, source) for run in body["runs"])
        terms.design(runs)  # fails on a rotor or adapter that has no term
        if len(source.units) != width or (terms.reference_speed and any(r.reading.speed <= 0 for r in runs)):
            raise ValueError("its parts do not fit together")
        if frame and not terms.reference_speed:
            raise ValueError("its frame has no speed")
        if frame and len(frame.hidden_constant) not in (0, width):
            raise ValueError("its frame is of other channels")
        return {
            "frame": frame,
            "id_covers_bearings": body["version"] >= 2,
            "source": source,
            "terms": terms,
            "coefficients": _complexes(body["coefficients"], width, len(terms)),
            "covariance": _floats(body["covariance"], size, size),
            "noise": _floats(body["noise"], width),
            "scatter": _number(body["scatter"]),
            "runs": runs,
            "bearings": tuple(_floats(body["bearings_m"], width).tolist()) if body["bearings_m"] else (),
            "created": datetime.fromisoformat(body["created"]).astimezone(UTC),
            "warnings": _texts(body["warnings"]),
        }, body["id"]


def dump_adapters(adapters: list[Adapter]) -> str:
    entries = [
        {
            "name": adapter.name,
            "fitted_in": adapter.fitted_in,
            "simulated": adapter.unbalance.simulated,
            "unbalance": _pairs(np.array([adapter.unbalance.force, adapter.unbalance.moment])),
            "covariance": adapter.unbalance.covariance.tolist(),
        }
        for adapter in adapters
    ]
    return dump_document("adapter list", {"adapters": entries})


def load_adapters(text: str) -> list[Adapter]:
    with document("adapter list", text) as body:
        return [_load_adapter(entry) for entry in body["adapters"]]


def dump_document(kind: str, fields: dict[str, Any], version: int = 1) -> str:
    """One key a line, so that the head of the file can be read by eye."""
    whole = {"format": f"balancer {kind}", "version": version, **fields}
    lines = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in whole.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


@contextmanager
def document(kind: str, text: str) -> Iterator[dict[str, Any]]:
    """The keys of a stored document. Whatever goes wrong while they are read counts as damage."""
    try:
        body = json.loads(text)
        if not isinstance(body, dict) or body.get("format") != f"balancer {kind}":
            raise CalibrationError("damaged_file", f"This is not a balancer {kind}. Check the file's name.")
        if body["version"] > (newest := _VERSIONS.get(kind, 1)):
            raise CalibrationError(
                "newer_version",
                f"The {kind} is version {body['version']}, and this release reads up to {newest}. "
                "Upgrade balancer.",
            )
        yield body
    except KeyError as error:
        raise damaged(f"{error} is missing", kind) from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise damaged(str(error), kind) from error


def damaged(why: str, kind: str = "calibration") -> CalibrationError:
    return CalibrationError(
        "damaged_file",
        f"The {kind} is damaged, or is another kind of file ({why}). Put back a good copy, or make it again.",
    )


def _dump_run(run: Run) -> dict[str, Any]:
    return {
        "name": run.name,
        "rotor": run.rotor,
        "turned_rad": run.turned,
        "adapter": run.adapter,
        "weights": [
            {"mass_kg": w.mass, "radius_m": w.radius, "z_m": w.z, "angle_rad": w.angle} for w in run.weights
        ],
        "speed_rad_s": run.reading.speed,
        "revolutions": run.reading.revolutions,
        "noise": run.reading.noise,
        "phasors": _pairs(run.reading.phasors),
        "covariance": run.reading.covariance.tolist(),
    }


def _dump_frame(frame: Frame) -> dict[str, Any]:
    figures = {_FRAME_KEYS.get(name, name): value for name, value in asdict(frame).items()}
    return figures | {"rocking": frame.rocking and frame.rocking._asdict()}


def _load_frame(frame: dict[str, Any]) -> Frame:
    optional = {name: _optional(frame[key]) for name, key in _FRAME_KEYS.items()}
    if any(value is not None and value <= 0 for value in optional.values()):
        raise ValueError("a figure of its frame is not above zero")
    rocking = frame.get("rocking")
    return Frame(
        rocking=None if rocking is None else Rocking(_number(rocking["share"]), _number(rocking["doubt"])),
        hidden_constant=tuple(map(_number, frame.get("hidden_constant", ()))),
        unevenness=_number(frame.get("unevenness", 0.0)),
        bare_flex=_number(frame["bare_flex"]),
        wheel_flex=_number(frame["wheel_flex"]),
        on_wheel=bool(frame["on_wheel"]),
        drag_power=_number(frame["drag_power"]),
        **optional,
    )


def _dump_coast(run: Run) -> dict[str, Any]:
    """What version 2 adds to a run."""
    sweep = run.reading.sweep
    return {
        "rotor_mass_kg": run.rotor_mass,
        "sweep": sweep
        and {
            "speeds_rad_s": [sweep.first_speed, sweep.last_speed],
            "slowing_rad_s2": sweep.slowing,
            "shares": sweep.shares,
            "constant": None if sweep.constant is None else _pairs(sweep.constant),
            "constant_covariance": None
            if sweep.constant_covariance is None
            else sweep.constant_covariance.tolist(),
            "constant_shares": sweep.constant_shares,
        },
    }


def _load_sweep(sweep: dict[str, Any], width: int) -> Sweep:
    first, last = _floats(sweep["speeds_rad_s"], 2).tolist()
    shares = tuple(_floats(sweep["shares"], 5).tolist())
    steady = Sweep(
        first_speed=first, last_speed=last, slowing=_number(sweep["slowing_rad_s2"]), shares=shares
    )
    if min(first, last) <= 0:
        raise ValueError("a run's speed is not above zero")
    if sweep["constant"] is None:
        return steady
    return replace(
        steady,
        constant=_complexes(sweep["constant"], width),
        constant_covariance=_floats(sweep["constant_covariance"], 2 * width, 2 * width),
        constant_shares=tuple(_floats(sweep["constant_shares"], 5).tolist()),
    )


def _load_run(run: dict[str, Any], source: Source) -> Run:
    width = len(source.channels)
    reading = Reading(
        phasors=_complexes(run["phasors"], width),
        covariance=_floats(run["covariance"], 2 * width, 2 * width),
        speed=_number(run["speed_rad_s"]),
        revolutions=_number(run["revolutions"]),
        channels=source.channels,
        units=source.units,
        noise=tuple(_floats(run["noise"], width).tolist()) if run["noise"] else (),
        driver=source.driver,
        sample_rate=source.sample_rate,
        simulated=source.simulated,
        sweep=_load_sweep(run["sweep"], width) if "sweep" in run and run["sweep"] is not None else None,
    )
    weights = tuple(
        KnownWeight(*(_number(weight[key]) for key in ("mass_kg", "radius_m", "z_m", "angle_rad")))
        for weight in run["weights"]
    )
    turned, mass = _number(run["turned_rad"]), _optional(run.get("rotor_mass_kg"))
    return Run(reading, weights, _name(run["rotor"]), turned, _name(run["adapter"]), str(run["name"]), mass)


def _load_adapter(entry: dict[str, Any]) -> Adapter:
    force, moment = _complexes(entry["unbalance"], 2).tolist()
    covariance = _floats(entry["covariance"], 4, 4)
    unbalance = Unbalance(force=force, moment=moment, covariance=covariance, simulated=entry["simulated"])
    return Adapter(str(entry["name"]), unbalance, _name(entry["fitted_in"]))


def _pairs(values: Complexes) -> Any:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _floats(values: Any, *shape: int) -> Floats:
    array = np.array(values, dtype=np.float64)
    if array.shape != shape or not np.isfinite(array).all():
        raise ValueError("a table of figures is incomplete")
    return array


def _complexes(values: Any, *shape: int) -> Complexes:
    return _floats(values, *shape, 2).view(np.complex128)[..., 0]


def _number(value: Any) -> float:
    if not math.isfinite(value):
        raise ValueError(f"{value} is not a number")
    return float(value)


def _optional(value: Any) -> float | None:
    return None if value is None else _number(value)


def _name(value: Any) -> str | None:
    return None if value is None else str(value)


def _texts(values: Any) -> tuple[str, ...]:
    if not isinstance(values, list):
        raise TypeError("a list of names is malformed")
    return tuple(map(str, values))
