"""The pytest plug-in, for projects that load it by this name."""

from pytest_balancer import pytest_configure, simulated_rig

__all__ = ["pytest_configure", "simulated_rig"]
