"""A pytest fixture for users' own tests. Installing balancer registers it.

pytest loads this in every project of the environment, where `drivers`, `simulator` or `balancer` may be that
project's own module. So it has a name of its own, and imports nothing of ours until the fixture is used.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from simulator.rig import SimulatedRig


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers",
        "simulated_rig(config, seed=0, faults=()): the arguments of the simulated_rig fixture's rig",
    )


@pytest.fixture
def simulated_rig(request: pytest.FixtureRequest) -> Iterator[SimulatedRig]:
    """A fresh `SimulatedRig` with a wheel on it. `@pytest.mark.simulated_rig(...)` gives its arguments."""
    from simulator.rig import SimulatedRig

    mark = request.node.get_closest_marker("simulated_rig")
    rig = SimulatedRig(*mark.args, **mark.kwargs) if mark else SimulatedRig()
    yield rig
    rig.close()
