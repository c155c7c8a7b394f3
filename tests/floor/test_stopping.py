import json
import math

import pytest

from balancer.files.aids import load_lessons
from balancer.records import JobRecord
from balancer.station import Phase, Station
from balancer.station.job import Job
from benchmarks.floor_to_floor import WHEEL, stops
from drivers import Drive
from simulator import SimulatedRig
from tests.board.rigs import virtual_board
from tests.floor.bench import machine_with

STOP = "[spin]\nstop_at_weight = true\n"


def miss(job, rig):
    return abs(math.degrees(math.remainder(rig.angle - job.state.plan.weights[0].angle, math.tau)))


def test_light_and_heavy_wheels_stop_at_the_mark_with_a_brake_that_bites_late():
    assert max(degrees for degrees, _, _ in stops([10, 24, 40], brake_lag=0.1)) < 10


def test_it_stops_at_the_mark_through_a_board_and_learns_the_brake():
    rig = SimulatedRig(seed=4)
    with (
        virtual_board(rig) as board,
        Station(machine_with(STOP), rig=board) as station,
    ):
        for _ in range(2):
            (job := Job(JobRecord(wheel=WHEEL))).spin(station)
            assert rig.speed == 0 and miss(job, rig) < 10
    lessons = load_lessons(station.calibrations.folder)
    assert len(lessons) == 2 and lessons[-1].ratio == pytest.approx(20 / 0.56, rel=0.1)


def test_the_motor_is_not_used_and_an_open_guard_lets_the_brake_off():
    drives = []

    def open_guard(progress):
        if progress.phase is Phase.BRAKING:
            drives.append(station.simulator.drive)
            station.simulator.guard_closed = progress.rpm > 60

    with Station(machine_with(STOP)) as station:
        step = Job(JobRecord(wheel=WHEEL)).spin(station, on_progress=open_guard)
        assert station.simulator.drive is Drive.OFF and station.simulator.speed > 0
    assert Drive.MOTOR not in drives and "guard was opened" in step.reading.warnings[-1]


@pytest.mark.parametrize("text", ["{", json.dumps({"version": 1, "stops": [{"ratio": "NaN", "lag": 0}]})])
def test_a_damaged_memory_is_named_and_left_alone_and_the_wheel_still_stops(text):
    with Station(machine_with(STOP)) as station:
        station.calibrations.folder.mkdir(parents=True)
        (file := station.calibrations.folder / "brake.json").write_text(text)
        (job := Job(JobRecord(wheel=WHEEL))).spin(station)
    assert miss(job, station.simulator) < 10
    assert "brake.json is damaged" in station.aids.troubles[0] and file.read_text() == text
