"""Angle columns in raw counts."""

import numpy as np
import pytest

from tests.recordings.samples import (
    ANGLE,
    LEFT,
    RIGHT,
    TIME,
    assert_measures_as_the_spin,
    read,
    refusal,
    text,
)

ENDS = {
    "each turn": lambda counts, turn: counts % turn,
    "signed": lambda counts, turn: (counts + turn // 2) % turn - turn // 2,
    "never": lambda counts, turn: counts,
    "16 bits": lambda counts, turn: (counts + 2**15) % 2**16 - 2**15,
}


def counting(turn, end="each turn", way=1):
    counts = ENDS[end](np.round(way * (ANGLE / (2 * np.pi) + 1) * turn).astype(int), turn)
    rows = zip(TIME, LEFT, RIGHT, counts, strict=True)
    return text("time,left,right,angle", rows=["{:.7f},{:.5f},{:.5f},{}".format(*row) for row in rows])


@pytest.mark.parametrize("end", ENDS)
@pytest.mark.parametrize(("turn", "way"), [(200, 1), (4096, -1), (10_000, 1), (10_000, -1)])
def test_counts_of_any_size_either_way(tmp_path, end, turn, way):
    assert_measures_as_the_spin(read(tmp_path, counting(turn, end, way), angle_counts=turn, reverse=way < 0))


@pytest.mark.parametrize(
    ("content", "options", "named"),
    [
        (counting(4096), {}, "--angle-counts 4096"),
        (counting(256), {}, "--angle-counts 256"),
        (
            text("time,left,angle", rows=[f"{t},0,{a % 6.2832}" for t, a in zip(TIME, ANGLE, strict=True)]),
            {},
            "6.283185",
        ),
        (counting(360, way=-1), {}, "give --reverse"),
        (counting(360), {"reverse": True}, "Leave out --reverse"),
    ],
    ids=range(5),
)
def test_a_column_that_is_not_as_stated_names_the_option(tmp_path, as_flags, content, options, named):
    error = refusal(tmp_path, content, **options)
    assert (error.code, named in as_flags(error.message)) == ("bad_angle", True)
