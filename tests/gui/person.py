"""A person at the screen, who can only look, tap and type."""

import time

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QWidget

from balancer.gui.kit.buttons import Button

PATIENCE = 30


class Person:
    def __init__(self, window):
        self.window, self.session = window, window.session
        self.flow = window.balance.flow
        self.settle()

    @property
    def rig(self):
        return self.session.station.simulator

    @property
    def dialog(self):
        return self.window.dialogs[-1] if self.window.dialogs else None

    @property
    def notice(self):
        return self.window.status.bar.label

    def figures(self):
        """What the two cards say, such as `["35 g", "20 g"]`."""
        return [" ".join(card.figure.shown[:2]).strip() for card in self.window.balance.cards]

    def words(self):
        return "\n".join(w.accessibleName() for w in self.window.findChildren(QWidget) if w.isVisible())

    def buttons(self):
        return [b for b in self.window.findChildren(Button) if b.isVisible() and b.isEnabled()]

    def tap(self, name, wait=True):
        """The one button that has this label or caption, or else begins with it."""
        buttons = self.buttons()
        named = [b for b in buttons if name in (b.label, b.caption)]
        (button,) = named or [b for b in buttons if b.label.startswith(name)]
        self.click(button, wait)

    def click(self, widget, wait=True):
        """At its place in the window, so that a button that is covered cannot be pressed."""
        place = widget.mapTo(self.window, widget.rect().center())
        QTest.mouseClick(self.window.windowHandle(), Qt.MouseButton.LeftButton, pos=place)
        self.settle() if wait else QApplication.processEvents()

    def press(self, *keys, wait=True):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(self._focus(), combination.key(), combination.keyboardModifiers())
            self.settle() if wait else QApplication.processEvents()

    def enter(self, text):
        self.press("Backspace")
        QTest.keyClicks(self._focus(), str(text))
        self.press("Return")

    def wait(self, done):
        deadline = time.monotonic() + PATIENCE
        while not done():
            assert time.monotonic() < deadline, f"still waiting, with the screen saying:\n{self.words()}"
            QApplication.processEvents()
            time.sleep(0.005)

    def settle(self):
        self.wait(lambda: not self.session.busy and (self.session.feed.block or not self.session.rig.info))
        QApplication.processEvents()

    def _focus(self):
        return QApplication.focusWidget() or self.window
