"""The commented machine file that `balancer init` writes."""

_HEAD = """\
# The machine file: which rig this is and how it spins. Check it with `balancer doctor`.
# Quantities go in quotes, with a unit. To use a line that starts with #, remove the #.
version = 1

# "simulator", "serial" or "nidaqmx"
driver = "{driver}"
# Of the shaft encoder, on one track.
pulses_per_rev = 1024
"""

_SIMULATOR = """\
[simulator]
# Another seed gives another wheel and other noise.
seed = 0
# Such as ["knock", "missed-pulses"].
faults = []
noise = "12 mV"
hum = "30 mV"
# With no motor the wheel is spun by hand.
has_motor = true
has_brake = true
"""

_SERIAL = """\
[serial]
# Such as "/dev/ttyACM0" or "COM3". `balancer doctor` lists the ports.
# port = "/dev/ttyACM0"
# What is wired to the board. With no motor the wheel is spun by hand.
has_motor = true
has_brake = true
# False if the encoder has no track B.
senses_direction = true
"""

_NIDAQMX = """\
[nidaqmx]
# Its name in NI MAX. `balancer doctor` lists the devices.
device = "Dev1"
# "encoder": the encoder clocks the samples (USB-621x, M and X Series).
# "counter": the device clocks them, and a counter follows the encoder.
# "analog":  index and encoder go to analog inputs (9234, USB-4431 and other IEPE hardware).
mode = "encoder"
# The transducers.
channels = ["ai0", "ai1"]
# "voltage" or "iepe"
input = "voltage"
input_range = "5 V"
# In "encoder" mode, the highest pulse rate to expect. In "analog" mode, take 51200 Hz.
sample_rate = "25600 Hz"
# The defaults are PFI0 and PFI1, or ai3 and ai2 in "analog" mode.
# encoder = "PFI0"
# index = "PFI1"
# The encoder's second track tells the direction. In "counter" mode it goes to a PFI terminal.
# encoder_b = "ai4"
# Digital lines. Until a motor is named, the wheel is spun by hand.
# They keep their state if the program is killed: hard-wire the guard and the emergency stop.
# motor = "port1/line0"
# brake = "port1/line1"
# High while the guard is closed.
# guard = "port0/line3"
# Changes level while the program runs. A watchdog relay on it drops the motor if the program dies.
# heartbeat = "port1/line2"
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
"""

_SECTIONS = {"simulator": _SIMULATOR, "serial": _SERIAL, "nidaqmx": _NIDAQMX}


def template(driver: str) -> str:
    angles = '["33 deg", "35 deg"]' if driver == "simulator" else '["0 deg", "0 deg"]'
    return "\n".join((_HEAD.format(driver=driver), _SECTIONS.get(driver, ""), _TAIL.format(angles=angles)))
