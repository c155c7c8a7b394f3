"""The tests that every driver must pass, for its author to run under pytest."""

import pytest

pytest.register_assert_rewrite("balancer.conformance.suite")

from balancer.conformance.suite import RigConformance  # noqa: E402  (after the line above, or asserts are bare)

__all__ = ["RigConformance"]
