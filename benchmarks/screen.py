"""Frames a second of the dials and the live traces while the simulated rig spins in real time.

A frame counts when the widget is painted with something new to show. It runs offscreen unless
QT_QPA_PLATFORM says otherwise.
"""

import os
import sys
import tempfile
import time

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import numpy as np
from PySide6.QtCore import QEvent, QEventLoop, QObject

from balancer.files.machine import Machine
from balancer.gui.app import open_window
from balancer.station import Station

TARGET = 30
SIZES = ((1024, 600), (1920, 1080))
RIGS = {"encoder clock": {}, "20480 Hz": {"clock": "time"}}


class Frames(QObject):
    def __init__(self, widget, content, feed):
        super().__init__()
        self.times = []
        self._content, self._feed, self._last = content, feed, None
        widget.installEventFilter(self)

    def eventFilter(self, watched, event):
        progress = self._feed.progress
        running = event.type() == QEvent.Type.Paint and progress and progress.rpm > 20
        if running and (content := self._content()) != self._last:
            self._last = content
            self.times.append(time.perf_counter())
        return False


def wait_for(session):
    loop = QEventLoop()
    session.ticked.connect(leave := lambda: session.busy or loop.quit())
    loop.exec()
    session.ticked.disconnect(leave)


def frame_times(size, rig, part):
    with open_window(Station(Machine(simulator=rig))) as window:
        session, dial, traces = window.session, window.balance.cards[0].dial, window.signals.traces
        window.resize(*size)
        if part == "dials":
            frames = Frames(dial, lambda: dial.face, session.feed)
        else:
            window.open_page(window.signals)
            frames = Frames(traces.view.viewport(), lambda: newest(traces), session.feed)
        wait_for(session)
        window.start.click()
        wait_for(session)
    return np.array(frames.times)


def newest(traces):
    curve = traces.curves.get(("trace", 0))
    return None if curve is None else (curve.xData[-1], curve.yData[-1])


def main() -> int:
    slowest = float("inf")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALANCER_DATA"] = folder
        for size in SIZES:
            for part, name in (("dials", "encoder clock"), *(("traces", name) for name in RIGS)):
                times = frame_times(size, RIGS[name], part)
                worst = min(np.sum((times >= t) & (times < t + 1)) for t in times[times <= times[-1] - 1])
                slowest = min(slowest, worst)
                mean = (len(times) - 1) / np.ptp(times)
                print(
                    f"{size[0]}x{size[1]} {part:6} {name:13} {mean:5.1f} frames/s, "
                    f"worst second {worst}, longest gap {np.diff(times).max() * 1000:.0f} ms"
                )
    print(f"Worst second: {slowest} frames (target {TARGET})")
    return int(slowest < TARGET)


if __name__ == "__main__":
    sys.exit(main())
