"""Linkages that move against Gruebler's count, and those that only look as if they might."""

import cmath
import math

import numpy as np
import pytest

from balancer.design import PlanarLink, PlanarLinkage, Slide, balance_force
from balancer.errors import BalancerError

CRANK, SPEED = 0.1, 10.0
IN_LINE, TRIANGLE = (0, 0.4, 0.8), (0, 0.4, 0.233333 + 0.151234j)


def link(name, names, joints, mass):
    centre = sum(joints[each] for each in names) / len(names)
    return PlanarLink(name=name, joints=names, mass=mass, cg=centre)


def coupled(pivots, angle=0.9, digits=15, last=1, extra=()):
    """Cranks of 1 kg under one rod of 3 kg. `last` scales and turns the last crank."""
    count, arm = range(len(pivots)), cmath.rect(CRANK, angle)
    joints = {f"O{n}": pivots[n] for n in count} | {f"A{n}": pivots[n] + arm for n in count}
    joints[f"A{count[-1]}"] += arm * (last - 1)
    joints = {name: complex(np.round(point, digits)) for name, point in joints.items()}
    links = [link(f"crank{n}", [f"O{n}", f"A{n}"], joints, 1.0) for n in count]
    links.append(link("rod", [f"A{n}" for n in count], joints, 3.0))
    links += [link(f"extra{n}", names, joints, 1.0) for n, names in enumerate(extra)]
    return PlanarLinkage(
        joints=joints, ground=[f"O{n}" for n in count], links=links, input="crank0", speed=SPEED
    )


@pytest.mark.parametrize(("angle", "digits"), [(math.pi / 2, 15), (4.0, 5)])
@pytest.mark.parametrize(
    ("pivots", "change_points"), [(IN_LINE, 2), (TRIANGLE, 0), ((*IN_LINE, 1.2), 2)], ids=["3", "double", "4"]
)
def test_coupled_cranks_share_the_rod_equally(pivots, change_points, angle, digits):
    balance = balance_force(coupled(pivots, angle, digits))
    before, after = balance.cycles
    share = CRANK * (0.5 + 3 / len(pivots))  # the rod only goes round, so all of it acts at the crank pins
    assert [w.body.mr for w in balance.weights] == pytest.approx([-share] * len(pivots), rel=1e-3)
    assert abs(before.force) == pytest.approx(len(pivots) * share * SPEED**2, rel=1e-3)
    assert abs(before.pins["A1"]) == pytest.approx(CRANK * 3 / len(pivots) * SPEED**2, rel=2e-3)
    assert abs(after.force).max() < 1e-4 and abs(before.torque).max() < 1e-3
    assert len(balance.chain.change_points) == change_points
    assert "equally stiff" in balance.warnings[0]


def test_a_second_guide_changes_nothing_but_the_guides_forces():
    joints = {"O": 0, "A": 0.05j, "B": 0.2}
    links = [link("crank", ["O", "A"], joints, 1), link("rod", ["A", "B"], joints, 2)]
    links.append(link("ram", ["B"], joints, 3))
    one, two = (
        balance_force(
            PlanarLinkage(joints=joints, ground=["O"], links=links, input="crank", slides=slides, speed=SPEED)
        ).cycles[0]
        for slides in ([Slide(link="ram", angle=0.0)] * count for count in (1, 2))
    )
    assert two.force == pytest.approx(one.force) and two.torque == pytest.approx(one.torque)
    assert 2 * two.pins["ram guide"] == pytest.approx(one.pins["ram guide"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"last": 1.05}, "jams"),  # parallel in this pose only
        ({"last": 1.005}, "jams"),
        ({"last": cmath.rect(1, 0.05)}, "rigid"),
        ({"extra": [["O0", "A1"]]}, "rigid"),
        ({"pivots": (*IN_LINE, 1.2), "extra": [["A0"]]}, "a part is loose"),
        ({"pivots": IN_LINE, "angle": 0.0}, "in one line"),
    ],
)
def test_a_locked_or_loose_one_is_refused(changes, cause):
    with pytest.raises(BalancerError, match=cause) as refusal:
        balance_force(coupled(**{"pivots": TRIANGLE} | changes))
    assert refusal.value.code == "wrong_freedoms"
