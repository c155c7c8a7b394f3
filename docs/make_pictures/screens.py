"""Each main page of the screen, worked as a user would on the simulator's ordinary build."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from PIL import Image

from balancer.files.machine import Machine
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import save_rotor
from balancer.files.wheels import WheelForm, save_wheel
from balancer.gui.app import open_window, run_until, save_picture
from balancer.gui.balance.flow import USUAL_RIM
from balancer.gui.kit.buttons import Button
from balancer.gui.window import Window
from balancer.station import Station
from balancer.units import INCH, RPM
from balancer.verdicts import Grade
from balancer.weights import Drill
from balancer.weights.pedestals import Dimensions


@contextmanager
def _screen(kind: str) -> Iterator[Window]:
    options = {} if kind == "field" else {"build": "ordinary"}
    with open_window(Station(Machine(stated_kind=kind, simulator=options)), paced=False) as window:
        run_until(lambda: window.session.ready)
        yield window


def _press(window: Window, *keys: str) -> None:
    for key in keys:
        shown = [each for each in window.findChildren(Button) if each.isVisible() and each.isEnabled()]
        {each.key: each for each in shown}[key].click()
        run_until(lambda: not window.session.busy)
        if window.dialogs:
            raise RuntimeError(f"{key} opened a dialog: {getattr(window.dialogs[-1], 'text', '')}")


def wheel_screens() -> None:
    for name, inches in (("Van 15", 15), ("Saloon 17", 17), ("Hatch 16", 16)):
        save_wheel(form := WheelForm(rim=replace(USUAL_RIM, diameter=inches * INCH), name=name))
    with _screen("wheel") as window:
        page = window.balance
        _press(window, "F3", "C", "F9", "F9", "F9", "F9")
        save_picture(window, "calibrate.png")
        _press(window, "R", "A", "F1")
        page.flow.describe(form)
        page.flow.revise(label="AB12 CDE", operator="Day shift")
        _press(window, "F9", "I")
        run_until(lambda: page.cards[0].arrived)
        save_picture(window, "balance.png")
        Image.open("balance.png").reduce(2).save("balance-small.png")  # for the README
        _press(window, "F", "F9")
        for label, keys in (("FG34 HJK", ("F9", "F9")), ("LM56 NPR", ("F9",))):
            _press(window, "N")
            page.hands.new_wheel()
            page.flow.revise(label=label)
            _press(window, *keys)
        _press(window, "F2", "F9")
        run_until(lambda: window.signals.analysis and window.signals.analysis.reading.revolutions > 7)
        save_picture(window, "signals.png")
        for key, name in (("F4", "history"), ("F5", "settings")):
            _press(window, key)
            save_picture(window, f"{name}.png")


def rotor_screen() -> None:
    form = RotorForm(name="Armature 160", abc=Dimensions(0.15, 0.3, 0.2), radii=(0.07,), drill=Drill(0.01))
    save_rotor(form := form.with_grade(Grade(2.5, 40.0, 2950 * RPM)))
    with _screen("rotor") as window:
        window.balance.flow.set_up(form)
        _press(window, "F9")
        save_picture(window, "rotor.png")


def field_screens() -> None:
    with _screen("field") as window:
        _press(window, "F2", "F9")
        run_until(lambda: window.page.plot.result)
        save_picture(window, "vibration.png")
        _press(window, "F1", "F9", "F9", "F9", "F9")  # first run, verdict, two trials
        save_picture(window, "field-job.png")


MAKERS = (wheel_screens, rotor_screen, field_screens)
