"""Write the manual's pictures of the screen: a simulated wheel, rotor and fan."""

import os
import tempfile
from dataclasses import replace
from pathlib import Path

os.environ["QT_QPA_PLATFORM"] = "offscreen"

from balancer.files.machine import Machine
from balancer.files.rotor_form import RotorForm
from balancer.files.rotors import save_rotor
from balancer.files.wheels import WheelForm, save_wheel
from balancer.gui.app import open_window, run_until, save_picture
from balancer.gui.balance.flow import USUAL_RIM
from balancer.station import Station
from balancer.units import INCH, RPM
from balancer.verdicts import Grade
from balancer.weights import Drill
from balancer.weights.pedestals import Dimensions

PICTURE = Path(__file__).with_name("screen.png")
WHEELS = {"Van 15": 15, "Estate 17": 17, "Hatch 16": 16}


def main() -> None:
    for name, inches in WHEELS.items():
        save_wheel(form := WheelForm(rim=replace(USUAL_RIM, diameter=inches * INCH), name=name))
    with open_window(Station(), paced=False) as window:
        session, page = window.session, window.balance
        window.resize(1536, 900)
        run_until(lambda: session.ready)
        page.flow.describe(form)
        window.start.click()
        run_until(lambda: session.ready)
        page.hands.bring(page.cards[0])
        run_until(lambda: page.cards[0].arrived)
        save_picture(window, PICTURE)
    print(f"Wrote {PICTURE}")


def rotor_job() -> None:
    form = RotorForm(name="Armature 160", abc=Dimensions(0.15, 0.3, 0.2), radii=(0.07,), drill=Drill(0.01))
    save_rotor(form := form.with_grade(Grade(2.5, 40.0, 2950 * RPM)))
    with open_window(Station(Machine(stated_kind="rotor")), paced=False) as window:
        run_until(lambda: window.session.ready)
        window.balance.flow.set_up(form)
        window.start.click()
        save_picture(window, PICTURE.with_name("rotor-screen.png"))


def field_job() -> None:
    with open_window(Station(Machine(stated_kind="field")), paced=False) as window:
        for _ in ("first run", "verdict", "trial 1", "trial 2"):
            run_until(lambda: window.session.ready)
            window.start.click()
        save_picture(window, PICTURE.with_name("field-job.png"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BALANCER_DATA"] = folder  # the picture's job must not join the user's history
        main()
        rotor_job()
        field_job()
