"""What the registry knows of one driver."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from balancer.files.typed import Table
from drivers.rig import Rig

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Address:
    """The key of a driver's table that says where its device is."""

    key: str
    title: str
    hint: str
    required: bool = False


def _as_typed(table: Table) -> Settings:
    return table.values


@dataclass(frozen=True, kw_only=True)
class Driver:
    """Each function imports its device library itself, so that only the driver in use costs any time."""

    about: str
    build: Callable[[Settings, int], Rig]  # from its settings and the machine's pulses_per_rev; no I/O
    read: Callable[[Table], Settings] = _as_typed
    template: str = ""  # its commented table in a new machine file
    address: Address | None = None
    devices: Callable[[], Sequence[tuple[str, str]]] = tuple  # name and description of each that is there
    listens_only: bool = False  # it serves only a rotor that runs under its own power
    has_spare: bool = False  # `build` takes the names of the spare inputs to sample, as the setting `spare`

    @property
    def takes_port(self) -> bool:
        return self.address is not None and self.address.key == "port"
