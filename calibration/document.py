"""A calibration as versioned JSON. Figures are SI and radians; a complex one is [real, imaginary]."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from calibration.errors import CalibrationError
from calibration.source import Source
from calibration.terms import Terms
from calibration.values import Adapter, Complexes, Floats, KnownWeight, Reading, Run, Unbalance

if TYPE_CHECKING:
    from calibration.model import Calibration

VERSION = 1


def dump(calibration: Calibration) -> str:
    source, terms = calibration.source, calibration.terms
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
            "noise": calibration.noise.tolist(),
            "coefficients": _pairs(calibration.coefficients),
            "covariance": calibration.covariance.tolist(),
            "runs": [_dump_run(run) for run in calibration.runs],
        },
    )


def load(text: str) -> tuple[dict[str, Any], str]:
    """The fields of a calibration, and the id it was written with."""
    with document("calibration", text) as body:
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
        )
        width = len(source.channels)
        size = 2 * width * len(terms)
        runs = tuple(_load_run(run, source) for run in body["runs"])
        terms.design(runs)  # fails on a rotor or adapter that has no term
        if len(source.units) != width or (terms.reference_speed and any(r.reading.speed <= 0 for r in runs)):
            raise ValueError("its parts do not fit together")
        return {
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


def dump_document(kind: str, fields: dict[str, Any]) -> str:
    """One key a line, so that the head of the file can be read by eye."""
    whole = {"format": f"balancer {kind}", "version": VERSION, **fields}
    lines = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in whole.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


@contextmanager
def document(kind: str, text: str) -> Iterator[dict[str, Any]]:
    """The keys of a stored document. Whatever goes wrong while they are read counts as damage."""
    try:
        body = json.loads(text)
        if not isinstance(body, dict) or body.get("format") != f"balancer {kind}":
            raise CalibrationError("damaged_file", f"This is not a balancer {kind}. Check the file's name.")
        if body["version"] > VERSION:
            raise CalibrationError(
                "newer_version",
                f"The {kind} is version {body['version']}, and this release reads up to {VERSION}. "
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
    )
    weights = tuple(
        KnownWeight(*(_number(weight[key]) for key in ("mass_kg", "radius_m", "z_m", "angle_rad")))
        for weight in run["weights"]
    )
    turned = _number(run["turned_rad"])
    return Run(reading, weights, _name(run["rotor"]), turned, _name(run["adapter"]), str(run["name"]))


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
