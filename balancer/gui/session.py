"""What the pages share: the rig, the shop's settings and the records."""

from __future__ import annotations

import queue
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from balancer.errors import REFUSALS
from balancer.files.editing import Value
from balancer.files.shop import Shop, save_shop
from balancer.gui.kit.dialogs import Dialog
from balancer.gui.kit.theme import Tone
from balancer.gui.worker import Worker
from balancer.records import Records
from balancer.station import Station
from balancer.station.watch import STANDSTILL
from calibration import Adapter, Calibration
from drivers import RigInfo
from simulator.fan import SimulatedFan

T = TypeVar("T")

_FRAME = 20  # ms
_PATIENCE = 1.0  # seconds that the screen may wait for another writer of the records


@dataclass(frozen=True)
class Notice:
    text: str
    tone: Tone = Tone.PLAIN


@dataclass(frozen=True, kw_only=True)
class RigState:
    """A copy for the screen's thread, which must not ask the station anything that could reach the device."""

    info: RigInfo | None = None  # None while it is not connected
    calibration: Calibration | None = None
    adapters: Mapping[str, Adapter] = field(default_factory=dict)
    reminders: tuple[str, ...] = ()


class Session(QObject):
    """Other threads post their results, and each frame hands them over on the screen's thread."""

    changed = Signal()
    ticked = Signal()
    failed = Signal(object)
    asked = Signal(object)
    shop_changed = Signal()
    wheel_disturbed = Signal()  # the wheel on the shaft is no longer the one that was measured

    def __init__(self, station: Station, shop: Shop, *, paced: bool = True) -> None:
        super().__init__()
        self.shop = shop
        self.records = Records(patience=_PATIENCE)
        self.rig = RigState()
        self.remark: Notice | None = None
        self.folder = Path.cwd()  # where a file was last opened or saved
        self.spinning = False
        self.calibrating = False
        self._paced = paced
        self._pending = 0
        self._mail: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()
        self._errands = ThreadPoolExecutor(1, "errands")
        self._worker = Worker(self._pace(station), lambda error: self._mail.put(partial(self._lose, error)))
        self.feed = self._worker.feed
        self._timer = QTimer(self, timerType=Qt.TimerType.PreciseTimer, interval=_FRAME)
        self._timer.timeout.connect(self._tick)
        self._timer.start()
        self.connect_rig()

    @property
    def station(self) -> Station:
        return self._worker.station

    @property
    def busy(self) -> bool:
        return self._pending > 0

    @property
    def ready(self) -> bool:
        return self.rig.info is not None and not self.busy

    @property
    def turning(self) -> bool:
        block = self.feed.block
        return block is not None and abs(block.speed) > STANDSTILL

    def ask(self, dialog: Dialog) -> None:
        self.asked.emit(dialog)

    def say(self, text: str, tone: Tone = Tone.GOOD) -> None:
        """A remark that stands until the next spin, page or change."""
        self.remark = Notice(text, tone)
        self.changed.emit()

    def renew(self) -> None:
        self.remark = None
        self.changed.emit()

    def change_shop(self, changes: Mapping[str, Value]) -> None:
        self.shop = save_shop(changes)
        self.shop_changed.emit()
        self.renew()

    def connect_rig(self) -> None:
        self.run(Station.connect)

    def change_station(self, station: Station) -> None:
        def swap(earlier: Station) -> None:
            earlier.close()
            self.feed.forget()
            self._worker.station = self._pace(station)
            station.connect()

        self.run(swap)

    def run(self, work: Callable[[Station], T], done: Callable[[T], object] | None = None) -> None:
        """`work` on the rig's thread, then `done` on the screen's."""

        def task() -> None:
            outcome = self._outcome(lambda: work(self.station), done)
            self.feed.progress = None
            self._mail.put(partial(self._finish, _state_of(self.station), outcome))

        self._pending += 1
        self._worker.submit(task)
        self.changed.emit()

    def spin(self, work: Callable[[Station], T], done: Callable[[T], object] | None = None) -> None:
        """The same, for work that starts the motor."""
        if not self.busy:
            self.station.clear_stop()
            self.spinning, self.remark = True, None
            self.run(work, done)

    def stop(self) -> None:
        """Cut the drive, then brake. Pressing it again and again never leaves the wheel coasting."""
        self.station.stop()
        if self.station.machine.kind == "field":  # there is no drive to cut
            if self.spinning:
                self.say("Measuring has stopped. That does not switch the machine off.", Tone.WARNING)
        elif self.spinning or self.turning:
            self.run(self._brake, lambda warnings: self.say(" ".join(("Stopped.", *warnings)), Tone.WARNING))

    def errand(self, work: Callable[[], T], done: Callable[[T], object]) -> None:
        """Slow work that needs no rig. On the screen's thread it would hold up Stop."""
        self._errands.submit(lambda: self._mail.put(self._outcome(work, done)))

    def post(self, work: Callable[[], object]) -> None:
        """From any thread: `work` on the screen's, at the next frame."""
        self._mail.put(work)

    def let_go_of_rig(self) -> None:
        """Switch the drive off and close the device, for good. Any thread may call it."""
        self._worker.close()

    def close(self) -> None:
        self.let_go_of_rig()
        self._timer.stop()
        self._errands.shutdown()

    def _brake(self, station: Station) -> tuple[str, ...]:
        station.clear_stop()
        return station.brake(on_progress=self.feed.report) if station.connected else ()

    def _pace(self, station: Station) -> Station:
        if station.simulator:
            station.simulator.paced = self._paced
        if isinstance(station.rig, SimulatedFan):
            station.rig.paced = self._paced
        return station

    def _outcome(self, work: Callable[[], T], done: Callable[[T], object] | None) -> Callable[[], object]:
        try:
            result = work()
        except Exception as error:
            return partial(self.failed.emit, error)
        return partial(done, result) if done else lambda: None

    def _finish(self, state: RigState, outcome: Callable[[], object]) -> None:
        self._pending -= 1
        self.rig, self.spinning = state, self.spinning and self.busy
        try:
            outcome()
        finally:
            self.changed.emit()

    def _lose(self, error: Exception) -> None:
        self.rig = RigState()
        self.failed.emit(error)
        self.changed.emit()

    def _tick(self) -> None:
        while not self._mail.empty():
            try:
                self._mail.get()()
            except REFUSALS as refusal:
                self.failed.emit(refusal)
        self.ticked.emit()


def _state_of(station: Station) -> RigState:
    if not station.connected:
        return RigState()
    if station.machine.kind == "field":  # it needs no calibration
        return RigState(info=station.info)
    try:
        calibration = station.calibration
        return RigState(
            info=station.info,
            calibration=calibration,
            adapters=calibration.adapters | station.calibrations.adapters(),
            reminders=calibration.warnings + station.reminders(),
        )
    except Exception as error:  # with no state posted, the screen would wait for ever
        return RigState(
            info=station.info, reminders=(error.message if isinstance(error, REFUSALS) else str(error),)
        )
