"""What the window asks of a page."""

from __future__ import annotations

from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QWidget

from balancer.gui.kit.buttons import Action
from balancer.gui.session import Notice, Session

START_KEY = "F9"


class Page(QWidget):
    title = ""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session

    def start_action(self) -> Action | None:
        """What the Start button does here."""
        return None

    def side_actions(self) -> list[Action]:
        """Up to five buttons beside Start."""
        return []

    def notice(self) -> Notice:
        """What to do next."""
        return Notice("")

    def opened(self) -> None:
        """The page has come to the front."""

    def refresh(self) -> None:
        """Something in the session has changed."""

    def frame(self) -> None:
        """Time to redraw whatever moves."""

    def other_key(self, event: QKeyEvent) -> None:
        """A key that belongs to no button."""
