"""A calibrated simulated rig, and jobs on it."""

from functools import cache

from balancer.dsp import measure
from balancer.records import JobRecord
from balancer.station.job import Job
from balancer.station.job_samples import Sample
from balancer.weights import Wheel, parse_rim
from calibration import KnownWeight, Run, fit
from simulator import Mass, SimulatedRig

RIM = parse_rim("7Jx16 ET35", 0.1)
WHEEL = Wheel.from_rim(RIM)


@cache
def calibration():
    rig = SimulatedRig(seed=99)
    rig.mount(None)
    runs = [Run(measure(rig.record(turns=20)))]
    for z in (0.05, 0.33):
        rig.remove_weights()
        rig.fit(Mass(0.2, 0.2, z))
        runs.append(Run(measure(rig.record(turns=20)), (KnownWeight(0.2, 0.2, z, 0.0),)))
    return fit(runs)


def sample(rig, turns=9):
    return Sample.from_spin(rig.record(turns), calibration(), source="test")


def measured(rig, records=None, wheel=WHEEL, **details):
    job = Job(JobRecord(wheel=wheel, **details), records)
    job.measure(sample(rig))
    return job
