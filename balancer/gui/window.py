"""The window: page tabs above, Start and Stop below, and the meaning of every key."""

from __future__ import annotations

from functools import cached_property, partial

from PySide6.QtCore import QKeyCombination, QRect, Qt
from PySide6.QtGui import QCloseEvent, QColor, QKeyEvent, QKeySequence, QMouseEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QWidget

from balancer.errors import REFUSALS
from balancer.gui import wording
from balancer.gui.balance.page import BalancePage
from balancer.gui.calibrate.page import CalibratePage
from balancer.gui.history import HistoryPage
from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Action, Button, Screen
from balancer.gui.kit.dialogs import Dialog, MessageDialog
from balancer.gui.kit.layout import column, keep_place, row, stack
from balancer.gui.kit.theme import Tone
from balancer.gui.page import Page
from balancer.gui.session import Notice, Session
from balancer.gui.settings import SettingsPage
from balancer.gui.signals.page import SignalsPage
from balancer.gui.status import StatusStrip
from balancer.gui.training import SimulatorDialog
from drivers.recordings import Columns
from simulator.fan import SimulatedFan

_LOST = Notice("The rig is not connected. Check its cable and power, then press Reconnect.", Tone.BAD)
_FOCUS_KEYS = {"Up": False, "Down": True}
_COMMAND_KEYS = Qt.KeyboardModifier.ControlModifier | Qt.KeyboardModifier.AltModifier


class _SideButton(Button):
    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        """The first tap may have given it another meaning, even one that starts the motor."""


