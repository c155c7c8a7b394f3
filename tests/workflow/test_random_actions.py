"""No order of actions reaches a pass, or a weight to fit, on a void plan."""

import cmath
import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from balancer.errors import BalancerError
from balancer.records import JobRecord, Records, Stage, Status
from balancer.station.job import Job, JobAction
from balancer.weights import Goal, Limits, Preferences
from calibration import Adapter, Unbalance
from simulator import SimulatedRig
from tests.jobs.bench import sample
from tests.workflow.views import wheel

SPINS = (JobAction.MEASURE, JobAction.CHECK, JobAction.MATCH, JobAction.CENTRING)
CONE = Adapter("cone", Unbalance(force=0j, moment=0j))


@cache
def one_spin():
    spin = sample(SimulatedRig())
    return replace(spin, spin=None)


class Operator:
    """`moved` is the truth, kept apart from the job: the wheel no longer sits as its plan was measured.

    Half the checks read zero, moved or not, so only the rules stand between a void plan and a pass.
    """

    def __init__(self, seed, records):
        self.random, self.records = random.Random(seed), records
        self.job = Job(JobRecord(wheel=wheel("16x7")), records)
        self.moved, self.adapter, self.seen = False, None, Counter()

    def act(self):
        moves = [self.spin] * 6 + [self.go] * 2 + [self.replan, self.change_adapter, self.restart]
        move = self.random.choice([*moves, self.job.cancel, self.next_wheel])
        try:
            move()
        except BalancerError as refusal:
            self.seen[refusal.code] += 1
            if refusal.code == "plan_void":
                assert self.moved

    def spin(self):
        job, action = self.job, self.random.choice([*SPINS, *SPINS[:2], *[self.job.state.next_spin] * 2])
        if action is not JobAction.MEASURE and job.record.steps:
            self.moved |= job.adapter != self.adapter
        job.begin(action)
        self.moved = action in (JobAction.MATCH, JobAction.CENTRING) or (
            self.moved and bool(job.record.steps)
        )
        if fault := self.random.choice([None] * 6 + ["slipping", "stall"]):
            self.moved |= fault == "slipping" and bool(job.record.steps)
            with job.watching():
                raise BalancerError(fault, "The spin was refused.")
        step = job.take(
            action, self.reading(self.random.random() < (0.5 if action is JobAction.CHECK else 0.1))
        )
        self.adapter = job.adapter
        if action is JobAction.CHECK:
            assert not self.moved
            self.seen["pass" if step.verdict.passed else "fail"] += 1

    def reading(self, balanced):
        spin = one_spin()
        turn = 0 if balanced else cmath.rect(1, self.random.uniform(0, math.tau))
        unbalance = replace(
            spin.unbalance, force=turn * spin.unbalance.force, moment=turn * spin.unbalance.moment
        )
        return replace(spin, unbalance=unbalance, adapter=self.job.adapter and CONE)

    def go(self):
        self.job.go(
            self.random.choice(
                [Stage.WEIGHTS, Stage.VERDICT, Stage.TOP_UP, Stage.TURN_TYRE, Stage.TURN_WHEEL]
            )
        )

    def replan(self):
        change = self.random.choice(
            [
                {"wheel": wheel(self.random.choice(["15x6", "18x8"]))},
                {"preferences": Preferences(goal=Goal.LIGHTEST, fine=True)},
                {"preferences": Preferences(limits=Limits(0.5, 0.5))},
            ]
        )
        self.random.choice([self.job.revise, self.job.replan])(**change)
        self.job.save()
        self.moved &= bool(self.job.record.steps)

    def change_adapter(self):
        unfinished = bool(self.job.record.steps) and not self.job.state.finished
        self.job.use_adapter(self.random.choice([None, "cone"]))
        self.moved |= unfinished and self.job.adapter != self.adapter

    def restart(self):
        if self.job.record.number:
            before = self.job.state
            self.job = Job(self.records.load(self.job.record.number), self.records)
            assert (self.job.state.stage, self.job.state.actions) == (before.stage, before.actions)

    def next_wheel(self):
        self.job.next_wheel()
        self.moved = False


@pytest.mark.parametrize("seed", range(3))
def test_no_order_of_actions_passes_or_offers_a_void_plan(seed):
    operator = Operator(seed, Records())
    for _ in range(250):
        passed = operator.job.record.status is Status.PASS
        operator.act()
        record, state = operator.job.record, operator.job.state
        assert operator.job.unsaved is None
        assert (record.plan_void is not None) == operator.moved
        if operator.moved:
            assert state.plan is None and JobAction.CHECK not in state.actions
            # A pass from before the move is history. None may come after it.
            assert passed or record.status is not Status.PASS
        if state.stage is Stage.VERDICT and not state.blocked:
            assert record.final_verdict is not None
    assert all(operator.seen[outcome] for outcome in ("pass", "fail", "plan_void", "slipping")), operator.seen
