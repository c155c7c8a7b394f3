"""Listening to a running rotor: the cost of a 48 kHz stream, and what the guided job does for the fan.

The stream is real PortAudio on Linux, fed from a temporary file of 700 MB.
"""

import math
import os
import resource
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from balancer.errors import BalancerError
from balancer.station import Station
from balancer.station.field_job import FieldJob, usual_setup
from balancer.station.field_state import FieldStage
from balancer.station.live import LiveProgress, LiveRotor
from balancer.units import RPM
from drivers.soundcard import SoundCardRig
from simulator.fan import FanConfig, SimulatedFan

RATE, MINUTES, FANS = 48_000, 60, 40
MOST_CPU, MOST_GROWTH, LEAST_CUT = 0.10, 5.0, 0.95  # of a core; MB; of the vibration
# The circles are true to their name only on a fan that scatters as much as the job allows for.
SCATTERED_FANS, ALLOWED_SCATTER, HELD = 100, 0.02, (0.91, 0.99)


def write_card(folder: Path) -> None:
    """1482 rpm, which is a whole number of turns in the ten seconds that are repeated."""
    turns = 24.7 * np.arange(10 * RATE) / RATE
    signal = 0.3 * np.cos(math.tau * turns - 1) + np.random.default_rng(0).normal(0, 0.01, len(turns))
    frames = (np.column_stack([signal, 0.6 * (turns % 1 < 0.1)]) * 32767).astype("<i2").tobytes()
    with (folder / "in.raw").open("wb") as file:
        for _ in range(6 * MINUTES + 12):
            file.write(frames)
    (folder / "alsa.conf").write_text(
        f'pcm.rig {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{folder}/in.raw"; '
        'format "raw" }\npcm.default { type null }\n'
    )
    os.environ["ALSA_CONFIG_PATH"] = str(folder / "alsa.conf")


def stream() -> bool:
    """Half an hour of one reading after another, then half an hour of waiting for another speed."""
    peaks: dict[int, float] = {}  # MB, by minute

    def note(progress: LiveProgress) -> None:
        peaks[int(progress.block.clock / 60)] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    with Station(rig=SoundCardRig("rig")) as station:
        rotor, began = LiveRotor(station, timeout=30 * MINUTES), time.process_time()
        while MINUTES // 2 not in peaks:
            rotor.measure(on_progress=note)
        halfway = time.process_time()
        with suppress(BalancerError):
            rotor.measure(hold=1000 * RPM, on_progress=note)
    measuring, waiting = (halfway - began) / 30 / MINUTES, (time.process_time() - halfway) / 30 / MINUTES
    print(f"48 kHz: {measuring:.1%} of a core measuring, {waiting:.1%} waiting (target {MOST_CPU:.0%})")
    print(f"Peak memory: {peaks[1]:.0f} MB after 2 minutes, {peaks[MINUTES - 1]:.0f} MB after {MINUTES}")
    return max(measuring, waiting) < MOST_CPU and peaks[MINUTES - 1] - peaks[1] < MOST_GROWTH


def one_correction(path: Path, fan: SimulatedFan) -> tuple[float, list[bool]]:
    """The share of the vibration that it takes off, and whether each circle held the true correction."""
    station = Station(rig=fan)
    job, before = FieldJob(path, usual_setup(station)), fan.true_velocities().max()
    inside: list[bool] = []
    while job.state.stage is not FieldStage.TRIM:
        for need, truth in zip(job.state.needs, fan.unbalance, strict=False):
            inside.append(abs(need.vector + truth) <= (need.uncertainty or 0))
        job.carry_on() if job.state.stage is FieldStage.VERDICT else job.measure(LiveRotor(station))
    return 1 - fan.true_velocities().max() / before, inside


def fans(folder: Path, count: int, scatter: float) -> tuple[float, float]:
    """The least cut, and the share of circles that held."""
    config = FanConfig(scatter=scatter)
    jobs = [
        one_correction(folder / f"{scatter}-{n}.toml", SimulatedFan(config, seed=n)) for n in range(count)
    ]
    cuts, inside = [cut for cut, _ in jobs], [held for _, circles in jobs for held in circles]
    print(f"{count} fans with {scatter:.0%} added scatter, one correction:")
    print(f"  median cut {np.median(cuts):.1%}, least {min(cuts):.1%}")
    print(f"  the 95 % circle held {sum(inside)} of {len(inside)} true corrections")
    return min(cuts), float(np.mean(inside))


def main() -> int:
    with tempfile.TemporaryDirectory() as name:
        write_card(Path(name))
        streams = stream()
        least_cut, _ = fans(Path(name), FANS, 0.0)
        _, held = fans(Path(name), SCATTERED_FANS, ALLOWED_SCATTER)
        return int(not (streams and least_cut >= LEAST_CUT and HELD[0] <= held <= HELD[1]))


if __name__ == "__main__":
    sys.exit(main())
