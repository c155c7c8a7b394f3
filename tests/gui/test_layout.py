"""Every page and dialog, from the smallest size to the largest."""

import pytest
from PySide6.QtCore import QPoint, QRect

from balancer.gui.kit import theme
from balancer.gui.kit.buttons import Button

TOUR = (
    "A Esc W S Esc M Esc J P A Esc Esc G G Down Return C Esc Esc R M Esc Esc Esc F9 J C Z F9 "
    "F6 B F9 T Z F9 Z F9 U F9 L V T F F9 P S Esc F2 F9 O Esc "
    "F3 C F9 F9 F9 F9 R A D R D F4 F5 D Esc W Esc"
)


@pytest.mark.parametrize("size", [(1024, 600), (1920, 1080), (1024, 768)])
def test_nothing_is_cut_short_too_small_or_out_of_reach(open_screen, monkeypatch, size):
    fitted, cut = theme.fitted, set()

    def watched(text, *box):
        shown, pixels = fitted(text, *box)
        if shown != text:
            cut.add(text)
        return shown, pixels

    monkeypatch.setattr(theme, "fitted", watched)
    person = open_screen(size=size)
    window = person.window
    for key in TOUR.split():
        person.press(key)
        window.repaint()
        buttons = person.buttons()
        boxes = [QRect(button.mapTo(window, QPoint()), button.size()) for button in buttons]
        assert window.stop in buttons
        for button, box in zip(buttons, boxes, strict=True):
            assert min(box.width(), box.height()) >= 44 * theme.scale(window), (key, button.label)
            assert window.rect().contains(box), (key, button.label)
            assert window.childAt(box.center()) is button, (key, button.label)
        keys = [button.key for button in buttons if button.key not in ("", "Esc")]
        assert len(set(keys)) == len(keys), (key, keys)
    assert (window.width(), window.height()) == size
    assert not {text for text in cut if "pytest" not in text}  # but for this test's long folder name


def test_tab_reaches_every_button_that_has_no_key(person):
    person.press("F9", "N", "F9")
    for page in ("F1", "F2", "F3", "F4", "F5", "F6"):
        person.press(page)
        buttons, reached = person.buttons(), set()
        for _ in buttons:
            person.press("Tab")
            reached.add(person.window.focusWidget())
        drawn = set(person.window.balance.wheel.drawing.places.values())  # the list of modes stands for them
        assert {button for button in buttons if not button.key} - drawn <= reached, page
        assert all(isinstance(widget, Button) for widget in reached), page
