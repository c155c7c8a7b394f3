"""Layouts by proportion alone, so that a page looks the same at any size."""

from __future__ import annotations

from PySide6.QtWidgets import QBoxLayout, QSizePolicy, QStackedWidget, QWidget

Part = QWidget | tuple[QWidget | None, int]  # a widget or a space, and its share


def row(*parts: Part, on: QWidget | None = None) -> QWidget:
    return _box(QBoxLayout.Direction.LeftToRight, parts, on)


def column(*parts: Part, on: QWidget | None = None) -> QWidget:
    return _box(QBoxLayout.Direction.TopToBottom, parts, on)


def stack(*views: QWidget) -> QStackedWidget:
    """One view at a time."""
    views_in_turn = QStackedWidget()
    for view in views:
        views_in_turn.addWidget(view)
    return views_in_turn


def keep_place(widget: QWidget) -> None:
    """Its neighbours must not move under a finger when it is hidden."""
    policy = widget.sizePolicy()
    policy.setRetainSizeWhenHidden(True)
    widget.setSizePolicy(policy)


def _box(direction: QBoxLayout.Direction, parts: tuple[Part, ...], on: QWidget | None) -> QWidget:
    box = on or QWidget()
    layout = QBoxLayout(direction, box)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(0)
    for part in parts:
        given, share = part if isinstance(part, tuple) else (part, 1)
        widget = given or QWidget()
        policy = widget.sizePolicy()
        policy.setHorizontalPolicy(QSizePolicy.Policy.Ignored)
        policy.setVerticalPolicy(QSizePolicy.Policy.Ignored)
        widget.setSizePolicy(policy)
        layout.addWidget(widget, share)
    return box
