"""A motor's armature, from set-up to certificate, on the simulated pedestal machine: python armature.py

It prints each command before it runs it, and writes armature.pdf. Your library and records are left alone.
"""

import os
import shlex
import sys
import tempfile
from pathlib import Path

from balancer.cli.main import main

COMMANDS = """
calibrate run --bearings 0mm:400mm --yes
rotors save "Armature 160" --abc 150mm:300mm:200mm --radius 70mm --rotor-kind armature --rotor-mass 40kg \
--service-speed 2950rpm --drill 10mm --keyway 12mm:5mm:60mm:42mm:-90mm@0
balance --rotor-type "Armature 160" --serial A-1042 --label "Mill Road pumping station"
check
residual
report --out armature.pdf
"""

with tempfile.TemporaryDirectory() as folder:
    machine = str(Path(__file__).with_name("machine.toml"))
    os.environ.update(BALANCER_DATA=folder, BALANCER_MACHINE=machine)
    for command in COMMANDS.strip().splitlines():
        print(f"\n$ balancer {command}")
        if status := main(shlex.split(command)):
            sys.exit(status)
