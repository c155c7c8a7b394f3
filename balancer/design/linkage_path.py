"""The branch of a linkage's motion that its pose lies on, by pseudo-arclength continuation.

Each step goes along the tangent and returns to the constraints by Newton's method. Steps shrink with the
Jacobian's least singular value, so none can land on another branch. A change point is stepped straight
across. The path ends where it comes back to the pose, or where the input has to turn back: a lock.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from balancer.design.change_points import EXACT, made_exact, nearest_change_point
from balancer.design.linkage_constraints import Constraints
from balancer.errors import BalancerError
from balancer.units import format_angle
from calibration.values import Floats

_STEP = 0.06  # radians of the fastest link
_NEARLY_SINGULAR = 0.04
_MOST_STEPS = 5000
_MOST_TURNS = 8
_MOST_CHANGE_POINTS = 12


@dataclass(frozen=True, eq=False)
class Path:
    """States along the branch, by rising input angle, which is coordinate `driven` of the state.

    `turns` of the input bring the linkage back to its pose; with 0 it locks at both ends of the path.
    `constraints` differ from the given ones where a change point was made exact.
    """

    constraints: Constraints
    driven: int
    angles: Floats
    states: Floats
    turns: int
    change_points: tuple[float, ...]

    def solve(self, angles: Floats) -> tuple[Floats, Floats]:
        """The state at each input angle, and the inverse Jacobian of the constraints and the input."""
        if self.turns:
            angles = self.angles[0] + (angles - self.angles[0]) % (self.turns * math.tau)
        states = np.column_stack([np.interp(angles, self.angles, column) for column in self.states.T])
        matrix = np.zeros((len(angles), states.shape[1], states.shape[1]))
        matrix[:, -1, self.driven] = 1 / self.constraints.units[self.driven]
        error, moving = np.zeros_like(states), np.arange(len(angles))
        for _ in range(40):
            error[moving, :-1], matrix[moving, :-1] = self.constraints.equations(states[moving])
            moving = moving[np.abs(error[moving]).max(axis=1) > 1e-15 * (2 + np.abs(states).max())]
            if not moving.size:
                return states, np.asarray(np.linalg.inv(matrix), float)
            states[moving] -= np.linalg.solve(matrix[moving], error[moving, :, None])[..., 0]
        raise _lost(angles[moving[0]])


@dataclass(frozen=True, eq=False)
class _Point:
    state: Floats
    tangent: Floats
    least: float  # singular value of the Jacobian


class _Rounded(Exception):
    """The linkage has a change point near this state, but for the rounding of its lengths."""


def follow(constraints: Constraints, pose: Floats, driven: int, datum: float, slack: float) -> Path:
    """The input's angle is its link's plus `datum`. A change point missed by under `slack` counts as met."""
    rounded: list[Floats] = []
    while True:
        try:
            return _Tracer(constraints, driven, datum, slack).path(pose)
        except _Rounded as found:
            rounded.append(found.args[0])
            if len(rounded) > _MOST_CHANGE_POINTS:
                raise _lost(found.args[0][driven] / constraints.units[driven] + datum) from None
            constraints = made_exact(constraints, rounded)


class _Tracer:
    def __init__(self, constraints: Constraints, driven: int, datum: float, slack: float) -> None:
        self._constraints, self._driven, self._datum, self._slack = constraints, driven, datum, slack
        self._units = constraints.units
        self._change_points: list[float] = []

    def path(self, pose: Floats) -> Path:
        start = self._start(pose)
        states, turns = self._run(start)
        if not turns:
            back, _ = self._run(_Point(start.state, -start.tangent, start.least))
            states = back[:0:-1] + states
        angles = np.array([self._angle(state) for state in states])
        crossed = tuple(sorted(angle for angle in self._change_points if angle <= angles[-1]))
        return Path(self._constraints, self._driven, angles, np.array(states), turns, crossed)

    def _angle(self, state: Floats) -> float:
        return float(state[self._driven] / self._units[self._driven]) + self._datum

    def _size(self, change: Floats) -> float:
        return float(np.abs(change / self._units).max())

    def _start(self, pose: Floats) -> _Point:
        _, values, vectors = np.linalg.svd(self._constraints.equations(pose)[1])
        near = nearest_change_point(self._constraints, pose) if values[-1] < _NEARLY_SINGULAR else None
        # Within the square root of the miss, it is the rounding that picks the branch.
        on_it = near and abs(near.miss) <= self._slack and values[-1] < 2 * math.sqrt(abs(near.miss)) + 1e-5
        start = None if on_it or values[-1] < 1e-7 else self._corrected(pose, vectors[-1])
        if start is None:
            raise _ambiguous(
                self._angle(pose), "It is at a change point, or one part is rigid and another loose."
            )
        rate = start.tangent[self._driven] / self._units[self._driven]
        if abs(rate) < 1e-3 * self._size(start.tangent):
            raise _ambiguous(self._angle(pose), "The input is locked there, or belongs to a rigid part.")
        return _Point(start.state, math.copysign(1, rate) * start.tangent, start.least)

    def _run(self, start: _Point) -> tuple[list[Floats], int]:
        """The states from `start` on, and the turns after which they repeat, or 0 at a lock."""
        states, here, searched_at, turns = [start.state], start, math.inf, 1
        sense = math.copysign(1, start.tangent[self._driven])
        while len(states) < _MOST_STEPS and turns <= _MOST_TURNS and here.least > 1e-7:
            ahead, known = None, len(states)
            if here.least < min(_NEARLY_SINGULAR, 0.7 * searched_at):
                searched_at, ahead = here.least, self._across(here, states)
            ahead = ahead or self._step(here)
            if ahead.least > here.least or len(states) > known:
                searched_at = math.inf if ahead.least > _NEARLY_SINGULAR else ahead.least
            if sense * ahead.tangent[self._driven] <= 0:
                return [*states, self._lock(here, ahead)], 0
            states.append(ahead.state)
            if self._angle(ahead.state) >= self._angle(start.state) + turns * math.tau:
                if closed := self._closed(states, turns):
                    return closed, turns
                turns += 1
            here = ahead
        raise _lost(self._angle(here.state))

    def _step(self, here: _Point) -> _Point:
        length = min(_STEP, 0.6 * here.least) / self._size(here.tangent)
        for _ in range(12):
            ahead = self._corrected(here.state + length * here.tangent, here.tangent)
            if ahead and ahead.tangent @ here.tangent > 0.98:
                return ahead
            length /= 2
        raise _lost(self._angle(here.state))

    def _across(self, here: _Point, states: list[Floats]) -> _Point | None:
        """The point beyond a change point that lies just ahead, which joins `states`."""
        found = nearest_change_point(self._constraints, here.state)
        if found is None or abs(found.miss) > self._slack:
            return None
        if abs(found.miss) > EXACT:
            raise _Rounded(found.state)
        way = found.state - here.state
        if self._size(way) > 2 * _STEP or way @ here.tangent < 0.95 * np.linalg.norm(way):
            return None
        ahead = self._corrected(found.state + way, here.tangent)
        if ahead:
            states.append(found.state)
            self._change_points.append(self._angle(found.state))
        return ahead

    def _corrected(self, state: Floats, normal: Floats) -> _Point | None:
        """Where the plane through `state` with this normal cuts the branch."""
        for _ in range(8):
            left, matrix = self._constraints.equations(state)
            if np.abs(left).max(initial=0) < 1e-11:
                _, values, vectors = np.linalg.svd(matrix)
                return _Point(state, math.copysign(1, vectors[-1] @ normal) * vectors[-1], values[-1])
            try:
                state = state - np.linalg.solve(np.vstack([matrix, normal]), np.append(left, 0))
            except np.linalg.LinAlgError:
                break
        return None

    def _lock(self, before: _Point, after: _Point) -> Floats:
        """Where the input turns back, by bisection."""
        for _ in range(16):
            middle = self._corrected((before.state + after.state) / 2, before.tangent) or after
            onward = middle.tangent[self._driven] * before.tangent[self._driven] > 0
            before, after = (middle, after) if onward else (before, middle)
        return before.state

    def _closed(self, states: list[Floats], turns: int) -> list[Floats] | None:
        """The states up to exactly `turns` of the input, if that is the first pose again."""
        angles = np.array([self._angle(state) for state in states])
        end = angles[0] + turns * math.tau
        guess = np.array([np.interp(end, angles, column) for column in np.transpose(states)])
        last = self._corrected(guess, np.eye(len(guess))[self._driven])
        if last is None:
            return None
        moved, turned = self._constraints.frames(last.state - states[0])
        if max(np.abs(moved).max(), np.abs(np.exp(1j * turned) - 1).max()) > 1e-5:
            return None
        return [*states[: np.searchsorted(angles, end - 1e-9)], last.state]


def _ambiguous(angle: float, cause: str) -> BalancerError:
    return BalancerError(
        "ambiguous_pose",
        f"The pose, with the input at {format_angle(angle)}, does not say how the linkage moves on.",
        "Check each link's joints, and give the linkage with its input at another angle.",
        cause=cause,
    )


def _lost(angle: float) -> BalancerError:
    return BalancerError(
        "cannot_turn",
        f"The linkage's motion cannot be followed past an input angle of {format_angle(angle)}.",
        "Check the joints' coordinates.",
        cause="It gains a freedom there, or a slide runs off without end.",
    )
