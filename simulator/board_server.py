"""Serves a pretend board on a port that pyserial can open."""

from __future__ import annotations

import os
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Protocol, Self

from drivers.board.frames import Frame, FrameParser
from drivers.errors import DriverError

_POLL = 0.005
_BACKLOG = 1 << 16  # bytes kept for a host that does not read; a USB bridge drops the rest too
_REPEATS_PER_STEP = 10


class Device(Protocol):
    """The board behind the port. Its time passes only in `step`."""

    clock: float

    def power_up(self) -> None: ...

    def receive(self, command: Frame) -> None: ...

    def step(self) -> bytes:
        """Run for some hundredths of a second, and return what was sent. `DriverError` pulls the plug."""

    def power_down(self) -> None: ...


def _open_terminal() -> tuple[int, int, str]:
    """The two ends of a pseudo-terminal, and the name of the client's."""
    if sys.platform == "win32":
        raise DriverError("bad_simulation", "Windows has no pseudo-terminals. Leave out loopback=False.")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    os.set_blocking(ours, False)
    return ours, theirs, os.ttyname(theirs)


class _Terminal:
    """A pseudo-terminal. Holding the client's end open too lets clients come and go."""

    def __init__(self) -> None:
        self._ours, self._theirs, self.port = _open_terminal()

    def read(self, wait: float) -> bytes:
        return os.read(self._ours, 4096) if select.select([self._ours], [], [], wait)[0] else b""

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._ours, data)
        except BlockingIOError:
            return 0

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class _Loopback:
    """A socket that only this computer can reach. Like a port, it has one client at a time."""

    def __init__(self, number: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", number))
        self._client: socket.socket | None = None
        self.number: int = self._listener.getsockname()[1]
        self.port = f"socket://127.0.0.1:{self.number}"

    def read(self, wait: float) -> bytes:
        if not select.select([self._client or self._listener], [], [], wait)[0]:
            return b""
        data = b""
        with suppress(ConnectionError):
            if self._client is None:
                self._client = self._listener.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                return b""
            data = self._client.recv(4096)
        if not data:
            self._hang_up()
        return data

    def write(self, data: bytes) -> int:
        try:
            return self._client.send(data) if self._client else len(data)
        except BlockingIOError:
            return 0
        except ConnectionError:
            return len(data)

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def close(self) -> None:
        self._listener.close()
        self._hang_up()


class BoardServer:
    """Runs a device in a thread: against the wall clock if `paced`, else one step for each new command."""

    def __init__(self, device: Device, *, paced: bool, loopback: bool | None, link: Path | None) -> None:
        self.port = ""
        self._device = device
        self._paced = paced
        # Outside Linux a pseudo-terminal is missing, or refuses the baud rate.
        self._loopback = sys.platform != "linux" if loopback is None else loopback
        self._link = link
        self._socket_number = 0
        self._end: _Terminal | _Loopback | None = None
        self._parser = FrameParser()
        self._outbox = b""
        self._last_command: Frame | None = None
        self._repeats = 0
        self._due = 0.0
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._failure: Exception | None = None

    def __enter__(self) -> Self:
        self._stop.clear()
        self._plug_in()
        self._thread = threading.Thread(target=self._serve, name="virtual board", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set()
        self._thread.join()
        if self._failure:
            raise self._failure

    def wait(self) -> None:
        """Serve until the program is interrupted."""
        while not self._stop.is_set():
            time.sleep(0.1)  # Ctrl-C does not break a wait on an event in Windows

    def idle(self, seconds: float) -> None:
        """Let this much of the board's time pass at once, with no word from the host."""
        with self._lock:
            until = self._device.clock + seconds
            while self._device.clock < until:
                self._send(self._device.step())

    def wait_until_plugged_in(self, timeout: float = 10.0) -> None:
        """After the fault that pulled the plug is cleared, the port comes back in a moment."""
        give_up = time.monotonic() + timeout
        while self._end is None:
            if time.monotonic() > give_up:
                raise DriverError("device_lost", "The virtual board is still unplugged. Clear that fault.")
            time.sleep(_POLL)

    def _serve(self) -> None:
        try:
            while not self._stop.is_set():
                if self._end is None:
                    with suppress(DriverError), self._lock:
                        self._plug_in()
                    time.sleep(_POLL)
                else:
                    self._exchange(self._end.read(_POLL))
        except Exception as error:  # raised again in the thread that owns the server
            self._failure = error
        finally:
            self._stop.set()
            self._unplug()

    def _exchange(self, data: bytes) -> None:
        with self._lock:
            # Repeats that piled up during a slow step count as one.
            for command in dict.fromkeys(self._parser.feed(data)):
                if self._end and (self._paced or self._is_news(command)):
                    self._device.receive(command)
                    if not self._paced:
                        self._step()
            if self._end and self._paced and time.monotonic() >= self._due:
                began = self._device.clock
                self._step()
                # Time lost to a busy computer is not made up: a burst would look like a silent host.
                self._due = max(self._due + self._device.clock - began, time.monotonic())
            if self._end and self._outbox:
                self._outbox = self._outbox[self._end.write(self._outbox) :]

    def _is_news(self, command: Frame) -> bool:
        """How often the host repeats itself depends on the wall clock, which lock step must not."""
        self._repeats = self._repeats + 1 if command == self._last_command else 0
        self._last_command = command
        return self._repeats % _REPEATS_PER_STEP == 0

    def _step(self) -> None:
        try:
            self._send(self._device.step())
        except DriverError:
            self._unplug()

    def _send(self, data: bytes) -> None:
        self._outbox = (self._outbox + data)[:_BACKLOG]

    def _plug_in(self) -> None:
        self._device.power_up()
        end = _Loopback(self._socket_number) if self._loopback else _Terminal()
        self.port = end.port
        if isinstance(end, _Loopback):
            self._socket_number = end.number
        elif self._link:
            self._link.symlink_to(end.port)
            self.port = str(self._link)
        self._parser, self._outbox, self._last_command, self._end = FrameParser(), b"", None, end

    def _unplug(self) -> None:
        end, self._end = self._end, None
        if end:
            self._device.power_down()
            if self._link and isinstance(end, _Terminal):
                self._link.unlink(missing_ok=True)
            end.close()
