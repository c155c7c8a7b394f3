from dataclasses import replace

import pytest

from calibration import CalibrationError, fit
from tests.calibration.statics import WHEEL, Statics, worst

LIVE = {"driver": "nidaqmx", "sample_rate": 5120.0, "units": ("V", "V")}
UNNAMED = {"channels": ("channel1", "channel2")}


def use(made_with, used_with):
    rig = Statics()
    runs = [replace(run, reading=replace(run.reading, **made_with)) for run in rig.usual_runs()]
    return fit(runs).unbalance(rig.read(WHEEL, **used_with))


@pytest.mark.parametrize(
    ("made_with", "used_with", "code"),
    [
        (LIVE, LIVE | {"driver": "serial"}, "wrong_driver"),
        (LIVE, LIVE | {"sample_rate": 2560.0}, "wrong_sample_rate"),
        (LIVE, LIVE | {"sample_rate": None}, "wrong_sample_rate"),
        (LIVE, {"units": ("V", "counts")}, "wrong_units"),
        (LIVE, LIVE | UNNAMED, "wrong_channels"),
        ({}, {"channels": ("left", "motor")}, "wrong_channels"),
        ({}, {"channels": ("channel1",)}, "wrong_channels"),
        (LIVE | {"simulated": True}, LIVE, "simulated_calibration"),
        ({}, {"units": ("FS", "FS")}, "wrong_units"),
        ({}, LIVE | {"channels": ("near", "far")}, "wrong_channels"),
        ({}, {"speed": 0.0}, "no_speed"),
    ],
)
def test_another_set_up_is_refused(made_with, used_with, code):
    with pytest.raises(CalibrationError) as caught:
        use(made_with, used_with)
    assert caught.value.code == code


@pytest.mark.parametrize(
    ("made_with", "used_with"), [(LIVE, {}), ({}, LIVE), (LIVE, UNNAMED), (UNNAMED, LIVE)]
)
def test_what_is_unknown_is_not_compared(made_with, used_with):
    found = use(made_with, used_with)
    assert worst(found) < 1
    assert found.warnings == ()


def test_channels_in_another_order_are_put_right():
    calibration = fit(Statics().usual_runs())
    backwards = Statics(mix=((0, 0.05), (0.05, 0))).read(WHEEL, channels=("Right", "Left"))
    assert worst(calibration.unbalance(backwards)) < 1


def test_a_simulated_calibration_marks_a_plain_recording():
    found = use({"simulated": True}, {})
    assert found.simulated
    assert "simulated" in found.warnings[0]


def test_runs_from_two_rigs_are_refused():
    runs = [replace(run, reading=replace(run.reading, **LIVE)) for run in Statics().usual_runs()]
    runs[2] = replace(runs[2], reading=replace(runs[2].reading, sample_rate=1000.0))
    with pytest.raises(CalibrationError, match="run 3"):
        fit(runs)


@pytest.mark.parametrize(
    "names", [("CH1", "CH2"), ("Channel A", "Channel B"), ("Dev1/ai0", "Dev1/ai1"), ("left_mV", "Right (V)")]
)
def test_an_instruments_own_names_pass(names):
    assert use({}, {"channels": names}).warnings == ()


@pytest.mark.parametrize(
    ("ours", "theirs"), [(("left", "right"), ("near", "far")), (("CH1", "CH2"), ("CH3", "CH4"))]
)
def test_a_recording_with_other_names_is_taken_in_order_with_a_warning(ours, theirs):
    assert "in that order" in use({"channels": ours}, {"channels": theirs}).warnings[0]
