"""What a CSV written by balancer says of its rig, in braces at the end of a heading.

A comment line would break spreadsheets and pandas, and a second file would get lost.
"""

from __future__ import annotations

import math
import re
from urllib.parse import quote, unquote

from drivers.errors import DriverError
from drivers.recordings.archive import VERSION, added_fields, check_version
from drivers.recordings.sheet import Column, Sheet

_TAGGED = re.compile(r"(.*?)\s*\{((?:balancer|delay_s)=[^{}]*)\}", re.IGNORECASE)
_FIGURES = {"rate_hz": "sample_rate", "speed_rad_s": "speed"}


def tag_for(column: Column, sheet: Sheet) -> str:
    """The braces for this column: its delay, and on the last column what holds for the whole spin."""
    pairs: list[tuple[str, object]] = [("delay_s", float(column.delay))] if column.delay else []
    if column is sheet.columns[-1]:
        stated = sheet.stated
        added = added_fields(stated)
        pairs += [("balancer", VERSION if added else 1), ("pulses_per_rev", stated["pulses_per_rev"])]
        pairs += added.items()
        pairs += [(key, float(stated[name])) for key, name in _FIGURES.items() if stated[name]]
        pairs += [("driver", stated["driver"])] if stated["driver"] else []
        pairs += [("simulated", "yes")] if stated["simulated"] else []
        pairs += [("range", ":".join(map(str, stated["input_range"])))] if stated["input_range"] else []
        pairs += [("warning", warning) for warning in sheet.warnings]
    text = " ".join(f"{key}={quote(str(value), safe=':+')}" for key, value in pairs)
    return f" {{{text}}}" if text else ""


def split_tag(heading: str) -> tuple[str, str]:
    match = _TAGGED.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, "")


def apply_tag(tag: str, column: Column, sheet: Sheet) -> None:
    for pair in tag.split():
        key, _, value = pair.partition("=")
        try:
            _apply(key.lower(), unquote(value), column, sheet)
        except ValueError as error:
            raise DriverError(
                "damaged_file",
                f'"{pair}" in the heading of {sheet.label(column)} is not what balancer writes there. '
                "Correct it, or remove the braces and all that is in them.",
            ) from error


def _apply(key: str, value: str, column: Column, sheet: Sheet) -> None:
    if key == "balancer":
        check_version(int(value))
    elif key == "delay_s":
        column.delay = _figure(value)
    elif key == "pulses_per_rev":
        sheet.stated[key] = int(_figure(value, least=1))
    elif key in _FIGURES:
        sheet.stated[_FIGURES[key]] = _figure(value, least=1e-9)
    elif key == "driver":
        sheet.stated[key] = value
    elif key == "index_per_rev":
        sheet.stated[key] = _figure(value, least=1e-9)
    elif key in ("simulated", "tachless"):
        sheet.stated[key] = True
    elif key == "range":
        low, high = map(_figure, value.split(":"))
        sheet.stated["input_range"] = (low, high)
    elif key == "warning":
        sheet.warnings.append(value)
    else:
        raise ValueError(key)


def _figure(text: str, least: float = -math.inf) -> float:
    if not math.isfinite(value := float(text)) or value < least:
        raise ValueError(text)
    return value
