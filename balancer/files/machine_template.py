"""The commented machine file that `balancer init` writes."""

from balancer.files.drivers.registry import load_driver

_HEAD = """\
# The machine file: which rig this is and how it spins. Check it with `balancer doctor`.
# Quantities go in quotes, with a unit. To use a line that starts with #, remove the #.
version = 1

# `balancer doctor` lists the drivers.
driver = "{driver}"
# Of the shaft encoder, on one track.
pulses_per_rev = 1024
"""

_TAIL = """\
[spin]
# The drive is cut, or a hand may let go, at this speed. Calibrate again after changing it.
speed = "200 rpm"
# Measuring is given up below min_speed, and the drive goes off above max_speed.
min_speed = "100 rpm"
max_speed = "350 rpm"
# Measuring stops once each correction is this certain (95 %), and is refused after max_turns.
target_uncertainty = "1 g"
min_turns = 3
max_turns = 40
# The drive goes off if the shaft gains no speed for stall_timeout, or needs longer than spin_up_timeout.
stall_timeout = "3 s"
spin_up_timeout = "30 s"
# How long to wait for a spin by hand, and how long to brake.
hand_timeout = "60 s"
brake_timeout = "15 s"
# Closing the guard starts the spin. It needs a guard switch.
start_on_guard = false
# The brake brings the first weight's place to the mark.
stop_at_weight = false

[calibration]
# When to remind that the calibration, or its check, is due.
due_after = "90 days"
due_after_wheels = 100
# Where calibrations are kept, relative to this file. Set it if one computer runs several machines.
# folder = "calibrations"

[transducers]
# Data-sheet figures, in channel order. They stand in, roughly, until the machine is calibrated.
# A reversed transducer is negative. Bearings are measured from the reference face, positive outward.
# sensitivities = ["50 mV/N", "50 mV/N"]
# bearings = ["-220 mm", "-40 mm"]
# How far past the placement mark, in the running direction, a pull gives each its positive peak.
# Without these the weights' sizes are rough and their places unknown.
# angles = {angles}

[arm]
# A gauge arm on two spare inputs. Calibrate it with `balancer calibrate arm`.
# slide = "{spare[0]}"
# swing = "{spare[1]}"
# From its pivot to its tip, and from the shaft's axis to its pivot.
# length = "250 mm"
# pivot = "300 mm"

[runout]
# A laser or roller on a spare input, for each of radial, lateral, rim_radial and rim_lateral.
# The scale is negative if the voltage falls as the wheel comes nearer. The angle is past the placement mark.
# radial = {{ input = "{spare[2]}", scale = "4 mm/V", angle = "0 deg" }}
"""


def template(driver: str) -> str:
    angles = '["33 deg", "35 deg"]' if driver == "simulator" else '["0 deg", "0 deg"]'
    tail = _TAIL.format(
        angles=angles, spare=("ai5", "ai6", "ai7") if driver == "nidaqmx" else ("A2", "A3", "A4")
    )
    return "\n".join((_HEAD.format(driver=driver), load_driver(driver).template, tail))
