"""Frozen dataclasses to JSON and back, by their type hints."""

from __future__ import annotations

import dataclasses
import functools
import json
import types
import typing
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from balancer.errors import Message, Remedy

T = TypeVar("T")


def dumps(value: object) -> str:
    return json.dumps(_plain(value), separators=(",", ":"))


def loads(kind: type[T], text: str) -> T:
    """Fields that the text lacks take their defaults, so a record from an earlier release still loads.

    An unknown key raises ValueError: skipping it would quietly put a default in place of a renamed field.
    """
    return _typed(kind, json.loads(text))


def _plain(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, str) and hasattr(value, "remedies"):
        message = Message(value)  # in its parts, so that a front end can still word the remedies
        if any(remedy.setting or remedy.action for remedy in message.remedies):
            return {"seen": message.seen, "cause": message.cause, "remedies": message.remedies}
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, np.ndarray):
        return {"real": value.real.tolist()} | (
            {"imag": value.imag.tolist()} if np.iscomplexobj(value) else {}
        )
    if isinstance(value, datetime):
        return value.isoformat()
    return value.item() if isinstance(value, np.generic) else value


@functools.cache
def _hints(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


def _typed(kind: Any, value: Any) -> Any:
    origin, members = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else _typed(members[0], value)
    if origin is tuple:
        return tuple(_typed(members[0], item) for item in value)
    if origin is not None:  # an array
        return np.array(value["real"]) + (1j * np.array(value["imag"]) if "imag" in value else 0.0)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = _hints(kind)
        if unknown := [name for name in value if name not in hints]:
            raise ValueError(f"{kind.__name__} has no field {unknown[0]}")
        return kind(**{name: _typed(hints[name], value[name]) for name in value})
    if kind is str and isinstance(value, dict):
        return Message(value["seen"], *(Remedy(*parts) for parts in value["remedies"]), cause=value["cause"])
    if kind is complex and isinstance(value, list):
        return complex(*value)
    return datetime.fromisoformat(value) if kind is datetime else kind(value)