class Window(Screen):
    def __init__(self, session: Session, columns: Columns | None = None) -> None:
        super().__init__()
        self.session = session
        self.dialogs: list[Dialog] = []
        self._focus_before: QWidget | None = None
        self.balance = BalancePage(session)
        self.signals = SignalsPage(session, columns or Columns())
        self.calibrate = CalibratePage(session, lambda: self.balance.flow.form.rim)
        self.history = HistoryPage(session, self._resume)
        self.settings = SettingsPage(session)
        self._columns = columns or Columns()
        self.pages: tuple[Page, ...] = ()
        self._kind = ""
        self.page: Page = self.balance
        self._build()
        for signal, slot in (
            (session.changed, self._refresh),
            (session.ticked, self._frame),
            (session.asked, self._open_dialog),
            (session.failed, self.show_failure),
            (self.refused, self.show_failure),
        ):
            signal.connect(slot)
        self._follow_kind()

    @cached_property
    def _field_pages(self) -> tuple[Page, ...]:
        from balancer.gui.field.job import FieldJobPage
        from balancer.gui.field.vibration import VibrationPage

        job = FieldJobPage(self.session)
        return job, VibrationPage(self.session, self._columns, lambda: job.job.file.setup)

    def _pages_of(self, kind: str) -> tuple[Page, ...]:
        """Up to four. Settings follows them, always on F5."""
        if kind == "field":
            return self._field_pages
        return self.balance, self.signals, self.calibrate, self.history

    def _follow_kind(self) -> None:
        """The kind of machine chooses the pages."""
        self._kind = self.session.station.machine.kind
        own = self._pages_of(self._kind)
        self.pages = (*own, self.settings)
        for page in self.pages:
            self._stack.addWidget(page)
        self._tab_pages = (*own, *[None] * (len(self._tabs) - len(self.pages)), self.settings)
        for n, (tab, each) in enumerate(zip(self._tabs, self._tab_pages, strict=True), 1):
            tab.take(Action(each.title, f"F{n}", partial(self.open_page, each)) if each else None)
        # It must not pass for a switch where the rig has none.
        listens = self._kind == "field"
        self.stop.colour = None if listens else theme.STOP_RED
        self.stop.show_text("Stop measuring" if listens else "■ STOP")
        self.open_page(self.page if self.page in self.pages else own[0])

    def _build(self) -> None:
        self.setWindowTitle("balancer")
        self.setPalette(QPalette(QColor(theme.RAISED), QColor(theme.BACKGROUND)))
        self.setMinimumSize(800, 480)
        self.resize(theme.WIDTH, theme.HEIGHT)
        self._tabs = [Button() for _ in range(5)]
        self.badge = Button(run=self._open_rig, key="F6")
        self._sides = [_SideButton(size=15) for _ in range(5)]
        self.start = Button(size=22)
        self.stop = Button("■ STOP", key="Esc", colour=theme.STOP_RED, size=22)
        self.stop.pressed.connect(self.session.stop)  # on touching, not on letting go
        self.stop.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        for button in (*self._tabs, *self._sides, self.start):
            keep_place(button)
        self.status = StatusStrip(self.session)
        self._stack = stack(self.balance, self.signals, self.calibrate, self.history, self.settings)
        self._middle = column((self._stack, 416), (self.status, 56))
        header = row(*((tab, 160) for tab in self._tabs), (self.badge, 224))
        footer = row(*((side, 132) for side in self._sides), (self.start, 204), (self.stop, 160))
        column((header, 50), (self._middle, 472), (footer, 72), on=self)

    def open_page(self, page: Page) -> None:
        for dialog in self.dialogs[::-1]:
            dialog.dismiss()
        self.page = page
        self._stack.setCurrentWidget(page)
        page.opened()
        self.setFocus()
        self.session.renew()

    def show_failure(self, error: Exception) -> None:
        if not isinstance(error, REFUSALS):
            self.session.stop()
        elif error.code == "stopped":
            return
        self.session.remark = None
        title, text = wording.heading(error, self._kind), wording.explanation(error)
        pages = {page.title: page for page in self.pages if page is not self.page}
        wanted = [pages[name] for name in wording.pages_for(error) if name in pages]
        keys = {"Settings": "E"}  # S is for Signals
        actions = [Action(p.title, keys.get(p.title, p.title[0]), partial(self.open_page, p)) for p in wanted]
        pressing = isinstance(error, REFUSALS) and error.code == "no_calibration"
        if self.session.rig.info is None and not self.session.busy:
            title, pressing = "Rig not connected" if title == "Refused" else title, True
            actions.insert(0, Action("Reconnect", "F7", self.session.connect_rig))
        if not any(isinstance(dialog, MessageDialog) and dialog.text == text for dialog in self.dialogs):
            dialog = MessageDialog(title, text, Tone.BAD, actions)
            dialog.first = dialog.buttons[0 if pressing else -1]
            self._open_dialog(dialog)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        held = QKeyCombination(event.modifiers() & _COMMAND_KEYS, Qt.Key(event.key()))
        key = QKeySequence(held).toString().replace("Enter", "Return")
        if event.key() == Qt.Key.Key_Escape:
            if not event.isAutoRepeat():  # each Stop lets the brake off for a moment
                self._escape()
        elif key == "Ctrl+Q":
            self.close()
        elif key == "F11":
            self.setWindowState(self.windowState() ^ Qt.WindowState.WindowFullScreen)
        elif key in _FOCUS_KEYS:
            self.focusNextPrevChild(_FOCUS_KEYS[key])
        elif button := self._button_for(key):
            if not event.isAutoRepeat():  # a key that is held down must not start the next spin
                button.click()
        elif not self.dialogs:
            self.page.other_key(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        margin = round(3 * theme.scale(self))
        self.setContentsMargins(margin, margin, margin, margin)
        self._place_dialogs()

    def closeEvent(self, event: QCloseEvent) -> None:
        self.session.close()

    def _resume(self, number: int) -> None:
        self.balance.flow.resume(number)
        self.open_page(self.balance)

    def _escape(self) -> None:
        self.session.stop()
        if self.dialogs:
            self.dialogs[-1].dismiss()

    def _button_for(self, key: str) -> Button | None:
        buttons = self.findChildren(Button)
        return next((b for b in buttons if key and b.key == key and b.isVisible() and b.isEnabled()), None)

    def _open_rig(self) -> None:
        if isinstance(rig := self.session.station.rig, SimulatedFan):
            from balancer.gui.field.setup import fan_choice

            if not (self.dialogs or self.session.busy):
                self._open_dialog(fan_choice(self.session, rig))
        elif self.session.station.simulator is None:
            self.open_page(self.settings)
        elif not any(isinstance(dialog, SimulatorDialog) for dialog in self.dialogs):
            self._open_dialog(SimulatorDialog(self.session, self.balance.hands))

    def _open_dialog(self, dialog: Dialog) -> None:
        if not self.dialogs:
            self._focus_before = self.focusWidget()
        self.dialogs.append(dialog)
        dialog.setParent(self)
        dialog.acted.connect(self._refresh)
        dialog.closed.connect(partial(self._close_dialog, dialog))
        self._place_dialogs()
        dialog.show()
        self._refresh()
        dialog.first.setFocus()

    def _close_dialog(self, dialog: Dialog) -> None:
        if dialog not in self.dialogs:
            return
        self.dialogs.remove(dialog)
        dialog.hide()
        dialog.deleteLater()
        self._refresh()
        # Never Start: a second Enter, meant for the dialog, would run the motor.
        back = self.dialogs[-1].first if self.dialogs else self._focus_before
        (back if back and back is not self.start and back.isVisible() else self).setFocus()

    def _place_dialogs(self) -> None:
        for dialog in self.dialogs:
            dialog.setGeometry(QRect(self._middle.geometry()))

    def _refresh(self) -> None:
        if self.session.station.machine.kind != self._kind:
            self._follow_kind()
        session, page, free = self.session, self.page, not self.dialogs
        focus = self.focusWidget()
        page.refresh()
        self._middle.setEnabled(free)
        for dialog in self.dialogs:
            dialog.refresh()
            dialog.setEnabled(dialog is self.dialogs[-1])
        for tab, each in zip(self._tabs, self._tab_pages, strict=True):
            tab.show_text(tab.label, each is page)
        self._show_rig()
        offline = session.rig.info is None and not session.busy
        self._show_actions(offline)
        lost = offline and page not in (self.signals, self.history, self.settings)
        self.status.show_notice(session.remark or (_LOST if lost else page.notice()))
        if self.focusWidget() is not focus:
            self.setFocus()  # Qt has passed it on from a button that went away, perhaps to Start

    def _show_actions(self, offline: bool) -> None:
        actions = dict(enumerate(self.page.side_actions()))
        if offline:  # not in Start's place, where a double tap would run the motor
            actions[len(self._sides) - 1] = Action(
                "Reconnect", "F7", self.session.connect_rig, colour=theme.BLUE
            )
        for n, side in enumerate(self._sides):
            side.take(None if self.dialogs else actions.get(n))
        start = self.page.start_action()
        self.start.take(start)
        self.start.setEnabled(bool(start and start.enabled) and self.session.ready and not self.dialogs)

    def _show_rig(self) -> None:
        station = self.session.station
        self.badge.colour = theme.AMBER if station.simulated else None
        state = "●" if self.session.rig.info else "✕"
        self.badge.show_text(
            "SIMULATED RIG" if station.simulated else f"{state} {station.machine.driver} rig"
        )

    def _frame(self) -> None:
        self.status.frame()
        self.page.frame()
        self.balance.heed_aids(self.page is self.balance and self.start.isEnabled())
