"""Spins written in closed form, apart from the simulator, with faults placed at will."""

from dataclasses import replace

import numpy as np

from drivers import Spin

PPR = 1024
PHASORS = np.array([0.4 * np.exp(0.7j), 0.65 * np.exp(3.9j)])
MODES = ("clocked", "counter", "track", "index")
RATES = {"counter": 5120, "track": 20480, "index": 5120}


def make_spin(
    mode="clocked", phasors=PHASORS, turns=9, rpm=200, slowing=0.008, seed=0, noise=0.012, **options
):
    """A rotor that loses `slowing` of its speed each turn, with `phasors` at its mean speed `rpm`.

    `slip(turned)` is the wheel's angle on the shaft. `clutter` scales drift, hum and tones.
    """
    rng = np.random.default_rng(seed)
    ppr, clutter = options.get("ppr", PPR), options.get("clutter", 1)
    start = options.get("start", rng.integers(1, ppr) / ppr)
    slowing = slowing or 1e-9
    duration = turns * 60 / rpm
    initial = np.expm1(slowing * turns) / slowing / duration
    if mode == "clocked":
        turned = np.arange(round(turns * ppr)) / ppr
        time = np.expm1(slowing * turned) / slowing / initial
    else:
        time = np.arange(0, duration, 1 / options.get("rate", RATES[mode]))
        turned = np.log1p(slowing * initial * time) / slowing
    position = start + turned
    angle = 2 * np.pi * position
    growth = (initial * np.exp(-slowing * turned) * 60 / rpm) ** 2
    wheel = angle - options.get("slip", np.zeros_like)(turned)
    samples = []
    for phasor in phasors:
        phases = rng.uniform(0, 2 * np.pi, 6)
        tones = (
            0.02 * np.cos(2 * angle + phases[0])
            + 0.012 * np.cos(3 * angle + phases[1])
            + 0.008 * np.cos(5 * angle + phases[2])
            + 0.012 * np.cos(3.57 * angle + phases[3])
            + 0.012 * np.cos(2 * np.pi * 22.5 * time + phases[4])
            + 0.03 * np.cos(2 * np.pi * 50 * time + phases[5])
        )
        drift = rng.normal(0, 0.2) + rng.normal(0, 0.02) * time
        first = growth * abs(phasor) * np.cos(wheel - np.angle(phasor))
        samples.append(first + clutter * (tones + drift) + rng.normal(0, noise, len(time)))
    if mode == "clocked":
        tracks = {"index": np.round(position * ppr) % ppr == 0, "count": np.arange(len(time))}
    else:
        tracks = {"index": 5 * (position % 1 < options.get("width", 0.006)) + rng.normal(0, 0.02, len(time))}
    if mode == "counter":
        tracks["count"] = np.floor(position * ppr)
    if mode == "track":
        tracks["encoder"] = 5 * (position * ppr % 1 < 0.5) + rng.normal(0, 0.02, len(time))
    return Spin(samples=np.array(samples), time=time, **tracks)


def error(reading, phasors=PHASORS, rpm=200):
    """The larger channel's distance from the truth, in volts."""
    return np.abs(reading.phasors * (rpm / reading.rpm) ** 2 - phasors).max()


def rows(spin, chosen, recount=False):
    """These rows only. With `recount` the counter never saw the others."""
    tracks = {
        name: track[chosen]
        for name in ("time", "index", "count", "encoder")
        if (track := getattr(spin, name)) is not None
    }
    if recount:
        tracks["count"] = np.arange(len(tracks["time"]))
    return replace(spin, samples=spin.samples[:, chosen], **tracks)


def without_pulses(spin, lost):
    return rows(spin, np.setdiff1d(np.arange(len(spin)), lost), recount=True)


def with_extra_pulses(spin, after, share=0.4):
    doubled = rows(spin, np.sort(np.concatenate([np.arange(len(spin)), after])), recount=True)
    copies = np.flatnonzero(np.diff(doubled.time) == 0) + 1
    doubled.time[copies] += share * np.median(np.diff(spin.time))
    doubled.index[copies] = 0
    return doubled


def knocked(spin, at, size=1.5, hertz=7.0, decay=0.06):
    since = np.maximum(spin.time - at, 0)
    ring = size * np.exp(-since / decay) * np.sin(2 * np.pi * hertz * since)
    return replace(spin, samples=spin.samples + np.outer([-0.6, 1.0], ring))


def index_rows(spin):
    return np.flatnonzero(np.diff((spin.index > spin.index.max() / 2).astype(int)) == 1) + 1


def with_index(spin, where, level):
    index = spin.index.copy()
    index[where] = level
    return replace(spin, index=index)
