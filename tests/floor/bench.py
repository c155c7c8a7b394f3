"""A machine file with every optional part, and the hands that work it."""

from dataclasses import replace
from pathlib import Path

from balancer.files.machine import load_machine
from simulator import random_wheel
from simulator.shape import OUT_OF_ROUND

GUARD_AND_STOP = "[spin]\nstart_on_guard = true\nstop_at_weight = true\n"
ARM = '[arm]\nslide = "A2"\nswing = "A3"\nlength = "250 mm"\npivot = "300 mm"\n'
RUNOUT = """[runout]
radial = { input = "A4", scale = "4 mm/V", angle = "90 deg" }
rim_radial = { input = "A6", scale = "4 mm/V" }
"""


def machine_with(*tables):
    Path("machine.toml").write_text("\n".join(tables))
    return load_machine()


def out_of_round(seed=0, shape=OUT_OF_ROUND):
    return replace(random_wheel(seed), shape=shape)


def hold(station, tip, blocks=22):
    station.aids.put_arm(tip)
    for _ in range(blocks):
        station.follow()
