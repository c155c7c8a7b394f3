"""Opening the window, and taking it down again with the motor off."""

from __future__ import annotations

import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from PySide6.QtCore import QBuffer, QEvent, QTimer, QtMsgType, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from balancer.errors import REFUSALS
from balancer.files.log import log_refusal
from balancer.files.shop import load_shop
from balancer.gui.session import Session
from balancer.gui.startup import require_font
from balancer.gui.window import Window
from balancer.station import Station
from drivers.recordings import Columns
from drivers.storage import atomic_write

_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU")
_KEYBOARD_SIGNALS = ("SIGINT", "SIGQUIT")  # heeded even where a shell started the program ignoring them

_log = logging.getLogger(__name__)


@contextmanager
def open_window(station: Station, columns: Columns | None = None, *, paced: bool = True) -> Iterator[Window]:
    """The window on `station`, shown. A simulator that is not `paced` runs as fast as it can."""
    application = QApplication.instance() or QApplication(["balancer"])
    require_font()
    with ExitStack() as leaving:
        # Python collects garbage on whichever thread is running. A Qt object freed on the rig's thread can
        # deadlock against the screen's, with the motor on. So only the screen's thread collects.
        if gc.isenabled():
            gc.disable()
            leaving.callback(gc.enable)
        session = Session(station, load_shop(), paced=paced)
        leaving.callback(session.close)
        session.failed.connect(_log_failure)
        session.ticked.connect(partial(_collect_garbage, session))
        qInstallMessageHandler(partial(_hear_qt, session))
        leaving.callback(qInstallMessageHandler, None)
        window = Window(session, columns)
        # A plot that is still alive when Python exits can crash it.
        leaving.callback(application.sendPostedEvents, None, QEvent.Type.DeferredDelete)
        leaving.callback(window.deleteLater)
        leaving.callback(window.close)
        window.show()
        yield window


def _log_failure(error: BaseException) -> None:
    if isinstance(error, REFUSALS):
        log_refusal(error)
    else:
        _log.error("An unexpected error.", exc_info=error)


def _collect_garbage(session: Session) -> None:
    """A full collection takes several frames, so it waits for the spin to end."""
    counts, limits = gc.get_count(), gc.get_threshold()
    due = [age for age in range(2 if session.spinning else 3) if counts[age] > limits[age]]
    if due:
        gc.collect(due[-1])


def _hear_qt(session: Session, kind: QtMsgType, _: object, text: str) -> None:
    """After a fatal error, or on losing its display, Qt may end the process without unwinding."""
    if kind == QtMsgType.QtFatalMsg or "connection broke" in text:
        session.let_go_of_rig()
    if "propagateSizeHints" not in text:  # of no account: an offscreen window has no frame to size
        _log.info("Qt says: %s", text)
        print(text, file=sys.stderr)


def run_until_closed(window: Window) -> None:
    """Ctrl-C and `kill` close the window like its own button; a bug stops the motor and is shown."""

    def leave(*_: object) -> None:
        window.session.station.stop()
        QTimer.singleShot(0, window.close)  # not here: a handler may run in the middle of a repaint

    def pause(*_: object) -> None:
        """Ctrl-Z would freeze the program with the motor on, so in mid-spin it is a Stop."""
        if window.session.busy:
            window.session.station.stop()
        else:
            signal.raise_signal(signal.SIGSTOP)

    def halt(*_: object) -> None:
        window.session.station.stop()

    def show_bug(kind: type[BaseException], error: BaseException, trace: object) -> None:
        window.session.station.stop()
        _log_failure(error)
        if os.environ.get("BALANCER_DEBUG"):
            sys.__excepthook__(kind, error, error.__traceback__)
        if isinstance(error, Exception):
            QTimer.singleShot(0, lambda: window.show_failure(error))

    with ExitStack() as restore:
        for name, handler in {**dict.fromkeys(_SIGNALS + _KEYBOARD_SIGNALS, leave), "SIGTSTP": pause}.items():
            number = getattr(signal, name, None)
            if number and (signal.getsignal(number) is not signal.SIG_IGN or name in _KEYBOARD_SIGNALS):
                restore.callback(signal.signal, number, signal.signal(number, handler))
        # Windows tells a program with a window of a log-off in this way, and then ends it.
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.commitDataRequest.connect(halt)
        restore.callback(application.commitDataRequest.disconnect, halt)
        restore.callback(setattr, sys, "excepthook", sys.excepthook)
        sys.excepthook = show_bug
        window.activateWindow()
        QApplication.exec()


def run_until(done: Callable[[], object]) -> None:
    """Keep the screen alive, without a person, until `done`."""
    while not done():
        QApplication.processEvents()
        time.sleep(0.005)


def save_picture(window: Window, path: str | os.PathLike[str]) -> None:
    """The window as a PNG, once the rig has answered."""
    session = window.session
    run_until(lambda: not session.busy and (session.feed.block or session.rig.info is None))
    session.ticked.emit()
    picture = QBuffer()
    window.grab().save(picture, "PNG")
    with atomic_write(path) as file:
        file.write(picture.data().data())
