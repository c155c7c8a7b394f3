"""One operator, who works through Python, the command line or the screen.

`shown` is what that view tells them at the end: the grams to fit, and whether the last check passed.
"""

from contextlib import contextmanager

from balancer.errors import REFUSALS
from balancer.records import JobRecord, Records, Stage
from balancer.station import Station
from balancer.station.job import Job, JobAction
from balancer.station.job_simulation import fit_as_planned, mount_as_left, turn_tyre, turn_wheel
from balancer.verdicts import Cause
from balancer.weights import Wheel, parse_rim
from simulator import random_wheel


def wheel(size):
    return Wheel.from_rim(parse_rim(size, 0.09))


class Python:
    def __init__(self):
        self.station, self.refused = Station(), []
        self.job = Job(JobRecord(wheel=wheel("16x7.5")), Records())

    @property
    def rig(self):
        return self.station.simulator

    @contextmanager
    def noting_refusal(self):
        try:
            yield
        except REFUSALS as refusal:
            self.refused.append(refusal.code)

    def measure(self):
        if self.job.state.stage is Stage.MARKS:
            turn_tyre(self.rig, self.job.record)
        self.job.spin(self.station, JobAction.MEASURE)

    def check(self, mistake=None):
        with self.noting_refusal():
            fit_as_planned(self.rig, self.job.record, mistake)
            self.job.spin(self.station, JobAction.CHECK)

    def check_with_a_weight_missing(self):
        self.check(Cause.MISSING)

    def check_while_it_slips(self):
        self.rig.faults = ["slipping"]
        self.check_with_a_weight_missing()
        self.rig.faults = []

    def check_on_another_adapter(self):
        self.job.use_adapter("cone")
        self.check()

    def match(self):
        turn_tyre(self.rig, self.job.record)
        self.job.spin(self.station, JobAction.MATCH)

    def centring(self):
        turn_wheel(self.rig, self.job.record)
        self.job.spin(self.station, JobAction.CENTRING)

    def change_rim(self):
        self.job.revise(wheel=wheel("18x7.5"))

    def restart(self):
        self.station, self.job = Station(), Job(Records().load(), Records())
        mount_as_left(self.rig, self.job.record)

    def next_wheel(self):
        self.rig.mount(random_wheel(1))
        self.job.next_wheel()

    def shown(self):
        plan, checks = self.job.state.plan, self.job.record.checks
        grams = [round(1000 * weight.mass) for weight in plan.weights] if plan else []
        return grams, checks[-1].verdict.passed if checks else None


class CommandLine:
    def __init__(self, cli):
        self.cli, self.refused, self.seed, self.result = cli, [], (), {}

    def run(self, *words):
        result = self.cli(*words, "--json").json
        if "error" in result:
            self.refused.append(result["error"]["code"])
        else:
            self.result = result

    def measure(self):
        self.run("balance", "--rim", "16x7.5", "--distance", "90mm", *self.seed)

    def check(self):
        self.run("check")

    def check_with_a_weight_missing(self):
        self.run("check", "--mistake", "missing")

    def check_while_it_slips(self):
        self.run("check", "--mistake", "missing", "--fault", "slipping")

    def check_on_another_adapter(self):
        self.run("check", "--adapter", "cone")

    def match(self):
        self.run("match")

    def centring(self):
        self.run("centring")

    def change_rim(self):
        self.run("balance", "--replan", "--rim", "18x7.5")

    def restart(self):
        """Every command is one."""

    def next_wheel(self):
        self.seed = ("--seed", 1)

    def shown(self):
        job = self.cli("history", self.result["job"], "--json").json
        first, last = job["steps"][0], job["steps"][-1]
        if "verdict" in last:
            return [], last["verdict"]["passed"]
        return [round(weight["mass_g"]) for weight in first["weights"] or ()], None


class Screen:
    def __init__(self, open_screen):
        self.open_screen, self.refused = open_screen, []
        self.open()

    def open(self):
        self.person = self.open_screen()
        self.person.session.failed.connect(lambda refusal: self.refused.append(refusal.code))

    def measure(self):
        self.person.press("Z", "F9")  # Z sets the tyre to its marks, if there are any

    def check(self):
        if self.person.window.start.label != "▶ CHECK":  # how the screen refuses it
            assert (
                self.person.figures() in (["––", "––"], ["RIM", "TYRE"]) or "CENTRED" in self.person.words()
            )
            self.refused.append(self.person.flow.state.refusals[JobAction.CHECK].code)
            return
        self.person.press("L", "F", "F9")  # L goes from a FAIL to the planned places

    def check_with_a_weight_missing(self):
        fit_as_planned(self.person.rig, self.person.flow.record, Cause.MISSING)
        self.person.press("F9")

    def check_while_it_slips(self):
        self.person.rig.faults = ["slipping"]
        self.check_with_a_weight_missing()
        self.person.press("Return")
        self.person.rig.faults = []

    def check_on_another_adapter(self):
        for name in ("Job details", "Adapter", "cone", "Close"):
            self.person.tap(name)
        self.check()

    def match(self):
        self.person.press("T", "Z", "F9")

    def centring(self):
        self.person.press("J", "C", "Z", "F9")

    def change_rim(self):
        self.person.press("D")
        self.person.enter("18")

    def restart(self):
        self.person.window.close()
        self.open()
        self.person.tap("Go on with job")

    def next_wheel(self):
        self.person.press("N")

    def shown(self):
        outcome = self.person.window.balance.outcome
        if outcome.isVisible():
            return [], {"PASS": True, "FAIL": False}.get(outcome.stamp.word)
        cards = self.person.window.balance.cards
        targets = [target for card in cards for target in card.targets if target.unit == "g"]
        return [int(target.figure) for target in targets], None
