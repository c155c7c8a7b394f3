"""`balancer balance`: from a spin to corrections and a plan."""

from __future__ import annotations

import argparse
from dataclasses import replace

from balancer.cli import rig
from balancer.cli.fields import Fields
from balancer.cli.job import options, rotor_options
from balancer.cli.job.arm import gauge_wheel, lead_arm
from balancer.cli.job.results import show_corrections, show_plan, show_verdict, verdict_fields
from balancer.cli.job.spins import JobCommand, add_spin_options
from balancer.cli.output import Output, UsageError
from balancer.cli.rig_terminal import follow_weights
from balancer.errors import REFUSALS
from balancer.files.rotor_form import RotorForm
from balancer.files.shop import Shop
from balancer.records import JobRecord, Stage
from balancer.station.job import Job, JobAction
from balancer.station.job_planning import spokes_of
from balancer.station.job_setup import form_of
from balancer.verdicts.runout import RUNOUT_FIRST
from balancer.weights import Preferences, Wheel

_LAST = 0
_USUAL_DISTANCE = 0.09  # metres, until the arm has measured it
_TOOL_OPTIONS = ("density", "point_angle", "max_depth", "radial")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recordings", nargs="*", metavar="REC", help="one for each wheel; none spins the rig")
    parser.add_argument(
        "--replan",
        nargs="?",
        const=_LAST,
        type=options.whole_number,
        metavar="JOB",
        help="no spin: plan this job (default: the last) again, with the options that are given",
    )
    rig.add_follow_option(parser)
    parser.add_argument(
        "--arm", action="store_true", help="take distance, diameter and planes from the gauge arm"
    )
    options.add_wheel_options(parser)
    rotor_options.add_rotor_options(parser)
    options.add_plan_options(parser)
    options.add_limit_options(parser)
    add_spin_options(parser)


def run(args: argparse.Namespace, out: Output) -> None:
    command = JobCommand(args, out)
    if args.arm:
        _size_until_gauged(args)
    if args.replan is not None:
        _show(command, _replanned(command), None)
        return
    blank = _blank(command)

    def balance_recording(file: str) -> None:
        job = command.job(blank)
        job.measure(command.recorded_spin(job, JobAction.MEASURE, file))
        _show(command, job, file)

    if args.recordings:
        out.each(args.recordings, balance_recording)
        return
    job, earlier = command.job(blank), _left_on_simulator(command, blank.wheel)
    with command.station(earlier, blank.wheel.pedestals is not None) as station:
        if station.simulator and blank.wheel.pedestals:
            from balancer.station.rotor_simulation import mount_rotor

            mount_rotor(station.simulator, blank.wheel, station.machine.simulator.get("seed", 0))
        if station.simulator and earlier:
            from balancer.station.job_simulation import turn_tyre

            marked = Job(earlier).state.stage is Stage.MARKS
            if marked:
                turn_tyre(station.simulator, earlier)
            tyre = ", with its tyre set as advised" * marked
            out.say(f"The simulated wheel is as job {earlier.number} left it{tyre}. --seed mounts another.")
        if args.arm:
            gauge_wheel(station, job, command.shop, out)
        command.spin(station, job, JobAction.MEASURE)
        _show(command, job, None)
        planes = [weight.plane for weight in job.state.plan.weights] if job.state.plan else []
        at_place = (lambda n: lead_arm(station, job, planes[n], out)) if planes else None
        follow_weights(station, out, _places(job), args.follow, at_place)


def _size_until_gauged(args: argparse.Namespace) -> None:
    """The arm gives all but the width, so only that need be typed."""
    if args.recordings or args.replan is not None or args.plane or rotor_options.describes_rotor(args):
        raise UsageError("--arm measures a rim on the live rig. Leave out recordings, --replan and planes.")
    if not (args.rim or args.wheel):
        raise UsageError("The arm cannot reach the outer flange. Give --rim or --wheel for the width.")
    if args.rim and args.distance is None:
        args.distance = _USUAL_DISTANCE


def _blank(command: JobCommand) -> JobRecord:
    args = command.args
    if rotor_options.describes_rotor(args):
        return JobRecord(**rotor_options.set_up_from(args))
    if rig.machine_from(args).kind == "rotor":
        raise UsageError("This machine has pedestals. Give --abc and --radius, or --rotor-type.")
    return JobRecord(
        wheel=options.wheel_from(args, command.shop),
        preferences=options.preferences_from(args, command.shop),
        grade=options.grade_from(args),
    )


