"""A rig on NI hardware."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING

from drivers.errors import DriverError
from drivers.ni.errors import translated
from drivers.ni.settings import NiSettings
from drivers.rig import Block, Drive, RigInfo

if TYPE_CHECKING:
    from drivers.ni.session import NiSession


class NiRig:
    """A `drivers.Rig`. Any failure switches the drive off and closes it; `open` it again to go on."""

    def __init__(self, settings: NiSettings) -> None:
        self.settings = settings
        self._cleanup = ExitStack()
        self._session: NiSession | None = None

    def open(self) -> RigInfo:
        from drivers.ni.session import NiSession

        self.close()
        with self._closed_on_failure():
            self._session = NiSession(self.settings, self._cleanup)
        return self._session.info

    def read(self) -> Block:
        with self._closed_on_failure():
            return self._opened().read()

    def set_drive(self, drive: Drive) -> None:
        with self._closed_on_failure():
            self._opened().lines.set(drive)

    def close(self) -> None:
        self._session = None
        # Every step of the unwinding runs, even where an unplugged device fails the ones before.
        with suppress(Exception):
            self._cleanup.close()

    def _opened(self) -> NiSession:
        if self._session is None:
            raise DriverError("not_open", f"{self.settings.device} is not open. Call open() first.")
        return self._session

    @contextmanager
    def _closed_on_failure(self) -> Iterator[None]:
        try:
            with translated(self.settings.device):
                yield
        except BaseException:
            # An interrupted read leaves analog rows and counter rows out of step.
            self.close()
            raise
