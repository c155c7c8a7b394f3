import math
from pathlib import Path

import pytest

from balancer.files.aids import BrakeLesson, load_arm, load_lessons
from balancer.station.arm import Volts, tip_of

STORED = Path(__file__).parent / "version-1"


def test_version_1_of_the_brake_and_the_arm_opens():
    assert load_lessons(STORED) == [BrakeLesson(23.4, 0.05)]
    tip = tip_of(load_arm(STORED), Volts(1.0, (1 - math.pi / 2) / 0.4))
    assert (tip.z, tip.radius) == pytest.approx((0.25, math.hypot(0.25, 0.3)))
