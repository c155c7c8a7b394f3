"""The gauge arm at a terminal: entering the wheel's size, and the way back to a tape weight's plane."""

from __future__ import annotations

from balancer.cli.output import Output
from balancer.cli.rig_terminal import enter_or_held, live_line, tell
from balancer.errors import BalancerError
from balancer.files.shop import Shop
from balancer.solver import Plane
from balancer.station import Station
from balancer.station.job import Job
from balancer.station.job_gauging import Gauging, gauged_text, tape_planes

_SIMULATED_HOLD = 30  # blocks


def gauge_wheel(station: Station, job: Job, shop: Shop, out: Output) -> None:
    """Enter holds until the arm is back at its rest. A simulated hand holds it at the job's own sizes."""
    arm, gauging = station.aids.calibrated_arm(station.info), Gauging(job)
    tell(
        out,
        "Hold the arm still on the rim's inner flange, then at each tape weight's plane, and put it back.",
    )
    hand = [None, *_simulated_holds(job), None]
    deadline, blocks = station.listen().clock + station.machine.spin.hand_timeout, 0
    while not (arm.stroke.holds and arm.stroke.tip is None):
        station.aids.put_arm(hand[min(blocks // _SIMULATED_HOLD, len(hand) - 1)])
        blocks += 1
        if station.listen().clock > deadline:
            raise BalancerError(
                "arm_not_held",
                f"The arm was not held still and put back within {station.machine.spin.hand_timeout:g} s.",
                "Begin with it at its rest. If you did, check the wiring of its potentiometers.",
            )
        if gauging.follow(arm.stroke, shop):
            tell(out, gauged_text(job.record, job.units))


def lead_arm(station: Station, job: Job, plane: int, out: Output) -> None:
    """To the plane of a tape weight, until Enter or, with no keyboard, until it is held there."""
    if not (arm := station.aids.arm) or plane not in tape_planes(job):
        return
    gauging, done = Gauging(job), enter_or_held(station)
    station.follow()
    station.aids.put_arm(job.record.wheel.seats[plane - 1].plane)
    with live_line(out) as show:
        while True:
            block = station.follow()
            gauging.ignore(arm.stroke)
            lead = gauging.lead(plane)
            show(f"{lead.words(job.units) if lead else 'pull the arm out'}; Enter when the tape is on")
            if done(there := bool(lead and lead.arrived), block):
                break
    station.aids.put_arm(None)
    out.say(f"The arm {'was brought to' if there else 'did not reach'} the {job.record.wheel.label(plane)}.")


def _simulated_holds(job: Job) -> list[Plane]:
    wheel = job.record.wheel
    assert wheel.rim is not None
    tapes = [seat.plane for seat in wheel.seats if seat.fixing == "tape"]
    return [Plane(wheel.rim.distance, wheel.rim.diameter / 2), *tapes]