def _left_on_simulator(command: JobCommand, wheel: Wheel) -> JobRecord | None:
    """The last job, if its simulated wheel was worked on and is still on the shaft."""
    args = command.args
    if args.seed is not None or args.rotor:
        return None
    try:
        last = command.records.load()
    except REFUSALS:
        return None
    from balancer.station.job_simulation import still_mounted

    return last if still_mounted(last, wheel) else None


def _replanned(command: JobCommand) -> Job:
    args, shop = command.args, command.shop
    if args.recordings or args.calibration:
        raise UsageError("--replan uses the job's own spin. Leave out the recordings and --calibration.")
    mass, args.wheel_mass = args.wheel_mass, None  # the job must see it change, to work its spin out anew
    job = command.job(command.records.load(args.replan or None))
    job.use_adapter(job.adapter)
    job.state.require(JobAction.REPLAN)
    wheel, own = job.record.wheel, job.record.preferences
    if wheel.pedestals or rotor_options.describes_rotor(args):
        earlier = RotorForm.of_job(wheel, own, job.record.grade) if wheel.pedestals else None
        job.revise(**rotor_options.set_up_from(args, earlier))
        job.go(Stage.WEIGHTS)
        return job
    if options.describes_wheel(args):
        spokes = args.spokes or spokes_of(wheel)
        wheel = options.form_from(args, form_of(wheel, shop)).build(shop)
        wheel = wheel.with_spokes(spokes) if spokes else wheel
    kept_grade = None if args.static_limit or args.couple_limit else job.record.grade
    job.revise(
        wheel=wheel,
        preferences=_preferences_again(args, replace(shop, preferences=own)),
        grade=options.grade_from(args) or kept_grade,
        wheel_mass=mass or job.record.wheel_mass,
    )
    job.go(Stage.WEIGHTS)
    return job


def _preferences_again(args: argparse.Namespace, shop: Shop) -> Preferences:
    """`shop` holds the job's own. It keeps its way of correcting unless another is named."""
    own = shop.preferences
    if args.drill or args.mill or args.grind or args.add:
        return replace(options.preferences_from(args, shop), fine=args.fine or own.fine)
    given = options.preferences_from(argparse.Namespace(**vars(args) | dict.fromkeys(_TOOL_OPTIONS)), shop)
    drill = options.drill_from(args, own.drill)
    return replace(given, fine=args.fine or own.fine, drill=drill, exact=own.exact, grind=own.grind)


def _show(command: JobCommand, job: Job, file: str | None) -> None:
    out, record, state = command.out, job.record, job.state
    fields = command.heading(job, file) | show_corrections(out, job.corrections, record.wheel, job.units)
    out.say()
    if record.verdict and record.grade:
        show_verdict(out, record.verdict, job.units, record.wheel)
        out.say()
    plan: Fields = {"weights": None}
    if record.plan:
        plan = show_plan(out, record.plan, record.wheel, job.units, record.verdict is not None)
        plan |= {} if record.verdict else {"within_limits": None}
    # These are advice about the stock and the tyre. Warnings are kept for doubts about the measurement.
    notes = [f"No plan: {out.worded(state.no_plan)}"] if state.no_plan else []
    notes += map(out.worded, state.notes)
    notes += [RUNOUT_FIRST] * bool(state.match_offer and record.runout and record.runout.turning_helps)
    offer = None if command.args.rotor else state.match_offer  # a design case has no tyre
    notes += [f"{offer} (`balancer match`)"] if offer else []
    for note in notes:
        out.say(f"  {note}")
    verdict = record.verdict and verdict_fields(record.verdict, record.wheel)
    command.finish(
        job, fields | plan | {"verdict": verdict, "match_advised": offer is not None, "notes": notes}
    )
    if len(command.args.recordings) > 1:
        out.say()


def _places(job: Job) -> list[tuple[str, float]]:
    plan, wheel = job.state.plan, job.record.wheel
    if plan is None:
        return []
    places = [(f"{job.units.piece(w.mass)}, {wheel.label(w.plane)}", w.angle) for w in plan.weights]
    for n, cut in enumerate(plan.removals, 1):
        places += [(f"{'Cut' if cut.unlike else 'Hole'}, {wheel.label(n)}", angle) for angle in cut.holes]
    return places
