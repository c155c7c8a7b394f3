"""Only a fresh closing starts a spin, and the motor is never on when it should be off."""

import random
from contextlib import suppress

import pytest

from balancer.errors import REFUSALS
from balancer.files.machine import Machine, SpinSettings
from balancer.solver import Plane
from balancer.station import Station
from balancer.units import RPM
from drivers import Drive
from simulator import Fault, SimulatedRig
from tests.station.bench import refusal_of

ON = Machine(spin=SpinSettings(start_on_guard=True, stop_at_weight=True, stall_timeout=0.5))


def starts(station, *stretches):
    """How many spins are called for, with the guard shut or open for so many blocks each."""
    count = 0
    for closed, blocks in stretches:
        station.simulator.guard_closed = closed
        for _ in range(blocks):
            station.follow()
            count += station.aids.guard.take()
    return count


def test_it_is_off_by_default_and_once_for_each_closing():
    cycle = [(False, 10), (True, 30)]
    assert starts(Station(), *cycle) == 0
    assert starts(Station(ON), *cycle * 3) == 3
    assert starts(Station(ON), (True, 40), (False, 3), (True, 40)) == 0  # shut at power-up; a loose contact
    assert starts(Station(ON), (False, 10), (True, 2), (False, 1), (True, 30)) == 1  # a bounce


@pytest.mark.parametrize("event", [Station.close, Station.stop, lambda station: station.simulator.push(15)])
def test_a_closing_does_not_outlive_a_reconnection_a_stop_or_a_running_wheel(event):
    station = Station(ON)
    starts(station, (False, 10))
    event(station)
    assert starts(station, (True, 30)) == 0


def test_a_rig_that_is_lost_after_the_closing_is_not_spun():
    station = Station(ON)
    assert starts(station, (False, 10), (True, 6)) == 1
    station.close()
    assert refusal_of(station.spin).code == "reconnected"
    assert station.simulator.speed == 0


class Watched(SimulatedRig):
    """Events befall it at any block. It keeps its own account of whether a start would be allowed."""

    def __init__(self, seed):
        super().__init__(seed=seed)
        self.dice, self.station = random.Random(seed), None
        self.seen_open = self.last_closed = False
        self.starts = self.cuts = 0

    def open(self):
        self.seen_open = False
        return super().open()

    def read(self):
        assert self.last_closed or self.drive is not Drive.MOTOR, "the motor ran on with the guard open"
        self.befall(self.dice.random() * (1 if self.drive is Drive.OFF and self.speed < 1 else 6))
        block = super().read()
        self.last_closed = block.guard_closed
        self.seen_open |= not block.guard_closed
        self.cuts += not block.guard_closed and self.drive is Drive.MOTOR
        return block

    def befall(self, roll):
        if roll < 0.09:
            self.guard_closed = not self.guard_closed
        elif roll < 0.10:
            self.faults = {self.dice.choice([Fault.UNPLUGGED, Fault.STALL, Fault.WRONG_DIRECTION])}
        elif roll < 0.105:
            self.station.stop()
            self.seen_open = False
        elif roll < 0.3:
            self.faults = ()

    def set_drive(self, drive):
        if drive is Drive.MOTOR:
            assert self.seen_open and self.last_closed, "the motor started with no fresh closing"
            self.seen_open, self.starts = False, self.starts + 1
        super().set_drive(drive)


def test_no_order_of_events_finds_the_motor_on_when_it_should_be_off():
    calibration, rigs = Station().calibration, [Watched(seed) for seed in range(8)]
    for rig in rigs:
        rig.station = station = Station(ON, rig=rig, calibration=calibration)
        for _ in range(450):
            try:
                station.follow()
                if rig.dice.random() < 0.01:
                    station.close()
                if station.aids.guard.take():
                    station.clear_stop()
                    if rig.dice.random() < 0.1:
                        station.close()
                    if rig.dice.random() < 0.2:
                        station.measure([Plane(0.1, 0.2)], stop_at=lambda *_: 1.0)
                    else:
                        station.turn(0.5, 70 * RPM)
                    rig.seen_open = False
            except REFUSALS:
                rig.seen_open, rig.faults = False, ()
                with suppress(*REFUSALS):
                    rig.push(0.0)
            assert rig.drive is Drive.OFF
    assert sum(rig.starts for rig in rigs) > 40 and sum(rig.cuts for rig in rigs) > 5
