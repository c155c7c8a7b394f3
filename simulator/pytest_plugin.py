"""The pytest plug-in, for projects that load it by this name."""

from pytest_balancer import pytest_configure, simulated_rig  # noqa: F401  (pytest finds the hook here)

__all__ = ["simulated_rig"]
