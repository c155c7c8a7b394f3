"""Three simulated spins and the runs file that `balancer calibrate fit` takes."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from balancer.cli.output import Output
from balancer.errors import BalancerError
from balancer.files.folders import make_folder
from balancer.solver import Plane
from balancer.units import GRAM, MM
from drivers import Spin
from drivers.recordings import write_recording
from drivers.storage import atomic_write
from simulator import Mass, SimulatedRig

_WEIGHT = 100 * GRAM
_RUNS_HEADER = "# Simulated calibration runs, written by `balancer simulate`.\n"


def write_calibration_set(
    rig: SimulatedRig, planes: list[Plane], record: Callable[[], Spin], folder: str, out: Output
) -> None:
    weights = [Mass(_WEIGHT, where.radius, where.z) for where in planes]
    runs = dict(zip(("bare.csv", "plane1.csv", "plane2.csv"), (None, *weights), strict=True))
    spins, config = {}, rig.config
    rotor, head = None, _RUNS_HEADER
    if config.pedestals:  # they have no shaft of their own
        places = (f'"{config.bearings[each.bearing] / MM:.10g} mm"' for each in config.channels)
        rotor, head = rig.rotor, f"{head}bearings = [{', '.join(places)}]\n"
    for name, weight in runs.items():
        rig.mount(rotor)
        if weight:
            rig.fit(weight)
        spins[name] = record()
    listing = Path(folder, "runs.toml")
    _make_room(listing, list(runs))
    with atomic_write(listing) as file:
        file.write((head + "".join(_run_table(*run, config.pedestals) for run in runs.items())).encode())
    for name, spin in spins.items():
        write_recording(listing.with_name(name), spin)
    out.say(f"Wrote three simulated spins and {listing}. Give that file to `balancer calibrate fit`.")
    recordings = [str(listing.with_name(name)) for name in runs]
    out.result({"file": str(listing), "recordings": recordings, "simulated": True})


def _make_room(listing: Path, recordings: list[str]) -> None:
    """An earlier simulated set may be replaced, but never a real one."""
    if listing.parent.is_file():
        raise BalancerError("will_not_overwrite", f"{listing.parent} is a file. Name a folder for the set.")
    make_folder(listing.parent)
    if listing.is_file() and listing.read_bytes().startswith(_RUNS_HEADER.encode()):
        return
    for path in (listing, *map(listing.with_name, recordings)):
        if path.exists():
            raise BalancerError(
                "will_not_overwrite", f"{path} exists and is not from this command. Name a new folder."
            )


def _run_table(recording: str, weight: Mass | None, on_rotor: bool) -> str:
    table = f'\n[[run]]\nrecording = "{recording}"\n' + 'rotor = "proving rotor"\n' * on_rotor
    if weight is None:
        return table
    return table + (
        f'\n[[run.weight]]\nmass = "{weight.mass / GRAM:.10g} g"\nradius = "{weight.radius / MM:.10g} mm"\n'
        f'z = "{weight.z / MM:.10g} mm"\nangle = "0 deg"\n'
    )
